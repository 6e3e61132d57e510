"""`optimize`: lower the cost until it meets the bound or the time is up, and then level the line."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from satseq.checker import require_same_cars
from satseq.engines.preparing import lowered
from satseq.errors import AnswerError, InputError
from satseq.forms import evenly_mixed
from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.optimizing.plan import Plan
from satseq.optimizing.standing import Standing
from satseq.result import Result
from satseq.runtime.clock import Clock, worker_count
from satseq.runtime.race import Task, race

_LEVELLING_SHARE = 0.2


def optimize(
    instance: Instance,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    start: Sequence[str] | None = None,
    level: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """The least costly sequence that keeps the hard rules, with a lower bound.

    `start` is a sequence to improve. `level` keeps the last fifth of the time for levelness, at no more
    cost. At the time limit or on Ctrl-C the best sequence so far is returned, in the second case with
    `interrupted` set.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    workers, seed = worker_count(workers), fields.whole(seed, "seed")
    if start is not None:
        try:
            require_same_cars(instance, start)
        except AnswerError as error:
            raise InputError(str(error), "start") from error
    standing = Standing(instance, progress)
    interrupted = False
    try:
        if start is not None or instance.cars:
            standing.offer([car.type for car in instance.cars] if start is None else start, "start")
        if start is None:
            standing.offer(evenly_mixed({each.name: each.count for each in instance.types}), "start")
        if (problem := lowered(instance, clock, costs=True)) is not None:
            for_cost = Clock(clock.remaining * (1 - _LEVELLING_SHARE * level))
            Plan(problem, standing, for_cost, seed).carry_out(workers, start)
        if level and standing.best is not None:
            _level(instance, standing, clock, seed)
    except KeyboardInterrupt:
        interrupted = True
    return replace(standing.result(), seconds=clock.elapsed, interrupted=interrupted)


def _level(instance: Instance, standing: Standing, clock: Clock, seed: int) -> None:
    problem = lowered(instance, clock, costs=True, merge=False)
    if problem is None or standing.best is None or problem.length < 2:
        return
    arguments = instance, problem, problem.class_line(standing.best.sequence or ()), seed
    with closing(race([Task("search", "satseq.optimizing.improving:smooth", arguments)], 1, clock)) as events:
        for event in events:
            standing.receive(problem, event.value, "search")
