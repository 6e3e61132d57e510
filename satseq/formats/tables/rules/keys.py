"""A rule from the texts of its keys. The keys, and how each is read, follow from the rule classes."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.instances.native import DEFAULTS, rule_from_dict
from satseq.formats.tables.cells import Row, key_of, number_of
from satseq.formats.tables.columns import PLAIN, fitting, flag_in, holds_lists, is_blank, number_in, typed
from satseq.formats.tables.names import Names
from satseq.formats.tables.rules.due_dates import Calendar
from satseq.formats.tables.rules.values import (
    costs_of,
    positions_of,
    short_values,
    span_of,
    tabled_costs,
    weights_of,
)
from satseq.formats.tables.selector_text import parse_selector, unquoted
from satseq.model.origin import Column
from satseq.model.rules import RULE_KINDS, LoadRule, Rule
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
LOAD_KINDS = [name for name, kind in RULE_KINDS.items() if issubclass(kind, LoadRule)]
_AMOUNT_KEYS = ("at_most", "at_least", "cycle", "length", "step")  # these may have decimals in `LOAD_KINDS`
_DECIMAL_STEP = Decimal("0.01")
_COLUMN_KEYS = ("attribute", "each", "load")
# Without a kind, a row is each rule that one of these tells.
_TELLING_KEYS = {
    "gap": {"gap", "min", "max"},
    "ratio": {"ratio", "at_most", "at_least", "window", "shrink"},
    "ban": {"ban", "positions"},
}
_DECISIVE_KEYS = {
    **dict.fromkeys(("cycle", "length"), "station"),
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


Lookup = Callable[[str], tuple[str, Sequence[Row]]]  # the file and the rows of the table that a rule names


def rules_from(cells: Mapping[str, Cell], calendar: Calendar, place: str, lookup: Lookup) -> list[Rule]:
    """`cells` has the filled keys of one row, or of one rule in words. `place` is where that stands."""
    with located(place, join=": "):
        kinds = _kinds(cells)
    rules: list[Rule] = []
    for kind in kinds:
        others = {"kind", "note"}.union(*(_TELLING_KEYS[other] for other in kinds if other != kind))
        values: dict[str, Any] = {}
        # These come first, since they tell how numbers and costs are written.
        firsts = [key for key in ("step", "load", "attribute") if key in cells]
        for key in (key for key in dict.fromkeys([*firsts, *cells]) if key not in others):
            with located(cells[key].place or place, join=": "):
                own: dict[str, Any]
                if key == "costs":
                    own = {key: _costs(cells[key].text, values.get("attribute"), calendar.names, lookup)}
                elif kind in LOAD_KINDS and key in (*_AMOUNT_KEYS, "weights"):
                    own = {
                        key: _amount(
                            key, cells[key].text, _number_style(cells, calendar.names), calendar.names
                        )
                    }
                else:
                    own = _values(kind, key, cells[key].text, calendar)
                for twice in own.keys() & values.keys():
                    if own[twice] != values[twice]:
                        raise InputError(f"{twice} is given twice")
                values |= own
        with located(place, join=": "):
            if kind in LOAD_KINDS:
                _settle_step(values, _number_style(cells, calendar.names), calendar.names)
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


def _values(kind: str, key: str, text: str, calendar: Calendar) -> dict[str, Any]:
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
    if key in FLAG_KEYS:
        if (flag := fitting(flag_in, PLAIN, text)) is None:
            raise InputError(f"expected yes or no, found {brief(text)}")
        return {key: flag}
    if key in ("earliest", "latest"):
        return {key: calendar.bound(key, text)}
    if key in ("weights", "step", "cycle", "length"):
        return {key: text}  # the kind has no such key, which the rule's own check says
    if key == "line":
        return {key: calendar.line(text)}
    return {key: key_of(text) if key == "measure" else number_of(text)}


def _costs(text: str, attribute: str | None, names: Names, lookup: Lookup) -> dict[str, dict[str, int]]:
    if attribute is None:
        raise InputError("costs need the attribute that changes")
    if re.search("[=>→]", text):
        return costs_of(text, attribute, names)
    file, rows = lookup(unquoted(text))
    with located(file=file):
        return tabled_costs(rows, attribute, names, file)


def _number_style(cells: Mapping[str, Cell], names: Names) -> Column:
    """A rule's numbers are written as its loads are. A step such as 0.001 shows that 1.125 has decimals."""
    load, step = (cells.get(key, Cell("")).text for key in ("load", "step"))
    column = names.values(load).column if load and names.is_column(load) else PLAIN
    mark = re.fullmatch(r"0([.,])\d{3,}", step)
    return replace(column, decimal=mark[1]) if mark else column


def _amount(key: str, text: str, style: Column, names: Names) -> Decimal | dict[str, Decimal]:
    return weights_of(text, names, style) if key == "weights" else typed(number_in, style, text)


def _settle_step(values: dict[str, Any], style: Column, names: Names) -> None:
    """Where loads or limits have decimals and the rule gives no step, it is 0.01."""
    numbers = [*(values[key] for key in _AMOUNT_KEYS if key in values), *values.get("weights", {}).values()]
    if load := values.get("load"):
        names.numeric[key_of(load)] = style.decimal or names.numeric.get(key_of(load))
        names.reads_twice = True
        style = replace(style, decimal=".") if load in names.exact else style
        cells = (cell for cell in names.values(load).cells if not is_blank(style, cell))
        numbers += [fitting(number_in, style, cell) or 0 for cell in cells]
    if "step" not in values and any(number != int(number) for number in numbers):
        values["step"] = _DECIMAL_STEP
        names.notes.read.append(f"{brief(load) if load else 'weights'} in steps of {_DECIMAL_STEP}")


def _spread(document: dict[str, Any], names: Names) -> Iterator[dict[str, Any]]:
    """`each` over the types, or over a column of lists, is a rule for each type or code."""
    each = document.get("each")
    rest = {key: value for key, value in document.items() if key != "each"}
    if isinstance(each, str):
        names.tell_doubts(each)
    if each is None or "option" in document:
        yield document
    elif each is OfType:
        names.reads_twice = True
        types = names.types or {}
        grouped = {name for key, own in types.items() if list(own) != [key] for name in own}
        for key, own in types.items():
            if list(own) != [key] or key not in grouped:
                yield {**rest, "option": names.of_type(key)}
    elif holds_lists(names.values(each).column):
        split = names.values(each).split
        table = names.planned
        codes = (code for cell in dict.fromkeys(table.cells(table.named(each) or 0)) for code in split(cell))
        yield from (
            {**rest, "option": option}
            for option in dict.fromkeys(names.having(each, code) for code in dict.fromkeys(codes))
        )
    else:
        yield document
