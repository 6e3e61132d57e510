import random
from dataclasses import replace
from itertools import permutations

import pytest

import satseq
from satseq import Car, CarType, Change, Gap, Instance, Place, Quota
from tests.support import oracle
from tests.support.tiny import tiny

TYPES = [CarType("roof", 3, ["roof"], {"paint": "red"}), CarType("plain", 5, [], {"paint": "blue"})]
PLAN = ["roof0", "plain0", "plain1", "roof1", "plain2", "plain3", "roof2", "plain4"]


def named(instance):
    cars = [
        Car(f"{each.name}{'-' * each.name[-1].isdigit()}{index}", each.name)
        for each in instance.types
        for index in range(each.count)
    ]
    return replace(instance, cars=cars)


def without(instance, car):
    (gone,) = (each for each in instance.cars if each.id == car)
    types = [replace(each, count=each.count - (each.name == gone.type)) for each in instance.types]
    return replace(instance, types=types, cars=[each for each in instance.cars if each != gone])


def day(*rules):
    return named(Instance(["roof"], TYPES, rules))


def test_cost_and_displacement_equal_brute_force():
    kinds = set()
    for seed in range(70):
        instance, chance = named(tiny(seed, costs=True)), random.Random(seed)
        if instance.lines or not instance.length:
            continue
        type_of = {car.id: car.type for car in instance.cars}
        plan = chance.sample([*type_of, "held back"], instance.length)
        frozen = chance.randint(0, 2)
        fixed = [car for car in plan[:frozen] if car in type_of]
        old = [car for car in plan[frozen:] if car in type_of]
        ranked = []
        for rest in permutations(car for car in type_of if car not in fixed):
            hard, costs = oracle.costs(instance, [type_of[car] for car in (*fixed, *rest)])
            shift = sum(abs(rank - old.index(car)) for rank, car in enumerate(filter(old.__contains__, rest)))
            ranked += [] if hard else [(costs, shift)]
        result = satseq.replan(instance, plan, frozen=frozen, workers=1, time_limit=None)
        kinds.add(result.status)
        if ranked:
            assert (result.costs, result.displacement) == min(ranked) and result.cars[
                : len(fixed)
            ] == fixed, seed
        else:
            assert result.status == "infeasible" and "[" in result.reason, seed
    assert kinds == {"optimal", "feasible", "infeasible"}


def test_nothing_moves_when_nothing_has_changed():
    instance = named(satseq.generate(200, 4, kind="ratio"))
    first = satseq.solve(instance)
    again = satseq.replan(instance, first, built=30, frozen=10)
    assert (again.cars, again.displacement, again.moved, again.added) == (first.cars, 0, [], [])


def test_built_cars_stay_although_the_order_has_dropped_them():
    instance = day(Gap("roof", 2, hard=True), Place("roof", latest=7, hard=True))
    first = replace(satseq.solve(instance), cars=PLAN, sequence=[car[:-1] for car in PLAN])
    result = satseq.replan(without(without(instance, "roof0"), "plain4"), first, built=2, frozen=1)
    assert (result.cars, result.dropped, result.cost) == (PLAN[:-1], ["plain4"], 0)
    with pytest.raises(satseq.InputError, match="built car 'roof0'"):
        satseq.replan(without(instance, "roof0"), PLAN, built=2)


def test_what_the_built_cars_broke_is_reported_and_not_fatal():
    plan = ["roof0", "roof1", "roof2", "plain0", "plain1", "plain2", "plain3", "plain4"]
    result = satseq.replan(day(Gap("roof", 2, hard=True)), plan, built=2)
    assert result.cars.index("roof2") == 4 and "built cars break a hard rule" in result.reason


@pytest.mark.parametrize(
    ("rule", "car"),
    [(Gap("roof", 3, hard=True), "roof1"), (Quota("roof", at_least=2, from_=5, hard=True), "roof1")],
)
def test_frozen_cars_that_make_the_rules_impossible_are_named(rule, car):
    result = satseq.replan(day(Change("paint"), rule), PLAN, built=1, frozen=4)
    assert (
        result.status == "infeasible" and f"frozen car {car}" in result.reason and "rules[1]" in result.reason
    )


def test_each_line_keeps_its_built_cars():
    lines = [satseq.Line("north", 4), satseq.Line("south", 4)]
    instance = replace(day(Change("paint")), lines=lines)
    first = replace(satseq.optimize(instance), cars=PLAN, sequence=[car[:-1] for car in PLAN])
    result = satseq.replan(instance, first, built=1)
    assert (result.cars[0], result.cars[4], result.cost) == ("roof0", "plain2", 1)


def test_a_buffer_equals_brute_force():
    for seed in range(120):
        instance, buffer = named(tiny(seed, costs=True, cars=5)), 1 + seed % 3
        if instance.lines:
            continue
        instance = replace(instance, cars=random.Random(seed).sample(instance.cars, instance.length))
        arrival = {car.id: index for index, car in enumerate(instance.cars)}
        orders = (
            cars
            for cars in permutations(instance.cars)
            if all(at > arrival[car.id] - buffer for at, car in enumerate(cars))
        )
        found = [oracle.costs(instance, [car.type for car in cars]) for cars in orders]
        result = satseq.optimize(instance, buffer=buffer)
        assert result.costs == min((costs for hard, costs in found if not hard), default=None), seed
        assert all(at > arrival[car] - buffer for at, car in enumerate(result.cars or ())), seed
