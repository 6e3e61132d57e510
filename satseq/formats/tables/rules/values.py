"""The values of a rule's keys as people write them: `1..3`, `2/5`, `51..`, `a=2; b=-1`."""

import re
from decimal import Decimal
from typing import Any

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import number_of
from satseq.formats.tables.columns import number_in, typed
from satseq.formats.tables.names import Names
from satseq.formats.tables.selector_text import parse_selector
from satseq.model import limits
from satseq.model.origin import Column

# The headers of a column of remarks, each with the key that it stands for.
NOTES = dict.fromkeys(
    ("note", "notes", "comment", "comments", "remark", "remarks", "description", "descriptions"), "note"
)
# What a spreadsheet makes of 2/5 or 1-3: a date in numbers, with a month's name, or as a count of days.
_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{1,2}[-. ]+[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-. ]+\d{1,4}|[34]\d{4}"
)
# What stands between the numbers of a ratio, as in 2/5, 2 out of 5 and 2 sur 5.
_OUT_OF = (
    r"/|:|(?:in|of|out\s+of)(?:\s+any|\s+every)?|per"
    r"|sur|von|aus|de|(?:de\s+|em\s+)?cada|en|em|su|op|van|uit|av|ze?|na"
)
DECIMAL_STEP = Decimal("0.01")  # of a rule that has decimals and gives no step
_TO = r"\s*(?:\.\.|-|–|…|to)\s*"
# NAME=NUMBER up to its separator. The number may have a decimal comma.
_TERM = re.compile(r'(?:"[^"]*"|[^=])+=(?:\s*-?\d+,\d+(?=\s*(?:;|,\s|\n|$))|[^,;\n]*)[,;\n]?')


def short_values(kind: str, text: str) -> dict[str, Any]:
    """The keys of a gap such as `1..3`, or of a ratio such as `2/5` or `1..2/5`."""
    keys: tuple[str, ...]
    if kind == "gap":
        keys = ("min", "max")
        match = re.fullmatch(rf"(\d*){_TO}(\d*)", text)
    else:
        keys = ("at_least", "at_most", "window")
        match = re.fullmatch(rf"(?:(\d*)\s*\.\.\s*)?(\d*)\s*(?:{_OUT_OF})\s*(\d+)", text, re.I)
    if match and (match[1] or match[2]):
        return {key: number_of(value) for key, value in zip(keys, match.groups(), strict=True) if value}
    example = "1..3" if kind == "gap" else "2/5"
    if _DATE.fullmatch(text):
        raise InputError(
            f"{brief(text)} is a date: a spreadsheet has turned the {kind} into one, and day and month"
            " cannot be told apart",
            advice=f"format the cell as text and type it again, as in {example}",
        )
    raise InputError(f"expected a {kind} such as {example}, found {brief(text)}")


def span_of(text: str) -> tuple[int | None, int | None]:
    """The first and last position of `51..300`, `51..`, `..50`, `-10..` or `7`. An open end is None."""
    if match := re.fullmatch(rf"(-?\d+)(?:{_TO}(-?\d+)?)|(?:\.\.|…)\s*(-?\d+)", text.strip()):
        first = number_of(match[1]) if match[1] else None
        last_text = match[2] or match[3]
        last = number_of(last_text) if last_text else None
        return first, last
    if _DATE.fullmatch(text) and not text.isdigit():
        raise InputError(
            f"{brief(text)} is a date", advice="format the cell as text and type it again, as in 51..300"
        )
    position = number_of(text.strip())
    return position, position


def positions_of(text: str, names: Names) -> list[int]:
    """Read positions and ranges of them.

    A negative position counts from the end, and a range stops at the ends of the sequence.
    """
    positions: list[int] = []
    with_dots = re.sub(r"(?<=\d)\s*(?:\.\.|…|–|to| - )\s*(?=\d)", "..", text)
    for word in re.findall(r"[^\s,;]+", with_dots):
        first, last = span_of(word)
        if first is not None and first == last and first >= 0:
            positions.append(first)
            continue
        is_reversed = first and last and (first > 0) == (last > 0) and first > last
        if 0 in (first, last) or is_reversed:
            raise InputError(f"expected positions from 1, the smaller first, found {brief(word)}")
        names.reads_twice = True
        length = names.length or 0
        longest = length + names.spare
        first = _from_start(first or 1, length)
        last = _from_start(last or longest, length)
        positions += range(max(first, 1), min(last, longest) + 1)
        limits.require_within(len(positions), limits.CELLS, "positions")
    return positions


def _from_start(position: int, length: int) -> int:
    """A position as counted from 1, where -1 is the last."""
    return position if position > 0 else length + 1 + position


def terms_of(text: str, example: str) -> list[tuple[str, str]]:
    """Split terms such as `a=2; b=-1` into names and numbers. `example` is for the message."""
    if rest := _TERM.sub("", text).strip(" ,;\n"):
        raise InputError(f"expected terms such as {example}, found {brief(rest)}")
    pairs = (term.rstrip(",;\n").rpartition("=") for term in _TERM.findall(text))
    return [(name.strip(" ,;\n"), number.strip()) for name, _, number in pairs]


def weights_of(text: str, names: Names, style: Column) -> dict[str, Decimal]:
    """Read the weights of options, such as `roof=2; tow=-1`. `style` says how numbers are written."""
    weights: dict[str, Decimal] = {}
    for name, number in terms_of(text, "roof=2; tow=-1"):
        option = parse_selector(name, names)
        weight = typed(number_in, style, number)
        if not isinstance(option, str):
            raise InputError(
                f"weights are for options and codes, not {brief(name)}", advice="use a column of loads"
            )
        if weights.setdefault(option, weight) != weight:
            raise InputError(f"{brief(option)} has two weights")
    return weights
