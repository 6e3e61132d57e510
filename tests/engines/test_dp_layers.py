"""The dynamic program's pruned counts, its urn and its cheapest sequence, against brute force."""

from random import Random

import pytest

import satseq
from satseq import CarType, Change, Instance, Quota, Ratio
from satseq.engines import dp
from satseq.engines.dp.cheapest import cheapest
from satseq.engines.dp.graph import BudgetSpent
from satseq.engines.dp.uniform import Urn
from satseq.engines.outcome import settled
from satseq.lowering.rules import lower
from satseq.runtime.clock import Clock
from tests.support import oracle
from tests.support.tiny import tiny

BUDGET = 200_000


def test_the_urn_holds_exactly_the_valid_sequences():
    for seed in range(300):
        instance = tiny(seed)
        problem, valid = lower(instance, merge=False), oracle.valid_orders(instance)
        assert dp.count(problem).count == len(valid), seed
        if not settled(problem):
            urn = Urn(problem, BUDGET, Clock())
            held = [tuple(problem.type_names(list(urn._with_rank(rank)))) for rank in range(urn.size)]
            assert sorted(held) == valid, seed


def test_pruning_loses_no_roster():
    counted = 0
    for seed in range(150):
        chance = Random(seed)
        on, window, long_window = chance.randint(7, 12), chance.randint(3, 5), chance.randint(6, 9)
        rules = [
            Ratio("work", at_most=window - 1, window=window),
            Ratio("work", at_least=long_window - chance.randint(2, 4), window=long_window),
            Quota("work", at_least=2, at_most=3, every=4),
        ]
        problem = lower(Instance(["work"], [CarType("on", on, ["work"]), CarType("off", 16 - on)], rules))
        listed = []
        dp.list_sequences(problem, BUDGET, 0, listed.append)  # which prunes nothing
        assert dp.count(problem).count == len(listed), seed
        counted += len(listed)
    assert counted > 1000


def test_the_cheapest_sequence_bounds_the_optimum_and_nearly_always_meets_it():
    met = 0
    for seed in range(400):
        instance = tiny(seed, costs=True)
        problem, optimum = lower(instance, costs=True), oracle.optimum(instance)
        if settled(problem):
            continue
        found = cheapest(problem, BUDGET, Clock())
        assert (found is None) == (optimum is None), seed
        if found:
            hard, costs = oracle.costs(instance, problem.type_names(found.sequence))
            assert not hard and found.costs <= optimum, seed
            met += costs == found.costs
    assert met > 250


def products(count):
    chance, names = Random(0), [f"p{index}" for index in range(count)]
    costs = {old: {new: chance.randint(1, 30) for new in names if new != old} for old in names}
    return Instance(
        [], [CarType(name, 1, [], {"product": name}) for name in names], [Change("product", costs)]
    )


def test_optimize_proves_a_changeover_table():
    instance = products(12)
    result = satseq.optimize(instance, workers=1)
    assert result.status == "optimal"
    assert result.costs == cheapest(lower(instance, costs=True), BUDGET, Clock()).costs


@pytest.mark.parametrize(("budget", "seconds"), [(1000, None), (BUDGET, 0)])
def test_it_gives_up_at_its_budget_or_its_time(budget, seconds):
    with pytest.raises(BudgetSpent):
        cheapest(lower(products(12), costs=True), budget, Clock(seconds))


def test_counting_shows_the_sequence_that_deciding_finds():
    for seed in range(300):
        problem = lower(tiny(seed))
        assert dp.count(problem).sequence == dp.run(problem).sequence, seed
