import random
from dataclasses import replace
from itertools import pairwise

import pytest

import satseq
from satseq import CarType, Gap, Instance, Ratio
from satseq.lowering.rules import lower
from satseq.planning import smoothing
from satseq.runtime.clock import Clock
from tests.support import oracle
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


def test_dispatch_mixes_the_types():
    mix = Instance([], [CarType("A", 4), CarType("B", 2), CarType("C", 2)])
    assert "".join(satseq.dispatch(mix).sequence) == "ABCAABCA"
    assert "".join(satseq.dispatch(mix, strategy="paper").sequence) == "AAAABBCC"
