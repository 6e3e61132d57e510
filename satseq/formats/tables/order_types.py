"""Turn an order list's rows into types and cars, and name them."""

from collections import Counter
from collections.abc import Iterator, Sequence

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import Row, Table, key_of
from satseq.formats.tables.columns import PLAIN, is_blank
from satseq.formats.tables.guesses.kinds import Description
from satseq.formats.tables.guesses.roles import Roles
from satseq.formats.tables.names import Names
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.traits import Signature
from satseq.model import limits
from satseq.model.cars import distinct
from satseq.model.instance import Car, CarType

# A model is a value of the type column, and may come as several types with different options. This maps each
# model to the names of its types, and every other type's name to itself.
TypesOf = dict[str, list[str]]


def per_type(
    table: Table,
    signatures: list[Signature],
    counts: Sequence[int],
    roles: Roles,
    reading: Reading,
    description: Description,
) -> tuple[list[CarType], TypesOf]:
    """The types of an order list that has a count column, in which each row is a type."""
    _, id_at, type_at = roles
    models = [""] * len(table.rows) if type_at is None else table.cells(type_at)
    is_distinct = len(set(models)) == len(models)
    # A model may come in several rows, but a column called type or name promises one row each.
    promises_distinct = (
        type_at is not None and id_at is None and key_of(table.names[type_at]) in ("type", "name")
    )
    is_id_chosen = id_at is not None and bool(reading.id_column)
    if type_at is not None and (is_distinct or promises_distinct) and not is_id_chosen:
        names = labels(table, type_at, description, "name", "--type-column")
    elif id_at is not None:
        names = labels(table, id_at, description, "name", "--id-column")
    else:
        names = _type_names(list(zip(models, signatures, strict=True)))
    types = [
        CarType(name, count, options, dict(attributes), columns)
        for name, count, columns, (options, attributes) in zip(
            names, counts, _columns(table, roles.count_at), signatures, strict=True
        )
    ]
    if type_at is not None:
        models = list(map(description.values(table.names[type_at]).meant, models))
    return types, _types_of(models, names)


def per_car(
    table: Table, signatures: list[Signature], roles: Roles, names: Names
) -> tuple[list[CarType], list[Car], TypesOf]:
    """The types and cars of an order list in which each row is a car.

    Cars are of one type if they have the same model and signature.
    """
    _, id_at, type_at = roles
    if id_at is None:
        ids = [str(number + 1) for number in range(len(table.rows))]
    else:
        ids = labels(table, id_at, names.description, "id", "--id-column")
    models = [""] * len(table.rows) if type_at is None else table.cells(type_at)
    if type_at is not None:
        spelled = {model: names.spelling(table.names[type_at], model) for model in set(models)}
        models = [spelled[model] for model in models]
    kinds = list(zip(models, signatures, strict=True))
    counts = Counter(kinds)
    limits.require_within(len(counts), limits.TYPES, "types")
    name_of = dict(zip(counts, _type_names(list(counts)), strict=True))
    types = [
        CarType(name_of[model, (options, attributes)], count, options, dict(attributes))
        for (model, (options, attributes)), count in counts.items()
    ]
    cars = [
        Car(car_id, name_of[kind], columns)
        for car_id, kind, columns in zip(ids, kinds, _columns(table), strict=True)
    ]
    return types, cars, _types_of([model for model, _ in name_of], list(name_of.values()))


def _type_names(kinds: list[tuple[str, Signature]]) -> list[str]:
    """Name each type by its model, and add its options and attributes where the model is not enough."""
    variants = Counter(model for model, _ in kinds)
    names = []
    for model, (options, attributes) in kinds:
        if model and variants[model] == 1:
            names.append(model)
        else:
            parts = [model, "+".join(sorted(options)) or "base", *dict(attributes).values()]
            names.append(" ".join(part for part in parts if part))
    return distinct(names)


def _types_of(models: list[str], names: list[str]) -> TypesOf:
    """Group the types' `names` by their `models`, which has an entry for each type."""
    types: TypesOf = {}
    for model, name in zip(models, names, strict=True):
        if model:
            types.setdefault(model, []).append(name)
    return types | {name: [name] for name in names if name not in types}


def _columns(table: Table, left_out: int | None = None) -> Iterator[dict[str, str]]:
    """Each row's cells as written, under the header as written."""
    kept = [(at, table.header.cell(at)) for at, name in enumerate(table.names) if name and at != left_out]
    return ({name: row.cells[at] if at < len(row.cells) else "" for at, name in kept} for row in table.rows)


def labels(table: Table, column: int, description: Description, what: str, flag: str) -> list[str]:
    """Read a column of identifiers or names, and refuse an empty or repeated one.

    `what` and `flag` are for the message.
    """
    cells = table.cells(column)
    style = description.values(table.names[column]).column if description.is_stated else PLAIN
    row_of: dict[str, Row] = {}
    for row, label in zip(table.rows, cells, strict=True):
        if is_blank(style, label):
            cause = "is missing"
        elif label in row_of:
            cause = f"{brief(label)} is also in {row_of[label].place}"
        else:
            row_of[label] = row
            continue
        advice = "correct it", f"or give --skip-rows {row.number}", f"or name another column with {flag}"
        raise InputError(f"the {what} {cause}", table.where(row, column), advice=advice)
    return cells
