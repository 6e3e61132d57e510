"""Instances and plans as rows of cells."""

from collections.abc import Iterator, Mapping, Sequence

from satseq.formats.tables.cells import key_of
from satseq.model.instance import Car, CarType, Instance

Cells = list[str | int]


def _lacks_id_column(instance: Instance) -> bool:
    """Whether a column of identifiers must be added, because none of the user's columns holds them all."""
    cars = instance.cars
    return bool(cars) and not any(
        all(car.columns.get(name, "").strip() == car.id for car in cars) for name in cars[0].columns
    )


def _car_cells(
    instance: Instance, car_type: CarType, car: Car | None, add_id: bool = False
) -> dict[str, str | int]:
    """A car's cells by column. The user's own columns stand in for those of the same name."""
    user_cells = {**car_type.columns, **(car.columns if car else {})}
    taken = set(map(key_of, user_cells))
    held = set(car_type.options)
    traits: dict[str, str | int] = {
        **car_type.attributes,
        **{option: int(option in held) for option in instance.options},
    }
    cells: dict[str, str | int] = {}
    if car and add_id:
        cells["id"] = car.id
    if "type" not in taken and "type" not in traits:
        cells["type"] = car_type.name
    cells.update(user_cells)
    cells.update((name, value) for name, value in traits.items() if key_of(name) not in taken)
    return cells


def _rows(records: Sequence[Mapping[str, str | int]], lead: Sequence[str]) -> Iterator[Cells]:
    """A header and a row for each record. The `lead` columns come first."""
    columns = list(dict.fromkeys([*lead, *(name for record in records for name in record)]))
    yield list(columns)
    yield from ([record.get(name, "") for name in columns] for record in records)


def plan_rows(instance: Instance, sequence: Sequence[str], ids: Sequence[str] | None) -> Iterator[Cells]:
    """The header, then a row per position."""
    car_of = {car.id: car for car in instance.cars}
    cars = [car_of[car_id] for car_id in ids] if ids else [None] * len(sequence)
    add_id = _lacks_id_column(instance)
    records = [
        _car_cells(instance, instance.type_named[name], car, add_id)
        for name, car in zip(sequence, cars, strict=True)
    ]
    position = "position"
    while records and position in map(key_of, records[0]):  # the user has a column of that name
        position = f"plan {position}"
    return _rows([{position: number, **record} for number, record in enumerate(records, 1)], [position])


def order_rows(instance: Instance) -> Iterator[Cells]:
    """The header, then a row per car, or a row per type if the instance names no cars."""
    if instance.cars:
        add_id = _lacks_id_column(instance)
        records = [_car_cells(instance, instance.type_named[car.type], car, add_id) for car in instance.cars]
        return _rows(records, [])
    records = [
        {"count": car_type.count, **_car_cells(instance, car_type, None)} for car_type in instance.types
    ]
    return _rows(records, ["type", "count"])
