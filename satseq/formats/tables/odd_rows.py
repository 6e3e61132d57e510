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
_LAST_ROW = 10**9  # where an open range of rows ends
_FOOTER_GAPS = 3  # a footer may begin below any of this many last blank rows


def cars_only(table: Table, count_at: int | None, reading: Reading, notes: Notes) -> Table:
    """The table without its totals, footers and headings, and without the rows that the user skips.

    Sure cases are left out, doubtful ones stay, and a warning names whatever was judged by shape alone.
    """
    is_skipped = _row_choice(reading.skip_rows, "--skip-rows")
    is_kept = _row_choice(reading.keep_rows, "--keep-rows")

    def unsettled(rows: list[Row]) -> list[Row]:
        """The rows on which the user has not decided."""
        return [row for row in rows if not is_skipped(row) and not is_kept(row)]

    totals = totals_in(table, count_at)
    total_rows = totals.worded + totals.shaped
    if count_at is not None and totals.unmatched and unsettled([totals.unmatched]):
        _require_sum(table, count_at, _without(total_rows, [totals.unmatched]))
    footer = _footer(replace(table, rows=_without(table.rows, total_rows)), count_at)
    footer += [row for row in _without(table.rows, total_rows + footer) if _is_banner(row, table)]

    total_rows = unsettled(total_rows)
    footer = unsettled(footer)
    skipped = [row for row in table.rows if is_skipped(row)]
    _note_left_out(total_rows, "total", notes)
    _note_left_out(footer, "footer or heading", notes)
    _note_left_out(skipped, "--skip-rows", notes)
    _doubt_rows(unsettled(totals.shaped), "left out as a total of the rows above, not planned", notes)
    _doubt_rows(footer, "left out as a footer or a heading, not planned", notes)
    if left_out := total_rows + footer + skipped:
        table = replace(table, rows=_without(table.rows, left_out))

    if count_at is None:
        _refuse_notes(replace(table, rows=unsettled(table.rows)))
    _doubt_rows(unsettled(totals.doubtful), "planned, but it could be a total of the rows above", notes)
    unlike = unsettled(_without(list(_unlike(table)), totals.doubtful))
    _doubt_rows(unlike, "planned, but unlike the other rows, as a heading or a note is", notes)
    return table


def _note_left_out(rows: list[Row], reason: str, notes: Notes) -> None:
    if rows:
        notes.left_out.append(f"{places(sorted(rows, key=lambda row: row.number))} ({reason})")


def _doubt_rows(rows: list[Row], cause: str, notes: Notes) -> None:
    if rows:
        notes.doubt(cause, places(rows), advice=_SETTLE)


def doubt_hidden(rows: list[Row], fate: str, reading: Reading, notes: Notes, file: str = "") -> None:
    """Warn of hidden rows. They are kept, since a filter may have been set only to look at something.

    `fate` is the message's word for what happens to them, such as "planned".
    """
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
        first, dots, last = match.groups()
        if not last:
            last = _LAST_ROW if dots else first
        spans.append(range(int(first), int(last) + 1))
    return spans


def _row_choice(text: str | None, flag: str) -> Callable[[Row], bool]:
    """A test of whether a flag names a row: by its number in the spreadsheet, a range, or `hidden`."""
    words = _words(text)
    spans = row_spans(text, flag)
    if not words:
        return lambda _: False
    return lambda row: (row.hidden and "hidden" in words) or any(row.number in span for span in spans)


def _require_sum(table: Table, count_at: int, subtotals: list[Row]) -> None:
    """Refuse a total in the last row that is the sum neither of all counts nor of the visible ones."""
    *rows, last = _without(table.rows, subtotals)
    if not last.cell(count_at) or count_at in last.unsaved:
        return
    counts = [whole_or_none(row.cell(count_at)) or 0 for row in rows]
    visible = sum(count for count, row in zip(counts, rows, strict=True) if not row.hidden)
    if whole_or_none(last.cell(count_at)) not in (sum(counts), visible):
        raise InputError(f"the counts above add up to {sum(counts)}", table.where(last, count_at))


def _always_filled(table: Table, most_empty: int = 0) -> list[int]:
    """The columns with at most `most_empty` empty cells. Columns of x and blank do not count."""
    columns = map(table.cells, range(len(table.names)))
    return [
        at
        for at, cells in enumerate(columns)
        if cells.count("") <= most_empty and not all(flag_of(cell) for cell in cells if cell)
    ]


def _footer(table: Table, count_at: int | None) -> list[Row]:
    """The rows below one of the last blank rows, if they are a footer."""
    gaps = [at for at, row in enumerate(table.rows) if row.set_off and at > 0]
    if 2 * len(gaps) > len(table.rows):  # the list is double-spaced
        return []
    for start in gaps[-_FOOTER_GAPS:]:
        above = replace(table, rows=table.rows[:start])
        below = table.rows[start:]
        is_short = len(above.rows) > max(1, len(below))  # a footer has fewer rows than the order
        if is_short and _is_footer(below, above, count_at):
            return below
    return []


def _is_footer(rows: list[Row], above: Table, count_at: int | None) -> bool:
    """Whether these rows are a footer, and no further cars.

    Each must leave empty half of the columns that the rows `above` all fill, and have no count or identifier
    that looks like theirs.
    """
    filled = _always_filled(above)
    if len(filled) < 2:
        return False
    key_column = filled[0] if count_at is None else count_at
    car_shapes = {_shape(cell) for cell in above.cells(key_column) if re.search(r"\d", cell)}
    for row in rows:
        lacking = sum(not row.cell(at) for at in filled)
        if 2 * lacking < len(filled) or _shape(row.cell(key_column)) in car_shapes:
            return False
    return True


def _shape(cell: str) -> str:
    """The cell's pattern of letters and digits. W7 and W12 have one shape."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "0", cell))


def _is_banner(row: Row, table: Table) -> bool:
    """Whether the row is one cell, merged across the whole table."""
    return bool(row.from_left) and row.filled == 1 and len(row.from_left) + 1 >= len(table.names)


def _unlike(table: Table) -> Iterator[Row]:
    """Rows that lack much of what the others have, or have a word where the others have an identifier."""
    few = max(1, len(table.rows) // 4)
    filled = _always_filled(table, most_empty=few) if len(table.rows) > 2 else []
    if not filled:
        return
    labels = table.cells(filled[0])
    without_digit = {at for at, label in enumerate(labels) if not re.search(r"\d", label)}
    are_nearly_distinct = len(set(labels)) >= len(labels) - few
    has_ids = len(labels) > 3 and len(without_digit) <= few and are_nearly_distinct
    # For each row, how many of the usually filled columns it leaves empty.
    lacking = Counter(at for column in filled for at, cell in enumerate(table.cells(column)) if not cell)
    without_id = without_digit if has_ids else set()
    for at in sorted(lacking.keys() | without_id):
        row = table.rows[at]
        has_flag = any(cell.strip() and flag_of(cell) is not None for cell in row.cells)
        excused = 1 if has_flag else 0  # a yes or a no speaks for a car
        lacks_half = lacking[at] > excused and 2 * lacking[at] >= len(filled)
        if lacks_half or (at in without_id and (lacking[at] or row.filled == 1)):
            yield row


def _refuse_notes(table: Table) -> None:
    """Refuse a row of one cell, unless it could be the identifier of a car with no options."""
    lone = next((row for row in reversed(table.rows) if row.filled == 1), None)
    full = [row for row in table.rows if row.filled > 1] if lone else []
    if lone is None or len(full) < 3:
        return
    for column in range(len(table.names)):
        cells = {row.cell(column) for row in full}
        if lone.cell(column):  # it is a note if it is a sentence below identifiers that are single words
            is_sentence = lone.cell(column).count(" ") > 1
            is_note = lone is table.rows[-1] and is_sentence and " " not in "".join(cells)
        else:  # it is no car if it lacks a cell that the others all have, or all fill with a yes or a no
            is_cut_short = lone.in_text and len(lone.cells) <= column < min(len(row.cells) for row in full)
            is_note = is_cut_short or _spell_out_flags(cells)
        if is_note:
            cause = "the row has one cell only: complete it if it is a car, or remove it"
            raise InputError(cause, lone.place, advice=f"or give --skip-rows {lone.number}")


def _spell_out_flags(cells: set[str]) -> bool:
    """Whether these are flags in which a no is written out, and never left empty."""
    if "" in cells:
        return False
    flags = set(map(flag_of, cells))
    return False in flags and None not in flags
