"""A table's rows and cells, and the ways in which people write numbers and flags in them."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from satseq.errors import InputError, brief

_YES = {"1", "x", "yes", "y", "true", "ja", "wahr", "oui", "vrai", "✓", "✔"}
_NO = {"0", "", "no", "n", "false", "nein", "falsch", "non", "faux", "-"}
_HEADER_ROWS = 50


class Row(NamedTuple):
    place: str
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""

    @property
    def in_text(self) -> bool:
        """A line of text can be cut short; a sheet's row merely leaves out its empty cells."""
        return self.place.startswith("line")

    @property
    def filled(self) -> int:
        return sum(1 for cell in self.cells if cell.strip())


@dataclass(frozen=True)
class Table:
    header: Row
    names: list[str]
    rows: list[Row]

    def column(self, keys: Iterable[str]) -> int | None:
        """The column of the first of these keys that the header has."""
        own = [key_of(name).replace(" ", "") for name in self.names]
        wanted = (key.replace(" ", "") for key in keys)
        return next((own.index(key) for key in wanted if key in own), None)

    def where(self, row: Row, column: int) -> str:
        return f"{row.place}, column {brief(self.names[column])}"


def key_of(name: str) -> str:
    """A name without its letter case and its stray spaces."""
    return re.sub(r"[\s_\u200b\ufeff]+", " ", name).strip().casefold()


def table_of(rows: Sequence[Row], keys: Collection[str]) -> Table:
    """The header is the first row as wide as the table, so a title above it is passed over.

    A row with one of `keys` may be one cell narrower, for an index column without a name.
    """
    rows = [row for row in rows if row.filled]
    if not rows:
        raise InputError("the table is empty")
    top = rows[:_HEADER_ROWS]
    width = max(row.filled for row in top)
    keyed = [row for row in top if any(key_of(cell) in keys for cell in row.cells)]
    widest = max(keyed, key=lambda row: row.filled, default=None)
    header = (
        widest
        if widest and widest.filled >= min(2, width)
        else next(row for row in top if row.filled == width)
    )
    names = [" ".join(cell.split()) for cell in header.cells]
    while not names[-1]:
        names.pop()
    seen = set()
    for name in filter(None, map(key_of, names)):
        if name in seen:
            raise InputError(f"the column {brief(name)} is there twice", header.place)
        seen.add(name)
    body = [row for row in rows[rows.index(header) + 1 :] if row.cells != header.cells]
    for row in body:
        if any(cell.strip() for cell in row.cells[len(names) :]):
            raise InputError(f"more cells than the {len(names)} columns of the header", row.place)
    return Table(header, names, body)


def flag_of(cell: str) -> bool | None:
    word = cell.strip().casefold()
    if word not in _YES and word not in _NO:
        word = re.sub(r"^([01])[.,]0{1,2}$", r"\1", word)
    return True if word in _YES else False if word in _NO else None


def number_of(cell: str) -> int:
    """A whole number, also when written as 3.0 or 3,0."""
    if re.fullmatch(r"[0-9]{1,3}([., '\xa0][0-9]{3})+", cell):
        raise InputError(f"{brief(cell)} could have a decimal or a thousands mark; write it with neither")
    numeric = re.fullmatch(r"[-+]?[0-9]{1,15}([.,][0-9]{1,15})?([eE][-+]?[0-9]{1,2})?", cell)
    if not numeric or (number := Fraction(cell.replace(",", "."))).denominator != 1:
        raise InputError(f"expected a whole number, found {brief(cell)}")
    return int(number)
