from dataclasses import replace

import satseq
from tests.support import oracle
from tests.support.commands import EXAMPLES, run, run_json
from tests.support.tiny import tiny


def feasible(instance, rules):
    return bool(oracle.valid_orders(replace(instance, rules=[instance.rules[index] for index in rules])))


def test_conflicts_are_minimal_and_changes_work():
    hopeless = [each for each in map(tiny, range(60)) if not oracle.valid_orders(each)]
    for instance in hopeless[:14]:
        found = satseq.explain(instance)
        assert found.status == "infeasible" and found.minimal and not feasible(instance, found.conflict)
        assert all(feasible(instance, set(found.conflict) - {rule}) for rule in found.conflict)
        for change in found.changes:
            assert change.smallest and oracle.costs(change.instance, change.sequence) == (0, [0])


def test_one_station_in_plain_numbers():
    types = [satseq.CarType("sport", 30, ["sunroof"]), satseq.CarType("base", 30)]
    found = satseq.explain(
        satseq.Instance(["sunroof"], types, [satseq.Ratio("sunroof", at_most=2, window=5)])
    )
    assert found.reason == "30 of the 60 cars have sunroof, but the rule leaves room for only 24."
    assert {change.description for change in found.changes} == {
        "loosen rules[0] (sunroof: at most 2 in any 5 cars) to (sunroof: at most 3 in any 5 cars)",
        "loosen rules[0] (sunroof: at most 2 in any 5 cars) to (sunroof: at most 2 in any 4 cars)",
        "drop 8 cars of type sport",
        "add 12 cars of type base",
    }


def test_from_the_command_line():
    assert run_json("explain", EXAMPLES / "overbooked.json", expect=20)["conflict"] == [0, 1]
    assert "drop 1 car of type touring" in run("explain", EXAMPLES / "overbooked.json", expect=20).stdout
    assert "nothing to explain" in run("explain", EXAMPLES / "plant.json").stdout
    assert (
        run_json("explain", EXAMPLES / "overbooked.json", "--time-limit", 0, expect=3)["status"] == "unknown"
    )
