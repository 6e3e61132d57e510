"""The options and attributes of a table's rows, as the rules see them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple, TypeVar, assert_never

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Table, fold, number_of
from satseq.formats.tables.columns import flag_in, is_blank
from satseq.formats.tables.names import ID, Names
from satseq.formats.tables.notes import some
from satseq.formats.tables.selector_text import parse_selector
from satseq.model import fields
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    PerType,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.selectors import HasValue, Selector, leaves, selects

Signature = tuple[tuple[str, ...], tuple[tuple[str, str], ...]]  # a car's options, and its attributes
Value = TypeVar("Value")


@dataclass(frozen=True)
class RuledTraits:
    """What the rules ask of a car."""

    names: Names
    options: Sequence[str]
    attributes: Sequence[str]
    steps: Mapping[str, set[float]] = field(default_factory=dict)  # of the rules on each load
    positions: frozenset[str] = frozenset()
    grouping: frozenset[str] = frozenset()  # an empty cell puts a car in no group

    @classmethod
    def of(cls, rules: Iterable[Rule], names: Names) -> "RuledTraits":
        listed = list(rules)
        steps: dict[str, set[float]] = {}
        positions: set[str] = set()
        batches: set[str | None] = set()
        groups: set[str | None] = set()
        for rule in listed:
            match rule:
                case Window() | Station():
                    if rule.load:
                        steps.setdefault(rule.load, set()).add(rule.step)
                case Place():
                    bounds = (rule.earliest, rule.latest)
                    positions.update(bound.attribute for bound in bounds if isinstance(bound, PerType))
                case Change() | Run():
                    batches.add(rule.attribute)
                case Gap() | Ratio() | Quota() | Spread():
                    groups.add(rule.each)
                case Ban() | Before() | Follow():
                    pass  # they read columns only through selectors
                case _:
                    assert_never(rule)
        return cls(
            names,
            list(dict.fromkeys(name for rule in listed for name in rule.option_names())),
            list(dict.fromkeys(name for rule in listed for name in rule.attribute_names())),
            steps,
            frozenset(positions),
            frozenset(filter(None, groups - batches)),
        )

    def column_of(self, name: str) -> str:
        source = self.names.codes.get(name) or self.names.derived.get(name)
        return source[0] if source else name

    def lacking(self, table: Table) -> list[str]:
        """The columns that cars of the history need and the table has not. They need no position."""
        needed = [*self.options, *(name for name in self.attributes if name not in self.positions)]
        return [
            column for column in dict.fromkeys(map(self.column_of, needed)) if table.named(column) is None
        ]

    def signatures(self, table: Table, past: bool = False) -> list[Signature]:
        """One for each row. What the table has no column for, its cars have not."""
        found = {name: table.named(self.column_of(name)) for name in (*self.options, *self.attributes)}
        columns = {name: at for name, at in found.items() if at is not None}
        table.require_saved(set(columns.values()))
        held: list[list[str]] = [[] for _ in table.rows]
        valued: list[list[tuple[str, str]]] = [[] for _ in table.rows]
        for name in filter(columns.__contains__, self.options):
            for own, has in zip(held, self._option_cells(table, name, columns[name]), strict=True):
                if has:
                    own.append(name)
        for name in filter(columns.__contains__, self.attributes):
            for pairs, value in zip(
                valued, self._attribute_cells(table, name, columns[name], past), strict=True
            ):
                if value or name not in self.grouping:
                    pairs.append((name, value))
        return [(tuple(own), tuple(pairs)) for own, pairs in zip(held, valued, strict=True)]

    def _option_cells(self, table: Table, name: str, column: int) -> list[bool]:
        if name in self.names.codes:
            source, code = self.names.codes[name]
            return _each_cell(table, column, lambda cell: self.names.values(source).holds(cell, code))
        own = self.names.values(name).column

        def flag(cell: str) -> bool:
            try:
                return flag_in(own, cell)
            except InputError as error:
                advice = f"to select by a value, write {brief(f'{name}:{cell}')}"
                raise InputError(error.cause, advice=advice) from None

        flags = _each_cell(table, column, flag)
        spells_no = any(cell and not flag(cell) for cell in set(table.cells(column)))
        for row in table.rows if spells_no else ():
            if len(row.cells) <= column and row.in_text:
                raise InputError("the row is cut short", table.where(row, column))
        return flags

    def _attribute_cells(self, table: Table, name: str, column: int, past: bool) -> list[str]:
        own = self.names.values(self.column_of(name)).column

        def value(cell: str) -> str:
            if name in self.names.derived:
                return self.names.derived[name].value_of(cell)
            if name in self.positions and name not in self.steps:
                return "" if is_blank(own, cell) else str(number_of(cell))
            if name in self.steps:
                return "" if past and is_blank(own, cell) else self._load(name, cell)
            if cell in ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!"):
                self.names.notes.doubt(f"the column {brief(name)} holds the formula error {cell}")
            return self.names.spelling(name, cell)

        values = _each_cell(table, column, value)
        if (
            self.names.is_table
            and not past
            and name not in {*self.names.derived, *self.steps, *self.positions}
        ):
            self._tell_spellings(name, dict(zip(table.cells(column), values, strict=True)))
        return values

    def _load(self, name: str, cell: str) -> str:
        load = self.names.number(name, cell)
        for step in self.steps[name]:
            try:
                fields.steps(load, step)
            except InputError:
                cause = f"expected a multiple of the step {step}, found {brief(cell)}"
                raise InputError(cause, advice="give the rule a smaller step") from None
        return load

    def _tell_spellings(self, name: str, value_of: dict[str, str]) -> None:
        notes = self.names.notes
        pairs = [
            f"{brief(cell)} as {brief(value)}" for cell, value in value_of.items() if value not in (cell, "")
        ]
        if pairs:
            notes.read.append(f"in {name}, {some(pairs, 3)}")
        folded = set(map(fold, value_of))
        for cell in value_of:
            if (bare := cell.rstrip(".,;")) != cell and bare and fold(bare) in folded:
                notes.doubt(f"in the column {brief(name)}, {brief(cell)} and {brief(bare)} are two values")


def _each_cell(table: Table, column: int, read: Callable[[str], Value]) -> list[Value]:
    cells = table.cells(column)
    known: dict[str, Value] = {}
    for row, cell in zip(table.rows, cells, strict=True):
        if cell not in known:
            with located(table.where(row, column), join=": "):
                known[cell] = read(cell)
    return [known[cell] for cell in cells]


class _Seen(NamedTuple):
    name: str
    options: Sequence[str]
    attributes: Mapping[str, str]


def selected_rows(
    texts: Sequence[str],
    names: Names,
    types: Sequence[str],
    ids: Sequence[str] | None,
    options: Sequence[tuple[str, ...]] | None = None,
    flag: str = "",
) -> list[bool]:
    """Whether each row passes every selector. `types` has each row's type, and `options` any that it has.

    Without `ids`, the rows that pass the other selectors are numbered, as their cars will be. With a `flag`,
    messages name it, and some row must pass.
    """
    names.types = {name: [name] for name in types if name}
    names.ids = set(map(str, range(1, len(types) + 1)) if ids is None else ids)
    passed = [True] * len(types)
    for text in sorted(texts, key=lambda text: bool(re.search(r"(?i)\bid\s*[:=]", text))):
        with located(flag and f"{flag} {text}", join=": "):
            selector = parse_selector(text, names)
        labels = ids or list(map(str, accumulate(map(int, passed))))
        own = _passing(selector, names, types, labels, options)
        passed = [one and other for one, other in zip(passed, own, strict=True)]
    if flag and not any(passed):
        raise InputError("it selects no car", f"{flag} {' '.join(texts)}")
    return passed


def _passing(
    selector: Selector,
    names: Names,
    types: Sequence[str],
    ids: Sequence[str],
    options: Sequence[tuple[str, ...]] | None,
) -> list[bool]:
    signatures = RuledTraits.of([Quota(selector, at_least=0)], names).signatures(names.planned)
    if options:
        signatures = [(own, pairs) for own, (_, pairs) in zip(options, signatures, strict=True)]
    if any(isinstance(leaf, HasValue) and leaf.attribute == ID for leaf in leaves(selector)):
        signatures = [
            (own, (*pairs, (ID, label))) for (own, pairs), label in zip(signatures, ids, strict=True)
        ]
    cars = list(zip(types, signatures, strict=True))
    passes = {car: selects(selector, _Seen(car[0], car[1][0], dict(car[1][1]))) for car in set(cars)}
    return [passes[car] for car in cars]
