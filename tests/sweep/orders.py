"""Seeded orders of 20 to 2,000 cars. The seeds go through the rule kinds in turn, with random modifiers."""

import random
from collections import Counter
from dataclasses import replace

from satseq import (
    AnyOf,
    Ban,
    Before,
    Car,
    CarType,
    Change,
    Follow,
    Gap,
    HasValue,
    Instance,
    Line,
    Not,
    OfType,
    PastCar,
    PerType,
    Place,
    Quota,
    Ratio,
    Run,
    Spread,
    Station,
    Window,
)

SIZES = (20, 45, 160, 520, 2000)
_SHARES = {"common": 0.45, "some": 0.2, "rare": 0.05, "nobody": 0}
_PAINTS = ("red", "green", "blue", "white")


class _Draw:
    """The random choices for one order's rules."""

    def __init__(self, chance, cars):
        self.chance, self.cars = chance, cars

    def one_of(self, *choices):
        return self.chance.choice(choices)

    def length(self):
        """A window or a reach, from 1 to the whole line."""
        return self.one_of(1, 2, 3, 5, 8, 17, 64, 65, self.cars // 3, self.cars - 1, self.cars)

    def selector(self):
        composed = Not("common"), AnyOf(["some", "rare"]), HasValue("paint", ["red"]), OfType("t0")
        return self.one_of("common", "some", "some", "rare", "rare", "nobody", *composed)

    def subject(self):
        return self.one_of({"option": self.selector()}, {"option": self.selector()}, {"each": "paint"})

    def bounds(self, size):
        """Limits on a sum that can reach `size`."""
        least, most = int(size * self.one_of(0, 0.1, 0.2)), round(size * self.one_of(0.3, 0.6, 0.9))
        return self.one_of({"at_most": most}, {"at_least": least}, {"at_least": least, "at_most": most})

    def loads(self):
        return self.one_of(
            {"load": "work"}, {"weights": {"common": 2, "some": 3}}, {"weights": {"nobody": 4}}
        )

    def gap(self):
        least = self.one_of(0, 1, 2, self.length())
        return Gap(min=least, max=self.one_of(None, least + self.length()), **self.subject())

    def ratio(self):
        window = self.length()
        return Ratio(window=window, shrink=self.one_of(True, False), **self.subject(), **self.bounds(window))

    def window(self):
        window = self.length()
        return Window(window=window, step=self.one_of(1, 0.5), **self.loads(), **self.bounds(5 * window))

    def station(self):
        cycle = self.one_of(2, 3, 4)
        length = cycle + self.one_of(0, 2, 5, 40)
        return Station(cycle=cycle, length=length, step=self.one_of(1, 0.5), **self.loads())

    def follow(self):
        return Follow(self.selector(), self.selector(), self.length())

    def change(self):
        return Change("paint", self.one_of({}, {"red": {"green": 0, "white": 5}, "blue": {"red": 2}}))

    def run(self):
        least, most = sorted((self.one_of(1, 2, 3, self.length()), self.length()))
        limits = self.one_of({"at_most": most}, {"at_least": least}, {"at_least": least, "at_most": most})
        subject = self.one_of({"attribute": "paint"}, {"option": self.selector()})
        closed = "at_least" in limits and self.one_of(True, False)
        return Run(history=self.one_of(True, False), closed=closed, **subject, **limits)

    def ban(self):
        positions = self.chance.sample(range(1, self.cars + 1), min(self.length(), self.cars))
        return Ban(positions, **self.one_of({"option": self.selector()}, {"type": "t1"}))

    def quota(self):
        every = self.one_of(None, self.length(), self.length())
        return Quota(every=every, **self.subject(), **self.bounds(every or self.cars))

    def place(self):
        limits = self.one_of(
            {"latest": PerType("due")}, {"earliest": self.length()}, {"latest": -self.length()}
        )
        return Place(self.one_of(None, self.selector(), self.selector()), **limits)

    def before(self):
        return Before(self.selector(), self.selector())

    def spread(self):
        return Spread(within=self.one_of(0, 1, 3, self.length()), **self.subject())

    def rule(self, kind, lines):
        rule = replace(
            getattr(self, kind)(),
            hard=self.chance.random() < 0.25,
            penalty=self.one_of(1, 1, 7),
            priority=self.one_of(1, 1, 2),
            measure=self.one_of("amount", "amount", "count"),
            line=self.one_of(None, *(line.name for line in lines)),
        )
        if hasattr(rule, "to") and self.chance.random() < 0.25:
            return replace(rule, from_=self.one_of(None, self.length()), to=self.one_of(None, -self.length()))
        return rule


KINDS = (
    *("gap", "ratio", "window", "station", "follow", "change"),
    *("run", "ban", "quota", "place", "before", "spread"),
)


def order(seed, sizes=SIZES):
    """An order of named cars with one to three rules, on one line, two lines or a ring."""
    chance = random.Random(seed)
    cars = chance.choice(sizes)
    kinds = [KINDS[seed % len(KINDS)], *chance.choices(KINDS, k=chance.randint(0, 2))]
    types = _types(chance, cars)
    history = [
        PastCar(each.options, each.attributes) for each in chance.choices(types, k=chance.choice([0, 7]))
    ]
    layout = chance.choice(["free", "free", "bounded", "lines", "ring"])
    shape = {"history": history, "ends": "bounded" if layout == "bounded" else "free"}
    if layout == "lines" and "spread" not in kinds:
        builds = chance.choice([None, Not("rare")])
        shape = {"lines": [Line("north", cars - cars // 3, history), Line("south", cars // 3, builds=builds)]}
    elif layout == "ring" and "station" not in kinds:
        shape = {"ends": "cyclic"}
    rules = [_Draw(chance, cars).rule(kind, shape.get("lines", ())) for kind in kinds]
    return named(Instance(list(_SHARES), types, rules, **shape))


def _types(chance, cars):
    counts = Counter(chance.choices(range(chance.choice([2, 6, 20])), k=cars))
    types = []
    for index in range(max(*counts, 1) + 1):
        options = [name for name, share in _SHARES.items() if chance.random() < share]
        attributes = {
            "paint": _PAINTS[index] if index < 2 else chance.choice(_PAINTS),
            "work": str(chance.randint(0, 5)),
            "due": str(chance.randint(cars // 2, 2 * cars)),
        }
        types.append(CarType(f"t{index}", counts[index], options, attributes))
    return types


def named(instance):
    cars = [Car(f"{each.name}-{index}", each.name) for each in instance.types for index in range(each.count)]
    return replace(instance, cars=cars)


def changed(instance, plan, built, seed):
    """The order after up to three cars that are not built give way to as many new ones, of any type."""
    chance = random.Random(seed)
    waiting = [car for line in instance.split(plan) for car in line[built:]]
    dropped = chance.sample(waiting, min(3, len(waiting)))
    added = [Car(f"new-{index}", chance.choice(instance.types).name) for index in range(len(dropped))]
    cars = [car for car in instance.cars if car.id not in dropped] + added
    counts = Counter(car.type for car in cars)
    return replace(
        instance, types=[replace(each, count=counts[each.name]) for each in instance.types], cars=cars
    )


_PLAIN = [CarType("x", 30, ["a"]), CarType("y", 40)]
EMPTY_CASES = {
    "no rules": named(Instance(["a"], _PLAIN)),
    "no options": named(Instance([], [CarType("x", 30), CarType("y", 40)])),
    "a rule that selects nobody": named(
        Instance(["a", "b"], _PLAIN, [Gap("b", 2, 5), Quota("b", at_most=1)])
    ),
    "one type": named(Instance(["a"], _PLAIN[:1], [Ratio("a", at_most=1, window=2)])),
    "no cars": Instance(["a"], [CarType("x", 0, ["a"])], [Gap("a", 1)]),
}
