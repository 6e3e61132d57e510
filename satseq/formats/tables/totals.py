"""Rows that sum or count the rows above them, in whatever language they say so.

A row is a total if one of its numbers is the sum or the count of the rows since the last total, or of all
rows. Small numbers add up by chance, so the row must also say "total" or lack what every car has.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from satseq.formats.tables.cells import Row, Table, key_of, whole_or_none
from satseq.formats.tables.guesses.kinds import flags_of

_NAMES = {"total", "totals", "sum", "grand total", "summe", "gesamt"}
_WORD = re.compile(r"\b(sub)?tota(l|ls|le|al|ux)\b|\bsum\b|summe\b|\bgesamt|ergebnis\b", re.I)
_DIGIT = re.compile(r"\d")
_FLAG_SAMPLE = 1000  # cells that are enough to tell a column of flags
_MOST_SUBTOTALS = 1000  # how many a grand total is tried against, which keeps the search from being quadratic


@dataclass
class Totals:
    """The rows of a table that look like totals, by how sure that is."""

    worded: list[Row] = field(default_factory=list)  # they have a word such as "total"
    shaped: list[Row] = field(default_factory=list)  # they add up, and no car looks like them
    doubtful: list[Row] = field(default_factory=list)  # they add up, which may be chance
    unmatched: Row | None = None  # the last row, if only its word makes it a total


class _Column:
    """One column's cells, with what it takes to tell whether a cell is a total of others."""

    def __init__(self, cells: list[str]) -> None:
        self.cells = cells

    def number(self, at: int) -> int | None:
        return whole_or_none(self.cells[at])

    @cached_property
    def _flags(self) -> dict[str, bool | None]:
        """The first cells as flags, without the numbers that totals may have put among them."""
        return flags_of(
            [cell for cell in self.cells[:_FLAG_SAMPLE] if not cell.isdigit() or cell in ("0", "1")]
        )

    @cached_property
    def holds_flags(self) -> bool:
        """Whether it has only flags and numbers, and at least half its filled cells are flags."""
        sample = [cell for cell in self.cells[:_FLAG_SAMPLE] if cell]
        flags = sum(cell in self._flags for cell in sample)
        return None not in self._flags.values() and 2 * flags >= len(sample)

    @cached_property
    def holds_numbers(self) -> bool:
        first_filled = next(filter(None, self.cells), "")
        return not self.holds_flags and whole_or_none(first_filled) is not None

    @cached_property
    def is_expected(self) -> bool:
        """Whether a car is expected to fill this column. A column of x and blank may be left empty."""
        only_marks = self.holds_flags and all(flag for cell, flag in self._flags.items() if cell)
        return bool(self.cells[0]) and not only_marks and 2 * self.cells.count("") <= len(self.cells)

    @cached_property
    def _sums(self) -> list[int]:
        """The sum of the cells above each row."""
        amounts = {cell: self._amount(cell) for cell in set(self.cells)}
        return list(accumulate((amounts[cell] for cell in self.cells), initial=0))

    def _amount(self, cell: str) -> int:
        """What a cell adds to a total: its number, or else 1 unless it is empty or says no."""
        number = whole_or_none(cell)
        if number is not None:
            return number
        return 0 if not cell or self._flags.get(cell) is False else 1

    def tallies(self, at: int, spans: Sequence[Sequence[range]]) -> bool:
        """Whether the cell in row `at` sums or counts one of these sets of rows."""
        number = self.number(at)
        if not number:
            return False
        for span in spans:
            if number == sum(self._sums[block.stop] - self._sums[block.start] for block in span):
                return True
            if number == sum(map(len, span)) and not self.holds_numbers:
                return True
        return False

    def is_foreign(self, at: int) -> bool:
        """Whether row `at` has a cell that no car has: a number among words, or above 1 among flags."""
        most_of_a_car = 1 if self.holds_flags else 0
        return (self.number(at) or 0) > most_of_a_car and not self.holds_numbers


def totals_in(table: Table, count_at: int | None) -> Totals:
    """Find the rows that are totals, or may be. `count_at` is the count column, if there is one."""
    totals = Totals()
    if len(table.rows) < 2:
        return totals
    columns = [_Column(table.cells(at)) for at in range(len(table.names))]
    expected = [at for at, column in enumerate(columns) if column.is_expected]
    blocks: list[range] = []  # the cars between the totals so far
    start = 0
    last = len(table.rows) - 1
    has_ids = _DIGIT.search(_label(table.rows[0])) is not None
    for at, row in enumerate(table.rows):
        label = _label(row)
        is_worded = _WORD.search(label) is not None
        lacks = [column for column in expected if not columns[column].cells[at]]
        has_id = has_ids and _DIGIT.search(label) is not None and count_at is None
        looks_like_car = has_id or (at < last and not lacks)
        if looks_like_car and not is_worded:
            continue
        block = range(start, at)
        spans = _spans(block, blocks, last, is_worded)
        # The columns in which this row's cell is a sum or a count of other rows.
        tallies = [index for index, column in enumerate(columns) if column.tallies(at, spans)]
        is_foreign = any(columns[index].is_foreign(at) for index in tallies if index != count_at)
        adds_up = bool(tallies) if count_at is None else count_at in tallies
        if is_worded and adds_up and (count_at is not None or is_foreign or lacks):
            totals.worded.append(row)
        elif at == last and key_of(label).rstrip(":") in _NAMES:
            totals.worded.append(row)
            totals.unmatched = row
        elif not adds_up or not _is_bare(row, tallies, columns):
            continue
        elif is_foreign or (count_at is not None and _lacks_much(lacks, columns, at == last)):
            totals.shaped.append(row)
        else:
            if any(index == count_at or columns[index].holds_numbers for index in tallies):
                totals.doubtful.append(row)
            continue
        blocks.append(block)
        start = at + 1
    return totals


def _spans(block: range, earlier: list[range], last: int, is_worded: bool) -> list[list[range]]:
    """The sets of rows that the row just below `block` could be the total of."""
    if block.stop == 0:  # a total in the first row is of the rows below it, and must say so
        return [[range(1, last + 1)]] if is_worded else []
    subtotal = [block]
    grand_total = [*earlier[-_MOST_SUBTOTALS:], block]
    fewest_rows = 1 if is_worded else 2
    return [span for span in (subtotal, grand_total) if sum(map(len, span)) >= fewest_rows]


def _label(row: Row) -> str:
    """The row's first cell with text."""
    return next(cell.strip() for cell in row.cells if cell.strip())


def _is_bare(row: Row, tallies: list[int], columns: list[_Column]) -> bool:
    """Whether the row has only numbers and at most one label. A yes or a no would describe a car."""
    others = [at for at in range(len(columns)) if row.cell(at) and at not in (*tallies, *row.from_left)]
    says_flag = any(columns[at].holds_flags and (whole_or_none(row.cell(at)) or 0) < 2 for at in others)
    words = [at for at in others if not re.fullmatch(r"[-+\d.,' \xa0]+", row.cell(at))]
    is_id = any(_DIGIT.search(row.cell(at)) and _DIGIT.search(columns[at].cells[0]) for at in words)
    return not says_flag and len(words) <= 1 and not is_id


def _lacks_much(lacks: list[int], columns: list[_Column], is_last: bool) -> bool:
    """Whether a row that leaves the columns `lacks` empty is too incomplete to be a type.

    It is if it lacks several cells, a flag that the others spell out, or, as the last row, its first cell.
    """
    return len(lacks) > 1 or any(columns[at].holds_flags or (at == 0 and is_last) for at in lacks)
