"""The search engine. It finds lines, and never claims that there is none."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from satseq.engines.outcome import Outcome, Report, found, settled, silent, undecided
from satseq.engines.search import kernel
from satseq.engines.search.board import best_line, board_of
from satseq.engines.search.kernel import Board
from satseq.forms import Problem

_MOVES_PER_CALL = 300_000
_REPORT_SECONDS = 0.5


def run(problem: Problem, seed: int = 0, moves: int | None = None, report: Report = silent) -> Outcome:
    if outcome := settled(problem):
        return (
            outcome if outcome.status == "feasible" else undecided(f"{outcome.reason}; search proves nothing")
        )
    board = board_of(problem, spread_line(problem, seed), seed)
    reported = time.monotonic()
    for judged in walking(board, moves):
        if time.monotonic() - reported > _REPORT_SECONDS:
            reported = time.monotonic()
            report(f"cost {board.best_costs[0]} after {judged:,} moves")
    if board.best_costs[0]:
        return undecided(f"the best line found costs {board.best_costs[0]}")
    return found(best_line(board))


def walking(board: Board, moves: int | None) -> Iterator[int]:
    """Walk until the cost is 0 or the moves are spent. Yields the moves so far, now and then."""
    length = board.stop - board.start
    # A short line runs out of sideways moves soon, and must be kicked often.
    patience = min(length**3, 2**31)
    allowance = int(board.forms[:, kernel.PENALTY].max(initial=1) * board.loads.max(initial=1))
    judged = 0
    while board.best_costs.any() and (moves is None or judged < moves):
        step = kernel.walk(board, _MOVES_PER_CALL, patience, allowance)
        judged += step
        yield judged
        if not step:  # every car is alike, so there is no move
            return


def spread_line(problem: Problem, seed: int) -> Sequence[int]:
    """A random line in which each class is spread over the whole length."""
    random = np.random.default_rng(seed)
    members = np.repeat(np.arange(len(problem.counts)), problem.counts)
    shares = [(np.arange(count) + random.random(count)) / count for count in problem.counts]
    line: list[int] = members[np.argsort(np.concatenate(shares))].tolist()
    return line
