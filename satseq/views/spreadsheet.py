"""A plan as an xlsx workbook, ready to print: the cars on the first sheet, and a summary on the second."""

import io
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from satseq.formats.tables.workbook import NOT_IN_XML
from satseq.views.overview import Overview
from satseq.views.rows import BROKEN, car_rows, column_widths, remarks, unused_name
from satseq.views.summary import facts, replanned, rule_costs, verdict

if TYPE_CHECKING:
    from satseq.result import Result

Value = str | int | float

_WIDEST = 60
_PORTRAIT = 90  # characters across a page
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


def plan_workbook(result: "Result") -> bytes:
    overview = Overview.of(result)
    book = openpyxl.Workbook(write_only=True)
    _add_plan(book.create_sheet("plan"), result, overview)
    _add_summary(book.create_sheet("summary"), result, overview)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _add_plan(sheet: Any, result: "Result", overview: Overview) -> None:
    header, *rows = car_rows(overview)
    extra = remarks(result, overview)
    for name, cells in extra.items():
        header.append(unused_name(name, header))
        for row, cell in zip(rows, cells, strict=True):
            row.append(cell)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(header))}{len(rows) + 1}"
    looks = ["broken" if rules else "plain" for rules in extra.get(BROKEN) or [""] * len(rows)]
    _fill(sheet, [header, *rows], ["heading", *looks])


def _add_summary(sheet: Any, result: "Result", overview: Overview) -> None:
    rows: list[tuple[str, Sequence[Value]]] = [("heading", ["Summary", ""])]
    rows.append(("broken" if overview.faults else "plain", ["Verdict", verdict(overview)[1]]))
    rows += [("left", fact) for fact in facts(result, overview).items()]
    rows += [("plain", []), ("heading", ["Cost per rule", "State", "Hard or soft", "Priority", "Cost"])]
    for rule in rule_costs(overview):
        cells: list[Value] = [
            rule.wording,
            rule.state,
            "hard" if rule.hard else "soft",
            rule.priority,
            rule.cost,
        ]
        rows.append(("broken" if rule.broken else "plain", cells))
    if overview.faults:
        rows += [("plain", []), ("heading", ["Violation", "Where", "", "Off by", "Cost"])]
    for fault in overview.faults:
        found, (first, last) = fault.violation, fault.violation.positions
        where = f"position {first}" if first == last else f"positions {first} to {last}"
        where = where if found.line is None else f"{found.line}, {where}"
        rows.append(("plain", [overview.wording(fault), where, "", found.amount, found.cost]))
    if dropped := replanned(result).get("dropped"):
        rows += [("plain", []), ("heading", ["Dropped since the last plan"])]
        rows += [("plain", [car]) for car in dropped]
    _fill(sheet, [cells for _, cells in rows], [look for look, _ in rows])


def _fill(sheet: Any, rows: Sequence[Sequence[Value]], looks: Sequence[str]) -> None:
    widths = [width + 4 for width in column_widths(rows, _WIDEST)]  # with room for a filter's button
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.orientation = "portrait" if sum(widths) <= _PORTRAIT else "landscape"
    sheet.print_options.gridLines = True
    sheet.oddFooter.right.text = "&P / &N"
    for row, look in zip(rows, looks, strict=True):
        sheet.append([_cell(sheet, value, look) for value in row])


def _cell(sheet: Any, value: Value, look: str) -> Any:
    """Text is stored as text, so that `=1+1` is not run and `007` keeps its zeros."""
    content = NOT_IN_XML.sub(_escaped, value) or None if isinstance(value, str) else value
    if look == "plain" and not isinstance(content, str):
        return content
    cell = WriteOnlyCell(sheet, content)
    if isinstance(content, str):
        cell.data_type, cell.number_format = "s", "@"
    for name, style in _LOOKS[look].items():
        setattr(cell, name, style)
    return cell


def _escaped(match: re.Match[str]) -> str:
    return f"_x{ord(match[0]):04X}_"
