"""The columns that people read, and those that are printed."""

import csv
import datetime
import re
from dataclasses import replace

import openpyxl
import pytest

import satseq
from tests.support.commands import EXAMPLES, run
from tests.views.samples import ONE_LINE, TWO_LINES, given

DAY = EXAMPLES / "day"
OWN = DAY.joinpath("today.csv").read_text().splitlines()[0].split(",")


@pytest.fixture(scope="module")
def day():
    """The cars in the export's own order, which breaks rules."""
    order = satseq.load(DAY / "today.csv", rules=DAY / "rules.csv", earlier_first="Due date")
    return given(order, [car.type for car in order.cars])


def workbook(result, folder, **options):
    """The headings of the plan, and those in its print area."""
    satseq.save_result(result, folder / "plan.xlsx", **options)
    sheet = openpyxl.load_workbook(folder / "plan.xlsx")["plan"]
    printed = sheet[sheet.print_area.partition("!")[2].replace("$", "")]
    assert len(printed) == sheet.max_row
    return [cell.value for cell in sheet[1]], [cell.value for cell in printed[0]]


def page(result, folder, **options):
    satseq.save_result(result, folder / "plan.html", **options)
    text = (folder / "plan.html").read_text(encoding="utf-8")
    headings = re.findall("<th>(.*?)</th>", text.partition('id="printed"')[2])
    return headings, headings[: int(re.search(r"#printed tr > :nth-child\(n \+ (\d+)\)", text)[1]) - 1]


@pytest.mark.parametrize(("form", "added"), [(workbook, ["type"]), (page, [])])
def test_people_get_their_own_columns_and_a_few_are_printed(day, tmp_path, form, added):
    headings, printed = form(day, tmp_path)
    assert sorted(headings) == sorted(["position", *OWN, "broken rules", *added])
    assert printed[:4] == ["position", "VIN", "Model", "Colour"] and printed[-1] == "broken rules"
    assert "Status" not in printed and "type" not in printed


@pytest.mark.parametrize("form", [workbook, page])
def test_the_printed_columns_can_be_chosen(day, tmp_path, form):
    headings, printed = form(day, tmp_path, columns=["colour", "Status"])
    assert printed == ["position", "Colour", "Status", "broken rules"] and set(OWN) < set(headings)
    by_profile = replace(day.instance, origin=replace(day.instance.origin, printed=["Status", "VIN"]))
    assert form(replace(day, instance=by_profile), tmp_path)[1][1:3] == ["Status", "VIN"]


def test_a_workbook_that_prints_no_identifier_is_read_again(day, tmp_path):
    workbook(day, tmp_path, columns=["Colour"])
    assert satseq.load_sequence(tmp_path / "plan.xlsx", day.instance) == day.sequence


def test_rows_are_the_csv_plan_with_its_made_up_columns(day, tmp_path):
    satseq.save_result(day, tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", newline="") as stream:
        assert [{key: str(cell) for key, cell in row.items()} for row in day.rows()] == [
            *csv.DictReader(stream)
        ]
    assert {"position", "type", *OWN} < day.rows()[0].keys()
    assert replace(day, sequence=None, cars=None).rows() == []


def test_each_line_builds_the_days_cars(tmp_path):
    days = [(datetime.date(2026, 12, 21), 3), (datetime.date(2026, 12, 23), 1)]
    order = replace(TWO_LINES.instance, origin=replace(TWO_LINES.instance.origin, days=days))
    dated = replace(TWO_LINES, instance=order)
    assert [row["date"][-2:] for row in dated.rows()] == ["21", "21", "21", "23"] * 2 + [""]
    assert (
        workbook(dated, tmp_path)[1][:4] == page(dated, tmp_path)[1][:4] == ["position", "line", "date", "id"]
    )
    assert satseq.load_sequence(tmp_path / "plan.xlsx", order) == dated.sequence


def test_an_unknown_column_is_refused_before_the_work(tmp_path):
    done = run("optimize", DAY / "today.csv", "--columns", "VIN,Color", "-o", tmp_path / "p.html", expect=2)
    assert "--columns: unknown column 'Color'; the nearest known is 'Colour'" in done.stderr


@pytest.mark.parametrize(
    "call",
    [
        lambda path: satseq.save_result(ONE_LINE.sequence, path),
        lambda path: satseq.save_result(ONE_LINE, None),
        lambda path: satseq.save_result(ONE_LINE, path, 3),
        lambda path: satseq.save_result(ONE_LINE, path, "csv", separator=[";"]),
        lambda path: satseq.save_result(ONE_LINE, path, columns="id"),
        lambda path: satseq.save_result(ONE_LINE, path, columns=[1]),
        lambda path: satseq.check("order.csv", ONE_LINE),
        lambda path: satseq.check(ONE_LINE.instance, 7),
        lambda path: satseq.plot(ONE_LINE, ONE_LINE.sequence),
        lambda path: satseq.plot(ONE_LINE.instance, ONE_LINE, 7),
    ],
)
def test_a_wrong_argument_is_an_input_error(tmp_path, call):
    with pytest.raises(satseq.InputError):
        call(tmp_path / "plan.xlsx")


def test_a_result_is_checked_by_its_cars_under_other_rules(day):
    other = satseq.load(DAY / "today.csv", gaps=["Tow bar=1.."])
    in_order = satseq.check(other, [car.type for car in other.cars])
    assert satseq.check(other, day) == in_order and in_order.cost
    with pytest.raises(satseq.AnswerError, match="unknown car 'V001'"):
        satseq.check(other, ONE_LINE)
    with pytest.raises(satseq.AnswerError, match="has no sequence"):
        satseq.check(other, replace(day, sequence=None))


def test_numbered_cars_keep_their_numbers_where_a_cell_equals_one(tmp_path):
    order = satseq.load([{"Roof": 1}, {"Roof": 0}, {"Roof": 1}], gaps=["Roof=1.."])
    result = given(order, [car.type for car in order.cars])
    assert [row["id"] for row in result.rows()] == ["1", "2", "3"]
    assert workbook(result, tmp_path)[0] == ["position", "id", "Roof", "type"]


def test_the_made_up_names_of_counted_types_are_not_printed(tmp_path):
    order = satseq.load([{"Roof": 1, "count": 1}, {"Roof": 0, "count": 2}], gaps=["Roof=1.."])
    result = satseq.dispatch(order)
    assert workbook(result, tmp_path)[1] == page(result, tmp_path)[1] == ["position", "Roof"]
    assert satseq.load_sequence(tmp_path / "plan.xlsx", order) == result.sequence
