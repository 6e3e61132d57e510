"""`solve(random=True)` against the true distribution, with fixed seeds."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

import satseq
from satseq import CarType, Gap, Instance, Ratio, Run
from satseq.engines.outcome import settled
from satseq.lowering.rules import lower
from satseq.planning.drawing.chain import Chain
from tests.support import oracle
from tests.support.tiny import tiny

CASES = Path(__file__).parents[1] / "cases/questions"
# "b" and "c" are one class, so the types of a class must be dealt fairly too.
SMALL = Instance(["x"], [CarType("a", 2, ["x"]), CarType("b", 2), CarType("c", 1)], [Gap("x", min=1)])


def assert_uniform(draws, outcomes):
    """Chi-squared stays within four standard deviations of its mean."""
    seen, expected, freedom = Counter(draws), len(draws) / len(outcomes), len(outcomes) - 1
    assert set(seen) == set(outcomes)
    assert (
        sum((count - expected) ** 2 / expected for count in seen.values())
        < freedom + 4 * (2 * freedom) ** 0.5
    )


@pytest.mark.parametrize(("state_budget", "engine"), [(1000, "dp"), (1, "chain")])
def test_every_valid_sequence_is_equally_likely(state_budget, engine):
    result = satseq.solve(SMALL, random=True, count=500, state_budget=state_budget)
    assert result.engine == engine
    assert ("approximate" in (result.reason or "")) == (engine == "chain")
    assert_uniform(list(map(tuple, result.sequences)), oracle.valid_orders(SMALL))


def test_named_cars_are_told_apart():
    instance = satseq.load(CASES / "oddball.csv", bans=["odd=1,9"])
    draws = satseq.solve(instance, random=True, count=700).car_sequences
    assert_uniform([cars.index("T0") + 1 for cars in draws], range(2, 9))
    assert_uniform([cars[0] for cars in draws], [f"T{index}" for index in range(1, 9)])


def test_sides_change_as_often_as_in_all_sequences():
    types = [CarType(side, 10, [], {"side": side}) for side in "LR"]
    draws = satseq.solve(Instance([], types, [Run("side", at_most=3)]), random=True, count=1000).sequences
    changes = sum(one != other for sides in draws for one, other in pairwise(sides))
    assert changes / 1000 == pytest.approx(11.68, abs=0.2)


def test_the_chain_makes_only_valid_moves():
    moved = 0
    for seed in range(200):
        instance = tiny(seed)
        problem, valid = lower(instance, merge=False), set(oracle.valid_orders(instance))
        if valid and not settled(problem):
            chain = Chain(problem, problem.class_sequence(min(valid)), Random(seed))
            for _ in range(60):
                chain.step()
                assert tuple(problem.type_names(chain.sequence)) in valid, seed
            moved += chain.made > 0
    assert moved > 30


@pytest.mark.parametrize("state_budget", [100_000, 1])
def test_a_seed_repeats_its_draws_with_any_workers(state_budget):
    order = satseq.generate(30, 2, seed=1)

    def drawn(seed, workers):
        options = {"seed": seed, "workers": workers, "state_budget": state_budget}
        return satseq.solve(order, random=True, count=2, **options).sequences

    assert drawn(0, 1) == drawn(0, 2) != drawn(1, 1)


def test_a_chain_that_is_stuck_says_so():
    types = [CarType("x", 20, ["x"]), CarType("y", 19)]
    result = satseq.solve(
        Instance(["x"], types, [Ratio("x", at_most=1, window=2)]), random=True, state_budget=1
    )
    assert "hardly moved" in result.reason


@pytest.mark.parametrize("state_budget", [1000, 1])
def test_no_sequence_and_no_cars(state_budget):
    crowded = Instance(["x"], [CarType("a", 3, ["x"]), CarType("b", 1)], [Gap("x", min=1)])
    refuted = satseq.solve(crowded, random=True, certificate=True, state_budget=state_budget)
    assert refuted.status == "infeasible" and satseq.check_certificate(crowded, refuted.certificate)
    assert satseq.solve(Instance([], [CarType("a", 0)]), random=True, count=2).sequences == [[], []]


@pytest.mark.parametrize("arguments", [{"total": True}, {"count": 0}, {"engine": "sat"}, {"solver": "g4"}])
def test_what_cannot_go_with_a_draw_is_refused(arguments):
    with pytest.raises(satseq.InputError):
        satseq.solve(SMALL, random=True, **arguments)
