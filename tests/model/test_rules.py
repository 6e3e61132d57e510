import copy

import pytest

import satseq

ORDER = {
    "options": ["roof"],
    "types": [
        {
            "name": "open",
            "count": 2,
            "options": ["roof"],
            "attributes": {"paint": "red", "work": "3", "due": "0"},
        },
        {"name": "shut", "count": 3, "attributes": {"paint": "blue", "work": "2"}},
    ],
}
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
