"""An earlier plan's cars as today's rules see them, whether or not today's order has them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from satseq.errors import AnswerError, InputError, brief, counted, located
from satseq.formats.answers.plan_files import BARE, PlanFile
from satseq.formats.answers.plan_tables import in_line_order, line_column, repadded
from satseq.formats.io.text import printable
from satseq.formats.tables.cells import Row, Table, key_of
from satseq.formats.tables.columns import fitting, flag_in
from satseq.formats.tables.guesses.roles import named_roles
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.orders import Order
from satseq.formats.tables.reading import Reading
from satseq.model.cars import distinct
from satseq.model.instance import Car, CarType, Instance, PastCar


@dataclass(frozen=True)
class PlannedCar:
    """One car of an earlier plan.

    Attributes:
        id: Its identifier, or None where the plan names only types.
        line: The name of its line, or None where lines are not told apart.
        car: Its options and attributes, or None where nothing tells them.
        type: Its type in today's instance, if that has the car or the type.
        position: Where it stands on its line.
        columns: Its cells in the columns that today's cars have too.
    """

    id: str | None
    line: str | None
    car: PastCar | None
    type: str | None
    position: int
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)


def planned_cars(plan: PlanFile, order: Order, notes: Notes) -> list[PlannedCar]:
    """Read the plan's cars as the order's rules see them, sorted by line and then by position."""
    lines = [line.name for line in order.instance.lines]
    with located(file=plan.file):
        try:
            placed = in_line_order(
                plan.table.rows,
                plan.position_at,
                line_column(plan.table),
                lines,
                replace(notes, file=plan.file),
            )
        except AnswerError as error:  # here a plan is input, not an answer to be judged
            raise InputError(str(error)) from error
        table = replace(plan.table, rows=[row for _, _, row in placed])
        ids = _ids(table, order)
        type_of = {car.id: car.type for car in order.instance.cars}
        types = [
            type_of.get(car_id or "", stated_type)
            for car_id, stated_type in zip(ids, _stated_types(table, order), strict=True)
        ]
        cars = _past_cars(table, types, order)
    columns = order.instance.cars[0].columns if order.instance.cars else {}
    cells = _cells(table, columns)
    planned = [
        PlannedCar(ids[at], line, cars[at], types[at], position, cells[at])
        for at, (line, position, _) in enumerate(placed)
    ]
    return _with_left_out(planned, order, columns)


def _cells(table: Table, columns: Iterable[str]) -> list[dict[str, str]]:
    """Each row's cells, by name, in those of the `columns` that the table has."""
    shared = {column: at for column in columns if (at := table.column([key_of(column)])) is not None}
    return [{column: row.cell(at) for column, at in shared.items()} for row in table.rows]


def _with_left_out(planned: list[PlannedCar], order: Order, columns: Iterable[str]) -> list[PlannedCar]:
    """Fill in the options and attributes that the plan lacks, from the rows that `--where` left out."""
    undescribed = {car.id for car in planned if car.car is None}
    if not undescribed or order.roles is None or order.roles.id_at is None:
        return planned
    export = order.traits.names.description.tables[0]
    id_at = order.roles.id_at
    table = replace(export, rows=[row for row in export.rows if row.cell(id_at) in undescribed])
    cars = _past_cars(table, [None] * len(table.rows), order)
    cells = _cells(table, columns)
    row_of = {car_id: at for at, car_id in enumerate(table.cells(id_at))}

    def described(car: PlannedCar) -> PlannedCar:
        if car.id not in row_of:
            return car
        at = row_of[car.id]
        return replace(car, car=cars[at], columns=cells[at])

    return [described(car) for car in planned]


def split_by_line(instance: Instance, plan: Sequence[PlannedCar]) -> list[list[PlannedCar]]:
    """The plan's cars on each of the order's lines. Those of a line that the order lacks are left out."""
    return [
        [car for car in plan if not instance.lines or car.line == line.name]
        for line in instance.assembly_lines
    ]


def with_built(instance: Instance, unlisted: Sequence[Sequence[PlannedCar]]) -> Instance:
    """Add each line's built cars that the order no longer lists. Each takes a type like it, or a new one."""
    types = {car_type.name: car_type for car_type in instance.types}
    cars = list(instance.cars)
    # Reversed, so that the first of equal types is taken.
    type_like = {_likeness(car_type): car_type.name for car_type in reversed(instance.types)}
    for planned in chain.from_iterable(unlisted):
        name = planned.type
        if name is None or name not in types:
            if planned.car is None:
                raise InputError(
                    f"the built car {brief(planned.id)} has left the order, and the plan lacks its options",
                    "plan",
                    advice="use a plan in CSV or xlsx, or keep the car in the order",
                )
            likeness = _likeness(planned.car)
            if likeness not in type_like:
                new_name = distinct([*types, f"built {planned.id}"])[-1]
                types[new_name] = CarType(new_name, 0, planned.car.options, planned.car.attributes)
                type_like[likeness] = new_name
            name = type_like[likeness]
        types[name] = replace(types[name], count=types[name].count + 1)
        cars.append(Car(planned.id or "", name, planned.columns))
    lines = [
        replace(line, cars=line.cars + len(built))
        for line, built in zip(instance.lines, unlisted, strict=False)
    ]
    return replace(instance, types=list(types.values()), cars=cars, lines=lines)


def _likeness(car: CarType | PastCar) -> Hashable:
    """A key that is equal for cars with the same options and attributes."""
    return frozenset(car.options), frozenset(car.attributes.items())


def going_on_from(plan: PlanFile, order: Order, notes: Notes) -> Instance:
    """The instance with the plan's cars in place of any history that it had."""
    instance = order.instance
    cars = planned_cars(plan, order, notes)
    lacking = order.traits.lacking(plan.table)
    if lacking and (order.is_numbered or any(planned.car is None for planned in cars)):
        raise InputError(
            f"it does not tell the {some(map(brief, lacking))} of its cars, which the rules ask for",
            advice="give a plan or an order list in CSV or xlsx with those columns",
            file=plan.file,
        )
    if len(instance.lines) > 1 and cars[0].line is None:
        raise InputError("the order has several lines, but this has no column 'line'", file=plan.file)
    _doubt_history(plan, order, cars, notes)
    notes.read.append(f"after {counted(len(cars), 'car')} of {plan.file}")

    def history(name: str | None) -> list[PastCar]:
        return [planned.car for planned in cars if planned.car and planned.line in (name, None)]

    if not instance.lines:
        return replace(instance, history=history(None))
    return replace(instance, lines=[replace(line, history=history(line.name)) for line in instance.lines])


def _doubt_history(plan: PlanFile, order: Order, cars: list[PlannedCar], notes: Notes) -> None:
    """Warn if the history has cars that are ordered again, or comes from lines that the order lacks."""
    ordered = set() if order.is_numbered else {car.id for car in order.instance.cars}
    if again := [planned.id for planned in cars if planned.id in ordered]:
        notes.doubt(
            f"{plan.file} has built {counted(len(again), 'car')} that the order lists again: {some(again)}"
        )
    if order.instance.lines:
        return
    line_at = line_column(plan.table)
    if line_at is None or order.traits.names.is_column(plan.table.names[line_at]):
        return  # a column that the order has too is not about assembly lines
    if len(set(plan.table.cells(line_at))) > 1:
        notes.doubt(f"{plan.file} has several lines but the order has none, so all its cars are one history")


def _past_cars(table: Table, types: list[str | None], order: Order) -> list[PastCar | None]:
    """Each row's options and attributes, or None where nothing tells them.

    They come from the table's own columns if it has all that the rules ask for, and else from today's types.
    """
    traits = order.traits
    if traits.lacking(table):
        return _cars_of_types(types, order.instance, untyped=None)
    if BARE in table.names:  # bare names lack no column only if the rules ask for none
        return _cars_of_types(types, order.instance, untyped=PastCar())
    readable = {*traits.options, *_unruled_flags(table, order)}
    options = [option for option in order.instance.options if option in readable]
    signatures = replace(traits, options=options).signatures(table, past=True)
    # An option that no rule names, and that the table does not tell, is as today's type has it.
    untold = {
        car_type.name: [option for option in car_type.options if option not in readable]
        for car_type in order.instance.types
    }
    return [
        PastCar([*car_options, *untold.get(type_name or "", ())], dict(attributes))
        for type_name, (car_options, attributes) in zip(types, signatures, strict=True)
    ]


def _cars_of_types(
    types: list[str | None], instance: Instance, untyped: PastCar | None
) -> list[PastCar | None]:
    """A car like each of these types, and `untyped` where the type is not known."""
    named = instance.type_named
    return [PastCar(named[name].options, named[name].attributes) if name else untyped for name in types]


def _unruled_flags(table: Table, order: Order) -> list[str]:
    """The options that no rule names, and for which the table has a column that reads as yes or no."""

    def is_flag(option: str, cell: str) -> bool:
        return fitting(flag_in, order.traits.names.values(option).column, cell) is not None

    ruled = set(order.traits.options)
    unsaved = {at for row in table.rows for at in row.unsaved}
    flags = []
    for option in order.instance.options:
        if option in ruled or (at := table.named(option)) is None or at in unsaved:
            continue
        if all(is_flag(option, cell) for cell in set(table.cells(at))):
            flags.append(option)
    return flags


def _spelled(labels: Iterable[str]) -> dict[str, str]:
    """A table for looking up each name by its spelling in plain output or in a table's cell."""
    return {spell(label).strip(): label for label in labels for spell in (printable, str)}


def _ids(table: Table, order: Order) -> list[str | None]:
    """Each row's identifier, as the order spells it if it has the car. None for a row without one."""
    known = _spelled(car.id for car in order.instance.cars)
    column = _id_column(table, order, known) if known else None
    if column is None:
        return [None] * len(table.rows)
    known |= repadded(known, table.cells(column))
    first_row: dict[str, Row] = {}
    for row in table.rows:
        cell = row.cell(column)
        if cell in first_row:
            raise InputError(f"the car {brief(cell)} is also in {first_row[cell].place}", row.place)
        if cell:
            first_row[cell] = row
    return [known.get(cell, cell) or None for cell in table.cells(column)]


def _id_column(table: Table, order: Order, known: dict[str, str]) -> int | None:
    """The order's own column of identifiers, or else the one that names most of its cars."""

    def known_cars_in(at: int) -> int:
        return len(known.keys() & set(table.cells(at))) + len(repadded(known, table.cells(at)))

    for name in (order.id_column, "id"):
        if name and (column := table.named(name)) is not None:
            return column
    if (column := table.named(BARE)) is not None:
        # Bare names are taken for types if they repeat or all name types, unless one is a car's identifier.
        cells = table.cells(column)
        are_types = len(set(cells)) < len(cells) or set(cells) <= order.instance.type_named.keys()
        return None if are_types and not known_cars_in(column) else column
    if order.is_numbered:
        return None
    candidates = (
        at for at, name in enumerate(table.names) if not key_of(name).endswith(("position", "rank"))
    )
    column = max(candidates, key=known_cars_in, default=0)
    return column if known_cars_in(column) else named_roles(table, Reading()).id_at


def _stated_types(table: Table, order: Order) -> list[str | None]:
    """Each row's type in today's instance. Made-up type names are not trusted: they change daily."""
    column = table.named("type")
    if column is None:
        column = table.named(BARE)
    names_are_made_up = any(car.columns for car in order.instance.cars)
    if column is None or names_are_made_up:
        return [None] * len(table.rows)
    known = _spelled(order.instance.type_named)
    return [known.get(cell) for cell in table.cells(column)]
