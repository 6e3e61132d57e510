"""A plan as an xlsx workbook, ready to print: the cars on the first sheet, and a summary on the second."""

import io
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

from satseq.formats.tables.workbook import NOT_IN_XML
from satseq.result_data import ResultData
from satseq.views.overview import Overview
from satseq.views.rows import BROKEN, SHEET, CarList, column_widths
from satseq.views.summary import (
    circumstances,
    cost_of,
    facts,
    key_to_points,
    off_by,
    replanned,
    rule_costs,
    titled,
    verdict,
)

Value = str | int | float
Row = tuple[str, Sequence[Value]]  # its look, and its cells

_WIDEST = 60  # characters in a column
_WIDEST_PRINTED = 32  # in a printed one: more wraps fewer cells, but makes the print smaller
_LONGEST_WRAPPED = 1000  # characters of a cell that count for its row's height
_ROW_HEIGHT = 15  # points
_TALLEST = 409  # points; Excel allows no more
_PORTRAIT = SHEET + 40  # characters across a sheet, with the print scaled down
_WRAPPED = Alignment(wrap_text=True)
_LOOKS: dict[str, dict[str, object]] = {
    "plain": {},
    "left": {"alignment": Alignment(horizontal="left")},
    "heading": {
        "font": Font(name="Calibri", size=11, bold=True),
        "fill": PatternFill("solid", fgColor="DDE4EC"),
    },
    "broken": {
        "font": Font(name="Calibri", size=11, color="9C0006"),
        "fill": PatternFill("solid", fgColor="FFD9DC"),
    },
}


def plan_workbook(result: ResultData, columns: Sequence[str] | None) -> bytes:
    overview = Overview.of(result)
    book = openpyxl.Workbook(write_only=True)
    cars = CarList(result, overview, columns, join_options=False)
    cars.add_type()
    _add_plan(book.create_sheet("plan"), cars)
    _add_summary(book.create_sheet("summary"), result, overview)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _add_plan(sheet: Any, cars: CarList) -> None:
    """Fill the first sheet with the cars.

    Every column is there, so that the plan can be read again. Only the first ones are printed.
    """
    header = list(cars.columns)
    rows = list(zip(*cars.columns.values(), strict=True))
    heads = column_widths([header], _WIDEST)
    cells = column_widths([[""] * len(header), *rows], _WIDEST)
    # A heading shares its cell with a filter's button, and capitals are wider than a width's unit.
    widths = [max(head + 3, cell + cell // 12 + 2) for head, cell in zip(heads, cells, strict=True)]
    for column in range(len(cars.printed)):
        widths[column] = min(widths[column], _WIDEST_PRINTED)
    broken = header.index(cars.remarks[BROKEN]) if BROKEN in cars.remarks else None
    if broken is not None:  # few cars break rules, so their rows grow and the print stays large
        widths[broken] = min(widths[broken], _WIDEST_PRINTED // 2)
    _set_up(sheet, widths, len(cars.printed))
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    sheet.print_area = f"A1:{get_column_letter(len(cars.printed))}{len(rows) + 1}"
    sheet.append([_cell(sheet, name, "heading") for name in header])
    for number, row in enumerate(rows, 2):
        look = "broken" if broken is not None and row[broken] else "plain"
        _append(sheet, number, row, look, widths[: len(cars.printed)])


def _summary_rows(result: ResultData, overview: Overview) -> list[Row]:
    """The verdict, the main figures, the cost of each rule, and any cars that were dropped."""
    _, reason = verdict(overview)
    rows: list[Row] = [("heading", ["Summary", ""])]
    rows.append(("broken" if overview.faults else "plain", ["Verdict", reason]))
    rows += [("left", fact) for fact in facts(result, overview).items()]
    rows += [("plain", []), ("heading", ["Cost per rule", "State", "Hard or soft", "Priority", "Cost"])]
    for rule in rule_costs(overview):
        look = "broken" if rule.broken else "plain"
        kind = "hard" if rule.hard else "soft"
        rows.append((look, [rule.title, rule.state, kind, rule.priority, rule.cost]))
    if key := key_to_points(overview):
        rows.append(("plain", [key]))
    if dropped := replanned(result).get("dropped"):
        rows += [("plain", []), ("heading", ["Dropped since the last plan"])]
        rows += [("plain", [car]) for car in dropped]
    return rows


def _violation_rows(overview: Overview) -> list[Row]:
    if not overview.faults:
        return []
    rows: list[Row] = [("plain", []), ("heading", ["Violation", "Where", "Concerns", "Off by", "Cost"])]
    for fault in overview.faults:
        violation = fault.violation
        first, last = violation.positions
        where = [f"position {first}" if first == last else f"positions {first} to {last}"]
        if violation.line is not None:
            where.insert(0, violation.line)
        where += circumstances(overview, fault)
        title = titled(overview.name_of(violation.rule), overview.wording(fault))
        cars = overview.cars_named([fault])
        rows.append(("plain", [title, ", ".join(where), cars, off_by(fault), cost_of([fault])]))
    return rows


def _add_summary(sheet: Any, result: ResultData, overview: Overview) -> None:
    """Fill the second sheet. Its violations are not printed, since the list of cars marks them."""
    printed = _summary_rows(result, overview)
    rows = printed + _violation_rows(overview)
    table = [cells for _, cells in rows]
    widths = [width + 2 for width in column_widths(table, _WIDEST)]
    _set_up(sheet, widths, len(widths))
    sheet.print_area = f"A1:E{len(printed)}"
    for number, (look, values) in enumerate(rows, 1):
        _append(sheet, number, values, look, widths)


def _set_up(sheet: Any, widths: Sequence[int], printed: int) -> None:
    """Set the columns' widths, and fit the first `printed` of them across the paper."""
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "portrait" if sum(widths[:printed]) <= _PORTRAIT else "landscape"
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.5, bottom=0.6, footer=0.3)
    sheet.print_options.gridLines = True
    sheet.oddFooter.right.text = "&P / &N"


def _append(sheet: Any, number: int, values: Sequence[Value], look: str, widths: Sequence[int]) -> None:
    """Add the row with this number. Long text wraps in the columns that have one of the `widths`.

    The row's height is set here, since not every spreadsheet makes it taller.
    """
    cells = [_cell(sheet, value, look) for value in values]
    if values and isinstance(values[0], int):  # a position, which would touch the next column's text
        cells[0] = _cell(sheet, values[0], "left" if look == "plain" else look)
        cells[0].alignment = _LOOKS["left"]["alignment"]
    tallest = 1
    for cell, value, width in zip(cells, values, widths, strict=False):
        if isinstance(value, str) and len(value) > width:
            cell.alignment = _WRAPPED
            tallest = max(tallest, len(textwrap.wrap(value[:_LONGEST_WRAPPED], width)))
    if tallest > 1:
        sheet.row_dimensions[number].height = min(_ROW_HEIGHT * tallest, _TALLEST)
    sheet.append(cells)


def _cell(sheet: Any, value: Value, look: str) -> Any:
    """Make a cell. Text is stored as text, so that `=1+1` is not run and `007` keeps its zeros."""
    content: Value | None = value
    if isinstance(value, str):
        content = NOT_IN_XML.sub(_escaped, value) or None  # None leaves the cell empty
    if look == "plain" and not isinstance(content, str):
        return content
    cell = WriteOnlyCell(sheet, content)
    if isinstance(content, str):
        cell.data_type = "s"
        cell.number_format = "@"
    for name, style in _LOOKS[look].items():
        setattr(cell, name, style)
    return cell


def _escaped(match: re.Match[str]) -> str:
    """Excel's spelling of a character that XML cannot hold."""
    return f"_x{ord(match[0]):04X}_"
