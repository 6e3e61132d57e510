"""Repair the old order by annealing: for the least cost, and then for the least displacement.

The search minimises the weighted cost plus displacement / freedom. For one level after another the freedom
rises, so that a violation is mended by the nearest change that does it. At the end it falls again, which
draws the sequence back to the old order at no more cost.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from satseq.engines.search.annealing import STEP
from satseq.engines.search.neighbourhoods import ANYWHERE, EXCHANGE, INSERTION, REVERSAL, SWAP, Kind, Mix
from satseq.engines.search.search import BETWEEN_LEVELS, Search
from satseq.engines.search.terms import kernel
from satseq.lowering.forms import Problem
from satseq.planning.optimizing.effort import Effort
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report

_NEARBY: Mix = {
    Kind(SWAP, 6): 30,
    Kind(REVERSAL, 6): 10,
    Kind(INSERTION, 12, 3): 20,
    Kind(EXCHANGE, 12, 4): 10,
    Kind(INSERTION, ANYWHERE): 10,
}
_WEIGHT = 1e-6  # of one rank beside a violation, on a short sequence
_TIGHTEST, _LOOSEST = 0.4, 60.0  # freedoms, in ranks
_OWN_LEVEL, _LATER_LEVEL = 100.0, 4.0  # the weights of a violation
_RISING_SHARE = 0.55  # of a level's time
_WORK_PER_CAR = 200_000
_SHORT = 30


def repair(
    problem: Problem, start: Sequence[int], ranks: Sequence[int], seed: int, effort: Effort, report: Report
) -> None:
    """`ranks` has the old rank of each car of `start`, or -1. Candidates list places of `start`."""
    clock = Clock(effort.seconds)
    annealing = _Annealing(problem, start, ranks, seed, clock)
    if problem.length <= _SHORT:
        annealing.anneal_all_levels()
        report(Candidate(annealing.cars))
        return
    for level, floor in enumerate(effort.floors(problem)):
        share = 0.5 if not level else 1 / (problem.levels + 1 - level)
        for _ in annealing.lower(level, floor, Clock(clock.remaining * share)):
            report(Candidate(annealing.cars))


class _Annealing:
    """`cars` is the best sequence so far, as places of `start`."""

    def __init__(
        self, problem: Problem, start: Sequence[int], ranks: Sequence[int], seed: int, clock: Clock
    ) -> None:
        self._problem, self._classes, self._ranks = problem, start, ranks
        self._seed, self._clock = seed, clock
        self.cars = list(range(len(start)))

    def _search(self) -> Search:
        self._seed += 1000
        ranks = [self._ranks[car] for car in self.cars]
        search = Search(
            self._problem,
            [self._classes[car] for car in self.cars],
            self._seed,
            self._clock,
            lambda state, level: kernel.Displacement(state, level, ranks),
        )
        search.weigh_goal(_WEIGHT)
        search.use(search.traits.mix(0) | _NEARBY)
        return search

    def _adopt(self, search: Search) -> None:
        """Take the search's best sequence, with the old cars of each class in their old order."""
        cars = [self.cars[car] for car in search.cars]
        alike = defaultdict(list)
        for car in sorted(cars, key=self._ranks.__getitem__, reverse=True):
            if self._ranks[car] >= 0:
                alike[self._classes[car]].append(car)
        self.cars = [alike[self._classes[car]].pop() if self._ranks[car] >= 0 else car for car in cars]

    def lower(self, level: int, floor: int, clock: Clock) -> Iterator[None]:
        """Lower one level's cost towards `floor`. Yields each time that `cars` has been replaced."""
        search, is_last = self._search(), level == self._problem.levels
        if search.costs[level] <= floor and not (is_last and search.goal_cost):
            return
        budget, freedom = _WORK_PER_CAR * self._problem.length, _TIGHTEST
        step = min(STEP, budget // 100)
        loosest = _LOOSEST if level else 100 * _LOOSEST
        while (
            search.costs[level] > floor
            and (done := max(search.work / budget, clock.share_used) / _RISING_SHARE) < 1
        ):
            freedom = _TIGHTEST * (loosest / _TIGHTEST) ** done
            self._run(search, level, step, freedom, _LATER_LEVEL * (1 if level else 1 - done))
        self._adopt(search)
        yield
        if not is_last:
            return
        search, clock = self._search(), Clock(clock.remaining)
        loosest = min(max(freedom, 3.0), 20.0)
        while search.goal_cost and (done := max(2 * search.work / budget, clock.share_used)) < 1:
            self._run(search, level, step, loosest * (_TIGHTEST / loosest) ** done, 0)
        self._adopt(search)
        yield

    def _run(self, search: Search, level: int, work: int, freedom: float, later_level: float) -> None:
        """Search at the temperature 1, with the weight 1 for `freedom` ranks of displacement."""
        search.weigh_levels(
            [
                (later_level + 1e-3) / step**0.5 if step > 0 else _OWN_LEVEL * 1e3 ** min(-step, 40)
                for step in range(-level, self._problem.levels + 1 - level)
            ]
        )
        search.weigh_goal(1 / freedom)
        search.run(work, 1.0)

    def anneal_all_levels(self) -> None:
        """On a short sequence few moves keep the cost, so the search must pass through worse ones."""
        levels, length = self._problem.levels, self._problem.length
        scales = [
            *(BETWEEN_LEVELS ** min(level, 30) for level in range(levels, -1, -1)),
            _WEIGHT * length,
            _WEIGHT,
        ]
        for _ in range(6):
            search = self._search()
            search.weigh(levels)
            for scale in scales:
                for step in range(6):
                    search.run(max(60 * length**2, 600), scale * 2 * 0.57**step)
            self._adopt(search)
