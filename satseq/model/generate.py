"""`generate`: seeded instances, feasible by construction or random."""

import math
import random
from collections import Counter
from collections.abc import Sequence

from satseq.errors import InputError, require_choice
from satseq.model import fields, limits
from satseq.model.instance import CarType, Ends, Instance
from satseq.model.rules import Gap, Ratio

KINDS = ("gap", "ratio", "mixed")
_RATIOS = ((1, 2), (2, 3), (1, 3), (2, 5), (1, 5), (3, 5), (2, 7), (1, 4), (3, 7), (3, 8), (1, 6), (3, 4))
_GAPS = ((1, 3), (2, 4), (1, 2), (3, 5), (2, 5), (4, 7), (2, 3), (0, 2), (3, 6), (5, 9), (1, 4), (6, 10))
_MOST_OPTIONS = 1000
_MOST_CELLS = 20_000_000  # cars times options
_TYPES_COMPARED = 4  # for each car of a random order: more keep the options nearer to their rates
# A gap rule's option comes at least once in `max` plus this many cars, a little oftener than the rule needs.
_BEYOND_LONGEST_GAP = 0.75


def generate(
    cars: int = 100,
    options: int = 5,
    *,
    kind: str = "gap",
    feasible: bool = True,
    load: float = 0.85,
    types: int | None = None,
    ends: Ends = "free",
    seed: int = 0,
) -> Instance:
    """Make up an order with one rule per option.

    Args:
        cars: The number of cars.
        options: The number of options, up to 1,000.
        kind: The rules: "gap", "ratio" or "mixed".
        feasible: Count the cars off a sequence that keeps the rules. If false, they are drawn with no regard
            to the rules, so there may or may not be a sequence.
        load: About what share of each station's capacity is in use, above 0 and up to 1.
        types: If not `feasible`, the most types to draw.
        ends: "free", "bounded", or "cyclic" for a ring.
        seed: The same seed gives the same instance.

    Returns:
        The instance. Its options are o1, o2, ... and its types t1, t2, ...

    Raises:
        InputError: An argument is out of range.
    """
    fields.whole(cars, "cars", 0, limits.CARS)
    fields.whole(options, "options", 0, _MOST_OPTIONS)
    limits.require_within(cars * options, _MOST_CELLS, "pairs of a car and an option")
    require_choice("kind", kind, KINDS)
    fields.flag(feasible, "feasible")
    if not 0 < load <= 1:
        raise InputError(f"must be above 0 and at most 1, found {load}", "load")
    if types is not None and feasible:
        raise InputError("only a random instance can be held to a number of types", "types")
    rng = random.Random(fields.whole(seed, "seed"))
    names = [f"o{index}" for index in range(1, options + 1)]
    rules = [_random_rule(name, kind, rng) for name in names]
    if feasible:
        draw = _ring_column if ends == "cyclic" else _straight_column
        columns = [draw(rule, cars, load, rng) for rule in rules]
        vectors = Counter(tuple(column[place] for column in columns) for place in range(cars))
    else:
        rates = [_rate(rule, load) for rule in rules]
        most_types = cars if types is None else fields.whole(types, "types", 1)
        vectors = _random_vectors(rates, cars, most_types, rng)
    car_types = []
    for number, (vector, count) in enumerate(sorted(vectors.items()), 1):
        type_options = [name for name, bit in zip(names, vector, strict=True) if bit]
        car_types.append(CarType(f"t{number}", count, type_options))
    return Instance(names, car_types, rules, ends)


def _random_rule(option: str, kind: str, rng: random.Random) -> Gap | Ratio:
    if kind == "gap" or (kind == "mixed" and rng.random() < 0.5):
        return Gap(option, *rng.choice(_GAPS))
    at_most, window = rng.choice(_RATIOS)
    return Ratio(option, at_most=at_most, window=window)


def _rate(rule: Gap | Ratio, load: float) -> float:
    """The share of cars with the option: `load` of the most that fit, and no fewer than the gaps need."""
    if isinstance(rule, Ratio):
        return load * (rule.at_most or 0) / rule.window
    return max(load / (rule.min + 1), 1 / ((rule.max or 0) + _BEYOND_LONGEST_GAP))


def _straight_column(rule: Gap | Ratio, cars: int, load: float, rng: random.Random) -> list[bool]:
    """Draw which cars of a straight line have the rule's option, so that the rule is kept."""
    if isinstance(rule, Gap):
        return _gap_column(rule, cars, load, rng)
    return _ratio_column(rule, cars, load, rng)


def _gap_column(rule: Gap, cars: int, load: float, rng: random.Random) -> list[bool]:
    """Draw gap after gap. Each has `min` cars, and a binomial number more that gives the option its rate."""
    most_extra = (rule.max or 0) - rule.min
    mean_gap = 1 / _rate(rule, load) - 1
    extra_probability = (mean_gap - rule.min) / most_extra
    column = [False] * rng.randint(0, rule.min)
    while len(column) < cars:
        extra = sum(rng.random() < extra_probability for _ in range(most_extra))
        column.append(True)
        column += [False] * (rule.min + extra)
    return column[:cars]


def _ratio_column(rule: Ratio, cars: int, load: float, rng: random.Random) -> list[bool]:
    """Draw car after car, as if the station had `at_most` slots.

    A car with the option blocks a slot for one window. The slot then stays free for a random while, whose
    mean leaves it in use for the share `load` of the time.
    """
    fill_probability = 1 / (1 + rule.window * (1 / load - 1))  # of one free slot, at one position
    column: list[bool] = []
    while len(column) < cars:
        free_slots = (rule.at_most or 0) - sum(column[-rule.window + 1 :])
        if free_slots > 0:
            all_stay_free = (1 - fill_probability) ** free_slots
            column.append(rng.random() < 1 - all_stay_free)
        else:
            column.append(False)
    return column


def _ring_column(rule: Gap | Ratio, cars: int, load: float, rng: random.Random) -> list[bool]:
    """Draw which cars of a ring have the rule's option. None do if the ring is too short for the rule."""
    if isinstance(rule, Ratio):
        column = _ratio_column(rule, cars, load, rng)
        _thin_out_seam(column, rule)
    elif (spaced := _gap_ring(rule, cars, load, rng)) is not None:
        column = spaced
    else:
        return [False] * cars
    turn = rng.randrange(cars or 1)
    return column[turn:] + column[:turn]


def _thin_out_seam(column: list[bool], rule: Ratio) -> None:
    """Take the option from cars until the windows that wrap round the ring keep the ratio too."""
    cars = len(column)
    if cars == 0:
        return
    for last in range(cars - 1, cars + rule.window - 1):
        window = [place % cars for place in range(last - rule.window + 1, last + 1)]
        while len(selected := [place for place in window if column[place]]) > (rule.at_most or 0):
            column[selected[-1]] = False


def _gap_ring(rule: Gap, cars: int, load: float, rng: random.Random) -> list[bool] | None:
    """Cut a ring into pieces, each a car with the option and the gap after it. None if no pieces fit."""
    shortest = rule.min + 1
    longest = (rule.max or 0) + 1
    fewest_pieces = math.ceil(cars / longest)
    most_pieces = cars // shortest
    wanted_pieces = round(cars * _rate(rule, load))
    pieces = min(max(wanted_pieces, fewest_pieces), most_pieces)
    if pieces * longest < cars:
        return None
    spare_places = list(range(pieces)) * (longest - shortest)  # each piece, once for each car it can grow by
    extra = Counter(rng.sample(spare_places, cars - pieces * shortest))
    column = []
    for piece in range(pieces):
        column.append(True)
        column += [False] * (rule.min + extra[piece])
    return column


def _random_vectors(
    rates: Sequence[float], cars: int, types: int, rng: random.Random
) -> Counter[tuple[bool, ...]]:
    """Draw a catalogue of types, then fill the order from it, steering each option to its rate."""
    catalogue = [tuple(rng.random() < rate for rate in rates) for _ in range(min(types, cars))]
    behind = [0.0] * len(rates)  # by how many cars each option lags its rate
    vectors: Counter[tuple[bool, ...]] = Counter()

    def squared_lag_after(bits: tuple[bool, ...]) -> float:
        return sum((lag - bit) ** 2 for lag, bit in zip(behind, bits, strict=True))

    for _ in range(cars):
        behind = [lag + rate for lag, rate in zip(behind, rates, strict=True)]
        vector = min(rng.choices(catalogue, k=_TYPES_COMPARED), key=squared_lag_after)
        behind = [lag - bit for lag, bit in zip(behind, vector, strict=True)]
        vectors[vector] += 1
    return vectors
