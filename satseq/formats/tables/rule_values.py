"""The values of a rule's keys as people write them: `1..3`, `2/5`, `51..`, `a=2; b=-1`, `black>white=4`."""

import re
from typing import Any

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import number_of
from satseq.formats.tables.names import Names
from satseq.formats.tables.selector_text import parse_selector, unquoted
from satseq.model import limits

_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{1,2}[-. ]+[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-. ]+\d{1,4}|[34]\d{4}"
)
_TO = r"\s*(?:\.\.|-|–|…|to)\s*"
_TERM = re.compile(r'(?:"[^"]*"|[^=])+=[^,;\n]*[,;\n]?')


def short_values(kind: str, text: str) -> dict[str, Any]:
    """The keys of a gap such as `1..3`, or of a ratio such as `2/5` or `1..2/5`."""
    keys: tuple[str, ...] = ("min", "max")
    match = re.fullmatch(rf"(\d*){_TO}(\d*)", text)
    if kind != "gap":
        keys = ("at_least", "at_most", "window")
        match = re.fullmatch(r"(?:(\d*)\s*\.\.\s*)?(\d*)\s*(?:/|:|in|of)\s*(\d+)", text)
    if match and (match[1] or match[2]):
        return {key: number_of(value) for key, value in zip(keys, match.groups(), strict=True) if value}
    example = "1..3" if kind == "gap" else "2/5"
    if _DATE.fullmatch(text):
        raise InputError(
            f"{brief(text)} is a date: a spreadsheet has turned the {kind} into one, and day and month"
            f" cannot be told apart; format the cell as text and type it again, as in {example}"
        )
    raise InputError(f"expected a {kind} such as {example}, found {brief(text)}")


def span_of(text: str) -> tuple[int | None, int | None]:
    """`51..300`, `51..`, `..50`, `-10..` or one position."""
    if match := re.fullmatch(rf"(-?\d+)(?:{_TO}(-?\d+)?)|(?:\.\.|…)\s*(-?\d+)", text.strip()):
        first, last = match[1], match[2] or match[3]
        return (number_of(first) if first else None), (number_of(last) if last else None)
    if _DATE.fullmatch(text) and not text.isdigit():
        raise InputError(f"{brief(text)} is a date; format the cell as text and type it again, as in 51..300")
    return number_of(text.strip()), number_of(text.strip())


def positions_of(text: str, names: Names) -> list[int]:
    """Positions and ranges of them. A range is cut to the line."""
    positions: list[int] = []
    for word in re.findall(r"[^\s,;]+", re.sub(r"(?<=\d)\s*(?:\.\.|…|–|to| - )\s*(?=\d)", "..", text)):
        first, last = span_of(word)
        if first is not None and first == last and first >= 0:
            positions.append(first)
            continue
        if 0 in (first, last) or (first and last and first * last > 0 and first > last):
            raise InputError(f"expected positions from 1, the smaller first, found {brief(word)}")
        names.wants_types = True
        length = names.length or 0
        longest = length + names.spare
        first, last = (at if at > 0 else length + 1 + at for at in (first or 1, last or longest))
        positions += range(max(first, 1), min(last, longest) + 1)
        limits.require_within(len(positions), limits.CELLS, "positions")
    return positions


def _terms(text: str, example: str) -> list[tuple[str, int]]:
    if rest := _TERM.sub("", text).strip(" ,;\n"):
        raise InputError(f"expected terms such as {example}, found {brief(rest)}")
    pairs = (term.rstrip(",;\n").rpartition("=") for term in _TERM.findall(text))
    return [(name.strip(" ,;\n"), number_of(number.strip())) for name, _, number in pairs]


def weights_of(text: str, names: Names) -> dict[str, int]:
    weights: dict[str, int] = {}
    for name, weight in _terms(text, "roof=2; tow=-1"):
        option = parse_selector(name, names)
        if not isinstance(option, str):
            raise InputError(f"weights are for options and codes, not {brief(name)}; use a column of loads")
        if weights.setdefault(option, weight) != weight:
            raise InputError(f"{brief(option)} has two weights")
    return weights


def costs_of(text: str, attribute: str, names: Names) -> dict[str, dict[str, int]]:
    """`*` stands for every other value, and a later term overrides an earlier one."""
    costs: dict[str, dict[str, int]] = {}
    values = names.values(attribute)

    def meant(word: str) -> list[str]:
        if word.strip() == "*":
            return [names.spelling(attribute, cell) for cell in values.cells]
        if not values.has(unquoted(word)):
            names.notes.doubt(
                f"no car has the {attribute} {brief(unquoted(word))}, so its costs do not apply"
            )
        return [names.spelling(attribute, unquoted(word))]

    for pair, cost in _terms(text, "black>white=4; white>black=2"):
        if not (match := re.fullmatch(r'("[^"]*"|[^>→]+?)\s*(?:-?>|→)([^>→]+|\s*"[^"]*")', pair)):
            raise InputError(f"expected a change such as black>white=4, found {brief(pair)}")
        olds, news = meant(match[1]), meant(match[2])
        limits.require_within(len(olds) * len(news), limits.CELLS, "costs")
        for old in olds:
            costs.setdefault(old, {}).update((new, cost) for new in news if new != old or "*" not in pair)
    return costs
