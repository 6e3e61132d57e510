"""OpenDocument spreadsheets, read from their XML: the quick libraries hide merged cells and hidden rows."""

import re
import zipfile
from typing import TYPE_CHECKING

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import UNSAVED
from satseq.formats.tables.spreadsheets.grid import Grid, shown
from satseq.model import limits

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)


def grids(archive: zipfile.ZipFile) -> list[Grid]:
    from xml.etree import ElementTree

    root = ElementTree.fromstring(archive.read("content.xml"))
    return [_grid(table) for table in root.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")]


def _times(element: "Element", what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _grid(table: "Element") -> Grid:
    """Empty rows and cells are repeated to the sheet's edge, so they are laid only when something follows."""
    grid = Grid(table.get(f"{_TABLE}name", ""))
    at = size = 0
    for row in table.iter(f"{_TABLE}table-row"):
        times = _times(row, "rows-repeated")
        if cells := _cells(row, at, grid):
            size += times * len(cells) + at - len(grid.cells)
            limits.require_within(size, limits.CELLS, "cells")
            grid.cells += [[] for _ in range(at - len(grid.cells))] + [cells.copy() for _ in range(times)]
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                grid.hidden.update(range(at, at + times))
        at += times
    return grid


def _cells(row: "Element", at: int, grid: Grid) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        times = _times(cell, "columns-repeated")
        if cell.get(f"{_TABLE}formula") and not cell.get(f"{_OFFICE}value-type") and not len(cell):
            raise InputError(UNSAVED, f"sheet {brief(grid.title)}, row {at + 1}")
        if text := _text(cell):
            limits.require_within(column + times, limits.CELLS, "cells")
            cells += [""] * (column - len(cells)) + [text] * times
            height, width = _times(cell, "rows-spanned"), _times(cell, "columns-spanned")
            if height * width > 1:
                grid.merged.append((range(at, at + height), range(column, column + width)))
        column += times
    return cells


def _text(cell: "Element") -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    seen = "\n".join(map(_paragraph, cell.iterfind(f"{_TEXT}p")))
    if seen.startswith(("#", "Err:")) or re.fullmatch("0[0-9]+", seen):
        return seen
    if kind in ("float", "percentage", "currency"):
        return shown(float(cell.attrib[f"{_OFFICE}value"]))
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ").removesuffix(" 00:00:00")
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].upper()
    return seen or cell.get(f"{_OFFICE}string-value", "")


def _paragraph(element: "Element") -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(1000, int(element.get(f"{_TEXT}c", 1)))
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_paragraph(child) + (child.tail or "") for child in element)
