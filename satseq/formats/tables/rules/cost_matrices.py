"""Changeover costs as a matrix, with a row for each old value and a column for each new one.

Titles, descriptions and totals may stand around it. So it is found by what makes it a matrix: one row and one
column list the same values.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import HEADER_ROWS, Row, Table, fold
from satseq.formats.tables.columns import Values
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.rules.cost_cells import Entry, cost_text, is_cost, word_set, words_in
from satseq.formats.tables.rules.cost_lists import FROM_WORDS, TO_WORDS

_LABEL_COLUMNS = 10  # how far to the right the column of old values is looked for
# Words that may head both a row and a column, and yet are no value.
_MARGIN_WORDS = word_set(
    "total totals sum summe gesamt somme totale average avg mean min max description name code bezeichnung"
    " beschreibung libellé désignation note notes remarks"
)


class Frame(NamedTuple):
    """The index of the row that lists the new values, the column of the old ones, and the values in both."""

    header_at: int
    old_at: int
    shared: set[str]


def matrix_frame(rows: Sequence[Row], is_known: Callable[[str], bool]) -> Frame | None:
    """Find the row and the column that share the most values. Among equals, `is_known` values decide."""
    frames = []
    for old_at in range(_LABEL_COLUMNS):
        last_row_of = {fold(row.cell(old_at)): at for at, row in enumerate(rows) if row.cell(old_at)}
        for header_at, header in enumerate(rows[:HEADER_ROWS]):
            heads = set(map(fold, header.cells[old_at + 1 :])) - _MARGIN_WORDS
            if shared := {head for head in heads if last_row_of.get(head, 0) > header_at}:
                frames.append(Frame(header_at, old_at, shared))

    def evidence(frame: Frame) -> tuple[bool, int, int]:
        # Costs repeat each other by chance, so shared values that are mere numbers say the least.
        is_telling = any(is_known(value) or not is_cost(value) for value in frame.shared)
        return is_telling, len(frame.shared), sum(map(is_known, frame.shared))

    return max(frames, key=evidence, default=None)


def matrix_entries(rows: Sequence[Row], frame: Frame, values: Values, notes: Notes, file: str) -> list[Entry]:
    """An entry for each cell of the matrix, including the empty ones."""
    body = list(rows[frame.header_at + 1 :])
    header = _with_corner(rows[frame.header_at], body, frame.old_at)
    width = max(len(row.cells) for row in (header, *body))
    table = Table(header, [header.cell(at) for at in range(width)], body)
    shared = set(map(fold, table.names[frame.old_at + 1 :])) & set(map(fold, table.cells(frame.old_at)))
    shared -= _MARGIN_WORDS

    def is_value(cell: str) -> bool:
        return bool(cell) and (fold(cell) in shared or values.has(cell))

    columns = [at for at in range(frame.old_at + 1, width) if is_value(table.names[at])]
    cost_rows = [row for row in body if is_value(row.cell(frame.old_at))]
    _require_distinct_values(table, columns, cost_rows, frame.old_at)
    _require_labelled_costs(table, columns, cost_rows, frame.old_at)
    Table(header, table.names, cost_rows).require_saved(columns)
    _doubt_direction(rows[: frame.header_at], header, columns[0], notes, file)
    labels = [*table.names[frame.old_at + 1 :], *table.cells(frame.old_at)]
    if others := [brief(label) for label in dict.fromkeys(labels) if label and not is_value(label)]:
        notes.left_out.append(f"{some(others)} (beside the costs)")

    described: dict[str, str] = {}
    if not any(values.has(value) for value in shared if value):
        top_rows = rows[: rows.index(cost_rows[0])]
        described = _descriptions(table, top_rows, columns, cost_rows, frame.old_at, values)
    new_values = {at: described.get(fold(table.names[at]), table.names[at]) for at in columns}
    entries = []
    for row in cost_rows:
        old = described.get(fold(row.cell(frame.old_at)), row.cell(frame.old_at))
        for at, new in new_values.items():
            entries.append(Entry(old, new, cost_text(row, at), row, table.where(row, at)))
    return entries


def _with_corner(header: Row, body: Sequence[Row], old_at: int) -> Row:
    """The header with an empty corner cell, if it has left that out and so begins with a value."""
    begins_with_value = any(fold(row.cell(old_at)) == fold(header.cell(old_at)) for row in body)
    is_short = any(row.cell(len(header.cells)) for row in body)
    if header.cell(old_at) and begins_with_value and is_short:
        return header._replace(cells=["", *header.cells])
    return header


def _require_distinct_values(table: Table, columns: Sequence[int], rows: Sequence[Row], old_at: int) -> None:
    if len({fold(table.names[at]) for at in columns}) < len(columns):
        raise InputError("a value heads two columns", table.header.place)
    first_spelling: dict[str, str] = {}
    for row in rows:
        old = row.cell(old_at)
        if fold(old) in first_spelling:
            raise InputError(f"{brief(first_spelling[fold(old)])} has a row already", row.place)
        first_spelling[fold(old)] = old


def _require_labelled_costs(table: Table, columns: Sequence[int], rows: Sequence[Row], old_at: int) -> None:
    """Refuse a cost that has no value above it or beside it, since the others may then be out of place."""
    unnamed = [at for at in range(columns[0], len(table.names)) if not table.names[at]]
    for row in rows:
        if any(is_cost(row.cell(at)) for at in unnamed):
            raise InputError("a cost stands in a column that names no value", row.place)
    for row in table.rows[table.rows.index(rows[0]) :]:
        has_label = any(row.cell(at) for at in range(old_at, columns[0]))
        if not has_label and any(is_cost(row.cell(at)) for at in columns):
            raise InputError("the row names no value", row.place)


def _doubt_direction(above: Sequence[Row], header: Row, first_column: int, notes: Notes, file: str) -> None:
    """Warn if the corner says to/from, or the word above the columns is "from"."""
    corner = " ".join(header.cells[:first_column])
    words = words_in(corner)
    has_arrows = not set(corner).isdisjoint("→↓>")
    is_reversed = len(words) > 1 and words[0] in TO_WORDS and not FROM_WORDS.isdisjoint(words[1:])
    for row in above[-1:]:
        over_columns = words_in(" ".join(dict.fromkeys(row.cells[first_column:])))
        if over_columns and over_columns[0] in FROM_WORDS and TO_WORDS.isdisjoint(over_columns):
            is_reversed = True
    if is_reversed and not has_arrows and words[:2] != ["from", "to"]:
        notes.doubt(
            "each row is read as the old value, though the headings may say that it is the new one",
            header.place,
            file=file,
            advice="transpose the table if need be, and write from/to in its corner",
        )


def _descriptions(
    table: Table,
    top_rows: Sequence[Row],
    columns: Sequence[int],
    cost_rows: Sequence[Row],
    old_at: int,
    values: Values,
) -> dict[str, str]:
    """What the order calls each of the table's codes, by the row or column of descriptions that fits best."""
    namings = []
    for row in top_rows:
        namings.append({fold(table.names[at]): row.cell(at) for at in columns if row.cell(at)})
    for at in range(columns[0]):
        namings.append({fold(row.cell(old_at)): row.cell(at) for row in cost_rows if row.cell(at)})
    distinct = [naming for naming in namings if len(set(naming.values())) == len(naming)]
    return max(distinct, key=lambda naming: sum(map(values.has, naming.values())), default={})
