"""Read cells as their column's description says: as flags, lists of codes, numbers or dates.

Each reader here takes one cell and sees no other, so no cell changes how another is read. Whatever is
judged from a whole column is judged in `guesses`, and arrives here as a setting of the `Column`.
`Values` gathers a column's distinct cells, to look up and compare what the readers make of them.
"""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Row, Table, flag_of, fold, narrow
from satseq.formats.tables.months import worded_date
from satseq.model.origin import Column

Value = TypeVar("Value")
Reader = Callable[[Column, str], Value]

# The kinds of column, and the settings that each takes.
SETTINGS = {
    "id": (),
    "count": (),
    "type": ("same", "different"),
    "flag": ("yes", "no"),
    "text": ("same", "different"),
    "codes": ("separator", "same", "different"),
    "number": ("decimal", "unit", "same", "different"),
    "date": ("format", "day_first", "different"),
}
SEPARATORS = (",", ";", " ")
PLAIN = Column()

# Words that a column of flags may have besides those of `flag_of`.
_YES = {"j", "si", "sì", "sí", "sim", "tak", "ano", "da", "да", "evet", "igen", "是", "●", "○", "〇"}
_NO = {"nee", "nej", "nei", "não", "nao", "nie", "ne", "nu", "нет", "hayır", "nem", "否", "×", "✗", "✘"}
# The groups are the currency, the sign, the digits, the exponent and the unit.
_AMOUNT = re.compile(
    r"([€$£¥]?) ?([-+−]?)([.,]?[0-9](?:[0-9.,' ]{0,30}[0-9])?)([eE][-+][0-9]{1,2})?( ?\D{0,8})"
)
# Digits in groups of three, as in 12,500. The thousands mark takes the place of %s.
_GROUPED = r"[1-9][0-9]{0,2}(?:[%s' ][0-9]{3})+"
# Under each decimal mark, the groups are the whole part and the decimals.
_DIGITS = {
    ".": re.compile(rf"([0-9]*|{_GROUPED % ','})(?:\.([0-9]+))?"),
    ",": re.compile(rf"([0-9]*|{_GROUPED % '.'})(?:,([0-9]+))?"),
}
# A time after a date. The groups are hours, minutes, seconds, the a or p of a.m. or p.m., and what follows.
_TIME = re.compile(
    r"(?:,? +|t)(\d\d?):(\d\d)(?::(\d\d))?(?:[.,]\d+)? ?(?:([ap])\.?m\.?)?(?: ?[a-z]{1,4})?(.*)"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d\b")
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)
_SECONDS_PER_DAY = 86_400
_SCALE_SAMPLE = 100  # cells that are enough to tell dates from numbers


def is_blank(column: Column, cell: str) -> bool:
    """Whether the cell is empty, or has one of the column's words for an empty cell."""
    return not cell or (bool(column.blank) and fold(cell) in map(fold, column.blank))


def flag_in(column: Column, cell: str) -> bool:
    """Read a cell as yes or no. An empty cell says no.

    The column's own `yes` and `no` come first, and then the usual words of many languages.
    """
    word = fold(cell)
    if is_blank(column, cell) or word in map(fold, column.no):
        return False
    if word in map(fold, column.yes):
        return True
    flag = _usual_flag(cell, word)
    if flag is not None:
        return flag
    expected = "1/0, x/blank, yes/no or true/false"
    if column.yes or column.no:
        expected = f"{', '.join(map(brief, [*column.yes, *column.no]))}, yes/no or an empty cell"
    raise InputError(f"expected {expected}, found {brief(cell)}")


def _usual_flag(cell: str, folded: str) -> bool | None:
    if folded in _YES:
        return True
    if folded in _NO:
        return False
    return flag_of(cell)


def holds_lists(column: Column) -> bool:
    return column.kind == "codes" or bool(column.separator)


def codes_in(column: Column, cell: str) -> list[str]:
    """Read a cell as a list of codes."""
    if is_blank(column, cell):
        return []
    splitter = _splitter(tuple(column.separator or SEPARATORS))
    return [code.strip() for code in splitter.split(cell) if code.strip()]


@cache
def _splitter(separators: tuple[str, ...]) -> re.Pattern[str]:
    marks = (r"\s" if mark == " " else re.escape(mark.strip(" ")) for mark in separators)
    return re.compile("|".join([*filter(None, marks), "\n"]))


def amount_of(cell: str) -> tuple[dict[str, Decimal], str]:
    """Split a cell into its number, by each decimal mark that it fits, and its unit.

    So "1,250 kg" is 1250 if the mark is a point, and 1.25 if it is a comma. A cell with no number fits none.
    """
    if not cell.isascii():
        cell = " ".join(narrow(cell).replace("’", "'").split())
    match = _AMOUNT.fullmatch(cell)
    if not match:
        return {}, ""
    currency, sign, digits, exponent, unit = match.groups("")
    if unit.isupper() and not unit.startswith(" "):  # 5K is a code, unlike 5kW and 5 K
        return {}, ""
    numbers = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits):
            whole, decimals = parts.groups("")
            if not whole.isdigit():
                whole = re.sub(r"\D", "", whole) or "0"
            numbers[mark] = Decimal(f"{sign.replace('−', '-')}{whole}.{decimals}{exponent}")
    return numbers, (currency + unit).strip()


def number_in(column: Column, cell: str) -> Decimal:
    """Read a cell as a number. Without `decimal`, the cell must show which mark is the decimal one."""
    numbers, unit = amount_of(cell)
    if column.decimal:
        numbers = {mark: number for mark, number in numbers.items() if mark == column.decimal}
    if not numbers or (unit and fold(unit) != fold(column.unit or "")):
        expected = "a number"
        if column.decimal or column.unit:
            expected += f" such as 12{column.decimal or '.'}5 {column.unit or ''}".rstrip()
        advice = "if the whole column has another unit now, say so in the profile"
        has_other_unit = bool(numbers and column.unit)
        raise InputError(f"expected {expected}, found {brief(cell)}", advice=advice if has_other_unit else ())
    if len(set(numbers.values())) > 1:
        raise InputError(
            f"{brief(cell)} could have a decimal or a thousands mark",
            advice='write it with neither, or say decimal = "," or "." in a profile',
        )
    return next(iter(numbers.values()))


def number_text(number: Decimal) -> str:
    """A number without an exponent or needless zeros."""
    return f"{number.normalize() + 0:f}"  # adding 0 turns -0 into 0


def unmistakable(number: str) -> str:
    """Write 1.125 as 1.1250, whose point cannot be taken for a thousands mark."""
    by_mark, _ = amount_of(number)
    is_ambiguous = len(set(by_mark.values())) > 1
    return number + "0" if is_ambiguous else number


def moments_of(cell: str) -> dict[bool, datetime.datetime]:
    """The date and time that a cell can mean, by whether the day comes first.

    So 3/4/2026 gives two different entries, 21/12/2026 only the one for True, and a cell with no date none.
    """
    text, time = _date_and_time(cell)
    if re.fullmatch(r"[0-2]?[0-9]:[0-5][0-9](:[0-5][0-9])?", text):  # a time of day alone
        return moments_of(f"1900-01-01 {text}")
    if re.fullmatch(r"[3-7][0-9]{4}([.,][0-9]+)?", text):  # a spreadsheet's count of days
        seconds = round(float(text.replace(",", ".")) * _SECONDS_PER_DAY)
        return _either_way(_SPREADSHEET_EPOCH + datetime.timedelta(seconds=seconds))
    moments = {}
    for day_first, (year, month, day) in _dates_of(text).items():
        if year < 100:
            year += 2000
        with suppress(ValueError):
            moments[day_first] = datetime.datetime(year, month, day) + time
    return moments


def _dates_of(text: str) -> dict[bool, tuple[int, ...]]:
    """The year, month and day in a text, if the day comes first (True) and if the month does."""
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(20\d\d)(\d\d)(\d\d)", text):
        return _either_way(tuple(int(part) for part in match.groups() if part))
    numbers = [int(part) for part in re.findall("[0-9]{1,8}", text)]
    if re.fullmatch(r"[0-9]{1,2}([-/.]) ?[0-9]{1,2}\1 ?([0-9]{2}|[0-9]{4})", text):
        first, second, year = numbers
        if "." in text:  # with full stops, the day always comes first
            return _either_way((year, second, first))
        return {True: (year, second, first), False: (year, first, second)}
    if len(numbers) > 1 and (date := worded_date(text)):
        return _either_way(date)
    return {}


def _either_way(date: Value) -> dict[bool, Value]:
    """The readings of a date that is the same whether or not the column puts the day first."""
    return {True: date, False: date}


def _date_and_time(cell: str) -> tuple[str, datetime.timedelta]:
    """Split a cell into the text of its date, and its time of day. A time zone is ignored."""
    text = cell.strip().lower()
    match = _TIME.search(text)
    if not match:
        return text, datetime.timedelta()
    hours, minutes, seconds, half_of_day, rest = match.groups()
    if not re.fullmatch(r"([-+]\d\d:?\d\d)?", rest):
        return text, datetime.timedelta()
    hour = int(hours)
    if half_of_day:
        hour %= 12
    if half_of_day == "p":
        hour += 12
    time = datetime.timedelta(seconds=hour * 3600 + int(minutes) * 60 + int(seconds or 0))
    return text[: match.start()], time


def moment_in(column: Column, cell: str) -> datetime.datetime:
    """Read a cell as a date and time.

    A workbook's own dates, such as 2026-12-21, fit any `format`, and so does a time after the date.
    """
    if column.format and not _ISO.match(cell.replace("T", " ")):
        for text, time in ((cell, datetime.timedelta()), _date_and_time(cell)):
            with suppress(ValueError):
                return datetime.datetime.strptime(text, column.format).replace(tzinfo=None) + time
        example = datetime.datetime(2026, 12, 21, 14, 30).strftime(column.format)
        raise InputError(f"expected a date such as {example}, found {brief(cell)}")
    moments = moments_of(cell)
    possible = {moment for day_first, moment in moments.items() if column.day_first in (None, day_first)}
    if not possible:
        example = {None: "2026-12-21", True: "21/12/2026", False: "12/21/2026"}[column.day_first]
        raise InputError(f"expected a date such as {example}, found {brief(cell)}")
    if len(possible) > 1:
        raise InputError(
            f"day and month cannot be told apart in {brief(cell)}",
            advice="write it as in 2026-12-21, or give the column's format in a profile",
        )
    return possible.pop()


READERS: dict[str, Reader[Hashable]] = {"flag": flag_in, "number": number_in, "date": moment_in}


def fitting(read: Reader[Value], column: Column, cell: str) -> Value | None:
    """The cell's value, or None if the cell does not fit the column."""
    try:
        return read(column, cell)
    except InputError:
        return None


def typed(read: Reader[Value], column: Column, text: str) -> Value:
    """Read a value that a user typed in a rule: as the column writes it, or in any unambiguous way."""
    value = fitting(read, column, text)
    return read(Column(unit=column.unit), text) if value is None else value


def completed_by(column: Column, texts: Sequence[str]) -> Column:
    """Fill in the column's `unit` and `day_first` from a rule's values, where the column leaves them open."""
    unit = column.unit or None
    day_first = column.day_first
    for text in texts:
        if unit is None:
            unit = amount_of(text)[1] or None
        if day_first is None and len(moments := moments_of(text)) == 1:
            (day_first,) = moments
    return replace(column, unit=unit, day_first=day_first)


class Doubt(NamedTuple):
    """A warning about how some cells were read, held back until it matters.

    It is given once a rule uses the column, or if there are `words`, once a rule selects by one of them.
    """

    cause: str
    cells: Sequence[str]
    advice: str
    words: frozenset[str] | None = None


class Values:
    """The distinct cells of one column, in the order and in every other table that describes cars.

    `sources` has each such table with the column's index, the order first. `cells` counts the rows of each
    cell, and `column` says how the cells are read.
    """

    def __init__(self, name: str, tables: Sequence[Table]) -> None:
        self.name = name
        self.sources = [(table, at) for table in tables if (at := table.named(name)) is not None]
        self.cells: Counter[str] = Counter()
        for table, at in self.sources:
            self.cells.update(table.cells(at))
        self.column = PLAIN
        self.doubts: list[Doubt] = []

    def count_rows(self, cells: Iterable[str]) -> int:
        """The number of rows that have one of these distinct cells."""
        return sum(self.cells[cell] for cell in cells)

    def rows_of(self, cells: Sequence[str]) -> Iterator[tuple[Table, int, list[Row]]]:
        """Each table that has one of these cells, with the column's index and the rows that have them."""
        wanted = set(cells)
        for table, at in self.sources:
            if rows := [row for row, cell in zip(table.rows, table.cells(at), strict=True) if cell in wanted]:
                yield table, at, rows

    def read(self, read: Reader[Value], cell: str, style: Column | None = None) -> Value:
        """Read a cell by `style`, or else by the column. One that does not fit is refused with its place."""
        try:
            return read(style or self.column, self.meant(cell))
        except InputError:
            table, at, rows = next(self.rows_of([cell]))
            with located(table.where(rows[0], at), file=table.file or None):
                raise

    def meant(self, value: str) -> str:
        """The spelling that the profile calls the same as this one, or else the value itself."""
        if not self.column.same:
            return value
        return self._first_of_same.get("" if is_blank(self.column, value) else fold(value), value)

    @cached_property
    def _first_of_same(self) -> dict[str, str]:
        return {fold(spelling): group[0] for group in self.column.same for spelling in group}

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(self.column, self.meant(cell))]

    def misfits(self) -> list[str]:
        """The cells that cannot be read as the column's kind."""
        read = READERS.get(self.column.kind)
        if read is None:
            return []
        return [cell for cell in self.filled if fitting(read, self.column, self.meant(cell)) is None]

    def key(self, value: str) -> Hashable:
        """What values are compared by. It is equal for two spellings, such as 1,5 and 1,50 among numbers."""
        value = self.meant(value)
        if is_blank(self.column, value):
            return ""
        if self.column.kind == "date" or (self.column.kind == "number" and not re.match(r"0\d", value)):
            with suppress(InputError):
                return typed(READERS[self.column.kind], self.column, value)
        return fold(value)

    @cached_property
    def spellings(self) -> dict[Hashable, list[str]]:
        """The cells that spell each `key`, in the order in which they first appear."""
        spellings: dict[Hashable, list[str]] = {"": [""]} if self.column.blank else {}
        for cell in self.cells:
            spellings.setdefault(self.key(cell), []).append(cell)
        return spellings

    @cached_property
    def codes(self) -> dict[str, str]:
        """In a column of lists, each code's first spelling, under its folded form."""
        if not holds_lists(self.column):
            return {}
        codes = dict.fromkeys(code for cell in self.cells for code in self.split(cell))
        return {fold(code): code for code in reversed(codes)}

    def split(self, cell: str) -> list[str]:
        """The codes in a cell, each in the spelling that is `meant`."""
        if not self.column.same:
            return codes_in(self.column, cell)
        codes = codes_in(self.column, self.meant(cell))
        return list(filter(None, map(self.meant, codes)))

    def has(self, value: str) -> bool:
        """Whether some car has this value, as its whole cell or as a code in its list."""
        return self.key(value) in self.spellings or fold(self.meant(value)) in self.codes

    def holds(self, cell: str, code: str) -> bool:
        """Whether this cell's list has the code."""
        return fold(code) in map(fold, self.split(cell))

    def scale(self, samples: Sequence[str]) -> Reader[Decimal | datetime.datetime]:
        """The reader by which cells are sorted.

        It reads dates if the column's kind or one of the `samples` is a date, and otherwise numbers.
        """
        are_dates = any(not amount_of(text)[0] and moments_of(text) for text in samples)
        return moment_in if self.column.kind == "date" or are_dates else number_in

    def between(self, low: str, high: str, skips_misfits: bool = False) -> list[str]:
        """The cells in a range. An empty end is open, and a `high` with no time includes its whole day."""
        read = self.scale([low, high])
        style = completed_by(self.column, [low, high])
        least, most = Decimal("-Infinity"), Decimal("Infinity")
        if low:
            least = _rank(typed(read, style, low))
        if high:
            end = typed(read, style, high)
            if isinstance(end, datetime.datetime) and ":" not in high:
                end = datetime.datetime.combine(end, datetime.time.max)
            most = _rank(end)
        skipped = set(self.misfits() if skips_misfits else ())
        ranks = {cell: _rank(self.read(read, cell, style)) for cell in self.filled if cell not in skipped}
        return [cell for cell, rank in ranks.items() if least <= rank <= most]

    def ranks(self) -> dict[str, Decimal]:
        """Each cell as a number that sorts as it does, with the empty ones last."""
        read = self.scale(self.filled[:_SCALE_SAMPLE] if self.column.kind != "number" else [])
        last = dict.fromkeys(["", *self.cells], Decimal("Infinity"))
        return last | {cell: _rank(self.read(read, cell)) for cell in self.filled}


def _rank(value: Decimal | datetime.datetime) -> Decimal:
    """A number that sorts as the value does."""
    if isinstance(value, Decimal):
        return value
    return Decimal((value - datetime.datetime.min) // datetime.timedelta(seconds=1))
