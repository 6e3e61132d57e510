"""Rules on few cars as distances: the models are exactly the valid sequences."""

import random
from dataclasses import replace

import satseq
from satseq import AnyOf, Before, CarType, Gap, Instance, Line, OfType, PastCar, Place, Ratio, Window
from satseq.compiler.settings import Settings
from tests.compiler.test_compiler import assert_symmetry_keeps_one_of_each, listed
from tests.support import oracle

OPTIONS = list("abcd")


def rare_options(seed):
    """Seven cars or eight, of which two to five have each option."""
    chance = random.Random(seed)
    counts = chance.choice([[1, 1, 1, 4], [1, 1, 2, 3], [2, 2, 3], [1, 2, 5], [1, 1, 1, 1, 3], [2, 2, 4]])
    types = [
        CarType(f"t{index}", count, [name for name in OPTIONS if chance.random() < 0.55])
        for index, count in enumerate(counts[:-1])
    ]
    types.append(CarType("plain", counts[-1]))
    shape = chance.choice(["plain", "history", "stretch", "lines", "ring"])
    history = [PastCar(chance.sample(OPTIONS, chance.randint(0, 2))) for _ in range(chance.randint(1, 4))]
    rules = [_rule(chance, shape == "stretch") for _ in range(chance.randint(1, 3))]
    if shape == "lines":
        return Instance(OPTIONS, types, rules, lines=[Line("a", 3, history), Line("b", sum(counts) - 3)])
    ends = "cyclic" if shape == "ring" else "free"
    return Instance(OPTIONS, types, rules, ends, history if shape in ("history", "stretch") else [])


def _rule(chance, stretch):
    option = chance.choice([*OPTIONS, AnyOf(["a", "b"])])
    rule = chance.choice(
        [
            Gap(option, chance.randint(2, 3)),
            Gap(option, 2, chance.randint(2, 4)),
            Gap(option, 0, chance.randint(0, 2)),
            Ratio(option, at_most=chance.randint(1, 3), window=chance.randint(4, 6)),
            Window({"a": 3}, at_most=chance.randint(3, 8), window=chance.randint(3, 5)),
            Before(option, OfType(chance.choice(["t0", "t1"]))),
            Place(option, earliest=chance.randint(1, 3), latest=chance.randint(4, 8)),
        ]
    )
    if stretch and hasattr(rule, "to"):
        return replace(rule, from_=chance.randint(1, 3), to=chance.randint(5, 8))
    return rule


def test_the_models_are_the_valid_sequences():
    by_distances, seeds = 0, range(250)
    for seed in seeds:
        instance = rare_options(seed)
        expected = oracle.valid_orders(instance)
        assert listed(instance, Settings()) == expected, seed
        assert_symmetry_keeps_one_of_each(instance, expected)
        by_distances += "distances" in satseq.encode(instance).stats()
    assert by_distances > len(seeds) // 2


def test_each_rule_gets_the_encoding_that_suits_it():
    types = [CarType("x", 1, ["rare"]), CarType("y", 1, ["rare", "common"]), CarType("z", 20, ["common"])]
    rules = [Gap("rare", 25), Ratio("common", at_most=1, window=2)]
    instance = Instance(["rare", "common"], [*types, CarType("plain", 28)], rules)
    groups = satseq.encode(instance).stats()
    assert groups["distances"]["variables"] == 1 and groups["windows"]["clauses"] == 49
    assert "distances" not in satseq.encode(instance, implied=False).stats()


def test_a_place_rule_leaves_a_counter_no_variables_where_the_car_cannot_stand():
    types = [CarType("urgent", 1, ["due"]), CarType("x", 50, ["a"]), CarType("y", 49)]
    sizes = [
        satseq.encode(Instance(["due", "a"], types, [Gap("a", 0, 3), Place("due", latest=latest)])).variables
        for latest in (10, 90)
    ]
    assert sizes[1] - sizes[0] == 80
