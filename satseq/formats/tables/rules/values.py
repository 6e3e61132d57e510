"""The values of a rule's keys as people write them: `1..3`, `2/5`, `51..`, `a=2; b=-1`, `black>white=4`."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Row, Table, filled_rows, fold, key_of, number_of
from satseq.formats.tables.columns import number_in, typed
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import some
from satseq.formats.tables.selector_text import parse_selector, unquoted
from satseq.model import fields, limits
from satseq.model.origin import Column

NOTES = {
    word + plural: "note" for word in ("note", "comment", "remark", "description") for plural in ("", "s")
}
_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{1,2}[-. ]+[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-. ]+\d{1,4}|[34]\d{4}"
)
_TO = r"\s*(?:\.\.|-|–|…|to)\s*"
_TERM = re.compile(r'(?:"[^"]*"|[^=])+=(?:\s*-?\d+,\d+(?=\s*(?:;|,\s|\n|$))|[^,;\n]*)[,;\n]?')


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
            " cannot be told apart",
            advice=f"format the cell as text and type it again, as in {example}",
        )
    raise InputError(f"expected a {kind} such as {example}, found {brief(text)}")


def span_of(text: str) -> tuple[int | None, int | None]:
    """`51..300`, `51..`, `..50`, `-10..` or one position."""
    if match := re.fullmatch(rf"(-?\d+)(?:{_TO}(-?\d+)?)|(?:\.\.|…)\s*(-?\d+)", text.strip()):
        first, last = match[1], match[2] or match[3]
        return (number_of(first) if first else None), (number_of(last) if last else None)
    if _DATE.fullmatch(text) and not text.isdigit():
        raise InputError(
            f"{brief(text)} is a date", advice="format the cell as text and type it again, as in 51..300"
        )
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
        names.reads_twice = True
        length = names.length or 0
        longest = length + names.spare
        first, last = (at if at > 0 else length + 1 + at for at in (first or 1, last or longest))
        positions += range(max(first, 1), min(last, longest) + 1)
        limits.require_within(len(positions), limits.CELLS, "positions")
    return positions


def _terms(text: str, example: str) -> list[tuple[str, str]]:
    if rest := _TERM.sub("", text).strip(" ,;\n"):
        raise InputError(f"expected terms such as {example}, found {brief(rest)}")
    pairs = (term.rstrip(",;\n").rpartition("=") for term in _TERM.findall(text))
    return [(name.strip(" ,;\n"), number.strip()) for name, _, number in pairs]


def weights_of(text: str, names: Names, style: Column) -> dict[str, Decimal]:
    weights: dict[str, Decimal] = {}
    for name, number in _terms(text, "roof=2; tow=-1"):
        option, weight = parse_selector(name, names), typed(number_in, style, number)
        if not isinstance(option, str):
            raise InputError(
                f"weights are for options and codes, not {brief(name)}", advice="use a column of loads"
            )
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

    for pair, number in _terms(text, "black>white=4; white>black=2"):
        cost = number_of(number)
        if not (match := re.fullmatch(r'("[^"]*"|[^>→]+?)\s*(?:-?>|→)([^>→]+|\s*"[^"]*")', pair)):
            raise InputError(f"expected a change such as black>white=4, found {brief(pair)}")
        olds, news = meant(match[1]), meant(match[2])
        limits.require_within(len(olds) * len(news), limits.CELLS, "costs")
        for old in olds:
            costs.setdefault(old, {}).update((new, cost) for new in news if new != old or "*" not in pair)
    return costs


def tabled_costs(rows: Sequence[Row], attribute: str, names: Names, file: str) -> dict[str, dict[str, int]]:
    """From the row's value to the column's. An empty cell leaves a change its usual cost of 1."""
    rows = filled_rows(rows)
    widest = max((row.filled for row in rows), default=0)
    start = next(
        (at for at, row in enumerate(rows) if row.filled >= max(widest - 1, 1) and any(row.cells[1:])), None
    )
    if start is None or start + 1 == len(rows):
        raise InputError("expected a table of costs, whose first row and first column list the values")
    header, *body = rows[start:]
    left = min(next(at for at, cell in enumerate(row.cells) if cell.strip()) for row in body)
    table = Table(
        header, [header.cell(at) for at in range(max(len(row.cells) for row in rows[start:]))], body
    )
    news = {at: names.spelling(attribute, name) for at, name in enumerate(table.names) if at > left and name}
    olds = {fold(row.cell(left)) for row in body}
    remarks = {at for at in news if key_of(news[at]) in NOTES and fold(news[at]) not in olds}
    news = {at: new for at, new in news.items() if at not in remarks}
    if len(set(map(fold, news.values()))) < len(news):
        raise InputError("a value heads two columns", header.place)
    table.require_saved(news)
    costs: dict[str, dict[str, int]] = {}
    for row in body:
        old = names.spelling(attribute, row.cell(left))
        if not row.cell(left) or fold(old) in map(fold, costs):
            raise InputError(
                f"{brief(old)} has a row already" if old else "the row names no value", row.place
            )
        if any(row.cell(at) for at in range(left + 1, len(row.cells)) if at not in (*news, *remarks)):
            raise InputError("a cost stands in a column that names no value", row.place)
        costs[old] = {}
        for at, new in news.items():
            if row.cell(at).strip("-–—") and (fold(new) != fold(old) or row.cell(at) not in "xX"):
                with located(table.where(row, at)):
                    costs[old][new] = fields.whole(number_of(row.cell(at)), "", 0, limits.WEIGHT)
                    if costs[old][new] and fold(new) == fold(old):
                        raise InputError("keeping a value is no change, so it cannot cost anything")
    planned = names.planned
    ordered = dict.fromkeys(
        names.spelling(attribute, cell) for cell in set(planned.cells(planned.named(attribute) or 0))
    )
    if lacking := sorted(value for value in ordered if value not in costs or value not in news.values()):
        cause = f"the costs lack a row or a column for {some(map(brief, lacking))}, so those changes cost 1"
        if len(lacking) == len(ordered):
            raise InputError(
                f"the costs have no row and column for any {attribute} of the order", header.place
            )
        names.notes.doubt(cause, file=file)
    return {
        old: own
        for old, row in costs.items()
        if (own := {new: cost for new, cost in row.items() if new != old})
    }
