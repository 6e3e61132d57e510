"""The rules, lines and days that tables and flags add to an order."""

import datetime
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.io.text import read_bytes
from satseq.formats.tables.cells import Row, Sheets, Stored, Table, key_of, number_of, table_of, whole_or_none
from satseq.formats.tables.columns import PLAIN, fitting, flag_in, unmistakable
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import Notes, places
from satseq.formats.tables.odd_rows import doubt_hidden
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.rules.due_dates import BuildDay, Calendar
from satseq.formats.tables.rules.keys import FLAG_KEYS, KINDS, SHORT_KINDS, SORT, Cell, rules_from
from satseq.formats.tables.rules.words import line_words, short_cells, worded_cells
from satseq.formats.tables.selector_text import parse_selector
from satseq.formats.tables.sheets import COLUMNS, Block, is_square, sheets_of
from satseq.model import fields
from satseq.model.instance import Line
from satseq.model.rules import Quota, Rule

_REST = ("rest", "*", "-")
# Columns that people add to a table, and that say nothing of what a row means.
_EXTRAS = {
    **dict.fromkeys(
        ("#", "no", "no.", "nr", "nr.", "number", "id", "rule no", "rule id", "lfd. nr.", "lfd nr", "pos"),
        "number",
    ),
    **dict.fromkeys(
        ("active", "active?", "aktiv", "actif", "activo", "enabled", "on", "use", "in use"), "active"
    ),
    **dict.fromkeys(("name", "bemerkung", "kommentar", "notiz"), "note"),
}


@dataclass(frozen=True)
class _Entry:
    """A row of a table, or the text of a flag."""

    cells: Mapping[str, Cell]
    place: str
    file: str | None = None
    is_flag: bool = False

    def text(self, key: str) -> str:
        if key not in self.cells:
            raise InputError(f"{key!r} is missing", self.place)
        return self.cells[key].text

    @property
    def cars(self) -> int:
        text = self.text("cars")
        with located(self.cells["cars"].place or self.place, join=": "):
            return fields.whole(number_of(text), "cars")


@dataclass(frozen=True)
class Stated:
    rules: list[Rule]
    lines: list[Line]
    days: list[tuple[datetime.date, int]]

    @property
    def all_rules(self) -> list[Rule]:
        """For finding what they ask of a car, a line's `builds` is as good as a rule."""
        return [*self.rules, *(Quota(line.builds, at_least=0) for line in self.lines if line.builds)]


class Statements:
    """Kept as text, since what a name means depends on the order.

    `books` has the sheets of the order's file, under None, and of the file of rules, under its name.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        books: Mapping[str | None, Sheets],
        reading: Reading,
        notes: Notes,
        spare: int = 0,
    ) -> None:
        self._books, self._reading, self._notes, self._spare = books, reading, notes, spare
        self._entries: dict[str, list[_Entry]] = {what: [] for what in COLUMNS}
        for block in blocks:
            with located(file=block.file):
                self._entries[block.what] += _rows(block, reading, notes)
        for what, own in _flags(reading):
            self._entries[what].append(own)

    def __bool__(self) -> bool:
        return any(self._entries.values())

    def read(self, names: Names, counts: Sequence[int], known_lines: Sequence[Line] = ()) -> Stated:
        names.spare = self._spare
        calendar, lines, rules = Calendar(names, counts), self._lines(names, sum(counts)), []
        calendar.lines = [line.name for line in lines or known_lines]
        for entry in self._entries["days"]:
            with located(file=entry.file):
                calendar.days.append(BuildDay(entry.text("date"), entry.cars, entry.place, entry.file))
        for entry in self._entries["rules"]:
            file = os.path.basename(entry.file or self._notes.file)
            source = entry.place if entry.is_flag else f"{file}, {entry.place.replace('line ', 'row ')}"
            if not entry.is_flag and _is_heading(entry, names):
                self._notes.left_out.append(f"{source} (heading)")
                continue
            with located(file=entry.file):
                own = rules_from(entry.cells, calendar, entry.place, partial(self._table_named, entry))
            note = entry.cells.get("note", Cell("")).text
            rules += [replace(rule, note=note, source=source.removeprefix(", ")) for rule in own]
        return Stated(rules, lines, [day for day in calendar.built().items() if day[1]])

    def _lines(self, names: Names, ordered: int) -> list[Line]:
        """One line may take the rest of the cars. A flag overrides an earlier line of its name."""
        lines: list[Line] = []
        open_ended: dict[str, _Entry] = {}
        for entry in self._entries["lines"]:
            with located(file=entry.file):
                name, builds = entry.text("line"), entry.cells.get("builds")
                takes_rest = key_of(entry.cells.get("cars", Cell("*")).text) in _REST
                cars = 0 if takes_rest else entry.cars
                with located((builds and builds.place) or entry.place, join=": "):
                    line = Line(name, cars, builds=parse_selector(builds.text, names) if builds else None)
            if entry.is_flag and self._reading.profile and name in (known := [each.name for each in lines]):
                lines[known.index(name)] = line
                open_ended.pop(name, None)
            else:
                lines.append(line)
            open_ended |= {name: entry} if takes_rest else {}
        rest = ordered - sum(line.cars for line in lines)
        for name, entry in open_ended.items():
            if len(open_ended) > 1:
                cause = f"only one line can take the rest of the cars, but {len(open_ended)} have no number"
                raise InputError(cause, entry.place, entry.file)
            if rest < 0:
                cause = f"the other lines take {ordered - rest} cars, but {ordered} are ordered"
                raise InputError(cause, entry.place, entry.file)
            self._notes.read.append(f"the line {brief(name)} takes the other {rest}")
        return [replace(line, cars=rest) if line.name in open_ended else line for line in lines]

    def _table_named(self, entry: _Entry, name: str) -> tuple[str, Sequence[Row]]:
        """A sheet, or else a file, which is looked for beside the file that names it."""
        for file in (entry.file, *self._books):
            for title, rows in self._books.get(file, {}).items():
                if title and key_of(title) == key_of(name):
                    return file or self._notes.file, rows
        folder = os.path.dirname(entry.file or self._notes.file)
        if entry.is_flag:
            folder = self._reading.folders.get(entry.place.removeprefix("--rule "), "")
        path = os.path.join(folder, name)
        if not os.path.exists(path) and not os.path.exists(path := name):
            cause = f"there is no sheet or file {brief(name)}"
            raise InputError(cause, advice="costs are a table, or terms such as black>white=4")
        data = read_bytes(path)
        with located(file=path):
            sheets = list(sheets_of(data, self._reading.text_encoding).values())
            found = sheets if len(sheets) == 1 else list(filter(is_square, sheets))
            if len(found) != 1:
                raise InputError(f"expected one sheet of costs, found {len(found)}")
        return path, found[0]


def _is_heading(entry: _Entry, names: Names) -> bool:
    """A row with one cell, where that is no part of a rule."""
    if len(entry.cells) != 1:
        return False
    ((key, cell),) = entry.cells.items()
    if key == "kind":
        return key_of(cell.text.split()[0]) not in KINDS
    is_known = names.is_option(cell.text) or names.is_column(cell.text) or names.holders(cell.text)
    return key in ("option", "attribute") and not is_known and not re.search(r"[:=].|[&|!]\S", cell.text)


def _rows(block: Block, reading: Reading, notes: Notes) -> Iterator[_Entry]:
    known = _EXTRAS | COLUMNS[block.what]
    table = table_of(block.rows, COLUMNS[block.what].keys() - {"value", "type", "name"})
    for name in filter(None, table.names):
        if key_of(name) not in known:
            cause = unknown(f"column of a {block.what[:-1]} table", name, COLUMNS[block.what])
            raise InputError(cause, table.header.place, advice="remarks go in a column called note")
    keys = {at: known[key_of(name)] for at, name in enumerate(table.names) if name}
    # Beside a column "kind", one called "rule" numbers or names the rules.
    if (at := table.column(["rule"])) is not None and table.column(["kind"]) is not None:
        keys[at] = "number" if all(not cell or whole_or_none(cell) for cell in table.cells(at)) else "note"
    table.require_saved([at for at, key in keys.items() if key not in ("note", "number")])
    skips = "hidden" in (reading.skip_rows or "").lower()
    if not skips:
        doubt_hidden(table.rows, "read", reading, notes, block.file or "")
    inactive = []
    for row in table.rows:
        cells = {key: _cell(table, row, at) for at, key in keys.items() if row.cell(at)}
        cells = {
            key: cell for key, cell in cells.items() if cell.text != "-" or key in (*FLAG_KEYS, "option")
        }
        said = cells.keys() - {"note", "number", "active"}
        if not said or (row.filled == 1 and row.from_left) or (skips and row.hidden):
            continue
        if len(said) > 1 and not _is_active(table, row, keys):
            inactive.append(row)
        else:
            yield _Entry(
                {key: cells[key] for key in cells if key in said or key == "note"}, row.place, block.file
            )
    if inactive:
        notes.left_out.append(
            f"{os.path.basename(block.file or '')} {places(inactive)} (not active)".lstrip()
        )


def _cell(table: Table, row: Row, at: int) -> Cell:
    text = unmistakable(row.cell(at)) if isinstance(row.cells[at], Stored) else row.cell(at)
    return Cell(text, table.where(row, at))


def _is_active(table: Table, row: Row, keys: Mapping[int, str]) -> bool:
    """An empty cell says no only where no other cell spells that out."""
    for at in (at for at, key in keys.items() if key == "active"):
        says_no = any(cell and fitting(flag_in, PLAIN, cell) is False for cell in set(table.cells(at)))
        if (flag := fitting(flag_in, PLAIN, row.cell(at))) is None or (says_no and not row.cell(at)):
            raise InputError(f"expected yes or no, found {brief(row.cell(at))}", table.where(row, at))
        return flag
    return True


def _flags(reading: Reading) -> Iterator[tuple[str, _Entry]]:
    given = [(kind, text) for kind in (*SHORT_KINDS, "line", "day") for text in getattr(reading, f"{kind}s")]
    given += [("rule", text) for text in reading.rule]
    given += [("earlier-first", text) for text in filter(None, [reading.earlier_first])]
    for flag, text in given:
        with located(place := f"--{flag} {text}", join=": "):
            cells = _flag_cells(flag, text)
        yield {"line": "lines", "day": "days"}.get(flag, "rules"), _Entry(cells, place, is_flag=True)


def _flag_cells(flag: str, text: str) -> dict[str, Cell]:
    if flag in SHORT_KINDS:
        return short_cells(flag, text)
    if flag == "rule":
        return worded_cells(text)
    if flag == "line":
        return {key: Cell(value) for key, value in line_words(text).items()}
    if flag == "day":
        date, equals, cars = text.rpartition("=")
        if not equals:
            raise InputError("expected DATE=CARS, as in 2026-12-21=60")
        return {"date": Cell(date.strip()), "cars": Cell(cars.strip())}
    return {"kind": Cell(SORT), "attribute": Cell(text)}
