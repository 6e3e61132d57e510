"""A rule from the texts of its keys. The keys, and how each is read, follow from the rule classes."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.instances.native import DEFAULTS, rule_from_dict
from satseq.formats.tables.cells import key_of, number_of
from satseq.formats.tables.due_dates import Calendar
from satseq.formats.tables.names import Names
from satseq.formats.tables.rule_values import costs_of, positions_of, short_values, span_of, weights_of
from satseq.formats.tables.selector_text import parse_selector, unquoted
from satseq.formats.tables.values import flags_of
from satseq.model.rules import RULE_KINDS, Rule
from satseq.model.selectors import OfType

SORT = "sort"  # no kind of the model: it stands for `place` or `before` rules
KINDS = (*RULE_KINDS, SORT)
KEYS = tuple(dict.fromkeys(key for kind in RULE_KINDS.values() for key in DEFAULTS[kind]))
FLAG_KEYS = {
    key
    for kind in RULE_KINDS.values()
    for key, default in DEFAULTS[kind].items()
    if isinstance(default, bool)
}
SELECTOR_KEYS = {key for kind in RULE_KINDS.values() for key in kind.selector_fields}
SHORT_KINDS = ("gap", "ratio", "ban")
_COLUMN_KEYS = ("attribute", "each", "load")
# Without a kind, a row is each rule that one of these tells.
_TELLING_KEYS = {
    "gap": {"gap", "min", "max"},
    "ratio": {"ratio", "at_most", "at_least", "window", "shrink"},
    "ban": {"ban", "positions"},
}
_DECISIVE_KEYS = {
    **dict.fromkeys(("weights", "load"), "window"),
    **dict.fromkeys(("earliest", "latest"), "place"),
    "every": "quota",
    "then": "before",
    "never": "follow",
    "costs": "change",
}
KEY_NAMED = {key_of(key): key for key in ("kind", *KEYS, *SHORT_KINDS, "value")} | {
    "rule": "kind",
    "min gap": "min",
    "max gap": "max",
    "minimum": "min",
    "maximum": "max",
    "atmost": "at_most",
    "atleast": "at_least",
    "limit": "value",
    "selector": "option",
    "column": "attribute",
}


class Cell(NamedTuple):
    text: str
    place: str | None = None


def rules_from(cells: Mapping[str, Cell], calendar: Calendar, place: str) -> list[Rule]:
    """`cells` has the filled keys of one row, or of one rule in words. `place` is where that stands."""
    with located(place, join=": "):
        kinds = _kinds(cells)
    rules: list[Rule] = []
    for kind in kinds:
        others = {"kind"}.union(*(_TELLING_KEYS[other] for other in kinds if other != kind))
        values: dict[str, Any] = {}
        # Costs come last: they are spelled as their attribute's values are.
        for key in sorted(cells.keys() - others, key=lambda key: (key == "costs", list(cells).index(key))):
            with located(cells[key].place or place, join=": "):
                own = _values(kind, key, cells[key].text, values, calendar)
                for twice in own.keys() & values.keys():
                    if own[twice] != values[twice]:
                        raise InputError(f"{twice} is given twice")
                values |= own
        with located(place, join=": "):
            documents = calendar.earlier_first(values) if kind == SORT else [{**values, "kind": kind}]
            rules += [
                rule_from_dict(one) for document in documents for one in _spread(document, calendar.names)
            ]
    return rules


def _kinds(cells: Mapping[str, Cell]) -> list[str]:
    if "kind" in cells:
        if key_of(cells["kind"].text) not in KINDS:
            raise InputError(unknown("rule kind", cells["kind"].text, KINDS))
        return [key_of(cells["kind"].text)]
    decided = [kind for key, kind in _DECISIVE_KEYS.items() if key in cells][:1]
    kinds = decided or [kind for kind, keys in _TELLING_KEYS.items() if keys & cells.keys()]
    if not kinds:
        raise InputError("the row names no gap, ratio, positions or kind of rule")
    return kinds


def _values(kind: str, key: str, text: str, so_far: Mapping[str, Any], calendar: Calendar) -> dict[str, Any]:
    """One cell, as the keys of the JSON form that it fills."""
    names = calendar.names
    if key == "value":
        key = {"window": "ratio", "place": "ban"}.get(kind, kind)
        if key not in SHORT_KINDS:
            raise InputError(f"a {kind} rule has no short value; give its keys")
    if key in ("gap", "ratio"):
        return short_values(key, text)
    if key in ("ban", "positions") and kind == "place":
        return {
            side: at for side, at in zip(("earliest", "latest"), span_of(text), strict=True) if at is not None
        }
    if key in ("ban", "positions"):
        return {"positions": positions_of(text, names)}
    if (
        key == "option"
        and not names.is_option(text)
        and (each := re.fullmatch(r"each\s*:(.*)", text, re.I | re.S))
    ):
        key, text = "attribute" if kind == "run" else "each", unquoted(each[1])
    if key == "each" and key_of(text) == "type" and not names.is_column(text):
        return {"each": OfType}
    if key in SELECTOR_KEYS:
        return {key: parse_selector(text, names)}
    if key in _COLUMN_KEYS:
        return {key: names.column(text)}
    if key == "type":
        chosen = names.of_type(text)
        return {"type": chosen.name} if kind == "ban" and isinstance(chosen, OfType) else {"option": chosen}
    if key == "costs" and "attribute" not in so_far:
        raise InputError("costs need the attribute that changes")
    if key == "costs":
        return {key: costs_of(text, so_far["attribute"], names)}
    if key in FLAG_KEYS:
        if (flag := flags_of([text])[text]) is None:
            raise InputError(f"expected yes or no, found {brief(text)}")
        return {key: flag}
    if key in ("earliest", "latest"):
        return {key: calendar.bound(key, text)}
    if key == "weights":
        return {key: weights_of(text, names)}
    if key == "line":
        return {key: calendar.line(text)}
    return {key: key_of(text) if key == "measure" else number_of(text)}


def _spread(document: dict[str, Any], names: Names) -> Iterator[dict[str, Any]]:
    """`each` over the types, or over a column of lists, is a rule for each type or code."""
    each = document.get("each")
    rest = {key: value for key, value in document.items() if key != "each"}
    if each is None or "option" in document:
        yield document
    elif each is OfType:
        names.wants_types = True
        types = names.types or {}
        grouped = {name for key, own in types.items() if list(own) != [key] for name in own}
        for key, own in types.items():
            if list(own) != [key] or key not in grouped:
                yield {**rest, "option": names.of_type(key)}
    elif split := names.values(each).split:
        table = names.tables[0]
        codes = (code for cell in dict.fromkeys(table.cells(table.named(each) or 0)) for code in split(cell))
        yield from (
            {**rest, "option": option}
            for option in dict.fromkeys(names.having(each, code) for code in dict.fromkeys(codes))
        )
    else:
        yield document
