"""OpenDocument spreadsheets, read from their XML: the quick libraries hide merged cells and hidden rows."""

import datetime
import re
import zipfile
from typing import TYPE_CHECKING

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import UNSAVED
from satseq.formats.tables.spreadsheets.grid import PASSWORD, Extent, Grid, require_few_filled, shown
from satseq.model import limits

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_MANIFEST = "META-INF/manifest.xml"
_PIECE = 2**20  # bytes that are parsed between two chances to interrupt
_MOST_SPACES = 1000  # in one run, of which a few bytes could claim millions
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_ERROR = re.compile(r"#[^\W\d].*|Err:\d+")


def is_ods(archive: zipfile.ZipFile) -> bool:
    return not {"content.xml", "encrypted-package"}.isdisjoint(archive.namelist())


def grids(archive: zipfile.ZipFile) -> list[Grid]:
    """Read the sheets of an ods file."""
    if _MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_MANIFEST):
        raise InputError(PASSWORD)
    root = _parsed(archive.read("content.xml"))
    extent = Extent()
    hiding = root.iterfind(f".//{_STYLE}table-properties[@{_TABLE}display='false']/..")
    hidden_styles = {style.get(f"{_STYLE}name") for style in hiding}
    return [
        _grid(table, table.get(f"{_TABLE}style-name") not in hidden_styles, extent)
        for table in root.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
        if not _is_cache(table)
    ]


def _parsed(xml: bytes) -> "Element":
    """Parse the XML piece by piece, so that the time limit and Ctrl-C are heard in between."""
    from xml.etree import ElementTree

    for table in xml.split(b"</table:table>"):
        require_few_filled(table.count(b"</table:table-cell></table:table-row>"))
    parser = ElementTree.XMLParser()
    for start in range(0, len(xml), _PIECE):
        parser.feed(xml[start : start + _PIECE])
    root: Element = parser.close()
    return root


def _is_cache(table: "Element") -> bool:
    """Whether it is a table 'file'#sheet, in which LibreOffice keeps what formulas read elsewhere."""
    is_linked = table.find(f"{_TABLE}table-source") is not None
    return is_linked and re.match("'.*'#", table.get(f"{_TABLE}name", "")) is not None


def _times(element: "Element", what: str) -> int:
    """How many rows or columns an element is repeated over or spans."""
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _grid(table: "Element", visible: bool, extent: Extent) -> Grid:
    """Read one sheet.

    The file repeats empty rows and cells to the sheet's edge, so they count only when something follows.
    """
    grid = Grid(table.get(f"{_TABLE}name", ""), visible)
    at = rows_counted = 0
    for row in table.iter(f"{_TABLE}table-row"):
        repeats = _times(row, "rows-repeated")
        if cells := _cells(row, at, grid):
            extent.add(at + repeats - rows_counted, len(cells) * repeats)
            rows_counted = at + repeats
            require_few_filled(len(grid.cells) + repeats, f"sheet {brief(grid.title)}")
            grid.cells.update((number, cells.copy()) for number in range(at, at + repeats))
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                grid.hidden.update(range(at, at + repeats))
        at += repeats
    return grid


def _cells(row: "Element", at: int, grid: Grid) -> list[str]:
    """The cells of row `at`, up to its last with text. Merged ones are noted in the grid."""
    cells: list[str] = []
    column = 0
    for cell in row:
        repeats = _times(cell, "columns-repeated")
        if cell.get(f"{_TABLE}formula") and not cell.get(f"{_OFFICE}value-type") and not len(cell):
            raise InputError(UNSAVED, f"sheet {brief(grid.title)}, row {at + 1}")
        if text := _text(cell):
            limits.require_within(column + repeats, limits.CELLS, "cells")
            cells += [""] * (column - len(cells)) + [text] * repeats
            height = _times(cell, "rows-spanned")
            width = _times(cell, "columns-spanned")
            if height * width > 1:
                grid.merged.append((range(at, at + height), range(column, column + width)))
        column += repeats
    return cells


def _text(cell: "Element") -> str:
    """A cell's value as text, written as the readers of the other formats write it."""
    kind = cell.get(f"{_OFFICE}value-type")
    displayed = "\n".join(map(_paragraph, cell.iterfind(f"{_TEXT}p")))
    if cell.get(f"{_TABLE}formula") and _ERROR.fullmatch(displayed):
        return displayed
    if kind in ("float", "percentage", "currency"):
        # What is shown may be rounded, so it only tells how many leading zeros a whole number has.
        padding = "0" * len(displayed) if re.fullmatch("0[0-9]+", displayed) else ""
        return shown(float(cell.attrib[f"{_OFFICE}value"]), padding)
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ").removesuffix(" 00:00:00")
    if kind == "time" and (parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        hours, minutes, seconds = map(float, parts.groups())
        time = shown(datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds))
        return displayed if f"{displayed}:00" == time else time
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"].upper()
    return displayed or cell.get(f"{_OFFICE}string-value", "")


def _paragraph(element: "Element") -> str:
    """The text in an element, with the spaces, tabs and line breaks that stand in it as elements."""
    if element.tag == f"{_TEXT}s":
        return " " * min(_MOST_SPACES, int(element.get(f"{_TEXT}c", 1)))
    text = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return text + "".join(_paragraph(child) + (child.tail or "") for child in element)
