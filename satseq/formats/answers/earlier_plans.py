"""An earlier plan's cars as today's rules see them, whether or not today's order has them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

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
    """`id` is None where the plan names only types, and `car` where nothing tells what the car is like.

    `type` is its type in today's instance, if that has the car or the type. `position` counts on its line.
    """

    id: str | None
    line: str | None
    car: PastCar | None
    type: str | None
    position: int
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)


def planned_cars(plan: PlanFile, order: Order, notes: Notes) -> list[PlannedCar]:
    """By line, and then by position."""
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
            type_of.get(car_id or "", own) for car_id, own in zip(ids, _types(table, order), strict=True)
        ]
        cars = _past_cars(table, types, order)
    own = order.instance.cars[0].columns if order.instance.cars else {}
    planned = [
        PlannedCar(car_id, line, car, name, position, cells)
        for (line, position, _), car_id, car, name, cells in zip(
            placed, ids, cars, types, _cells(table, own), strict=True
        )
    ]
    return _with_left_out(planned, order, own)


def _cells(table: Table, columns: Iterable[str]) -> list[dict[str, str]]:
    shared = {column: at for column in columns if (at := table.column([key_of(column)])) is not None}
    return [{column: row.cell(at) for column, at in shared.items()} for row in table.rows]


def _with_left_out(planned: list[PlannedCar], order: Order, columns: Iterable[str]) -> list[PlannedCar]:
    """A car that the plan does not describe may stand in a row of the order that `--where` left out."""
    wanted = {each.id for each in planned if each.car is None}
    if not wanted or order.roles is None or order.roles.id_at is None:
        return planned
    whole, id_at = order.traits.names.description.tables[0], order.roles.id_at
    table = replace(whole, rows=[row for row in whole.rows if row.cell(id_at) in wanted])
    cars = _past_cars(table, [None] * len(table.rows), order)
    found = dict(zip(table.cells(id_at), zip(cars, _cells(table, columns), strict=True), strict=True))
    return [
        replace(each, car=found[each.id][0], columns=found[each.id][1]) if each.id in found else each
        for each in planned
    ]


def split_by_line(instance: Instance, plan: Sequence[PlannedCar]) -> list[list[PlannedCar]]:
    """The plan's cars on each of the order's lines. Those of a line that the order lacks are left out."""
    return [
        [car for car in plan if not instance.lines or car.line == line.name]
        for line in instance.assembly_lines
    ]


def with_built(instance: Instance, unlisted: Sequence[Sequence[PlannedCar]]) -> Instance:
    """With each line's built cars that the order no longer lists. Each takes a type like it, or a new one."""
    types, cars = {each.name: each for each in instance.types}, list(instance.cars)
    alike = {
        (frozenset(each.options), frozenset(each.attributes.items())): each.name
        for each in reversed(instance.types)
    }
    for planned in (car for line in unlisted for car in line):
        name = planned.type
        if name is None or name not in types:
            if planned.car is None:
                raise InputError(
                    f"the built car {brief(planned.id)} has left the order, and the plan lacks its options",
                    "plan",
                    advice="use a plan in CSV or xlsx, or keep the car in the order",
                )
            likeness = frozenset(planned.car.options), frozenset(planned.car.attributes.items())
            name = alike.get(likeness) or alike.setdefault(
                likeness, distinct([*types, f"built {planned.id}"])[-1]
            )
            types.setdefault(name, CarType(name, 0, planned.car.options, planned.car.attributes))
        types[name] = replace(types[name], count=types[name].count + 1)
        cars.append(Car(planned.id or "", name, planned.columns))
    lines = [
        replace(line, cars=line.cars + len(own)) for line, own in zip(instance.lines, unlisted, strict=False)
    ]
    return replace(instance, types=list(types.values()), cars=cars, lines=lines)


def going_on_from(plan: PlanFile, order: Order, notes: Notes) -> Instance:
    """The instance with the plan's cars in place of any history that it had."""
    instance, cars = order.instance, planned_cars(plan, order, notes)
    lacking = order.traits.lacking(plan.table)
    if lacking and (order.is_numbered or any(each.car is None for each in cars)):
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
        return [each.car for each in cars if each.car and each.line in (name, None)]

    if not instance.lines:
        return replace(instance, history=history(None))
    return replace(instance, lines=[replace(line, history=history(line.name)) for line in instance.lines])


def _doubt_history(plan: PlanFile, order: Order, cars: list[PlannedCar], notes: Notes) -> None:
    ordered = set() if order.is_numbered else {car.id for car in order.instance.cars}
    if again := [each.id for each in cars if each.id in ordered]:
        notes.doubt(
            f"{plan.file} has built {counted(len(again), 'car')} that the order lists again: {some(again)}"
        )
    column = None if order.instance.lines else line_column(plan.table)
    is_own = column is None or order.traits.names.is_column(plan.table.names[column])
    if not is_own and len(set(plan.table.cells(column or 0))) > 1:
        notes.doubt(f"{plan.file} has several lines but the order has none, so all its cars are one history")


def _past_cars(table: Table, types: list[str | None], order: Order) -> list[PastCar | None]:
    """From the plan's own columns where it has all that the rules ask for, and else from today's types."""
    traits, named = order.traits, order.instance.type_named
    if traits.lacking(table) or BARE in table.names:
        is_blind = not traits.lacking(table)  # the rules ask for nothing
        return [
            PastCar(named[name].options, named[name].attributes) if name else PastCar() if is_blind else None
            for name in types
        ]
    ruled = set(traits.options)
    columns = ((name, table.named(name)) for name in order.instance.options if name not in ruled)
    plain = [
        name
        for name, at in columns
        if at is not None
        and all(
            fitting(flag_in, traits.names.values(name).column, cell) is not None
            for cell in set(table.cells(at))
        )
    ]
    signatures = replace(traits, options=[*traits.options, *plain]).signatures(table, past=True)
    return [PastCar(options, dict(pairs)) for options, pairs in signatures]


def _spelled(labels: Iterable[str]) -> dict[str, str]:
    """Each name, also as plain output and a table's cell spell it."""
    return {spell(label).strip(): label for label in labels for spell in (printable, str)}


def _ids(table: Table, order: Order) -> list[str | None]:
    known = _spelled(car.id for car in order.instance.cars)
    column = _id_column(table, order, known) if known else None
    if column is None:
        return [None] * len(table.rows)
    known |= repadded(known, table.cells(column))
    first: dict[str, Row] = {}
    for row in table.rows:
        if (cell := row.cell(column)) and first.setdefault(cell, row) is not row:
            raise InputError(f"the car {brief(cell)} is also in {first[cell].place}", row.place)
    return [known.get(cell, cell) or None for cell in table.cells(column)]


def _id_column(table: Table, order: Order, known: dict[str, str]) -> int | None:
    """The order's own column of identifiers, or else the one that names most of its cars."""

    def shared(at: int) -> int:
        return len(known.keys() & set(table.cells(at))) + len(repadded(known, table.cells(at)))

    for name in filter(None, (order.id_column, "id")):
        if (column := table.named(name)) is not None:
            return column
    if (column := table.named(BARE)) is not None:
        cells = table.cells(column)
        are_types = len(set(cells)) < len(cells) or set(cells) <= order.instance.type_named.keys()
        return None if are_types and not shared(column) else column
    if order.is_numbered:
        return None
    free = (at for at, name in enumerate(table.names) if not key_of(name).endswith(("position", "rank")))
    column = max(free, key=shared, default=0)
    return column if shared(column) else named_roles(table, Reading()).id_at


def _types(table: Table, order: Order) -> list[str | None]:
    """Each row's type in today's instance. Made-up type names are not trusted: they change daily."""
    column = next((at for name in ("type", BARE) if (at := table.named(name)) is not None), None)
    if column is None or any(car.columns for car in order.instance.cars):
        return [None] * len(table.rows)
    known = _spelled(order.instance.type_named)
    return [known.get(cell) for cell in table.cells(column)]
