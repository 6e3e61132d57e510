import csv
import datetime

import openpyxl
import pytest

import satseq
from satseq import AllOf, Ban, Gap, InputError, Ratio
from satseq.formats.instances.loading import parse_instance
from tests.support.commands import EXAMPLES, run, run_json
from tests.support.reading import workbook
from tests.support.samples import INSTANCES

TYPES = INSTANCES["types"]
CLEAN = parse_instance(TYPES.encode())
AWKWARD = ["=1+1", "<b>", "[red]", "two\nlines", "007", "@home", "\x1b[31m"]


def test_a_row_per_type_with_its_rules_below():
    assert CLEAN.types[0] == satseq.CarType("Köln", 3, ["sunroof"])
    assert CLEAN.rules == (Gap("sunroof", 1, 3), Ratio("tow", at_most=2, window=5))


@pytest.mark.parametrize(
    "text",
    [
        TYPES.replace(",", ";"),
        TYPES.replace(",", "\t"),
        TYPES.replace(",", " , "),
        "sep=;\n" + TYPES.replace(",", ";"),
        "Order of week 51\n,,,\n" + TYPES,
        "Order,4711\n" + TYPES.replace("\n\n", "\n\nRules\n"),
        TYPES.replace("type,count,sunroof", " Type ,COUNT,SunRoof").replace("option,gap", "Option, Gap"),
        TYPES.replace("Köln,3,1,0", "Köln,3.0,yes,No").replace("full,1,1,1", "full,1,X,TRUE"),
        TYPES.replace("full,1,1,1\n", "full,1,1,1\nTotal,8,,\n"),
        TYPES.replace(
            "option,gap,ratio\nsunroof,1..3,\ntow,,2/5",
            "kind,option,value\nGap,sunroof,1-3\nratio,tow,2 in 5",
        ),
    ],
)
def test_untidy_tables_give_the_clean_result(text):
    assert parse_instance(text.encode()) == CLEAN


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2/5", "05-Feb", "line 8, column 'ratio': '05-Feb' is a date"),
        ("2/5", "2026-02-05", "is a date"),
        ("base,4", "base,1.000", "line 3, column 'count': '1.000' could have a decimal or a thousands mark"),
        ("base,4,0", "base,4,maybe", "line 3, column 'sunroof': expected 1/0"),
        ("base,4,0,0", "base,4,0", "line 3, column 'tow': the row is cut short"),
        ("base,4,0,0", "base,4,0,0,1", "line 3: more cells"),
        ("base", "full", "line 4, column 'type': the name 'full' is also in line 3"),
        ("tow,,", "toe,,", "unknown option 'toe'; the nearest known is 'tow'"),
        ("full,1,1,1\n", "full,1,1,1\nTotal,9,,\n", "add up to 8"),
        ("base", '"base', "never closed"),
    ],
)
def test_unclear_tables_are_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_instance(TYPES.replace(old, new).encode())


def test_rules_from_flags_and_from_a_second_table():
    flagged = satseq.load(EXAMPLES / "orders.csv", gaps=["sunroof=1..3"], ratios=["tow=1/3"])
    assert flagged == satseq.load(EXAMPLES / "orders.csv", rules=EXAMPLES / "rules.csv")
    more = satseq.load(EXAMPLES / "plant.json", gaps=["Sunroof&tow=..4"], bans=["tow=2,3"])
    assert more.rules[-2:] == (Gap(AllOf(["sunroof", "tow"]), 0, 4), Ban([2, 3], "tow"))


def test_a_workbook(tmp_path):
    order = [
        ["Week 51"],
        [],
        ["type", "count", "sunroof", "tow"],
        ["Köln", 3.0, True, None],
        ["base", 4],
        ["full", 1, "x", 1],
    ]
    rules = [["option", "min", "max", "ratio"], ["sunroof", 1, 3], ["tow", None, None, "2/5"]]
    assert satseq.load(workbook(tmp_path / "a.xlsx", notes=[["hello"]], order=order, rules=rules)) == CLEAN
    rules[2][3] = datetime.datetime(2026, 2, 5)
    with pytest.raises(InputError, match=r"sheet 'rules', row 3.*is a date"):
        satseq.load(workbook(tmp_path / "b.xlsx", order=order, rules=rules))
    with pytest.raises(InputError, match="cell B6: the formula has no saved result"):
        satseq.load(workbook(tmp_path / "c.xlsx", order=[*order[:5], ["full", "=1+1"]]))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "txt"])
def test_a_plan_keeps_the_users_text_as_text(tmp_path, ending):
    with open(tmp_path / "order.csv", "w", newline="") as stream:
        csv.writer(stream).writerows(
            [["id", "tow", "note"], *([text, at % 2, text] for at, text in enumerate(AWKWARD))]
        )
    arguments, plan = (tmp_path / "order.csv", "--gap", "tow=1.."), tmp_path / f"plan.{ending}"
    cars = run_json("solve", *arguments, "-o", plan)["cars"] if ending != "txt" else None
    run("solve", *arguments, "-o", plan)
    checked = run_json("check", *arguments, plan)
    assert sorted(checked["cars"]) == sorted(AWKWARD) and cars in (None, checked["cars"])
    if ending == "xlsx":
        _, *notes = next(
            cells for cells in openpyxl.load_workbook(plan).active.columns if cells[0].value == "note"
        )
        assert {cell.data_type for cell in notes} == {"s"} and {"=1+1", "007"} <= {
            cell.value for cell in notes
        }
    elif ending == "csv":
        with open(plan, newline="") as stream:
            assert {"'=1+1", "'@home", "007", "two\nlines"} <= {row["note"] for row in csv.DictReader(stream)}
    else:
        assert "\x1b" not in plan.read_text() and len(plan.read_text().splitlines()) == 7


@pytest.mark.parametrize("text", [INSTANCES["cars"], "id,tow\n1,0\n2,1\n3,0\n"])
def test_a_note_below_the_cars_is_not_taken_for_a_car(text):
    with pytest.raises(InputError, match="one cell only"):
        parse_instance(f"{text}Printed on Friday\n".encode())
