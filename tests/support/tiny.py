"""Seeded tiny instances over every rule kind."""

import random

from hypothesis import strategies

from satseq import AllOf, AnyOf, Ban, CarType, Change, Gap, Instance, PastCar, Ratio, Run, Window

OPTIONS = ["a", "b", "c", "unused"]


def tiny(seed, *, costs=False, cars=6):
    chance = random.Random(seed)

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


def tiny_instances(**shape):
    return strategies.integers(0, 2**32).map(lambda seed: tiny(seed, **shape))
