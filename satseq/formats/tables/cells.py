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
    "✓",
    "✔",
    "✅",
    "☑",
    "☒",
    "√",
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
    "-",
    "–",
    "—",
    "☐",
}
UNSAVED = "the formula has no saved result; open and save the workbook in a spreadsheet"
# How far down a header is looked for. Further rows cost time, and may look like one by chance.
HEADER_ROWS = 50
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ASCII
_RULING = re.compile(r"[-=_+:|\s─-╿]*")  # the characters of a line that is drawn across a table


class Stored(str):
    """A cell that a workbook or a program held as a number with decimals. Its point is no thousands mark."""


class Row(NamedTuple):
    """One row of a file, with the `place` by which messages name it, such as "line 4"."""

    place: str
    cells: list[str]
    hidden: bool = False
    set_off: bool = False  # a blank row stands above it
    from_left: tuple[int, ...] = ()  # the columns that a merged cell fills from further left
    from_above: tuple[int, ...] = ()  # the columns that a merged cell fills from a higher row
    unsaved: tuple[int, ...] = ()  # the columns of formulas whose saved result is a placeholder
    is_header: bool = False  # it is known to be the header, as the names of a data frame are

    def cell(self, column: int) -> str:
        """The cell's text without spaces around it. A short row has empty cells at its end."""
        return self.cells[column].strip() if column < len(self.cells) else ""

    @property
    def number(self) -> int:
        """The row's number as an editor or a spreadsheet shows it."""
        return int(self.place.rpartition(" ")[2])

    @property
    def in_text(self) -> bool:
        """Whether the row is a line of a text file.

        Such a line can be cut short, whereas a sheet's row merely leaves out its empty cells.
        """
        return self.place.startswith("line")

    @property
    def filled(self) -> int:
        """The number of cells with text. A merged cell counts once."""
        return sum(1 for cell in self.cells if cell.strip()) - len(self.from_left)


Sheets = Mapping[str, list[Row]]


class _ColumnIndex(NamedTuple):
    """A table's columns under three spellings of their names, from the strictest to the loosest."""

    by_name: dict[str, int]
    by_key: dict[str, int]
    by_spaceless_key: dict[str, int]


@dataclass(frozen=True)
class Table:
    """A header, the `names` of its columns, and the rows below it."""

    header: Row
    names: list[str]
    rows: list[Row]
    file: str = ""  # where the table comes from, if not from the file that is being read

    def column(self, keys: Iterable[str]) -> int | None:
        """The column of the first of these keys that the header has."""
        for key in keys:
            column = self._index.by_spaceless_key.get(key.replace(" ", ""))
            if column is not None:
                return column
        return None

    def named(self, name: str) -> int | None:
        """The column of exactly this name, or else of this name in another spelling."""
        index = self._index
        if name in index.by_name:
            return index.by_name[name]
        key = key_of(name)
        if key in index.by_key:
            return index.by_key[key]
        return index.by_spaceless_key.get(key.replace(" ", ""))

    @cached_property
    def _index(self) -> _ColumnIndex:
        by_name = {name: at for at, name in reversed(list(enumerate(self.names)))}  # the leftmost wins
        by_key = {key_of(name): at for name, at in by_name.items()}
        by_spaceless_key = {key.replace(" ", ""): at for key, at in by_key.items()}
        return _ColumnIndex(by_name, by_key, by_spaceless_key)

    def where(self, row: Row, column: int) -> str:
        """A cell's place, as messages name it."""
        return f"{row.place}, column {brief(self.names[column])}"

    def cells(self, column: int) -> list[str]:
        """A column's cells from top to bottom, without spaces around them."""
        if column not in self._columns:
            self._columns[column] = [
                cells[column].strip() if column < len(cells) else "" for cells in self._cells
            ]
        return self._columns[column]

    def respell(self, column: int, spell: Callable[[str], str]) -> None:
        """Rewrite each cell of a column in place."""
        for cells in self._cells:
            if column < len(cells):
                cells[column] = spell(cells[column])
        self._columns.pop(column, None)

    def rename(self, column: int, name: str) -> None:
        """Give a column another name, in place."""
        self.names[column] = name
        vars(self).pop("_index", None)

    @cached_property
    def _cells(self) -> list[list[str]]:
        return [row.cells for row in self.rows]

    @cached_property
    def _columns(self) -> dict[int, list[str]]:
        """The columns that `cells` has gathered so far."""
        return {}

    def require_saved(self, columns: Collection[int]) -> None:
        """Refuse the table if one of these columns has a formula without a saved result."""
        for row in self.rows:
            for column in row.unsaved:
                if column in columns:
                    raise InputError(UNSAVED, self.where(row, column))


def narrow(text: str) -> str:
    """The text with ASCII in place of its full-width forms."""
    return text if text.isascii() else text.translate(_WIDE)


def plain(text: str) -> str:
    """The text without differences of letter case, of width, and of how accents are composed."""
    return text.lower() if text.isascii() else unicodedata.normalize("NFC", text.translate(_WIDE).casefold())


def key_of(name: str) -> str:
    """The key by which names are compared: a name without its letter case and its stray spaces."""
    return plain(re.sub(r"[\s_\u200b\ufeff]+", " ", name).strip())


def fold(value: str) -> str:
    """The form in which values are compared.

    Values that differ only in letter case, spaces, accent composition or a trailing .0 are one.
    """
    text = plain(" ".join(value.replace("\u200b", "").split()))
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def table_of(rows: Sequence[Row], keys: Collection[str], annotated: bool = False) -> Table:
    """Find the header among these rows, and return the table that it heads.

    `keys` are names that the header is likely to have. A title above the header is passed over, and so are
    ruled lines and the header's repeats. An `annotated` table may have notes beside its columns.
    """
    rows = filled_rows(rows)
    if not rows:
        raise InputError("the table is empty")
    at = 0
    if not rows[0].is_header:
        rows[:HEADER_ROWS] = _with_one_header(rows[:HEADER_ROWS])
        at = _header_index(rows[:HEADER_ROWS], keys)
    header = rows[at]
    names = [" ".join(cell.split()) for cell in _unmerged_cells(header)]
    while not names[-1]:
        names.pop()
    table = Table(header, names, _without_repeats(rows[at + 1 :], header, rows[:at]))
    if not annotated:
        _require_distinct_names(table)
        _require_no_stray_cells(table)
    return table


def _require_distinct_names(table: Table) -> None:
    earlier_keys = set()
    for key in filter(None, map(key_of, table.names)):
        if key in earlier_keys:
            raise InputError(f"the column {brief(key)} is there twice", table.header.place)
        earlier_keys.add(key)


def _require_no_stray_cells(table: Table) -> None:
    """Refuse a row that has text to the right of the header's last column."""
    width = len(table.names)
    for row in table.rows:
        if len(row.cells) > width and any(_unmerged_cells(row)[width:]):
            stray = next(at for at, cell in enumerate(_unmerged_cells(row)) if cell and at >= width)
            column = stray + 1 if row.in_text else _letters(stray)
            detail = f"{brief(row.cell(stray))} stands in column {column}"
            raise InputError(f"more cells than the {width} columns of the header: {detail}", row.place)


def _letters(column: int) -> str:
    """A spreadsheet's name of a column that is counted from 0."""
    before, last = divmod(column, 26)
    letter = chr(ord("A") + last)
    return _letters(before - 1) + letter if before else letter


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    """The rows without blank ones and ruled lines. A row that follows such a gap is marked as `set_off`."""
    kept: list[Row] = []
    follows_gap = False
    for row in rows:
        text = "".join(row.cells).strip()
        # A row of dashes alone may be a car without options, so a ruled line needs a longer cell.
        if not text or (_RULING.fullmatch(text) and max(len(cell.strip()) for cell in row.cells) > 2):
            follows_gap = True
        else:
            kept.append(row._replace(set_off=True) if follows_gap else row)
            follows_gap = False
    return kept


def _unmerged_cells(row: Row) -> list[str]:
    """The row's cells, with a merged cell's text only in its leftmost column."""
    return ["" if at in row.from_left else cell.strip() for at, cell in enumerate(row.cells)]


def _is_words(row: Row) -> bool:
    """Whether each filled cell has a letter or a # and is no flag, as in a header."""
    return all(
        flag_of(cell) is None and re.search(r"[^\W\d]|#", cell) for cell in _unmerged_cells(row) if cell
    )


def _header_index(top: list[Row], keys: Collection[str]) -> int:
    """Which row is the header: the widest with one of `keys`, or else the first as wide as the table."""
    widths = [row.filled for row in top]
    widest = widths.index(max(widths))
    with_keys = [at for at, row in enumerate(top) if any(key_of(cell) in keys for cell in row.cells)]
    if with_keys:
        at = max(with_keys, key=lambda at: widths[at])
        is_title = widths[at] < widths[widest] and not _is_words(top[at]) and _is_words(top[widest])
        if widths[at] >= min(2, widths[widest]) and not is_title:
            return at
    if _recurs_in(top[widest], top[widest + 1 :]) or not _is_words(top[widest]):
        # The widest row is a car, so the header is a row above it in which one column has no name.
        for at in range(widest):
            if widths[at] >= max(2, widths[widest] - 1) and _is_words(top[at]):
                return at
    return widest


def _recurs_in(row: Row, below: list[Row]) -> bool:
    """Whether a cell of the row comes again in its column, other than in a copy of the whole row."""
    others = (other for other in below if other.cells != row.cells)
    return any(cell and cell == other.cell(at) for other in others for at, cell in enumerate(row.cells))


def _with_one_header(top: list[Row]) -> list[Row]:
    """Join a header of two rows, with groups above their columns' names, into one row."""
    table_width = max(row.filled for row in top)
    for at, (upper, lower) in enumerate(pairwise(top)):
        names = _joined_names(upper, lower, table_width)
        if names is not None:
            return [*top[:at], Row(upper.place, names), *top[at + 2 :]]
        if upper.filled > 1 and upper.filled >= table_width - 1:  # it is a header by itself
            break
    return top


def _joined_names(upper: Row, lower: Row, table_width: int) -> list[str] | None:
    """The columns' names if these two rows are one header. A name that recurs gets its group in front."""
    above = _unmerged_cells(upper)
    below = _unmerged_cells(lower)
    above += [""] * (len(below) - len(above))
    below += [""] * (len(above) - len(below))
    names = [name or group for group, name in zip(above, below, strict=True)]

    # The rows belong together if a name is merged over both, or a group reaches over several columns.
    first = next(column for column, cell in enumerate(above) if cell)
    has_wide_group = any(name and not group for group, name in zip(above, below, strict=True))
    is_nested = first in lower.from_above or (not below[first] and has_wide_group)
    spans_table = sum(1 for name in names if name) >= table_width
    if not (is_nested and spans_table and upper.filled > 1 and _is_words(upper) and _is_words(lower)):
        return None
    groups: Iterable[str] = accumulate(above, lambda left, group: group or left)
    return [
        f"{group} {name}" if name and names.count(name) > 1 else name
        for group, name in zip(groups, names, strict=True)
    ]


def _without_repeats(body: list[Row], header: Row, titles: list[Row]) -> list[Row]:
    """Leave out what a printed list repeats on each page: its header, and its title with a page number."""

    def words(row: Row) -> list[str]:
        return [key_of(cell) for cell in row.cells if cell.strip()]

    def unnumbered(row: Row) -> list[str]:
        return [re.sub(r"\d+", "0", word) for word in words(row)]

    first = next(at for at, cell in enumerate(header.cells) if cell.strip())
    first_name = header.cell(first).casefold()
    header_words = words(header)
    title_words = [unnumbered(title) for title in titles]
    kept: list[Row] = []
    for row in body:
        # One cell is compared first, since that is quick and settles nearly every row.
        if row.cell(first).casefold() != first_name or words(row) != header_words:
            kept.append(row)
            continue
        for _ in titles:
            if kept and unnumbered(kept[-1]) in title_words:
                kept.pop()
    return kept


def flag_of(cell: str) -> bool | None:
    """Whether the cell says yes or no. None if it says neither."""
    word = plain(cell.strip())
    if word not in _YES and word not in _NO:
        word = re.sub(r"^([01])([.,]0{1,2}|([.,]0+)?e\+?0+)$", r"\1", word)  # 1.0, 0,00 or 1e0
    if word in _YES:
        return True
    if word in _NO:
        return False
    return None


def number_of(cell: str) -> int:
    """Read a cell as a whole number, also when it is written as 3.0 or 3,0."""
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
    """As `number_of`, but None for a cell that is no whole number."""
    if cell.isascii() and cell.isdigit() and len(cell) < 16:  # the usual case, without patterns
        return int(cell)
    if cell[-1:].isdigit() and not cell[0].isalpha():
        with suppress(InputError):
            return number_of(cell)
    return None
