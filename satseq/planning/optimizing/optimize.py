"""`optimize`: lower the cost until it meets the bound or the time is up, and then smooth the sequence."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from satseq.checking.sequences import require_same_cars
from satseq.errors import AnswerError, InputError
from satseq.lowering.effort import TimeIsUpError
from satseq.lowering.forms import evenly_mixed
from satseq.lowering.rules import lower_in_time, require_few_blocks
from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.planning.optimizing import tuning
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.buffer import behind_buffer
from satseq.planning.optimizing.portfolio import Portfolio
from satseq.planning.smoothing import smoothed
from satseq.result import Result, checked_result, with_shuffled_cars
from satseq.runtime.clock import Clock, worker_count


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
    shuffle: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Find the least costly sequence that keeps the hard rules, with a lower bound on its cost.

    Args:
        instance: The order and its rules.
        time_limit: Seconds after which the best sequence so far is returned; None for no limit.
        workers: Processes that run at once; by default one for each core.
        seed: The seed of every random choice.
        start: A sequence of type names to improve. The answer is never worse.
        level: Whether to keep the last fifth of the time for spreading the options evenly, at no more cost.
            Without it they get a moment.
        buffer: The cars arrive in the order's own sequence, and so many can wait. The i-th then stands at
            position i - buffer + 1 or later.
        certificate: Whether the result carries the proof of its bound.
        shuffle: Whether cars of one type are dealt out by the seed, not as they are listed.
        progress: Called with a short text when the cost or the bound moves.

    Returns:
        A result whose status is `optimal` if the bound meets the cost, else `feasible`; `infeasible` if the
        hard rules cannot hold; or `unknown`. After Ctrl-C it is the best so far, with `interrupted` set.

    Raises:
        InputError: An argument is wrong, or `buffer` is given with `certificate`, `shuffle` or several lines.
        InternalError: An engine's answer failed the checker.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    workers = worker_count(workers)
    seed = fields.whole(seed, "seed")
    fields.flag(level, "level")
    fields.callback(progress, "progress")
    if fields.flag(certificate, "certificate") and buffer is not None:
        raise InputError("a certificate is about the instance alone, so it cannot go with a buffer")
    if fields.flag(shuffle, "shuffle") and buffer is not None:
        raise InputError("the cars come to a buffer as they are listed, so they cannot be shuffled")
    if start is not None:
        try:
            require_same_cars(instance, start)
        except AnswerError as error:
            raise InputError(str(error), "start") from error
    if buffer is not None:
        arriving = behind_buffer(instance, buffer)
        first = [car.id for car in instance.cars] if start is None else instance.car_ids(start)
        result = optimize(
            arriving,
            time_limit=clock.remaining,
            workers=workers,
            seed=seed,
            start=first,
            level=level,
            progress=progress,
        )
        return _with_cars_named(instance, result)
    require_few_blocks(instance)  # judging the first sequence would walk through them all
    so_far = BestSoFar(instance, progress, certificate)
    interrupted = False
    try:
        if start is not None:
            so_far.offer(start, "start")  # however long that takes, since the answer must be no worse
        so_far.clock = clock
        if start is None:
            _offer_own_starts(so_far, clock)
        problem = lower_in_time(instance, clock, costs=True)
        if problem is not None and _may_go_on(instance, clock):
            setup = clock.elapsed  # a last check, and setting up the smoothing, each take about as long
            portfolio = Portfolio(problem, so_far, _clock_for_cost(clock, setup, level), seed, workers, start)
            portfolio.carry_out()
            if certificate:
                portfolio.certify()
            if so_far.best is not None and clock.remaining > setup:
                sequence = so_far.best.sequence or []
                so_far.adopt(smoothed(instance, problem, sequence, seed, clock, thorough=level))
    except TimeIsUpError:
        pass  # the best so far stands
    except KeyboardInterrupt:
        interrupted = True
    result = with_shuffled_cars(so_far.result(), seed) if shuffle else so_far.result()
    return replace(result, seconds=clock.elapsed, interrupted=interrupted)


def _clock_for_cost(clock: Clock, setup: float, thorough_smoothing: bool) -> Clock:
    """The time for lowering the cost.

    It keeps back smoothing's share or `setup` seconds, whichever is more. `setup` takes at most half.
    """
    share = tuning.SMOOTHING_SHARE if thorough_smoothing else tuning.QUICK_SMOOTHING_SHARE
    before_smoothing = clock.remaining * (1 - share)
    before_last_check = max(clock.remaining - setup, clock.remaining / 2)
    return Clock(min(before_smoothing, before_last_check))


def _offer_own_starts(so_far: BestSoFar, clock: Clock) -> None:
    """Offer two sequences that need no search: the cars as they are listed, and the types evenly mixed."""
    instance = so_far.instance
    if instance.cars and _may_go_on(instance, clock):
        so_far.offer([car.type for car in instance.cars], "start")
    if _may_go_on(instance, clock):
        mixed = evenly_mixed({car_type.name: car_type.count for car_type in instance.types})
        if _may_go_on(instance, clock):
            so_far.offer(mixed, "start")


def _may_go_on(instance: Instance, clock: Clock) -> bool:
    """Whether to begin a step that cannot be stopped. A small order gets its first answer at any limit."""
    pairs = instance.length * (1 + len(instance.all_rules))
    return pairs <= tuning.QUICK_CHECK_PAIRS or not clock.expired


def _with_cars_named(instance: Instance, result: Result) -> Result:
    """Restate a result behind a buffer, whose types are cars, in the order's own terms."""
    if result.sequence is None:
        return replace(result, instance=instance)
    type_of = {car.id: car.type for car in instance.cars}
    sequence = [type_of[car] for car in result.sequence]
    checked = checked_result(instance, sequence, result.engine, strict=False)
    return replace(
        result, instance=instance, sequence=checked.sequence, cars=checked.cars, violations=checked.violations
    )
