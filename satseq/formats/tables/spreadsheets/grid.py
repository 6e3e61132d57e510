"""A sheet as its file has it, before merged cells are filled."""

import datetime
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from satseq.errors import brief
from satseq.formats.tables.cells import Row, Stored
from satseq.model import limits

PASSWORD = "the workbook has a password; save it without one"
_MAX_ROWS = 2 * 2**20  # two full sheets


class HiddenSheet(list[Row]):
    """The rows of a sheet that has no tab in the spreadsheet."""


class Extent:
    """The rows and cells of all a workbook's sheets. A few bytes can stand for millions of them."""

    def __init__(self) -> None:
        self._rows = self._cells = 0

    def add(self, rows: int, cells: int) -> None:
        """Call this before they are built."""
        self._rows += rows
        self._cells += cells
        limits.require_within(self._rows, _MAX_ROWS, "rows")
        limits.require_within(self._cells, limits.CELLS, "cells")


@dataclass
class Grid:
    """Rows and columns count from 0."""

    title: str
    visible: bool = True
    cells: list[list[str]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[range, range]] = field(default_factory=list)
    unsaved: dict[int, list[int]] = field(default_factory=dict)

    def rows(self, merged: Extent) -> list[Row]:
        """`merged` counts the cells that merged ones fill."""
        from_left, from_above = self._fill_merged(merged)
        rows = [
            Row(
                f"sheet {brief(self.title)}, row {at + 1}",
                cells,
                hidden=at in self.hidden,
                from_left=tuple(from_left.get(at, ())),
                from_above=tuple(from_above.get(at, ())),
                unsaved=tuple(self.unsaved.get(at, ())),
            )
            for at, cells in enumerate(self.cells)
        ]
        return rows if self.visible else HiddenSheet(rows)

    def _fill_merged(self, extent: Extent) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """A merged cell's text holds for all that it covers, in the rows that have anything of their own."""
        from_left: dict[int, set[int]] = defaultdict(set)
        from_above: dict[int, set[int]] = defaultdict(set)
        used = [any(cells) for cells in self.cells] if self.merged else []
        for rows, columns in self.merged:
            text = "".join(self.cells[rows[0]][columns[0] :][:1]) if rows[0] < len(self.cells) else ""
            for at in range(rows[0], min(rows.stop, len(self.cells))) if text.strip() else ():
                extent.add(0, len(columns) + max(columns.start - len(self.cells[at]), 0))
                if used[at]:
                    cells = self.cells[at]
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
