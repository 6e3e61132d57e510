"""Production smoothing: rearrange a sequence, at no more cost, so that options and types come evenly.

The options' goal is Monden's: the sum, over options and places, of the square of how far the option runs
ahead of its share. The types' goal is Kubiak and Sethi's: each car has an ideal place, and one that stands d
from it adds about its type's rate times d². The work is counted in moves, so that a run can be repeated.
"""

import random
from collections import Counter
from collections.abc import Sequence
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
_OPTIONS = 63  # the most that are smoothed; those that are rarest or commonest drift least
_CELLS = 20_000_000
_TYPE_WEIGHT, _THOROUGH_TYPE_WEIGHT = 0.25, 0.01
_PART = 2_000
_HOTTEST, _COOLEST = 0.4, 0.03
_SWEEPS = 4  # in a cooling
_WORK_PER_CAR = 28  # in one sweep
_WORK = 800_000  # after which a quick smoothing makes no further sweep
_GOOD_GAIN = 0.3
_TIME_SHARE = 0.8  # of what is left, since the result must still be checked
_SETUP_SECONDS_PER_CAR = 2e-6  # setting up cannot be cut short, so it is not begun without this much time
_SHORT = 40  # cars
_TRIES = 30
_VARIETY = 0.75  # how much less even than the best a short sequence may be, so that seeds differ


def smoothed(
    instance: Instance,
    problem: Problem,
    sequence: Sequence[str],
    seed: int,
    clock: Clock,
    *,
    thorough: bool = False,
) -> list[str]:
    """A sequence that costs no more. `thorough` puts the options first, and goes on while that gains."""
    has_time = clock.remaining > _SETUP_SECONDS_PER_CAR * len(sequence)
    if not has_time or sum(1 for each in instance.types if each.count) < 2:
        return list(sequence)
    loading.warn_if_slow()
    type_weight = _THOROUGH_TYPE_WEIGHT if thorough else _TYPE_WEIGHT
    try:
        smoother = _Smoother(
            instance, problem, sequence, seed, Clock(clock.remaining * _TIME_SHARE), type_weight
        )
    except LimitError:
        return list(sequence)
    cars = smoother.thoroughly() if thorough else smoother.quickly()
    return [sequence[car] for car in cars]


class _Smoother:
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
        self.length, self.chance = len(sequence), random.Random(seed)
        bits = _option_bits(instance)
        self.options = max(bits.values()).bit_length()
        options = list(map(bits.__getitem__, sequence))
        targets, pulls = _ideal_places(sequence, self.lines, type_weight)
        self.search = Search(
            problem,
            problem.class_sequence(sequence),
            seed,
            clock,
            unevenness_of(options, self.lines, targets, pulls),
        )
        self.search.weigh(problem.levels + 1)
        self.search.weigh_goal(1e-3)
        self.search.use(_MIX, 0)

    def quickly(self) -> list[int]:
        work = min(max(_WORK_PER_CAR, self.length // 5 - 12), 2 * _WORK_PER_CAR)  # long ones drift further
        work //= 1 if loading.is_compiled() else 4
        sweeps = max(1, _WORK // (max(work, _WORK_PER_CAR) * self.length * (1 + self.options // 10)))
        while (sweeps := sweeps - 1) >= 0 and self.sweep(work, 0):
            pass
        if sweeps >= _SWEEPS:
            self.cool(work)
        return self.varied() if self.length <= _SHORT and len(self.lines) == 1 else self.search.cars

    def thoroughly(self) -> list[int]:
        work = _WORK_PER_CAR
        while self.sweep(work, 0):
            pass
        while not self.search.clock.expired:
            before = self.search.goal_cost
            for _ in range(max(1, 200 // self.length)):
                self.cool(work, _HOTTEST * (4 if self.length <= _SHORT else 1))
            if work > 50 * _WORK_PER_CAR and self.search.goal_cost >= 0.998 * before:
                break
            work *= 2
        return self.search.cars

    def cool(self, work_per_car: int, hottest: float = _HOTTEST) -> None:
        for step in range(_SWEEPS):
            self.sweep(work_per_car, hottest * (_COOLEST / hottest) ** (step / _SWEEPS))
        self.sweep(work_per_car, 0)

    def sweep(self, work_per_car: int, temperature: float) -> bool:
        """Once over each line. Whether it gained enough to be worth another."""
        before = self.search.goal_cost
        for line in self.lines:
            size = len(line) if len(line) < 2 * _PART else _PART
            offset = self.chance.randrange(size) if size < len(line) else 0
            for part in parts_of(line, size, offset):
                self.search.run(work_per_car * len(part), temperature, part)
        return self.search.goal_cost < (1 - _GOOD_GAIN) * before

    def varied(self) -> list[int]:
        """The most even short sequence is often the only one. Take any that is nearly as even."""
        search = self.search
        temperature, nearly_best = 3e-3 * search.goal_cost / self.length, []
        for _ in range(_TRIES):
            search.run(300, temperature)
            *costs, unevenness = search.present_costs
            if costs == search.costs and unevenness <= search.goal_cost * (1 + _VARIETY):
                nearly_best.append((unevenness, search.present_cars))
                temperature *= 1.2
            else:
                temperature *= 0.7
        return self.chance.choice(list(dict(nearly_best).values()) or [search.cars])


def _option_bits(instance: Instance) -> dict[str, int]:
    """By type, a bit for each option that is smoothed."""
    totals: Counter[str] = Counter()
    for car_type in instance.types:
        for option in car_type.options:
            totals[option] += car_type.count
    varying = sorted(
        (name for name in totals if 0 < totals[name] < instance.length),
        key=lambda name: abs(2 * totals[name] - instance.length),
    )
    bit = {name: 1 << index for index, name in enumerate(varying[: min(_OPTIONS, _CELLS // instance.length)])}
    return {each.name: sum(bit.get(name, 0) for name in each.options) for each in instance.types}


def _ideal_places(
    sequence: Sequence[str], lines: Sequence[range], weight: float
) -> tuple[list[float], list[float]]:
    """Each car's ideal place on its line, and the pull towards it. A type's only car is as well anywhere."""
    targets: list[float] = []
    pulls: list[float] = []
    for line in lines:
        own = sequence[line.start : line.stop]
        counts = Counter(own)
        places = {
            name: iter([line.start + (rank + 0.5) * len(own) / count - 0.5 for rank in range(count)])
            for name, count in counts.items()
        }
        pull = {name: weight * count / len(own) * (count > 1) for name, count in counts.items()}
        targets += map(next, map(places.__getitem__, own))
        pulls += map(pull.__getitem__, own)
    return targets, pulls
