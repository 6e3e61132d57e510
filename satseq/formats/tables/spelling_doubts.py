"""Warn of the near misses, empty cells and misfits in a column that a rule or a filter reads."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from satseq.errors import brief, counted
from satseq.formats.tables.cells import Table, fold
from satseq.formats.tables.columns import Values, holds_lists, is_blank
from satseq.formats.tables.folding import NearIndex, cut_in_two, near_misses
from satseq.formats.tables.notes import Notes, cells_place, some

_IN_FULL = 10  # near misses of one column that get a warning each; the others share one


def doubt_near_values(values: Values, notes: Notes) -> None:
    """Warn of whole cells that are near misses of each other."""
    cells_of = {values.meant(cells[0]): cells for key, cells in values.spellings.items() if key != ""}
    groups = [
        {value: cells_of[value] for value in group}
        for group in _unsettled(values, cells_of)
        # Numbers and dates are compared by what they are worth, so 1.5 is not near 15.
        if any(isinstance(values.key(value), str) for value in group)
    ]
    _doubt_groups(values, groups, "values", notes)


def doubt_near_codes(values: Values, notes: Notes) -> None:
    """Warn of codes that are near misses of each other, in a column of lists."""
    _doubt_cut_codes(values, notes)
    groups = _unsettled(values, values.codes.values())
    if not groups:
        return
    cells_with: dict[str, list[str]] = {}
    for cell in values.cells:
        for code in set(map(fold, values.split(cell))):
            cells_with.setdefault(code, []).append(cell)
    with_cells = [{code: cells_with[fold(code)] for code in group} for group in groups]
    _doubt_groups(values, with_cells, "codes", notes)


def _doubt_cut_codes(values: Values, notes: Notes) -> None:
    """Warn where a separator stands within a code, as in AB 13 for AB13, and so makes two codes of it."""
    different = set(map(fold, values.column.different))
    # Any two numbers make a third, as 1 and 2 make 12, so only codes with letters are looked at.
    halves = {pair: code for pair, code in cut_in_two(values.codes.values()).items() if not code.isdigit()}
    whole_of = {(fold(a), fold(b)): code for (a, b), code in halves.items() if fold(code) not in different}
    if not whole_of:
        return
    cells_with: dict[tuple[str, str], list[str]] = {}
    for cell in values.cells:
        for pair in whole_of.keys() & pairwise(map(fold, values.split(cell))):
            cells_with.setdefault(pair, []).append(cell)
    for pair, cells in sorted(cells_with.items())[:_IN_FULL]:
        first, second = (brief(values.codes[half]) for half in pair)
        code = whole_of[pair]
        table, _, rows = next(values.rows_of(cells))
        count = counted(len(rows), "row")
        notes.doubt(
            f"{first} and {second} are read as two codes in {count}, not as {brief(code)}",
            cells_place(values.name, rows),
            file=table.file,
            advice=("correct them", f"or give the column different = {_toml([code])} in a profile"),
        )


def _toml(spellings: Iterable[str]) -> str:
    return json.dumps(list(spellings), ensure_ascii=False)


def _unsettled(values: Values, spellings: Iterable[str]) -> list[list[str]]:
    """The near misses among these spellings, except those that the profile calls different."""
    different = {fold(values.meant(value)) for value in values.column.different}
    return [group for group in near_misses(spellings) if not different.issuperset(map(fold, group))]


def _doubt_groups(values: Values, groups: Sequence[dict[str, list[str]]], noun: str, notes: Notes) -> None:
    """Warn of near misses. Each group has its spellings, each with the cells in which it stands."""
    if not groups:
        return
    rows_in = [(table, Counter(table.cells(at))) for table, at in values.sources]

    def with_count(spelling: str, cells: Sequence[str]) -> str:
        counts = ((table, sum(rows[cell] for cell in cells)) for table, rows in rows_in)
        table, count = next((table, count) for table, count in counts if count)
        where = f" of {table.file}" if table.file else ""
        return f"{brief(spelling)} ({counted(count, 'row')}{where})"

    def listed(group: dict[str, list[str]]) -> str:
        return " and ".join(with_count(spelling, cells) for spelling, cells in group.items())

    groups = [_commonest_first(values, group) for group in groups]
    for group in groups[:_IN_FULL]:
        *_, rarest = group.values()
        table, _, rows = next(values.rows_of(rarest))
        spellings = _toml(group)
        notes.doubt(
            f"{listed(group)} are spelled nearly alike, but are read as different {noun}",
            cells_place(values.name, rows),
            file=table.file,
            advice=(
                "correct one",
                f"or give the column same = [{spellings}] or different = {spellings} in a profile",
            ),
        )
    if others := groups[_IN_FULL:]:
        cause = f"these are read as different {noun} too: {', '.join(map(listed, others))}"
        notes.doubt(cause, f"column {brief(values.name)}")


def _commonest_first(values: Values, group: dict[str, list[str]]) -> dict[str, list[str]]:
    spellings = sorted(group, key=lambda spelling: -values.count_rows(group[spelling]))
    return {spelling: group[spelling] for spelling in spellings}


def doubt_empty_cells(values: Values, planned: Table, effect: str, notes: Notes) -> None:
    """Warn of the planned rows that lack a value which a rule asks of every car. `effect` is what follows."""
    column = values.column
    at = planned.named(values.name)
    # Among flags an empty cell says no, and among lists it says that there is no code.
    if at is None or column.kind == "flag" or holds_lists(column) or "" in column.different:
        return
    empty = {cell for cell in values.cells if is_blank(column, values.meant(cell))}
    if not empty:
        return
    rows = [row for row, cell in zip(planned.rows, planned.cells(at), strict=True) if cell in empty]
    if rows:
        notes.doubt(
            f"it is empty in {len(rows):,} of {counted(len(planned.rows), 'row')}, {effect}",
            cells_place(values.name, rows),
            advice=("fill it in", 'or if that is meant, give the column different = [""] in a profile'),
        )


def doubt_misfits(values: Values, notes: Notes) -> None:
    """Warn of the cells that do not fit the kind that a profile gives their column."""
    kind = values.column.kind
    for table, at, rows in values.rows_of(values.misfits()):
        notes.doubt(
            f"{brief(rows[0].cell(at))} does not fit the profile's kind {kind}, so it is read as text",
            cells_place(values.name, rows),
            file=table.file,
            advice="correct it, or list the column as text",
        )


def near_advice(values: Values, value: str) -> str:
    """For a value that no car has, a clause that names its near misses. Empty if there is none."""
    spellings = values.codes.values() if holds_lists(values.column) else values.cells
    near = NearIndex(spellings).near(value)
    return f"the column has {some(map(brief, near))}" if near else ""
