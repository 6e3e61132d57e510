"""`optimize`: lower the cost until it meets the bound or the time is up, and then level the line."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from satseq.checking.sequences import require_same_cars
from satseq.errors import AnswerError, InputError
from satseq.lowering.forms import evenly_mixed
from satseq.lowering.timed import lowered
from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.buffer import behind_buffer
from satseq.planning.optimizing.schedule import Plan
from satseq.planning.smoothing import levelled
from satseq.result import Result, checked_result
from satseq.runtime.clock import Clock, worker_count

_LEVELLING_SHARE = 0.2
_QUICK_LEVELLING_SHARE = 0.02


def optimize(
    instance: Instance,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    start: Sequence[str] | None = None,
    level: bool = False,
    buffer: int | None = None,
    certificate: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """The least costly sequence that keeps the hard rules, with a lower bound.

    `start` is a sequence to improve. The line is levelled at no more cost; `level` keeps the last fifth of
    the time for that. With a `buffer` of N waiting cars, the order's i-th car stands at i - N + 1 or later.
    With `certificate`, the result carries the bound's proof.
    At the time limit or on Ctrl-C the best sequence so far is returned, in the second case with
    `interrupted` set.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    workers, seed = worker_count(workers), fields.whole(seed, "seed")
    if fields.flag(certificate, "certificate") and buffer is not None:
        raise InputError("a certificate is about the instance alone, so it cannot go with a buffer")
    if start is not None:
        try:
            require_same_cars(instance, start)
        except AnswerError as error:
            raise InputError(str(error), "start") from error
    if buffer is not None:
        arriving = behind_buffer(instance, buffer)
        first = [car.id for car in instance.cars] if start is None else instance.car_ids(start)
        options: dict[str, Any] = {"workers": workers, "seed": seed, "level": level, "progress": progress}
        return _with_cars_named(
            instance, optimize(arriving, time_limit=clock.remaining, start=first, **options)
        )
    so_far = BestSoFar(instance, progress, certificate)
    interrupted = False
    try:
        if start is not None or instance.cars:
            so_far.offer([car.type for car in instance.cars] if start is None else start, "start")
        if start is None:
            so_far.offer(evenly_mixed({each.name: each.count for each in instance.types}), "start")
        if (problem := lowered(instance, clock, costs=True)) is not None:
            for_cost = Clock(clock.remaining * (1 - (_LEVELLING_SHARE if level else _QUICK_LEVELLING_SHARE)))
            plan = Plan(problem, so_far, for_cost, seed)
            plan.carry_out(workers, start)
            if certificate:
                plan.certify()
            if so_far.best is not None:
                sequence = so_far.best.sequence or []
                so_far.adopt(
                    levelled(instance, problem, sequence, seed, clock, progress, thorough=level) or sequence
                )
    except KeyboardInterrupt:
        interrupted = True
    return replace(so_far.result(), seconds=clock.elapsed, interrupted=interrupted)


def _with_cars_named(instance: Instance, result: Result) -> Result:
    """A result behind a buffer, whose types are cars, in the order's own terms."""
    if result.sequence is None:
        return replace(result, instance=instance)
    type_of = {car.id: car.type for car in instance.cars}
    own = checked_result(instance, [type_of[car] for car in result.sequence], result.engine, strict=False)
    return replace(result, instance=instance, sequence=own.sequence, cars=own.cars, violations=own.violations)
