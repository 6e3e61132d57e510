"""A production day of Renault's ROADEF 2005 challenge: a folder of four tables."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from satseq.errors import InputError, brief, located
from satseq.formats.io.text import PathLike, read_text
from satseq.formats.tables.cells import Row, Table, flag_of, key_of, number_of, table_of
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.rules.values import short_values
from satseq.model import limits
from satseq.model.cars import distinct
from satseq.model.instance import Car, CarType, Instance, PastCar
from satseq.model.rules import Change, Ratio, Rule, Run, Window

PAINT = "paint"
_OBJECTIVES = ("high", "low", "paint")
_OBJECTIVE_OF_PRIO = {"1": "high", "0": "low"}
_SCANNED = 10_000  # how many characters at each end of a table hold its first and its last row


class _Vehicle(NamedTuple):
    """One row of vehicles.txt."""

    date: tuple[int, ...]
    rank: int
    id: str
    paint: str
    options: tuple[str, ...]


def load_renault(folder: PathLike, text_encoding: str | None = None) -> Instance:
    """Read a day's folder. The objectives' ranks become priorities, and the paint batch limit is hard."""

    @contextmanager
    def table(name: str, *headings: str) -> Iterator[tuple[Table, list[int]]]:
        """One file's table, and its columns of these headings. Errors in the block name the file."""
        path = os.path.join(folder, name)
        if not os.path.exists(path):
            raise InputError(
                f"a folder is read as a Renault day, but it has no {name}", file=os.fspath(folder)
            )
        text = read_text(path, encoding=text_encoding)
        with located(file=path):
            _require_small_days(text)
            content = table_of(read_rows(text), headings)
            yield content, [_column(content, heading) for heading in headings]

    with table("optimization_objectives.txt", "rank", "objective name") as (objectives, columns):
        priorities = _priorities(objectives, *columns)
    with table("ratios.txt", "ratio", "prio", "ident") as (ratios, columns):
        options, rules = _ratios(ratios, priorities, *columns)
    with table("paint_batch_limit.txt", "limitation") as (limit, columns):
        rules.append(_batch_limit(limit, *columns))
    if "paint" in priorities:
        rules.append(Change(PAINT, priority=priorities["paint"]))
    # An objective with nothing to count keeps its place in `costs` through a rule that always holds.
    unused = set(priorities.values()) - {rule.priority for rule in rules}
    rules += [Window({}, window=1, at_most=0, priority=priority) for priority in sorted(unused)]
    headings = ["date", "seqrank", "ident", "paint color", *map(key_of, options)]
    with table("vehicles.txt", *headings) as (vehicles, columns):
        return _day(_vehicles(vehicles, options, columns), options, rules)


def _column(table: Table, heading: str) -> int:
    column = table.column([heading])
    if column is None:
        raise InputError(f"the column {heading!r} is missing", table.header.place)
    return column


def _batch_limit(table: Table, limit_at: int) -> Run:
    if len(table.rows) != 1:
        raise InputError(f"expected one limit, found {len(table.rows)}")
    (row,) = table.rows
    with located(row.place, join=": "):
        return Run(PAINT, number_of(row.cell(limit_at)), history=False, hard=True)


def _require_small_days(text: str) -> None:
    """Refuse too many vehicles before the text is parsed, by counting those of its first and last date."""
    if text[:5].lower() != "date;":
        return
    _, _, from_first_row = text[:_SCANNED].partition("\n")
    _, _, last_row = text[-_SCANNED:].rstrip().rpartition("\n")
    for row in (from_first_row, last_row):
        if date := row.partition(";")[0]:
            limits.require_within(text.count(f"\n{date};"), limits.CARS, "cars")


def _number(table: Table, row: Row, column: int) -> int:
    with located(table.where(row, column)):
        return number_of(row.cell(column))


def _priorities(table: Table, rank_at: int, name_at: int) -> dict[str, int]:
    """The priority, from 1, of each objective that the table ranks."""
    priorities: dict[str, int] = {}
    for row in sorted(table.rows, key=lambda row: _number(table, row, rank_at)):
        objective = key_of(row.cell(name_at)).partition(" ")[0]
        if objective not in _OBJECTIVES or objective in priorities:
            raise InputError(f"unknown or repeated objective {brief(row.cell(name_at))}", row.place)
        priorities[objective] = len(priorities) + 1
    if not priorities:
        raise InputError("there is no objective")
    return priorities


def _ratios(
    table: Table, priorities: dict[str, int], ratio_at: int, prio_at: int, name_at: int
) -> tuple[list[str], list[Rule]]:
    """The options, and a rule for each. A ratio of a priority that no objective names gets no rule."""
    rules: list[Rule] = []
    for row in table.rows:
        with located(row.place, join=": "):
            objective = _OBJECTIVE_OF_PRIO.get(row.cell(prio_at).removesuffix(".0"))
            if objective is None:
                raise InputError(f"Prio is 1 or 0, found {brief(row.cell(prio_at))}")
            bounds = short_values("ratio", row.cell(ratio_at))
            rule = Ratio(row.cell(name_at), shrink=True, priority=priorities.get(objective, 1), **bounds)
            if objective in priorities:
                rules.append(rule)
    options = list(dict.fromkeys(row.cell(name_at) for row in table.rows))
    return options, rules


def _vehicles(table: Table, options: list[str], columns: list[int]) -> list[_Vehicle]:
    """Read the vehicles, sorted by date and rank. Every cell must be filled, and an option's be a flag."""
    date_at, rank_at, id_at, paint_at, *option_columns = columns
    vehicles = []
    for row in table.rows:
        date = tuple(map(int, re.findall("[0-9]{1,9}", row.cell(date_at))))
        for column in columns:
            cell = row.cell(column)
            is_bad_flag = column in option_columns and flag_of(cell) is None
            if not date or not cell or is_bad_flag:
                raise InputError(f"a value is missing or wrong: {brief(cell)}", table.where(row, column))
        car_options = tuple(
            name for name, column in zip(options, option_columns, strict=True) if flag_of(row.cell(column))
        )
        rank = _number(table, row, rank_at)
        vehicles.append(_Vehicle(date, rank, row.cell(id_at), row.cell(paint_at), car_options))
    if not vehicles:
        raise InputError("there is no vehicle")
    return sorted(vehicles, key=lambda vehicle: (vehicle.date, vehicle.rank))


def _day(vehicles: list[_Vehicle], options: list[str], rules: list[Rule]) -> Instance:
    """The instance whose order is the vehicles of the last date. The earlier ones are its history."""
    last_date = vehicles[-1].date
    history = [PastCar(car.options, {PAINT: car.paint}) for car in vehicles if car.date != last_date]
    today = [car for car in vehicles if car.date == last_date]
    counts = Counter((car.paint, car.options) for car in today)
    names = distinct("+".join([f"paint{paint}", *car_options]) for paint, car_options in counts)
    name_of = dict(zip(counts, names, strict=True))
    types = [
        CarType(name_of[paint, car_options], count, car_options, {PAINT: paint})
        for (paint, car_options), count in counts.items()
    ]
    cars = [Car(car.id, name_of[car.paint, car.options]) for car in today]
    return Instance(options, types, rules, history=history, cars=cars)
