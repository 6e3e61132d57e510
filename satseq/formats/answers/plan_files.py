"""Every form of an earlier plan as one table: a plan, an order list, a JSON result, or bare names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from satseq.errors import InputError, located
from satseq.formats.answers.plan_tables import Positioned, has_rank, positioned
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
_JSON_START = re.compile(r'\s*(\{\s*"|\[\s*["\d\]])')  # an object, or a list of names or numbers


class PlanFile(NamedTuple):
    """An earlier plan as a table with a row for each car, and its column of positions if it has one."""

    file: str
    table: Table
    position_at: int | None


def read_plan_file(given: object, argument: str, reading: Reading, quiet: bool = False) -> PlanFile:
    """Read an earlier plan from whatever `load` takes, or from a `Result`. Messages call it `argument`."""
    if isinstance(given, PlanFile):
        return given
    if is_solved(given):
        return PlanFile("the result", _from_result(given, argument), None)
    file, data = opened(given, argument)
    with located(file=file):
        table, position_at = _parsed(data, reading, Notes(file, quiet))
        if not table.rows:
            raise InputError("there is no car in it")
        return PlanFile(file, replace(table, file=file), position_at)


def _from_result(result: Solved, argument: str) -> Table:
    """The table that the result's CSV plan would hold, without its first column of positions."""
    if not result.sequence:
        raise InputError("the result holds no sequence", argument)
    instance = result.instance
    header, *rows = (list(map(str, cells[1:])) for cells in plan_rows(instance, result.sequence, result.cars))
    if instance.lines:
        # `line_column` takes the longest name of this pattern, so this wins over a user's column "line".
        header.append("plan plan line")
        line_names = [line.name for line in instance.lines for _ in range(line.cars)]
        for row, line_name in zip(rows, line_names, strict=True):
            row.append(line_name)
    placed = [Row(f"position {at}", row) for at, row in enumerate(rows, 1)]
    return Table(Row("", []), [" ".join(name.split()) for name in header], placed, "the result")


def _parsed(data: bytes | Sheets, reading: Reading, notes: Notes) -> tuple[Table, int | None]:
    """Tell the plan's format by its content, and return its table and its column of positions."""
    if not isinstance(data, bytes):
        return _from_sheets(data, reading, notes)
    if is_workbook(data):
        return _from_sheets(read_sheets(data), reading, notes)
    # satseq writes its plans in UTF-8, whatever code page the order has.
    is_utf8 = data.decode(errors="ignore").encode() == data
    text = decode_text(data, None if is_utf8 else reading.text_encoding)
    refuse_markup(text)
    if _JSON_START.match(text):
        return _from_json(parse_json(text)), None
    rows = [Row(f"line {number}", [line]) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    delimited_rows = sum(1 for row in rows if re.search("[,;\t|]", row.cells[0]))
    if delimited_rows > len(rows) / 2:
        return _from_sheets({"": read_rows(text)}, reading, notes)
    return _bare(rows, reading), None


def _bare(rows: list[Row], reading: Reading) -> Table:
    """The table of a plan that has one name in each row."""
    if _begins_with_header([row.cell(0) for row in rows], reading):
        rows = rows[1:]
    return Table(Row("", []), [BARE], rows)


def _begins_with_header(names: list[str], reading: Reading) -> bool:
    """Whether the first name is a header, which a plan that was trimmed to one column may keep."""
    if not names:
        return False
    first, *others = names
    _, id_column, _ = reading.roles
    if key_of(first) in {*ORDER_KEYS, key_of(id_column or "id")} and first not in others:
        return True
    # Any other header must stand out: it has no digit, and the names below are distinct and have digits.
    if len(others) < 2 or re.search(r"\d", first):
        return False
    return len(set(others)) == len(others) and all(re.search(r"\d", name) for name in others)


def _from_sheets(sheets: Sheets, reading: Reading, notes: Notes) -> tuple[Table, int | None]:
    """Find the plan in some sheets: a table with positions, `rank;Ident` rows, names or an order list."""
    if plan := positioned(sheets):
        return _without_notes(plan), plan.position_at
    title = next((title for title in sheets if key_of(title) == "plan"), None)
    rows, _ = order_and_blocks(sheets, title)
    filled = filled_rows(rows)
    if all(row.filled == 2 and has_rank(row, 0) for row in filled):
        return Table(Row("", []), ["position", BARE], filled), 0
    if all(row.filled == 1 and row.cell(0) for row in filled):
        return _bare(filled, reading), None
    return _from_order_list(rows, reading, notes), None


def _from_order_list(rows: list[Row], reading: Reading, notes: Notes) -> Table:
    """The cars of an order list, taken in the order of its rows. A row must stand for one car."""
    table = table_of(rows, ORDER_KEYS.union(map(key_of, reading.columns or ())), annotated=True)
    count_column, _, _ = reading.roles
    if count_column is not None and count_column != "none" and table.named(count_column) is None:
        # The list lacks the order's column of counts. Another is guessed, unless a profile lists the columns.
        count_column = None if reading.columns is None else "none"
    count_at = named_roles(table, Reading(count_column=count_column)).count_at
    table = cars_only(table, count_at, Reading(), notes)
    if count_at is not None and any(whole_or_none(cell) != 1 for cell in table.cells(count_at)):
        raise InputError(
            "it counts cars, so it does not tell their order", table.header.place, advice="give a row per car"
        )
    return table


def _without_notes(plan: Positioned) -> Table:
    """Keep the rows that have a position and another cell. A number alone is a count below the plan."""
    table, position_at = plan
    cars = [row for row in table.rows if has_rank(row, position_at) and row.filled > 1]
    other_columns = [at for at in range(len(table.names)) if at != position_at]
    always_filled = [at for at in other_columns if all(row.cell(at) for row in cars)]
    if len(always_filled) > 1:  # a row that fills several such columns is a car, not a note
        for row in table.rows:
            if not has_rank(row, position_at) and all(row.cell(at) for at in always_filled):
                raise InputError("the car has no position", table.where(row, position_at))
    return replace(table, rows=cars)


def _from_json(document: Any) -> Table:
    """The table of a JSON result, or of a JSON list of names."""
    result = document if isinstance(document, Mapping) else {"sequence": document}
    headings = {"cars": "id", "sequence": "type" if result.get("cars") else BARE}
    columns = {}
    for key, heading in headings.items():
        if result.get(key) is not None:
            columns[heading] = [fields.label(name, key) for name in fields.listed(result[key], key)]
    if not columns:
        raise InputError("it holds no sequence")
    if result.get("lines") is not None:
        parts = fields.mapping(result["lines"], "lines").items()
        columns["line"] = [name for name, part in parts for _ in fields.listed(part, "lines")]
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("its cars, sequence and lines differ in length")
    cars = enumerate(zip(*columns.values(), strict=True), 1)
    return Table(Row("", []), list(columns), [Row(f"position {at}", list(cells)) for at, cells in cars])
