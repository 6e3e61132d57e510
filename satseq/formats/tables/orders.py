"""An order list: a row per car with an identifier, or per type with a count, and a column per option."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Row, Table, flag_of, key_of, number_of, table_of
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import Notes, counted, some
from satseq.formats.tables.odd_rows import cars_only, doubt_hidden
from satseq.formats.tables.order_types import per_car, per_type
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.roles import (
    ORDER_KEYS,
    Roles,
    distinct_column,
    doubt_count,
    doubt_identifier,
    named_roles,
)
from satseq.formats.tables.statements import Stated, Statements
from satseq.formats.tables.traits import Traits
from satseq.formats.tables.values import holds_flags
from satseq.formats.tables.where import selected_rows
from satseq.model.instance import Instance
from satseq.model.selectors import HasValue, leaves

_FORMATS = "satseq's JSON, CSPLib, MiniZinc, Essence, PyCSP3, CPMpy, or an order list in CSV or a workbook"


@dataclass(frozen=True)
class Order:
    """An instance, with what it takes to see other cars as its rules do."""

    instance: Instance
    traits: Traits
    id_column: str | None = None
    is_numbered: bool = False  # its cars go by their row numbers


def read_order(
    rows: Sequence[Row], statements: Statements, reading: Reading, plans: Sequence[Table], notes: Notes
) -> Order:
    """`plans` describe earlier cars, whose values the rules may name too."""
    chosen = filter(None, (reading.count_column, reading.id_column, reading.type_column))
    whole = table_of(rows, ORDER_KEYS | set(map(key_of, chosen)))
    roles = named_roles(whole, reading)
    _require_header(whole, roles, bool(statements))
    whole = cars_only(whole, roles.count_at, reading, notes)
    whole.require_saved([at for at in roles if at is not None])
    table = _selected(whole, roles, reading, notes)
    doubt_hidden(table.rows, "planned", reading, notes)
    counts = [1 if roles.count_at is None else _count(table, row, roles.count_at) for row in table.rows]

    names = _names([table, whole, *plans], roles, notes)
    stated = statements.read(names, counts)
    traits = _with_plain_options(Traits.of(stated.all_rules, names), table, roles)
    if not traits.options and not traits.attributes and roles == (None, None, None):
        cause = "not an order list: no column is an id, a type, a count or an option"
        raise InputError(f"{cause}; name one with --id-column or --count-column", table.header.place)
    roles = _with_identifier([whole, table], roles, traits, stated, reading)

    signatures = traits.signatures(table)
    if roles.count_at is None:
        types, cars, names.types = per_car(table, signatures, roles, names)
    else:
        (types, names.types), cars = per_type(table, signatures, counts, roles, reading), []
    names.length = sum(counts)
    stated = statements.read(names, counts) if names.wants_types else stated
    notes.read.insert(0, _account(table, roles, traits, sum(counts)))
    instance = Instance(traits.options, types, stated.rules, cars=cars, lines=stated.lines)
    id_column = None if roles.id_at is None or not cars else table.names[roles.id_at]
    return Order(instance, traits, id_column, is_numbered=bool(cars) and id_column is None)


def _require_header(table: Table, roles: Roles, has_rules: bool) -> None:
    if len(table.names) < 2 and roles[:2] == (None, None) and not has_rules:
        raise InputError(f"the format is not recognised; expected {_FORMATS}", table.header.place)
    if roles == (None, None, None) and all(
        flag_of(name) is not None for name in table.names[1:] or table.names
    ):
        raise InputError("expected a header that names the columns", table.header.place)


def _names(tables: list[Table], roles: Roles, notes: Notes) -> Names:
    names = Names(lambda: tables, notes)
    names.type_column = "" if roles.type_at is None else key_of(tables[0].names[roles.type_at])
    return names


def _selected(table: Table, roles: Roles, reading: Reading, notes: Notes) -> Table:
    if not reading.where:
        return table
    types = [""] * len(table.rows) if roles.type_at is None else table.cells(roles.type_at)
    names = _names([table], roles, notes)
    models = [cell and names.spelling(table.names[roles.type_at or 0], cell) for cell in types]
    rows = list(compress(table.rows, selected_rows(reading.texts("where"), names, models)))
    notes.left_out.append(f"{counted(len(table.rows) - len(rows), 'row')} (--where)")
    return replace(table, rows=rows)


def _count(table: Table, row: Row, column: int) -> int:
    with located(table.where(row, column)):
        if column in row.from_above:
            raise InputError("the count is merged over several rows; give each row its own")
        if (count := number_of(row.cell(column))) < 0:
            raise InputError(f"a count cannot be negative, found {count}")
        return count


def _with_plain_options(traits: Traits, table: Table, roles: Roles) -> Traits:
    """The options are those that rules name, and any other column that holds nothing but yes and no."""
    ruled, used = set(traits.options), {table.named(traits.column_of(name)) for name in traits.attributes}
    unsaved = {at for row in table.rows for at in row.unsaved}
    options = [
        name
        for at, name in enumerate(map(traits.names.as_ruled, table.names))
        if name in ruled or (name and at not in (*used, *roles, *unsaved) and holds_flags(table.cells(at)))
    ]
    for at in sorted(unsaved - used - {table.named(traits.column_of(name)) for name in ruled}):
        cause = f"the formulas in {brief(table.names[at])} have no saved results, and read as 0"
        traits.names.notes.doubt(f"{cause}; open and save the workbook in a spreadsheet", table.header.place)
    return replace(traits, options=[*options, *traits.names.codes])


def _with_identifier(
    tables: list[Table], roles: Roles, traits: Traits, stated: Stated, reading: Reading
) -> Roles:
    """Without a header that says so, it is the first column of distinct values that has no other job."""
    table, notes = tables[-1], traits.names.notes
    selecting = {
        leaf.attribute
        for rule in stated.all_rules
        for each in rule.selectors()
        for leaf in leaves(each)
        if isinstance(leaf, HasValue)
    }
    used = {
        table.named(traits.column_of(name))
        for name in (*traits.options, *traits.attributes)
        if name not in selecting
    }
    free = [at for at in range(len(table.names)) if at not in (*used, *roles)]
    is_named = (
        roles.count_at is not None
        and roles.type_at is not None
        and distinct_column(table, [roles.type_at]) is not None
    )
    if roles.id_at is None and reading.id_column is None and not is_named:
        found = (at for each in tables if (at := distinct_column(each, free)) is not None)
        roles = roles._replace(id_at=next(found, None))
        if roles.count_at is None:
            if roles.id_at is None and roles.type_at is not None:
                roles = roles._replace(id_at=distinct_column(table, [roles.type_at]))
            doubt_identifier(table, free, roles.id_at, notes)
    if roles.count_at is None and reading.count_column is None:
        doubt_count(
            table,
            [
                at
                for at in free
                if table.names[at] and traits.names.as_ruled(table.names[at]) not in selecting
            ],
            roles.id_at,
            notes,
        )
    return roles


def _account(table: Table, roles: Roles, traits: Traits, cars: int) -> str:
    columns = [
        f"{role} {brief(table.names[at])}" if at is not None else f"no {role} column"
        for role, at in zip(("count", "identifier", "type"), roles, strict=True)
    ]
    options = f"options {some(map(brief, traits.options), 8)}" if traits.options else "no options"
    return f"{counted(cars, 'car')} in {counted(len(table.rows), 'row')}; {', '.join(columns)}; {options}"
