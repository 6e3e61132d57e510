"""What a reader has to tell: its doubts as warnings, and what it read."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from satseq.errors import InputWarning
from satseq.formats.tables.cells import Row

_LISTED = 6


@dataclass
class Notes:
    file: str = ""
    quiet: bool = False
    read: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    _told: set[str] = field(default_factory=set)

    def doubt(self, cause: str, place: str = "") -> None:
        message = ": ".join(filter(None, (self.file, place, cause)))
        if message not in self._told and not self.quiet:
            self._told.add(message)
            warnings.warn(message, InputWarning, stacklevel=2)

    def summary(self) -> list[str]:
        parts = [*self.read, *([f"left out {', '.join(self.left_out)}"] if self.left_out else [])]
        return [f"{self.file}: {'; '.join(parts)}"] if parts else []


def some(words: Iterable[object], most: int = _LISTED) -> str:
    listed = list(map(str, words))
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def places(rows: Sequence[Row]) -> str:
    """As in "lines 4, 7"."""
    return f"{rows[0].place.rpartition(' ')[0]}{'s' * (len(rows) > 1)} {some(row.number for row in rows)}"
