"""Local search for the least cost, and then for the least displacement.

One level after another, the freedom to stray from the old order rises, so that a violation is mended by the
nearest change that does it. At the end it falls again, and draws the line back at no more cost.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from satseq.engines.search.cache import wait_until_compiled
from satseq.engines.search.engine import MOVES_PER_CALL
from satseq.engines.search.kernel.layout import DISPLACEMENT, Goal, Integers
from satseq.engines.search.kernel.moves import ANY_BLOCKS, INSERT, REVERSE, SWAP
from satseq.engines.search.walker import ANYWHERE, BETWEEN_LEVELS, Mix, Walker
from satseq.lowering.forms import Problem
from satseq.planning.optimizing.effort import Effort
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report

_NEARBY: Mix = {
    (SWAP, 6, 1, False): 30,
    (REVERSE, 6, 1, False): 10,
    (INSERT, 12, 3, False): 20,
    (ANY_BLOCKS, 12, 4, False): 10,
    (INSERT, ANYWHERE, 1, False): 10,
}
_WEIGHT = 1e-6  # of one rank beside a violation, on a short line
_TIGHTEST, _LOOSEST = 0.4, 60.0
_OWN_LEVEL, _LATER_LEVEL = 100.0, 4.0
_RISING_SHARE = 0.55
_MOVES_PER_CAR = 60_000
_SHORT_LINE = 30


def close_in(
    problem: Problem, start: Sequence[int], ranks: Sequence[int], seed: int, effort: Effort, report: Report
) -> None:
    """`ranks` has the old rank of each car of `start`, or -1. Candidates list places of `start`."""
    clock, search = Clock(effort.seconds), _Search(problem, start, ranks, seed)
    wait_until_compiled(report)
    if problem.length <= _SHORT_LINE:
        search.anneal_all_levels(clock)
        report(Candidate(search.cars.tolist()))
        return
    for level, floor in enumerate(effort.floors(problem)):
        share = 0.5 if not level else 1 / (problem.levels + 1 - level)
        for _ in search.lower(level, floor, Clock(clock.remaining * share)):
            report(Candidate(search.cars.tolist()))


class _Search:
    def __init__(self, problem: Problem, start: Sequence[int], ranks: Sequence[int], seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._classes, self._ranks = np.array(start, np.int64), np.array(ranks, np.int64)
        self.cars: Integers = np.arange(len(start))

    def _walker(self) -> Walker:
        self._seed += 1000
        walker = Walker(self._problem, self._classes[self.cars], self._seed, single_cars=True)
        ranks = self._ranks[self.cars].astype(float)
        is_old = (ranks >= 0).astype(float)
        before = np.append(0.0, np.cumsum(is_old))
        walker.goal = Goal(DISPLACEMENT, _WEIGHT, 1, is_old, before, ranks, is_old)
        walker.board.costs[-1] = walker.board.best_costs[-1] = is_old @ np.abs(before[:-1] - ranks)
        walker.use(walker.mix | _NEARBY)
        return walker

    def _adopt(self, walker: Walker) -> None:
        """Old cars that the rules see alike do best in their old order."""
        cars = self.cars[walker.board.best_line]
        places = np.flatnonzero(self._ranks[cars] >= 0)
        old = cars[places]
        cars[places[np.argsort(self._classes[old], kind="stable")]] = old[
            np.lexsort((self._ranks[old], self._classes[old]))
        ]
        self.cars = cars

    def lower(self, level: int, floor: int, clock: Clock) -> Iterator[None]:
        """Yields when `cars` is worth a look."""
        walker, is_last = self._walker(), level == self._problem.levels
        if walker.costs[level] <= floor and not (is_last and walker.board.costs[-1]):
            return
        budget, moves, freedom = _MOVES_PER_CAR * self._problem.length, 0, _TIGHTEST
        step = min(MOVES_PER_CALL // 3, budget // 100)
        loosest = _LOOSEST if level else 100 * _LOOSEST
        while (
            walker.costs[level] > floor
            and (done := max(moves / budget, clock.share_used) / _RISING_SHARE) < 1
        ):
            freedom = _TIGHTEST * (loosest / _TIGHTEST) ** done
            moves += self._walk(walker, level, step, freedom, _LATER_LEVEL * (1 if level else 1 - done))
        self._adopt(walker)
        yield
        if not is_last:
            return
        walker, clock, moves = self._walker(), Clock(clock.remaining), 0
        loosest = min(max(freedom, 3.0), 20.0)
        while walker.board.best_costs[-1] and (done := max(2 * moves / budget, clock.share_used)) < 1:
            moves += self._walk(walker, level, step, loosest * (_TIGHTEST / loosest) ** done, 0)
        self._adopt(walker)
        yield

    def _walk(self, walker: Walker, level: int, moves: int, freedom: float, later_level: float) -> int:
        """At the temperature 1, where `freedom` ranks of displacement weigh as much."""
        steps = np.arange(self._problem.levels + 1) - level
        weights = np.where(
            steps > 0,
            (later_level + 1e-3) / np.maximum(steps, 1) ** 0.5,
            _OWN_LEVEL * 1e3 ** np.minimum(-steps, 40.0),
        )
        walker.weigh_levels(weights, level)
        walker.goal = walker.goal._replace(weight=1 / freedom)
        return walker.walk(moves, 1.0)

    def anneal_all_levels(self, clock: Clock) -> None:
        """On a short line few moves keep the cost, so the walk must pass through worse lines."""
        levels, length = self._problem.levels, self._problem.length
        scales = [
            *(BETWEEN_LEVELS ** min(level, 30) for level in range(levels, -1, -1)),
            _WEIGHT * length,
            _WEIGHT,
        ]
        for _ in range(6):
            walker = self._walker()
            walker.weigh(levels)
            walker.policy.hopes[:] = ANYWHERE
            for temperature in np.outer(scales, np.geomspace(2, 0.12, 6)).ravel():
                if not clock.expired:
                    walker.walk(20 * length**2, temperature)
            self._adopt(walker)
