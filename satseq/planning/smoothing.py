"""Level a sequence. The work is counted in moves, so that a run can be repeated."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from satseq.engines.search.cache import compile_in_background, is_compiled, wait_until_compiled
from satseq.engines.search.starting import AFFINITY
from satseq.errors import InternalError, LimitError
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.runtime import pool
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task, silent

NOT_LEVELLED = "not levelled, since local search is compiling"
_SWEEPS = 6
_MOVES_PER_CAR = 20  # in one sweep
_MOVES = 400_000  # after which a quick levelling makes no further sweep
_GOOD_GAIN = 0.03
_SHORT_LINE = 40  # cars that plain Python can level while the kernel is being compiled
_COMPILE_SECONDS = 30
_TIME_SHARE = 0.8  # of what is left, since the result must still be checked


def levelled(
    instance: Instance,
    problem: Problem,
    sequence: Sequence[str],
    seed: int,
    clock: Clock,
    progress: Callable[[str], None] | None = None,
    *,
    thorough: bool = False,
) -> list[str] | None:
    """A sequence that costs no more, or None if the kernel is not ready.

    `thorough` goes on for as long as that gains.
    """
    if clock.expired or sum(1 for each in instance.types if each.count) < 2:
        return list(sequence)
    is_interpreted = not is_compiled() and not _compiled_in_time(len(sequence), clock, progress)
    if is_interpreted and len(sequence) > _SHORT_LINE:
        return None
    work = partial(
        _level, instance, problem, sequence, seed, clock.remaining * _TIME_SHARE, thorough, is_interpreted
    )
    if is_interpreted or "numpy" in sys.modules or not pool.has_worker(AFFINITY):
        return work(report=silent)
    # That worker has loaded the kernel, which would take this process longer than the levelling does.
    with suppress(InternalError):
        return call(Task("levelling", work, AFFINITY), clock) or list(sequence)
    return list(sequence)


def _level(
    instance: Instance,
    problem: Problem,
    sequence: Sequence[str],
    seed: int,
    seconds: float,
    thorough: bool,
    is_interpreted: bool,
    *,
    report: Report,
) -> list[str]:
    clock = Clock(seconds)
    from satseq.engines.search.levelling import Leveller

    with suppress(LimitError):
        leveller = Leveller(instance, problem, sequence, seed, interpreted=is_interpreted)

        def sweep(moves_per_car: int, heat: float) -> bool:
            """Whether it gained enough to be worth another."""
            before = leveller.unevenness
            for _ in leveller.sweep(moves_per_car, heat):
                if clock.expired:
                    return False
            return leveller.unevenness < (1 - _GOOD_GAIN) * before

        moves = _MOVES_PER_CAR // (4 if is_interpreted else 1)
        sweeps = max(1, _MOVES // (moves * len(sequence) * (1 + leveller.options // 10)))
        while (sweeps := sweeps - 1) + thorough * 1000 >= 0 and sweep(moves, 0):
            pass
        while sweeps >= _SWEEPS or thorough:
            before = leveller.unevenness
            for step in range(_SWEEPS * (not clock.expired)):
                sweep(moves, 1 - step / _SWEEPS)
            sweep(moves, 0)
            if (
                not thorough
                or (moves > 30 * _MOVES_PER_CAR and leveller.unevenness > 0.995 * before)
                or clock.expired
            ):
                break
            moves *= 2
        leveller.vary()
        return leveller.sequence
    return list(sequence)


def _compiled_in_time(cars: int, clock: Clock, progress: Callable[[str], None] | None) -> bool:
    compile_in_background()
    if cars > _SHORT_LINE and clock.remaining > _COMPILE_SECONDS:
        wait_until_compiled(lambda text: progress(str(text)) if progress else None)
    return is_compiled()
