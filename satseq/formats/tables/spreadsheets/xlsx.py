"""xlsx, through openpyxl. Its quick mode skips merged cells and hidden rows, so those are looked up here."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import UNSAVED
from satseq.formats.tables.spreadsheets.grid import Extent, Grid, shown

_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^<>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


def grids(data: bytes, archive: zipfile.ZipFile) -> list[Grid]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # openpyxl reports this mark as set when it is absent.
    recalculates = any(
        re.search(rb"fullCalcOnLoad=[\"'](1|true)", archive.read(name))
        for name in archive.namelist()
        if name.endswith("workbook.xml")
    )
    found, formulas, extent = [], None, Extent()
    for sheet in book.worksheets:
        xml = archive.read(vars(sheet)["_worksheet_path"])
        grid, results = Grid(sheet.title, sheet.sheet_state == "visible", hidden=set(_hidden_rows(xml))), []
        for row in _rows(sheet):
            extent.add(1, len(row))
            results.append(row)
        grid.cells = [[*map(_text, row)] for row in results]
        for reference in _MERGED.findall(xml):
            left, top, right, bottom = (bound or 1 for bound in range_boundaries(reference.decode()))
            grid.merged.append((range(top - 1, bottom), range(left - 1, right)))
        if _FORMULA.search(xml):
            formulas = formulas or openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            _mark_unsaved(grid, _rows(formulas[sheet.title]), results, recalculates)
        found.append(grid)
    return found


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs write wrong ones
    yield from sheet.iter_rows()


def _hidden_rows(xml: bytes) -> Iterator[int]:
    number = 0
    for attributes in _ROW.findall(xml) if b"hidden=" in xml else ():
        given = re.search(rb"\sr=[\"'](\d+)", attributes)
        number = int(given[1]) if given else number + 1
        if re.search(rb"\shidden=[\"'](1|true)", attributes):
            yield number - 1


def _mark_unsaved(
    grid: Grid, formulas: Iterator[Sequence[Any]], results: list[Sequence[Any]], recalculates: bool
) -> None:
    """A program that cannot calculate stores nothing, or stores 0 and asks the spreadsheet to do it."""
    rows_of: dict[int, list[int]] = {}
    for at, (row, result_row) in enumerate(zip(formulas, results, strict=True)):
        for column, (cell, result) in enumerate(zip(row, result_row, strict=True)):
            if cell.data_type == "f":
                if result.value is None and result.data_type == "n":
                    raise InputError(UNSAVED, f"sheet {brief(grid.title)}, cell {cell.coordinate}")
                rows_of.setdefault(column, []).append(at)
    for column, rows in rows_of.items() if recalculates else ():
        if not any(results[at][column].value for at in rows):
            for at in rows:
                grid.unsaved.setdefault(at, []).append(column)


def _text(cell: Any) -> str:
    if isinstance(cell.value, str):
        return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), cell.value)
    return "" if cell.value is None else shown(cell.value, cell.number_format)
