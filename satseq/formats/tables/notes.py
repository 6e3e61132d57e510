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
    told: set[str] = field(default_factory=set)

    def doubt(self, cause: str, place: str = "", *, file: str = "", advice: str | Sequence[str] = ()) -> None:
        warning = InputWarning(cause, place or None, file or self.file or None, advice=advice)
        if str(warning) not in self.told and not self.quiet:
            self.told.add(str(warning))
            warnings.warn(warning, stacklevel=2)

    def summary(self) -> list[str]:
        left_out = [f"left out {', '.join(dict.fromkeys(self.left_out))}"] if self.left_out else []
        parts = [*dict.fromkeys(self.read), *left_out]
        return [f"{self.file}: {'; '.join(parts)}"] if parts else []


def some(words: Iterable[object], most: int = _LISTED) -> str:
    listed = list(map(str, words))
    return ", ".join(listed[:most]) + (f" and {len(listed) - most} more" if len(listed) > most else "")


def places(rows: Sequence[Row]) -> str:
    """As in "lines 4, 7"."""
    return f"{rows[0].place.rpartition(' ')[0]}{'s' * (len(rows) > 1)} {some(row.number for row in rows)}"
