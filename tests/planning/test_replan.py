import random
import re
from dataclasses import replace
from itertools import combinations, permutations
from typing import get_args

import pytest

import satseq
from satseq import Ban, Before, Car, CarType, Change, Gap, Instance, Not, Place, Quota, Run
from satseq.engines.search.search import Search
from satseq.formats.answers.earlier_plans import PlannedCar
from satseq.lowering.continuing import continued
from satseq.lowering.forms import Form
from satseq.lowering.rules import lower
from satseq.planning.replanning.matching import matched
from satseq.planning.replanning.open_places import OpenPlaces
from satseq.planning.replanning.repair import repair
from satseq.runtime.clock import Clock
from satseq.runtime.task import silent
from tests.support import form_costs, oracle
from tests.support.commands import ROOT, run, run_json
from tests.support.reading import CASES, written
from tests.support.tiny import FEATURES, tiny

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
        instance, chance = (
            named(tiny(seed, costs=True, features=FEATURES[:3] * (seed > 45))),
            random.Random(seed),
        )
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


def planned(cars):
    return [PlannedCar(car, None, None, None, at) for at, car in enumerate(cars, 1)]


def test_the_largest_frozen_that_works_equals_brute_force():
    advised = 0
    for seed in range(600):
        instance, chance = (
            named(tiny(seed, cars=5, features=FEATURES[:3] * (seed % 3 == 0))),
            random.Random(seed),
        )
        if instance.lines or not instance.length:
            continue
        instance = replace(instance, rules=[replace(rule, hard=True) for rule in instance.rules])
        type_of, valid = {car.id: car.type for car in instance.cars}, oracle.valid_orders(instance)
        plan = chance.sample([*type_of, "held back"], instance.length)
        starts = [[type_of[car] for car in plan[:size] if car in type_of] for size in range(len(plan) + 1)]
        works = [any(list(order[: len(start)]) == start for order in valid) for start in starts]
        frozen = chance.randint(0, len(plan))
        if works[frozen]:
            places = OpenPlaces(matched(instance, planned(plan), 0, frozen))
            assert not places.frozen_fault and places.decided(Clock(), 1, 0)[1] == "feasible", seed
            continue
        result = satseq.replan(instance, plan, frozen=frozen, workers=1, time_limit=None)
        advice = re.findall(r"--frozen (\d+) is the largest that works", result.reason)
        assert result.status == "infeasible" and "rules[" in result.reason, seed
        assert advice == [str(sum(works) - 1)] * works[0], seed
        advised += works[0]
    assert advised > 20


def test_without_time_the_frozen_car_still_bounds_the_advice():
    result = satseq.replan(day(Ban([4], "roof", hard=True)), PLAN, built=1, frozen=4, time_limit=0)
    assert result.status == "infeasible" and "try --frozen 2 or less" in result.reason


def test_what_the_built_cars_broke_does_not_hide_the_advice():
    plan = ["roof0", "roof1", "plain0", "plain1", "plain2", "plain3", "plain4", "roof2"]
    instance = day(Gap("roof", 3, hard=True), Ban([8], "roof", hard=True))
    assert satseq.replan(instance, plan, built=2, frozen=6).reason.endswith("4 is the largest that works")
    assert satseq.replan(instance, plan, built=5, frozen=2).reason.endswith("1 is the largest that works")


def test_resequenced_are_the_fewest_cars_to_move():
    instance, chance = day(), random.Random(0)
    plan = PLAN[:-1]  # the last car is added
    for _ in range(60):
        cars = chance.sample(PLAN, len(PLAN))
        moved = matched(instance, planned(plan), 0, 0).resequenced(cars)

        def is_enough(some, cars=cars):
            return [car for car in cars if car in plan and car not in some] == [
                c for c in plan if c not in some
            ]

        assert is_enough(moved) and not any(map(is_enough, combinations(plan, len(moved) - 1)))


def test_one_car_that_passes_many_is_one_to_resequence():
    plan = [f"plain{index}" for index in range(5)] + ["roof0", "roof1", "roof2"]
    result = satseq.replan(day(Quota("roof", at_least=1, to=1, hard=True)), plan, workers=1)
    assert (result.resequenced, len(result.moved)) == (["roof0"], 6)


@pytest.mark.parametrize(
    "rule", [Place("roof", latest=3), Ban(range(4, 9), "roof"), Before("roof", Not("roof"))]
)
def test_an_added_car_that_is_late_is_named(rule):
    instance = day(Gap(Not("roof"), 0, 1, hard=True), replace(rule, hard=True, note="urgent"))
    plan = ["roof0", "roof1", *(f"plain{index}" for index in range(5))]
    late = satseq.replan(instance, plan, built=3, frozen=2).reason
    assert (
        late.startswith("the added car roof2 is already late: after the built car plain0")
        and "urgent" in late
    )
    frozen = satseq.replan(instance, plan, built=1, frozen=4).reason
    assert "roof2 would be late" in frozen and frozen.endswith("--frozen 1 is the largest that works")


@pytest.mark.parametrize(
    ("order", "plan", "built"), [("rownum_noon", "rownum_plan", 2), ("zeros_order_resaved", "zeros_plan", 3)]
)
def test_cars_are_matched_by_their_true_identifier(order, plan, built):
    files = (CASES / f"replanning/{name}.csv" for name in (order, plan))
    result = run_json("replan", *files, "--gap", "Dach=1..", "--built", built)
    assert (len(result["cars"]), result["added"], result["dropped"], result["resequenced"]) == (6, [], [], [])


@pytest.mark.filterwarnings("error")
def test_cars_that_differ_in_another_distinct_column_are_named(tmp_path):
    files = (CASES / f"replanning/rownum_{name}.csv" for name in ("noon", "plan"))
    said = run("replan", *files, "--gap", "Dach=1..", "--id-column", "Lfd. Nr.").stderr
    assert "4 cars matched the plan by identifier, but not in 'FIN': 1 (was 'WZZ041', is 'WZZ043')" in said
    plan = written(tmp_path, "id,no,price,due\na,1,10.50,2027-01-04\nb,2,11.50,2027-01-05\n", "plan.csv")
    order = written(tmp_path, "id,no,price,due\nb,1,12.50,2027-01-06\na,2,10.50,2027-01-04\n")
    assert satseq.replan(satseq.load(order, count_column="none"), plan).resequenced == []


@pytest.mark.parametrize(
    "wrong", [{"plan": None}, {"plan": [1.5]}, {"built": "2"}, {"frozen": -1}, {"progress": 5}], ids=str
)
def test_wrong_arguments(wrong):
    with pytest.raises(satseq.InputError):
        satseq.replan(day(), **{"plan": PLAN} | wrong)


def test_a_ring_is_refused():
    with pytest.raises(satseq.InputError, match="replan cannot be used on a ring"):
        satseq.replan(replace(day(), ends="cyclic"), PLAN)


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


def test_a_result_or_its_rows_are_the_plan_of_a_table():
    rows = [{"id": f"c{n}", "roof": "x" * (n % 2), "paint": "rb"[n // 3]} for n in range(6)]
    first = satseq.solve(satseq.load(rows, gaps="roof=1.."))
    later = satseq.load([row for row in rows if row["id"] != first.cars[0]], rule="run paint at_most=6")
    for plan in (first, first.rows()):
        result = satseq.replan(later, plan, built=2, workers=1)
        assert (result.cars, result.resequenced, result.dropped) == (first.cars, [], [])


def test_what_the_built_cars_broke_is_reported_and_not_fatal():
    plan = ["roof0", "roof1", "roof2", "plain0", "plain1", "plain2", "plain3", "plain4"]
    result = satseq.replan(day(Gap("roof", 2, hard=True)), plan, built=2)
    assert result.cars.index("roof2") == 4 and "built cars break a hard rule" in result.reason


@pytest.mark.parametrize(
    ("rule", "car"),
    [(Ban([4], "roof", hard=True), "roof1"), (Quota("roof", at_least=2, from_=5, hard=True), "roof1")],
)
def test_frozen_cars_that_make_the_rules_impossible_are_named(rule, car):
    result = satseq.replan(day(Change("paint"), rule), PLAN, built=1, frozen=4)
    assert (
        result.status == "infeasible" and f"frozen car {car}" in result.reason and "rules[1]" in result.reason
    )


@pytest.mark.parametrize("fixed", ["built", "frozen"])
def test_a_run_that_the_fixed_cars_have_begun_is_made_long_enough(fixed):
    result = satseq.replan(day(Run("paint", at_least=2, hard=True)), PLAN, workers=1, **{fixed: 1})
    assert result.sequence[:2] == ["roof", "roof"] and result.reason is None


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


def test_a_station_whose_cars_are_all_built():
    cases = ROOT / "tests/cases/sturdy"
    result = satseq.replan(satseq.load(cases / "station.json"), cases / "station_plan.csv", built=3)
    assert (result.status, result.cost, result.reason) == ("optimal", 0, None)


def test_search_takes_every_form_that_has_no_cars_left():
    emptied = set()
    for seed in range(600):
        chance = random.Random(seed)
        instance = tiny(seed, costs=True, cars=[9, 60][seed % 3 == 0], features=FEATURES[:3] * (seed % 4 > 1))
        whole = lower(instance, costs=True)
        if not whole.forms or whole.is_ring:
            continue
        form = chance.choice(whole.forms)
        concerned = [member for member, value in form.class_values().items() if value]
        built = [member for member in concerned for _ in range(whole.counts[member])]
        problem, _ = continued(whole, [(0, built)])
        if problem.length < 2:
            continue
        emptied.add(type(form))
        start = [member for member, count in enumerate(problem.counts) for _ in range(count)]
        search = Search(problem, start, seed)
        search.run(300, 1e30)
        present = [start[car] for car in search.present_cars]
        assert sum(search.present_costs) == form_costs.cost(problem, present), seed
        repair(problem, start, range(len(start)), seed, 0, silent)
    assert emptied == set(get_args(Form))
