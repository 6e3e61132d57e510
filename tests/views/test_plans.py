import csv
from dataclasses import replace
from unittest.mock import ANY

import openpyxl
import pytest
import typer

import satseq
from satseq.cli.results import Destination, require_report
from tests.support.commands import EXAMPLES, run
from tests.views.samples import ONE_LINE, REPLANNED, TWO_LINES, given, painted

COLUMNS = ["position", "id", "type", "order", "paint", "roof"]


def saved(result, path, **options):
    satseq.save_result(result, path, **options)
    return path


def table(path, separator=","):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream, delimiter=separator))


def test_the_workbook_is_ready_to_print(tmp_path):
    book = openpyxl.load_workbook(saved(ONE_LINE, tmp_path / "plan.xlsx"))
    plan = book["plan"]
    assert book.sheetnames == ["plan", "summary"]
    assert [cell.value for cell in plan[1]] == [*COLUMNS, "broken rules"]
    assert (plan.freeze_panes, plan.print_title_rows) == ("A2", "$1:$1")
    assert plan["G8"].alignment.wrap_text and plan.row_dimensions[8].height == 30
    assert [row[0].value for row in plan.iter_rows(min_row=2) if row[0].fill.fill_type] == [7, 8]
    assert [cell.value for cell in plan[8]] == [
        7,
        "V007",
        "W",
        "07007",
        "white",
        1,
        "roof: at most 1 in any 3 cars",
    ]
    summary = {row[0]: row[1:] for row in reversed([*book["summary"].values])}
    assert summary["Cost"][0] == 11
    assert summary["paint: no change"] == ("1 change", "soft", 1, 1)


@pytest.mark.filterwarnings("error::satseq.InputWarning")
def test_a_workbook_can_be_read_as_an_order_again(tmp_path):
    assert [car.id for car in satseq.load(saved(REPLANNED, tmp_path / "plan.xlsx")).cars] == REPLANNED.cars


def test_a_plan_that_only_changes_colour_has_just_its_own_columns(tmp_path):
    book = openpyxl.load_workbook(saved(painted("Rrww"), tmp_path / "plan.xlsx"))
    assert list(next(book["plan"].values)) == COLUMNS == table(saved(ONE_LINE, tmp_path / "plan.csv"))[0]
    assert book["summary"]["B2"].value == "No rule is broken"


def test_the_workbook_and_the_summary_line_say_what_was_replanned(tmp_path, capsys):
    with pytest.raises(typer.Exit):
        Destination.of("order.csv", str(tmp_path / "plan.xlsx"), False, None).finish(REPLANNED)
    assert "2 resequenced, 1 added, 1 dropped, displacement 6" in capsys.readouterr().err
    plan, summary = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {row[1]: row[6] for row in plan.values if row[6]} == {
        "id": "replanned",
        "V002": "resequenced",
        "V005": "resequenced",
        "V009": "added",
    }
    assert {("Displacement", 6), ("Resequenced", 2), ("V777", None)} <= {row[:2] for row in summary.values}


@pytest.mark.parametrize(
    ("rule", "ends", "listed"),
    [
        (
            satseq.Gap("roof", 1, note="Roofs", source="row 2"),
            "cyclic",
            ("Roofs (row 2): roof: gaps of at least 1", "positions 5 to 1, across the end", 1),
        ),
        (
            satseq.Run("paint", at_least=2, closed=True),
            "free",
            ("paint: runs of at least 2, the last one too", "position 5, the last run is too short", 1),
        ),
        (
            satseq.Station({"roof": 1.3}, cycle=1, length=1, step=0.1, to=1),
            "free",
            (ANY, "position 1, a helper does 0.3", 0.3),
        ),
    ],
)
def test_violations_are_worded_for_their_kind(tmp_path, rule, ends, listed):
    book = openpyxl.load_workbook(saved(painted("RrwwR", rule, ends=ends), tmp_path / "plan.xlsx"))
    title, where, _, amount, _ = [*book["summary"].values][-1]
    assert (title, where, amount) == listed


def test_text_stays_text_on_both_sheets(tmp_path):
    instance = satseq.Instance(["=1+1"], [satseq.CarType("=A1\x01", 2, ["=1+1"])], [satseq.Gap("=1+1", 1)])
    path = saved(given(instance, ["=A1\x01"] * 2), tmp_path / "plan.xlsx")
    kinds = {cell.data_type for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row}
    assert kinds == {"s", "n"}
    assert satseq.load_sequence(path, instance) == ["=A1\x01"] * 2


def test_positions_are_each_lines_own(tmp_path):
    header, *rows = table(saved(TWO_LINES, tmp_path / "plan.csv"))
    assert header == ["position", "line", *COLUMNS[1:]]
    assert [row[:3] for row in rows[3:5]] == [["4", "north", "V004"], ["1", "south", "V005"]]


def test_a_users_own_line_column_keeps_its_name(tmp_path):
    cars = [replace(car, columns={"Line": "GT"}) for car in TWO_LINES.instance.cars]
    result = given(replace(TWO_LINES.instance, cars=cars), TWO_LINES.sequence)
    assert table(saved(result, tmp_path / "plan.csv"))[0][:5] == [
        "position",
        "plan line",
        "id",
        "type",
        "Line",
    ]


@pytest.mark.parametrize(("given_as", "mark"), [(";", ";"), ("tab", "\t"), ("|", "|"), (",", ",")])
def test_separators(tmp_path, given_as, mark):
    names = ["a;b", "Köln, 2", 'say "|"', "=x"]
    instance = satseq.Instance([], [satseq.CarType(name, 1) for name in names])
    path = saved(given(instance, names), tmp_path / "plan.csv", separator=given_as)
    assert [row[1] for row in table(path, mark)] == ["type", *names[:3], "'=x"]
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert satseq.load_sequence(path, instance) == names


@pytest.mark.parametrize(("name", "separator"), [("plan.csv", "::"), ("plan.csv", ""), ("plan.xlsx", ";")])
def test_a_wrong_separator_is_refused_at_once(tmp_path, name, separator):
    with pytest.raises(satseq.InputError, match="separator"):
        Destination.of("order.csv", str(tmp_path / name), False, None, separator=separator)


@pytest.mark.parametrize("name", ["plan.pdf", "plan.XLS", "plan.ods", "plan.docx", "plan.png", "plan.pdf.gz"])
def test_a_format_that_is_not_written_is_refused_at_once(tmp_path, name):
    with pytest.raises(satseq.InputError, match="a plan cannot be written as"):
        Destination.of("order.csv", str(tmp_path / name), False, None)
    with pytest.raises(satseq.InputError, match="a report cannot be written as"):
        require_report(name, False)
    assert not [*tmp_path.iterdir()]


def test_other_endings_and_a_named_format_still_write(tmp_path):
    for name in ("plan.txt", "plan.today", "plan"):
        assert saved(ONE_LINE, tmp_path / name).read_text().startswith("V001\nV002\n")
    assert table(saved(ONE_LINE, tmp_path / "plan.xls", format="csv"))[0] == COLUMNS


def test_a_report_is_not_disguised_as_a_workbook(tmp_path):
    plan = saved(satseq.dispatch(satseq.load(EXAMPLES / "plant.json")), tmp_path / "plan.xlsx")
    done = run("check", EXAMPLES / "plant.json", plan, "-o", tmp_path / "report.xlsx", expect=2)
    assert "only as .txt or .json" in done.stderr and not (tmp_path / "report.xlsx").exists()
