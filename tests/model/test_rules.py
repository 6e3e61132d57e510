import copy
import json
from dataclasses import replace
from decimal import Decimal

import pytest

import satseq

ORDER = {
    "options": ["roof"],
    "types": [
        {
            "name": "open",
            "count": 2,
            "options": ["roof"],
            "attributes": {"paint": "red", "work": "3", "due": "0", "time": "1.15"},
        },
        {"name": "shut", "count": 3, "attributes": {"paint": "blue", "work": "2", "time": "-0.1"}},
    ],
}
STATION = {"kind": "station", "load": "work", "cycle": 2, "length": 3}
LINES = [{"name": "north", "cars": 3}, {"name": "south", "cars": 2}]


def nested(depth):
    return {"not": nested(depth - 1)} if depth else "roof"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"kind": "quota", "option": "roof"}, "needs at_most, at_least or both"),
        ({"kind": "quota", "option": "roof", "at_least": 2, "at_most": 1}, "at_least 2 is above at_most 1"),
        ({"kind": "quota", "option": "roof", "each": "paint", "at_most": 1}, "either option or each"),
        ({"kind": "quota", "option": "roof", "at_most": 1, "from": 0}, ".from: positions count from 1"),
        ({"kind": "gap", "each": "pain"}, "unknown attribute 'pain'; the nearest known is 'paint'"),
        ({"kind": "gap", "option": {"not": {"any": ["roof", "tow"]}}}, "unknown option 'tow'"),
        ({"kind": "gap", "option": {"all": [{"type": "van"}]}}, "unknown type 'van'"),
        ({"kind": "gap", "option": {"attribute": "fuel", "in": ["oil"]}}, "unknown attribute 'fuel'"),
        ({"kind": "gap", "option": {"attribute": "paint"}}, ".option: expected a name, or an object"),
        ({"kind": "gap", "option": nested(30)}, "nesting is past the limit"),
        ({"kind": "gap", "option": "roof", "line": "east"}, "unknown line 'east'"),
        ({"kind": "gap", "option": "roof", "measure": "size"}, '.measure: expected "amount" or "count"'),
        ({"kind": "place", "earliest": 4, "latest": 2}, "earliest 4 is after latest 2"),
        ({"kind": "place", "latest": {"attribute": "due"}}, "the 'due' of type 'open' must be a position"),
        ({"kind": "place", "latest": 2, "from": 1}, "unknown key 'from'"),
        (
            {"kind": "window", "load": "paint", "window": 2, "at_most": 3},
            "must be a number, found 'red'",
        ),
        ({"kind": "station", "load": "work", "cycle": 2}, "the key 'length' is missing"),
        (STATION | {"weights": {"roof": 1}}, "needs either weights or load"),
        (STATION | {"cycle": 4}, "length 3 is below cycle 4"),
        (STATION | {"cycle": 0}, ".cycle: must be above 0"),
        (STATION | {"cycle": "2"}, ".cycle: expected a number, found '2'"),
        (STATION | {"cycle": float("nan")}, ".cycle: expected a number"),
        (
            STATION | {"cycle": 1.5},
            ".cycle: expected a whole number, found 1.5; for decimals, give the rule a",
        ),
        (STATION | {"length": 3.25, "step": 0.1}, ".length: expected a multiple of the step 0.1, found 3.25"),
        (STATION | {"step": 0}, ".step: must be above 0"),
        (STATION | {"step": 1e-12}, "past the limit of 1,000,000,000 steps"),
        (STATION | {"load": "time"}, "the 'time' of type 'open' must be a whole number, found '1.15'"),
        (STATION | {"load": "time", "step": 0.1}, "'open' must be a multiple of the step 0.1, found '1.15'"),
        (STATION | {"load": "time", "step": 0.05}, "the 'time' of type 'shut' is negative"),
        (STATION | {"load": None, "weights": {"roof": -1}}, "weights of type 'open' is negative"),
        ({"kind": "ratio", "option": "roof", "window": 2, "at_most": 1, "step": 1}, "unknown key 'step'"),
        ({"kind": "run", "option": "roof", "at_least": 2, "closed": 1}, ".closed: expected true or false"),
        ({"kind": "run", "option": "roof", "at_least": 3, "at_most": 2}, "at_least 3 is above at_most 2"),
        ({"kind": "change", "attribute": "paint", "costs": {"red": {"red": 2}}}, "is no change"),
        ({"kind": "follow", "option": "roof", "never": "tow"}, "unknown option 'tow'"),
    ],
)
def test_a_bad_rule_is_named_with_its_place(rule, message):
    with pytest.raises(satseq.InputError, match=r"^rules\[0\]") as caught:
        satseq.from_dict(ORDER | {"rules": [rule]})
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"ends": "cyclic", "history": [["roof"]]}, "cannot have a history"),
        ({"ends": "cyclic", "lines": LINES}, "cannot have several lines"),
        ({"ends": "cyclic", "rules": [STATION]}, "cannot have a station rule"),
        ({"lines": LINES[:1]}, "lines: the lines take 3 cars, but 5 are ordered"),
        ({"lines": LINES, "history": [[]]}, "history: with several lines"),
        (
            {"lines": [LINES[0], {**LINES[1], "name": "north"}]},
            "lines[1]: the line name 'north' is given twice",
        ),
        ({"lines": [LINES[0], {**LINES[1], "builds": "tow"}]}, "lines[1].builds: unknown option 'tow'"),
        (
            {"lines": LINES, "rules": [{"kind": "spread", "option": "roof"}]},
            "rules[0]: spread cannot be used",
        ),
    ],
)
def test_bad_lines(more, message):
    with pytest.raises(satseq.InputError) as caught:
        satseq.from_dict(copy.deepcopy(ORDER) | more)
    assert message in str(caught.value)


def test_a_value_that_no_car_has_selects_none_with_a_warning():
    rule = {"kind": "quota", "option": {"attribute": "paint", "in": ["green"]}, "at_least": 1}
    with pytest.warns(satseq.InputWarning, match=r"rules\[0\]: no car has the paint 'green'"):
        assert satseq.solve(satseq.from_dict(ORDER | {"rules": [rule]})).status == "infeasible"


@pytest.mark.parametrize(
    ("more", "version"),
    [
        (
            {"rules": [{"kind": "gap", "option": {"any": ["roof"]}, "min": 1, "measure": "amount"}]},
            "satseq/1",
        ),
        ({"rules": [{"kind": "run", "attribute": "paint", "at_most": 2, "hard": True}]}, "satseq/1"),
        ({"rules": [{"kind": "gap", "option": nested(20)}]}, "satseq/2"),
        ({"rules": [{"kind": "gap", "option": "roof", "to": -2}]}, "satseq/2"),
        ({"rules": [{"kind": "run", "option": "roof", "at_most": 2}]}, "satseq/2"),
        ({"lines": LINES}, "satseq/2"),
    ],
)
def test_the_earliest_version_that_can_say_it_is_written(more, version, tmp_path):
    instance = satseq.from_dict(ORDER | more)
    satseq.save(instance, tmp_path / "order.json")
    assert satseq.to_dict(instance)["format"] == version and satseq.load(tmp_path / "order.json") == instance


def test_a_result_shows_each_line():
    lines = [LINES[0], {**LINES[1], "builds": "roof"}]
    result = satseq.solve(satseq.from_dict(ORDER | {"lines": lines}))
    assert result.to_dict()["lines"] == {"north": ["shut"] * 3, "south": ["open"] * 2}
    (first,) = satseq.check(result.instance, ["open", "open", "shut", "shut", "shut"]).violations
    assert (first.line, first.positions, first.amount) == ("south", (1, 2), 2)


@pytest.mark.parametrize(
    ("more", "version"),
    [
        (
            {"rules": [{"kind": "window", "weights": {"roof": 2.0}, "window": 2, "at_most": 3, "step": 1.0}]},
            1,
        ),
        ({"rules": [{"kind": "run", "option": "roof", "at_least": 2, "closed": False}]}, 2),
        ({"rules": [{"kind": "run", "option": "roof", "at_least": 2, "closed": True}]}, 3),
        ({"rules": [{"kind": "window", "load": "time", "window": 2, "at_most": 2.1, "step": 0.05}]}, 3),
        ({"rules": [STATION]}, 3),
        ({"ends": "cyclic"}, 3),
    ],
)
def test_only_a_file_that_needs_version_3_gets_it(more, version):
    instance = satseq.from_dict(ORDER | more)
    document = json.loads(json.dumps(satseq.to_dict(instance)))
    assert document["format"] == f"satseq/{version}" and satseq.from_dict(document) == instance


def test_decimals_are_counted_exactly_in_steps():
    types = [satseq.CarType(time, 1, attributes={"time": time}) for time in ("0.1", "0.20", ".7")]
    rule = satseq.Window(load="time", window=2, at_most=Decimal("0.3"), step=0.1)
    report = satseq.check(satseq.Instance([], types, [rule]), ["0.1", "0.20", ".7"])
    assert [(each.positions, each.amount) for each in report.violations] == [((2, 3), 6)]
    assert rule.in_units(6) == 0.6
    with pytest.raises(satseq.LimitError, match="more than 15 digits"):
        replace(rule, at_most=Decimal("0.30000000000000000001"))


def test_a_note_and_a_source_name_a_rule_and_change_nothing_else():
    plain = satseq.from_dict(
        ORDER | {"rules": [{"kind": "gap", "option": "roof", "min": 1}], "ends": "cyclic"}
    )
    named = replace(plain, rules=[replace(plain.rules[0], note="Roof lift", source="rules.csv, row 3")])
    assert named == plain and satseq.to_dict(named) == satseq.to_dict(plain)
    (violation,) = satseq.check(named, ["open", "shut", "shut", "shut", "open"]).violations
    assert str(violation).startswith('positions 5 to 1, across the end: "Roof lift" in rules.csv, row 3 (')


@pytest.mark.parametrize("kind", ["gap", "ratio"])
def test_a_generated_ring_has_a_sequence(kind):
    for cars in range(16):
        ring = satseq.generate(cars, 3, kind=kind, ends="cyclic", seed=cars)
        assert ring.length == cars and satseq.solve(ring).status == "feasible"


@pytest.mark.parametrize(
    ("kind", "limits"),
    [(satseq.Window, {"window": 2, "at_most": 3}), (satseq.Station, {"cycle": 2, "length": 3})],
)
def test_rules_with_weights_can_be_kept_in_a_set(kind, limits):
    rule = kind({"roof": 1, "tow": 2}, **limits)
    same, other = kind({"tow": 2, "roof": 1}, **limits), kind({"roof": 2}, **limits)
    assert hash(rule) == hash(same)
    assert len({rule, same, other}) == 2
