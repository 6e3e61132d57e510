import re
import shlex
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

import satseq
from satseq import (
    Car,
    CarType,
    Change,
    Gap,
    HasValue,
    Instance,
    Line,
    Not,
    OfType,
    PerType,
    Place,
    Quota,
    Ratio,
    Run,
    Station,
    Window,
)
from satseq.planning.explaining.conflicts import rank, with_rules
from satseq.planning.explaining.empty_slots import with_empty_slots
from tests.support import oracle
from tests.support.commands import EXAMPLES, ROOT, run, run_json
from tests.support.reading import written
from tests.support.tiny import FEATURES, tiny

DESK = ROOT / "tests/cases/desk"
SUNROOFS = [CarType("sport", 30, ["sunroof"]), CarType("base", 30)]


def feasible(instance, rules):
    return bool(oracle.valid_orders(with_rules(instance, sorted(rules))))


def described(found, kind):
    return [change.description for change in found.changes if change.kind == kind]


def test_conflicts_are_minimal_and_important_and_changes_work():
    instances = (
        tiny(seed, costs=seed % 4 > 1, cars=4, features=FEATURES * (seed > 120)) for seed in range(240)
    )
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


def timed(rule, **counts):
    times = {"quick": "0.8", "slow": "1.5", "huge": "2.1"}
    return Instance(
        [], [CarType(name, n, [], {"Minutes": times[name]}) for name, n in counts.items()], [rule]
    )


STATION = Station(load="Minutes", cycle=1, length=2, step=0.1)


def test_a_station_in_its_own_units():
    found = satseq.explain(timed(STATION, quick=5, slow=5))
    assert found.reason == "The cars' Minutes comes to 11.5 in all, but the rule leaves room for only 11."
    assert sorted(
        re.findall(r"to \(.*every (\S+) that stays for ([\d.]+)", "\n".join(described(found, "loosen")))
    ) == [
        ("1", "2.5"),
        ("1.1", "2"),
    ]
    assert described(found, "slots") == ["add 1 empty slot"] and all(each.smallest for each in found.changes)
    alone = satseq.explain(timed(STATION, quick=9, huge=1)).reason
    assert alone == "1 of the 10 cars has more Minutes than the 2 that the rule allows one car."


def test_a_window_in_its_own_units():
    found = satseq.explain(timed(Window(load="Minutes", window=2, at_most=2.2, step=0.1), quick=2, slow=2))
    assert "comes to 4.6 in all" in found.reason and found.reason.endswith("only 4.4.")
    assert "to (Minutes: at most 2.3 in any 2 cars" in described(found, "loosen")[0]


def test_the_least_loosening_of_a_station_equals_brute_force():
    compared = 0
    for seed in range(120):
        instance = tiny(seed, cars=4, features=["station", "decimals"])
        rule = instance.rules[-1]
        instance = with_rules(instance, [len(instance.rules) - 1])
        if rule.kind != "station" or oracle.valid_orders(instance):
            continue
        amounts = {
            each.amount for each in satseq.explain(instance, workers=1).changes if each.kind == "loosen"
        }
        for field in ("cycle", "length"):
            for steps in range(1, 50):
                value = rule.in_units(rule.in_steps(getattr(rule, field)) + steps)
                looser = replace(rule, **{"length": max(value, rule.length), field: value})
                if oracle.valid_orders(replace(instance, rules=[looser])):
                    break
            assert steps in amounts, seed
        compared += 1
    assert compared > 10


def test_a_ring():
    types = [CarType("open", 4, ["roof"]), CarType("closed", 3)]
    found = satseq.explain(Instance(["roof"], types, [Gap("roof", 1)], ends="cyclic"))
    assert found.reason == "4 of the 7 cars have roof, but the rule leaves room for only 3."
    assert described(found, "slots") == ["add 1 empty slot"]
    assert all(change.instance.is_ring for change in found.changes)


def test_a_closed_run_can_be_opened():
    found = satseq.explain(painted(Run("paint", 4, at_least=3, closed=True)))
    assert any(
        each.endswith("to (paint: runs of at least 3 and at most 4)") for each in described(found, "loosen")
    )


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


@pytest.mark.parametrize("ends", ["free", "cyclic"])
def test_kept_cars_are_never_left_out(ends):
    instance = replace(painted(Gap(DIESEL, 1)), ends=ends)
    for keep, kept in ((OfType("d1"), "d1"), (["id:d2-2", "id:d1-2"], "-2"), (DIESEL, "d")):
        changes = satseq.explain(instance, keep=keep).changes
        assert not [car for change in changes for car in change.cars if kept in car]
        assert ("hold" in {change.kind for change in changes}) == (
            kept == "-2" or (kept, ends) == ("d1", "free")
        )


def test_there_may_be_no_car_to_keep():
    order = satseq.load([{"id": name, "roof": "x", "urgent": ""} for name in "AB"], gaps="roof=1..")
    found = satseq.explain(order, keep="urgent")
    assert described(found, "hold") == ["hold back 1 car with roof: B"]
    assert described(found, "drop") == ["drop 1 car like A"]


def test_the_solver_chooses_among_the_spare_cars_only():
    instance = painted(Gap(DIESEL, 1), Quota(HasValue("paint", ["red"]), at_least=4))
    for keep, held in (("id:d2-2", [["d1-2", "d2-0", "d2-1"]]), ("id:d2-1|d2-2", [])):
        changes = satseq.explain(instance, keep=keep).changes
        assert [change.cars for change in changes if change.kind == "hold"] == held


def test_the_advised_flag_leaves_the_cars_out(tmp_path):
    rows = ["Order no.,Roof,Dealer", "A 1,x,north", "B|2,x,north", "it's,x,north", "D,x,south", "E,,north"]
    order = written(tmp_path, "\n".join(rows)), "--gap", "Roof=1..", "--id-column", "Order no."
    lines = run("explain", *order, "--keep", "Dealer:south", expect=20).stdout.splitlines()
    flag = next(after for line, after in pairwise(lines) if "hold back 2 cars" in line)
    assert run_json("solve", *order, *shlex.split(flag))["cars"] == ["A 1", "E", "D"]


@pytest.mark.parametrize(
    "wrong", [{"keep": 5}, {"keep": "colour:red"}, {"progress": 5}, {"on_conflict": 5}], ids=str
)
def test_wrong_arguments(wrong):
    with pytest.raises(satseq.InputError):
        satseq.explain(painted(), **wrong)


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


def test_holding_back_more_cars_need_not_help_under_a_deadline_from_the_end():
    from satseq.planning.explaining.order_changes import _only_limits

    types = [satseq.CarType("x", 2, attributes={"early": "2", "late": "-2"})]
    bounds = {2: True, -2: False, satseq.PerType("early"): True, satseq.PerType("late"): False}
    for latest, is_monotone in bounds.items():
        rule = satseq.Place(latest=latest)
        assert _only_limits(rule, satseq.Instance([], types, [rule])) == is_monotone
