"""Which sheet is the order, and what is said of the others."""

import openpyxl

from tests.support.reading import CASES, heard, ids, workbook, written

BOOK = CASES / "reading" / "book.xlsx"
CARS = [["id", "roof"], ["a", 1], ["b", 0]]


def test_a_guess_names_the_sheets_that_it_passes_over():
    found = heard(BOOK)
    assert "the order is the sheet 'Presses', and not 'Jobs' (no header names an identifier" in found.summary
    assert "'Legend' (" in found.summary
    assert "'Jobs' has more rows" in found.doubts


def test_a_sheet_that_is_asked_for_is_not_doubted():
    found = heard(BOOK, instance="Jobs", count_column="none")
    assert ids(found.instance) == ["7001", "7002", "7003", "7004", "7005", "7006"]
    assert "'Presses' (another was asked for)" in found.summary
    assert not found.doubts


def test_each_sheet_has_its_reason(tmp_path):
    path = workbook(
        tmp_path / "book.xlsx",
        today=CARS,
        old=[["job", "tool"], ["a", "x"], ["b", "y"], ["c", "x"]],
        paint=[["", "red", "blue"], ["red", 0, 1], ["blue", 2, 0], ["grey", 2, 2]],
        remarks=[["Call the paint shop"]],
        rules=[["option", "min gap"], ["roof", 1]],
    )
    book = openpyxl.load_workbook(path)
    book["old"].sheet_state = "hidden"
    book.save(path)
    found = heard(path)
    assert "'old' (no header names" in found.summary
    assert not found.doubts  # the longer table is hidden
    assert "'paint' (it looks like changeover costs), 'remarks' (it holds no table)" in found.summary
    assert "'rules' (" not in found.summary


def test_longer_costs_raise_no_doubt(tmp_path):
    costs = [["", "red", "blue", "grey"], ["red", 0, 1, 1], ["blue", 2, 0, 1], ["grey", 2, 2, 0]]
    found = heard(workbook(tmp_path / "book.xlsx", today=CARS, paint=costs))
    assert ids(found.instance) == ["a", "b"]
    assert not found.doubts


def test_a_legend_is_not_read_in_silence_for_an_empty_order(tmp_path):
    legend = [["Field", "Meaning"], ["roof", "a sunroof"]]
    found = heard(workbook(tmp_path / "book.xlsx", today=CARS[:1], legend=legend))
    assert "'today' has only a header" in found.doubts


def test_a_table_with_neither_identifier_nor_count_is_a_list_of_cars(tmp_path):
    for options in ({}, {"count_column": "none"}):
        assert len(heard(CASES / "reading" / "trials.csv", **options).instance.cars) == 4
    assert len(heard(written(tmp_path, "ink\nred\nred\nblue\n"), count_column="none").instance.cars) == 3
