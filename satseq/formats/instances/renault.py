"""A production day of Renault's ROADEF 2005 challenge: a folder of four tables."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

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


def load_renault(folder: PathLike, text_encoding: str | None = None) -> Instance:
    @contextmanager
    def table(name: str, *columns: str) -> Iterator[tuple[Table, list[int]]]:
        path = os.path.join(folder, name)
        if not os.path.exists(path):
            raise InputError(
                f"a folder is read as a Renault day, but it has no {name}", file=os.fspath(folder)
            )
        text = read_text(path, encoding=text_encoding)
        with located(file=path):
            _require_small_days(text)
            found = table_of(read_rows(text), columns)
            for column in columns:
                if found.column([column]) is None:
                    raise InputError(f"the column {column!r} is missing", found.header.place)
            yield found, [found.column([column]) or 0 for column in columns]

    with table("optimization_objectives.txt", "rank", "objective name") as (objectives, columns):
        priorities = _priorities(objectives, *columns)
    with table("ratios.txt", "ratio", "prio", "ident") as (ratios, columns):
        options, rules = _ratios(ratios, priorities, *columns)
    with table("paint_batch_limit.txt", "limitation") as (limit, (column,)):
        if len(limit.rows) != 1:
            raise InputError(f"expected one limit, found {len(limit.rows)}")
        with located(limit.rows[0].place, join=": "):
            rules.append(Run(PAINT, number_of(limit.rows[0].cell(column)), history=False, hard=True))
    if "paint" in priorities:
        rules.append(Change(PAINT, priority=priorities["paint"]))
    # An objective with nothing to count keeps its place in `costs` through a rule that always holds.
    unused = set(priorities.values()) - {rule.priority for rule in rules}
    rules += [Window({}, window=1, at_most=0, priority=priority) for priority in sorted(unused)]
    with table("vehicles.txt", "date", "seqrank", "ident", "paint color", *map(key_of, options)) as (
        vehicles,
        columns,
    ):
        return _day(vehicles, options, rules, columns)


def _require_small_days(text: str) -> None:
    """Count the vehicles of the first and the last row's dates in the text, before it is parsed."""
    if text[:5].lower() != "date;":
        return
    first = text[:10_000].partition("\n")[2]
    last = text[-10_000:].rstrip().rpartition("\n")[2]
    for row in (first, last):
        if date := row.partition(";")[0]:
            limits.require_within(text.count(f"\n{date};"), limits.CARS, "cars")


def _number(table: Table, row: Row, column: int) -> int:
    with located(table.where(row, column)):
        return number_of(row.cell(column))


def _priorities(table: Table, rank_at: int, name_at: int) -> dict[str, int]:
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
    """Ratios of a priority that no objective names are not scored."""
    rules: list[Rule] = []
    for row in table.rows:
        with located(row.place, join=": "):
            objective = {"1": "high", "0": "low"}.get(row.cell(prio_at).removesuffix(".0"))
            if objective is None:
                raise InputError(f"Prio is 1 or 0, found {brief(row.cell(prio_at))}")
            bounds = short_values("ratio", row.cell(ratio_at))
            rule = Ratio(row.cell(name_at), shrink=True, priority=priorities.get(objective, 1), **bounds)
            rules += [rule] if objective in priorities else []
    return list(dict.fromkeys(row.cell(name_at) for row in table.rows)), rules


def _day(table: Table, options: list[str], rules: list[Rule], columns: list[int]) -> Instance:
    date_at, rank_at, id_at, paint_at, *option_columns = columns
    line = []
    for row in table.rows:
        date = tuple(map(int, re.findall("[0-9]{1,9}", row.cell(date_at))))
        for column in columns:
            if (
                not row.cell(column)
                or (column in option_columns and flag_of(row.cell(column)) is None)
                or not date
            ):
                raise InputError(
                    f"a value is missing or wrong: {brief(row.cell(column))}", table.where(row, column)
                )
        held = tuple(
            name for name, column in zip(options, option_columns, strict=True) if flag_of(row.cell(column))
        )
        line.append((date, _number(table, row, rank_at), row.cell(id_at), (row.cell(paint_at), held)))
    if not line:
        raise InputError("there is no vehicle")
    line.sort(key=lambda car: car[:2])
    today = [(ident, kind) for date, _, ident, kind in line if date == line[-1][0]]
    history = [PastCar(held, {PAINT: paint}) for *_, (paint, held) in line[: len(line) - len(today)]]
    counts = Counter(kind for _, kind in today)
    name_of = dict(
        zip(counts, distinct("+".join([f"paint{paint}", *held]) for paint, held in counts), strict=True)
    )
    types = [
        CarType(name_of[paint, held], count, held, {PAINT: paint}) for (paint, held), count in counts.items()
    ]
    return Instance(
        options, types, rules, history=history, cars=[Car(ident, name_of[kind]) for ident, kind in today]
    )
