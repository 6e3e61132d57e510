"""Rules from a table, or from short texts such as `sunroof=1..3` and `tow=2/5`."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.instances.native import rule_from_dict, rule_to_dict
from satseq.formats.tables.cells import Row, Table, flag_of, key_of, number_of, table_of
from satseq.model.instance import Instance
from satseq.model.rules import Rule

_NUMBERS = ("min", "max", "at_most", "at_least", "window", "penalty", "priority")
_FLAGS = ("hard", "shrink", "history")
_FIELDS = ("kind", "option", "type", "attribute", "weights", "positions", *_NUMBERS, *_FLAGS)
_SHORT = ("gap", "ratio", "ban")
_TELLING_KEYS = {
    "gap": {"min", "max"},
    "ratio": {"at_most", "at_least", "window", "shrink"},
    "ban": {"positions"},
}
_COLUMNS = {key_of(name): name for name in (*_FIELDS, *_SHORT, "value")} | {
    "rule": "kind",
    "min gap": "min",
    "max gap": "max",
    "minimum": "min",
    "maximum": "max",
    "atmost": "at_most",
    "atleast": "at_least",
    "limit": "value",
}
_COLUMNS |= {
    word + plural: "note" for word in ("note", "comment", "remark", "description") for plural in ("", "s")
}
_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*|\d{1,2}[-. ]+[^\W\d]{3,9}\.?|[^\W\d]{3,9}[-. ]+\d{1,4}|[34]\d{4}"
)


def is_rules_header(row: Row) -> bool:
    if not any(cell.strip().lower() in ("option", "attribute") for cell in row.cells):
        return False
    keys = set(map(key_of, row.cells))
    return len({_COLUMNS.get(key) for key in keys} - {None, "note", "type"}) > 1 and not keys & {
        "id",
        "count",
    }


class Names:
    """Finds an option or attribute of an instance, or a table's column, by its name in any letter case."""

    def __init__(self, source: Instance | Sequence[str]) -> None:
        self._source = source
        self._ruled: dict[str, str] = {}

    @cached_property
    def _exact(self) -> dict[str, None]:
        if not isinstance(self._source, Instance):
            return dict.fromkeys(filter(None, self._source))
        return dict.fromkeys(
            [*(name for each in self._source.types for name in each.attributes), *self._source.options]
        )

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {key_of(name): name for name in self._exact}

    def knows(self, name: str) -> bool:
        return key_of(name) in self._by_key

    def one(self, name: str) -> str:
        if not self.knows(name):
            raise InputError(unknown("option", name.strip(), self._by_key.values()))
        if not isinstance(self._source, Instance):
            return self._ruled.setdefault(key_of(name), " ".join(name.split()))
        return name if name in self._exact else self._by_key[key_of(name)]

    def as_ruled(self, column: str) -> str:
        """A column takes the spelling of the first rule that names it."""
        return self._ruled.get(key_of(column), column)

    def selector(self, text: str) -> Any:
        """A name, `a&b` for cars with all of them, or `a|b` for cars with any."""
        for mark, key in (("&", "all"), ("|", "any")):
            if mark in text and not self.knows(text):
                return {key: [self.one(name) for name in text.split(mark)]}
        return self.one(text)


def short_rule(kind: str, text: str, names: Names) -> Rule:
    """`text` is OPTION=VALUE."""
    with located(f"--{kind} {text}", join=": "):
        option, equals, value = text.rpartition("=")
        if not equals:
            raise InputError(
                f"expected OPTION={ {'gap': 'MIN..MAX', 'ratio': 'N/WINDOW', 'ban': 'POSITIONS'}[kind] }"
            )
        return rule_from_dict(
            {"kind": kind, "option": names.selector(option), **short_values(kind, value.strip())}
        )


def short_values(kind: str, text: str) -> dict[str, Any]:
    if kind == "ban":
        return {"positions": _positions(text)}
    if kind == "ratio" and (match := re.fullmatch(r"(\d+)\s*(?:/|:|in|of)\s*(\d+)", text)):
        return {"at_most": number_of(match[1]), "window": number_of(match[2])}
    if (
        kind == "gap"
        and (match := re.fullmatch(r"(\d*)\s*(?:\.\.|-|–|…|to)\s*(\d*)", text))
        and any(match.groups())
    ):
        return {
            key: number_of(value) for key, value in zip(("min", "max"), match.groups(), strict=True) if value
        }
    example = "2/5" if kind == "ratio" else "1..3"
    if _DATE.fullmatch(text):
        raise InputError(
            f"{brief(text)} is a date: a spreadsheet has turned the {kind} into one, and day and month"
            f" cannot be told apart; format the cell as text and type it again, as in {example}"
        )
    raise InputError(f"expected a {kind} such as {example}, found {brief(text)}")


def _positions(text: str) -> list[int]:
    return [number_of(word) for word in re.split(r"[\s,;]+", text) if word]


def read_rules(rows: Sequence[Row], names: Names) -> list[Rule]:
    table = table_of(rows, ["option", "attribute", "kind"])
    for name in filter(None, table.names):
        if key_of(name) not in _COLUMNS:
            raise InputError(unknown("column of a rule table", name, _COLUMNS), table.header.place)
    return [rule for row in table.rows for rule in _row_rules(table, row, names)]


def _row_rules(table: Table, row: Row, names: Names) -> Iterator[Rule]:
    """A row without a kind may hold both a gap and a ratio."""
    values = _row_values(table, row, names)
    if "kind" in values:
        kinds = [values["kind"]]
    elif "weights" in values:
        kinds = ["window"]
    else:
        kinds = [kind for kind, keys in _TELLING_KEYS.items() if keys & values.keys()]
    with located(row.place, join=": "):
        if not kinds:
            raise InputError("the row names no gap, ratio, positions or kind of rule")
        for kind in kinds:
            others = {key for other in kinds if other != kind for key in _TELLING_KEYS[other]}
            own = {key: value for key, value in values.items() if key not in others}
            yield rule_from_dict({**own, "kind": kind})


def _row_values(table: Table, row: Row, names: Names) -> dict[str, Any]:
    """The filled cells, under their JSON keys."""
    given = {_COLUMNS[key_of(name)]: at for at, name in enumerate(table.names) if name and row.cell(at)}
    given.pop("note", None)
    values: dict[str, Any] = {"kind": key_of(row.cell(given.pop("kind")))} if "kind" in given else {}
    for key, column in given.items():
        short = values.get("kind") if key == "value" else key
        with located(table.where(row, column), join=": "):
            if short in _SHORT:
                values |= short_values(str(short), row.cell(column))
            else:
                values[key] = _field(key, row.cell(column), names)
    return values


def _field(key: str, text: str, names: Names) -> Any:
    if key in _FLAGS:
        if flag_of(text) is None:
            raise InputError(f"expected yes or no, found {brief(text)}")
        return flag_of(text)
    if key == "weights":
        pairs = (term.rpartition("=") for term in re.split("[,;]", text) if term.strip())
        return {names.one(name): number_of(weight.strip()) for name, _, weight in pairs}
    readers: dict[str, Callable[[str], Any]] = {
        "option": names.selector,
        "attribute": names.one,
        "positions": _positions,
    }
    return number_of(text) if key in _NUMBERS else readers.get(key, str)(text)


def rule_rows(rules: Sequence[Rule]) -> list[list[str | int]]:
    """The table that `read_rules` reads. Ratios stand in two columns, where no spreadsheet sees a date."""
    documents = [rule_to_dict(rule) for rule in rules]
    columns = [key for key in _FIELDS if key in ("kind", "option") or any(key in each for each in documents)]
    return [list(columns), *([_cell(key, each.get(key, "")) for key in columns] for each in documents)]


def _cell(key: str, value: Any) -> str | int:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, Mapping) and key == "weights":
        return "; ".join(f"{name}={weight}" for name, weight in value.items())
    if isinstance(value, Mapping):
        return "|".join(value["any"]) if "any" in value else "&".join(value["all"])
    return value if isinstance(value, int) else str(value)
