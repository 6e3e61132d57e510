"""Repair the old order by annealing: for the least cost, and then for the least displacement.

The search minimises the weighted cost plus displacement / freedom. For one level after another the freedom
rises, so that a violation is mended by the nearest change that does it. At the end it falls again, which
draws the sequence back to the old order at no more cost.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from satseq.engines.search.neighbourhoods import (
    ANYWHERE,
    EXCHANGE,
    INSERTION,
    REVERSAL,
    SWAP,
    Mix,
    Neighbourhood,
)
from satseq.engines.search.search import Search
from satseq.engines.search.terms import displacement
from satseq.engines.search.tuning import BETWEEN_LEVELS, MOST_STEP_WORK
from satseq.lowering.forms import Problem
from satseq.planning.optimizing import counting_bounds
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report

_NEARBY: Mix = {
    Neighbourhood(SWAP, 6): 30,
    Neighbourhood(REVERSAL, 6): 10,
    Neighbourhood(INSERTION, 12, 3): 20,
    Neighbourhood(EXCHANGE, 12, 4): 10,
    Neighbourhood(INSERTION, ANYWHERE): 10,
}
_DRAWING_BACK: Mix = {kind: 3 * weight for kind, weight in _NEARBY.items()} | {
    Neighbourhood(EXCHANGE, 40, 12, snaps=True): 30,
    Neighbourhood(INSERTION, 40, 12, snaps=True): 30,
}
_RANK_WEIGHT = 1e-6  # of one rank beside a violation, on a short sequence
# Freedoms, in ranks. More mends a violation sooner, and moves more cars for it.
_TIGHTEST = 0.4
_LOOSEST = 60.0
_LOOSEST_FOR_HARD_RULES = 100 * _LOOSEST
# Drawing back begins at the last freedom, within these. More may undo far moves, and first makes new ones.
_LEAST_DRAWING_BACK_FREEDOM = 3.0
_MOST_DRAWING_BACK_FREEDOM = 20.0
# The weights of a violation: on the level that is being lowered, on the next, and the factor by which each
# earlier level counts more.
_OWN_LEVEL = 100.0
_LATER_LEVEL = 4.0
_EARLIER_FACTOR = 1e3
_HARD_SHARE = 0.3  # of the time, for mending the hard rules; the rest may be needed to refute them
_DRAWING_BACK_TIME = 0.8  # beside 1 for each level that can still gain
_WORK_PER_CAR = 300_000  # for each level, and for drawing back
_LEAST_STEPS = 60  # in which that work is done; more changes the freedom more smoothly
_SHORT = 30  # cars up to which all levels are annealed together
# Then there are so many passes, each with so many falling temperatures for each level. More finds the least
# displacement more surely, and takes longer.
_SHORT_PASSES = 6
_SHORT_TEMPERATURES = 6
_SHORT_COOLING = 0.57


def repair(
    problem: Problem, start: Sequence[int], ranks: Sequence[int], seed: int, seconds: float, report: Report
) -> None:
    """Improve the sequence `start`, and report a candidate after each stage.

    `ranks` has the old rank of each car of `start`, or -1. Candidates list places of `start`.
    """
    clock = Clock(seconds)
    annealing = _Annealing(problem, start, ranks, seed, clock)
    if problem.length <= _SHORT:
        annealing.anneal_all_levels()
        report(Candidate(annealing.cars))
        return
    floors = [0, *counting_bounds.counted_bounds(problem)]
    for level, floor in enumerate(floors):
        if annealing.costs[level] > floor:
            unfinished = sum(annealing.costs[later] > floors[later] for later in range(level, len(floors)))
            share = 1 / (unfinished + _DRAWING_BACK_TIME) if level else _HARD_SHARE
            annealing.lower(level, floor, Clock(clock.remaining * share))
            report(Candidate(annealing.cars))
    annealing.draw_back(Clock(clock.remaining))
    report(Candidate(annealing.cars))


class _Annealing:
    """The stages of a repair, each of which goes on from the best sequence so far.

    `cars` is that sequence, as places of `start`, and `costs` has its cost on each level.
    """

    def __init__(
        self, problem: Problem, start: Sequence[int], ranks: Sequence[int], seed: int, clock: Clock
    ) -> None:
        self._problem, self._classes, self._ranks = problem, start, ranks
        self._seed, self._clock = seed, clock
        self._budget = _WORK_PER_CAR * problem.length
        self._freedom = _TIGHTEST
        self.cars = list(range(len(start)))
        self.costs = self._new_search().costs

    def _new_search(self, level: int = 0, *, drawing_back: bool = False) -> Search:
        """Set up a search from the best sequence, with displacement as its goal and mostly nearby moves."""
        self._seed += 1000  # far enough to miss the other workers' seeds, which are consecutive
        ranks = [self._ranks[car] for car in self.cars]
        classes = [self._classes[car] for car in self.cars]
        search = Search(self._problem, classes, self._seed, self._clock, displacement(ranks))
        search.weigh_goal(_RANK_WEIGHT)
        # At most a quarter of the moves keep their several tries. Those find far places that the rules
        # accept, but the displacement refuses most of them.
        mix: Counter[Neighbourhood] = Counter()
        nearby = _DRAWING_BACK if drawing_back else _NEARBY
        for kind, weight in [*search.traits.mix(level).items(), *nearby.items()]:
            sifted = 0 if drawing_back else weight // 4
            mix[kind._replace(tries=1)] += weight - sifted
            mix[kind] += sifted
        in_use = {kind: weight for kind, weight in mix.items() if weight > 0}
        search.use(in_use, aimed_percent=60 if drawing_back else 30)
        return search

    def _adopt(self, search: Search) -> None:
        """Take the search's best sequence, with the old cars of each class in their old order."""
        cars = [self.cars[car] for car in search.cars]
        self.costs = search.costs
        alike = defaultdict(list)
        for car in sorted(cars, key=self._ranks.__getitem__, reverse=True):
            if self._ranks[car] >= 0:
                alike[self._classes[car]].append(car)
        self.cars = [alike[self._classes[car]].pop() if self._ranks[car] >= 0 else car for car in cars]

    def lower(self, level: int, floor: int, clock: Clock) -> None:
        """Lower one level's cost towards `floor`, with rising freedom."""
        search = self._new_search(level)
        loosest = _LOOSEST if level else _LOOSEST_FOR_HARD_RULES
        while search.costs[level] > floor and (done := self._progress(search, clock)) < 1:
            self._freedom = _TIGHTEST * (loosest / _TIGHTEST) ** done
            # The costs give way more and more while the hard rules stay broken.
            later_weight = _LATER_LEVEL if level else _LATER_LEVEL * (1 - done)
            self._run(search, level, self._freedom, later_weight)
        self._adopt(search)

    def draw_back(self, clock: Clock) -> None:
        """Lower the displacement at no more cost, with falling freedom."""
        search = self._new_search(drawing_back=True)
        loosest = min(max(self._freedom, _LEAST_DRAWING_BACK_FREEDOM), _MOST_DRAWING_BACK_FREEDOM)
        while search.goal_cost and (done := self._progress(search, clock)) < 1:
            self._run(search, self._problem.levels, loosest * (_TIGHTEST / loosest) ** done, 0)
        self._adopt(search)

    def _progress(self, search: Search, clock: Clock) -> float:
        """How much of a stage is done, by its work or by its time, from 0 to 1."""
        return max(search.work / self._budget, clock.share_used)

    def _run(self, search: Search, level: int, freedom: float, later_weight: float) -> None:
        """Search at the temperature 1, with the weight 1 for `freedom` ranks of displacement."""
        levels = range(self._problem.levels + 1)
        search.weigh_levels([_level_weight(other - level, later_weight) for other in levels])
        search.weigh_goal(1 / freedom)
        search.run(min(MOST_STEP_WORK, self._budget // _LEAST_STEPS), 1.0)

    def anneal_all_levels(self) -> None:
        """Cool through the scale of each level's cost, and then through that of the displacement.

        On a short sequence few moves keep the cost, so the search must pass through worse ones.
        """
        levels, length = self._problem.levels, self._problem.length
        # The power is capped only to keep the number finite.
        scales = [
            *(BETWEEN_LEVELS ** min(level, 30) for level in range(levels, -1, -1)),
            _RANK_WEIGHT * length,
            _RANK_WEIGHT,
        ]
        work = max(60 * length**2, 600)  # at each temperature
        for _ in range(_SHORT_PASSES):
            search = self._new_search()
            search.weigh(levels)
            for scale in scales:
                for step in range(_SHORT_TEMPERATURES):
                    search.run(work, scale * 2 * _SHORT_COOLING**step)
            self._adopt(search)


def _level_weight(distance: int, later_weight: float) -> float:
    """The weight of a violation so many levels after the one being lowered, or before it if negative."""
    if distance > 0:
        return float((later_weight + 1e-3) / distance**0.5)  # never quite 0
    return _OWN_LEVEL * _EARLIER_FACTOR ** min(-distance, 40)  # never infinite
