"""Add rules and lines to an instance that is no table, and apply `--where` to it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from satseq.errors import InputError, brief, counted
from satseq.formats.tables.cells import Row, Table, key_of
from satseq.formats.tables.guesses.kinds import Description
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


def extended(
    instance: Instance, statements: Statements, reading: Reading, plans: Sequence[Table], notes: Notes
) -> Order:
    for name in ("count_column", "id_column", "type_column", "skip_rows", "keep_rows"):
        if getattr(reading, name) is not None:
            raise InputError(f"it is no order list, so --{name.replace('_', '-')} does not apply")
    whole = instance
    if reading.where:
        instance = _selected(instance, reading, notes)
    names = _names(instance, whole, reading, plans, notes)
    if statements:
        counts = [1] * len(instance.cars) or [each.count for each in instance.types]
        stated = statements.read(names, counts, instance.lines)
        if stated.lines and instance.lines:
            raise InputError("it has lines of its own, so no others can be given")
        instance, names.types = _with_attributes(instance, RuledTraits.of(stated.all_rules, names))
        names.length = instance.length
        stated = statements.read(names, counts, instance.lines) if names.reads_twice else stated
        rules, lines = [*instance.rules, *stated.rules], stated.lines or instance.lines
        instance = replace(
            instance, rules=rules, lines=lines, origin=replace(instance.origin, days=stated.days)
        )
    if reading.columns is not None:
        instance = replace(instance, origin=_with_profile(instance, reading))
    return Order(instance, RuledTraits.of(instance.all_rules if plans else (), names))


def selected_members(instance: Instance, text: str) -> list[bool]:
    """Whether a selector, read as `--where` reads it, selects each car, or each type if no car is named."""
    if not instance.origin.columns:
        return _passing(instance, Reading(where=text), Notes(), "")
    origin, members = instance.origin, _members(instance)
    rows = [
        Row(_place(each, car), [(car or each).columns.get(name, "") for name in origin.columns])
        for each, car in members
    ]
    table = Table(Row("", []), [" ".join(name.split()) for name in origin.columns], rows)
    names = Names(Description(lambda: [table], origin.columns), Notes())
    types = [each.name for each, _ in members]
    if column := origin.column_of_kind("type"):
        names.type_column = key_of(column)
        types = [cell and names.spelling(column, cell) for cell in table.cells(table.named(column) or 0)]
    return selected_rows([text], names, types, [car.id if car else each.name for each, car in members])


def _with_profile(instance: Instance, reading: Reading) -> Origin:
    """The profile describes the columns that the instance has kept from its table."""
    own = dict.fromkeys(name for each, car in _members(instance) for name in (car or each).columns)
    listed = {key_of(name): column for name, column in (reading.columns or {}).items()}
    columns = {name: listed.get(key_of(name), Column()) for name in own}
    attributes = dict.fromkeys(name for each in instance.types for name in each.attributes)
    shown = printed(reading, [*own, *instance.options, *attributes])
    return replace(instance.origin, columns=columns, printed=shown, stated=reading.columns)


def _names(
    instance: Instance, whole: Instance, reading: Reading, plans: Sequence[Table], notes: Notes
) -> Names:
    origin, given = instance.origin, reading.columns
    attributes = {name for each in instance.types for name in each.attributes}
    if given is not None:  # an attribute no longer has the spelling that the profile describes
        given = {
            name: replace(column, decimal=None) if key_of(name) in map(key_of, attributes) else column
            for name, column in given.items()
        }
    description = Description(lambda: [_as_table(instance), _others(whole), *plans], origin.columns or given)
    names = Names(description, notes, instance.options)
    names.exact, names.codes = () if origin.columns else attributes, dict(origin.codes)
    return names


def _place(car_type: CarType, car: Car | None) -> str:
    return f"car {brief(car.id)}" if car else f"type {brief(car_type.name)}"


def _members(instance: Instance) -> list[tuple[CarType, Car | None]]:
    """The rows that the instance would have as a table."""
    cars: list[tuple[CarType, Car | None]] = [(instance.type_named[car.type], car) for car in instance.cars]
    return cars or [(each, None) for each in instance.types]


def _as_table(instance: Instance) -> Table:
    """The attributes, and the columns that a table once had and that are neither attribute nor option."""
    attributes = dict.fromkeys(name for each in instance.types for name in each.attributes)
    taken = {*map(key_of, attributes), *map(key_of, instance.options), "type"}
    members = _members(instance)
    carried = [{**each.columns, **(car.columns if car else {})} for each, car in members]
    columns = [
        name for name in dict.fromkeys(name for own in carried for name in own) if key_of(name) not in taken
    ]
    rows = [
        Row(
            _place(each, car),
            [
                *(each.attributes.get(name, "") for name in attributes),
                *(own.get(name, "") for name in columns),
            ],
        )
        for (each, car), own in zip(members, carried, strict=True)
    ]
    return Table(Row("", []), [*attributes, *columns], rows)


def _others(instance: Instance) -> Table:
    """Values may be named that only the history has, or a car that is left out."""
    cars: list[Described] = [*instance.types]
    cars += [car for line in instance.assembly_lines for car in line.history]
    names = list(dict.fromkeys(name for car in cars for name in car.attributes))
    rows = [Row("", [car.attributes.get(name, "") for name in names]) for car in cars]
    return Table(Row("", []), names, rows)


def _passing(instance: Instance, reading: Reading, notes: Notes, flag: str) -> list[bool]:
    members = _members(instance)
    types, ids = [each.name for each, _ in members], [car.id if car else each.name for each, car in members]
    options = [tuple(each.options) for each, _ in members]
    return selected_rows(
        reading.where, _names(instance, instance, reading, (), notes), types, ids, options, flag
    )


def _selected(instance: Instance, reading: Reading, notes: Notes) -> Instance:
    """A type that is left out stays with a count of 0, since a rule may name it."""
    members, passed = _members(instance), _passing(instance, reading, notes, "--where")
    counts: Counter[str] = Counter()
    for each, car in compress(members, passed):
        counts[each.name] += 1 if car else each.count
    notes.left_out.append(f"{counted(instance.length - counts.total(), 'car')} (--where)")
    types = [replace(each, count=counts[each.name]) for each in instance.types]
    return replace(instance, types=types, cars=list(compress(instance.cars, passed)))


def _with_attributes(instance: Instance, traits: RuledTraits) -> tuple[Instance, dict[str, list[str]]]:
    """Columns that rules name become attributes. A type whose cars differ in one is split."""
    has = {name for each in instance.types for name in each.attributes}
    parts = {each.name: [each.name] for each in instance.types}
    if not (new := [name for name in traits.attributes if name not in has]):
        return instance, parts
    signatures = replace(traits, options=(), attributes=new).signatures(traits.names.planned)
    members = _members(instance)
    kinds = [(each.name, pairs) for (each, _), (_, pairs) in zip(members, signatures, strict=True)]
    counts = Counter(kinds)
    variants = Counter(name for name, _ in counts)
    for leaf in (leaf for rule in instance.all_rules for each in rule.selectors() for leaf in leaves(each)):
        if isinstance(leaf, OfType) and variants[leaf.name] > 1:
            raise InputError(
                f"a rule names the type {brief(leaf.name)}, whose cars differ in {', '.join(new)}"
            )
    wanted = (" ".join([name, *dict(pairs).values()]) for name, pairs in counts if variants[name] > 1)
    fresh = iter(distinct([*parts, *wanted])[len(parts) :])
    name_of = {kind: next(fresh) if variants[kind[0]] > 1 else kind[0] for kind in counts}
    types, parts = [], {}
    for (name, pairs), own in name_of.items():
        old = instance.type_named[name]
        count = counts[name, pairs] if instance.cars else old.count
        types.append(replace(old, name=own, count=count, attributes={**old.attributes, **dict(pairs)}))
        parts.setdefault(name, []).append(own)
    for unordered in (each for each in instance.types if each.name not in parts):
        blank = {name: "0" if name in traits.steps else "" for name in new}
        types.append(replace(unordered, attributes={**unordered.attributes, **blank}))
    cars = [replace(car, type=name_of[kind]) for (_, car), kind in zip(members, kinds, strict=True) if car]
    return replace(instance, types=types, cars=cars), {each.name: [each.name] for each in types} | parts
