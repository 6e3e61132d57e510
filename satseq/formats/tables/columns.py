"""Read cells as their column's description says: as flags, lists of codes, numbers or dates.

Each function here reads one cell and sees no other, so no cell changes how another is read. Whatever is
judged from a whole column is judged in `guesses`, and arrives here as a setting of the `Column`.
"""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Row, Table, flag_of, fold, narrow
from satseq.model.origin import Column

Value = TypeVar("Value")
Reader = Callable[[Column, str], Value]

SETTINGS = {
    **dict.fromkeys(("id", "count", "type"), ()),
    "flag": ("yes", "no"),
    "text": (),
    "codes": ("separator",),
    "number": ("decimal", "unit"),
    "date": ("format", "day_first"),
}
SEPARATORS = (",", ";", " ")
PLAIN = Column()

_YES = {"j", "si", "sì", "sí", "sim", "tak", "ano", "da", "да", "evet", "igen", "是", *"●○〇"}
_NO = {"nee", "nej", "nei", "não", "nao", "nie", "ne", "nu", "нет", "hayır", "nem", "否", *"×✗✘"}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_AMOUNT = re.compile(
    r"([€$£¥]?) ?([-+−]?)([.,]?[0-9](?:[0-9.,' ]{0,30}[0-9])?)([eE][-+][0-9]{1,2})?( ?\D{0,8})"
)
_GROUPED = r"[1-9][0-9]{0,2}(?:[%s' ][0-9]{3})+"
_DIGITS = {
    ".": re.compile(rf"([0-9]*|{_GROUPED % ','})(?:\.([0-9]+))?"),
    ",": re.compile(rf"([0-9]*|{_GROUPED % '.'})(?:,([0-9]+))?"),
}
_TIME = re.compile(
    r"(?:,? +|t)(\d\d?):(\d\d)(?::(\d\d))?(?:[.,]\d+)? ?(?:([ap])\.?m\.?)?(?: ?[a-z]{1,4})?(.*)"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d\b")


def is_blank(column: Column, cell: str) -> bool:
    return not cell or (bool(column.blank) and fold(cell) in map(fold, column.blank))


def flag_in(column: Column, cell: str) -> bool:
    """An empty cell says no. Without `yes` or `no`, the usual words of many languages do."""
    word = fold(cell)
    usual = True if word in _YES else False if word in _NO else flag_of(cell)
    if is_blank(column, cell) or word in map(fold, column.no):
        return False
    if word in map(fold, column.yes):
        return True
    if usual is not None and (cell in ("TRUE", "FALSE") or not (column.yes if usual else column.no)):
        return usual
    words = f"{', '.join(map(brief, [*column.yes, *column.no]))} or an empty cell"
    expected = words if column.yes or column.no else "1/0, x/blank, yes/no or true/false"
    raise InputError(f"expected {expected}, found {brief(cell)}")


def holds_lists(column: Column) -> bool:
    return column.kind == "codes" or bool(column.separator)


def codes_in(column: Column, cell: str) -> list[str]:
    if is_blank(column, cell):
        return []
    return [
        code.strip() for code in _splitter(tuple(column.separator or SEPARATORS)).split(cell) if code.strip()
    ]


@cache
def _splitter(separators: tuple[str, ...]) -> re.Pattern[str]:
    marks = (r"\s" if mark == " " else re.escape(mark.strip(" ")) for mark in separators)
    return re.compile("|".join([*filter(None, marks), "\n"]))


def amount_of(cell: str) -> tuple[dict[str, Decimal], str]:
    """A cell's number under each decimal mark that it fits, and its unit."""
    match = _AMOUNT.fullmatch(cell if cell.isascii() else " ".join(narrow(cell).replace("’", "'").split()))
    if not match or match[5].isupper() > match[5].startswith(" "):  # 5K is a code, unlike 5kW and 5 K
        return {}, ""
    currency, sign, digits, exponent, unit = match.groups("")
    numbers = {}
    for mark, pattern in _DIGITS.items():
        if parts := pattern.fullmatch(digits):
            whole = parts[1] if parts[1].isdigit() else re.sub(r"\D", "", parts[1]) or "0"
            numbers[mark] = Decimal(f"{sign.replace('−', '-')}{whole}.{parts[2] or ''}{exponent}")
    return numbers, (currency + unit).strip()


def number_in(column: Column, cell: str) -> Decimal:
    """Without `decimal`, the cell itself must show which mark is the decimal one."""
    numbers, unit = amount_of(cell)
    if column.decimal:
        numbers = {mark: number for mark, number in numbers.items() if mark == column.decimal}
    if not numbers or (unit and fold(unit) != fold(column.unit or "")):
        like = f" such as 12{column.decimal or '.'}5 {column.unit or ''}".rstrip()
        raise InputError(
            f"expected a number{like * bool(column.decimal or column.unit)}, found {brief(cell)}"
        )
    if len(set(numbers.values())) > 1:
        raise InputError(
            f"{brief(cell)} could have a decimal or a thousands mark",
            advice='write it with neither, or say decimal = "," or "." in a profile',
        )
    return next(iter(numbers.values()))


def number_text(number: Decimal) -> str:
    return f"{number.normalize() + 0:f}"


def unmistakable(number: str) -> str:
    """1.125 as 1.1250, whose point cannot be a thousands mark."""
    return number + "0" * (len(set(amount_of(number)[0].values())) > 1)


def moments_of(cell: str) -> dict[bool, datetime.datetime]:
    """A cell's date and time if the day comes first (True) and if the month does, where those exist."""
    text, time = _date_and_time(cell)
    if re.fullmatch(r"[0-2]?[0-9]:[0-5][0-9](:[0-5][0-9])?", text):  # a time of day alone
        return moments_of(f"1900-01-01 {text}")
    if re.fullmatch(r"[3-7][0-9]{4}([.,][0-9]+)?", text):  # a spreadsheet's count of days
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return dict.fromkeys((True, False), datetime.datetime(1899, 12, 30) + datetime.timedelta(0, seconds))
    numbers = [int(part) for part in re.findall("[0-9]{1,8}", text)]
    named = re.search("[a-z]{3}", text)
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(20\d\d)(\d\d)(\d\d)", text):
        dates = dict.fromkeys((True, False), tuple(int(part) for part in match.groups() if part))
    elif re.fullmatch(r"[0-9]{1,2}([-/.]) ?[0-9]{1,2}\1 ?([0-9]{2}|[0-9]{4})", text):
        first, second, year = numbers
        dates = {
            True: (year, second, first),
            False: (year, second, first) if "." in text else (year, first, second),
        }
    elif named and named[0] in _MONTHS and len(numbers) == 2:
        dates = dict.fromkeys((True, False), (numbers[1], _MONTHS.index(named[0]) + 1, numbers[0]))
    else:
        return {}
    moments = {}
    for day_first, (year, month, day) in dates.items():
        with suppress(ValueError):
            moments[day_first] = datetime.datetime(year + 2000 * (year < 100), month, day) + time
    return moments


def _date_and_time(cell: str) -> tuple[str, datetime.timedelta]:
    text = cell.strip().lower()
    if not (match := _TIME.search(text)) or not re.fullmatch(r"([-+]\d\d:?\d\d)?", match[5]):
        return text, datetime.timedelta()
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return text[: match.start()], datetime.timedelta(
        0, (hours * 60 + int(match[2])) * 60 + int(match[3] or 0)
    )


def moment_in(column: Column, cell: str) -> datetime.datetime:
    """A workbook's own dates, such as 2026-12-21, fit any `format`, and so does a time after the date."""
    if column.format and not _ISO.match(cell.replace("T", " ")):
        for text, time in ((cell, datetime.timedelta()), _date_and_time(cell)):
            with suppress(ValueError):
                return datetime.datetime.strptime(text, column.format).replace(tzinfo=None) + time
        example = datetime.datetime(2026, 12, 21, 14, 30).strftime(column.format)
        raise InputError(f"expected a date such as {example}, found {brief(cell)}")
    moments = moments_of(cell)
    found = {moment for day_first, moment in moments.items() if column.day_first in (None, day_first)}
    if not found:
        example = {None: "2026-12-21", True: "21/12/2026", False: "12/21/2026"}[column.day_first]
        raise InputError(f"expected a date such as {example}, found {brief(cell)}")
    if len(found) > 1:
        raise InputError(
            f"day and month cannot be told apart in {brief(cell)}",
            advice="write it as in 2026-12-21, or give the column's format in a profile",
        )
    return found.pop()


READERS: dict[str, Reader[Hashable]] = {"flag": flag_in, "number": number_in, "date": moment_in}


def fitting(read: Reader[Value], column: Column, cell: str) -> Value | None:
    try:
        return read(column, cell)
    except InputError:
        return None


def typed(read: Reader[Value], column: Column, text: str) -> Value:
    """A value in a rule may be written as the column writes it, or in any way that speaks for itself."""
    own = fitting(read, column, text)
    return read(Column(unit=column.unit), text) if own is None else own


def completed_by(column: Column, texts: Sequence[str]) -> Column:
    """With the unit, or the place of the day, that a rule's own values show where the column shows none."""
    ways = [way for text in texts if len(moments := moments_of(text)) == 1 for way in moments]
    units = (amount_of(text)[1] for text in texts)
    return replace(
        column,
        unit=column.unit or next(filter(None, units), None),
        day_first=ways[0] if ways and column.day_first is None else column.day_first,
    )


class Doubt(NamedTuple):
    """Said once a rule uses the column, or if there are `words`, once it selects by one of them."""

    cause: str
    cells: Sequence[str]
    advice: str
    words: frozenset[str] | None = None


class Values:
    """The distinct cells of one column, in the order and in every other table that describes cars."""

    def __init__(self, name: str, tables: Sequence[Table]) -> None:
        self.name = name
        self.sources = [(table, at) for table in tables if (at := table.named(name)) is not None]
        self.cells: Counter[str] = Counter()
        for table, at in self.sources:
            self.cells.update(table.cells(at))
        self.column = PLAIN
        self.doubts: list[Doubt] = []

    def rows_of(self, cells: Sequence[str]) -> Iterator[tuple[Table, int, list[Row]]]:
        wanted = set(cells)
        for table, at in self.sources:
            if rows := [row for row, cell in zip(table.rows, table.cells(at), strict=True) if cell in wanted]:
                yield table, at, rows

    def read(self, read: Reader[Value], cell: str, style: Column | None = None) -> Value:
        """A cell that does not fit is refused with its place."""
        try:
            return read(style or self.column, cell)
        except InputError:
            table, at, rows = next(self.rows_of([cell]))
            with located(table.where(rows[0], at), file=table.file or None):
                raise

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if not is_blank(self.column, cell)]

    def misfits(self) -> list[str]:
        read = READERS.get(self.column.kind)
        return [cell for cell in self.filled if fitting(read, self.column, cell) is None] if read else []

    def key(self, value: str) -> Hashable:
        """Equal for two spellings of one value, such as 1,5 and 1,50 among numbers."""
        if is_blank(self.column, value):
            return ""
        if self.column.kind == "date" or (self.column.kind == "number" and not re.match(r"0\d", value)):
            with suppress(InputError):
                return typed(READERS[self.column.kind], self.column, value)
        return fold(value)

    @cached_property
    def spellings(self) -> dict[Hashable, list[str]]:
        found: dict[Hashable, list[str]] = {"": [""]} if self.column.blank else {}
        for cell in self.cells:
            found.setdefault(self.key(cell), []).append(cell)
        return found

    @cached_property
    def codes(self) -> dict[str, str]:
        """In a column of lists, each code's first spelling."""
        listed = (
            [code for cell in self.cells for code in self.split(cell)] if holds_lists(self.column) else []
        )
        return {fold(code): code for code in reversed(dict.fromkeys(listed))}

    def split(self, cell: str) -> list[str]:
        return codes_in(self.column, cell)

    def has(self, value: str) -> bool:
        return self.key(value) in self.spellings or fold(value) in self.codes

    def holds(self, cell: str, code: str) -> bool:
        return fold(code) in map(fold, self.split(cell))

    def scale(self, samples: Sequence[str]) -> Reader[Decimal | datetime.datetime]:
        """Numbers or dates: as the kind says, or else as these cells or ends of a range are written."""
        are_dates = any(not amount_of(text)[0] and moments_of(text) for text in samples)
        return moment_in if self.column.kind == "date" or are_dates else number_in

    def between(self, low: str, high: str, skips_misfits: bool = False) -> list[str]:
        """The cells in a range. An empty end is open, and a last date with no time lasts all day."""
        read = self.scale([low, high])
        style = completed_by(self.column, [low, high])
        ends = [typed(read, style, end) if end else None for end in (low, high)]
        if isinstance(ends[1], datetime.datetime) and ":" not in high:
            ends[1] = datetime.datetime.combine(ends[1], datetime.time.max)
        first, last = (None if end is None else _rank(end) for end in ends)
        odd = set(self.misfits() if skips_misfits else ())
        ranks = {cell: _rank(self.read(read, cell, style)) for cell in self.filled if cell not in odd}
        return [
            cell
            for cell, rank in ranks.items()
            if (first is None or first <= rank) and (last is None or rank <= last)
        ]

    def ranks(self) -> dict[str, Decimal]:
        """Each cell as a number that sorts as it does, with the empty ones last."""
        read = self.scale(self.filled[:100] if self.column.kind != "number" else [])
        last = dict.fromkeys(["", *self.cells], Decimal("Infinity"))
        return last | {cell: _rank(self.read(read, cell)) for cell in self.filled}


def require_fitting(values: Values) -> None:
    for cell in values.misfits():
        values.read(READERS[values.column.kind], cell)


def _rank(value: Decimal | datetime.datetime) -> Decimal:
    if isinstance(value, Decimal):
        return value
    return Decimal((value - datetime.datetime.min) // datetime.timedelta(seconds=1))
