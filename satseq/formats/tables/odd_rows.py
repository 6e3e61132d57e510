"""Rows of an order list that are no cars: totals, footers, and those that the user hid or names."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from satseq.errors import InputError, brief, counted
from satseq.formats.tables.cells import Row, Table, flag_of, whole_or_none
from satseq.formats.tables.notes import Notes, places
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.totals import totals_in

_SETTLE = "settle it with --skip-rows or --keep-rows"


def cars_only(table: Table, count_at: int | None, reading: Reading, notes: Notes) -> Table:
    """Sure cases are left out, doubtful ones stay, and a warning names whatever was judged by shape alone."""
    skipped, kept = (
        _row_choice(reading.skip_rows, "--skip-rows"),
        _row_choice(reading.keep_rows, "--keep-rows"),
    )
    found = totals_in(table, count_at)
    totals, likely, doubtful = found.worded, found.shaped, found.doubtful
    if (
        count_at is not None
        and found.unmatched
        and not skipped(found.unmatched)
        and not kept(found.unmatched)
    ):
        _require_sum(table, count_at, _without(totals + likely, [found.unmatched]))
    footer = _footer(replace(table, rows=_without(table.rows, totals + likely)), count_at)
    footer += [row for row in _without(table.rows, totals + likely + footer) if _is_banner(row, table)]

    def unsettled(rows: list[Row]) -> list[Row]:
        return [row for row in rows if not skipped(row) and not kept(row)]

    totals, likely, footer = map(unsettled, (totals, likely, footer))
    named = [row for row in table.rows if skipped(row)]
    for rows, what in ((totals + likely, "total"), (footer, "footer or heading"), (named, "--skip-rows")):
        notes.left_out += [f"{places(sorted(rows, key=lambda row: row.number))} ({what})"] if rows else []
    for rows, what in ((likely, "a total of the rows above"), (footer, "a footer or a heading")):
        if rows:
            notes.doubt(f"left out as {what}, not planned", places(rows), advice=_SETTLE)
    if gone := totals + likely + footer + named:
        table = replace(table, rows=_without(table.rows, gone))
    if count_at is None:
        _refuse_notes(replace(table, rows=unsettled(table.rows)))
    if rows := unsettled(doubtful):
        notes.doubt("planned, but it could be a total of the rows above", places(rows), advice=_SETTLE)
    if rows := unsettled(_without(list(_unlike(table)), doubtful)):
        notes.doubt(
            "planned, but unlike the other rows, as a heading or a note is", places(rows), advice=_SETTLE
        )
    return table


def doubt_hidden(rows: list[Row], fate: str, reading: Reading, notes: Notes, file: str = "") -> None:
    """Warn of hidden rows. They are kept, since a filter may have been set only to look at something."""
    kept = _row_choice(reading.keep_rows, "--keep-rows")
    if hidden := [row for row in rows if row.hidden and not kept(row)]:
        cause = f"{counted(len(hidden), 'hidden row')} {fate} with the rest"
        notes.doubt(cause, places(hidden), file=file, advice="say --skip-rows hidden or --keep-rows hidden")


def _without(rows: list[Row], others: list[Row]) -> list[Row]:
    gone = {row.place for row in others}
    return [row for row in rows if row.place not in gone] if gone else rows


def _words(text: str | None) -> set[str]:
    return set(re.findall(r"[^\s,;]+", (text or "").lower()))


def row_spans(text: str | None, flag: str) -> list[range]:
    """The row numbers that a flag names."""
    spans = []
    for word in _words(text) - {"hidden"}:
        if not (match := re.fullmatch(r"([0-9]{1,9})(?:(\.\.|-)([0-9]{0,9}))?", word)):
            raise InputError(f"expected rows such as 7,9..12 or hidden, found {brief(word)}", flag)
        spans.append(range(int(match[1]), int(match[3] or (10**9 if match[2] else match[1])) + 1))
    return spans


def _row_choice(text: str | None, flag: str) -> Callable[[Row], bool]:
    """Row numbers as the spreadsheet shows them, ranges of them, and `hidden`."""
    words, spans = _words(text), row_spans(text, flag)
    if not words:
        return lambda _: False
    return lambda row: (row.hidden and "hidden" in words) or any(row.number in span for span in spans)


def _require_sum(table: Table, count_at: int, subtotals: list[Row]) -> None:
    *rows, last = _without(table.rows, subtotals)
    counts = [(whole_or_none(row.cell(count_at)) or 0, row.hidden) for row in rows]
    sums = sum(count for count, _ in counts), sum(count for count, hidden in counts if not hidden)
    if (
        last.cell(count_at)
        and count_at not in last.unsaved
        and whole_or_none(last.cell(count_at)) not in sums
    ):
        raise InputError(f"the counts above add up to {sums[0]}", table.where(last, count_at))


def _always_filled(table: Table, but: int = 0) -> list[int]:
    """The columns with at most `but` empty cells, other than those of x and blank."""
    columns = map(table.cells, range(len(table.names)))
    return [
        at
        for at, cells in enumerate(columns)
        if cells.count("") <= but and not all(flag_of(cell) for cell in cells if cell)
    ]


def _footer(table: Table, count_at: int | None) -> list[Row]:
    """The rows below the last blank one, if each lacks half of what every row above has, and is no car."""
    gaps = [at for at, row in enumerate(table.rows) if row.set_off and at]
    for start in gaps[-3:] if 2 * len(gaps) <= len(table.rows) else ():
        above, below = replace(table, rows=table.rows[:start]), table.rows[start:]
        filled = _always_filled(above) if start > max(1, len(below)) else []
        telling = filled[:1] if count_at is None else [count_at]
        shapes = {(at, _shape(cell)) for at in telling for cell in above.cells(at) if re.search(r"\d", cell)}
        if len(filled) > 1 and all(
            2 * sum(not row.cell(at) for at in filled) >= len(filled)
            and not any((at, _shape(row.cell(at))) in shapes for at in telling)
            for row in below
        ):
            return below
    return []


def _shape(cell: str) -> str:
    """W7 and W12 have one shape."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell))


def _is_banner(row: Row, table: Table) -> bool:
    """One cell, merged across the whole table."""
    return bool(row.from_left) and row.filled == 1 and len(row.from_left) + 1 >= len(table.names)


def _unlike(table: Table) -> Iterator[Row]:
    """Rows that lack much of what the others have, or have a word where the others have an identifier."""
    few = max(1, len(table.rows) // 4)
    filled = _always_filled(table, few) if len(table.rows) > 2 else []
    if not filled:
        return
    labels = table.cells(filled[0])
    wordy = {at for at, label in enumerate(labels) if not re.search(r"\d", label)}
    has_ids = len(wordy) <= few and len(labels) > 3 and len(set(labels)) >= len(labels) - few
    lacking = Counter(at for column in filled for at, cell in enumerate(table.cells(column)) if not cell)
    for at in sorted({*lacking, *(wordy if has_ids else ())}):
        row = table.rows[at]
        has_flag = any(cell.strip() and flag_of(cell) is not None for cell in row.cells)
        lacks_half = lacking[at] > has_flag and 2 * lacking[at] >= len(filled)
        if lacks_half or (has_ids and at in wordy and (lacking[at] or row.filled == 1)):
            yield row


def _refuse_notes(table: Table) -> None:
    """Refuse a row of one cell, unless it could be the identifier of a car with no options."""
    lone = next((row for row in reversed(table.rows) if row.filled == 1), None)
    full = [row for row in table.rows if row.filled > 1] if lone else []
    if lone is None or len(full) < 3:
        return
    for column in range(len(table.names)):
        cells = {row.cell(column) for row in full}
        if lone.cell(column):  # a sentence below ids that are single words
            odd = lone is table.rows[-1] and lone.cell(column).count(" ") > 1 and " " not in "".join(cells)
        else:  # a cell that the others all have, or all fill with a yes or a no
            odd = len(lone.cells) <= column < min(len(row.cells) for row in full) and lone.in_text
            odd |= "" not in cells and {False} <= set(map(flag_of, cells)) <= {False, True}
        if odd:
            cause = "the row has one cell only: complete it if it is a car, or remove it"
            raise InputError(cause, lone.place, advice=f"or give --skip-rows {lone.number}")
