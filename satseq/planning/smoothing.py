"""Production smoothing: rearrange a sequence, at no more cost, so that options and types come evenly.

The options' goal is Monden's: the sum, over options and places, of the square of how far the option runs
ahead of its share. The types' goal is Kubiak and Sethi's: each car has an ideal place, and one that stands d
from it adds about its type's rate times d². The work is counted in moves, so that a run can be repeated.
"""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from satseq.engines.search import loading
from satseq.engines.search.annealing import parts_of
from satseq.engines.search.neighbourhoods import INSERTION, REVERSAL, SWAP, Mix, Neighbourhood
from satseq.engines.search.search import Search
from satseq.engines.search.terms import unevenness_of
from satseq.errors import LimitError
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.runtime.clock import Clock

_MIX: Mix = {
    Neighbourhood(SWAP, 3): 3,
    Neighbourhood(SWAP, 12, tries=6): 6,
    Neighbourhood(SWAP, 40, tries=6): 4,
    Neighbourhood(SWAP, 300, tries=6): 1,
    Neighbourhood(REVERSAL, 5): 2,
    Neighbourhood(REVERSAL, 24, tries=6): 6,
    Neighbourhood(INSERTION, 10, 2, tries=6): 5,
}

# What is smoothed
# The kernel's word has so many bits. The rarest and commonest options are left out, as they drift least.
_MOST_OPTIONS = 63
_MOST_CELLS = 20_000_000  # options times cars; a long order smooths fewer options, to save memory
# The weight of the types' goal beside the options'. More spreads types better, and options worse.
_TYPE_WEIGHT = 0.25
_THOROUGH_TYPE_WEIGHT = 0.01
_GOAL_UNIT = 1e-3  # the kernel counts unevenness in thousandths

# Time
_TIME_SHARE = 0.8  # of what is left, since the result must still be checked
_SETUP_SECONDS_PER_CAR = 2e-6  # setting up cannot be cut short, so it is not begun without this much time

# Sweeps and coolings. More work gives a more even sequence, later.
_PART_CARS = 2_000  # a long line is swept in parts, which stay in the cache but keep cars from going far
_WORK_PER_CAR = 28  # in one sweep
_GOOD_GAIN = 0.3  # the share of the unevenness that a sweep must remove to be worth another
_SWEEPS_PER_COOLING = 4
_HOTTEST = 0.4  # more leaves deeper local optima, but undoes more
_COOLEST = 0.03

# Quick smoothing
_QUICK_WORK = 800_000  # for all its sweeps, though it always makes one
_OPTIONS_PER_WORK = 10  # each so many options make a move take as long again, and so leave fewer sweeps
# Longer sequences drift further. Above this length, a sweep's work per car grows until it has doubled.
_LONG_CARS = 200
_CARS_PER_MORE_WORK = 5
_UNCOMPILED_WORK_DIVISOR = 4  # plain Python is slow, so it settles for less

# Thorough smoothing doubles its work for as long as that gains.
_LEAST_CARS_PER_ROUND = 200  # a shorter sequence is cooled several times in a round, as that is cheap
_LEAST_FINAL_WORK_PER_CAR = 50 * _WORK_PER_CAR  # up to this, a round without a gain may be bad luck
_STALLED_SHARE = 0.998  # of the unevenness; a round that leaves as much is the last

# Short sequences
_SHORT_CARS = 40
_SHORT_HEAT_FACTOR = 4  # they have few moves, and need more heat to leave a local optimum
_VARIETY = 0.75  # how much less even than the best one may be, so that seeds differ
_VARIETY_TRIES = 30  # more find more sequences to choose from
_VARIETY_WORK = 300  # of one try
_VARIETY_TEMPERATURE = 3e-3  # at first, for each unit of the goal's cost per car
_VARIETY_WARMING = 1.2  # after a try that stays nearly as even, so as to get further away
_VARIETY_COOLING = 0.7  # after one that does not


def smoothed(
    instance: Instance,
    problem: Problem,
    sequence: Sequence[str],
    seed: int,
    clock: Clock,
    *,
    thorough: bool = False,
) -> list[str]:
    """Rearrange a sequence of types to be more even, at no more cost under the rules.

    `thorough` puts the options first, and goes on while that gains. The sequence stays as it is if there is
    no time, or if it is too large for search.
    """
    has_time = clock.remaining > _SETUP_SECONDS_PER_CAR * len(sequence)
    ordered_types = sum(1 for car_type in instance.types if car_type.count)
    if not has_time or ordered_types < 2:
        return list(sequence)
    loading.warn_if_slow()
    type_weight = _THOROUGH_TYPE_WEIGHT if thorough else _TYPE_WEIGHT
    search_clock = Clock(clock.remaining * _TIME_SHARE)
    try:
        smoother = _Smoother(instance, problem, sequence, seed, search_clock, type_weight)
    except LimitError:
        return list(sequence)
    cars = smoother.thoroughly() if thorough else smoother.quickly()
    return [sequence[car] for car in cars]


class _Smoother:
    """A search for an even sequence that keeps the rules' costs. Cars go by their first places."""

    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        sequence: Sequence[str],
        seed: int,
        clock: Clock,
        type_weight: float,
    ) -> None:
        cuts = accumulate((line.cars for line in instance.assembly_lines), initial=0)
        self.lines = [range(start, stop) for start, stop in pairwise(cuts) if stop > start]
        self.length = len(sequence)
        self.rng = random.Random(seed)
        bits_by_type = _option_bits(instance)
        self.option_count = max(bits_by_type.values()).bit_length()
        options = [bits_by_type[name] for name in sequence]
        targets, pulls = _ideal_places(sequence, self.lines, type_weight)
        goal = unevenness_of(options, self.lines, targets, pulls)
        self.search = Search(problem, problem.class_sequence(sequence), seed, clock, goal)
        self.search.weigh(problem.levels + 1)  # the goal's level, so that every rule outweighs it
        self.search.weigh_goal(_GOAL_UNIT)
        self.search.use(_MIX, aimed_percent=0)

    def quickly(self) -> list[int]:
        """Sweep while that gains, and cool once if there is work to spare. Returns the cars in order."""
        work_per_car = self._quick_work_per_car()
        slowdown = 1 + self.option_count // _OPTIONS_PER_WORK
        work_per_sweep = max(work_per_car, _WORK_PER_CAR) * self.length * slowdown
        sweeps_left = max(1, _QUICK_WORK // work_per_sweep)
        while sweeps_left:
            sweeps_left -= 1
            if not self.sweep(work_per_car, 0):
                break
        if sweeps_left >= _SWEEPS_PER_COOLING:
            self.cool(work_per_car)
        if self.length <= _SHORT_CARS and len(self.lines) == 1:
            return self.varied()
        return self.search.cars

    def _quick_work_per_car(self) -> int:
        more_work = max(self.length - _LONG_CARS, 0) // _CARS_PER_MORE_WORK
        work = _WORK_PER_CAR + min(more_work, _WORK_PER_CAR)
        return work if loading.is_compiled() else work // _UNCOMPILED_WORK_DIVISOR

    def thoroughly(self) -> list[int]:
        """Cool with ever more work, until that stops gaining or the time is up. Returns the cars in order."""
        work_per_car = _WORK_PER_CAR
        while self.sweep(work_per_car, 0):
            pass
        hottest = _HOTTEST * _SHORT_HEAT_FACTOR if self.length <= _SHORT_CARS else _HOTTEST
        while not self.search.clock.expired:
            before = self.search.goal_cost
            for _ in range(max(1, _LEAST_CARS_PER_ROUND // self.length)):
                self.cool(work_per_car, hottest)
            if work_per_car > _LEAST_FINAL_WORK_PER_CAR and self.search.goal_cost >= _STALLED_SHARE * before:
                break
            work_per_car *= 2
        return self.search.cars

    def cool(self, work_per_car: int, hottest: float = _HOTTEST) -> None:
        """Sweep at falling temperatures, and then once without heat."""
        for step in range(_SWEEPS_PER_COOLING):
            self.sweep(work_per_car, hottest * (_COOLEST / hottest) ** (step / _SWEEPS_PER_COOLING))
        self.sweep(work_per_car, 0)

    def sweep(self, work_per_car: int, temperature: float) -> bool:
        """Search once over each line. Returns whether that gained enough to be worth another sweep."""
        before = self.search.goal_cost
        for line in self.lines:
            for part in self._parts(line):
                self.search.run(work_per_car * len(part), temperature, part)
        return self.search.goal_cost < (1 - _GOOD_GAIN) * before

    def _parts(self, line: range) -> Iterable[range]:
        """A long line's parts, cut at other places each time. A short line is one part."""
        if len(line) < 2 * _PART_CARS:
            return [line]
        return parts_of(line, _PART_CARS, self.rng.randrange(_PART_CARS))

    def varied(self) -> list[int]:
        """Draw one of the sequences that are nearly as even as the best, so that seeds give different ones.

        A short order often has only one sequence that is the most even.
        """
        search = self.search
        temperature = _VARIETY_TEMPERATURE * search.goal_cost / self.length
        cars_by_unevenness = {}
        for _ in range(_VARIETY_TRIES):
            search.run(_VARIETY_WORK, temperature)
            *costs, unevenness = search.present_costs
            if costs == search.costs and unevenness <= search.goal_cost * (1 + _VARIETY):
                cars_by_unevenness[unevenness] = search.present_cars
                temperature *= _VARIETY_WARMING
            else:
                temperature *= _VARIETY_COOLING
        return self.rng.choice(list(cars_by_unevenness.values()) or [search.cars])


def _option_bits(instance: Instance) -> dict[str, int]:
    """For each type, its options as bits. Where not all fit, those on nearest to half the cars are kept."""
    totals: Counter[str] = Counter()
    for car_type in instance.types:
        for option in car_type.options:
            totals[option] += car_type.count
    varying = [option for option, cars in totals.items() if 0 < cars < instance.length]
    varying.sort(key=lambda option: abs(2 * totals[option] - instance.length))
    room = min(_MOST_OPTIONS, _MOST_CELLS // instance.length)
    bits = {option: 1 << index for index, option in enumerate(varying[:room])}
    return {
        car_type.name: sum(bits.get(option, 0) for option in car_type.options) for car_type in instance.types
    }


def _ideal_places(
    sequence: Sequence[str], lines: Sequence[range], weight: float
) -> tuple[list[float], list[float]]:
    """Each car's ideal place on its line, and the pull towards it. A type's only car has no pull."""
    targets: list[float] = []
    pulls: list[float] = []
    for line in lines:
        names = sequence[line.start : line.stop]
        counts = Counter(names)
        places_by_type = {name: iter(_even_places(line, count)) for name, count in counts.items()}
        pull_by_type = {
            name: weight * count / len(line) if count > 1 else 0.0 for name, count in counts.items()
        }
        targets += [next(places_by_type[name]) for name in names]
        pulls += [pull_by_type[name] for name in names]
    return targets, pulls


def _even_places(line: range, count: int) -> list[float]:
    """The middles of `count` equal parts of the line."""
    start, length = line.start, len(line)
    return [start + (rank + 0.5) * length / count - 0.5 for rank in range(count)]
