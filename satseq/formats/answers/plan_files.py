"""Every form of an earlier plan as one table: a plan, an order list, a JSON result, or bare names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from satseq.errors import InputError, located
from satseq.formats.answers.plan_tables import Positioned, has_rank, positioned, require_as_stated
from satseq.formats.io.jsontext import parse_json
from satseq.formats.io.text import decode_text, refuse_markup
from satseq.formats.tables.cells import Row, Sheets, Table, filled_rows, key_of, table_of, whole_or_none
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.guesses.roles import ORDER_KEYS, named_roles
from satseq.formats.tables.inputs import Solved, is_solved, opened
from satseq.formats.tables.layout import plan_rows
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.odd_rows import cars_only
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.sheets import order_and_blocks
from satseq.formats.tables.workbook import is_workbook, read_sheets
from satseq.model import fields

BARE = "\0"  # heads names that may be identifiers or types; no file has a column of this name


class PlanFile(NamedTuple):
    file: str
    table: Table
    position_at: int | None


def read_plan_file(given: object, argument: str, reading: Reading, quiet: bool = False) -> PlanFile:
    """`given` is whatever `load` takes, or a `Result`."""
    if isinstance(given, PlanFile):
        return given
    if is_solved(given):
        return PlanFile("the result", _from_result(given, argument), None)
    file, data = opened(given, argument)
    with located(file=file):
        table, position_at = _parsed(data, reading, Notes(file, quiet))
        if not table.rows:
            raise InputError("there is no car in it")
        table = replace(table, file=file)
        require_as_stated(table, reading.columns or {})
        return PlanFile(file, table, position_at)


def _from_result(result: Solved, argument: str) -> Table:
    """The table of its CSV plan."""
    if not result.sequence:
        raise InputError("the result holds no sequence", argument)
    instance = result.instance
    header, *rows = (list(map(str, cells[1:])) for cells in plan_rows(instance, result.sequence, result.cars))
    if instance.lines:
        header.append("plan plan line")  # the longest such name is the plan's own
        for row, line in zip(rows, (each for each in instance.lines for _ in range(each.cars)), strict=True):
            row.append(line.name)
    placed = [Row(f"position {at}", row) for at, row in enumerate(rows, 1)]
    return Table(Row("", []), [" ".join(name.split()) for name in header], placed, "the result")


def _parsed(data: bytes | Sheets, reading: Reading, notes: Notes) -> tuple[Table, int | None]:
    if not isinstance(data, bytes):
        return _from_sheets(data, reading, notes)
    if is_workbook(data):
        return _from_sheets(read_sheets(data), reading, notes)
    # satseq writes its plans in UTF-8, whatever code page the order has.
    is_utf8 = data.decode(errors="ignore").encode() == data
    text = decode_text(data, None if is_utf8 else reading.text_encoding)
    refuse_markup(text)
    if re.match(r'\s*(\{\s*"|\[\s*["\d\]])', text):
        return _from_json(parse_json(text)), None
    rows = [Row(f"line {number}", [line]) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if 2 * sum(bool(re.search("[,;\t|]", row.cells[0])) for row in rows) > len(rows):
        return _from_sheets({"": read_rows(text)}, reading, notes)
    return _bare(rows, reading), None


def _bare(rows: list[Row], reading: Reading) -> Table:
    """A plan that was trimmed to one column may keep its header."""
    is_named = bool(rows) and key_of(rows[0].cell(0)) in {*ORDER_KEYS, key_of(reading.roles[1] or "id")}
    is_unlike = len(rows) > 2 and [row for row in rows if not re.search(r"\d", row.cell(0))] == rows[:1]
    is_once = sum(row.cell(0) == rows[0].cell(0) for row in rows) == 1
    is_list = len({row.cell(0) for row in rows}) == len(rows)
    return Table(Row("", []), [BARE], rows[1:] if (is_named and is_once) or (is_unlike and is_list) else rows)


def _from_sheets(sheets: Sheets, reading: Reading, notes: Notes) -> tuple[Table, int | None]:
    if plan := positioned(sheets):
        return _without_notes(plan), plan.position_at
    title = next((title for title in sheets if key_of(title) == "plan"), None)
    rows = order_and_blocks(sheets, title)[0]
    filled = filled_rows(rows)
    if all(row.filled == 2 and has_rank(row, 0) for row in filled):
        return Table(Row("", []), ["position", BARE], filled), 0
    if all(row.filled == 1 and row.cell(0) for row in filled):
        return _bare(filled, reading), None
    table = table_of(rows, ORDER_KEYS.union(map(key_of, reading.columns or ())), annotated=True)
    count = reading.roles[0]
    if count is not None and table.named(count) is None:
        count = "none" if count == "none" or reading.columns is not None else None
    count_at = named_roles(table, Reading(count_column=count)).count_at
    table = cars_only(table, count_at, Reading(), notes)
    if count_at is not None and any(whole_or_none(cell) != 1 for cell in table.cells(count_at)):
        raise InputError(
            "it counts cars, so it does not tell their order", table.header.place, advice="give a row per car"
        )
    return table, None


def _without_notes(plan: Positioned) -> Table:
    """Keep the rows that have a position and another cell. A number alone is a count below the plan."""
    table, position_at = plan
    rows = [row for row in table.rows if has_rank(row, position_at) and row.filled > 1]
    always = [at for at in range(len(table.names)) if at != position_at and all(row.cell(at) for row in rows)]
    for row in table.rows if len(always) > 1 else ():
        if not has_rank(row, position_at) and all(row.cell(at) for at in always):
            raise InputError("the car has no position", table.where(row, position_at))
    return replace(table, rows=rows)


def _from_json(document: Any) -> Table:
    """A result, or a list of names."""
    result = document if isinstance(document, Mapping) else {"sequence": document}
    heads = {"cars": "id", "sequence": "type" if result.get("cars") else BARE}
    columns = {
        head: [fields.label(each, key) for each in fields.listed(result[key], key)]
        for key, head in heads.items()
        if result.get(key) is not None
    }
    if not columns:
        raise InputError("it holds no sequence")
    if result.get("lines") is not None:
        parts = fields.mapping(result["lines"], "lines").items()
        columns["line"] = [name for name, part in parts for _ in fields.listed(part, "lines")]
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("its cars, sequence and lines differ in length")
    cars = enumerate(zip(*columns.values(), strict=True), 1)
    return Table(Row("", []), list(columns), [Row(f"position {at}", list(cells)) for at, cells in cars])
