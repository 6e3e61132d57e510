"""Input past a limit is refused before it is parsed whole."""

import io
import json
import zipfile

import pytest

import satseq
from satseq.formats.io.jsontext import require_short_lists
from satseq.formats.tables.workbook import read_sheets
from satseq.model import limits
from tests.support.commands import run, start
from tests.support.reading import CASES, workbook, written

FAR = CASES / "sturdy" / "far.xlsx"


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr(limits, "CARS", 20)
    monkeypatch.setattr(limits, "TYPES", 10)


@pytest.fixture(params=[(60, 5), (50_000, 1000)], ids=["short top", "long top"])
def any_top(request, monkeypatch):
    monkeypatch.setattr("satseq.formats.tables.oversize._TOP_CHARACTERS", request.param[0])
    monkeypatch.setattr("satseq.formats.tables.oversize._TOP_RECORDS", request.param[1])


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
def test_a_long_csv_is_refused_from_its_text(text, cause, low_limits, any_top, monkeypatch, tmp_path):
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
        (car_rows(23), {"skip_rows": "18..20"}),
        (car_rows(40), {"where": "roof"}),
    ],
    ids=[
        "plain",
        "total",
        "blank",
        "rules",
        "header again",
        "two lines",
        "skipped",
        "skipped below",
        "selected",
    ],
)
def test_rows_that_are_no_cars_do_not_count(text, options, low_limits, any_top, tmp_path):
    assert satseq.load(written(tmp_path, text), **options).length == 20


def test_odd_and_skipped_rows_do_not_put_off_the_refusal(low_limits, any_top, monkeypatch):
    monkeypatch.setattr("satseq.formats.instances.loading._completed", None)
    text = car_rows(23).replace("c0,", "-------\nc0,").replace("c2,", "\nc2,")
    with pytest.raises(satseq.LimitError, match="21 cars"):
        satseq.load(io.StringIO(text), skip_rows="4,20")


def test_too_many_records_are_refused_before_they_are_rows(low_limits, any_top, monkeypatch):
    cars = [{"id": f"c\n{number}", "roof": number % 2} for number in range(21)]
    assert satseq.load(cars, where="roof").length == 10
    assert satseq.load(cars, skip_rows="15").length == 20
    assert satseq.load([*cars[:20], {"id": "Total", "roof": 10}]).length == 20
    monkeypatch.setattr("satseq.formats.instances.loading._completed", None)
    with pytest.raises(satseq.LimitError, match="the rows: 21 cars"):
        satseq.load(cars)


@pytest.mark.parametrize("item", [7, 'a,"]', {"options": ["a,b", "c"], "attributes": {"d": 1, "e": 2}}])
def test_a_long_json_list_is_counted_unparsed(item):
    text = json.dumps({"history": [item] * 20, "next": [0] * 30}, indent=1)
    require_short_lists(text, ["history"], 20, "cars")
    with pytest.raises(satseq.LimitError, match="more cars than the limit of 19"):
        require_short_lists(text, ["history"], 19, "cars")


def test_only_the_chosen_csplib_instance_counts_towards_the_lines(monkeypatch):
    text = "".join(f"# Problem p{cars}\n{cars} 1 1\n1\n2\n0 {cars} 0\n" for cars in range(1, 9))
    monkeypatch.setattr(limits, "ROWS", 5)
    assert satseq.load(io.StringIO(text), instance="p7").length == 7
    with pytest.raises(satseq.InputError, match="line 35"):
        satseq.load(io.StringIO(text.replace("0 7 0", "0 x 0")), instance="p7")
    monkeypatch.setattr(limits, "ROWS", 4)
    with pytest.raises(satseq.LimitError, match="5 lines"):
        satseq.load(io.StringIO(text), instance="p7")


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
    with pytest.raises(satseq.LimitError, match=r"11 types|more types than the limit of 10"):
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
