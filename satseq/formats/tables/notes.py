"""What the user is told about a file: warnings of what may be misread, and a summary of what was read."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from satseq.errors import InputWarning, brief
from satseq.formats.tables.cells import Row

_LISTED = 6  # items that a message names before it says "and 3 more"


@dataclass
class Notes:
    """Collects what was `read` from one file and what was `left_out`, and gives its warnings."""

    file: str = ""
    quiet: bool = False
    read: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    told: set[str] = field(default_factory=set)  # the warnings so far

    def doubt(self, cause: str, place: str = "", *, file: str = "", advice: str | Sequence[str] = ()) -> None:
        """Warn of something that may have been misread, unless the same warning was given before."""
        warning = InputWarning(cause, place or None, file or self.file or None, advice=advice)
        if str(warning) not in self.told and not self.quiet:
            self.told.add(str(warning))
            warnings.warn(warning, stacklevel=2)

    def summary(self) -> list[str]:
        """One line on what was read and left out, or no line if there is nothing to say."""
        left_out = [f"left out {', '.join(dict.fromkeys(self.left_out))}"] if self.left_out else []
        parts = [*dict.fromkeys(self.read), *left_out]
        return [f"{self.file}: {'; '.join(parts)}"] if parts else []


def some(words: Iterable[object], most: int = _LISTED) -> str:
    """A list for a message, cut short as in "a, b and 3 more"."""
    listed = list(map(str, words))
    text = ", ".join(listed[:most])
    if len(listed) > most:
        text += f" and {len(listed) - most} more"
    return text


def places(rows: Sequence[Row]) -> str:
    """The place of several rows in a message, as in "lines 4, 7"."""
    noun, _, _ = rows[0].place.rpartition(" ")
    if len(rows) > 1:
        noun += "s"
    return f"{noun} {some(row.number for row in rows)}"


def cells_place(column: str, rows: Sequence[Row]) -> str:
    """The place of a column's cells in a message, as in "lines 4, 7, column 'Colour'"."""
    is_numbered = rows[0].place.rpartition(" ")[2].isdigit()
    place = places(rows) if is_numbered else rows[0].place
    return ", ".join(filter(None, (place, f"column {brief(column)}")))
