"""The search engine. It finds sequences, and never claims that there is none."""

import math
import random
from collections.abc import Iterator

from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.engines.search.search import Search
from satseq.engines.search.starts import spread_sequence
from satseq.lowering.forms import Problem
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, silent

STEP = 300_000  # the work between two looks at the costs
_PATIENCE_PER_CAR = 20_000
_HOTTEST, _COOLEST = 0.31, 0.13
_REPORT_SECONDS = 0.5
_PART = 600  # cars: a long sequence is mended part by part, which keeps the work linear and in the cache
_AIMED_IN_PARTS = 90
_WORK_PER_CAR_OF_A_PART = 600


def run(
    problem: Problem,
    seed: int = 0,
    work: int | None = None,
    report: Report = silent,
    clock: Clock | None = None,
) -> Outcome:
    if outcome := settled(problem):
        return (
            outcome if outcome.status == "feasible" else undecided(f"{outcome.reason}; search proves nothing")
        )
    search = Search(problem, spread_sequence(problem, seed), seed, clock)
    pause = Clock(_REPORT_SECONDS)
    for _ in mending(search, work):
        if pause.expired:
            pause = Clock(_REPORT_SECONDS)
            report(f"cost {search.costs[0]}")
    if search.costs[0]:
        return undecided(f"the best sequence found costs {search.costs[0]}")
    return found(search.sequence)


def mending(search: Search, work: int | None = None) -> Iterator[None]:
    """Search until the cost is 0, or the work or the time is spent. Yields now and then."""
    if len(search.problem.classes) < 2:
        return
    for _ in _steps(search, min(STEP, work or STEP)):
        if not any(search.costs) or search.work >= (work or math.inf) or search.clock.expired:
            return
        yield


def _steps(search: Search, longest_step: int) -> Iterator[None]:
    """Sideways moves alone do best on most orders.

    When they stop gaining, the sequence is heated and slowly cooled, each time for twice as long.
    """
    yield from _in_parts(search)
    length = search.problem.length
    patience = min(10 * length**3, _PATIENCE_PER_CAR * length) // (1 + 19 * search.traits.is_tied)
    step = min(longest_step, max(patience // 20, 1000))
    while True:
        gained_at, best = search.work, search.costs
        while search.work - gained_at <= patience:
            search.run(step)
            yield
            gained_at, best = (gained_at if search.costs == best else search.work), search.costs
        steps = max(4, patience // step)
        for done in range(steps):
            search.run(step, 1 / (1 / hottest(length) + (1 / _COOLEST - 1 / hottest(length)) * done / steps))
            yield
        patience *= 2


def hottest(length: int) -> float:
    """A short sequence has few moves, and needs more heat to leave a local optimum."""
    return max(_HOTTEST, -1 / math.log(min(0.5, 3 / length)))


def _in_parts(search: Search) -> Iterator[None]:
    """Passes over a long sequence. The parts shift each time, and grow when a pass gains little."""
    size, length, chance = _PART, search.problem.length, random.Random(0)
    if 4 * size > length or search.traits.has_rare_terms:
        return
    search.use(search.traits.mix, _AIMED_IN_PARTS)
    while 4 * size <= length:
        before = sum(search.costs)
        for start in range(-chance.randrange(size), length, size):
            search.run(_WORK_PER_CAR_OF_A_PART * size, 0, range(max(start, 0), min(start + size, length)))
            yield
        if sum(search.costs) > 0.7 * before:
            size *= 2
    search.use(search.traits.mix)
