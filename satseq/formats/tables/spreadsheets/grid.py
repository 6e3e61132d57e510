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
_TOP_ROWS = 1000  # those by which a sheet's purpose is guessed


class HiddenSheet(list[Row]):
    """The rows of a sheet that has no tab in the spreadsheet."""


class Extent:
    """The rows and cells of all a workbook's sheets. A few bytes can stand for millions of them."""

    def __init__(self) -> None:
        self._rows = self._cells = 0

    @property
    def rows_left(self) -> int:
        return _MAX_ROWS - self._rows

    def add(self, rows: int, cells: int) -> None:
        """Call this before they are built."""
        self._rows += rows
        self._cells += cells
        limits.require_within(self._rows, _MAX_ROWS, "rows")
        limits.require_within(self._cells, limits.CELLS, "cells")


def require_few_filled(rows: int, place: str | None = None) -> None:
    """A sheet has room for a header and the most cars that an order can have."""
    limits.require_within(rows - 1, limits.CARS, "rows below the header", place)


@dataclass
class Grid:
    """Rows and columns count from 0. `cells` may leave out empty rows, of which there can be a million."""

    title: str
    visible: bool = True
    cells: dict[int, list[str]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[range, range]] = field(default_factory=list)
    unsaved: dict[int, list[int]] = field(default_factory=dict)

    def rows(self, merged: Extent) -> list[Row]:
        """`merged` counts the cells that merged ones fill."""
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
        """The rows with cells, and the empty ones between them. Below the top, one stands for a whole gap."""
        following = 0
        for at in self.cells:
            if at > following:
                yield following
                yield from range(following + 1, min(at, _TOP_ROWS))
            yield at
            following = at + 1

    def _fill_merged(self, extent: Extent) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """A merged cell's text holds for all that it covers, in the rows that have anything of their own."""
        from_left: dict[int, set[int]] = defaultdict(set)
        from_above: dict[int, set[int]] = defaultdict(set)
        used = [at for at, cells in self.cells.items() if any(cells)] if self.merged else []
        for rows, columns in self.merged:
            text = "".join(self.cells.get(rows[0], [])[columns[0] : columns[0] + 1])
            if not text.strip():
                continue
            for at in used[bisect_left(used, rows.start) : bisect_left(used, rows.stop)]:
                cells = self.cells[at]
                extent.add(0, len(columns) + max(columns.start - len(cells), 0))
                cells += [""] * (columns.stop - len(cells))
                cells[columns.start : columns.stop] = [text] * len(columns)
                from_left[at].update(columns[1:])
                from_above[at].update(columns if at > rows[0] else ())
        return from_left, from_above


def shown(value: Any, number_format: str = "") -> str:
    """A cell's value as text. A format such as 0000 keeps an identifier's zeros."""
    if isinstance(value, bool) or value is None:
        return {True: "TRUE", False: "FALSE", None: ""}[value]
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float) and not value.is_integer():
        value = float(f"{value:.15g}")  # a spreadsheet's own precision, in which 0.1 + 0.2 is 0.3
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 1)
    return Stored(value) if isinstance(value, float) else str(value)
