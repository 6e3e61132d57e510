"""What the words of a rule stand for in one order: its options, columns, values and types."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from satseq.errors import InputError, brief, unknown
from satseq.formats.tables.cells import Table, fold, key_of, whole_or_none
from satseq.formats.tables.columns import (
    PLAIN,
    Values,
    amount_of,
    fitting,
    flag_in,
    holds_lists,
    moments_of,
    number_in,
    number_text,
)
from satseq.formats.tables.folding import NearIndex
from satseq.formats.tables.guesses.kinds import Description
from satseq.formats.tables.headers import doubt_header, lacks_column
from satseq.formats.tables.notes import Notes, cells_place, some
from satseq.formats.tables.spelling_doubts import (
    doubt_misfits,
    doubt_near_codes,
    doubt_near_values,
    near_advice,
)
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector

ID = "\0"  # the attribute under which `--where` sees identifiers; no column has this name
_RULE_MARKS = re.compile(r'[!&|():=,;"]|^-')  # punctuation that may mean something in a rule


class Derived(NamedTuple):
    """An attribute that is worked out from a column, such as a position from a date."""

    column: str
    value_of: Callable[[str], str]


class Names:
    """Resolves names in any letter case, and remembers which columns the rules need.

    `planned` has the rows that are to be planned, if not all of the order's are. With `options`, the order
    comes from an instance and not from a table, so its names and values keep their spelling.

    The rules decide how cars are sorted into types, so `types` and `length` are None when the rules are first
    read. A rule that needs them sets `reads_twice`, which asks the caller to read the rules again.
    """

    def __init__(
        self,
        description: Description,
        notes: Notes,
        options: Collection[str] | None = None,
        planned: Table | None = None,
    ) -> None:
        self.description = description
        self.notes = notes
        self._options = options
        self._planned = planned
        self.is_table = options is None

        # What the caller knows of the order.
        self.exact: Collection[str] = ()  # attributes whose values differ even by their letter case
        self.types: Mapping[str, Sequence[str]] | None = None  # the types that a name or a model stands for
        self.length: int | None = None  # the number of cars
        self.spare = 0  # the most cars that the built part of an earlier plan can add to `length`
        self.type_column = ""  # the key of the column that names the types
        self.ids: Collection[str] | None = None  # what `id:` selects among, where no column has that name

        # What reading the rules finds out.
        self.reads_twice = False
        self.codes: dict[str, tuple[str, str]] = {}  # for options that are codes: the column and the code
        self.derived: dict[str, Derived] = {}
        # The keys of the columns of loads and positions, each with its decimal mark if that is known.
        self.numeric: dict[str, str | None] = {}
        self._rule_spellings: dict[str, str] = {}  # how the first rule to name a column spells it

    @property
    def planned(self) -> Table:
        return self._planned or self.description.tables[0]

    @cached_property
    def _columns(self) -> dict[str, str]:
        return _by_key(filter(None, self.planned.names))

    @cached_property
    def _option_names(self) -> dict[str, str]:
        return self._columns if self._options is None else _by_key(self._options)

    def as_ruled(self, column: str) -> str:
        """The column's name as the first rule that names it spells it, or else as it is."""
        return self._rule_spellings.get(key_of(column), column)

    @cached_property
    def _near_headers(self) -> NearIndex:
        return NearIndex(filter(None, self.planned.names) if self.is_table else ())

    def _header_for(self, name: str) -> str:
        """The one header of which this name is a near miss, if it is no header itself. Otherwise the name."""
        if key_of(name) in self._columns:
            return name
        near = self._near_headers.near(name)
        # The marks must agree, or !Roof would be taken for Roof.
        if len(near) != 1 or _RULE_MARKS.findall(name) != _RULE_MARKS.findall(near[0]):
            return name
        return name if self._is_listed(name) else near[0]  # the profile's names are matched already

    def _is_listed(self, name: str) -> bool:
        """Whether a profile lists this column."""
        return self.description.is_stated and key_of(name) in map(key_of, self.description.listed)

    def _require_exported(self, name: str) -> None:
        """Refuse a column that the profile lists and the export lacks."""
        if not self.is_column(name) and self._is_listed(name):
            raise InputError(
                lacks_column(name.strip(), self.planned, self.description.listed),
                advice="export it again with that column, or change what names it",
            )

    def _spelled(self, name: str, known: Mapping[str, str], what: str) -> str:
        """The spelling that the instance uses for a name. One that is not `known` is refused."""
        self._require_exported(name)
        if (header := self._header_for(name)) != name:
            doubt_header(name.strip(), header, self.planned, self.notes)
            name = header
        if key_of(name) not in known:
            raise InputError(unknown(what, name.strip(), known.values()))
        if self.is_table:
            return self._rule_spellings.setdefault(key_of(name), " ".join(name.split()))
        return known.get(name) or known[key_of(name)]

    def is_option(self, name: str) -> bool:
        return key_of(self._header_for(name)) in self._option_names

    def is_column(self, name: str) -> bool:
        return key_of(self._header_for(name)) in self._columns

    def option(self, name: str) -> str:
        """Resolve the name of an option, and note that a rule uses its column as one."""
        option = self._spelled(name, self._option_names, "option")
        self.description.use(option, as_option=True)
        if self.is_table and self.values(option).column.yes:
            self.tell_doubts(option, lambda words: words is None)
        return option

    def column(self, name: str) -> str:
        """Resolve the name of a column, note that a rule uses it, and warn of its general doubts."""
        column = self._spelled(name, self._columns, "column" if self.is_table else "attribute")
        self.description.use(column)
        self.tell_doubts(column, lambda words: words is None)
        return column

    def tell_odd_values(self, column: str) -> None:
        """Warn of a column's near misses and misfits. An instance's own attributes are taken as meant."""
        if column in self.exact:
            return
        self.description.check_once(doubt_near_values, column, self.notes)
        if self.description.is_stated:
            self.description.check_once(doubt_misfits, column, self.notes)

    def tell_doubts(
        self, column: str, applies: Callable[[frozenset[str] | None], bool] = lambda _: True
    ) -> None:
        """Warn of the doubts about a column. `applies` chooses among them by their `words`."""
        values = self.values(column)
        for doubt in values.doubts:
            if applies(doubt.words):
                self._doubt_cells(values, doubt.cells, doubt.cause, doubt.advice)

    def _doubt_cells(self, values: Values, cells: Sequence[str], cause: str, advice: str) -> None:
        """Warn of these cells, naming their rows in each table."""
        for table, _, rows in values.rows_of(cells):
            self.notes.doubt(cause, cells_place(values.name, rows), file=table.file, advice=advice)

    def values(self, column: str) -> Values:
        return self.description.values(self._header_for(column))

    def planned_cells(self, column: str) -> list[str]:
        """The cell of each planned row in a column that the order has."""
        return self.planned.cells(self.planned.named(column) or 0)

    def number(self, column: str, cell: str) -> str:
        """A load or a position as the model writes it."""
        if (whole := whole_or_none(cell)) is not None and not amount_of(cell)[0]:  # such as 1e3
            return str(whole)
        style = self.values(column).column
        decimal = style.decimal or self.numeric.get(key_of(column))
        return number_text(number_in(replace(style, decimal=decimal), cell))

    def spelling(self, column: str, value: str) -> str:
        """The one spelling that stands for a value."""
        values = self.values(column)
        if column in self.exact and value in values.cells:
            return value
        if key_of(column) in self.numeric and column not in self.exact:
            with suppress(InputError):
                return self.number(column, values.meant(value))
        return values.meant(values.spellings.get(values.key(value), [value])[0])

    def holders(self, value: str) -> list[str]:
        """The columns in which some car has this value."""
        return [column for column in dict.fromkeys(self._columns.values()) if self.values(column).has(value)]

    def bare(self, word: str) -> Selector:
        """The selector for a word without a column: an option, or a value that only one column has."""
        if self.is_option(word):
            return self.option(word)
        self._require_exported(word)
        holders = (self.holders(word) or self._lists_like(word)) if word else []
        if len(holders) > 1:
            choices = some(brief(f"{column}:{word}") for column in holders)
            raise InputError(
                f"several columns have the value {brief(word)}", advice=f"write one of {choices}"
            )
        if not holders:
            cause = unknown("option", word, dict.fromkeys(self._option_names.values()))
            advice = "for a value that no car has today, write COLUMN:VALUE"
            raise InputError(cause, advice=advice if self._columns else ())
        return self.having(holders[0], word)

    def _lists_like(self, word: str) -> list[str]:
        """Find the column for a code that no car has today.

        Returns the column of lists that has codes of the same length and initial, if there is exactly one.
        """

        def shape(code: str) -> tuple[int, str]:
            initial = fold(code)[0] if code[0].isalpha() else "0"
            return len(code), initial

        if not re.search(r"\d", word):
            return []
        columns = dict.fromkeys(self._columns.values())
        alike = [name for name in columns if shape(word) in map(shape, self.values(name).codes.values())]
        return alike if len(alike) == 1 else []

    def having(self, name: str, value: str) -> Selector:
        """The cars whose column has this value, holds it in a list, or lies in this range."""
        is_plain_option = not self.is_table and self.is_option(name) and not self.is_column(name)
        if is_plain_option and value and (flag := fitting(flag_in, PLAIN, value)) is not None:
            return self.option(name) if flag else Not(self.option(name))
        column = self.column(name)
        values = self.values(column)
        self.tell_doubts(column, lambda words: fold(value) in (words or ()))
        if column not in self.exact:
            value = values.meant(value)
        if (by_flag := self._flagged(column, value)) is not None:
            return by_flag
        if (cells := self._in_range(values, value)) is not None:
            if not cells:
                self._doubt_selects_none(column, value)
            return self._any_cell(column, cells, value)
        self._doubt_number_for(values, value)
        if not values.has(value):
            self._doubt_selects_none(column, value, near_advice(values, value))
        if holds_lists(values.column) and values.split(value) == [value]:
            self.description.check_once(doubt_near_codes, column, self.notes)
            if self.is_table:
                return self._option_for_code(column, values.codes.get(fold(value), value))
            cells = [cell for cell in values.cells if values.holds(cell, value)]
            return self._any_cell(column, cells, value)
        if column in self.exact and (value not in values.cells or values.column.kind == "number"):
            return HasValue(column, values.spellings.get(values.key(value), [value]))
        return HasValue(column, [self.spelling(column, value)])

    def _any_cell(self, column: str, cells: Sequence[str], value: str) -> HasValue:
        """The cars with one of these cells. If there is none, the selector keeps the rule's own `value`."""
        return HasValue(column, [self.spelling(column, cell) for cell in cells] or [value])

    def _flagged(self, column: str, value: str) -> Selector | None:
        """Select by a yes or a no, so that `Roof:yes` finds the cells x, 1 and ja too.

        Returns None unless the column holds flags and `value` is one. Other cells are never selected.
        """
        values = self.values(column)
        is_flags = values.column.kind == "flag"
        has_bits = values.column.kind == "number" and ("0" in values.cells or "1" in values.cells)
        if value.isdigit() or not (is_flags or (has_bits and not values.has(value))):
            return None
        flag = fitting(flag_in, values.column, value)
        if flag is None:
            flag = fitting(flag_in, PLAIN, value)
        if flag is None:
            return None
        if self.is_option(column) and is_flags and not values.misfits():
            return self.option(column) if flag else Not(self.option(column))
        cells = [cell for cell in values.cells if fitting(flag_in, values.column, cell) is flag]
        return self._any_cell(column, cells, value) if cells else None

    def _in_range(self, values: Values, value: str) -> list[str] | None:
        """The cells in a range, or on a date. None if the value is neither."""
        if ".." in value and not values.has(value):
            low, _, high = (part.strip() for part in value.partition(".."))
            return values.between(low, high)
        if values.column.kind == "date" and isinstance(values.key(value), datetime.datetime):
            return values.between(value, value, skips_misfits=True)
        if not values.has(value) and not amount_of(value)[0] and moments_of(value):
            with suppress(InputError):  # a column of numbers may count days, as a spreadsheet does
                return values.between(value, value)
        return None

    def _doubt_number_for(self, values: Values, code: str) -> None:
        """Warn if a code such as 1E1 or 0041 is in the column as the number that a spreadsheet made of it."""
        if not re.fullmatch(r"[0-9]{1,9}[Ee][0-9]{1,2}|0[0-9]{1,15}", code):
            return
        if code.startswith("0") and values.has(code):  # the column has kept its leading zeros
            return
        number = Decimal(code)
        cells = [cell for cell in values.cells if cell[:1] != "0" and number in amount_of(cell)[0].values()]
        is_doubted = any(set(cells) <= set(doubt.cells) for doubt in values.doubts)
        if cells and not is_doubted:
            cause = f"{brief(cells[0])} is not selected, but may be the code {code}"
            self._doubt_cells(values, cells, cause, "export it again, or import the column as text")

    def _doubt_selects_none(self, column: str, value: str, advice: str = "") -> None:
        self.notes.doubt(f"no car has the {column} {brief(value)}, so it selects none", advice=advice)

    def _option_for_code(self, column: str, code: str) -> str:
        """Make an option of a code in a column of lists, and return the option's name.

        The name is the code itself, with the column in front if something else has that name.
        """
        name = code
        while self.is_column(name) or self.codes.setdefault(name, (column, code)) != (column, code):
            name = f"{column}:{name}"
        return name

    def means_id(self, column: str) -> bool:
        """Whether this is the `id` of `id:LABEL`, and not a column of that name."""
        return key_of(column) == "id" and self.ids is not None and not self.is_column(column)

    def with_id(self, label: str) -> Selector:
        """The selector of the car with this identifier."""
        if label not in (self.ids or ()):
            self._doubt_selects_none("identifier", label)
        return HasValue(ID, [label])

    def means_type(self, column: str) -> bool:
        """Whether this is the `type` of `type:NAME`, and not a column of that name with another job."""
        return key_of(column) == "type" and (self.type_column == "type" or not self.is_column(column))

    def of_type(self, name: str) -> Selector:
        """The selector of a type, or of all the types of a model."""
        self.reads_twice = True
        if self.types is None:
            return OfType(name)
        if self.type_column:
            self.tell_odd_values(self.type_column)
            name = self.values(self.type_column).meant(name)
        meant = self.types.get(name)
        if not meant:
            meant = next((types for key, types in self.types.items() if fold(key) == fold(name)), ())
        if len(meant) == 1:
            return OfType(meant[0])
        if meant:
            return AnyOf([OfType(type_name) for type_name in meant])
        self._doubt_selects_none("type", name)
        # A selector may name only types that exist, so "no car" is said as a contradiction.
        some_type = OfType(next((types[0] for types in self.types.values()), name))
        return AllOf([some_type, Not(some_type)])


def _by_key(names: Iterable[str]) -> dict[str, str]:
    """Each name under itself and under its key, so that the exact spelling wins."""
    exact = {name: name for name in names}
    return exact | {key: name for name in reversed(exact) if (key := key_of(name)) not in exact}
