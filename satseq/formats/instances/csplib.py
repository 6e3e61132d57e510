"""The format of CSPLib's problem 001: one instance a file, or many under "Problem NAME" lines."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

from satseq.errors import InputError, brief, located
from satseq.formats.instances.ratio_form import GIVE_RATIOS, NO_RATIOS, RatioForm, chosen_index
from satseq.model import limits
from satseq.model.instance import Instance

Line = tuple[int, str]
Row = tuple[str, list[int]]  # the place, and the line's numbers

_TITLE = re.compile(r"^[ \t]*[#%][ \t]*Problem[ \t]+([^\s;,]+)", re.I | re.M)
_NUMBER = re.compile(r"([0-9]{1,15})(\.0{1,2})?")
_PROSE_LINES = 40
_HEXALY = (
    "this looks like Hexaly's copy of a Renault day (car sequencing with colour), which satseq does not read;"
    " give Renault's own folder, the one with vehicles.txt and ratios.txt"
)


def _words(line: str) -> list[str]:
    return re.split("[%#]", line, maxsplit=1)[0].replace(",", " ").replace(";", " ").split()


def _is_numbers(line: str) -> bool:
    return bool(words := _words(line)) and all(map(_NUMBER.fullmatch, words))


def is_csplib(text: str) -> bool:
    """It opens with a line of numbers. A title may stand above, but not a table's header."""
    if re.match(r"\s*#[,;\t]\w", text):  # a table whose first column is called #
        return False
    prose: list[int] = []  # each line's cells
    for line in islice(filter(_words, text[:100_000].split("\n")), _PROSE_LINES):
        if _is_numbers(line):
            is_table = len(_words(line)) != 3 or max(prose, default=0) > 2 or prose[-1:] == [2]
            return not prose or not is_table or bool(_TITLE.search(text[:10_000]))
        prose.append(len([cell for cell in re.split("[,;\t|]", line) if cell.strip()]))
    return False


def parse_csplib(text: str, wanted: str | None = None, has_rules: bool = False) -> Instance:
    """With `has_rules` from elsewhere, the two lines of ratios may be missing."""
    titles = [(match.start(), match[1].replace("/", "-")) for match in _TITLE.finditer(text)]
    if len(titles) < 2 and wanted is None:
        return _instance(_lines(text, 0, len(text)), has_rules)
    names = [name for _, name in titles]
    index = chosen_index(names, wanted)
    stop = titles[index + 1][0] if index + 1 < len(titles) else len(text)
    with located(f"instance {names[index]}", join=", "):
        return _instance(_lines(text, titles[index][0], stop)[1:], has_rules)


def _lines(text: str, start: int, stop: int) -> list[Line]:
    """The lines of one instance, numbered as in the file. Only they count towards the limit."""
    limits.require_within(text.count("\n", start, stop), limits.ROWS, "lines")
    return list(enumerate(text[start:stop].split("\n"), 1 + text.count("\n", 0, start)))


def _instance(lines: list[Line], has_rules: bool) -> Instance:
    unread = _rows(lines)
    rows = list(islice(unread, 2))
    if not rows:
        raise InputError("there is no instance")
    if len(rows[0][1]) == 6 and len(rows) > 1 and len(rows[1][1]) == 3:
        raise InputError(_HEXALY, rows[0][0])
    place, (cars, width, classes) = _take(rows, 0, 3, "the numbers of cars, options and classes")
    limits.require_within(cars, limits.CARS, "cars", place)
    limits.require_within(width, limits.OPTIONS, "options", place)
    limits.require_within(classes, limits.TYPES, "types", place)
    limits.require_within(classes * width, limits.CELLS, "cells", place)
    rows += unread
    is_bare = bool(width) and len(rows) > 1 and all(len(numbers) == width + 2 for _, numbers in rows[1:])
    if is_bare and not has_rules:
        raise InputError(NO_RATIOS, rows[1][0], advice=GIVE_RATIOS)
    first = 3 if width and not is_bare else 1
    at_most = _take(rows, 1, width, "the line of capacities")[1] if first > 1 else []
    windows = _take(rows, 2, width, "the line of windows")[1] if first > 1 else []
    table = [_take(rows, first + at, width + 2, f"class {at + 1} of {classes}") for at in range(classes)]
    for where, numbers in table:
        if max(numbers[2:], default=0) > 1:
            raise InputError(f"an option is 0 or 1, found {max(numbers[2:])}", where)
    if len(rows) > first + classes:
        raise InputError(f"more lines than the {classes} classes announced", rows[first + classes][0])
    counts = [numbers[1] for _, numbers in table]
    if sum(counts) != cars:
        raise InputError(f"{cars} cars are announced, but the classes' counts add up to {sum(counts)}", place)
    written = {f"line {number}": _words(line)[0] for number, line in lines if _words(line)}
    bits, names = [numbers[2:] for _, numbers in table], [written[at].partition(".")[0] for at, _ in table]
    if is_bare:
        return RatioForm.without_ratios(counts, bits, names)
    return RatioForm(counts, bits, at_most, windows, [0] * width).instance(names)


def _rows(lines: Iterable[Line]) -> Iterator[Row]:
    """The lines of numbers. Prose may stand only above the first."""
    has_begun = False
    for number, line in lines:
        if _is_numbers(line):
            has_begun = True
            yield f"line {number}", [int(word.partition(".")[0]) for word in _words(line)]
        elif has_begun and _words(line):
            word = next(word for word in _words(line) if not _NUMBER.fullmatch(word))
            raise InputError(f"expected a whole number, found {brief(word)}", f"line {number}")


def _take(rows: list[Row], index: int, size: int, what: str) -> Row:
    if index >= len(rows):
        raise InputError(f"the file is cut short: {what} is missing", rows[-1][0])
    place, numbers = rows[index]
    if len(numbers) != size:
        raise InputError(f"expected {size} numbers for {what}, found {len(numbers)}", place)
    return place, numbers


def csplib_text(instance: Instance) -> str:
    form = RatioForm.of(instance, "CSPLib's format")
    rows = [(instance.length, len(form.windows), len(form.counts)), form.at_most, form.windows]
    rows += [
        (index, count, *bits) for index, (count, bits) in enumerate(zip(form.counts, form.bits, strict=True))
    ]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)
