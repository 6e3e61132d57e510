"""The cars of a plan in a table, however a person has sorted, trimmed or annotated it since."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from satseq.errors import AnswerError, brief, located, unknown
from satseq.formats.tables.cells import Row, Sheets, Table, filled_rows, fold, key_of, number_of
from satseq.formats.tables.notes import Notes
from satseq.model.instance import Instance

_POSITION = re.compile(r"(plan )*position|pos\.?|(seq ?)?rank")
_LINE = re.compile(r"(plan )*line")
_HEADER_ROWS = 50  # how far down a sheet the plan's header is looked for
_SAMPLE_ROWS = 100  # how many rows, from a header down, tell whether a column holds positions


class Positioned(NamedTuple):
    """A plan's table, with the index of its column of positions."""

    table: Table
    position_at: int


def has_rank(row: Row, column: int) -> bool:
    """Whether the cell holds a position: a whole number, perhaps written as 7.0 or 7,00."""
    return re.fullmatch(r"[0-9]{1,9}([.,]0{1,2})?", row.cell(column)) is not None


def _columns_called(names: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    """The columns whose names match, longest name first.

    That puts the plan's own column first: satseq adds "plan" to a name that the user's columns have taken.
    """
    matching = (at for at, name in enumerate(names) if pattern.fullmatch(key_of(name)))
    return sorted(matching, key=lambda at: -len(names[at]))


def line_column(table: Table) -> int | None:
    """The column that names each car's assembly line, if there is one."""
    columns = _columns_called(table.names, _LINE)
    return columns[0] if columns else None


def positioned(sheets: Sheets) -> Positioned | None:
    """The first table with a column of positions. A sheet called plan is tried first."""
    for title in sorted(sheets, key=lambda title: key_of(title) != "plan"):
        rows = filled_rows(sheets[title])
        for at, header in enumerate(rows[:_HEADER_ROWS]):
            column = _position_column(header, rows[at + 1 : at + _SAMPLE_ROWS])
            if column is not None:
                names = [" ".join(cell.split()) for cell in header.cells]
                body = [row for row in rows[at + 1 :] if row.cells != header.cells]
                return Positioned(Table(header, names, body), column)
    return None


def _position_column(header: Row, rows_below: Sequence[Row]) -> int | None:
    """A column that is headed like positions, and of whose filled cells at least half are positions."""
    if header.filled <= 1:
        return None
    candidates = _columns_called(header.cells, _POSITION)
    if key_of(header.cell(0)).endswith(("position", "rank")):
        candidates.append(0)
    for column in candidates:
        filled = [row for row in rows_below if row.cell(column)]
        positions = sum(has_rank(row, column) for row in filled)
        if filled and positions >= len(filled) / 2:
            return column
    return None


def repadded(ids: Collection[str], cells: Iterable[str]) -> dict[str, str]:
    """Map cells to the identifiers that they mean, where a spreadsheet has dropped leading zeros from one."""
    distinct_cells = set(cells)
    unknown_cells = distinct_cells.difference(ids)
    if not unknown_cells:
        return {}
    missing_id_of = _by_number(set(ids) - distinct_cells)
    meant = {}
    for number, cell in _by_number(unknown_cells).items():
        car_id = missing_id_of.get(number)
        if car_id and number in (cell, car_id):  # one of the two has no leading zero left
            meant[cell] = car_id
    return meant


def _by_number(labels: Iterable[str]) -> dict[str, str]:
    """Map numbers without leading zeros to the labels that spell them. Ambiguous numbers are left out."""
    numeric = [label for label in labels if label.isdigit()]
    counts = Counter(label.lstrip("0") for label in numeric)
    return {label.lstrip("0"): label for label in numeric if counts[label.lstrip("0")] == 1}


def listed_cars(
    instance: Instance, sheets: Sheets, known: Mapping[str, str], notes: Notes
) -> tuple[list[str], bool]:
    """The names of the plan's cars in order, and whether positions gave that order.

    The names come from the order's own column of identifiers, or else from the one with most known names.
    `known` maps each spelling of a type's name or a car's identifier to the exact one.
    """
    table, position_at, column = _plan_in(sheets, known, bool(instance.lines))
    id_column = instance.origin.column_of_kind("id")
    if id_column and (at := table.named(id_column)) is not None and at != position_at:
        column = at
    known = {**repadded([car.id for car in instance.cars], table.cells(column)), **known}
    rows = [row for row in table.rows if row.cell(column)]

    def is_placed(row: Row) -> bool:
        return row.cell(column) in known if position_at is None else has_rank(row, position_at)

    if sum(map(is_placed, rows)) >= instance.length:  # every car is there, so the other rows are notes
        rows = list(filter(is_placed, rows))
    elif position_at is not None:
        rows = [row for row in rows if is_placed(row) or row.cell(column) in known]
    lines = [line.name for line in instance.lines]
    placed = in_line_order(rows, position_at, line_column(table), lines, notes)
    _require_line_lengths(instance, Counter(line for line, _, _ in placed))
    names = [known.get(row.cell(column), row.cell(column)) for _, _, row in placed]
    return names, position_at is not None


def _require_line_lengths(instance: Instance, cars_on: Counter[str | None]) -> None:
    """Raise AnswerError if the plan gives a line another number of cars than it takes."""
    if None in cars_on:  # the plan does not name its lines
        return
    for line in instance.lines:
        if cars_on[line.name] != line.cars:
            raise AnswerError(
                f"the line {brief(line.name)} takes {line.cars} cars, but has {cars_on[line.name]}"
            )


def _plan_in(sheets: Sheets, known: Mapping[str, str], has_lines: bool) -> tuple[Table, int | None, int]:
    """Find the plan in some sheets. Returns its table, its column of positions, and its column of names."""
    if plan := positioned(sheets):
        line_at = line_column(plan.table) if has_lines else None
        column = _naming_column(plan.table.rows, known, plan.table.names, (plan.position_at, line_at))
        return plan.table, plan.position_at, column

    def rows_with_known_name(rows: Sequence[Row]) -> int:
        return sum(any(cell.strip() in known for cell in row.cells) for row in rows)

    rows = max(map(filled_rows, sheets.values()), key=rows_with_known_name, default=[])
    position_at = 0 if _is_ranked(rows, known) else None
    column = _naming_column(rows, known, rows[0].cells if rows else [], (position_at,))
    start = _first_car_row(rows, column, known)
    header = rows[start - 1] if start else Row("", [])
    return Table(header, header.cells, rows[start:]), position_at, column


def _first_car_row(rows: Sequence[Row], column: int, known: Mapping[str, str]) -> int:
    """The index of the first row with a known name in `column`, whatever its leading zeros. 0 if none has."""
    unpadded = {label.lstrip("0") for label in known if label.isdigit()} - {""}
    for at, row in enumerate(rows):
        name = row.cell(column)
        if name in known or name.lstrip("0") in unpadded:
            return at
    return 0


def _is_ranked(rows: Sequence[Row], known: Mapping[str, str]) -> bool:
    """Whether these are `rank;Ident` lines, and not numeric identifiers beside one other column."""
    if max((row.filled for row in rows), default=0) != 2 or not has_rank(rows[-1], 0):
        return False
    known_in_first = known.keys() & {row.cell(0) for row in rows}
    known_in_second = known.keys() & {row.cell(1) for row in rows}
    return len(known_in_second) >= len(known_in_first) or all(row.cell(1) in known for row in rows[1:])


def _naming_column(
    rows: Sequence[Row], known: Mapping[str, str], header: Sequence[str], taken: tuple[int | None, ...]
) -> int:
    """The column, outside `taken`, with most known names. Exact spelling, then its heading, break a tie."""

    def merit(at: int) -> tuple[int, int, bool]:
        cells = {row.cell(at) for row in rows}
        exact = len(known.keys() & cells)
        is_headed_as_names = at < len(header) and key_of(header[at]) in ("id", "type")
        return exact + len(repadded(known, cells)), exact, is_headed_as_names

    columns = range(max((len(row.cells) for row in rows), default=0))
    return max((at for at in columns if at not in taken), key=merit, default=0)


def in_line_order(
    rows: Sequence[Row], position_at: int | None, line_at: int | None, lines: Sequence[str], notes: Notes
) -> list[tuple[str | None, int, Row]]:
    """Give each row its line's name and its position, and sort the rows by line and then by position.

    Without `lines`, or a column for them, all rows are on one line, whose name is None.
    """
    index_of = {fold(name): at for at, name in enumerate(lines)}
    index_of.update({name: at for at, name in enumerate(lines)})  # the exact spelling wins
    placed: dict[tuple[int, int], Row] = {}  # by the line's index and the position
    cars_on = [0] * (len(lines) or 1)
    for row in rows:
        line = 0
        if lines and line_at is not None:
            name = row.cell(line_at)
            spelling = name if name in index_of else fold(name)
            if spelling not in index_of:
                raise AnswerError(f"{row.place}: {unknown('line', name, lines)}")
            line = index_of[spelling]
        cars_on[line] += 1
        with located(f"{row.place}, position"):
            position = cars_on[line] if position_at is None else number_of(row.cell(position_at))
        if (line, position) in placed:
            fault = f"{row.place}: the position {position} is there twice"
            if line_at is not None and row.cell(line_at) != placed[line, position].cell(line_at):
                fault += f", on the line {brief(row.cell(line_at))}, but the order has no lines"
            raise AnswerError(fault)
        placed[line, position] = row
    _doubt_row_order(placed, notes)
    names_lines = bool(lines) and line_at is not None
    return [
        (lines[line] if names_lines else None, position, row)
        for (line, position), row in sorted(placed.items())
    ]


def _doubt_row_order(placed: Mapping[tuple[int, int], Row], notes: Notes) -> None:
    """Warn of the first row that has a lower position than the row above it on the same line."""
    by_line = sorted(placed, key=lambda place: place[0])  # stable, so each line's rows keep their order
    for (line_above, position_above), (line, position) in pairwise(by_line):
        if line == line_above and position < position_above:
            notes.doubt(
                f"the rows stand in another order than their positions ({position} follows"
                f" {position_above}), and the positions count",
                placed[line, position].place,
                advice="only a new position moves a car; sort the rows by position to end this warning",
            )
            return
