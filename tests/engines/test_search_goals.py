"""Search's goals, its breakout and its mending in parts keep the costs that their definitions give."""

import random
from itertools import islice

import pytest

import satseq
from satseq import CarType, Gap, Instance, Ratio
from satseq.engines.search import annealing, terms, tuning
from satseq.engines.search.kernel import native, plain, tuning as kernel_tuning
from satseq.engines.search.search import Search
from satseq.engines.search.starts import spread_sequence
from satseq.lowering.rules import lower
from tests.engines.test_search import EVERY_MOVE, Strict, mixed_order

CARS = 24


@pytest.fixture
def uncompiled(monkeypatch):
    monkeypatch.setattr(native, "array", Strict)
    monkeypatch.setattr(terms, "kernel", plain)


@pytest.fixture(params=["compiled", "uncompiled"])
def either_kernel(request):
    if request.param == "uncompiled":
        request.getfixturevalue("uncompiled")


def goal_costs(goal, seed):
    """The sequences that a search goes through, hot and then cold, each with the goal's running cost."""
    problem = lower(mixed_order([Ratio("a", at_most=2, window=3)], CARS), costs=True)
    search = Search(problem, spread_sequence(problem, seed), seed, goal=goal)
    search.use(EVERY_MOVE)
    search.weigh_goal(0.01)
    seen = [(search.cars, search.goal_cost)]
    for temperature in [1e30] * 6 + [1.0, 0.0] * 3:
        search.run(200, temperature)
        seen += [(search.present_cars, search.present_costs[-1]), (search.cars, search.goal_cost)]
    assert len({tuple(cars) for cars, _ in seen}) > 5
    return seen


@pytest.mark.usefixtures("either_kernel")
@pytest.mark.parametrize("new_cars", [0, 1, 9])
def test_displacement_is_the_footrule_between_the_old_cars(new_cars):
    for seed in range(4):
        ranks = random.Random(seed).sample([*range(CARS - new_cars), *[-1] * new_cars], CARS)
        for cars, cost in goal_costs(terms.displacement(ranks), seed):
            old_ranks = [ranks[car] for car in cars if ranks[car] >= 0]
            assert cost == sum(abs(rank - old) for rank, old in enumerate(old_ranks)), seed


def unevenness(cars, options, stretches, targets, pulls):
    total = sum(pulls[car] * (place - targets[car]) ** 2 for place, car in enumerate(cars))
    for stretch in stretches:
        for option in range(3):
            flags = [options[cars[place]] >> option & 1 for place in stretch]
            rate = sum(flags) / len(flags)
            total += sum((sum(flags[:cut]) - cut * rate) ** 2 for cut in range(len(flags)))
    return total


@pytest.mark.usefixtures("either_kernel")
def test_unevenness_is_the_squared_drifts_and_distances_to_the_nearest_thousandth():
    for seed in range(6):
        chance = random.Random(seed)
        options = [chance.randrange(8) for _ in range(CARS)]
        targets = [chance.uniform(0, CARS) for _ in range(CARS)]
        pulls = [chance.random() for _ in range(CARS)]
        parts = options, [range(CARS)], targets, pulls
        for cars, cost in goal_costs(terms.unevenness_of(*parts), seed):
            assert cost == pytest.approx(1000 * unevenness(cars, *parts), abs=0.501), seed


def rare_gaps():
    """Twenty gaps on two cars each. The first is too long for the order, so it is always violated."""
    options = [f"r{index}" for index in range(20)]
    types = [CarType(option, 2, [option]) for option in options]
    return Instance(options, types, [Gap("r0", 45), *(Gap(option, 12) for option in options[1:])])


def breaking_out(instance):
    problem = lower(instance, costs=True)
    search = Search(problem, sorted(spread_sequence(problem, 0)), 0)
    assert search.traits.rare_window
    search.weigh(1, breaking_out=True)
    return search


@pytest.mark.usefixtures("uncompiled")
def test_breakout_makes_only_the_violated_rules_heavier():
    problem = lower(rare_gaps(), costs=True)
    search = Search(problem, spread_sequence(problem, 0), 0)
    search.weigh(1, breaking_out=True)
    before = [(term, term.weight, term.cost) for term, _ in search.built]
    assert {cost > 0 for _, _, cost in before} == {True, False}
    search.run(1)
    for term, weight, cost in before:
        gain = kernel_tuning.BREAKOUT_GAIN if cost else 0
        assert term.weight == pytest.approx(weight * (1 + gain))
    search.weigh(1, breaking_out=True)
    assert [term.weight for term, _, _ in before] == [weight for _, weight, _ in before]


def test_breakout_keeps_the_checkers_cost_and_makes_the_same_moves_uncompiled(request):
    instance = rare_gaps()

    def best_sequence():
        search = breaking_out(instance)
        [first_cost] = search.costs[1:]
        search.run(25_000, 0.01)
        assert satseq.check(instance, search.problem.type_names(search.sequence)).cost == sum(search.costs)
        assert sum(search.costs) < first_cost / 4
        return search.sequence

    compiled = best_sequence()
    request.getfixturevalue("uncompiled")
    assert best_sequence() == compiled


def mended_in_parts(monkeypatch, instance):
    """Mend a sorted order until it is valid or the parts are given up. Returns the cost and the parts."""
    monkeypatch.setattr(tuning, "PART_CARS", 10)
    monkeypatch.setattr(tuning, "WORK_PER_PART", 500)
    problem = lower(instance)
    search = Search(problem, sorted(spread_sequence(problem, 0)), 0)
    parts, run = [], search.run

    def watched_run(work, temperature=0.0, part=None):
        before = search.present_cars
        run(work, temperature, part)
        parts.append(part)
        moved = [place for place, car in enumerate(search.present_cars) if car != before[place]]
        assert part is None or set(moved) <= set(part)

    monkeypatch.setattr(search, "run", watched_run)
    for _ in islice(annealing.mending(search), 500):
        cost = satseq.check(instance, problem.type_names(search.sequence)).cost
        assert sum(search.costs) == cost
        if parts[-1] is None or not cost:
            break
    return cost, parts


def test_a_long_sequence_is_mended_part_by_part(monkeypatch):
    instance = mixed_order([Ratio(option, at_most=2, window=3) for option in "ab"], 80)
    cost, parts = mended_in_parts(monkeypatch, instance)
    assert cost == 0 and None not in parts


def test_parts_that_gain_little_grow_and_then_give_way_to_the_whole_sequence(monkeypatch):
    _, (*parts, last) = mended_in_parts(monkeypatch, mixed_order([Ratio("a", at_most=1, window=3)], 80))
    places = [place for part in parts for place in part]
    assert places == list(range(80)) * (len(places) // 80)  # each pass takes every place once
    assert (len(parts[1]), max(map(len, parts)), last) == (10, 20, None)
