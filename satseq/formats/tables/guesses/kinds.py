"""What each column holds: flags, numbers, dates, lists of codes, or text.

A column's kind is the one that nearly all its cells fit, so one odd cell stays an odd cell, and is named
when a rule needs it. Where cells can be read in two ways (is a space a separator, which mark is the decimal
one, does the day come first), those that show the way vote. A close vote leaves a doubt that names them.
With a profile, the kinds are given, and only settings that it leaves out are found in this way.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TypeVar

from satseq.errors import brief
from satseq.formats.tables.cells import Row, Stored, Table, fold, key_of, whole_or_none
from satseq.formats.tables.columns import (
    PLAIN,
    READERS,
    Doubt,
    Values,
    amount_of,
    fitting,
    flag_in,
    is_blank,
    moments_of,
    number_in,
)
from satseq.formats.tables.notes import some
from satseq.model.origin import Column

Way = TypeVar("Way")

_MODEL = re.compile(r"mod[eè]l|typ|name|varian|class|baureihe")

SAMPLE = 2000  # distinct cells that are enough to tell a kind
_NOTHING = {"n/a", "n.a.", "k.a.", "none", "keine", "ohne", "null", "nan", *"-–—"}
_NO_DATE = re.compile(r"0+([-./]0+[-./]0+)?( 00:00(:00)?)?")
_LIST_MARKS, _WORD_MARKS = (",", ";", "|"), (" ", "/", "+")
_IN_LIST, _IN_WORDS = re.compile(r"[,;|\n]"), re.compile(r"[\s/+]+")
_ANY_MARK = re.compile(r"[,;|\s]+")
_NUMBER_LIST = re.compile(r"\d+([,;|]\s*\d+)+")
_TRIPLES = re.compile(r"\d{3}([, ]\d{3})+")
_PROFILE = "say what the column holds with --profile, for which satseq inspect -o writes a file"


class Description:
    """What each column holds. `tables` gives the order first, and then any plans.

    With `given`, no kind is guessed, and a column that it lacks is text. `is_stated` says that a profile
    gave it, so that every cell must fit.
    """

    def __init__(
        self,
        tables: Callable[[], Sequence[Table]],
        given: Mapping[str, Column] | None = None,
        is_stated: bool = False,
    ) -> None:
        self._tables, self.is_stated = tables, is_stated
        self._given = None if given is None else {key_of(name): column for name, column in given.items()}
        self._values: dict[str, Values] = {}
        # The keys of the columns that rules and selectors name, and whether as options.
        self.named: dict[str, bool] = {}

    @cached_property
    def tables(self) -> Sequence[Table]:
        return self._tables()

    def values(self, name: str) -> Values:
        if name not in self._values:
            at = self.tables[0].named(name)
            own = name if at is None else self.tables[0].names[at]
            self._values[name] = self._values[own] = self._values.get(own) or self._described(own)
        return self._values[name]

    def _described(self, name: str) -> Values:
        values = Values(name, self.tables)
        if self._given is None:
            values.column = _guessed(values)
        else:
            values.column = _completed(values, self._given.get(key_of(name), PLAIN))
            _doubt_lists_in_text(values)
        _respell_stored(values)
        _doubt_numbers_for_codes(values)
        return values


def _guessed(values: Values) -> Column:
    cells = list(islice(filter(None, values.cells), SAMPLE))
    flag = _flag(values, Column("flag")) if len(cells) < 50 else None
    own = {cell for table, at in values.sources[:1] for cell in table.cells(at)} if flag else set()
    if own and all(whole_or_none(cell) == 1 for cell in own):  # a quantity
        flag = None
    odd = _misfits(values, flag, cells) if flag else []
    if flag and odd and not any(fitting(flag_in, flag, cell) for cell in cells):
        flag = None  # a dash, or the NO of Norway, makes no column of flags
    if flag and _mostly(values, cells, odd) and not (odd and _seems_numbers(values, cells, strictly=True)):
        return flag
    nothing = [cell for cell in values.cells if len(cell) < 6 and cell.lower() in _NOTHING]
    no_dates = [cell for cell in values.cells if cell[:1] == "0" and _NO_DATE.fullmatch(cell)]
    for kind, blank in (("number", nothing), ("date", [*nothing, *no_dates])):
        filled = [cell for cell in cells if cell not in blank]
        if _SEEMS[kind](values, filled):
            column = _completed(values, Column(kind, blank=tuple(blank)))
            if kind == "number":
                _doubt_spellings(values, column, filled)
            return column
    if separators := _separators(values):
        return Column("codes", blank=(*nothing, *no_dates), separator=separators)
    return PLAIN


def flags_of(cells: Sequence[str]) -> dict[str, bool | None]:
    """Each distinct cell as yes, no, or None for neither, if these cells were a column of flags."""
    values = Values("", [Table(Row("", []), [""], [Row("", [cell]) for cell in cells])])
    column = _flag(values, Column("flag"))
    return {cell: fitting(flag_in, column, cell) for cell in set(cells)}


def _rows(values: Values, cells: Iterable[str]) -> int:
    return sum(map(values.cells.__getitem__, cells))


def _misfits(values: Values, column: Column, cells: Iterable[str]) -> list[str]:
    return [cell for cell in cells if fitting(READERS[column.kind], column, cell) is None]


def _mostly(values: Values, cells: Sequence[str], odd: Sequence[str]) -> bool:
    """All but one row, or nine in ten, fit."""
    rows, misfits = _rows(values, cells), _rows(values, odd)
    return 2 * misfits <= rows > 0 and misfits <= max(1, rows // 10)


def _seems_numbers(values: Values, cells: Sequence[str], strictly: bool = False) -> bool:
    """Unlike codes with leading zeros, lists such as 1,2,3 or 403,610, and counts of days among dates."""
    amounts = {cell: amount_of(cell) for cell in cells}
    unit = _usual_unit(values, amounts)
    odd = [
        cell
        for cell, (numbers, own) in amounts.items()
        if not numbers or own not in ("", unit) or re.match(r"0\d", cell)
    ]
    if not _mostly(values, cells, odd) or (strictly and odd):
        return False
    triples = _rows(values, filter(_TRIPLES.fullmatch, cells))
    are_lists = 2 * triples > _rows(values, (cell for cell in cells if "," in cell or " " in cell))
    are_lists |= any(_NUMBER_LIST.fullmatch(cell) and not amounts[cell][0] for cell in odd)
    are_lists |= any(map(_lists_codes, odd)) and all(cell.isdigit() or cell in odd for cell in cells)
    return not are_lists and not (odd and all(map(moments_of, cells)))


def _doubt_spellings(values: Values, column: Column, cells: Sequence[str]) -> None:
    """1.1 and 1.10 are one number, but may be two versions."""
    table, at = values.sources[0]
    first: dict[object, str] = {}
    for cell in filter(set(table.cells(at)).__contains__, cells):
        number = None if cell[0] == "0" and cell[1:2].isdigit() else fitting(number_in, column, cell)
        if number is not None and fold(other := first.setdefault(number, cell)) != fold(cell):
            cause = f"{brief(other)} and {brief(cell)} are read as one number"
            values.doubts.append(Doubt(cause, [other, cell], _PROFILE, frozenset(map(fold, (other, cell)))))


def _seems_dates(values: Values, cells: Sequence[str]) -> bool:
    dated = [cell for cell in cells[:20] if moments_of(cell)]
    return bool(dated) and _mostly(values, cells, [cell for cell in cells if not moments_of(cell)])


_SEEMS = {"number": _seems_numbers, "date": _seems_dates}


def _usual_unit(values: Values, amounts: Mapping[str, tuple[Mapping[str, object], str]]) -> str:
    units: Counter[str] = Counter()
    for cell, (numbers, unit) in amounts.items():
        units[unit] += values.cells[cell] * bool(numbers)
    return max(units, key=lambda unit: (units[unit], unit), default="")


def _completed(values: Values, column: Column) -> Column:
    """With the settings that it leaves out, as far as the cells show them."""
    if column.kind == "flag":
        return _flag(values, column)
    if column.kind not in ("number", "date"):
        return column
    cells = [cell for cell in islice(values.cells, SAMPLE) if not is_blank(column, cell)]
    if column.kind == "date":
        if column.format or column.day_first is not None:
            return column
        ways = {cell: moments_of(cell) for cell in cells}
        return replace(column, day_first=_vote(values, ways, "whether the day or the month comes first"))
    amounts = {cell: amount_of(cell) for cell in cells}
    if column.decimal is None:
        marks = {cell: numbers for cell, (numbers, _) in amounts.items()}
        stored = {cell: {".": 0} for cell in _stored(values)}
        column = replace(column, decimal=_vote(values, marks | stored, "which mark is the decimal one"))
    return replace(column, unit=column.unit or _usual_unit(values, amounts) or None)


def _vote(values: Values, readings: Mapping[str, Mapping[Way, object]], question: str) -> Way | None:
    """The way that most cells show by fitting no other. None where each cell speaks for itself."""
    witnesses: dict[Way, list[str]] = {}
    for cell, ways in readings.items():
        if len(ways) == 1:
            witnesses.setdefault(next(iter(ways)), []).append(cell)
    is_needed = any(len(set(ways.values())) > 1 for ways in readings.values())
    if not witnesses or (len(witnesses) > 1 and not is_needed):
        return None
    fewest, *_ = ranked = sorted(witnesses, key=lambda way: _rows(values, witnesses[way]))
    if is_needed and _rows(values, witnesses[ranked[-1]]) == 1:
        shown = [cell for way in ranked for cell in witnesses[way]]
        values.doubts.append(Doubt(f"only {some(map(brief, shown))} shows {question}", shown, _PROFILE))
    elif len(ranked) > 1:
        cause = f"{some(map(brief, witnesses[fewest]), 3)} and the other cells disagree on {question}"
        values.doubts.append(Doubt(cause, witnesses[fewest], _PROFILE))
    return ranked[-1]


def _stored(values: Values) -> set[str]:
    return {
        row.cell(at)
        for table, at in values.sources
        if table.rows and not table.rows[0].in_text
        for row in table.rows
        if at < len(row.cells) and isinstance(row.cells[at], Stored)
    }


def _respell_stored(values: Values) -> None:
    """A workbook's numbers take the column's decimal comma, so that a plan made from them reads the same."""
    if values.column.decimal == "," and _stored(values):
        values.cells.clear()
        for table, at in values.sources:
            table.respell(at, lambda cell: cell.replace(".", ",") if isinstance(cell, Stored) else cell)
            values.cells.update(table.cells(at))


def _flag(values: Values, column: Column) -> Column:
    """O and S are a yes only beside a spelled-out no: else they may be a nought and a size."""
    if column.yes:
        return column
    said = {cell: fitting(flag_in, column, cell) for cell in values.cells if cell}
    others = [cell for cell in said if fold(cell) in ("o", "s") and said[cell] is None]
    if others and False in said.values():
        word = max(others, key=values.cells.__getitem__)
        own = [cell for cell in others if fold(cell) == fold(word)]
        table, at = values.sources[0]
        usual = [cell for cell in said if said[cell]]
        in_order = set(table.cells(at)).intersection(usual)
        if _rows(values, own) > _rows(values, in_order):
            return replace(column, yes=(word, *(cell for cell in usual if cell not in in_order)))
    return column


def _separators(values: Values) -> tuple[str, ...]:
    """Commas separate unless they are decimal ones. Spaces do if the words between them look like codes."""
    listed = list(filter(_IN_LIST.search, values.cells))
    decimals = {cell for cell in listed[:SAMPLE] if amount_of(cell)[0] and not _TRIPLES.fullmatch(cell)}
    lists = [cell for cell in listed if cell not in decimals]
    if decimals and 0 < _rows(values, lists) <= 2:
        cause = f"{some(map(brief, lists))} makes it a column of lists, so {brief(min(decimals))} is one too"
        values.doubts.append(Doubt(cause, lists, _PROFILE))
    spaced = {
        cell: phrases
        for cell in islice(filter(_IN_WORDS.search, values.cells), SAMPLE)
        if (phrases := [words for item in _IN_LIST.split(cell) if len(words := _words(item)) > 1])
    }
    if _spaces_separate(values, spaced):
        return (*_LIST_MARKS, *_WORD_MARKS)
    return _LIST_MARKS if lists else ()


def _words(text: str) -> list[str]:
    return [word for word in _IN_WORDS.split(text) if word]


def _is_code(word: str) -> bool:
    return bool(re.fullmatch(r"(?=.*[A-Za-z])(?=.*[0-9])[A-Za-z0-9$_-]+", word))


def _lists_codes(cell: str) -> bool:
    return len(words := _ANY_MARK.split(cell)) > 1 and all(map(_is_code, words))


def _are_codes(words: Sequence[str]) -> bool:
    """Each has a letter and a digit, or all are capitals or digits of one length."""
    is_even = len(set(map(len, words))) == 1 and (len(words[0]) > 2 or words[0].isdigit())
    return all(map(_is_code, words)) or (is_even and bool(re.fullmatch(r"[A-Z0-9$_-]+", "".join(words))))


def _spaces_separate(values: Values, spaced: Mapping[str, list[list[str]]]) -> bool:
    """Codes combine freely, whereas the GTX of a model ID3 GTX never stands first or alone."""
    coded = [cell for cell, phrases in spaced.items() if all(map(_are_codes, phrases))]
    if not coded:
        return False
    worded = sorted(spaced.keys() - set(coded))
    pro, contra = _rows(values, coded), _rows(values, worded)
    later = {word for cell in coded for words in spaced[cell] for word in words[1:]}
    firsts = {word for cell in values.cells for word in _words(cell)[:1]}
    is_free = not later.isdisjoint(firsts) or all(map(_is_code, later))
    is_even = len({len(word) for word in firsts - _NOTHING - {"0"} | later}) == 1
    separates = pro >= contra and (is_free or (is_even and not _MODEL.match(key_of(values.name))))
    is_close = contra and (abs(pro - contra) <= 2 or 4 * min(pro, contra) > max(pro, contra))
    if is_close or (not is_free and pro >= contra):
        cells = [*worded, *coded] if pro + contra <= 6 or not is_close else worded if separates else coded
        how = "a list of codes, not as one name" if separates else "one name, not as a list of codes"
        words = frozenset(fold(word) for phrases in spaced.values() for own in phrases for word in own)
        values.doubts.append(
            Doubt(f"a cell such as {brief(cells[0])} is read as {how}", cells, _PROFILE, words)
        )
    return separates


def _doubt_lists_in_text(values: Values) -> None:
    """A profile may date from a day on which no car had two codes."""
    spaced = islice(filter(_ANY_MARK.search, values.cells), SAMPLE) if values.column == PLAIN else ()
    lists = {cell: _ANY_MARK.split(cell) for cell in spaced if _lists_codes(cell)}
    if lists:
        cause = f"the column is text, so a cell such as {brief(next(iter(lists)))} is one value"
        words = [fold(word) for own in lists.values() for word in own]
        values.doubts.append(
            Doubt(cause, list(lists), "if it lists codes, say so in the profile", frozenset(words))
        )


def _doubt_numbers_for_codes(values: Values) -> None:
    """A spreadsheet takes 2E0 for the number 2, and 403,610 for 403610, where a cell holds nothing else."""
    if values.column.kind not in ("text", "codes"):
        return
    cells = [cell for cell in islice(values.cells, SAMPLE) if not is_blank(values.column, cell)]
    numbers = [cell for cell in cells if re.fullmatch(r"[1-9][0-9]*(\.[0-9]+)?|[0-9.,]+[eE][-+][0-9]+", cell)]
    others = set(cells).difference(numbers) if numbers else ()
    codes = [
        code for cell in others for code in (values.split(cell) if values.column.kind == "codes" else [cell])
    ]
    if not codes or any(" " in code for code in codes[:20]):
        return
    length, usual = Counter(map(len, codes)).most_common(1)[0]
    are_codes = (
        length > 2
        and 5 * usual >= 4 * len(codes)
        and 2 * sum(not code.isalpha() for code in codes) > len(codes)
    )
    if are_codes and (odd := [cell for cell in numbers if len(cell) != length]):
        cause = f"a number stands among the codes ({some(map(brief, odd), 3)})"
        advice = "a spreadsheet turns a code such as 1E1 into 10, so export it again, or import it as text"
        values.doubts.append(Doubt(cause, odd, advice))
