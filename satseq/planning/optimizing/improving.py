"""Local search for the least cost, and for levelness at no more cost."""

import time
from collections.abc import Sequence

import numpy as np

from satseq.engines.option_shares import option_shares
from satseq.engines.search import kernel
from satseq.engines.search.board import best_line, board_of
from satseq.engines.search.engine import walking
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.planning.optimizing.counting_bounds import fixed_cost, floors
from satseq.planning.optimizing.messages import Candidate
from satseq.planning.optimizing.starts import first_line
from satseq.runtime.task import Report

_PHASE_SHARE = 0.4  # of the time that is left
_STALE_MOVES = 30_000_000
_SMOOTHING_MOVES = 200_000


def improve(
    problem: Problem,
    start: Sequence[int] | None,
    seed: int,
    seconds: float,
    budget: int | None,
    report: Report,
) -> None:
    """One level is added at a time: while later levels count, they veto the sideways moves that it needs."""
    deadline = time.monotonic() + seconds
    line = first_line(problem, seed) if start is None else start
    pause = 0.2 + problem.length * (len(problem.forms) + 5) / 500_000  # the parent checks every report
    for level, level_floor in enumerate(floors(problem), 1):
        board = board_of(
            problem.with_forms([form for form in problem.forms if form.level <= level]), line, seed
        )
        floor = level_floor - fixed_cost(problem, level)
        phase_end = time.monotonic() + _PHASE_SHARE * (deadline - time.monotonic())
        best, gained_at, unreported, reported_at = board.best_costs.tolist(), 0, True, 0.0
        for moves in walking(board, budget):
            if board.best_costs.tolist() != best:
                best, gained_at, unreported = board.best_costs.tolist(), moves, True
            if unreported and time.monotonic() - reported_at > pause:
                report(Candidate(best_line(board)))
                unreported, reported_at = False, time.monotonic()
            stale = moves - gained_at > max(gained_at, min(_STALE_MOVES, problem.length**3))
            if (
                level < problem.levels
                and not best[0]
                and (stale or best[level] <= floor or time.monotonic() > phase_end)
            ):
                break
        line = best_line(board)
        report(Candidate(line))


def smooth(instance: Instance, problem: Problem, line: Sequence[int], seed: int, report: Report) -> None:
    """Stops when a long stretch of moves has gained next to nothing. Each class must be one type."""
    board = board_of(problem, line, seed)
    shares = option_shares(instance, problem)
    drift = np.zeros((len(board.line) + 1, shares.shape[1]))
    drift[board.start + 1 : board.stop + 1] = np.cumsum(shares[list(line)], axis=0)
    calls = max(1, problem.length // 40)
    while True:
        gain = 0.0
        for _ in range(calls):
            gain += kernel.smooth(board, shares, drift, _SMOOTHING_MOVES)
            report(Candidate(board.line[board.start : board.stop].tolist()))
        if gain <= 0.002 * (drift**2).sum() + 1e-6:
            return
