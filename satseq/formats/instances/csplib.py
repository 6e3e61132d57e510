"""The format of CSPLib's problem 001: one instance a file, or many under "Problem NAME" lines."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from satseq.errors import InputError, brief, located
from satseq.formats.instances.ratio_form import GIVE_RATIOS, NO_RATIOS, RatioForm, chosen_index
from satseq.model import limits
from satseq.model.instance import Instance

Line = tuple[int, str]  # its number in the file, and its text

_TITLE = re.compile(r"^[ \t]*[#%][ \t]*Problem[ \t]+([^\s;,]+)", re.I | re.M)
_NUMBER = re.compile(r"([0-9]{1,15})(\.0{1,2})?")
# How much of a file is looked at to tell its format.
_PROSE_LINES = 40
_SCANNED_FOR_NUMBERS = 100_000  # characters
_SCANNED_FOR_TITLE = 10_000  # characters
_HEXALY = (
    "this looks like Hexaly's copy of a Renault day (car sequencing with colour), which satseq does not read;"
    " give Renault's own folder, the one with vehicles.txt and ratios.txt"
)


class _Row(NamedTuple):
    """A line of numbers."""

    place: str
    numbers: list[int]
    name: str  # the first number as it is written, with any leading zeros, which names a class


def _words(line: str) -> list[str]:
    """The words of a line before any comment. Commas and semicolons count as spaces."""
    content = re.split("[%#]", line, maxsplit=1)[0]
    return content.replace(",", " ").replace(";", " ").split()


def _is_numbers(line: str) -> bool:
    words = _words(line)
    return bool(words) and all(map(_NUMBER.fullmatch, words))


def is_csplib(text: str) -> bool:
    """Whether the text opens with a line of numbers. A title may stand above, but not a table's header."""
    if re.match(r"\s*#[,;\t]\w", text):  # a table whose first column is called #
        return False
    cells_above: list[int] = []  # how many cells each line of prose would have in a table
    filled_lines = filter(_words, text[:_SCANNED_FOR_NUMBERS].split("\n"))
    for line in islice(filled_lines, _PROSE_LINES):
        if not _is_numbers(line):
            cells = [cell for cell in re.split("[,;\t|]", line) if cell.strip()]
            cells_above.append(len(cells))
            continue
        if not cells_above or _TITLE.search(text[:_SCANNED_FOR_TITLE]):
            return True
        # A title may have one delimiter, unless it stands right above the numbers.
        has_header = max(cells_above) > 2 or cells_above[-1] == 2
        return len(_words(line)) == 3 and not has_header  # the numbers of cars, options and classes
    return False


def parse_csplib(text: str, wanted: str | None = None, has_rules: bool = False) -> Instance:
    """Read the `wanted` instance, or the only one. With rules from elsewhere, it may lack its ratios."""
    titles = list(_TITLE.finditer(text))
    if len(titles) < 2 and wanted is None:
        return _instance(_lines(text, 0, len(text)), has_rules)
    names = [title[1].replace("/", "-") for title in titles]
    index = chosen_index(names, wanted)
    start = titles[index].start()
    stop = titles[index + 1].start() if index + 1 < len(titles) else len(text)
    with located(f"instance {names[index]}", join=", "):
        below_title = _lines(text, start, stop)[1:]
        return _instance(below_title, has_rules)


def _lines(text: str, start: int, stop: int) -> list[Line]:
    """The lines of one instance, numbered as in the file. Only they count towards the limit."""
    limits.require_within(text.count("\n", start, stop), limits.ROWS, "lines")
    return list(enumerate(text[start:stop].split("\n"), 1 + text.count("\n", 0, start)))


def _instance(lines: list[Line], has_rules: bool) -> Instance:
    """Read one instance: a line of sizes, the lines of capacities and windows, and a line for each class."""
    unread = _rows(lines)
    rows = list(islice(unread, 2))  # the rest waits until the sizes are known to be within the limits
    cars, width, classes = _sizes(rows)
    rows += unread

    class_row_size = 2 + width  # a name, a count and the options
    only_classes = len(rows) > 1 and all(len(row.numbers) == class_row_size for row in rows[1:])
    lacks_ratios = width > 0 and only_classes
    if lacks_ratios and not has_rules:
        raise InputError(NO_RATIOS, rows[1].place, advice=GIVE_RATIOS)
    if lacks_ratios or width == 0:
        at_most = []
        windows = []
        first_class_at = 1
    else:
        at_most = _take(rows, 1, width, "the line of capacities").numbers
        windows = _take(rows, 2, width, "the line of windows").numbers
        first_class_at = 3

    class_rows = _class_rows(rows, first_class_at, classes, class_row_size)
    names = [row.name for row in class_rows]
    counts = [row.numbers[1] for row in class_rows]
    bits = [row.numbers[2:] for row in class_rows]
    if sum(counts) != cars:
        cause = f"{cars} cars are announced, but the classes' counts add up to {sum(counts)}"
        raise InputError(cause, rows[0].place)
    if lacks_ratios:
        return RatioForm.without_ratios(counts, bits, names)
    return RatioForm(counts, bits, at_most, windows, at_least=[0] * width).instance(names)


def _sizes(first_rows: list[_Row]) -> tuple[int, int, int]:
    """The numbers of cars, options and classes that the first row announces, checked against the limits."""
    if not first_rows:
        raise InputError("there is no instance")
    if [len(row.numbers) for row in first_rows] == [6, 3]:  # how Hexaly's files begin
        raise InputError(_HEXALY, first_rows[0].place)
    row = _take(first_rows, 0, 3, "the numbers of cars, options and classes")
    cars, width, classes = row.numbers
    limits.require_within(cars, limits.CARS, "cars", row.place)
    limits.require_within(width, limits.OPTIONS, "options", row.place)
    limits.require_within(classes, limits.TYPES, "types", row.place)
    limits.require_within(classes * width, limits.CELLS, "cells", row.place)
    return cars, width, classes


def _class_rows(rows: list[_Row], first: int, classes: int, size: int) -> list[_Row]:
    """The rows from `first` to the end, which must be one for each class, with options of 0 or 1."""
    class_rows = [_take(rows, first + at, size, f"class {at + 1} of {classes}") for at in range(classes)]
    for row in class_rows:
        highest_bit = max(row.numbers[2:], default=0)
        if highest_bit > 1:
            raise InputError(f"an option is 0 or 1, found {highest_bit}", row.place)
    if len(rows) > first + classes:
        raise InputError(f"more lines than the {classes} classes announced", rows[first + classes].place)
    return class_rows


def _rows(lines: Iterable[Line]) -> Iterator[_Row]:
    """The lines of numbers. Prose may stand only above the first."""
    has_begun = False
    for number, line in lines:
        if _is_numbers(line):
            has_begun = True
            digits = [word.partition(".")[0] for word in _words(line)]
            yield _Row(f"line {number}", list(map(int, digits)), digits[0])
        elif has_begun and _words(line):
            word = next(word for word in _words(line) if not _NUMBER.fullmatch(word))
            raise InputError(f"expected a whole number, found {brief(word)}", f"line {number}")


def _take(rows: list[_Row], index: int, size: int, what: str) -> _Row:
    """The row at `index`, which must exist and have `size` numbers. Messages call it `what`."""
    if index >= len(rows):
        raise InputError(f"the file is cut short: {what} is missing", rows[-1].place)
    row = rows[index]
    if len(row.numbers) != size:
        raise InputError(f"expected {size} numbers for {what}, found {len(row.numbers)}", row.place)
    return row


def csplib_text(instance: Instance) -> str:
    form = RatioForm.of(instance, "CSPLib's format")
    rows = [(instance.length, len(form.windows), len(form.counts)), form.at_most, form.windows]
    for index, (count, bits) in enumerate(zip(form.counts, form.bits, strict=True)):
        rows.append((index, count, *bits))
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
