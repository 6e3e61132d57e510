"""Local search for the least cost, one level after another.

While later levels count, they veto the sideways moves that an earlier one needs. So each level is annealed
with only the earlier ones in force, and cars that those cannot tell apart are one class.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import count

from satseq.engines.search.annealing import cooling, first_work, mending
from satseq.engines.search.search import Search
from satseq.engines.search.starts import batched_sequence
from satseq.lowering.classes import merged_with_numbers
from satseq.lowering.forms import Problem
from satseq.planning.optimizing.effort import Effort
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report

_LEVEL_SHARE = 0.7  # of the time that is left, for a level that is not the last
_LEAST_SHARE = 0.08  # of its own time that a level gets, even if it gains nothing,
_LEAST_TURNS = 6  # unless it has had so many coolings
_LAST_SHARE = 0.97


def improve(problem: Problem, start: Sequence[int] | None, seed: int, effort: Effort, report: Report) -> None:
    """When the last level stops gaining before the time is up, each gets another and longer turn."""
    clock = Clock(effort.seconds)
    sequence = batched_sequence(problem, seed) if start is None else list(start)
    for attempt in count():
        is_least = True
        for level, floor in enumerate(effort.floors(problem)):
            stage, number = merged_with_numbers(
                problem.with_forms([form for form in problem.forms if form.level <= level])
            )
            search = Search(
                stage, [number[each] for each in sequence], seed + 997 * (level + 99 * attempt), clock
            )
            at_first = reported = search.costs
            if at_first[level] > floor and len(stage.classes) > 1:
                share = Clock(clock.remaining * (_LAST_SHARE if level == problem.levels else _LEVEL_SHARE))
                pause = Clock(0)
                for _ in _lowering(search, level, attempt, share) if level else mending(search):
                    if (
                        search.costs[level] <= floor
                        or clock.expired
                        or search.work > (effort.work or math.inf)
                    ):
                        break
                    if search.costs != reported and pause.expired:
                        report(Candidate([sequence[car] for car in search.cars]))
                        reported, pause = search.costs, Clock(0.2 + problem.length / 10_000)
                is_least &= search.costs[level] <= floor
            if search.costs < at_first:  # or else the old one, which may be better on later levels
                sequence = [sequence[car] for car in search.cars]
            if search.costs < at_first or not (level or attempt):
                report(Candidate(sequence))
            if clock.expired:
                return
        if is_least or effort.work:
            return


def _lowering(search: Search, level: int, attempt: int, clock: Clock) -> Iterator[None]:
    """Coolings of growing length, until two have gained nothing. The last one is fitted to the time."""
    gained_at, seconds = 0, 0.0
    for turn in count():
        best, began = search.costs, clock.elapsed
        is_last = 5 * seconds > clock.remaining
        work = math.inf if is_last else first_work(search) << turn + min(2 * attempt, 20)
        yield from cooling(search, level, turn + attempt, work, Clock(clock.remaining))
        gained_at, seconds = turn if search.costs < best else gained_at, clock.elapsed - began
        has_had_enough = turn >= _LEAST_TURNS or clock.share_used > _LEAST_SHARE
        if is_last or clock.expired or (turn >= gained_at + 2 and has_had_enough):
            return
