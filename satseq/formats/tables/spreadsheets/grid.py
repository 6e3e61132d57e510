"""A sheet as its file has it, before merged cells are filled."""

import datetime
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from satseq.errors import brief
from satseq.formats.tables.cells import Row, Stored
from satseq.model import limits

PASSWORD = "the workbook has a password; save it without one"
_MAX_ROWS = 2 * 2**20  # two full sheets
_TOP_ROWS = 1000  # a sheet's purpose is guessed from these, so their empty rows are all kept


class HiddenSheet(list[Row]):
    """The rows of a sheet that has no tab in the spreadsheet."""


class Extent:
    """Counts the rows and cells of a workbook, to refuse too many. A few bytes can stand for millions."""

    def __init__(self) -> None:
        self._rows = self._cells = 0

    @property
    def rows_left(self) -> int:
        return _MAX_ROWS - self._rows

    def add(self, rows: int, cells: int) -> None:
        """Count further rows and cells. Call this before they are built."""
        self._rows += rows
        self._cells += cells
        limits.require_within(self._rows, _MAX_ROWS, "rows")
        limits.require_within(self._cells, limits.CELLS, "cells")


def require_few_filled(rows: int, place: str | None = None) -> None:
    """Refuse a sheet with more filled rows than a header and the most cars that an order can have."""
    limits.require_within(rows - 1, limits.CARS, "rows below the header", place)


@dataclass
class Grid:
    """One sheet's cells, with its hidden rows, its merged cells and its formulas without saved results.

    Rows and columns count from 0. `cells` may leave out empty rows, of which there can be a million.
    """

    title: str
    visible: bool = True
    cells: dict[int, list[str]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[range, range]] = field(default_factory=list)
    unsaved: dict[int, list[int]] = field(default_factory=dict)

    @property
    def is_empty(self) -> bool:
        return not any(any(row) for row in self.cells.values())

    def rows(self, merged: Extent) -> list[Row]:
        """The sheet's rows, with merged cells filled. `merged` counts the cells that this adds."""
        from_left, from_above = self._fill_merged(merged)
        rows = [
            Row(
                f"sheet {brief(self.title)}, row {at + 1}",
                self.cells.get(at, []),
                hidden=at in self.hidden,
                from_left=tuple(from_left.get(at, ())),
                from_above=tuple(from_above.get(at, ())),
                unsaved=tuple(self.unsaved.get(at, ())),
            )
            for at in self._kept_rows()
        ]
        return rows if self.visible else HiddenSheet(rows)

    def _kept_rows(self) -> Iterator[int]:
        """The numbers of the rows with cells, and of the empty ones between them.

        Below `_TOP_ROWS`, one empty row stands for a whole gap.
        """
        following = 0
        for at in self.cells:
            if at > following:
                yield following
                yield from range(following + 1, min(at, _TOP_ROWS))
            yield at
            following = at + 1

    def _fill_merged(self, extent: Extent) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """Copy each merged cell's text to all that it covers, in the rows that have anything of their own.

        Returns, by row, the columns that were filled from the left, and those that were filled from above.
        """
        from_left: dict[int, set[int]] = defaultdict(set)
        from_above: dict[int, set[int]] = defaultdict(set)
        used = [at for at, cells in self.cells.items() if any(cells)] if self.merged else []
        for rows, columns in self.merged:
            top_row = self.cells.get(rows[0], [])
            text = str(top_row[columns[0]]) if columns[0] < len(top_row) else ""
            if not text.strip():
                continue
            for at in used[bisect_left(used, rows.start) : bisect_left(used, rows.stop)]:
                cells = self.cells[at]
                extent.add(0, len(columns) + max(columns.start - len(cells), 0))
                cells += [""] * (columns.stop - len(cells))
                cells[columns.start : columns.stop] = [text] * len(columns)
                from_left[at].update(columns[1:])
                if at > rows[0]:
                    from_above[at].update(columns)
        return from_left, from_above


def shown(value: Any, number_format: str = "") -> str:
    """A cell's value as text. A format such as 0000 keeps an identifier's zeros."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        sign = "-" if value.days < 0 else ""
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and not value.is_integer():
        value = float(f"{value:.15g}")  # a spreadsheet's own precision, in which 0.1 + 0.2 is 0.3
    if isinstance(value, int | float) and value == int(value):
        width = len(number_format) if set(number_format) == {"0"} else 1
        return str(int(value)).zfill(width)
    return Stored(value) if isinstance(value, float) else str(value)
