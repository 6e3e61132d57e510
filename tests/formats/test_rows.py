"""Rows, data frames, open files and results in place of paths."""

import datetime
import io

import pytest

import satseq
from satseq import InputError
from tests.support.reading import ids, selected

TEXT = 'id,roof,Codes,Minutes,Due\n41,x,"S1, S2",1.125,2027-01-12\n42,,S2,2.0,2027-01-11\n43,x,S1,0.3,\n'
ROWS = [
    {"id": 41, "roof": True, "Codes": ["S1", "S2"], "Minutes": 1.125, "Due": datetime.date(2027, 1, 12)},
    {"id": 42, "roof": False, "Codes": ["S2"], "Minutes": 2.0, "Due": datetime.date(2027, 1, 11)},
    {"id": 43, "roof": True, "Codes": ["S1"], "Minutes": 0.1 + 0.2},
]
RULES = {
    "gaps": ["roof=1..", "S2=0.."],
    "rule": ["window Minutes window=2 at_most=4 step=0.001", "place Due:..2027-01-11 latest=2"],
}


def frame(library, rows=ROWS):
    return pytest.importorskip(library).DataFrame(rows)


@pytest.mark.parametrize(
    "make",
    [
        lambda: ROWS,
        lambda: iter(ROWS),
        lambda: frame("pandas"),
        lambda: frame("pandas").set_index("id"),
        lambda: frame("pandas").convert_dtypes(),
        lambda: frame("polars"),
        lambda: io.BytesIO(TEXT.encode("utf-16")),
    ],
)
def test_every_form_gives_the_same_order(make):
    expected = satseq.load(io.StringIO(TEXT), **RULES)
    assert (ids(expected), selected(expected, "S2")) == (["41", "42", "43"], ["41", "42"])
    assert satseq.load(make(), **RULES) == expected


def test_rules_and_plans_may_be_rows_too():
    order = satseq.load(ROWS, rules=[{"option": "roof", "gap": "1..", "hard": True}])
    assert order.rules == (satseq.Gap("roof", 1, hard=True),)
    result = satseq.solve(order, workers=1)
    assert satseq.load_sequence(result.rows(), order) == result.sequence


def test_going_on_from_a_result_under_other_rules():
    yesterday = satseq.solve(satseq.load(ROWS, gaps="roof=1.."), workers=1)
    rows = [{**row, "id": row["id"] + 10} for row in ROWS]
    for after in (yesterday, yesterday.rows()):
        history = satseq.load(rows, gaps="S1=1..", after=after).history
        assert ["S1" in car.options for car in history] == [car != "42" for car in yesterday.cars]


def test_each_line_goes_on_from_its_part_of_a_result():
    lines = ["north=rest", "south=1 builds=!roof"]
    yesterday = satseq.solve(satseq.load(ROWS, lines=lines), workers=1)
    today = satseq.load([{**row, "id": row["id"] + 10} for row in ROWS], lines=lines, after=yesterday)
    assert [[car.options for car in line.history] for line in today.lines] == [[("roof",)] * 2, [()]]


def test_a_fault_names_the_row_as_a_spreadsheet_would():
    with pytest.raises(InputError, match="the rows: row 3, column 'roof': expected 1/0"):
        satseq.load([{"id": 1, "roof": "x"}, {"id": 2, "roof": "maybe"}], gaps="roof=1..")


WRONG = [3, 2.5, True, object(), b"\0", {"a": 1}, [1], [["id"], ["a"]], [{}], "a\0b"]


@pytest.mark.parametrize("value", [None, [], *WRONG])
def test_a_wrong_path_is_an_input_error(value):
    order = satseq.generate(3)
    for call in (
        satseq.load,
        lambda path: satseq.load_sequence(path, order),
        lambda path: satseq.save(order, path),
    ):
        with pytest.raises(InputError):
            call(value)


@pytest.mark.parametrize("keyword", [*satseq.load.__kwdefaults__, "gap"])
def test_a_wrong_keyword_is_an_input_error(keyword):
    for value in WRONG[:-1]:
        with pytest.raises(InputError):
            satseq.load(ROWS, **{keyword: value})


def test_a_closed_file_is_an_input_error():
    stream = io.StringIO(TEXT)
    stream.close()
    with pytest.raises(InputError, match="cannot read it"):
        satseq.load(stream)
