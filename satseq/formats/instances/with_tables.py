"""The part of loading that needs tables: an order list, rules from flags or files, and earlier plans."""

from dataclasses import replace

from satseq.errors import located
from satseq.formats.answers.earlier_plans import PlannedCar, going_on_from, planned_cars
from satseq.formats.answers.plan_files import read_plan_file
from satseq.formats.instances.extending import extended
from satseq.formats.tables.cells import Row, Sheets
from satseq.formats.tables.inputs import opened
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.orders import Order, read_order
from satseq.formats.tables.reading import Reading
from satseq.formats.tables.rules.statements import Statements
from satseq.formats.tables.sheets import Block, blocks_in, order_and_blocks, sheets_of
from satseq.model.instance import Instance


def completed(
    content: Instance | Sheets, reading: Reading, plan: object, notes: Notes
) -> tuple[Reading, Order, list[PlannedCar]]:
    """Build the order from a file's content, with the rules, lines and history that `reading` adds.

    Returns `reading` with its files read, so that it can be used again; the order; and the cars of `plan`.
    """
    after = None if reading.after is None else read_plan_file(reading.after, "after", reading, notes.quiet)
    earlier = None if plan is None else read_plan_file(plan, "plan", reading, notes.quiet)
    plans = [plan_file.table for plan_file in (after, earlier) if plan_file]
    books: dict[str | None, Sheets] = {}  # by file, and the order's own under None
    rows: list[Row] = []
    blocks: list[Block] = []
    if not isinstance(content, Instance):
        rows, blocks = order_and_blocks(content, reading.instance, reading.columns or (), notes)
        books[None] = content
    rules = None if reading.rules is None else opened(reading.rules, "rules")
    if rules:
        with located(file=rules.file):
            books[rules.file] = sheets_of(rules.content, reading.text_encoding)
            blocks += blocks_in(books[rules.file], rules.file)
    cars_in_plan = len(earlier.table.rows) if earlier else 0
    statements = Statements(blocks, books, reading, notes, cars_in_plan)
    if isinstance(content, Instance):
        order = extended(content, statements, reading, plans, notes)
    else:
        order = read_order(rows, statements, reading, plans, notes)
    if earlier and order.is_numbered:
        notes.doubt("its cars go by their row numbers, which match the plan's only while no row has moved")
    cars = planned_cars(earlier, order, notes) if earlier else []
    if after:
        order = replace(order, instance=going_on_from(after, order, notes))
    return replace(reading, rules=rules, after=after), order, cars


def read_plan(given: object, instance: Instance) -> list[PlannedCar]:
    """The cars of an earlier plan, which is a file, rows or a `Result`, as an instance's rules see them.

    The rules are already read here. Only with `read_source` can one name a value that just the plan has.
    """
    reading = Reading(columns=instance.origin.stated)
    plan = read_plan_file(given, "plan", reading)
    notes = Notes(plan.file)
    order = extended(instance, Statements([], {}, reading, notes), Reading(), [plan.table], notes)
    return planned_cars(plan, order, notes)
