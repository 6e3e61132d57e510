"""An order list: a row per car with an identifier, or per type with a count, and a column per option."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Row, Table, flag_of, key_of, number_of, table_of
from satseq.model import limits
from satseq.model.instance import Car, CarType, Instance
from satseq.model.names import distinct
from satseq.model.rules import Change, Rule, Run

_IDS = (
    "id",
    "ident",
    "identifier",
    "vin",
    "car id",
    "car",
    "order id",
    "order no",
    "order number",
    "order",
    "serial",
    "vehicle",
)
_COUNTS = ("count", "quantity", "qty", "demand", "cars")
_TYPES = ("type", "name", "model", "variant", "class")
ORDER_KEYS = frozenset((*_IDS, *_COUNTS, *_TYPES))
_TOTALS = {"total", "totals", "sum", "grand total", "summe", "gesamt"}

Signature = tuple[tuple[str, ...], tuple[str, ...]]  # a car's options, and the values of its attributes


def order_table(rows: Sequence[Row]) -> Table:
    table = table_of(rows, ORDER_KEYS)
    if len(table.names) < 2 and table.column((*_IDS, *_COUNTS)) is None:
        formats = "satseq's JSON, CSPLib, MiniZinc, PyCSP3, or an order list in CSV or xlsx"
        raise InputError(f"the format is not recognised; expected {formats}", table.header.place)
    if all(flag_of(name) is not None for name in table.names[1:]) and table.column(ORDER_KEYS) is None:
        raise InputError("expected a header that names the columns", table.header.place)
    return table


def read_order(table: Table, rules: Sequence[Rule]) -> Instance:
    """The options are the columns that rules name, and any other that holds nothing but yes and no."""
    count_at, type_at = table.column(_COUNTS), table.column(_TYPES)
    table = _without_totals(table, count_at)
    if count_at is None:
        _refuse_notes(table)
    ruled = {name for rule in rules for name in rule.option_names()}
    attributes = list(dict.fromkeys(rule.attribute for rule in rules if isinstance(rule, Change | Run)))
    id_at = table.column(_IDS)
    options = {
        name: column
        for column, name in enumerate(table.names)
        if name in ruled
        or (
            name
            and name not in attributes
            and column not in (count_at, type_at, id_at)
            and _holds_flags(table, column)
        )
    }
    if not options and (count_at, type_at, id_at) == (None, None, None):
        raise InputError(
            "not an order list: no column is an id, a type, a count or an option", table.header.place
        )
    if id_at is None:
        free = (
            at
            for at, name in enumerate(table.names)
            if name not in (*options, *attributes) and at not in (count_at, type_at)
        )
        id_at = next(
            (at for at in free if len({row.cell(at) for row in table.rows} - {""}) == len(table.rows)), None
        )
    signatures = _signatures(table, options, [table.names.index(name) for name in attributes])
    if count_at is None:
        types, cars = _per_car(table, signatures, attributes, id_at, type_at)
        return Instance(list(options), types, rules, cars=cars)
    name_at = type_at if type_at is not None and (id_at is None or _all_differ(table, type_at)) else id_at
    return Instance(list(options), _per_type(table, signatures, attributes, count_at, name_at), rules)


def _all_differ(table: Table, column: int) -> bool:
    return len({row.cell(column) for row in table.rows}) == len(table.rows)


def _without_totals(table: Table, count_at: int | None) -> Table:
    if (
        not table.rows
        or key_of(next(cell for cell in table.rows[-1].cells if cell.strip())).rstrip(":") not in _TOTALS
    ):
        return table
    *rows, last = table.rows
    if count_at is not None and last.cell(count_at):
        total = sum(_count(table, row, count_at) for row in rows)
        if _count(table, last, count_at) != total:
            raise InputError(f"the counts above add up to {total}", table.where(last, count_at))
    return replace(table, rows=rows)


def _refuse_notes(table: Table) -> None:
    """A lone cell could be a plain car's id, unless the other rows show that it is not like them."""
    lone = next((row for row in reversed(table.rows) if row.filled == 1), None)
    full = [row for row in table.rows if row.filled > 1]
    if lone is None or len(full) < 3:
        return
    for column in range(len(table.names)):
        cells = {row.cell(column) for row in full}
        if lone.cell(column):  # a sentence below ids that are single words
            odd = lone is table.rows[-1] and lone.cell(column).count(" ") > 1 and " " not in "".join(cells)
        else:  # a cell that the others all have, or all fill with a yes or a no
            odd = len(lone.cells) <= column < min(len(row.cells) for row in full) and lone.in_text
            odd |= "" not in cells and False in map(flag_of, cells)
        if odd:
            raise InputError(
                "the row has one cell only: complete it if it is a car, or remove it", lone.place
            )


def _count(table: Table, row: Row, column: int) -> int:
    with located(table.where(row, column)):
        if (count := number_of(row.cell(column))) < 0:
            raise InputError(f"a count cannot be negative, found {count}")
        return count


def _holds_flags(table: Table, column: int) -> bool:
    flags = {flag_of(cell) for cell in {row.cell(column) for row in table.rows}}
    return None not in flags and any(row.cell(column) for row in table.rows)


def _signatures(table: Table, options: dict[str, int], attributes: Sequence[int]) -> list[Signature]:
    held: list[list[str]] = [[] for _ in table.rows]
    for name, column in options.items():
        cells = [row.cell(column) for row in table.rows]
        flags = {cell: flag_of(cell) for cell in set(cells)}
        spells_no = any(cell and flag is False for cell, flag in flags.items())
        for row, cell, own in zip(table.rows, cells, held, strict=True):
            if flags[cell]:
                own.append(name)
            elif flags[cell] is None:
                raise InputError(
                    f"expected 1/0, x/blank, yes/no or true/false, found {brief(cell)}",
                    table.where(row, column),
                )
            elif spells_no and len(row.cells) <= column and row.in_text:
                raise InputError("the row is cut short", table.where(row, column))
    return [
        (tuple(own), tuple(row.cell(at) for at in attributes))
        for own, row in zip(held, table.rows, strict=True)
    ]


def _described(signature: Signature) -> str:
    options, values = signature
    return " ".join(filter(None, ["+".join(sorted(options)) or "base", *values]))


def _columns(table: Table, left_out: int | None = None) -> Iterator[dict[str, str]]:
    """Each row's cells as written, under the header as written."""
    kept = [(at, table.header.cell(at)) for at, name in enumerate(table.names) if name and at != left_out]
    return ({name: row.cells[at] if at < len(row.cells) else "" for at, name in kept} for row in table.rows)


def _labels(table: Table, column: int, what: str) -> list[str]:
    first: dict[str, str] = {}
    for row in table.rows:
        label = row.cell(column)
        if not label:
            raise InputError(f"the {what} is missing", table.where(row, column))
        if first.setdefault(label, row.place) != row.place:
            raise InputError(f"the {what} {brief(label)} is also in {first[label]}", table.where(row, column))
    return list(first)


def _per_type(
    table: Table, signatures: list[Signature], attributes: list[str], count_at: int, name_at: int | None
) -> list[CarType]:
    limits.require_within(len(table.rows), limits.TYPES, "types")
    names = distinct(map(_described, signatures)) if name_at is None else _labels(table, name_at, "name")
    return [
        CarType(
            name,
            _count(table, row, count_at),
            options,
            dict(zip(attributes, values, strict=True)),
            columns,
        )
        for name, row, columns, (options, values) in zip(
            names, table.rows, _columns(table, count_at), signatures, strict=True
        )
    ]


def _per_car(
    table: Table, signatures: list[Signature], attributes: list[str], id_at: int | None, type_at: int | None
) -> tuple[list[CarType], list[Car]]:
    """A type is named by the user's type column where that tells the options, and else by its options."""
    limits.require_within(len(table.rows), limits.CARS, "cars")
    if id_at is None and type_at is not None and _all_differ(table, type_at):
        id_at = type_at
    ids = (
        [str(number + 1) for number in range(len(table.rows))]
        if id_at is None
        else _labels(table, id_at, "id")
    )
    models = [row.cell(type_at) if type_at is not None else "" for row in table.rows]
    kinds = list(zip(models, signatures, strict=True))
    counts = Counter(kinds)
    limits.require_within(len(counts), limits.TYPES, "types")
    variants = Counter(model for model, _ in counts)
    labels = (
        model if model and variants[model] == 1 else f"{model} {_described(signature)}".strip()
        for model, signature in counts
    )
    name_of = dict(zip(counts, distinct(labels), strict=True))
    types = [
        CarType(name_of[model, (options, values)], count, options, dict(zip(attributes, values, strict=True)))
        for (model, (options, values)), count in counts.items()
    ]
    cars = [
        Car(car_id, name_of[kind], columns)
        for car_id, kind, columns in zip(ids, kinds, _columns(table), strict=True)
    ]
    return types, cars
