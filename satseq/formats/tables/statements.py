"""The rules, lines and days that tables and flags add to an order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from satseq.errors import InputError, located, unknown
from satseq.formats.tables.cells import key_of, number_of, table_of
from satseq.formats.tables.due_dates import Calendar, Day
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.odd_rows import doubt_hidden
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.rule_words import line_words, short_cells, worded_cells
from satseq.formats.tables.rules import FLAG_KEYS, SHORT_KINDS, SORT, Cell, rules_from
from satseq.formats.tables.selector_text import parse_selector
from satseq.formats.tables.sheets import COLUMNS, Block
from satseq.model import fields
from satseq.model.instance import Line
from satseq.model.rules import Quota, Rule


@dataclass(frozen=True)
class _Entry:
    """A row of a table, or the text of a flag."""

    cells: Mapping[str, Cell]
    place: str
    file: str | None = None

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

    @property
    def all_rules(self) -> list[Rule]:
        """For finding what they ask of a car, a line's `builds` is as good as a rule."""
        return [*self.rules, *(Quota(line.builds, at_least=0) for line in self.lines if line.builds)]


class Statements:
    """Kept as text, since what a name means depends on the order."""

    def __init__(self, blocks: Sequence[Block], reading: Reading, notes: Notes, spare: int = 0) -> None:
        self._spare = spare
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
        calendar, lines, rules = Calendar(names, counts), [], []
        for entry in self._entries["lines"]:
            with located(file=entry.file):
                name, cars, builds = entry.text("line"), entry.cars, entry.cells.get("builds")
                with located((builds and builds.place) or entry.place, join=": "):
                    lines.append(
                        Line(name, cars, builds=parse_selector(builds.text, names) if builds else None)
                    )
        calendar.lines = [line.name for line in lines or known_lines]
        for entry in self._entries["days"]:
            with located(file=entry.file):
                calendar.days.append(Day(entry.text("date"), entry.cars))
        for entry in self._entries["rules"]:
            with located(file=entry.file):
                rules += rules_from(entry.cells, calendar, entry.place)
        return Stated(rules, lines)


def _rows(block: Block, reading: Reading, notes: Notes) -> Iterator[_Entry]:
    known = COLUMNS[block.what]
    table = table_of(block.rows, known.keys() - {"value", "type", "name"})
    for name in filter(None, table.names):
        if key_of(name) not in known:
            cause = unknown(f"column of a {block.what[:-1]} table", name, known)
            raise InputError(f"{cause}; remarks go in a column called note", table.header.place)
    keys = {at: known[key_of(name)] for at, name in enumerate(table.names) if name}
    keys = {at: key for at, key in keys.items() if key != "note"}
    table.require_saved(keys)
    skips = "hidden" in (reading.skip_rows or "").lower()
    if not skips:
        doubt_hidden(table.rows, "read", reading, replace(notes, file=block.file or notes.file))
    for row in table.rows:
        cells = {key: Cell(row.cell(at), table.where(row, at)) for at, key in keys.items() if row.cell(at)}
        cells = {
            key: cell for key, cell in cells.items() if cell.text != "-" or key in (*FLAG_KEYS, "option")
        }
        is_note = (not cells and row.filled == 1) or (row.filled == 1 and bool(row.from_left))
        if not is_note and not (skips and row.hidden):
            yield _Entry(cells, row.place, block.file)


def _flags(reading: Reading) -> Iterator[tuple[str, _Entry]]:
    given = [(kind, text) for kind in (*SHORT_KINDS, "line", "day") for text in reading.texts(f"{kind}s")]
    given += [("rule", text) for text in reading.texts("rule")]
    given += [("earlier-first", text) for text in reading.texts("earlier_first")]
    for flag, text in given:
        with located(place := f"--{flag} {text}", join=": "):
            cells = _flag_cells(flag, text)
        yield {"line": "lines", "day": "days"}.get(flag, "rules"), _Entry(cells, place)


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
