"""The search engine. It finds lines, and never claims that there is none."""

import time
from collections.abc import Iterator

import numpy as np

from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.engines.search.board import best_line
from satseq.engines.search.cache import wait_until_compiled
from satseq.engines.search.starts import spread_line
from satseq.engines.search.walker import Walker
from satseq.lowering.forms import Problem
from satseq.runtime.task import Report, silent

MOVES_PER_CALL = 300_000
_PATIENCE_PER_CAR = 40_000
_HOTTEST, _COOLEST = 0.31, 0.13
_REPORT_SECONDS = 0.5
_PART = 600  # cars: a long line is mended part by part, which keeps the work linear and in the cache
_AIMED_IN_PARTS = 90
_MOVES_PER_CAR_OF_A_PART = 300


def run(problem: Problem, seed: int = 0, moves: int | None = None, report: Report = silent) -> Outcome:
    if outcome := settled(problem):
        return (
            outcome if outcome.status == "feasible" else undecided(f"{outcome.reason}; search proves nothing")
        )
    wait_until_compiled(report)
    walker = Walker(problem, spread_line(problem, seed), seed)
    reported = time.monotonic()
    for judged in walking(walker, moves):
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            report(f"cost {walker.costs[0]} after {judged:,} moves")
    if walker.costs[0]:
        return undecided(f"the best line found costs {walker.costs[0]}")
    return found(best_line(walker.board))


def walking(walker: Walker, moves: int | None) -> Iterator[int]:
    """Walk until the cost is 0 or the moves are spent. Yields the moves so far, now and then."""
    judged = 0
    for step in _steps(walker) if np.ptp(walker.board.line) else ():  # one class has only one line
        yield (judged := judged + step)
        if not any(walker.costs) or (moves is not None and judged >= moves):
            return


def _steps(walker: Walker) -> Iterator[int]:
    """Sideways moves alone do best on most lines.

    When they stop gaining, the line is heated and slowly cooled, each time for twice as long.
    """
    yield from in_parts(walker)
    patience = min(10 * walker.length**3, _PATIENCE_PER_CAR * walker.length) // (1 + 19 * walker.is_tied)
    step = min(MOVES_PER_CALL, max(patience // 20, 1000))
    while True:
        idle, best = 0, walker.costs
        while idle <= patience:
            yield (judged := walker.walk(step))
            idle, best = (idle + judged if walker.costs == best else 0), walker.costs
        for temperature in cooling(walker.length, max(4, patience // step)):
            yield walker.walk(step, temperature)
        patience *= 2


def cooling(length: int, steps: int) -> list[float]:
    """A short line has few moves, and needs more heat to leave a local optimum."""
    hottest = max(_HOTTEST, -1 / np.log(min(0.5, 3 / length)))
    temperatures: list[float] = (1 / np.linspace(1 / hottest, 1 / _COOLEST, steps)).tolist()
    return temperatures


def in_parts(walker: Walker) -> Iterator[int]:
    """Passes over a long line. The parts' borders move each time, and parts grow when a pass gains little."""
    size, random = _PART, np.random.default_rng(int(walker.board.random[0]))
    walker.aim(_AIMED_IN_PARTS)
    walker.weigh(0, hope=0)  # what other parts cost, no move here can win back
    while 4 * size <= walker.length:
        before, offset = sum(walker.costs), int(random.integers(size))
        for start in range(-offset, walker.length, size):
            part = range(max(start, 0), min(start + size, walker.length))
            yield walker.walk(_MOVES_PER_CAR_OF_A_PART * size, 0, part)
        if sum(walker.costs) > 0.7 * before:
            size *= 2
    walker.aim()
    walker.weigh(0)
