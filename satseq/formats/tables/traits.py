"""The options and attributes of a table's rows, as the rules see them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple, TypeVar, assert_never

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Table, number_of
from satseq.formats.tables.columns import flag_in, is_blank
from satseq.formats.tables.names import ID, Names
from satseq.formats.tables.notes import some
from satseq.formats.tables.selector_text import parse_selector
from satseq.formats.tables.spelling_doubts import doubt_empty_cells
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

_FORMULA_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!")


@dataclass(frozen=True)
class RuledTraits:
    """The options and attributes that the rules ask of a car, and how to read them from its row."""

    names: Names
    options: Sequence[str]
    attributes: Sequence[str]
    # The attributes that hold loads, each with the steps in which its rules count.
    steps: Mapping[str, set[float]] = field(default_factory=dict)
    positions: frozenset[str] = frozenset()  # attributes that hold an earliest or latest position
    # The attributes of `each`, in which an empty cell puts a car in no group.
    grouping: frozenset[str] = frozenset()
    batches: frozenset[str] = frozenset()  # attributes in which every car is compared with the next

    @classmethod
    def of(cls, rules: Iterable[Rule], names: Names) -> "RuledTraits":
        """Gather what these rules ask of a car."""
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
            frozenset(filter(None, batches)),
        )

    def column_of(self, name: str) -> str:
        """The column from which an option or an attribute is read."""
        source = self.names.codes.get(name) or self.names.derived.get(name)
        return source[0] if source else name

    def lacking(self, table: Table) -> list[str]:
        """The columns that the rules need and a table of built cars lacks. Such cars need no position."""
        needed = [*self.options, *(name for name in self.attributes if name not in self.positions)]
        return [
            column for column in dict.fromkeys(map(self.column_of, needed)) if table.named(column) is None
        ]

    def signatures(self, table: Table, past: bool = False) -> list[Signature]:
        """Each row's options and attributes. Those without a column in the table are left out.

        `past` says that the cars are built already, so their loads may be missing.
        """
        columns = {}
        for name in (*self.options, *self.attributes):
            if (at := table.named(self.column_of(name))) is not None:
                columns[name] = at
        table.require_saved(set(columns.values()))

        row_options: list[list[str]] = [[] for _ in table.rows]
        for name in self.options:
            if name not in columns:
                continue
            flags = self._option_cells(table, name, columns[name])
            for options, has_option in zip(row_options, flags, strict=True):
                if has_option:
                    options.append(name)

        row_attributes: list[list[tuple[str, str]]] = [[] for _ in table.rows]
        for name in self.attributes:
            if name not in columns:
                continue
            values = self._attribute_cells(table, name, columns[name], past)
            for attributes, value in zip(row_attributes, values, strict=True):
                if value or name not in self.grouping:
                    attributes.append((name, value))
        return list(zip(map(tuple, row_options), map(tuple, row_attributes), strict=True))

    def _option_cells(self, table: Table, name: str, column: int) -> list[bool]:
        """Whether each row has the option, which is a column of flags or a code in a column of lists."""
        if name in self.names.codes:
            source, code = self.names.codes[name]
            return _each_cell(table, column, lambda cell: self.names.values(source).holds(cell, code))
        style = self.names.values(name).column

        def flag(cell: str) -> bool:
            try:
                return flag_in(style, cell)
            except InputError as error:
                advice = f"to select by a value, write {brief(f'{name}:{cell}')}"
                raise InputError(error.cause, advice=advice) from None

        flags = _each_cell(table, column, flag)
        spells_no = any(cell and not flag(cell) for cell in set(table.cells(column)))
        if spells_no:  # the other rows write their no, so a missing cell is a fault
            for row in table.rows:
                if len(row.cells) <= column and row.in_text:
                    raise InputError("the row is cut short", table.where(row, column))
        return flags

    def _attribute_cells(self, table: Table, name: str, column: int, past: bool) -> list[str]:
        """Each row's value of the attribute, as the model writes it."""
        source = self.names.values(self.column_of(name))
        style = source.column

        def value(cell: str) -> str:
            if name in self.names.derived:
                return self.names.derived[name].value_of(cell)
            if name in self.positions and name not in self.steps:
                position = source.meant(cell)
                return "" if is_blank(style, position) else str(number_of(position))
            if name in self.steps:
                load = source.meant(cell)
                return "" if past and is_blank(style, load) else self._load(name, load)
            if cell in _FORMULA_ERRORS:
                self.names.notes.doubt(f"the column {brief(name)} holds the formula error {cell}")
            return self.names.spelling(name, cell)

        values = _each_cell(table, column, value)
        is_number = name in self.names.derived or name in self.steps or name in self.positions
        if is_number:
            return values
        self.names.tell_odd_values(name)
        if self.names.is_table and not past:
            self._tell_spellings(name, dict(zip(table.cells(column), values, strict=True)))
            if name in self.batches:
                doubt_empty_cells(source, table, "which counts as a value of its own", self.names.notes)
        return values

    def _load(self, name: str, cell: str) -> str:
        """Read a cell as a load, which must be a multiple of each rule's step."""
        if is_blank(self.names.values(name).column, cell):
            raise InputError(
                f"expected a number, found {brief(cell) if cell else 'an empty cell'}",
                advice=(
                    "fill it in, with 0 for no work",
                    'or give the column same = [["0", ""]] in a profile, which reads every empty cell as 0',
                ),
            )
        load = self.names.number(name, cell)
        for step in self.steps[name]:
            try:
                fields.steps(load, step)
            except InputError:
                cause = f"expected a multiple of the step {step}, found {brief(cell)}"
                raise InputError(cause, advice="give the rule a smaller step") from None
        return load

    def _tell_spellings(self, name: str, value_of: dict[str, str]) -> None:
        """Note the cells that are read in another spelling."""
        pairs = [
            f"{brief(cell)} as {brief(value)}" for cell, value in value_of.items() if value not in (cell, "")
        ]
        if pairs:
            self.names.notes.read.append(f"in {name}, {some(pairs, 3)}")


def _each_cell(table: Table, column: int, read: Callable[[str], Value]) -> list[Value]:
    """Read a column, each distinct cell only once. A fault names the first row that has it."""
    cells = table.cells(column)
    known: dict[str, Value] = {}
    for row, cell in zip(table.rows, cells, strict=True):
        if cell not in known:
            with located(table.where(row, column), join=": "):
                known[cell] = read(cell)
    return [known[cell] for cell in cells]


class _RowCar(NamedTuple):
    """A row with all that a selector looks at. `name` is that of its type."""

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
    """Whether each row passes every selector in `texts`.

    `types` has each row's type. `options` has each row's options, if they are not to be read from its cells.
    Without `ids`, the rows that pass the other selectors are numbered, as their cars will be. If the texts
    come from a command-line `flag`, messages name it, and some row must pass.
    """
    names.types = {name: [name] for name in types if name}
    names.ids = set(map(str, range(1, len(types) + 1)) if ids is None else ids)
    passed = [True] * len(types)
    # Selectors by identifier come last, since the numbers depend on the others.
    for text in sorted(texts, key=lambda text: bool(re.search(r"(?i)\bid\s*[:=]", text))):
        with located(f"{flag} {text}" if flag else "", join=": "):
            selector = parse_selector(text, names)
        selected = _passing(selector, names, types, ids or _running_numbers(passed), options)
        passed = [so_far and now for so_far, now in zip(passed, selected, strict=True)]
    if flag and not any(passed):
        raise InputError("it selects no car", f"{flag} {' '.join(texts)}")
    return passed


def _running_numbers(passed: Sequence[bool]) -> list[str]:
    """For each row, how many rows up to it have passed."""
    return [str(number) for number in accumulate(map(int, passed))]


def _passing(
    selector: Selector,
    names: Names,
    types: Sequence[str],
    ids: Sequence[str],
    options: Sequence[tuple[str, ...]] | None,
) -> list[bool]:
    """Whether each row passes one selector."""
    traits = RuledTraits.of([Quota(selector, at_least=0)], names)  # a rule that only names the selector
    signatures = traits.signatures(names.planned)
    if options:
        signatures = [(held, attributes) for held, (_, attributes) in zip(options, signatures, strict=True)]
    if any(isinstance(leaf, HasValue) and leaf.attribute == ID for leaf in leaves(selector)):
        signatures = [
            (held, (*attributes, (ID, label)))
            for (held, attributes), label in zip(signatures, ids, strict=True)
        ]
    cars = list(zip(types, signatures, strict=True))
    passes = {}
    for car in set(cars):
        type_name, (held, attributes) = car
        passes[car] = selects(selector, _RowCar(type_name, held, dict(attributes)))
    return [passes[car] for car in cars]
