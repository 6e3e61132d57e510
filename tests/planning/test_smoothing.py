import random
from dataclasses import replace
from itertools import pairwise

import pytest

import satseq
from satseq import CarType, Gap, Instance, Ratio
from satseq.engines.search.search import Search
from satseq.engines.search.terms import unevenness_of
from satseq.lowering.rules import lower
from satseq.planning import smoothing
from satseq.runtime.clock import Clock
from tests.support import oracle
from tests.support.commands import ROOT
from tests.support.tiny import tiny

ROOFS = Instance(["roof"], [CarType("roof", 4, ["roof"]), CarType("plain", 8)], [Gap("roof", 1)])
LOOSE = Instance(
    ["roof", "tow"],
    [CarType("a", 90), CarType("b", 90), CarType("roof", 60, ["roof"]), CarType("tow", 60, ["tow"])],
    [Ratio("roof", at_most=1, window=3)],
)


@pytest.mark.parametrize("plan", [satseq.solve, satseq.optimize, lambda day: satseq.solve(day, engine="dp")])
def test_a_loose_order_is_level_in_options_and_types(plan):
    result = plan(LOOSE)
    best = satseq.check(LOOSE, ["a", "roof", "b", "tow", "a", "b", "roof", "a", "tow", "b"] * 30).levelness
    assert result.cost == 0 and result.levelness <= 2 * best
    places = [at for at, name in enumerate(result.sequence) if name == "a"]
    assert max(later - earlier for earlier, later in pairwise(places)) <= 7


def test_seeds_give_different_even_sequences():
    results = [satseq.solve(ROOFS, seed=seed) for seed in range(8)]
    best = min(satseq.check(ROOFS, ["plain", "roof", "plain"] * 4).levelness for _ in results)
    assert len({tuple(each.sequence) for each in results}) >= 4
    assert all(each.levelness <= 3 * best for each in results)
    assert satseq.solve(ROOFS, seed=3).sequence == results[3].sequence


def test_levelling_never_raises_a_cost():
    for seed in range(300):
        instance = tiny(seed, costs=True, cars=30)
        instance = replace(instance, rules=[replace(rule, hard=False) for rule in instance.rules])
        order = [each.name for each in instance.types for _ in range(each.count)]
        random.Random(seed).shuffle(order)
        smooth = smoothing.smoothed(instance, lower(instance, costs=True), order, seed, Clock())
        assert sorted(smooth) == sorted(order)
        assert oracle.misplaced(instance, order) or oracle.costs(instance, smooth) <= oracle.costs(
            instance, order
        ), seed


def test_smoothing_is_not_set_up_without_the_time_for_it(monkeypatch):
    instance, order = Instance([], [CarType("A", 5000), CarType("B", 5000)]), ["A"] * 5000 + ["B"] * 5000
    monkeypatch.setattr(Clock, "remaining", 0.001)
    monkeypatch.delattr(smoothing, "_Smoother")
    assert smoothing.smoothed(instance, lower(instance), order, 0, Clock()) == order


def test_dispatch_mixes_the_types():
    mix = Instance([], [CarType("A", 4), CarType("B", 2), CarType("C", 2)])
    assert "".join(satseq.dispatch(mix).sequence) == "ABCAABCA"
    assert "".join(satseq.dispatch(mix, strategy="paper").sequence) == "AAAABBCC"


def test_an_order_without_rules_is_levelled():
    result = satseq.optimize(satseq.load(ROOT / "tests/cases/sturdy/level.json"), level=True)
    assert (result.status, "".join(result.sequence)) == ("optimal", "BABABAB")


def test_rounding_does_not_add_up_in_the_unevenness():
    chance, cars = random.Random(0), range(9)
    problem = lower(Instance([], [CarType("A", len(cars))]))
    targets, pulls = [chance.uniform(0, 8) for _ in cars], [chance.uniform(0, 0.01) for _ in cars]
    goal = unevenness_of([0] * len(cars), [cars], targets, pulls)
    search = Search(problem, [0] * len(cars), 0, goal=goal)
    search.weigh_goal(1e-3)
    search.run(50_000, 1.0)
    exact = sum(pulls[car] * (place - targets[car]) ** 2 for place, car in enumerate(search.present_cars))
    assert search.present_costs[-1] == round(1000 * exact)
