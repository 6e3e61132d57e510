"""What each column holds: flags, numbers, dates, lists of codes, or text.

A column's kind is the one that nearly all its cells fit, so one odd cell stays an odd cell, and is named
when a rule needs it. Where cells can be read in two ways (is a space a separator, which mark is the decimal
one, does the day come first), those that show the way vote. A close vote leaves a doubt that names them.
With a profile, the kinds are given, and only settings that it leaves out are found in this way.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TypeVar

from satseq.errors import brief
from satseq.formats.tables.cells import Row, Stored, Table, fold, key_of, whole_or_none
from satseq.formats.tables.columns import (
    PLAIN,
    Doubt,
    Values,
    amount_of,
    fitting,
    flag_in,
    is_blank,
    moments_of,
    number_in,
)
from satseq.formats.tables.guesses.common import GLANCE, NOTHING, PROFILE_ADVICE, SAMPLE, TRIPLES
from satseq.formats.tables.guesses.lists import (
    doubt_lists_in_text,
    doubt_numbers_for_codes,
    lists_codes,
    separators_of,
)
from satseq.formats.tables.notes import Notes, some
from satseq.model.origin import Column

Way = TypeVar("Way")  # a way to read a cell: a decimal mark, or whether the day comes first
Check = Callable[[Values, Notes], None]

_FLAG_SPELLINGS = 50  # a column with this many distinct cells is not tried as flags
_NO_DATE = re.compile(r"0+([-./]0+[-./]0+)?( 00:00(:00)?)?")  # an export's empty date, as 00.00.0000
_NUMBER_LIST = re.compile(r"\d+([,;|]\s*\d+)+")


class Description:
    """What each column holds. `tables` gives the order first, and then any plans.

    With `given`, no kind is guessed, and a column that it lacks is text. `is_stated` says that a profile
    gave it.
    """

    def __init__(
        self,
        tables: Callable[[], Sequence[Table]],
        given: Mapping[str, Column] | None = None,
        is_stated: bool = False,
    ) -> None:
        self._tables = tables
        self.is_stated = is_stated
        self.listed = list(given or ())  # the names of the given columns
        self._given = None if given is None else {key_of(name): column for name, column in given.items()}
        self._values: dict[str, Values] = {}
        # The keys of the columns that rules and selectors name, and whether as options.
        self.named: dict[str, bool] = {}
        self._checked: set[tuple[Check, str]] = set()

    @cached_property
    def tables(self) -> Sequence[Table]:
        return self._tables()

    def values(self, name: str) -> Values:
        """A column's cells and how they are read, which is worked out when it is first asked for."""
        if name not in self._values:
            at = self.tables[0].named(name)
            header_name = name if at is None else self.tables[0].names[at]
            if header_name not in self._values:
                self._values[header_name] = self._described(header_name)
            self._values[name] = self._values[header_name]
        return self._values[name]

    def use(self, name: str, as_option: bool = False) -> None:
        """Note that a rule or a selector reads a column."""
        key = key_of(name)
        if self.is_stated and as_option and not self.named.get(key):
            values = self.values(name)
            if values.column.kind != "flag":  # the profile may date from a day when no car had the option
                values.column = _with_yes_words(values, values.column)
        self.named[key] = as_option or self.named.get(key, False)

    def check_once(self, check: Check, name: str, notes: Notes) -> None:
        """Run a check that looks at all of a column's cells, unless it has run on that column."""
        values = self.values(name)
        if (check, values.name) not in self._checked:
            self._checked.add((check, values.name))
            check(values, notes)

    def _described(self, name: str) -> Values:
        values = Values(name, self.tables)
        if self._given is None:
            values.column = _guessed(values)
        else:
            column = self._given.get(key_of(name), PLAIN)
            values.column = _completed(values, _with_usual_blanks(values, column))
            doubt_lists_in_text(values)
        _doubt_crosses(values)
        _respell_stored(values)
        if self.is_stated:
            _follow_other_style(values)
        doubt_numbers_for_codes(values)
        return values


def _guessed(values: Values) -> Column:
    """The first kind that the cells fit, with its settings: flags, numbers, dates, lists, or else text."""
    cells = list(islice(filter(None, values.cells), SAMPLE))
    if column := _as_flags(values, cells):
        return column

    blanks = _words_for_nothing(values)
    filled = [cell for cell in cells if cell not in blanks]
    if _seems_numbers(values, filled):
        column = _completed(values, Column("number", blank=tuple(blanks)))
        _doubt_spellings(values, column, filled)
        return column

    blanks += _empty_dates(values)
    if _seems_dates(values, [cell for cell in cells if cell not in blanks]):
        return _completed(values, Column("date", blank=tuple(blanks)))
    if separators := separators_of(values):
        return Column("codes", blank=tuple(blanks), separator=separators)
    return PLAIN


def _words_for_nothing(values: Values) -> list[str]:
    # The length spares most cells the slower test.
    return [cell for cell in values.cells if len(cell) < 6 and cell.lower() in NOTHING]


def _empty_dates(values: Values) -> list[str]:
    return [cell for cell in values.cells if cell[:1] == "0" and _NO_DATE.fullmatch(cell)]


def _with_usual_blanks(values: Values, column: Column) -> Column:
    """A given column of numbers or dates, with the words for an empty cell that a guess would accept."""
    if column.kind not in ("number", "date"):
        return column
    blanks = _words_for_nothing(values)
    if column.kind == "date":
        blanks += _empty_dates(values)
    in_same = {fold(spelling) for group in column.same for spelling in group}
    added = [cell for cell in blanks if fold(cell) not in in_same and not is_blank(column, cell)]
    return replace(column, blank=(*column.blank, *added))


def _follow_other_style(values: Values) -> None:
    """Set aside a profile's decimal mark or order of day and month, if the cells fit only without it.

    An export that was saved on another computer is then read as it is without a profile, with a doubt.
    """
    stated = values.column
    if stated.decimal is None and stated.day_first is None:
        return
    misfits = values.misfits()
    if not misfits:
        return
    earlier_doubts = list(values.doubts)
    values.column = _completed(values, replace(stated, decimal=None, day_first=None))
    if values.misfits():
        values.column = stated
        values.doubts = earlier_doubts
        return
    setting = "decimal" if stated.kind == "number" else "day_first"
    cause = (
        f"{brief(misfits[0])} does not fit the profile's {setting}, so the column is read as its cells show"
    )
    values.doubts.append(Doubt(cause, misfits, "correct the cells, or the profile"))


def _doubt_crosses(values: Values) -> None:
    """Leave a doubt if an x stands beside the column's own word for yes. Beside an O, it often means no."""
    column = values.column
    if not column.yes:
        return
    listed = set(map(fold, [*column.yes, *column.no, *column.blank]))
    has_own_yes = not set(map(fold, column.yes)).isdisjoint(map(fold, values.cells))
    if "x" in listed or not has_own_yes:
        return
    if crosses := [cell for cell in values.cells if fold(cell) == "x"]:
        cause = f"{brief(crosses[0])} is read as yes, and so is {brief(column.yes[0])}"
        values.doubts.append(Doubt(cause, crosses, "list it under yes or no in a profile"))


def _as_flags(values: Values, cells: Sequence[str]) -> Column | None:
    """The description of a column of flags, if that is what these cells are."""
    if len(cells) >= _FLAG_SPELLINGS:
        return None
    column = _with_yes_words(values, Column("flag"))
    in_order = {cell for table, at in values.sources[:1] for cell in table.cells(at)}
    if in_order and all(whole_or_none(cell) == 1 for cell in in_order):  # all ones are a quantity
        return None
    misfits = [cell for cell in cells if fitting(flag_in, column, cell) is None]
    if misfits and not any(fitting(flag_in, column, cell) for cell in cells):
        return None  # a dash, or the NO of Norway, makes no column of flags
    if not _mostly_fit(values, cells, misfits):
        return None
    if misfits and _seems_numbers(values, cells, strictly=True):
        return None
    return column


def flags_of(cells: Sequence[str]) -> dict[str, bool | None]:
    """Each distinct cell as yes, no, or None for neither, if these cells were a column of flags."""
    values = Values("", [Table(Row("", []), [""], [Row("", [cell]) for cell in cells])])
    column = _with_yes_words(values, Column("flag"))
    return {cell: fitting(flag_in, column, cell) for cell in set(cells)}


def _mostly_fit(values: Values, cells: Sequence[str], misfits: Sequence[str]) -> bool:
    """Whether all but one row fit, or nine in ten do. At least half must."""
    rows = values.count_rows(cells)
    misfit_rows = values.count_rows(misfits)
    return rows > 0 and 2 * misfit_rows <= rows and misfit_rows <= max(1, rows // 10)


def _seems_numbers(values: Values, cells: Sequence[str], strictly: bool = False) -> bool:
    """Whether most of the cells are numbers of one unit, or `strictly` all of them.

    Codes with leading zeros are no numbers, and nor are lists such as 1,2,3 or 403,610, or a spreadsheet's
    counts of days among dates.
    """
    amounts = {cell: amount_of(cell) for cell in cells}
    usual_unit = _usual_unit(values, amounts)
    misfits = [
        cell
        for cell, (numbers, unit) in amounts.items()
        if not numbers or unit not in ("", usual_unit) or re.match(r"0\d", cell)
    ]
    if not _mostly_fit(values, cells, misfits) or (strictly and misfits):
        return False
    triples = values.count_rows(filter(TRIPLES.fullmatch, cells))
    with_marks = values.count_rows(cell for cell in cells if "," in cell or " " in cell)
    if 2 * triples > with_marks:
        return False
    if any(_NUMBER_LIST.fullmatch(cell) and not amounts[cell][0] for cell in misfits):
        return False
    if any(map(lists_codes, misfits)) and all(cell.isdigit() or cell in misfits for cell in cells):
        return False
    are_dates = bool(misfits) and all(map(moments_of, cells))
    return not are_dates


def _doubt_spellings(values: Values, column: Column, cells: Sequence[str]) -> None:
    """Leave a doubt where cells such as 1.1 and 1.10 are read as one number, but may be two versions."""
    table, at = values.sources[0]
    in_order = set(table.cells(at))
    first_spelling: dict[object, str] = {}
    for cell in cells:
        has_leading_zero = cell[0] == "0" and cell[1:2].isdigit()
        if cell not in in_order or has_leading_zero:
            continue
        number = fitting(number_in, column, cell)
        if number is None:
            continue
        first = first_spelling.setdefault(number, cell)
        if fold(first) != fold(cell):
            cause = f"{brief(first)} and {brief(cell)} are read as one number"
            words = frozenset((fold(first), fold(cell)))
            values.doubts.append(Doubt(cause, [first, cell], PROFILE_ADVICE, words))


def _seems_dates(values: Values, cells: Sequence[str]) -> bool:
    if not any(moments_of(cell) for cell in cells[:GLANCE]):
        return False
    return _mostly_fit(values, cells, [cell for cell in cells if not moments_of(cell)])


def _usual_unit(values: Values, amounts: Mapping[str, tuple[Mapping[str, object], str]]) -> str:
    """The unit that most rows with a number have, which may be the empty one."""
    units: Counter[str] = Counter()
    for cell, (numbers, unit) in amounts.items():
        units[unit] += values.cells[cell] if numbers else 0
    return max(units, key=lambda unit: (units[unit], unit), default="")


def _completed(values: Values, column: Column) -> Column:
    """The column with the settings that it leaves out, as far as the cells show them."""
    if column.kind == "flag":
        return _with_yes_words(values, column)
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
        stored = {cell: {".": 0} for cell in _stored(values)}  # these can only have a decimal point
        column = replace(column, decimal=_vote(values, marks | stored, "which mark is the decimal one"))
    return replace(column, unit=column.unit or _usual_unit(values, amounts) or None)


def _vote(values: Values, readings: Mapping[str, Mapping[Way, object]], question: str) -> Way | None:
    """Choose how to read a column: in the way that most rows show by fitting no other.

    `readings` has each cell's value under each way that it fits, and a cell that fits only one votes for it.
    Returns None if no cell votes, or if the votes differ but no cell is ambiguous, so that each can be read
    in its own way. A single or a split vote leaves a doubt about the `question`.
    """
    voters: dict[Way, list[str]] = {}
    for cell, ways in readings.items():
        if len(ways) == 1:
            (way,) = ways
            voters.setdefault(way, []).append(cell)
    has_ambiguous = any(len(set(ways.values())) > 1 for ways in readings.values())
    if not voters or (len(voters) > 1 and not has_ambiguous):
        return None
    ranked = sorted(voters, key=lambda way: values.count_rows(voters[way]))
    winner = ranked[-1]
    if has_ambiguous and values.count_rows(voters[winner]) == 1:
        cells = [cell for way in ranked for cell in voters[way]]
        values.doubts.append(Doubt(f"only {some(map(brief, cells))} shows {question}", cells, PROFILE_ADVICE))
    elif len(ranked) > 1:
        outvoted = voters[ranked[0]]
        cause = f"{some(map(brief, outvoted), 3)} and the other cells disagree on {question}"
        values.doubts.append(Doubt(cause, outvoted, PROFILE_ADVICE))
    return winner


def _stored(values: Values) -> set[str]:
    """The column's cells that a workbook or a program held as numbers with decimals."""
    return {
        row.cell(at)
        for table, at in values.sources
        if table.rows and not table.rows[0].in_text
        for row in table.rows
        if at < len(row.cells) and isinstance(row.cells[at], Stored)
    }


def _respell_stored(values: Values) -> None:
    """Give a workbook's numbers the column's decimal comma, so that a plan of them reads the same."""
    if values.column.decimal == "," and _stored(values):
        values.cells.clear()
        for table, at in values.sources:
            table.respell(at, lambda cell: cell.replace(".", ",") if isinstance(cell, Stored) else cell)
            values.cells.update(table.cells(at))


def _with_yes_words(values: Values, column: Column) -> Column:
    """The column of flags, with O (oui) or S (sí) as its yes if the cells use that letter so.

    O may also be a zero, and S a size. So the letter is a yes only if the column spells out its no, and more
    rows have the letter than a usual word for yes.
    """
    if column.yes:
        return column
    flags = {cell: fitting(flag_in, column, cell) for cell in values.cells if cell}
    letters = [cell for cell in flags if fold(cell) in ("o", "s") and flags[cell] is None]
    if not letters or False not in flags.values():
        return column
    letter = max(letters, key=lambda cell: values.cells[cell])
    spellings = [cell for cell in letters if fold(cell) == fold(letter)]
    table, at = values.sources[0]
    usual_yes = [cell for cell in flags if flags[cell]]
    usual_in_order = set(table.cells(at)).intersection(usual_yes)
    if values.count_rows(spellings) <= values.count_rows(usual_in_order):
        return column
    return replace(column, yes=(letter,))
