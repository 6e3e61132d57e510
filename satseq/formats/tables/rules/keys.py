"""A rule from the texts of its keys. The keys, and how each is read, follow from the rule classes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.instances.native import DEFAULTS, rule_from_dict
from satseq.formats.tables.cells import key_of, number_of
from satseq.formats.tables.columns import PLAIN, fitting, flag_in, holds_lists, is_blank, number_in, typed
from satseq.formats.tables.names import Names
from satseq.formats.tables.rules.changeovers import Lookup, change_rules
from satseq.formats.tables.rules.due_dates import Calendar
from satseq.formats.tables.rules.values import DECIMAL_STEP, positions_of, short_values, span_of, weights_of
from satseq.formats.tables.selector_text import parse_selector, unquoted
from satseq.model.origin import Column
from satseq.model.rules import RULE_KINDS, Change, LoadRule, Rule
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
SHORT_KINDS = ("gap", "ratio", "ban")  # these can be said in one value, such as 1..3 or 2/5
LOAD_KINDS = [name for name, kind in RULE_KINDS.items() if issubclass(kind, LoadRule)]
_AMOUNT_KEYS = ("at_most", "at_least", "cycle", "length", "step")  # these may have decimals in `LOAD_KINDS`
_COLUMN_KEYS = ("attribute", "each", "load")
# A row that names no kind stands for one rule of each kind whose keys it fills.
_TELLING_KEYS = {
    "gap": {"gap", "min", "max"},
    "ratio": {"ratio", "at_most", "at_least", "window", "shrink"},
    "ban": {"ban", "positions"},
}
# But if it fills one of these keys, it is a single rule, and the first such key gives the kind.
_DECISIVE_KEYS = {
    "cycle": "station",
    "length": "station",
    "weights": "window",
    "load": "window",
    "earliest": "place",
    "latest": "place",
    "every": "quota",
    "then": "before",
    "never": "follow",
    "costs": "change",
}
# The key that each header or word stands for.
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
    """The text of one key, and its place if it stands in a table."""

    text: str
    place: str | None = None


def rules_from(cells: Mapping[str, Cell], calendar: Calendar, place: str, lookup: Lookup) -> list[Rule]:
    """The rules that one row, or one rule in words, stands for.

    `cells` has its filled keys, and `place` is where it stands.
    """
    names = calendar.names
    with located(place, join=": "):
        kinds = _kinds(cells)
    rules: list[Rule] = []
    for kind in kinds:
        values: dict[str, Any] = {}
        for key in _keys_of(kind, kinds, cells):
            text = cells[key].text
            with located(cells[key].place or place, join=": "):
                read: dict[str, Any]
                if kind == Change.kind and key == "costs":
                    continue  # they are read last, since the rules that they add share the other keys
                if kind == Change.kind and key == "step":
                    read = {key: typed(number_in, _number_style(cells, names), text)}
                elif kind in LOAD_KINDS and key == "weights":
                    read = {key: weights_of(text, names, _number_style(cells, names))}
                elif kind in LOAD_KINDS and key in _AMOUNT_KEYS:
                    read = {key: typed(number_in, _number_style(cells, names), text)}
                else:
                    read = _values(kind, key, text, calendar)
                _add_values(values, read)
        if kind == Change.kind and "costs" in cells:
            rules += _with_costs(values, cells, names, place, lookup)
            continue
        with located(place, join=": "):
            if kind in LOAD_KINDS:
                _settle_step(values, _number_style(cells, names), names)
            documents = calendar.earlier_first(values) if kind == SORT else [{**values, "kind": kind}]
            for document in documents:
                rules += map(rule_from_dict, _expanded(document, names))
    return rules


def _with_costs(
    values: Mapping[str, Any], cells: Mapping[str, Cell], names: Names, place: str, lookup: Lookup
) -> list[Rule]:
    """A change rule with its costs, and the rules for what they forbid. `values` has its other keys."""
    with located(place, join=": "):
        if "attribute" not in values:
            raise InputError("costs need the attribute that changes")
        rule = rule_from_dict({**values, "kind": Change.kind})
    assert isinstance(rule, Change)
    costs = cells["costs"]
    decimal = _number_style(cells, names).decimal
    with located(costs.place or place, join=": "):
        return change_rules(rule, costs.text, names, lookup, decimal=decimal, has_step="step" in values)


def _keys_of(kind: str, kinds: Sequence[str], cells: Mapping[str, Cell]) -> list[str]:
    """The keys that belong to one of a row's `kinds`, in the order in which they are read."""
    foreign = {"kind", "note"}
    for other in kinds:
        if other != kind:
            foreign |= _TELLING_KEYS[other]
    # These come first, since they tell how numbers are written.
    first = [key for key in ("step", "load") if key in cells]
    return [key for key in dict.fromkeys([*first, *cells]) if key not in foreign]


def _add_values(values: dict[str, Any], more: Mapping[str, Any]) -> None:
    """Add keys to a rule. Two cells may give the same key only if they agree."""
    for key in more.keys() & values.keys():
        if more[key] != values[key]:
            raise InputError(f"{key} is given twice")
    values.update(more)


def _kinds(cells: Mapping[str, Cell]) -> list[str]:
    """The kinds of rule that a row stands for: the one that it names, or else those that its keys tell."""
    if "kind" in cells:
        if key_of(cells["kind"].text) not in KINDS:
            raise InputError(unknown("rule kind", cells["kind"].text, KINDS))
        return [key_of(cells["kind"].text)]
    for key, kind in _DECISIVE_KEYS.items():
        if key in cells:
            return [kind]
    kinds = [kind for kind, keys in _TELLING_KEYS.items() if keys & cells.keys()]
    if not kinds:
        raise InputError("the row names no gap, ratio, positions or kind of rule")
    return kinds


def _values(kind: str, key: str, text: str, calendar: Calendar) -> dict[str, Any]:
    """One cell, as the keys of the JSON form that it fills."""
    names = calendar.names
    if key == "value":
        # A window's short value is written as a ratio's, and a place's as a ban's.
        key = {"window": "ratio", "place": "ban"}.get(kind, kind)
        if key not in SHORT_KINDS:
            raise InputError(f"a {kind} rule has no short value; give its keys")
    if key in ("gap", "ratio"):
        return short_values(key, text)
    if key in ("ban", "positions") and kind == "place":
        bounds = zip(("earliest", "latest"), span_of(text), strict=True)
        return {side: position for side, position in bounds if position is not None}
    if key in ("ban", "positions"):
        return {"positions": positions_of(text, names)}
    each = re.fullmatch(r"each\s*:(.*)", text, re.I | re.S)
    if key == "option" and each and not names.is_option(text):
        key = "attribute" if kind == "run" else "each"
        text = unquoted(each[1])
    if key == "each" and key_of(text) == "type" and not names.is_column(text):
        return {"each": OfType}  # a marker, which `_expanded` replaces
    if key in SELECTOR_KEYS:
        return {key: parse_selector(text, names)}
    if key in _COLUMN_KEYS:
        return {key: names.column(text)}
    if key == "type":
        chosen = names.of_type(text)
        return {"type": chosen.name} if kind == "ban" and isinstance(chosen, OfType) else {"option": chosen}
    if key in FLAG_KEYS:
        if (flag := fitting(flag_in, PLAIN, text)) is None:
            raise InputError(f"expected yes or no, found {brief(text)}")
        return {key: flag}
    if key in ("earliest", "latest"):
        return {key: calendar.bound(key, text)}
    if key in ("weights", "costs", "step", "cycle", "length"):
        return {key: text}  # this kind has no such key, and `rule_from_dict` will refuse it
    if key == "line":
        return {key: calendar.line(text)}
    return {key: key_of(text) if key == "measure" else number_of(text)}


def _number_style(cells: Mapping[str, Cell], names: Names) -> Column:
    """How a rule's numbers are written, which is as its loads are.

    A step such as 0.001 shows that 1.125 has decimals.
    """
    load = cells.get("load", Cell("")).text
    step = cells.get("step", Cell("")).text
    column = names.values(load).column if load and names.is_column(load) else PLAIN
    mark = re.fullmatch(r"0([.,])\d{3,}", step)
    return replace(column, decimal=mark[1]) if mark else column


def _settle_step(values: dict[str, Any], style: Column, names: Names) -> None:
    """Give the rule the step 0.01 if it has none, and its loads or limits have decimals.

    This also notes in `names` that the rule's column of loads holds numbers.
    """
    numbers = [values[key] for key in _AMOUNT_KEYS if key in values]
    numbers += values.get("weights", {}).values()
    if load := values.get("load"):
        names.numeric[key_of(load)] = style.decimal or names.numeric.get(key_of(load))
        names.reads_twice = True
        if load in names.exact:
            style = replace(style, decimal=".")
        cells = (cell for cell in names.values(load).cells if not is_blank(style, cell))
        numbers += [fitting(number_in, style, cell) or 0 for cell in cells]
    if "step" not in values and any(number != int(number) for number in numbers):
        values["step"] = DECIMAL_STEP
        names.notes.read.append(f"{brief(load) if load else 'weights'} in steps of {DECIMAL_STEP}")


def _expanded(document: dict[str, Any], names: Names) -> Iterator[dict[str, Any]]:
    """The rule itself, or one for each type or code if its `each` is the types or a column of lists."""
    each = document.get("each")
    rest = {key: value for key, value in document.items() if key != "each"}
    if isinstance(each, str):
        names.tell_doubts(each)
    if each is None or "option" in document:
        yield document
    elif each is OfType:
        names.reads_twice = True
        for name in _models(names.types or {}):
            yield {**rest, "option": names.of_type(name)}
    elif holds_lists(names.values(each).column):
        values = names.values(each)
        cells = dict.fromkeys(names.planned_cells(each))
        codes = dict.fromkeys(code for cell in cells for code in values.split(cell))
        for option in dict.fromkeys(names.having(each, code) for code in codes):
            yield {**rest, "option": option}
    else:
        yield document


def _models(types_of: Mapping[str, Sequence[str]]) -> list[str]:
    """The names that cover each type once: the models, and the types that belong to no model."""
    models = {name for name, types in types_of.items() if list(types) != [name]}
    in_a_model = {type_name for model in models for type_name in types_of[model]}
    return [name for name in types_of if name in models or name not in in_a_model]
