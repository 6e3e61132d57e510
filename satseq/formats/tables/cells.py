"""A table's rows and cells, and the ways in which people write numbers and flags in them."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from satseq.errors import InputError, brief

_YES = {
    "1",
    "x",
    "yes",
    "y",
    "true",
    "ja",
    "wahr",
    "oui",
    "vrai",
    "verdadero",
    "vero",
    "verdadeiro",
    "waar",
    "prawda",
    "pravda",
    *"✓✔✅☑☒√",
    "✔\ufe0f",
    "☑\ufe0f",
}
_NO = {
    "0",
    "",
    "no",
    "n",
    "false",
    "nein",
    "falsch",
    "non",
    "faux",
    "falso",
    "onwaar",
    "fałsz",
    "nepravda",
    *"-–—☐",
}
UNSAVED = "the formula has no saved result; open and save the workbook in a spreadsheet"
_HEADER_ROWS = 50
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII
_RULING = re.compile(r"[-=_+:|\s─-╿]*")


class Stored(str):
    """The text of a fraction that a workbook or a program held as a number, so its point is a decimal one."""


class Row(NamedTuple):
    place: str
    cells: list[str]
    hidden: bool = False
    set_off: bool = False  # a blank row stands above it
    from_left: tuple[int, ...] = ()  # the columns that a merged cell fills from further left
    from_above: tuple[int, ...] = ()
    unsaved: tuple[int, ...] = ()  # the columns of formulas whose saved result is a placeholder
    is_header: bool = False  # for certain, as the names of a data frame are

    def cell(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""

    @property
    def number(self) -> int:
        return int(self.place.rpartition(" ")[2])

    @property
    def in_text(self) -> bool:
        """A line of text can be cut short; a sheet's row merely leaves out its empty cells."""
        return self.place.startswith("line")

    @property
    def filled(self) -> int:
        return sum(1 for cell in self.cells if cell.strip()) - len(self.from_left)


Sheets = Mapping[str, list[Row]]


@dataclass(frozen=True)
class Table:
    header: Row
    names: list[str]
    rows: list[Row]
    file: str = ""  # if it is not the file that is being read

    def column(self, keys: Iterable[str]) -> int | None:
        """The column of the first of these keys that the header has."""
        own, wanted = self._index[2], (key.replace(" ", "") for key in keys)
        return next((own[key] for key in wanted if key in own), None)

    def named(self, name: str) -> int | None:
        """The column of exactly this name, or else of this name in another spelling."""
        exact, keys, squeezed = self._index
        if name in exact:
            return exact[name]
        return keys.get(key := key_of(name), squeezed.get(key.replace(" ", "")))

    @cached_property
    def _index(self) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
        exact = {name: at for at, name in reversed(list(enumerate(self.names)))}
        keys = {key_of(name): at for name, at in exact.items()}
        return exact, keys, {key.replace(" ", ""): at for key, at in keys.items()}

    def where(self, row: Row, column: int) -> str:
        return f"{row.place}, column {brief(self.names[column])}"

    def cells(self, column: int) -> list[str]:
        if column not in self._columns:
            self._columns[column] = [
                cells[column].strip() if column < len(cells) else "" for cells in self._cells
            ]
        return self._columns[column]

    def respell(self, column: int, spell: Callable[[str], str]) -> None:
        for cells in self._cells:
            cells[column : column + 1] = map(spell, cells[column : column + 1])
        self._columns.pop(column, None)

    @cached_property
    def _cells(self) -> list[list[str]]:
        return [row.cells for row in self.rows]

    @cached_property
    def _columns(self) -> dict[int, list[str]]:
        return {}

    def require_saved(self, columns: Collection[int]) -> None:
        for row in self.rows:
            for column in row.unsaved:
                if column in columns:
                    raise InputError(UNSAVED, self.where(row, column))


def narrow(text: str) -> str:
    return text if text.isascii() else text.translate(_WIDE)


def plain(text: str) -> str:
    """Without letter case, wide forms, and the way in which accents are composed."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFC", text.translate(_WIDE).casefold())


def key_of(name: str) -> str:
    """A name without its letter case and its stray spaces."""
    return plain(re.sub(r"[\s_\u200b\ufeff]+", " ", name).strip())


def fold(value: str) -> str:
    """Values that differ only in letter case, spaces, accent composition or a trailing .0 are one."""
    text = plain(" ".join(value.replace("\u200b", "").split()))
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def table_of(rows: Sequence[Row], keys: Collection[str], annotated: bool = False) -> Table:
    """A title above the header is passed over, and so are ruled lines and the header's repeats.

    An `annotated` table may have notes beside its columns.
    """
    rows = filled_rows(rows)
    if not rows:
        raise InputError("the table is empty")
    if not rows[0].is_header:
        rows[:_HEADER_ROWS] = _with_one_header(rows[:_HEADER_ROWS])
    at = 0 if rows[0].is_header else _header_index(rows[:_HEADER_ROWS], keys)
    header = rows[at]
    names = [" ".join(cell.split()) for cell in _own_cells(header)]
    while not names[-1]:
        names.pop()
    body = _without_repeats(rows[at + 1 :], header, rows[:at])
    if annotated:
        return Table(header, names, body)
    seen = set()
    for name in filter(None, map(key_of, names)):
        if name in seen:
            raise InputError(f"the column {brief(name)} is there twice", header.place)
        seen.add(name)
    for row in body:
        if len(row.cells) > len(names) and any(_own_cells(row)[len(names) :]):
            stray = next(at for at, cell in enumerate(_own_cells(row)) if cell and at >= len(names))
            found = (
                f"{brief(row.cell(stray))} stands in column {stray + 1 if row.in_text else _letters(stray)}"
            )
            raise InputError(f"more cells than the {len(names)} columns of the header: {found}", row.place)
    return Table(header, names, body)


def _letters(column: int) -> str:
    """A spreadsheet's name of a column that is counted from 0."""
    before, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return _letters(before - 1) + letter if before else letter


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    kept: list[Row] = []
    gap = False
    for row in rows:
        text = "".join(row.cells).strip()
        if not text or (_RULING.fullmatch(text) and max(len(cell.strip()) for cell in row.cells) > 2):
            gap = True
        else:
            kept.append(row._replace(set_off=True) if gap else row)
            gap = False
    return kept


def _own_cells(row: Row) -> list[str]:
    return ["" if at in row.from_left else cell.strip() for at, cell in enumerate(row.cells)]


def _is_words(row: Row) -> bool:
    """Whether no cell is a number or a flag, as in a header."""
    return all(flag_of(cell) is None and re.search(r"[^\W\d]|#", cell) for cell in _own_cells(row) if cell)


def _header_index(top: list[Row], keys: Collection[str]) -> int:
    """The widest row with one of `keys`, or else the first as wide as the table."""
    widths = [row.filled for row in top]
    full = widths.index(max(widths))
    keyed = [at for at, row in enumerate(top) if any(key_of(cell) in keys for cell in row.cells)]
    if keyed:
        at = max(keyed, key=widths.__getitem__)
        is_title = widths[at] < widths[full] and not _is_words(top[at]) and _is_words(top[full])
        if widths[at] >= min(2, widths[full]) and not is_title:
            return at
    # Where a column has no name, the first full row is a car.
    recurs = any(
        cell and cell == row.cell(at)
        for row in top[full + 1 :]
        if row.cells != top[full].cells
        for at, cell in enumerate(top[full].cells)
    )
    if recurs or not _is_words(top[full]):
        narrow = (at for at in range(full) if widths[at] >= max(2, widths[full] - 1) and _is_words(top[at]))
        return next(narrow, full)
    return full


def _with_one_header(top: list[Row]) -> list[Row]:
    """A header of two rows, with groups above their columns' names, becomes one row."""
    for at, (upper, lower) in enumerate(pairwise(top)):
        above, below = _own_cells(upper), _own_cells(lower)
        width = max(len(above), len(below))
        above, below = (cells + [""] * (width - len(cells)) for cells in (above, below))
        first = next(column for column, cell in enumerate(above) if cell)
        names = [own or group for group, own in zip(above, below, strict=True)]
        nested = first in lower.from_above or (
            not below[first] and any(own and not group for group, own in zip(above, below, strict=True))
        )
        widest = sum(map(bool, names)) >= max(row.filled for row in top)
        if nested and widest and upper.filled > 1 and _is_words(upper) and _is_words(lower):
            groups: Iterable[str] = accumulate(above, lambda left, own: own or left)
            names = [
                f"{group} {name}" if name and names.count(name) > 1 else name
                for group, name in zip(groups, names, strict=True)
            ]
            return [*top[:at], Row(upper.place, names), *top[at + 2 :]]
        if upper.filled > 1 and upper.filled >= max(row.filled for row in top) - 1:
            break
    return top


def _without_repeats(body: list[Row], header: Row, titles: list[Row]) -> list[Row]:
    """A printed list repeats its header on each page, and its title with another page number."""

    def words(row: Row) -> list[str]:
        return [key_of(cell) for cell in row.cells if cell.strip()]

    def title(row: Row) -> list[str]:
        return [re.sub(r"\d+", "0", word) for word in words(row)]

    first = next(at for at, cell in enumerate(header.cells) if cell.strip())
    start, own, known = header.cell(first).casefold(), words(header), list(map(title, titles))
    kept: list[Row] = []
    for row in body:
        if row.cell(first).casefold() != start or words(row) != own:
            kept.append(row)
            continue
        for _ in titles:
            if kept and title(kept[-1]) in known:
                kept.pop()
    return kept


def flag_of(cell: str) -> bool | None:
    word = plain(cell.strip())
    if word not in _YES and word not in _NO:
        word = re.sub(r"^([01])([.,]0{1,2}|([.,]0+)?e\+?0+)$", r"\1", word)
    return True if word in _YES else False if word in _NO else None


def number_of(cell: str) -> int:
    """A whole number, also when written as 3.0 or 3,0."""
    cell = narrow(cell)
    if re.fullmatch(r"[0-9]{1,3}([., '\xa0][0-9]{3})+", cell):
        raise InputError(
            f"{brief(cell)} could have a decimal or a thousands mark", advice="write it with neither"
        )
    numeric = re.fullmatch(r"[-+]?[0-9]{1,15}([.,][0-9]{1,15})?([eE][-+]?[0-9]{1,2})?", cell)
    if not numeric or (number := Fraction(cell.replace(",", "."))).denominator != 1:
        raise InputError(f"expected a whole number, found {brief(cell)}")
    return int(number)


def whole_or_none(cell: str) -> int | None:
    if cell.isascii() and cell.isdigit() and len(cell) < 16:
        return int(cell)
    with suppress(InputError):
        return number_of(cell) if cell[-1:].isdigit() and not cell[0].isalpha() else None
    return None
