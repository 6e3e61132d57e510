"""Selectors, and every kind of rule, in flags and tables."""

import csv
import itertools
import json
import warnings

import pytest
from hypothesis import given, strategies as st

import satseq
from satseq import InputError
from satseq.formats.instances.native import rule_to_dict
from satseq.formats.tables.selector_text import selector_text
from satseq.model.rules import RULE_KINDS
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType
from tests.support.commands import EXAMPLES
from tests.support.reading import CASES, heard, ids, selected, workbook, written

DESK = CASES / "desk"
ORDER = """id,Model,Engine,roof,Tow bar,B&O,Length (m),Codes,Due,Slot,Minutes
1,Alpha,diesel,x,,x,4,"S403, S610",2026-12-21,2,3
2,Alpha,Petrol,,x,,5,S610,2026-12-23,,5
3,Beta,hybrid,x,x,,4,,2026-12-22,4,7
4,Beta,DIESEL,,,x,6,S403,2026-12-22,3,3
"""


@pytest.fixture(scope="module")
def order(tmp_path_factory):
    return written(tmp_path_factory.mktemp("order"), ORDER)


@pytest.fixture(scope="module", params=["table", "json"])
def either(request, order):
    if request.param == "json":
        satseq.save(heard(order).instance, order.with_suffix(".json"))
    return order.with_suffix(".json") if request.param == "json" else order


@pytest.mark.parametrize(
    ("text", "cars"),
    [
        ("ROOF", "13"),
        ("!roof", "24"),
        ("roof & !tow bar", "1"),
        ("roof|Tow bar&petrol", "123"),
        ("(roof|Tow bar)&!(hybrid)", "12"),
        ("engine:Diesel", "14"),
        ("Engine:diesel|Engine:hybrid", "134"),
        ("Engine:petrol|hybrid", "23"),
        ("diesel", "14"),
        ("s403", "14"),
        ("Codes:S610&!S403", "2"),
        ("B&O", "14"),
        ("B&O&roof", "1"),
        ("!(Length (m):4)", "24"),
        ('"Length (m)":"5"', "2"),
        ("Minutes:5..", "23"),
        ("Due:..2026-12-22", "134"),
        ("roof:no", "24"),
        ("id:3", "3"),
    ],
)
def test_selectors(either, text, cars):
    instance = heard(either, gaps=f"{text}=1..").instance
    assert selected(instance, instance.rules[0].option) == list(cars)
    assert ids(heard(either, where=text).instance) == list(cars)


def test_a_type_is_a_model_or_the_name_of_one_of_its_variants(order):
    for text, cars in (("type:beta", "34"), ("type:Alpha Tow bar", "2"), ("!type:Alpha", "34")):
        instance = heard(order, gaps=f"{text}=1..").instance
        assert selected(instance, instance.rules[0].option) == list(cars)
    assert ids(heard(order, where="type:beta").instance) == ["3", "4"]
    assert satseq.load(EXAMPLES / "plant.json", gaps=["type:City=1.."]).rules[-1].option == OfType("city")
    each = heard(order, gaps="each:type=1..").instance
    assert [selected(each, rule.option) for rule in each.rules] == [["1", "2"], ["3", "4"]]


@pytest.mark.parametrize("text", ["Engine:steam", "Codes:S999", "S999", "type:Gamma", "Minutes:20.."])
def test_a_value_that_no_car_has_selects_none(either, text):
    read = heard(either, gaps=f"{text}=1..")
    assert selected(read.instance, read.instance.rules[0].option) == [] and "selects none" in read.doubts


selectors = st.recursive(
    st.sampled_from(
        ["roof", "B&O", "Tow bar", HasValue("Length (m)", ["4", "6"]), HasValue("Model", ["Beta"])]
    ),
    lambda inner: (
        st.builds(Not, inner)
        | st.builds(AnyOf, st.lists(inner, min_size=1, max_size=3))
        | st.builds(AllOf, st.lists(inner, min_size=1, max_size=3))
    ),
    max_leaves=6,
)


@given(selector=selectors)
def test_any_selector_means_the_same_as_text(order, selector):
    instance = heard(order, gaps=[f"{selector_text(selector)}=1..", "Length (m):4&Beta=1.."]).instance
    assert selected(instance, instance.rules[0].option) == selected(instance, selector)


DIESEL = {"attribute": "Engine", "in": ["diesel"]}
RULES = {
    "gap roof min=1 max=3 from=2 to=-1": {"option": "roof", "min": 1, "max": 3, "from": 2, "to": -1},
    "gap each:Engine 2..": {"each": "Engine", "min": 2},
    "gap roof=1..2 hard": {"option": "roof", "min": 1, "max": 2, "hard": True},
    "ratio option=Engine:diesel at_most=2 window=5 shrink": {
        "option": DIESEL,
        "at_most": 2,
        "window": 5,
        "shrink": True,
    },
    "ratio Tow bar 1..2/4 measure=count": {
        "option": "Tow bar",
        "at_least": 1,
        "at_most": 2,
        "window": 4,
        "measure": "count",
    },
    "window load=Minutes window=2 at_most=10": {"load": "Minutes", "window": 2, "at_most": 10},
    "window weights=roof=2; Tow bar=-1 window=2 at_least=0": {
        "weights": {"roof": 2, "Tow bar": -1},
        "window": 2,
        "at_least": 0,
    },
    "station Minutes cycle=5 length=8 hard": {"load": "Minutes", "cycle": 5, "length": 8, "hard": True},
    "station weights=roof=1,5; Tow bar=2 cycle=1.25 length=3": {
        "weights": {"roof": 1.5, "Tow bar": 2},
        "cycle": 1.25,
        "length": 3,
        "step": 0.01,
    },
    "window Minutes window=2 at_most=10.125 step=0.125": {
        "load": "Minutes",
        "window": 2,
        "at_most": 10.125,
        "step": 0.125,
    },
    "run Model at_least=2 closed": {"attribute": "Model", "at_least": 2, "closed": True},
    "ban roof positions=1,3..": {"option": "roof", "positions": [1, 3, 4]},
    "ban roof positions=-2..": {"option": "roof", "positions": [3, 4]},
    "change Engine costs=diesel>petrol=4, *>hybrid=0 priority=2": {
        "attribute": "Engine",
        "costs": {"diesel": {"Petrol": 4, "hybrid": 0}, "Petrol": {"hybrid": 0}},
        "priority": 2,
    },
    "run option=diesel at_least=2 history=no": {"option": DIESEL, "at_least": 2, "history": False},
    "quota S403 at_most=1 every=2": {"option": "S403", "at_most": 1, "every": 2},
    "place option='Tow bar' latest=2 hard": {"option": "Tow bar", "latest": 2, "hard": True},
    "place earliest=-3 latest=Slot": {"earliest": -3, "latest": {"attribute": "Slot"}},
    "place roof 2..3": {"option": "roof", "earliest": 2, "latest": 3},
    "before roof then=diesel & !roof": {"option": "roof", "then": {"all": [DIESEL, {"not": "roof"}]}},
    "follow roof never=B&O within=2 penalty=3": {"option": "roof", "never": "B&O", "within": 2, "penalty": 3},
    "spread each=Model within=1": {"each": "Model", "within": 1},
}


@pytest.mark.parametrize("text", RULES)
def test_a_rule_in_words_and_through_a_table(order, tmp_path, text):
    instance = heard(order, rule=text).instance
    assert [rule_to_dict(rule) for rule in instance.rules] == [{"kind": text.split()[0], **RULES[text]}]
    satseq.save(instance, tmp_path / "saved.csv")
    assert heard(tmp_path / "saved.csv").instance.rules == instance.rules


def test_every_kind_is_tried_and_stands_in_the_example_workbook():
    read = heard(EXAMPLES / "planner.xlsx")
    assert (
        {text.split()[0] for text in RULES} == {rule.kind for rule in read.instance.rules} == set(RULE_KINDS)
    )
    assert (read.instance.length, read.doubts) == (60, "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"rule": "plaice latest=3"},
            "--rule plaice latest=3: unknown rule kind 'plaice'; the nearest known is 'place'",
        ),
        ({"rule": "place roof lastest=3"}, "unknown key 'lastest'; the nearest known is 'latest'"),
        ({"rule": "place roof latest=3 window=2"}, "unknown key 'window'"),
        ({"rule": "gap roof min=1 min=2"}, "min is given twice"),
        ({"rule": "place latest=Due"}, "dates need the number of cars built on each"),
        ({"rule": "window load=Slot window=2 at_most=3"}, "line 3, column 'Slot': expected a number"),
        ({"rule": "gap roof min=1 line=east"}, "unknown line 'east'"),
        ({"gaps": "(roof|B&O=1.."}, r"expected '\)' in the selector"),
        ({"gaps": "roof&=1.."}, "expected an option or COLUMN:VALUE"),
        ({"gaps": "!" * 99 + "roof=1.."}, "nesting is past the limit"),
        ({"gaps": "4=1.."}, "several columns have the value '4'"),
        ({"gaps": "Engin:diesel=1.."}, "unknown column 'Engin'; the nearest known is 'Engine'"),
        ({"bans": "roof=3..2"}, "the smaller first"),
        ({"where": "roof&!roof"}, "it selects no car"),
        ({"lines": ["a=1", "b=2"]}, "the lines take 3 cars, but 4 are ordered"),
        ({"measure": "size"}, "unknown measure"),
    ],
)
def test_slips_are_refused(order, options, message):
    with pytest.raises(InputError, match=message):
        heard(order, **options)


def valid_orders(instance):
    orders = itertools.permutations(instance.cars)
    return {
        "".join(car.id for car in cars)
        for cars in orders
        if not satseq.check(instance, [car.type for car in cars]).cost
    }


def test_dates_become_positions_by_the_cars_of_each_day(order, tmp_path):
    days = ["2026-12-21=1", "22.12.2026..23.12.2026=2"]
    assert valid_orders(heard(order, rule="place latest=Due", days=days).instance) == {"1342", "1432"}
    assert valid_orders(heard(order, rule="place earliest=Due", days=days).instance) == {"1342", "1432"}
    table = written(tmp_path, "kind,latest\nplace,due\n\nDate,Cars\n2026-12-22,3\n", "rules.csv")
    read = heard(order, rules=table)
    assert {cars[-1] for cars in valid_orders(read.instance)} == {"2"}
    assert "due before 2026-12-22" in read.doubts and "the days hold 3 of the 4 cars" in read.doubts
    with pytest.raises(InputError, match="day and month cannot be told apart"):
        heard(written(tmp_path, "id,due\n1,01/02/2026\n2,02/01/2026\n"), earlier_first="due")


@pytest.mark.parametrize(
    "dates", ["46378|46377", "12/22/2026|12/21/26", "22 Dec 2026|20261221", "22.12.26 14:00|2026/12/21"]
)
def test_dates_as_spreadsheets_write_them(tmp_path, dates):
    path = written(tmp_path, "id,due\n1,{}\n2,{}\n".format(*dates.split("|")))
    assert valid_orders(heard(path, rule="place latest=due", days="2026-12-21..2026-12-22=1").instance) == {
        "21"
    }
    assert ids(heard(path, where="due:2026-12-21").instance) == ["2"]


def test_earlier_dates_first(either):
    assert valid_orders(heard(either, earlier_first="due").instance) == {"1342", "1432"}
    some = valid_orders(heard(either, rule="sort Due option=Tow bar").instance)
    assert len(some) == 12 and all(cars.index("3") < cars.index("2") for cars in some)
    parallel = valid_orders(heard(either, earlier_first="due", lines=["a=2", "b=2"]).instance)
    assert parallel == {"1342", "4213", "1432", "3214", "1234", "1243", "3412", "4312"}


def test_lines_from_a_sheet_and_from_flags(order, tmp_path):
    sheets = {
        "order": list(csv.reader(ORDER.splitlines())),
        "lines": [["Line", "Cars", "Builds"], ["north", 3], ["south", 1, "!diesel"]],
        "rules": [["option", "gap", "line"], ["roof", "1..", "North"]],
    }
    instance = heard(workbook(tmp_path / "day.xlsx", **sheets)).instance
    assert instance.lines == (
        satseq.Line("north", 3),
        satseq.Line("south", 1, builds=Not(HasValue("Engine", ["diesel"]))),
    )
    flags = {"lines": ["north=3", "south cars=1 builds=!diesel"], "rule": "gap roof 1.. line=north"}
    assert heard(order, **flags).instance == instance


def test_a_stretch_and_the_measure(order):
    instance = heard(order, ratios="roof=1/2@2..", bans="roof=2..3", measure="count").instance
    assert instance.rules == (
        satseq.Ratio("roof", at_most=1, window=2, from_=2, measure="count"),
        satseq.Ban([2, 3], "roof", measure="count"),
    )


def test_the_desk_cases():
    with open(DESK / "orders.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    day = satseq.load(DESK / "orders.csv", ratios="diesel=2/5", gaps="S403=1..", bans="Urgent=51..")
    assert selected(day, day.rules[0].option) == [row["VIN"] for row in rows if "S403" in row["Option codes"]]
    assert selected(day, day.rules[1].option) == [row["VIN"] for row in rows if row["Engine"] == "diesel"]
    assert day.rules[2].positions == tuple(range(51, 301))
    apart = satseq.load(DESK / "apart.csv", gaps="each:artist=2..")
    lines = set(itertools.permutations(car.type for car in apart.cars))
    assert {line[::3] for line in lines if not satseq.check(apart, line).cost} == {("base Ash",) * 3}
    minutes = satseq.load(DESK / "minutes.csv", rule="window load=minutes window=2 at_most=10")
    assert not satseq.check(minutes, ["heavy", "light", "heavy", "light", "light", "mid", "mid", "mid"]).cost
    assert satseq.check(minutes, ["light", "heavy", "light", "light", "heavy", "mid", "mid", "mid"]).cost == 2


@pytest.mark.parametrize("format", ["csv", "xlsx", "csplib", "dzn-confs", "pycsp3"])
def test_every_format_keeps_the_cost_or_refuses(tmp_path, format):
    kept = []
    for line in (CASES / "rules.jsonl").read_text().splitlines()[:: 8 if format == "xlsx" else 1]:
        case = json.loads(line)
        with warnings.catch_warnings(action="ignore"):
            instance = satseq.from_dict({**case["instance"], "history": [], "ends": "free"})
        try:
            satseq.save(instance, tmp_path / "saved", format)
        except InputError:
            assert format not in ("csv", "xlsx") or any(each.history for each in instance.lines), line
            continue
        again = heard(tmp_path / "saved").instance
        renamed = dict(zip(instance.type_named, again.type_named, strict=True))
        sequence = [renamed[name] for name in case["sequence"]]
        kept.append(satseq.check(again, sequence).costs == satseq.check(instance, case["sequence"]).costs)
    assert all(kept) and (len(kept) > 20 or format not in ("csv", "xlsx"))
