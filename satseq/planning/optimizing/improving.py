"""Local search for the least cost, one level after another.

While later levels count, they veto the sideways moves that an earlier one needs. So each level is annealed
with only the earlier ones in force, and cars that those cannot tell apart are one class.
"""

from collections.abc import Iterator, Sequence
from itertools import count, cycle

from satseq.engines.search.engine import STEP, hottest, mending
from satseq.engines.search.search import Search
from satseq.engines.search.starts import batched_sequence
from satseq.lowering.classes import merged_with_numbers
from satseq.lowering.forms import Problem
from satseq.planning.optimizing.effort import Effort
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report

_LEVEL_SHARE = 0.55  # of the time that is left, for a level that is not the last
_PATIENCE_PER_CAR = 6_000
_COOLEST = 0.085
_AIMED_PERCENT = 10


def improve(problem: Problem, start: Sequence[int] | None, seed: int, effort: Effort, report: Report) -> None:
    """If the last level reaches its bound before the time is up, the earlier ones get another turn."""
    clock = Clock(effort.seconds)
    sequence = batched_sequence(problem, seed) if start is None else list(start)
    for attempt in count():
        is_least = True
        for level, floor in enumerate(effort.floors(problem)):
            forms = [form for form in problem.forms if form.level <= level]
            stage, number = merged_with_numbers(problem.with_forms(forms))
            search = Search(
                stage, [number[member] for member in sequence], seed + 1000 * (level + 100 * attempt), clock
            )
            is_last = level == problem.levels
            share = Clock(clock.remaining * (1 if is_last else _LEVEL_SHARE))
            if search.costs[level] > floor and len(stage.classes) > 1:
                reported, pause = search.costs, Clock(0)
                for _ in _lowering(search, level, share, is_last) if level else mending(search, effort.work):
                    if (
                        search.costs[level] <= floor
                        or clock.expired
                        or search.work > (effort.work or search.work)
                    ):
                        break
                    if search.costs != reported and pause.expired:
                        report(Candidate([sequence[car] for car in search.cars]))
                        reported, pause = search.costs, Clock(0.2 + problem.length / 10_000)
                is_least &= search.costs[level] <= floor
            sequence = [sequence[car] for car in search.cars]
            report(Candidate(sequence))
        if is_least or effort.work or clock.expired:
            return


def _lowering(search: Search, level: int, clock: Clock, is_last: bool) -> Iterator[None]:
    """Sideways moves while they gain, and then coolings of growing length, the last one fitted to the time.

    A level that is not the last ends when two coolings have gained nothing.
    """
    search.weigh(level)
    search.use(search.traits.mix, _AIMED_PERCENT)
    length = search.problem.length
    patience = min(10 * length**3, _PATIENCE_PER_CAR * length)
    step, failures = min(STEP, max(patience // 20, 1000)), 0
    for heat in cycle((0.85 * hottest(length), 0.55 * hottest(length))):
        began, gained_at, best = search.work, search.work, search.costs
        while search.work - gained_at <= max(patience, gained_at - began) and (is_last or not clock.expired):
            search.run(step)
            yield
            gained_at, best = (gained_at if search.costs == best else search.work), search.costs
        if not is_last and (clock.expired or failures == 2):
            return
        began, work, limit = search.work, search.work, Clock(clock.remaining * 0.95 or None)
        if 2.5 * clock.elapsed > clock.remaining > 0:  # no time for another after it
            work *= 3
        while (done := max((search.work - began) / work, limit.share_used)) < 1:
            search.run(step, heat * (_COOLEST / heat) ** done)
            yield
        failures = failures + 1 if search.costs == best else 0
