"""An order list: a row per car with an identifier, or per type with a count, and a column per option."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

from satseq.errors import InputError, brief, counted, located, unknown
from satseq.formats.tables.cells import Row, Table, flag_of, key_of, number_of, table_of
from satseq.formats.tables.columns import SEPARATORS, fitting, flag_in, holds_lists
from satseq.formats.tables.guesses.kinds import Description
from satseq.formats.tables.guesses.roles import (
    NO_ROLES,
    ORDER_KEYS,
    Roles,
    doubt_count,
    named_roles,
    with_identifier,
)
from satseq.formats.tables.headers import fitted, rename_as_in_order
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.odd_rows import cars_only, doubt_hidden
from satseq.formats.tables.order_types import labels, per_car, per_type
from satseq.formats.tables.reading import ROLES, Reading
from satseq.formats.tables.rules.statements import Stated, Statements
from satseq.formats.tables.traits import RuledTraits, selected_rows
from satseq.model import limits
from satseq.model.instance import Instance
from satseq.model.origin import Column, Origin
from satseq.model.selectors import HasValue, leaves

_FORMATS = "satseq's JSON, CSPLib, MiniZinc, Essence, PyCSP3, CPMpy, or an order list in CSV or a workbook"
_MADE_UP = ("position", "line", "date", "type", "id")  # columns that a plan adds to the planner's


@dataclass(frozen=True)
class Order:
    """An instance, with the `traits` by which further cars, such as its history, are read for its rules.

    `roles` is None unless the order was read from a table.
    """

    instance: Instance
    traits: RuledTraits
    roles: Roles | None = None

    @property
    def id_column(self) -> str | None:
        return self.instance.origin.column_of_kind("id") if self.instance.cars else None

    @property
    def is_numbered(self) -> bool:
        """Whether its cars go by their row numbers, since no column identifies them."""
        return self.roles is not None and bool(self.instance.cars) and self.roles.id_at is None


def read_order(
    rows: Sequence[Row], statements: Statements, reading: Reading, plans: Sequence[Table], notes: Notes
) -> Order:
    """Find the cars' rows, describe the columns, read the rules, and sort the cars into types by them.

    `plans` describe earlier cars, whose values the rules may name too.
    """
    named = [*filter(None, reading.roles), *(reading.columns or ())]
    whole = table_of(rows, ORDER_KEYS.union(map(key_of, named)) - {"none"})
    reading = fitted(reading, whole, notes)
    whole, roles = _car_rows(whole, rows, reading, bool(statements), notes)
    for plan in plans:
        rename_as_in_order(plan, whole.names, notes)
    description = Description(lambda: [whole, *plans], reading.columns, reading.columns is not None)
    table = _selected(description, roles, reading, notes)
    if roles.count_at is None:
        limits.require_within(len(table.rows), limits.CARS, "cars")
    else:
        limits.require_within(len(table.rows), limits.TYPES, "types")
    doubt_hidden(table.rows, "planned", reading, notes)
    counts = [1 if roles.count_at is None else _count(table, row, roles.count_at) for row in table.rows]

    names = _names(description, table, roles, notes)
    stated = statements.read(names, counts)
    ruled = RuledTraits.of(stated.all_rules, names)
    traits = _with_plain_options(ruled, table, roles)
    roles = _with_guessed_roles(roles, traits, stated, reading)

    signatures = traits.signatures(table)
    if roles.count_at is None:
        types, cars, names.types = per_car(table, signatures, roles, names)
    else:
        types, names.types = per_type(table, signatures, counts, roles, reading, description)
        cars = []
    if description.is_stated and reading.where and roles.id_at is not None:
        _doubt_left_out_ids(description, roles.id_at, notes)
    names.length = sum(counts)
    if names.reads_twice:
        stated = statements.read(names, counts)

    notes.read.insert(0, _account(table, roles, traits, sum(counts)))
    columns = _described(roles, traits)
    origin = Origin(
        columns,
        names.codes,
        printed(reading, [*columns, *traits.options]),
        stated.days,
        reading.columns,
    )
    instance = Instance(traits.options, types, stated.rules, cars=cars, lines=stated.lines, origin=origin)
    return Order(instance, ruled, roles)


def _car_rows(
    table: Table, rows: Sequence[Row], reading: Reading, has_rules: bool, notes: Notes
) -> tuple[Table, Roles]:
    """The table with only the rows that are cars, and its columns' roles. `rows` are those of the sheet."""
    roles = named_roles(table, reading)
    is_called_a_table = has_rules or any(reading.roles)
    if len(table.names) < 2 and roles.count_at is None and roles.id_at is None and not is_called_a_table:
        raise InputError(f"the format is not recognised; expected {_FORMATS}", table.header.place)
    option_names = table.names[1:] or table.names  # the first column may hold a car's name
    if roles == NO_ROLES and all(flag_of(name) is not None for name in option_names):
        raise InputError("expected a header that names the columns", table.header.place)
    if reading.columns is not None and reading.count_column is None and roles.count_at is None:
        _doubt_new_count(table, reading.columns, notes)
    if rows[0].is_header and (empty := [row for row in rows if not any(row.cells)]):
        notes.doubt(f"left out {counted(len(empty), 'row')} with no value at all", empty[0].place)
    table = cars_only(table, roles.count_at, reading, notes)
    table.require_saved([at for at in roles if at is not None])
    return table, roles


def _doubt_new_count(table: Table, listed: Iterable[str], notes: Notes) -> None:
    """Warn of a column that would be the count without a profile, and that the profile does not list."""
    at = named_roles(table, Reading()).count_at
    if at is not None and at not in map(table.named, listed):
        name = brief(table.names[at])
        notes.doubt(
            f"each row is read as one car, since the profile does not list the column {name}",
            table.header.place,
            advice=f"say what is meant with --count-column {name} or --count-column none",
        )


def _doubt_left_out_ids(description: Description, id_at: int, notes: Notes) -> None:
    """Warn of an identifier that is missing or repeated among the rows that `--where` leaves out."""
    try:
        labels(description.tables[0], id_at, description, "id", "--id-column")
    except InputError as error:
        notes.doubt(error.cause, error.place or "")


def _names(description: Description, table: Table, roles: Roles, notes: Notes) -> Names:
    names = Names(description, notes, planned=table)
    names.type_column = "" if roles.type_at is None else key_of(table.names[roles.type_at])
    return names


def _selected(description: Description, roles: Roles, reading: Reading, notes: Notes) -> Table:
    """The order with only the rows that `--where` selects."""
    table = description.tables[0]
    if not reading.where:
        return table
    names = _names(description, table, roles, notes)
    types = [""] * len(table.rows)
    if roles.type_at is not None:
        cells = table.cells(roles.type_at)
        spelled = {cell: names.spelling(table.names[roles.type_at], cell) for cell in set(cells) if cell}
        types = [spelled.get(cell, "") for cell in cells]
    ids = None if roles.id_at is None else table.cells(roles.id_at)
    passed = selected_rows(reading.where, names, types, ids, flag="--where")
    notes.left_out.append(f"{counted(passed.count(False), 'row')} (--where)")
    return replace(table, rows=list(compress(table.rows, passed)))


def _count(table: Table, row: Row, column: int) -> int:
    """The number of cars that a row orders."""
    with located(table.where(row, column)):
        if column in row.from_above:
            raise InputError("the count is merged over several rows", advice="give each row its own")
        if (count := number_of(row.cell(column))) < 0:
            raise InputError(f"a count cannot be negative, found {count}")
        return count


def _with_plain_options(traits: RuledTraits, table: Table, roles: Roles) -> RuledTraits:
    """Add every other column of flags to the options that the rules name."""
    names = traits.names
    ruled = set(traits.options)
    attribute_columns = {table.named(traits.column_of(name)) for name in traits.attributes}
    option_columns = {table.named(traits.column_of(name)) for name in ruled}
    unsaved = {at for row in table.rows for at in row.unsaved}
    excluded = {*attribute_columns, *roles, *unsaved}
    options = [
        name
        for at, name in enumerate(map(names.as_ruled, table.names))
        if name in ruled or (name and at not in excluded and _holds_flags(table, at, names))
    ]
    for at in sorted(unsaved - attribute_columns - option_columns):
        cause = f"the formulas in {brief(table.names[at])} have no saved results, and read as 0"
        names.notes.doubt(cause, table.header.place, advice="open and save the workbook in a spreadsheet")
    return replace(traits, options=[*options, *names.codes])


def _holds_flags(table: Table, at: int, names: Names) -> bool:
    """Whether a column that no rule names is an option all the same."""
    if names.description.named.get(key_of(table.names[at])):  # `--where` uses it as one
        return True
    column = names.values(table.names[at]).column
    if column.kind != "flag":
        return False
    cells = set(table.cells(at))
    if not any(cells) and not names.description.is_stated:
        return False
    return all(fitting(flag_in, column, cell) is not None for cell in cells)


def _with_guessed_roles(roles: Roles, traits: RuledTraits, stated: Stated, reading: Reading) -> Roles:
    """Guess the identifier if the header names none, and warn of a column that may be the count.

    A column that gives options, loads, dates or batches is neither of them.
    """
    names = traits.names
    table = names.planned
    selecting = {
        leaf.attribute
        for rule in stated.all_rules
        for selector in rule.selectors()
        for leaf in leaves(selector)
        if isinstance(leaf, HasValue)
    }
    used = {
        table.named(traits.column_of(name))
        for name in (*traits.options, *traits.attributes)
        if name not in selecting or key_of(name) in names.numeric
    }
    free = [at for at in range(len(table.names)) if at not in (*used, *roles)]
    roles = with_identifier(roles, names.description, table, free, reading, names.notes)
    given_count, _, _ = reading.roles
    if roles.count_at is None and given_count is None:
        unused = [
            at for at in free if table.names[at] and key_of(table.names[at]) not in names.description.named
        ]
        doubt_count(table, unused, roles.id_at, names.notes)
    return roles


def _described(roles: Roles, traits: RuledTraits) -> dict[str, Column]:
    """Each column under its header as written, with the kind that it has in the end."""
    names = traits.names
    table = names.planned
    role_of: dict[int | None, str] = {}
    for role, role_at in zip(ROLES, roles, strict=True):
        role_of.setdefault(role_at, role)
    options = {table.named(key) for key, is_option in names.description.named.items() if is_option}
    columns = {}
    for at, name in enumerate(table.names):
        if not name:
            continue
        column = names.values(name).column
        if at in role_of:
            kind = role_of[at]
        elif at in options:
            kind = "flag"
        elif column.kind in ROLES:  # a command-line flag has overridden the role that the profile gives it
            kind = "text"
        else:
            kind = column.kind
        default_separator = SEPARATORS if holds_lists(column) else ()
        columns[table.header.cell(at)] = replace(
            column, kind=kind, separator=column.separator or default_separator
        )
    return columns


def printed(reading: Reading, columns: Sequence[str]) -> tuple[str, ...]:
    """The profile's `print`, spelled as these columns are."""
    known: Mapping[str, str] = {key_of(name): name for name in (*_MADE_UP, *reversed(columns))}
    for name in reading.printed:
        if key_of(name) not in known:
            raise InputError(unknown("column", name, columns), "print", str(reading.profile))
    return tuple(known[key_of(name)] for name in reading.printed)


def _account(table: Table, roles: Roles, traits: RuledTraits, cars: int) -> str:
    """What the summary says of the order: its size, the columns with roles, and its options."""
    columns = [
        f"{role} {brief(table.names[at])}" if at is not None else f"no {role} column"
        for role, at in zip(("count", "identifier", "type"), roles, strict=True)
    ]
    options = f"options {some(map(brief, traits.options), 8)}" if traits.options else "no options"
    return f"{counted(cars, 'car')} in {counted(len(table.rows), 'row')}; {', '.join(columns)}; {options}"
