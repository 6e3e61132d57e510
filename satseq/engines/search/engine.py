"""The search engine. It finds lines, and never claims that there is none."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.engines.search import kernel
from satseq.engines.search.board import best_line, board_of
from satseq.engines.search.kernel import Board
from satseq.lowering.forms import Problem
from satseq.runtime.task import Report, silent

_MOVES_PER_CALL = 300_000
_PATIENCE_PER_CAR = 40_000
_HOTTEST = 0.04
_COOLEST = 0.0005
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
    """Walk until the cost is 0 or the moves are spent. Yields the moves so far, now and then.

    Sideways moves alone do best on most lines. When they stop gaining, the line is heated and slowly cooled,
    each time for twice as long.
    """
    if np.ptp(board.line[board.start : board.stop]) == 0:  # one class, so there is only one line
        return
    length = board.stop - board.start
    patience = min(10 * length**3, _PATIENCE_PER_CAR * length)
    step = min(_MOVES_PER_CALL, max(patience // 20, 1000))
    # A short line has few moves, and needs more heat to leave a local optimum.
    hottest = max(_HOTTEST, min(0.5, 3 / length))
    judged = gained_at = 0
    best = board.best_costs.tolist()
    heats: Iterator[float] = iter(())
    while any(best) and (moves is None or judged < moves):
        heat = next(heats, 0.0)
        judged += max(1, kernel.walk(board, step, heat, _least_step(board) if heat else 1))
        yield judged
        if heat or board.best_costs.tolist() != best:
            best, gained_at = board.best_costs.tolist(), judged
        elif judged - gained_at > patience:
            heats = iter(np.geomspace(hottest, _COOLEST, max(4, patience // step)).tolist())
            patience *= 2


def _least_step(board: Board) -> int:
    """A typical cost of one violation, on the level that may get worse."""
    level = 0 if board.costs[0] else len(board.costs) - 1
    rows = slice(*board.level_starts[level : level + 2])
    loads = np.where(board.forms[rows, kernel.KIND] == kernel.CAPACITY, board.loads[rows].max(axis=1), 1)
    return int(np.median(board.forms[rows, kernel.PENALTY] * loads)) if len(loads) else 1


def spread_line(problem: Problem, seed: int) -> Sequence[int]:
    """A random line in which each class is spread over the whole length."""
    random = np.random.default_rng(seed)
    members = np.repeat(np.arange(len(problem.counts)), problem.counts)
    shares = [(np.arange(count) + random.random(count)) / count for count in problem.counts]
    line: list[int] = members[np.argsort(np.concatenate(shares))].tolist()
    return line
