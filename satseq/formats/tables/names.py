"""What the words of a rule stand for in one order: its options, columns, values and types."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.tables.cells import Table, key_of
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.values import code_splitter, flags_of, fold, holds_flags, ranks_of
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector


class Derived(NamedTuple):
    """An attribute that is worked out from a column, such as a position from a date."""

    column: str
    value_of: Callable[[str], str]


class Values:
    """The distinct cells of one column, in the order and in every other table that describes cars."""

    def __init__(self, cells: Iterable[str]) -> None:
        self.cells = dict.fromkeys(cells)
        self.spellings: dict[str, list[str]] = {}
        for cell in self.cells:
            self.spellings.setdefault(fold(cell), []).append(cell)

    @cached_property
    def split(self) -> Callable[[str], list[str]] | None:
        return code_splitter(self.cells)

    @cached_property
    def codes(self) -> dict[str, str]:
        """In a column of lists, each code's first spelling."""
        listed = [code for cell in self.cells for code in self.split(cell)] if self.split else []
        return {fold(code): code for code in reversed(listed)}

    def has(self, value: str) -> bool:
        return fold(value) in self.spellings or fold(value) in self.codes

    def holds(self, cell: str, code: str) -> bool:
        return self.split is not None and fold(code) in map(fold, self.split(cell))


class Names:
    """Resolves names in any letter case, and remembers which columns the rules need.

    `tables` gives the order first. With `options`, the order is an instance that is built already, so its
    names and values keep their spelling. `types` and `length` are None until the cars are sorted into types.
    """

    def __init__(
        self, tables: Callable[[], Sequence[Table]], notes: Notes, options: Collection[str] | None = None
    ) -> None:
        self._tables, self._options, self.notes = tables, options, notes
        self.is_table = options is None
        self.exact: Collection[str] = ()  # attributes whose values differ even by their letter case
        self.types: Mapping[str, Sequence[str]] | None = None  # the types that a name or a model stands for
        self.length: int | None = None
        self.spare = 0  # by how many cars an earlier plan's built ones can lengthen the line
        self.wants_types = False
        self.type_column = ""  # the key of the column that names the types
        self.codes: dict[str, tuple[str, str]] = {}  # the column and the code of an option
        self.derived: dict[str, Derived] = {}
        self._ruled: dict[str, str] = {}
        self._values: dict[str, Values] = {}

    @cached_property
    def tables(self) -> Sequence[Table]:
        return self._tables()

    @cached_property
    def _columns(self) -> dict[str, str]:
        return _by_key(filter(None, self.tables[0].names))

    @cached_property
    def _option_names(self) -> dict[str, str]:
        return self._columns if self._options is None else _by_key(self._options)

    def as_ruled(self, column: str) -> str:
        """A table's column takes the spelling of the first rule that names it."""
        return self._ruled.get(key_of(column), column)

    def _spelled(self, name: str, known: Mapping[str, str], what: str) -> str:
        if key_of(name) not in known:
            raise InputError(unknown(what, name.strip(), known.values()))
        if self.is_table:
            return self._ruled.setdefault(key_of(name), " ".join(name.split()))
        return known.get(name) or known[key_of(name)]

    def is_option(self, name: str) -> bool:
        return key_of(name) in self._option_names

    def is_column(self, name: str) -> bool:
        return key_of(name) in self._columns

    def option(self, name: str) -> str:
        return self._spelled(name, self._option_names, "option")

    def column(self, name: str) -> str:
        return self._spelled(name, self._columns, "column" if self.is_table else "attribute")

    def values(self, column: str) -> Values:
        key = key_of(column) if self.is_table else column
        if key not in self._values:
            found = ((table, table.named(column)) for table in self.tables)
            self._values[key] = Values(
                cell for table, at in found if at is not None for cell in table.cells(at)
            )
        return self._values[key]

    def spelling(self, column: str, value: str) -> str:
        """The one spelling that stands for a value."""
        spellings = self.values(column).spellings.setdefault(fold(value), [value])
        return value if column in self.exact and value in spellings else spellings[0]

    def holders(self, value: str) -> list[str]:
        return [column for column in dict.fromkeys(self._columns.values()) if self.values(column).has(value)]

    def bare(self, word: str) -> Selector:
        """An option, or a value that only one column has."""
        if self.is_option(word):
            return self.option(word)
        holders = (self.holders(word) or self._lists_like(word)) if word else []
        if len(holders) > 1:
            choices = some(brief(f"{column}:{word}") for column in holders)
            raise InputError(f"several columns have the value {brief(word)}; write one of {choices}")
        if not holders:
            cause = unknown("option", word, dict.fromkeys(self._option_names.values()))
            raise InputError(
                cause + "; for a value that no car has today, write COLUMN:VALUE" * bool(self._columns)
            )
        return self.having(holders[0], word)

    def _lists_like(self, word: str) -> list[str]:
        """The one column of lists whose codes look like this one, which no car has today."""

        def shape(code: str) -> tuple[int, str]:
            return len(code), fold(code)[0] if code[0].isalpha() else "0"

        columns = dict.fromkeys(self._columns.values()) if re.search(r"\d", word) else {}
        found = [name for name in columns if shape(word) in map(shape, self.values(name).codes.values())]
        return found if len(found) == 1 else []

    def having(self, name: str, value: str) -> Selector:
        """The cars whose column has this value, holds it in a list, or lies in this range."""
        if not self.is_table and self.is_option(name) and not self.is_column(name) and holds_flags([value]):
            return self.option(name) if flags_of([value])[value] else Not(self.option(name))
        column = self.column(name)
        values = self.values(column)
        if (
            holds_flags(values.cells)
            and holds_flags([*values.cells, value])
            and self.is_option(column)
            and not value.isdigit()
        ):
            return (
                self.option(column) if flags_of([*values.cells, value])[value] else Not(self.option(column))
            )
        if not values.has(value) and ".." in value:
            return HasValue(column, self._in_range(column, value))
        if re.fullmatch(r"\d{4}-\d\d-\d\d", value) and not values.has(value):
            with suppress(InputError):  # the column may write its dates in another way, or with times
                return HasValue(column, self._in_range(column, f"{value}..{value}"))
        if not values.has(value):
            self._selects_none(column, value)
        if values.split and values.split(value) == [value]:
            if self.is_table:
                return self._code(column, values.codes.get(fold(value), value))
            return HasValue(
                column,
                [self.spelling(column, cell) for cell in values.cells if values.holds(cell, value)]
                or [value],
            )
        spelled = self.spelling(column, value)
        return HasValue(
            column,
            [spelled] if column not in self.exact or value in values.cells else values.spellings[fold(value)],
        )

    def _selects_none(self, column: str, value: str) -> None:
        self.notes.doubt(f"no car has the {column} {brief(value)}, so it selects none")

    def _code(self, column: str, code: str) -> str:
        name = code
        while self.is_column(name) or self.codes.setdefault(name, (column, code)) != (column, code):
            name = f"{column}:{name}"
        return name

    def _in_range(self, column: str, span: str) -> list[str]:
        low, _, high = (part.strip() for part in span.partition(".."))
        cells = list(filter(None, self.values(column).cells))
        with located(f"column {brief(column)}", join=": "):
            ranks = ranks_of([*cells, low, high])
        inside = [cell for cell in cells if ranks[low or cell] <= ranks[cell] <= ranks[high or cell]]
        if not inside:
            self._selects_none(column, span)
        return [self.spelling(column, cell) for cell in inside] or [span]

    def means_type(self, column: str) -> bool:
        """`type:NAME` is a type, unless a column of that name is something else."""
        return key_of(column) == "type" and (self.type_column == "type" or not self.is_column(column))

    def of_type(self, name: str) -> Selector:
        self.wants_types = True
        if self.types is None:
            return OfType(name)
        found = self.types.get(name) or next(
            (own for key, own in self.types.items() if fold(key) == fold(name)), ()
        )
        if found:
            return OfType(found[0]) if len(found) == 1 else AnyOf([OfType(each) for each in found])
        self._selects_none("type", name)
        some_type = OfType(next((own[0] for own in self.types.values()), name))
        return AllOf([some_type, Not(some_type)])


def _by_key(names: Iterable[str]) -> dict[str, str]:
    """Each name under itself and under its key, so that the exact spelling wins."""
    exact = {name: name for name in names}
    return exact | {key: name for name in reversed(exact) if (key := key_of(name)) not in exact}
