"""Add rules and lines to an instance that is no table, and apply `--where` to it.

Rules and selectors in words are read against a table, so the instance is first laid out as one.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from satseq.errors import InputError, brief, counted
from satseq.formats.tables.cells import Row, Table, key_of
from satseq.formats.tables.guesses.kinds import Description
from satseq.formats.tables.headers import rename_as_in_order
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.orders import Order, printed
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.rules.statements import Statements
from satseq.formats.tables.traits import RuledTraits, selected_rows
from satseq.model.cars import distinct
from satseq.model.instance import Car, CarType, Instance
from satseq.model.origin import Column, Origin
from satseq.model.selectors import Described, OfType, leaves


class _Entry(NamedTuple):
    """One row that the instance would have as a table: a car, or a whole type if no car is named."""

    type: CarType
    car: Car | None

    @property
    def name(self) -> str:
        return self.car.id if self.car else self.type.name

    @property
    def place(self) -> str:
        return f"car {brief(self.car.id)}" if self.car else f"type {brief(self.type.name)}"

    @property
    def columns(self) -> Mapping[str, str]:
        return self.car.columns if self.car else self.type.columns


class _Variant(NamedTuple):
    """The cars of one type that agree in the attributes that are added."""

    type_name: str
    values: tuple[tuple[str, str], ...]  # each attribute with its value


def extended(
    instance: Instance, statements: Statements, reading: Reading, plans: Sequence[Table], notes: Notes
) -> Order:
    """The order of the cars that `--where` selects, with the stated rules, lines and days added."""
    for name in ("count_column", "id_column", "type_column", "skip_rows", "keep_rows"):
        if getattr(reading, name) is not None:
            raise InputError(f"it is no order list, so --{name.replace('_', '-')} does not apply")
    for plan in plans:
        rename_as_in_order(plan, [" ".join(name.split()) for name in instance.origin.columns], notes)
    whole = instance
    if reading.where:
        instance = _selected(instance, reading, notes)
    names = _names(instance, whole, reading, plans, notes)
    if statements:
        instance = _with_statements(instance, statements, names)
    if reading.columns is not None:
        instance = replace(instance, origin=_with_profile(instance, reading))
    return Order(instance, RuledTraits.of(instance.all_rules if plans else (), names))


def _with_statements(instance: Instance, statements: Statements, names: Names) -> Instance:
    """Add the stated rules, lines and days. `names` learns the types, which the rules may split."""
    counts = [1 if entry.car else entry.type.count for entry in _entries(instance)]
    stated = statements.read(names, counts, instance.lines)
    if stated.lines and instance.lines:
        raise InputError("it has lines of its own, so no others can be given")
    instance, names.types = _with_attributes(instance, RuledTraits.of(stated.all_rules, names))
    names.length = instance.length
    if names.reads_twice:  # a rule needs the types or the length, which are known only now
        stated = statements.read(names, counts, instance.lines)
    return replace(
        instance,
        rules=[*instance.rules, *stated.rules],
        lines=stated.lines or instance.lines,
        origin=replace(instance.origin, days=stated.days),
    )


def selected_cars_or_types(instance: Instance, text: str) -> list[bool]:
    """Whether a selector, read as `--where` reads it, selects each car, or each type if no car is named."""
    origin = instance.origin
    if not origin.columns:
        return _passing(instance, Reading(where=text), Notes(), "")
    entries = _entries(instance)
    rows = [Row(entry.place, [entry.columns.get(name, "") for name in origin.columns]) for entry in entries]
    table = Table(Row("", []), [" ".join(name.split()) for name in origin.columns], rows)
    names = Names(Description(lambda: [table], origin.columns), Notes())
    if type_column := origin.column_of_kind("type"):
        names.type_column = key_of(type_column)
        cells = table.cells(table.named(type_column) or 0)
        types = [names.spelling(type_column, cell) if cell else "" for cell in cells]
    else:
        types = [entry.type.name for entry in entries]
    return selected_rows([text], names, types, [entry.name for entry in entries])


def _with_profile(instance: Instance, reading: Reading) -> Origin:
    """The instance's origin, with the columns kept from its table as the profile describes them."""
    kept = dict.fromkeys(name for entry in _entries(instance) for name in entry.columns)
    described = {key_of(name): column for name, column in (reading.columns or {}).items()}
    columns = {name: described.get(key_of(name), Column()) for name in kept}
    shown = printed(reading, [*kept, *instance.options, *_attribute_names(instance)])
    return replace(instance.origin, columns=columns, printed=shown, stated=reading.columns)


def _names(
    instance: Instance, whole: Instance, reading: Reading, plans: Sequence[Table], notes: Notes
) -> Names:
    """The options, columns and values that rules and selectors may name.

    `whole` is the instance before `--where`, since a rule may name a value of a car that is left out.
    """
    origin = instance.origin
    attributes = set(_attribute_names(instance))
    profile_columns = None
    if reading.columns is not None:
        attribute_keys = {key_of(name) for name in attributes}
        profile_columns = dict(reading.columns)
        for name, column in reading.columns.items():
            # An attribute's numbers are already read, so the profile's decimal mark no longer applies.
            if key_of(name) in attribute_keys:
                profile_columns[name] = replace(column, decimal=None)

    def tables() -> list[Table]:
        return [_as_table(instance), _all_attributes(whole), *plans]

    names = Names(Description(tables, origin.columns or profile_columns), notes, instance.options)
    names.exact = () if origin.columns else attributes
    names.codes = dict(origin.codes)
    return names


def _attribute_names(instance: Instance) -> list[str]:
    return list(dict.fromkeys(name for car_type in instance.types for name in car_type.attributes))


def _entries(instance: Instance) -> list[_Entry]:
    if instance.cars:
        return [_Entry(instance.type_named[car.type], car) for car in instance.cars]
    return [_Entry(car_type, None) for car_type in instance.types]


def _as_table(instance: Instance) -> Table:
    """The order as a table of its attributes, and of the carried columns that are no attribute or option."""
    attributes = _attribute_names(instance)
    taken = {*map(key_of, attributes), *map(key_of, instance.options), "type"}
    entries = _entries(instance)
    carried = [{**entry.type.columns, **entry.columns} for entry in entries]
    carried_names = dict.fromkeys(name for cells in carried for name in cells)
    columns = [name for name in carried_names if key_of(name) not in taken]
    rows = []
    for entry, cells in zip(entries, carried, strict=True):
        attribute_cells = [entry.type.attributes.get(name, "") for name in attributes]
        carried_cells = [cells.get(name, "") for name in columns]
        rows.append(Row(entry.place, attribute_cells + carried_cells))
    return Table(Row("", []), [*attributes, *columns], rows)


def _all_attributes(instance: Instance) -> Table:
    """A table of the attributes of every type and every car of a history, whose values may all be named."""
    cars: list[Described] = [*instance.types]
    cars += [car for line in instance.assembly_lines for car in line.history]
    names = list(dict.fromkeys(name for car in cars for name in car.attributes))
    rows = [Row("", [car.attributes.get(name, "") for name in names]) for car in cars]
    return Table(Row("", []), names, rows)


def _passing(instance: Instance, reading: Reading, notes: Notes, flag: str) -> list[bool]:
    """Whether each entry passes the selectors of `reading.where`. Messages call them `flag`."""
    entries = _entries(instance)
    types = [entry.type.name for entry in entries]
    ids = [entry.name for entry in entries]
    options = [tuple(entry.type.options) for entry in entries]
    names = _names(instance, instance, reading, (), notes)
    return selected_rows(reading.where, names, types, ids, options, flag)


def _selected(instance: Instance, reading: Reading, notes: Notes) -> Instance:
    """Keep the cars that pass `--where`. A type that is left out stays with 0 cars: a rule may name it."""
    passed = _passing(instance, reading, notes, "--where")
    counts: Counter[str] = Counter()
    for car_type, car in compress(_entries(instance), passed):
        counts[car_type.name] += 1 if car else car_type.count
    notes.left_out.append(f"{counted(instance.length - counts.total(), 'car')} (--where)")
    types = [replace(car_type, count=counts[car_type.name]) for car_type in instance.types]
    return replace(instance, types=types, cars=list(compress(instance.cars, passed)))


def _with_attributes(instance: Instance, traits: RuledTraits) -> tuple[Instance, dict[str, list[str]]]:
    """Turn the columns that rules name into attributes, and split each type whose cars differ in one.

    Also returns the types that each name, old or new, now stands for.
    """
    existing = set(_attribute_names(instance))
    new_attributes = [name for name in traits.attributes if name not in existing]
    if not new_attributes:
        return instance, {car_type.name: [car_type.name] for car_type in instance.types}
    signatures = replace(traits, options=(), attributes=new_attributes).signatures(traits.names.planned)
    entries = _entries(instance)
    variants = [
        _Variant(entry.type.name, values) for entry, (_, values) in zip(entries, signatures, strict=True)
    ]
    counts = Counter(variants)
    variants_of_type = Counter(variant.type_name for variant in counts)
    split_types = {name for name, number in variants_of_type.items() if number > 1}
    _refuse_rules_on(split_types, instance, new_attributes)
    name_of = _variant_names(list(counts), split_types, instance)

    types = []
    parts: dict[str, list[str]] = {}
    for variant, name in name_of.items():
        old = instance.type_named[variant.type_name]
        count = counts[variant] if instance.cars else old.count
        attributes = {**old.attributes, **dict(variant.values)}
        types.append(replace(old, name=name, count=count, attributes=attributes))
        parts.setdefault(old.name, []).append(name)
    blank = {name: "0" if name in traits.steps else "" for name in new_attributes}  # a load must be a number
    for car_type in instance.types:
        if car_type.name not in parts:  # none of its cars is ordered
            types.append(replace(car_type, attributes={**car_type.attributes, **blank}))
    cars = [
        replace(entry.car, type=name_of[variant])
        for entry, variant in zip(entries, variants, strict=True)
        if entry.car
    ]
    types_of_name = {car_type.name: [car_type.name] for car_type in types} | parts
    return replace(instance, types=types, cars=cars), types_of_name


def _refuse_rules_on(split_types: set[str], instance: Instance, attributes: list[str]) -> None:
    """Raise InputError if one of the instance's rules names a type that `attributes` would split."""
    selectors = (selector for rule in instance.all_rules for selector in rule.selectors())
    for selector in selectors:
        for leaf in leaves(selector):
            if isinstance(leaf, OfType) and leaf.name in split_types:
                raise InputError(
                    f"a rule names the type {brief(leaf.name)}, whose cars differ in {', '.join(attributes)}"
                )


def _variant_names(
    variants: list[_Variant], split_types: set[str], instance: Instance
) -> dict[_Variant, str]:
    """Name each variant after its type, with its values added if the type is split."""
    name_of = {variant: variant.type_name for variant in variants}
    renamed = [variant for variant in variants if variant.type_name in split_types]
    wanted = [" ".join([variant.type_name, *dict(variant.values).values()]) for variant in renamed]
    taken = list(instance.type_named)
    new_names = distinct(taken + wanted)[len(taken) :]
    name_of.update(zip(renamed, new_names, strict=True))
    return name_of
