"""Local search for the least cost."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, cycle

import numpy as np

from satseq.engines.search.batching import first_line
from satseq.engines.search.board import best_line
from satseq.engines.search.cache import wait_until_compiled
from satseq.engines.search.engine import MOVES_PER_CALL, cooling, walking
from satseq.engines.search.walker import Walker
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
    """One level is added at a time: while later levels count, they veto the sideways moves that it needs.

    If the last level reaches its bound before the time is up, the earlier ones get another turn.
    """
    clock = Clock(effort.seconds)
    wait_until_compiled(report)
    line = first_line(problem, seed).tolist() if start is None else list(start)
    reporter = Reporter(report, problem)
    for attempt in count():
        is_least = True
        for level, floor in enumerate(effort.floors(problem)):
            forms = [form for form in problem.forms if form.level <= level]
            walker = Walker(problem.with_forms(forms), line, seed + 1000 * (level + 100 * attempt))
            is_last = level == problem.levels
            share = Clock(clock.remaining * (1 if is_last else _LEVEL_SHARE))
            if walker.costs[level] > floor and np.ptp(line):
                for judged in _lowering(walker, level, share, is_last) if level else walking(walker, None):
                    reporter.offer(walker)
                    if walker.costs[level] <= floor or (level and effort.moves and judged > effort.moves):
                        break
                is_least &= walker.costs[level] <= floor
            line = best_line(walker.board)
            report(Candidate(line))
        if is_least or effort.moves or clock.expired:
            return


@dataclass
class Reporter:
    """Reports a better line now and then: the parent checks every one."""

    report: Report
    problem: Problem
    _reported: Sequence[int] = ()
    _pause: Clock | None = None

    def offer(self, walker: Walker) -> None:
        if walker.costs != self._reported and (self._pause is None or self._pause.expired):
            self.report(Candidate(best_line(walker.board)))
            self._reported = walker.costs
            self._pause = Clock(0.2 + self.problem.length * (len(self.problem.forms) + 5) / 200_000)


def _lowering(walker: Walker, level: int, clock: Clock, is_last: bool) -> Iterator[int]:
    """Sideways moves while they gain, and then coolings of growing length, the last one fitted to the time.

    Yields the moves so far. A level that is not the last ends when two coolings have gained nothing.
    """
    walker.weigh(level)
    walker.aim(_AIMED_PERCENT)
    patience = min(10 * walker.length**3, _PATIENCE_PER_CAR * walker.length)
    step, judged, failures = min(MOVES_PER_CALL, max(patience // 20, 1000)), 0, 0
    hottest = cooling(walker.length, 2)[0]
    for heat in cycle((0.85 * hottest, 0.55 * hottest)):
        began, gained_at, best = judged, judged, walker.costs
        while judged - gained_at <= max(patience, gained_at - began) and (is_last or not clock.expired):
            yield (judged := judged + walker.walk(step))
            gained_at, best = (gained_at if walker.costs == best else judged), walker.costs
        if not is_last and (clock.expired or failures == 2):
            return
        began, moves, limit = judged, judged, Clock(clock.remaining * 0.95 or None)
        if 2.5 * moves * clock.elapsed / judged > clock.remaining > 0:  # no time for another after it
            moves *= 3
        while (done := max((judged - began) / moves, limit.share_used)) < 1:
            yield (judged := judged + walker.walk(step, heat * (_COOLEST / heat) ** done))
        failures = failures + 1 if walker.costs == best else 0
