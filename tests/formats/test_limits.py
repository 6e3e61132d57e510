"""Input past a limit is refused before it is parsed whole."""

import io
import json
import zipfile

import pytest

import satseq
from satseq.formats.tables.workbook import read_sheets
from satseq.model import limits
from tests.support.commands import run, start
from tests.support.reading import CASES, workbook, written

FAR = CASES / "sturdy" / "far.xlsx"


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr(limits, "CARS", 20)
    monkeypatch.setattr(limits, "TYPES", 10)


def car_rows(cars):
    return "id,roof\n" + "".join(f"c{number},{number % 2}\n" for number in range(cars))


def test_a_stray_cell_is_named_without_the_empty_rows_above_it():
    (rows,) = read_sheets(FAR.read_bytes()).values()
    assert len(rows) < 2000 and rows[-1].number == 2**20
    message = run("inspect", FAR, expect=2).stderr
    assert "far.xlsx" in message and "row 1048576" in message and "'x' stands in column XFD" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (car_rows(21), "21 cars"),
        ("Monday\n\n" + car_rows(21) + "\noption,min\nroof,1\n", "21 cars"),
        ("type,count\n" + "".join(f"t{number},1\n" for number in range(11)), "11 types"),
    ],
    ids=["cars", "between a title and rules", "types"],
)
def test_a_long_csv_is_refused_from_its_text(text, cause, low_limits, monkeypatch, tmp_path):
    monkeypatch.setattr("satseq.formats.instances.loading._completed", None)
    with pytest.raises(satseq.LimitError, match=f"order.csv: {cause}"):
        satseq.load(written(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (car_rows(20), {}),
        (car_rows(20) + "Total,10\n", {}),
        (car_rows(20) + "\n\n", {}),
        (car_rows(20) + "option,min\nroof,1\n", {}),
        (car_rows(20).replace("c9,", "id,roof\nc9,"), {}),
        (car_rows(20).replace("c9,", '"c\n9",'), {}),
        (car_rows(21), {"skip_rows": "5"}),
        (car_rows(40), {"where": "roof"}),
    ],
    ids=["plain", "total", "blank", "rules", "header again", "two lines", "skipped", "selected"],
)
def test_rows_that_are_no_cars_do_not_count(text, options, low_limits, tmp_path):
    assert satseq.load(written(tmp_path, text), **options).length == 20


def test_a_long_sheet_is_refused_unopened(low_limits, monkeypatch, tmp_path):
    rows = [line.split(",") for line in car_rows(21).split()]
    assert satseq.load(workbook(tmp_path / "full.xlsx", order=rows[:-1])).length == 20
    path = workbook(tmp_path / "long.xlsx", order=rows)
    monkeypatch.delattr("openpyxl.load_workbook")
    with pytest.raises(satseq.LimitError, match="21 rows below the header"):
        satseq.load(path)


def test_a_long_ods_sheet_is_refused_unparsed(low_limits):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("content.xml", "</table:table-cell></table:table-row>" * 22)
    with pytest.raises(satseq.LimitError, match="21 rows below the header"):
        read_sheets(stream.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "5 1 11\n1\n2\nrubbish\n",
        "n_cars = 5; n_options = 1; cars_in_class = [rubbish]; n_classes = 11;",
        "letting n_cars be 5 letting n_classes be 11 letting n_options be 1"
        + "".join(f" letting {name} be rubbish" for name in ("maxcars", "blksize", "quantity", "usage")),
        f'{{"classes": {[0] * 11}, "limits": []}}',
        f'{{"n_cars_p_class": {[-1] * 11}, "options": []}}',
    ],
    ids=["csplib", "minizinc", "essence", "pycsp3", "cpmpy"],
)
def test_too_many_types_are_refused_before_they_are_read(text, low_limits):
    with pytest.raises(satseq.LimitError, match="11 types"):
        satseq.load(io.StringIO(text))


def test_too_many_cars_in_json_are_refused_unparsed(low_limits):
    text = json.dumps(satseq.to_dict(satseq.load(io.StringIO(car_rows(20)))))
    assert satseq.load(io.StringIO(text)).length == 20  # their columns have an id too
    with pytest.raises(satseq.LimitError, match="21 cars"):
        satseq.load(io.StringIO(text.replace('"cars": [', '"cars": [{"id": rubbish}, ')))


def test_a_command_says_that_reading_took_all_the_time():
    with start("solve", "-", "--time-limit", 0.1, stdin=-1) as process:  # its input never ends
        assert process.wait(60) == 3
        assert "the time limit was reached while reading" in process.stderr.read()
