from collections import Counter
from itertools import combinations

import pytest

import satseq
from satseq import Car, CarType, Change, Gap, HasValue, Instance, Line, Not, PerType, Place, Quota, Ratio, Run
from satseq.planning.explaining.conflicts import rank
from satseq.planning.explaining.empty_slots import with_empty_slots
from satseq.planning.explaining.levers import only
from tests.support import oracle
from tests.support.commands import EXAMPLES, ROOT, run, run_json
from tests.support.tiny import tiny

DESK = ROOT / "tests/cases/desk"
SUNROOFS = [CarType("sport", 30, ["sunroof"]), CarType("base", 30)]


def feasible(instance, rules):
    return bool(oracle.valid_orders(only(instance, sorted(rules))))


def described(found, kind):
    return [change.description for change in found.changes if change.kind == kind]


def test_conflicts_are_minimal_and_important_and_changes_work():
    instances = (tiny(seed, costs=seed % 4 > 1, cars=4) for seed in range(160))
    kinds = Counter()
    for instance in (each for each in instances if not oracle.valid_orders(each)):
        found = satseq.explain(instance, workers=1)
        assert found.status == "infeasible" and found.minimal and not feasible(instance, found.conflict)
        assert all(feasible(instance, set(found.conflict) - {rule}) for rule in found.conflict)
        ranks = [rank(rule) for rule in instance.all_rules]
        last = max(ranks[index] for index in found.conflict)
        assert feasible(instance, [index for index, own in enumerate(ranks) if own < last])
        assert found.goals_only == last[0] and found.lines()
        for change in found.changes:
            assert not any(
                oracle.violations(change.instance, rule, change.sequence)
                for rule in change.instance.all_rules
            )
            kinds[change.kind] += 1
    assert set(kinds) == {"loosen", "remove", "drop", "add", "hold", "slots", "move"}


def test_one_station_in_plain_numbers():
    found = satseq.explain(Instance(["sunroof"], SUNROOFS, [Ratio("sunroof", at_most=2, window=5)]))
    assert found.reason == "30 of the 60 cars have sunroof, but the rule leaves room for only 24."
    assert {change.description for change in found.changes} == {
        "loosen rules[0] (sunroof: at most 2 in any 5 cars) to (sunroof: at most 3 in any 5 cars)",
        "loosen rules[0] (sunroof: at most 2 in any 5 cars) to (sunroof: at most 2 in any 4 cars)",
        "drop 8 cars of type sport",
        "add 12 cars of type base",
        "add 12 empty slots",
    }
    assert all(change.smallest for change in found.changes)


def painted(*rules):
    shapes = [("d1", 3, "diesel", "red"), ("d2", 3, "diesel", "blue"), ("p", 2, "petrol", "red")]
    types = [
        CarType(name, count, [], {"engine": engine, "paint": paint}) for name, count, engine, paint in shapes
    ]
    cars = [Car(f"{each.name}-{number}", each.name) for each in types for number in range(each.count)]
    return Instance([], types, rules, cars=cars)


DIESEL = HasValue("engine", ["diesel"])


@pytest.mark.parametrize("hard", [False, True])
def test_a_colour_goal_does_not_hide_the_conflict(hard):
    found = satseq.explain(painted(Change("paint"), Gap(DIESEL, 1, hard=hard)))
    assert (found.conflict, found.left_out, found.goals_only) == ([1], [0], not hard)
    (held,) = [change for change in found.changes if change.kind == "hold"]
    assert held.description.startswith("hold back 3 cars with engine diesel: d") and held.smallest
    assert len(held.cars) == 3 and all(car in held.description for car in held.cars)


def test_earlier_priorities_come_first():
    rules = Gap(DIESEL, 2, priority=3), Quota(DIESEL, at_most=5, priority=2), Run("paint", 4)
    assert satseq.explain(painted(*rules)).conflict == [1]


def test_hard_only():
    found = satseq.explain(painted(Change("paint"), Run("paint", 2, hard=True)), hard_only=True)
    assert found.status == "feasible" and satseq.check(found.instance, found.sequence).hard_cost == 0


def test_the_solver_chooses_the_cars_to_hold_back():
    blue = HasValue("paint", ["blue"])
    instance = painted(Gap(DIESEL, 1), Quota(blue, at_least=1), Quota(HasValue("paint", ["red"]), at_least=4))
    (held,) = [change for change in satseq.explain(instance).changes if change.kind == "hold"]
    assert Counter(car[:2] for car in held.cars) == {"d1": 1, "d2": 2} and held.smallest


def test_independent_conflicts_are_said_to_be():
    found = satseq.explain(painted(Quota(DIESEL, at_least=7), Quota(DIESEL, at_most=1, to=4)))
    assert found.more_conflicts and not found.changes and "Other rules conflict too" in found.lines()[-1]


def test_what_a_line_builds_can_conflict():
    lines = [Line("north", 20), Line("south", 40, builds=Not("sunroof"))]
    found = satseq.explain(Instance(["sunroof"], SUNROOFS, lines=lines))
    assert found.conflict == [0] and "  lines[1].builds  line south builds only not sunroof" in found.lines()
    assert (
        found.reason == "30 of the 60 cars have sunroof, but only 20 places are allowed for them by the rule."
    )
    assert described(found, "move") == ["move 10 places from line south to line north"]
    assert found.to_dict()["rules"][0]["line"] == "south"


def test_due_places_are_loosened_together():
    types = [CarType(f"c{index}", 1, [], {"due": due}) for index, due in enumerate([1, 2, 2, 2, 5, 6])]
    found = satseq.explain(Instance([], types, [Place(latest=PerType("due"))]))
    assert found.reason.startswith("4 of the 6 cars are due by position 2, but only 2 places")
    assert described(found, "loosen")[0].endswith("to (each car: no later than its due + 2)")


def test_an_empty_slot_is_no_car():
    rules = [Gap(Not(DIESEL), 1), Run("paint", 1), Place(latest=-4), Gap(each="paint", min=1)]
    for count in range(1, 5):
        for chosen in combinations(rules, count):
            spaced = with_empty_slots(painted(*chosen), 5, [])
            sequence = ["d1", "d2", "d1", "d2", "d1", "d2", "p", "empty slot", "p", *["empty slot"] * 4]
            assert satseq.check(spaced, sequence).valid


def test_the_fewest_slots_where_more_can_be_too_many():
    types = [CarType("open", 4, ["roof"])]
    found = satseq.explain(Instance(["roof"], types, [Gap("roof", 1, 1)], ends="bounded"))
    assert described(found, "slots") == ["add 3 empty slots"]


def test_the_desk():
    assert "add 2 empty slots" in run("explain", DESK / "spacers.csv", "--gap", "roof=1..", expect=20).stdout
    urgent = run_json("explain", DESK / "urgent.csv", "--ban", "Urgent=3,4,5", expect=20)
    assert urgent["reason"].startswith("3 of the 5 cars have Urgent, but only 2 places are allowed")
    colours = DESK / "orders.csv", "--rule", "change attribute=Colour"
    assert "`satseq optimize`" in run("explain", *colours, expect=20).stdout
    assert "nothing to explain" in run("explain", *colours, "--hard-only").stdout


def test_from_the_command_line():
    assert run_json("explain", EXAMPLES / "overbooked.json", expect=20)["conflict"] == [0, 1]
    assert "drop 1 car of type touring" in run("explain", EXAMPLES / "overbooked.json", expect=20).stdout
    assert "nothing to explain" in run("explain", EXAMPLES / "plant.json").stdout
    assert (
        run_json("explain", EXAMPLES / "overbooked.json", "--time-limit", 0, expect=3)["status"] == "unknown"
    )
