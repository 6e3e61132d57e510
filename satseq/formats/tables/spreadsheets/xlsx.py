"""xlsx, through openpyxl. Its quick mode skips merged cells and hidden rows, so those are looked up here."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import UNSAVED
from satseq.formats.tables.spreadsheets.grid import Extent, Grid, require_few_filled, shown

_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^<>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


def grids(data: bytes, archive: zipfile.ZipFile) -> list[Grid]:
    """Read the sheets of an xlsx file. `archive` is the same `data`, opened."""
    import openpyxl
    from openpyxl.utils import range_boundaries

    for name in archive.namelist():
        if "worksheets/" in name:
            require_few_filled(archive.read(name).count(b"</c></row>"))
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # Whether the file asks to be recalculated. openpyxl says yes when the mark is absent, so read the XML.
    recalculates = any(
        re.search(rb"fullCalcOnLoad=[\"'](1|true)", archive.read(name))
        for name in archive.namelist()
        if name.endswith("workbook.xml")
    )
    sheets = []
    formulas = None  # the workbook once more, with formulas in place of their results
    extent = Extent()
    for sheet in book.worksheets:
        xml = archive.read(vars(sheet)["_worksheet_path"])
        grid = Grid(sheet.title, sheet.sheet_state == "visible", hidden=set(_hidden_rows(xml)))
        results = dict(_rows(sheet, extent))
        grid.cells = {at: list(map(_text, row)) for at, row in results.items()}
        for reference in _MERGED.findall(xml):
            left, top, right, bottom = (bound or 1 for bound in range_boundaries(reference.decode()))
            grid.merged.append((range(top - 1, bottom), range(left - 1, right)))
        if _FORMULA.search(xml):
            formulas = formulas or openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            _mark_unsaved(grid, _rows(formulas[sheet.title], Extent()), results, recalculates)
        sheets.append(grid)
    return sheets


def _rows(sheet: Any, extent: Extent) -> Iterator[tuple[int, Sequence[Any]]]:
    """Each row that has cells, with its number from 0."""
    sheet.reset_dimensions()  # some programs write wrong ones
    rows = 0
    # openpyxl makes up every row that the file skips, however far down the next one claims to be.
    for rows, row in enumerate(islice(sheet.iter_rows(), extent.rows_left + 1), 1):
        if row:
            extent.add(0, len(row))
            yield rows - 1, row
    extent.add(rows, 0)


def _hidden_rows(xml: bytes) -> Iterator[int]:
    """The numbers, from 0, of the rows that a sheet's XML hides."""
    if b"hidden=" not in xml:
        return
    number = 0
    for attributes in _ROW.findall(xml):
        given = re.search(rb"\sr=[\"'](\d+)", attributes)
        number = int(given[1]) if given else number + 1
        if re.search(rb"\shidden=[\"'](1|true)", attributes):
            yield number - 1


def _mark_unsaved(
    grid: Grid,
    formulas: Iterator[tuple[int, Sequence[Any]]],
    results: Mapping[int, Sequence[Any]],
    recalculates: bool,
) -> None:
    """Refuse a formula without a result, and mark the columns whose results are only placeholders.

    A program that cannot calculate stores nothing, or stores 0 and asks the spreadsheet to do it.
    """
    formula_rows: dict[int, list[int]] = {}
    for at, row in formulas:
        for column, (cell, result) in enumerate(zip(row, results[at], strict=True)):
            if cell.data_type == "f":
                if result.value is None and result.data_type == "n":
                    raise InputError(UNSAVED, f"sheet {brief(grid.title)}, cell {cell.coordinate}")
                formula_rows.setdefault(column, []).append(at)
    if not recalculates:
        return
    for column, rows in formula_rows.items():
        if not any(results[at][column].value for at in rows):
            for at in rows:
                grid.unsaved.setdefault(at, []).append(column)


def _text(cell: Any) -> str:
    if isinstance(cell.value, str):
        return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), cell.value)
    return "" if cell.value is None else shown(cell.value, cell.number_format)
