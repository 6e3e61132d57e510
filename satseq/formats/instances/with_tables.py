"""The part of loading that needs tables: an order list, rules from flags or files, and earlier plans."""

from satseq.errors import located
from satseq.formats.answers.earlier_plans import PlannedCar, going_on_from, planned_cars
from satseq.formats.answers.plan_files import PlanFile, read_plan_file
from satseq.formats.instances.extending import extended
from satseq.formats.io.text import PathLike, file_label, read_bytes
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.orders import Order, read_order
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.sheets import Block, Sheets, blocks_in, order_and_blocks, sheets_of
from satseq.formats.tables.statements import Statements
from satseq.model.instance import Instance


def completed(
    content: Instance | Sheets, reading: Reading, plan: PathLike | None, notes: Notes
) -> tuple[Instance, list[PlannedCar]]:
    """The instance with all that `reading` adds, and the cars of `plan`."""
    after, earlier = (
        read_plan_file(each, reading) if each is not None else None for each in (reading.after, plan)
    )
    order = _order(content, reading, notes, after, earlier)
    instance = going_on_from(after, order, notes) if after else order.instance
    if earlier and order.is_numbered:
        notes.doubt("its cars go by their row numbers, which match the plan's only while no row has moved")
    return instance, planned_cars(earlier, order) if earlier else []


def read_plan(path: PathLike, instance: Instance) -> list[PlannedCar]:
    """An earlier plan's cars as the rules of an instance see them.

    `read_source` sees more where the order is a table: it still knows which columns its options came from.
    """
    reading, notes = Reading(), Notes(file_label(path))
    plan = read_plan_file(path, reading)
    return planned_cars(
        plan, extended(instance, Statements([], reading, notes), reading, [plan.table], notes)
    )


def _order(
    content: Instance | Sheets,
    reading: Reading,
    notes: Notes,
    after: PlanFile | None,
    earlier: PlanFile | None,
) -> Order:
    plans = [each.table for each in (after, earlier) if each]
    rows, blocks = ([], []) if isinstance(content, Instance) else order_and_blocks(content, reading.instance)
    statements = Statements(
        blocks + _rule_file(reading), reading, notes, len(earlier.table.rows) if earlier else 0
    )
    if not isinstance(content, Instance):
        return read_order(rows, statements, reading, plans, notes)
    return extended(content, statements, reading, plans, notes)


def _rule_file(reading: Reading) -> list[Block]:
    if reading.rules is None:
        return []
    data, file = read_bytes(reading.rules), file_label(reading.rules)
    with located(file=file):
        return blocks_in(sheets_of(data, reading.text_encoding), file)
