"""`generate`: seeded instances, feasible by construction or random."""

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
    fields.whole(options, "options", 0, 1000)
    limits.require_within(cars * options, 20_000_000, "pairs of a car and an option")
    require_choice("kind", kind, KINDS)
    fields.flag(feasible, "feasible")
    if not 0 < load <= 1:
        raise InputError(f"must be above 0 and at most 1, found {load}", "load")
    if types is not None and feasible:
        raise InputError("only a random instance can be held to a number of types", "types")
    chance = random.Random(fields.whole(seed, "seed"))
    names = [f"o{index}" for index in range(1, options + 1)]
    rules = [_rule(name, kind, chance) for name in names]
    if feasible:
        draw = _ring_column if ends == "cyclic" else _valid_column
        columns = [draw(rule, cars, load, chance) for rule in rules]
        vectors = Counter(tuple(column[place] for column in columns) for place in range(cars))
    else:
        rates = [_rate(rule, load) for rule in rules]
        vectors = _random_vectors(
            rates, cars, cars if types is None else fields.whole(types, "types", 1), chance
        )
    car_types = [
        CarType(f"t{index}", count, [name for name, bit in zip(names, vector, strict=True) if bit])
        for index, (vector, count) in enumerate(sorted(vectors.items()), 1)
    ]
    return Instance(names, car_types, rules, ends)


def _rule(option: str, kind: str, chance: random.Random) -> Gap | Ratio:
    if kind == "gap" or (kind == "mixed" and chance.random() < 0.5):
        return Gap(option, *chance.choice(_GAPS))
    at_most, window = chance.choice(_RATIOS)
    return Ratio(option, at_most=at_most, window=window)


def _rate(rule: Gap | Ratio, load: float) -> float:
    """The share of cars with the option: `load` of the most that fit, and no fewer than the gaps need."""
    if isinstance(rule, Ratio):
        return load * (rule.at_most or 0) / rule.window
    return max(load / (rule.min + 1), 1 / ((rule.max or 0) + 0.75))


def _valid_column(rule: Gap | Ratio, cars: int, load: float, chance: random.Random) -> list[bool]:
    column: list[bool] = []
    rate = _rate(rule, load)
    if isinstance(rule, Gap):
        spread = (rule.max or 0) - rule.min
        longer = (1 / rate - 1 - rule.min) / spread
        column += [False] * chance.randint(0, rule.min)
        while len(column) < cars:
            column += [True] + [False] * (rule.min + sum(chance.random() < longer for _ in range(spread)))
        return column[:cars]
    # After a selected car, its share of the window is blocked; then it waits a random while.
    eagerness = 1 / (1 + rule.window * (1 / load - 1))
    while len(column) < cars:
        room = (rule.at_most or 0) - sum(column[-rule.window + 1 :])
        column.append(room > 0 and chance.random() < 1 - (1 - eagerness) ** room)
    return column


def _ring_column(rule: Gap | Ratio, cars: int, load: float, chance: random.Random) -> list[bool]:
    """Which cars of a ring have the option. None do if the ring is too short for the rule."""
    if isinstance(rule, Ratio):
        column = _valid_column(rule, cars, load, chance)
        for last in range(cars - 1, cars + rule.window - 1) if cars else ():
            window = [place % cars for place in range(last - rule.window + 1, last + 1)]
            while len(selected := [place for place in window if column[place]]) > (rule.at_most or 0):
                column[selected[-1]] = False
    else:
        shortest, longest = rule.min + 1, (rule.max or 0) + 1
        count = min(max(round(cars * _rate(rule, load)), -(-cars // longest)), cars // shortest)
        if count * longest < cars:
            return [False] * cars
        spare = Counter(chance.sample(list(range(count)) * (longest - shortest), cars - count * shortest))
        column = [place == 0 for gap in range(count) for place in range(shortest + spare[gap])]
    turn = chance.randrange(cars or 1)
    return column[turn:] + column[:turn]


def _random_vectors(
    rates: Sequence[float], cars: int, types: int, chance: random.Random
) -> Counter[tuple[bool, ...]]:
    """Draw a catalogue of types, then fill the order from it, steering each option to its rate."""
    catalogue = [tuple(chance.random() < rate for rate in rates) for _ in range(min(types, cars))]
    behind = [0.0] * len(rates)
    vectors: Counter[tuple[bool, ...]] = Counter()
    for _ in range(cars):
        behind = [lag + rate for lag, rate in zip(behind, rates, strict=True)]
        vector = min(
            chance.choices(catalogue, k=4),
            key=lambda bits: sum((lag - bit) ** 2 for lag, bit in zip(behind, bits, strict=True)),
        )
        behind = [lag - bit for lag, bit in zip(behind, vector, strict=True)]
        vectors[vector] += 1
    return vectors
