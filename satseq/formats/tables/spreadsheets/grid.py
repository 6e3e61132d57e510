"""A sheet as its file has it, before merged cells are filled."""

import datetime
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from satseq.errors import brief
from satseq.formats.tables.cells import Row
from satseq.model import limits


@dataclass
class Grid:
    """Rows and columns count from 0."""

    title: str
    cells: list[list[str]] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[range, range]] = field(default_factory=list)
    unsaved: dict[int, list[int]] = field(default_factory=dict)

    def rows(self) -> list[Row]:
        from_left, from_above = self._fill_merged()
        return [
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

    def _fill_merged(self) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """A merged cell's text holds for all that it covers, in the rows that have anything of their own."""
        from_left: dict[int, set[int]] = defaultdict(set)
        from_above: dict[int, set[int]] = defaultdict(set)
        used = [any(cells) for cells in self.cells] if self.merged else []
        covered = 0
        for rows, columns in self.merged:
            text = "".join(self.cells[rows[0]][columns[0] :][:1]) if rows[0] < len(self.cells) else ""
            for at in range(rows[0], min(rows.stop, len(self.cells))) if text.strip() else ():
                covered += len(columns)
                limits.require_within(covered, limits.CELLS, "merged cells")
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
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 1)
    return str(value)
