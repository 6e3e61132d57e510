"""The options and attributes of a table's rows, as the rules see them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Table, number_of
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import some
from satseq.formats.tables.values import flags_of, fold
from satseq.model.rules import Change, PerType, Place, Rule, Run, Window

Signature = tuple[tuple[str, ...], tuple[tuple[str, str], ...]]  # a car's options, and its attributes
Value = TypeVar("Value")


@dataclass(frozen=True)
class Traits:
    """What the rules ask of a car."""

    names: Names
    options: Sequence[str]
    attributes: Sequence[str]
    loads: frozenset[str] = frozenset()
    positions: frozenset[str] = frozenset()
    grouping: frozenset[str] = frozenset()  # an empty cell puts a car in no group

    @classmethod
    def of(cls, rules: Iterable[Rule], names: Names) -> "Traits":
        listed = list(rules)
        bounds = [
            bound for rule in listed if isinstance(rule, Place) for bound in (rule.earliest, rule.latest)
        ]
        batches = {rule.attribute for rule in listed if isinstance(rule, Change | Run)}
        return cls(
            names,
            list(dict.fromkeys(name for rule in listed for name in rule.option_names())),
            list(dict.fromkeys(name for rule in listed for name in rule.attribute_names())),
            frozenset(rule.load for rule in listed if isinstance(rule, Window) and rule.load),
            frozenset(bound.attribute for bound in bounds if isinstance(bound, PerType)),
            frozenset(
                each for rule in listed if (each := getattr(rule, "each", None)) and each not in batches
            ),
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
        flags = flags_of(table.cells(column))
        if None in flags.values():  # today's O may show its meaning only beside yesterday's N
            pooled = flags_of([*flags, *self.names.values(name).cells])
            flags = {cell: pooled[cell] if flag is None else flag for cell, flag in flags.items()}
        spells_no = any(cell and flag is False for cell, flag in flags.items())
        for row in table.rows if spells_no else ():
            if len(row.cells) <= column and row.in_text:
                raise InputError("the row is cut short", table.where(row, column))

        def flag(cell: str) -> bool:
            if (known := flags[cell]) is None:
                advice = f"to select by a value, write {brief(f'{name}:{cell}')}"
                raise InputError(
                    f"expected 1/0, x/blank, yes/no or true/false, found {brief(cell)}; {advice}"
                )
            return known

        return _each_cell(table, column, flag)

    def _attribute_cells(self, table: Table, name: str, column: int, past: bool) -> list[str]:
        def value(cell: str) -> str:
            if name in self.names.derived:
                return self.names.derived[name].value_of(cell)
            if name in self.loads or name in self.positions:
                return str(number_of(cell)) if cell or (name in self.loads and not past) else ""
            if cell in ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!"):
                self.names.notes.doubt(f"the column {brief(name)} holds the formula error {cell}")
            return self.names.spelling(name, cell)

        values = _each_cell(table, column, value)
        if (
            self.names.is_table
            and not past
            and name not in {*self.names.derived, *self.loads, *self.positions}
        ):
            self._tell_spellings(name, dict(zip(table.cells(column), values, strict=True)))
        return values

    def _tell_spellings(self, name: str, value_of: dict[str, str]) -> None:
        notes = self.names.notes
        pairs = [f"{brief(cell)} as {brief(value)}" for cell, value in value_of.items() if cell != value]
        if pairs and (note := f"in {name}, {some(pairs, 3)}") not in notes.read:
            notes.read.append(note)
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
