"""Seeded tiny instances over every rule kind."""

import random
from dataclasses import replace

from hypothesis import strategies

from satseq import (
    AllOf,
    AnyOf,
    Ban,
    Before,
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

OPTIONS = ["a", "b", "c", "unused"]
FEATURES = ("station", "decimals", "closed", "ring")


def tiny(seed, *, costs=False, cars=6, features=None):
    """Odd seeds use all that a rule can say, and even ones only gaps, windows, bans, changes and runs.

    The instance also uses one of `features`, if any are given. By default, every fifth seed takes one of all.
    """
    if features is None:
        features = FEATURES * (seed % 5 == 4)
    chance = random.Random(seed)
    instance = _plain(chance, costs, cars)
    instance = _widened(instance, chance, costs, cars) if seed % 2 else instance
    return _featuring(chance.choice(features), instance, chance, costs, cars) if features else instance


def _featuring(feature, instance, chance, costs, cars):
    if feature == "ring":
        rules = [replace(rule, line=None) for rule in instance.rules]
        if chance.random() < 0.5:
            rules = [*rules[: 2 * costs], _ring_rule(chance, cars, costs)]
        return replace(instance, rules=rules, ends="cyclic", history=(), lines=())
    step = chance.choice([0.1, 0.25, 0.01, 5]) if feature == "decimals" else 1

    def scaled(number):
        return round(number * step, 2)

    def timed(car):
        return replace(car, attributes={**car.attributes, "time": str(scaled(chance.randint(0, 5)))})

    def history(past):
        return [timed(car) if chance.random() < 0.8 else car for car in past]

    def new_rule():
        common = _common(chance, cars, costs) | {"line": chance.choice([None, *lines])}
        if feature == "closed":
            return _run(chance, closed=True, **common)
        weights = {name: scaled(chance.randint(0, 4)) for name in chance.sample(OPTIONS, 3)}
        common |= chance.choice([{"load": "time"}, {"load": "time"}, {"weights": weights}]) | {"step": step}
        if feature == "decimals" and chance.random() < 0.6:
            window = chance.randint(1, 3)
            bound = chance.choice([{"at_most": scaled(3 * window)}, {"at_least": scaled(2 * window - 1)}])
            return Window(window=window, **bound, **common)
        cycle = chance.choice([1, 2, 3, 3, 3, 4])
        return Station(cycle=scaled(cycle), length=scaled(cycle + chance.choice([0, 1, 2, 2, 3])), **common)

    lines = {line.name: replace(line, history=history(line.history)) for line in instance.lines}
    rules = [
        *instance.rules[: chance.randint(0, 1 + costs)],
        *(new_rule() for _ in range(chance.randint(1, 2))),
    ]
    if feature == "decimals" and chance.random() < 0.5:
        rules.append(
            _decimal_change(chance, line=chance.choice([None, *lines]), **_common(chance, cars, costs))
        )
    types = [timed(each) for each in instance.types]
    return replace(
        instance, types=types, rules=rules, history=history(instance.history), lines=[*lines.values()]
    )


def _decimal_change(chance, **common):
    olds = chance.sample("rgb", chance.randint(0, 3))
    costs = {old: {new: chance.choice([0, 0, 0.25, 1, 1.5]) for new in "rgb" if new != old} for old in olds}
    return Change("paint", costs, step=chance.choice([0.25, 0.05]), **common)


def _common(chance, cars, costs):
    old = _rule(chance, cars, costs)
    common = {"penalty": old.penalty, "hard": old.hard, "priority": old.priority}
    if chance.random() < 0.2:
        common |= {"from_": chance.choice([None, 1, 2, 3]), "to": chance.choice([None, -2, cars - 1])}
    return common | {"measure": chance.choice(["amount", "count"])}


def _run(chance, **more):
    least = chance.choice([2, 2, 3])
    bounds = chance.choice(
        [{"at_least": least}, {"at_least": least, "at_most": least + chance.randint(0, 1)}]
    )
    subject = chance.choice([{"attribute": "paint"}, {"option": _selector(chance)}])
    return Run(history=chance.random() < 0.7, **subject, **bounds, **more)


def _ring_rule(chance, cars, costs):
    """A rule that is tight enough for the ring's end to matter."""
    common, option, least = _common(chance, cars, costs), _selector(chance), chance.randint(0, 2)
    return chance.choice(
        [
            Gap(option, least, chance.choice([None, least, least + 1]), **common),
            Gap(each="paint", min=1, **common),
            Ratio(option, window=chance.randint(2, 4), at_most=chance.randint(1, 2), **common),
            Follow(option, _selector(chance), chance.randint(1, 3), **common),
            Run("paint", chance.randint(1, 3), **common),
            _run(chance, **common),
        ]
    )


def _plain(chance, costs, cars):
    def options():
        return [name for name in OPTIONS[:3] if chance.random() < 0.4]

    def paint():
        return {"paint": chance.choice("rrgb")}

    length = chance.choice([0, 1, 2, *range(3, cars + 1), cars, cars, cars - 1])
    kinds = [chance.randrange(chance.randint(2, 4)) for _ in range(length)]
    types = [CarType(f"t{index}", kinds.count(index), options(), paint()) for index in range(4)]
    past = chance.choice([0, 0, 1, 2, 5])
    history = [PastCar(options(), paint() if chance.random() < 0.8 else {}) for _ in range(past)]
    rules = [_rule(chance, cars, costs) for _ in range(chance.randint(0, 5 if costs else 3))]
    return Instance(OPTIONS, types, rules, chance.choice(["free", "free", "bounded"]), history)


def _rule(chance, cars, costs):
    common = {}
    if costs:
        common = {"penalty": chance.choice([1, 1, 2, 7]), "hard": chance.random() < 0.15}
        common["priority"] = chance.choice([1, 1, 1, 2, 5])
    option = chance.choice([*"aabbc", "unused", AnyOf(["a", "b"]), AllOf(["a", "c"]), AnyOf(["c", "unused"])])
    window = chance.choice([1, 2, 2, 3, 3, 4, 5, cars + 2, 30])
    kind = chance.choices(
        ["gap", "ratio", "window", "ban", "change", "run"], [6, 5, 4, 2, 0.3 + 2 * costs, 2]
    )[0]
    if kind == "gap":
        least = chance.choice([0, 0, 1, 1, 2, 3, 40])
        return Gap(option, least, chance.choice([None, least, least + 1, least + 2]), **common)
    if kind == "ban":
        subject = chance.choice([{"option": option}, {"type": f"t{chance.randrange(4)}"}])
        return Ban(chance.sample(range(1, cars + 2), chance.randint(0, 3)), **subject, **common)
    if kind == "change":
        return Change("paint", **common)
    if kind == "run":
        return Run("paint", chance.randint(1, 3), chance.random() < 0.5, **common)
    low, high = sorted(chance.randint(*((0, 3) if kind == "ratio" else (-4, 7))) for _ in range(2))
    bounds = chance.choice(
        [{"at_most": high}, {"at_most": high}, {"at_least": low}, {"at_least": low, "at_most": high}]
    )
    if kind == "ratio":
        return Ratio(option, shrink=chance.random() < 0.3, window=window, **bounds, **common)
    weights = {name: chance.randint(-3, 4) for name in chance.sample(OPTIONS, chance.randint(0, 3))}
    return Window(weights, window=window, **bounds, **common)


def _widened(instance, chance, costs, cars):
    def described(car):
        more = {"work": str(chance.randint(-1, 4))}
        if car is instance.types[0] or chance.random() < 0.5:
            more["due"] = str(_position(chance, cars))
        return replace(car, attributes={**car.attributes, **more})

    history = [described(car) if car.attributes else car for car in instance.history]
    lines = []
    if chance.random() < 0.3:
        north = chance.randint(0, instance.length)
        builds = _selector(chance) if chance.random() < 0.3 else None
        lines = [Line("north", north, history), Line("south", instance.length - north, history[:2], builds)]
    rules = [_wide_rule(chance, cars, costs, lines) for _ in range(chance.randint(1, 4 if costs else 2))]
    types = [described(each) for each in instance.types]
    return Instance(OPTIONS, types, rules, instance.ends, [] if lines else history, lines=lines)


def _position(chance, cars):
    return chance.choice([1, 1, 1, -1]) * chance.randint(1, cars + 1)


def _selector(chance):
    red, kind = HasValue("paint", ["r"]), OfType(f"t{chance.randrange(4)}")
    nested = AllOf([Not("b"), AnyOf(["a", HasValue("paint", ["g", "b"])])])
    return chance.choice([*"aabbc", red, kind, Not("a"), Not(kind), nested])


def _wide_rule(chance, cars, costs, lines):
    old, option = _rule(chance, cars, costs), _selector(chance)
    common = {"penalty": old.penalty, "hard": old.hard, "priority": old.priority}
    subject = chance.choice([{"option": option}, {"option": option}, {"option": None, "each": "paint"}])
    low, high = sorted(chance.randint(0, 3) for _ in range(2))
    bounds = chance.choice([{"at_most": high}, {"at_least": low}, {"at_least": low, "at_most": high}])
    run_bounds = {key: bound + 1 for key, bound in bounds.items()} | {"history": chance.random() < 0.7}
    due = chance.choice([PerType("due"), _position(chance, cars)])
    places = chance.choice(
        [{"earliest": due}, {"latest": due}, {"earliest": chance.randint(1, 3), "latest": PerType("due")}]
    )
    changes = {a: {b: chance.choice([0, 0, 1, 3]) for b in "rgb" if a != b} for a in chance.sample("rgb", 2)}
    rule = chance.choice(
        [
            old,
            replace(old, **subject) if isinstance(old, Gap | Ratio) else old,
            Gap(min=low, max=chance.choice([None, high]), **subject, **common),
            Window(
                load="work",
                window=chance.randint(1, 4),
                **{key: 2 * at for key, at in bounds.items()},
                **common,
            ),
            Quota(every=chance.choice([None, None, 1, 2, 3, 4]), **subject, **bounds, **common),
            Quota(every=chance.choice([None, 2, 3]), **subject, **bounds, **common),
            Place(chance.choice([None, option, option]), **places, **common),
            Before(option, _selector(chance), **common),
            Follow(option, _selector(chance), chance.choice([1, 1, 2, 3, 50]), **common),
            old if lines else Spread(within=chance.choice([0, 0, 1]), **subject, **common),
            Run(option=option, **run_bounds, **common),
            Run("paint", **run_bounds, **common),
            Change("paint", changes, **common),
        ]
    )
    where = {
        "measure": chance.choice(["amount", "count"]),
        "line": chance.choice([None, *(line.name for line in lines)]),
    }
    if hasattr(rule, "to") and chance.random() < 0.4:
        where["from_"] = chance.choice([None, chance.randint(1, cars // 2), -chance.randint(2, cars + 1)])
        where["to"] = chance.choice([None, chance.randint(2, cars + 1), -chance.randint(1, 3)])
    return replace(rule, **where)


def tiny_instances(**shape):
    return strategies.integers(0, 2**32).map(lambda seed: tiny(seed, **shape))
