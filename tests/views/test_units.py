"""People read amounts and costs in the rules' own units, while JSON counts steps."""

import json
from pathlib import Path

import openpyxl
import pytest

import satseq
from satseq.checking.units import CostUnits
from satseq.result import checked_result
from satseq.views.overview import Overview
from satseq.views.wording import rule_words
from tests.support.commands import run
from tests.views.samples import painted

CASES = Path(__file__).parents[1] / "cases" / "reading"
ORDER = CASES / "minutes.csv"
PLAN = CASES / "minutes_plan.csv"
STATION = ("--rule", "station Min cycle=1 length=1,5")
GAP = ("--gap", "Roof=3..")


def station(**changed):
    return satseq.Station(**{"load": "Min", "cycle": 1, "length": 1.5, "step": 0.01} | changed)


def order(*rules):
    types = [
        satseq.CarType("long", 2, ["roof"], attributes={"Min": "1.5"}),
        satseq.CarType("short", 1, [], attributes={"Min": "0.5"}),
    ]
    return satseq.Instance(["roof"], types, rules)


def overloaded(*rules):
    return checked_result(order(*rules), ["long", "long", "short"], "given", strict=False)


def test_check_gives_minutes_and_cars_while_json_keeps_steps():
    gap, overload, summary = run("check", ORDER, PLAN, *STATION, *GAP, "--soft").stdout.splitlines()
    assert gap.endswith("is off by 1; cars A1, A4")
    assert overload.endswith("is off by 0.5; car A2")
    assert "cost 51 points (a point is 0.01 of Min or 1 of another rule)" in summary
    report = json.loads(run("check", ORDER, PLAN, *STATION, *GAP, "--soft", "--json").stdout)
    assert (report["cost"], [violation["amount"] for violation in report["violations"]]) == (51, [1, 50])


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ([station()], "0.5"),
        ([station(penalty=3)], "1.5"),
        ([station(measure="count")], "1"),
        ([station(), station(length=1.9)], "0.6"),
        ([station(), satseq.Gap("roof", 1)], "51 points"),
        ([station(), station(step=0.1)], "55 points"),
        ([station(), satseq.Gap("roof", 1, priority=2)], "1.5 [0.5, 1]"),
        ([station(), satseq.Gap("roof", 1), station(priority=2)], "[51 points, 0.5]"),
        ([station(), satseq.Gap("roof", 0, hard=True)], "0.5"),
        ([station(), satseq.Gap("roof", 1, hard=True)], "51 points"),
        ([station(hard=True)], "0.5"),
        ([], "0"),
    ],
)
def test_a_priority_is_in_units_only_if_its_cost_has_one_step(rules, words):
    result = overloaded(*rules)
    units = CostUnits(result.instance, [violation.rule for violation in result.violations])
    assert units.with_total(result.costs) == words


def test_the_summary_and_the_progress_are_in_units():
    tight = ("--rule", "station Min cycle=1 length=1")
    assert "cost 1, lower bound 1," in run("optimize", ORDER, *tight).stderr
    messages = []
    assert satseq.optimize(order(station(length=1.2)), progress=messages.append).cost == 60
    assert messages[-1].startswith("best cost 0.6, lower bound ")


def test_a_wrong_claim_is_told_in_the_steps_that_it_was_made_in():
    claim = json.dumps({"cars": ["A1", "A2", "A3", "A4"], "cost": 40})
    assert (
        "claims a cost of 40 steps, but has 50;"
        in run("check", ORDER, "-", *STATION, input=claim, expect=1).stdout
    )


def test_the_workbook_and_the_notebook_are_in_units(tmp_path):
    run("render", ORDER, PLAN, *STATION, "-o", tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values)
    assert ("Cost", 0.5) in [row[:2] for row in rows]
    assert ("1 violation", "soft", 1, 0.5) in [row[1:] for row in rows]
    assert rows[-1][2:] == ("car A2", 0.5, 0.5)
    assert "<td>0.5</td>" in overloaded(station())._repr_html_().partition("</table>")[0]


def test_a_pair_is_named_without_the_cars_between():
    overview = Overview.of(painted("RRw", satseq.Follow("roof", satseq.Not("roof"), within=2)))
    assert [overview.cars_named([fault]) for fault in overview.faults] == [
        "cars V001, V003",
        "cars V002, V003",
    ]


def test_inspect_says_what_a_minute_weighs():
    assert "weighs as much as being off by 100 in --gap" in run("inspect", ORDER, *STATION, *GAP).stdout
    assert "weighs" not in run("inspect", ORDER, *STATION).stdout


def test_exchanged_positions_bring_no_advice_to_undo_them():
    edited = "position;VIN\n3;A1\n2;A2\n1;A3\n4;A4\n"
    checked = run("check", ORDER, "-", *GAP, "--soft", "--json", input=edited)
    assert json.loads(checked.stdout)["cars"] == ["A3", "A2", "A1", "A4"]
    assert "sort the rows by position" in checked.stderr
    assert "remove" not in checked.stderr


@pytest.mark.parametrize(
    ("positions", "words"),
    [([*range(1, 31), 45], "1 to 30, 45"), ([1, 2, 4, 5, 6], "1, 2, 4 to 6"), ([], "no position")],
)
def test_a_bans_positions_are_ranges(positions, words):
    assert rule_words(satseq.Ban(positions, "roof")) == f"roof: not at {words}"


def test_very_many_positions_are_counted():
    assert rule_words(satseq.Ban(range(1, 100, 2), "roof")).endswith("57, 59 and 20 more")
