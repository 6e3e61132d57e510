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
from satseq.formats.tables.rules.cost_tables import sheet_of_costs
from satseq.formats.tables.rules.due_dates import BuildDay, Calendar
from satseq.formats.tables.rules.keys import FLAG_KEYS, KINDS, SHORT_KINDS, SORT, Cell, rules_from
from satseq.formats.tables.rules.words import line_words, short_cells, worded_cells
from satseq.formats.tables.selector_text import parse_selector
from satseq.formats.tables.sheets import COLUMNS, Block, sheets_of
from satseq.model import fields
from satseq.model.instance import Line
from satseq.model.rules import Quota, Rule

_REST = ("rest", "*", "-")  # the `cars` of a line that takes what the others leave
_NUMBER_NAMES = (
    "#",
    "no",
    "no.",
    "nr",
    "nr.",
    "number",
    "id",
    "rule no",
    "rule id",
    "lfd. nr.",
    "lfd nr",
    "pos",
)
_ACTIVE_NAMES = ("active", "active?", "aktiv", "actif", "activo", "enabled", "on", "use", "in use")
_NOTE_NAMES = ("name", "bemerkung", "kommentar", "notiz")
# Columns that people add to a table to number its rows, to switch them off, or to comment on them.
_EXTRAS = (
    dict.fromkeys(_NUMBER_NAMES, "number")
    | dict.fromkeys(_ACTIVE_NAMES, "active")
    | dict.fromkeys(_NOTE_NAMES, "note")
)


@dataclass(frozen=True)
class _Entry:
    """A row of a table, or the text of a flag."""

    cells: Mapping[str, Cell]
    place: str
    file: str | None = None
    is_flag: bool = False

    def text(self, key: str) -> str:
        """The text of a key that must be there."""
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
    """The rules, the lines, and the cars of each day, as read for one order."""

    rules: list[Rule]
    lines: list[Line]
    days: list[tuple[datetime.date, int]]

    @property
    def all_rules(self) -> list[Rule]:
        """The rules, and one for each line's `builds`, for finding all that is asked of a car."""
        return [*self.rules, *(Quota(line.builds, at_least=0) for line in self.lines if line.builds)]


class Statements:
    """The rules, lines and days of tables and flags, kept as text until the order gives names a meaning.

    `books` has the sheets of the order's file, under None, and of the file of rules, under its name.
    `spare` is passed on to `Names.spare`.
    """

    def __init__(
        self,
        blocks: Sequence[Block],
        books: Mapping[str | None, Sheets],
        reading: Reading,
        notes: Notes,
        spare: int = 0,
    ) -> None:
        self._books = books
        self._reading = reading
        self._notes = notes
        self._spare = spare
        self._entries: dict[str, list[_Entry]] = {what: [] for what in COLUMNS}
        for block in blocks:
            with located(file=block.file):
                self._entries[block.what] += _table_entries(block, reading, notes)
        for what, entry in _flag_entries(reading):
            self._entries[what].append(entry)

    def __bool__(self) -> bool:
        return any(self._entries.values())

    def read(self, names: Names, counts: Sequence[int], known_lines: Sequence[Line] = ()) -> Stated:
        """Read the statements for the order that `names` describes.

        `counts` has the number of cars in each of the order's rows. `known_lines` are the lines that it
        has already, which hold if none is stated.
        """
        names.spare = self._spare
        lines = self._lines(names, sum(counts))
        calendar = Calendar(names, counts, lines=[line.name for line in lines or known_lines])
        for entry in self._entries["days"]:
            with located(file=entry.file):
                calendar.days.append(BuildDay(entry.text("date"), entry.cars, entry.place, entry.file))
        rules = self._rules(calendar)
        days = [(date, cars) for date, cars in calendar.built().items() if cars]
        return Stated(rules, lines, days)

    def _rules(self, calendar: Calendar) -> list[Rule]:
        """Read the rules, each with its note and the place that it comes from."""
        rules = []
        for entry in self._entries["rules"]:
            file = os.path.basename(entry.file or self._notes.file)
            source = entry.place if entry.is_flag else f"{file}, {entry.place.replace('line ', 'row ')}"
            if not entry.is_flag and _is_heading(entry, calendar.names):
                self._notes.left_out.append(f"{source} (heading)")
                continue
            with located(file=entry.file):
                entry_rules = rules_from(
                    entry.cells, calendar, entry.place, partial(self._table_named, entry)
                )
            note = entry.cells.get("note", Cell("")).text
            rules += [_labelled(rule, note, source.removeprefix(", ")) for rule in entry_rules]
        return rules

    def _lines(self, names: Names, ordered: int) -> list[Line]:
        """Read the lines. One may take the rest of the cars, and a flag overrides a profile's line."""
        lines: list[Line] = []
        open_ended: dict[str, _Entry] = {}
        for entry in self._entries["lines"]:
            with located(file=entry.file):
                name = entry.text("line")
                builds = entry.cells.get("builds")
                takes_rest = key_of(entry.cells.get("cars", Cell("*")).text) in _REST
                cars = 0 if takes_rest else entry.cars
                with located((builds and builds.place) or entry.place, join=": "):
                    line = Line(name, cars, builds=parse_selector(builds.text, names) if builds else None)
            earlier_names = [earlier.name for earlier in lines]
            if entry.is_flag and self._reading.profile and name in earlier_names:
                lines[earlier_names.index(name)] = line
                open_ended.pop(name, None)
            else:
                lines.append(line)
            if takes_rest:
                open_ended[name] = entry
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

    def _table_named(self, entry: _Entry, name: str, sheet: str | None) -> tuple[str, Sequence[Row]]:
        """The file and the rows of the table of costs that a rule names.

        It is a sheet, or else a file, which is looked for beside the file that names it. `sheet` chooses
        among the sheets of such a file.
        """
        for file in (entry.file, *self._books):
            for title, rows in self._books.get(file, {}).items():
                if title and key_of(title) == key_of(name):
                    return file or self._notes.file, rows
        folder = os.path.dirname(entry.file or self._notes.file)
        if entry.is_flag:
            folder = self._reading.folders.get(entry.place.removeprefix("--rule "), "")
        path = os.path.join(folder, name)
        if not os.path.exists(path):
            path = name
        if not os.path.exists(path):
            cause = f"there is no sheet or file {brief(name)}"
            raise InputError(cause, advice="costs are a table, or terms such as black>white=4")
        data = read_bytes(path)
        with located(file=path):
            sheets = sheets_of(data, self._reading.text_encoding)
            title = sheet_of_costs(sheets, sheet)
        if len(sheets) > 1:
            self._notes.read.append(f"costs from the sheet {brief(title)} of {os.path.basename(path)}")
        return path, sheets[title]


def _labelled(rule: Rule, note: str, source: str) -> Rule:
    """The rule with the note and the source of its row or flag. A forbidden change keeps its own note."""
    if not rule.note:
        return replace(rule, note=note, source=source)
    return replace(rule, source=rule.source or f"the costs of {source}")


def _is_heading(entry: _Entry, names: Names) -> bool:
    """Whether a row is a heading among the rules: it has one cell, and that is no part of a rule."""
    if len(entry.cells) != 1:
        return False
    ((key, cell),) = entry.cells.items()
    if key == "kind":
        return key_of(cell.text.split()[0]) not in KINDS
    is_known = names.is_option(cell.text) or names.is_column(cell.text) or names.holders(cell.text)
    return key in ("option", "attribute") and not is_known and not re.search(r"[:=].|[&|!]\S", cell.text)


def _table_entries(block: Block, reading: Reading, notes: Notes) -> Iterator[_Entry]:
    """An entry for each row of a block that says something and is active."""
    table = table_of(block.rows, COLUMNS[block.what].keys() - {"value", "type", "name"})
    keys = _column_keys(table, block.what)
    table.require_saved([at for at, key in keys.items() if key not in ("note", "number")])
    skips_hidden = "hidden" in (reading.skip_rows or "").lower()
    if not skips_hidden:
        doubt_hidden(table.rows, "read", reading, notes, block.file or "")
    inactive = []
    for row in table.rows:
        cells = _filled_cells(table, row, keys)
        stated_keys = cells.keys() - {"note", "number", "active"}
        is_banner = row.filled == 1 and row.from_left
        if not stated_keys or is_banner or (skips_hidden and row.hidden):
            continue
        if len(stated_keys) > 1 and not _is_active(table, row, keys):
            inactive.append(row)
        else:
            kept = {key: cell for key, cell in cells.items() if key not in ("number", "active")}
            yield _Entry(kept, row.place, block.file)
    if inactive:
        file = os.path.basename(block.file or "")
        notes.left_out.append(f"{file} {places(inactive)} (not active)".lstrip())


def _column_keys(table: Table, what: str) -> dict[int, str]:
    """The key that each column of a table of rules, lines or days stands for. An unknown one is refused."""
    known = _EXTRAS | COLUMNS[what]
    for name in filter(None, table.names):
        if key_of(name) not in known:
            cause = unknown(f"column of a {what.removesuffix('s')} table", name, COLUMNS[what])
            raise InputError(cause, table.header.place, advice="remarks go in a column called note")
    keys = {at: known[key_of(name)] for at, name in enumerate(table.names) if name}
    # Beside a column "kind", one called "rule" numbers or names the rules.
    if (at := table.column(["rule"])) is not None and table.column(["kind"]) is not None:
        keys[at] = "number" if all(not cell or whole_or_none(cell) for cell in table.cells(at)) else "note"
    return keys


def _filled_cells(table: Table, row: Row, keys: Mapping[int, str]) -> dict[str, Cell]:
    """A row's cells by key. A dash is an empty cell, except as a flag or an option."""
    cells = {key: _cell(table, row, at) for at, key in keys.items() if row.cell(at)}
    return {key: cell for key, cell in cells.items() if cell.text != "-" or key in (*FLAG_KEYS, "option")}


def _cell(table: Table, row: Row, at: int) -> Cell:
    text = unmistakable(row.cell(at)) if isinstance(row.cells[at], Stored) else row.cell(at)
    return Cell(text, table.where(row, at))


def _is_active(table: Table, row: Row, keys: Mapping[int, str]) -> bool:
    """Whether the row's cell in a column such as "active" says yes, or there is no such column.

    An empty cell says no. But if other cells spell out their no, it may be an oversight, and is refused.
    """
    at = next((at for at, key in keys.items() if key == "active"), None)
    if at is None:
        return True
    spells_no = any(cell and fitting(flag_in, PLAIN, cell) is False for cell in set(table.cells(at)))
    flag = fitting(flag_in, PLAIN, row.cell(at))
    if flag is None or (spells_no and not row.cell(at)):
        raise InputError(f"expected yes or no, found {brief(row.cell(at))}", table.where(row, at))
    return flag


def _flag_entries(reading: Reading) -> Iterator[tuple[str, _Entry]]:
    """An entry for each flag, with what it adds to: rules, lines or days."""
    flags = (
        ("gap", "rules", reading.gaps),
        ("ratio", "rules", reading.ratios),
        ("ban", "rules", reading.bans),
        ("line", "lines", reading.lines),
        ("day", "days", reading.days),
        ("rule", "rules", reading.rule),
        ("earlier-first", "rules", [reading.earlier_first] if reading.earlier_first else []),
    )
    for flag, what, texts in flags:
        for text in texts:
            place = f"--{flag} {text}"
            with located(place, join=": "):
                cells = _flag_cells(flag, text)
            yield what, _Entry(cells, place, is_flag=True)


def _flag_cells(flag: str, text: str) -> dict[str, Cell]:
    """A flag's text as the keys that a table's row would have."""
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
    return {"kind": Cell(SORT), "attribute": Cell(text)}  # --earlier-first
