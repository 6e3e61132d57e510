"""Local search for the least cost."""

import time
from collections.abc import Sequence

from satseq.engines.search.batching import first_line
from satseq.engines.search.board import best_line
from satseq.engines.search.cache import wait_until_compiled
from satseq.engines.search.engine import walking
from satseq.engines.search.walker import Walker
from satseq.lowering.forms import Problem
from satseq.planning.optimizing.counting_bounds import fixed_cost, floors
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.task import Report

_PHASE_SHARE = 0.4  # of the time that is left
_STALE_MOVES = 30_000_000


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
    wait_until_compiled(report)
    line = first_line(problem, seed).tolist() if start is None else start
    pause = 0.2 + problem.length * (len(problem.forms) + 5) / 500_000  # the parent checks every report
    for level, level_floor in enumerate(floors(problem), 1):
        walker = Walker(
            problem.with_forms([form for form in problem.forms if form.level <= level]), line, seed
        )
        floor = level_floor - fixed_cost(problem, level)
        phase_end = time.monotonic() + _PHASE_SHARE * (deadline - time.monotonic())
        best, gained_at, unreported, reported_at = walker.costs, 0, True, 0.0
        walker.weigh(0 if best[0] else level)
        for moves in walking(walker, budget):
            walker.weigh(0 if best[0] else level)
            if walker.costs != best:
                best, gained_at, unreported = walker.costs, moves, True
            if unreported and time.monotonic() - reported_at > pause:
                report(Candidate(best_line(walker.board)))
                unreported, reported_at = False, time.monotonic()
            stale = moves - gained_at > max(gained_at, min(_STALE_MOVES, problem.length**3))
            if (
                level < problem.levels
                and not best[0]
                and (stale or best[level] <= floor or time.monotonic() > phase_end)
            ):
                break
        line = best_line(walker.board)
        report(Candidate(line))
