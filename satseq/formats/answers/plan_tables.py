"""The cars of a plan in a table, however a person has sorted, trimmed or annotated it since."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from satseq.errors import AnswerError, brief, located, unknown
from satseq.formats.tables.cells import Row, Sheets, Table, filled_rows, fold, key_of, number_of
from satseq.formats.tables.columns import require_fitting
from satseq.formats.tables.guesses.kinds import Description
from satseq.formats.tables.notes import Notes
from satseq.model.instance import Instance
from satseq.model.origin import Column

_POSITION = re.compile(r"(plan )*position|pos\.?|(seq ?)?rank")
_LINE = re.compile(r"(plan )*line")


class Positioned(NamedTuple):
    table: Table
    position_at: int


def has_rank(row: Row, column: int) -> bool:
    return re.fullmatch(r"[0-9]{1,9}([.,]0{1,2})?", row.cell(column)) is not None


def _own_columns(names: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    """Longest first: satseq puts "plan" before a name that the user's columns have taken."""
    found = (at for at, name in enumerate(names) if pattern.fullmatch(key_of(name)))
    return sorted(found, key=lambda at: -len(names[at]))


def line_column(table: Table) -> int | None:
    return next(iter(_own_columns(table.names, _LINE)), None)


def positioned(sheets: Sheets) -> Positioned | None:
    """The first table with a column of positions. A sheet called plan is tried first."""
    for title in sorted(sheets, key=lambda title: key_of(title) != "plan"):
        rows = filled_rows(sheets[title])
        for at, header in enumerate(rows[:50]):
            first = [0] if key_of(header.cell(0)).endswith(("position", "rank")) else []
            for column in [*_own_columns(header.cells, _POSITION), *first] if header.filled > 1 else ():
                below = [row for row in rows[at + 1 : at + 100] if row.cell(column)]
                if 2 * sum(has_rank(row, column) for row in below) >= max(1, len(below)):
                    names = [" ".join(cell.split()) for cell in header.cells]
                    body = [row for row in rows[at + 1 :] if row.cells != header.cells]
                    return Positioned(Table(header, names, body), column)
    return None


def require_as_stated(plan: Table, columns: Mapping[str, Column]) -> None:
    """A plan may lack a profile's columns, but those that it has must fit."""
    description = Description(lambda: [plan], columns)
    for name in columns:
        require_fitting(description.values(name))


def repadded(ids: Collection[str], cells: Iterable[str]) -> dict[str, str]:
    """The identifier that a cell stands for, where a spreadsheet has dropped the leading zeros of either."""
    named = set(cells)
    strangers, missing = named.difference(ids), set(ids) - named

    def by_number(labels: Iterable[str]) -> dict[str, str]:
        digits = [label for label in labels if label.isdigit()]
        counts = Counter(label.lstrip("0") for label in digits)
        return {label.lstrip("0"): label for label in digits if counts[label.lstrip("0")] == 1}

    id_of = by_number(missing) if strangers else {}
    pairs = ((number, cell, id_of.get(number)) for number, cell in by_number(strangers).items())
    return {cell: label for number, cell, label in pairs if label and number in (cell, label)}


def listed_cars(
    instance: Instance, sheets: Sheets, known: Mapping[str, str], notes: Notes
) -> tuple[list[str], bool]:
    """The names of the plan's cars in order, and whether positions gave that order.

    They stand in the order's own column of identifiers, or else in the one that has most `known` ones.
    """
    table, position_at, column = _plan_in(sheets, known, bool(instance.lines))
    own = instance.origin.column_of_kind("id")
    if own and (at := table.named(own)) is not None and at != position_at:
        column = at
    known = {**repadded([car.id for car in instance.cars], table.cells(column)), **known}
    rows = [row for row in table.rows if row.cell(column)]

    def is_placed(row: Row) -> bool:
        return row.cell(column) in known if position_at is None else has_rank(row, position_at)

    if sum(map(is_placed, rows)) >= instance.length:  # so the rest are notes
        rows = list(filter(is_placed, rows))
    elif position_at is not None:
        rows = [row for row in rows if is_placed(row) or row.cell(column) in known]
    require_as_stated(replace(table, rows=rows), instance.origin.stated or {})
    lines = [line.name for line in instance.lines]
    placed = in_line_order(rows, position_at, line_column(table), lines, notes)
    built = Counter(line for line, _, _ in placed)
    for line in instance.lines if None not in built else ():
        if built[line.name] != line.cars:
            raise AnswerError(
                f"the line {brief(line.name)} takes {line.cars} cars, but has {built[line.name]}"
            )
    return [known.get(row.cell(column), row.cell(column)) for _, _, row in placed], position_at is not None


def _plan_in(sheets: Sheets, known: Mapping[str, str], has_lines: bool) -> tuple[Table, int | None, int]:
    """The table, its column of positions, and its column of names."""
    if plan := positioned(sheets):
        taken = (plan.position_at, line_column(plan.table) if has_lines else None)
        return *plan, _naming_column(plan.table.rows, known, plan.table.names, taken)

    def naming(rows: Sequence[Row]) -> int:
        return sum(any(cell.strip() in known for cell in row.cells) for row in rows)

    rows = max(map(filled_rows, sheets.values()), key=naming, default=[])
    position_at = 0 if _is_ranked(rows, known) else None
    column = _naming_column(rows, known, rows[0].cells if rows else [], (position_at,))
    unpadded = {label.lstrip("0") for label in known if label.isdigit()} - {""}
    named = (
        at
        for at, row in enumerate(rows)
        if row.cell(column) in known or row.cell(column).lstrip("0") in unpadded
    )
    start = next(named, 0)
    header = rows[start - 1] if start else Row("", [])
    return Table(header, header.cells, rows[start:]), position_at, column


def _is_ranked(rows: Sequence[Row], known: Mapping[str, str]) -> bool:
    """Whether these are `rank;Ident` lines, and not numeric identifiers beside one other column."""
    if max((row.filled for row in rows), default=0) != 2 or not has_rank(rows[-1], 0):
        return False
    first, second = (len(known.keys() & {row.cell(at) for row in rows}) for at in (0, 1))
    return second >= first or all(row.cell(1) in known for row in rows[1:])


def _naming_column(
    rows: Sequence[Row], known: Mapping[str, str], header: Sequence[str], taken: tuple[int | None, ...]
) -> int:
    def merit(at: int) -> tuple[int, int, bool]:
        cells = {row.cell(at) for row in rows}
        exact, is_named = len(known.keys() & cells), key_of("".join(header[at : at + 1])) in ("id", "type")
        return exact + len(repadded(known, cells)), exact, is_named

    columns = range(max((len(row.cells) for row in rows), default=0))
    return max((at for at in columns if at not in taken), key=merit, default=0)


def in_line_order(
    rows: Sequence[Row], position_at: int | None, line_at: int | None, lines: Sequence[str], notes: Notes
) -> list[tuple[str | None, int, Row]]:
    """Each row with its line and position, by line and then by position. Without `lines` there is one."""
    index_of = {fold(name): at for at, name in enumerate(lines)} | {name: at for at, name in enumerate(lines)}
    placed: dict[tuple[int, int], Row] = {}
    seen = [0] * (len(lines) or 1)
    for row in rows:
        name = row.cell(line_at) if lines and line_at is not None else None
        line = 0 if name is None else index_of.get(name, index_of.get(fold(name)))
        if line is None:
            raise AnswerError(f"{row.place}: {unknown('line', name, lines)}")
        seen[line] += 1
        with located(f"{row.place}, position"):
            position = seen[line] if position_at is None else number_of(row.cell(position_at))
        if placed.setdefault((line, position), row) is not row:
            several = line_at is not None and row.cell(line_at) != placed[line, position].cell(line_at)
            more = f", on the line {brief(row.cell(line_at or 0))}, but the order has no lines" * several
            raise AnswerError(f"{row.place}: the position {position} is there twice{more}")
    by_row = sorted(placed, key=lambda place: place[0])  # stable, so each line's rows keep their order
    if moved := next(((one, other) for one, other in pairwise(by_row) if one > other), None):
        notes.doubt(
            f"the rows stand in another order than their positions ({moved[1][1]} follows"
            f" {moved[0][1]}), and the positions count",
            placed[moved[1]].place,
            advice="if the rows are right, remove the column of positions",
        )
    named = bool(lines) and line_at is not None
    return [(lines[line] if named else None, at, row) for (line, at), row in sorted(placed.items())]
