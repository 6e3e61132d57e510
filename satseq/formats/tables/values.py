"""What a column holds, judged from all its cells: flags, lists of codes, numbers or dates."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import flag_of, number_of, plain

# Each of these could also be a size or a direction, so it is a yes only in a column with no other.
_OTHER_YES = {"j", "o", "s", "si", "sì", "sí", "sim", "tak", "ano", "da", "да", "evet", "igen", "是", *"●○〇"}
_OTHER_NO = {"nee", "nej", "nei", "não", "nao", "nie", "ne", "nu", "нет", "hayır", "nem", "否", *"×✗✘"}
_NEVER_ALONE = {"o", "s"}  # beside blanks only, these may as well be a nought and a size
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_LIST_MARKS = re.compile(r"[,;|\n]")
_CODE_MARKS = re.compile(r"[,;|\s/+]+")


def fold(value: str) -> str:
    """Values that differ only in letter case, spaces, accent composition or a trailing .0 are one."""
    text = plain(" ".join(value.replace("\u200b", "").split()))
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def flags_of(cells: Collection[str]) -> dict[str, bool | None]:
    """Each distinct cell as yes, no, or None for neither."""
    flags = {cell: False if fold(cell) in _OTHER_NO else flag_of(cell) for cell in set(cells)}
    others = {fold(cell) for cell, flag in flags.items() if flag is None}
    if len(others) == 1 and others <= _OTHER_YES:
        has_no = any(cell and flag is False for cell, flag in flags.items())
        if not others & _NEVER_ALONE or (has_no and True not in flags.values()):
            return {cell: flag is not False for cell, flag in flags.items()}
    return flags


def holds_flags(cells: Collection[str]) -> bool:
    distinct = set(cells)
    return len(distinct) < 50 and any(distinct) and None not in flags_of(distinct).values()


def whole_or_none(cell: str) -> int | None:
    with suppress(InputError):
        return number_of(cell) if cell[-1:].isdigit() and not cell[0].isalpha() else None
    return None


def code_splitter(values: Collection[str]) -> Callable[[str], list[str]] | None:
    """How to cut a cell into its codes, if the column is one of lists."""
    filled = [value for value in values if value]
    if all(re.fullmatch(r"[-+]?\d+(,\d{1,2})?", value) for value in filled):
        return None
    words = {word for value in filled for word in _CODE_MARKS.split(value) if word}
    are_codes = all(re.fullmatch(r"[A-Z0-9$_-]+", word) for word in words) and (
        (len(set(map(len, words))) == 1 and min(map(len, words)) > 2)
        or all(re.search("[A-Z]", word) and re.search("[0-9]", word) for word in words)
    )
    marks = _CODE_MARKS if are_codes else _LIST_MARKS
    if not any(map(marks.search, filled)):
        return None
    return lambda cell: [code.strip() for code in marks.split(cell) if code.strip()]


def dates_of(cells: Collection[str]) -> dict[str, datetime.date]:
    """With slashes, some date must show whether the day or the month comes first."""
    filled = sorted(filter(None, set(cells)))
    readings = [{cell: _date(cell, day_first) for cell in filled} for day_first in (True, False)]
    whole = [reading for reading in readings if None not in reading.values()]
    if not whole:
        odd = next(cell for reading in readings for cell, date in reading.items() if date is None)
        raise InputError(f"expected a date such as 2026-12-21, found {brief(odd)}")
    if whole[0] != whole[-1]:
        odd = next(cell for cell in filled if whole[0][cell] != whole[-1][cell])
        raise InputError(f"day and month cannot be told apart in {brief(odd)}; write it as in 2026-12-21")
    return {cell: date for cell, date in whole[0].items() if date}


def _date(cell: str, day_first: bool) -> datetime.date | None:
    text = re.sub(r"[ t]\d{1,2}:\d\d.*", "", cell.strip().lower())
    if re.fullmatch(r"[3-7][0-9]{4}(\.[0-9]+)?", text):  # a spreadsheet's count of days
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5]))
    named = re.search("[a-z]{3}", text)
    numbers = [int(part) for part in re.findall("[0-9]{1,8}", text)]
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(
        r"(20\d\d)(\d\d)(\d\d)", text
    ):
        year, month, day = map(int, match.groups())
    elif re.fullmatch(r"\d\d?([-/.]) ?\d\d?\1 ?(\d\d|\d{4})", text):
        day, month, year = numbers if day_first or "." in text else (numbers[1], numbers[0], numbers[2])
    elif named and named[0] in _MONTHS and len(numbers) == 2:
        (day, year), month = numbers, _MONTHS.index(named[0]) + 1
    else:
        return None
    with suppress(ValueError):
        return datetime.date(year + 2000 * (year < 100), month, day)
    return None


def ranks_of(cells: Collection[str]) -> Mapping[str, float]:
    """Numbers or dates, as numbers that sort as they do."""
    filled = set(filter(None, cells))
    if all(re.fullmatch(r"[-+]?[0-9]{1,15}([.,][0-9]{1,2})?", cell) for cell in filled):
        return {cell: float(cell.replace(",", ".")) for cell in filled}
    return {cell: date.toordinal() for cell, date in dates_of(filled).items()}
