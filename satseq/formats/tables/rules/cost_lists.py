"""Changeover costs as a list, with a row for each change and columns such as from, to and minutes."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.tables.cells import HEADER_ROWS, Row, Table
from satseq.formats.tables.columns import PLAIN, Values, flag_in
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.rules.cost_cells import (
    ALLOWING_WORDS,
    BLANK,
    DASH,
    FORBIDDING_WORDS,
    NEGATIONS,
    Entry,
    cost_text,
    is_cost,
    mark_of,
    word_set,
    words_in,
)

FROM_WORDS = word_set(
    "from old previous prev before predecessor preceding source origin current von alt vorher vorganger"
    " de depuis avant precedent precedente desde origen origem anterior da van z od fran fra"
)
TO_WORDS = word_set(
    "to new next after successor following target destination nach zu auf neu nachher nachfolger a vers"
    " apres suivant suivante hasta hacia destino siguiente para successivo naar do na till til"
)
# How the words begin that head a column of costs.
_COST_STEMS = word_set(
    "cost time min sec hour duration setup changeover penalty purge kost zeit dauer rust ruest umrust"
    " cout temps duree tiempo tempo custo tijd czas"
)
_NUMBERING_WORDS = word_set("id no nr number row index pos lfd")


class ListHeader(NamedTuple):
    """The index of a list's header, and the columns that may hold the old and the new value."""

    at: int
    old_columns: list[int]
    new_columns: list[int]


def list_header(rows: Sequence[Row]) -> ListHeader | None:
    """Find the row that names a column for the old value and one for the new value."""
    for at, row in enumerate(rows[:HEADER_ROWS]):
        old_columns = _columns_named(row, FROM_WORDS, TO_WORDS)
        new_columns = _columns_named(row, TO_WORDS, FROM_WORDS)
        below = rows[at + 1 : at + 1 + HEADER_ROWS]
        if not (old_columns and new_columns and below):
            continue
        # A matrix may have "from" and "to" in a title, or "from" in its corner and a value called A.
        has_number = any(cell.strip()[:1].isdigit() for cell in row.cells)
        is_title = has_number or (row.filled == 2 and any(other.filled > 2 for other in below))
        old_are_words = not any(_holds_costs(below, column) for column in old_columns)
        is_matrix = old_are_words and all(_holds_costs(below, column) for column in new_columns)
        if not is_title and not is_matrix:
            return ListHeader(at, old_columns, new_columns)
    return None


def _holds_costs(rows: Sequence[Row], column: int) -> bool:
    """Whether most of a column's cells could be those of a matrix."""
    cells = [row.cell(column) for row in rows]
    return 2 * sum(is_cost(cell) or mark_of(cell) in (BLANK, DASH) for cell in cells) > len(cells)


def _columns_named(header: Row, wanted: Collection[str], opposite: Collection[str]) -> list[int]:
    """The columns whose name begins or ends with a wanted word, as "From colour" and "Farbe von" do."""
    columns = []
    for at, cell in enumerate(header.cells):
        words = words_in(cell)
        ends = {*words[:1], *words[-1:]}
        if not ends.isdisjoint(wanted) and ends.isdisjoint(opposite) and at not in header.from_left:
            columns.append(at)
    return columns


def listed_entries(
    rows: Sequence[Row], found: ListHeader, values: Values, heading: str | None, notes: Notes
) -> list[Entry]:
    """An entry for each row below the header. `heading` names the column of costs, if several could be it."""
    header = rows[found.at]
    body = [row for row in rows[found.at + 1 :] if row.cells != header.cells]
    table = Table(header, [header.cell(at) for at in range(len(header.cells))], body)

    def known_values(column: int) -> int:
        return sum(values.has(cell) for cell in set(table.cells(column)) if cell)

    old_at = max(found.old_columns, key=known_values)
    new_at = max(found.new_columns, key=known_values)
    others = [at for at, name in enumerate(table.names) if name and at not in (old_at, new_at)]
    forbidding = _forbidding_flags(table, others)
    others = [at for at in others if at not in forbidding]
    cost_at = _cost_column(table, others, heading) if others or not forbidding else None
    table.require_saved([at for at in (old_at, new_at, cost_at, *forbidding) if at is not None])
    if unused := [brief(table.names[at]) for at in others if at != cost_at]:
        notes.left_out.append(f"{some(unused)} (beside the costs)")

    entries = []
    for row in body:
        text = "" if cost_at is None else cost_text(row, cost_at)
        if row.filled == 1 and not is_cost(text):  # a heading or a footnote
            continue
        if not row.cell(old_at) or not row.cell(new_at):
            raise InputError("the row needs both an old and a new value", row.place)
        _require_no_stray_cost(row, header)
        for at, forbidding_flag in forbidding.items():
            with located(table.where(row, at)):
                if row.cell(at) and flag_in(PLAIN, row.cell(at)) == forbidding_flag:
                    text = "forbidden"
        place = row.place if cost_at is None else table.where(row, cost_at)
        entries.append(Entry(row.cell(old_at), row.cell(new_at), text, row, place))
    return entries


def _require_no_stray_cost(row: Row, header: Row) -> None:
    """Refuse a number to the right of the header, which is what a decimal comma leaves between commas."""
    last_named = max(at for at in range(len(header.cells)) if header.cell(at))
    if any(is_cost(row.cell(at)) for at in range(last_named + 1, len(row.cells))):
        raise InputError("a cost stands in a column that has no name", row.place)


def _forbidding_flags(table: Table, columns: Sequence[int]) -> dict[int, bool]:
    """The columns such as "allowed" and "forbidden", each with the flag by which it forbids a change."""
    flags = {}
    for at in columns:
        words = set(words_in(table.names[at]))
        is_negated = not words.isdisjoint(NEGATIONS)
        if words & FORBIDDING_WORDS:
            flags[at] = not is_negated
        elif words & ALLOWING_WORDS:
            flags[at] = is_negated
    return flags


def _cost_column(table: Table, columns: Sequence[int], heading: str | None) -> int:
    """The column that `heading` names, or else the only one that could hold the costs."""
    if heading is not None:
        if (named := table.named(heading)) is None:
            raise InputError(unknown("heading", heading, table.names), table.header.place)
        return named
    words = {at: words_in(table.names[at]) for at in columns}
    numeric = [at for at in columns if any(map(is_cost, set(table.cells(at))))]
    named_as_costs = [at for at in numeric if any(word.startswith(tuple(_COST_STEMS)) for word in words[at])]
    no_numbering = [at for at in numeric if not _NUMBERING_WORDS.issuperset(words[at])]
    candidates = named_as_costs or no_numbering
    if not candidates:
        raise InputError("no column holds costs, which are numbers or the word forbidden", table.header.place)
    if len(candidates) > 1:
        names = [table.names[at] for at in candidates]
        cause = f"several columns could hold the costs: {some(map(brief, names))}"
        raise InputError(cause, table.header.place, advice=f"add ;heading={names[0]} after the table's name")
    return candidates[0]
