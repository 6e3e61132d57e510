"""What was understood of an order: its columns with some of their values, and its rules with their cars."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, assert_never

from satseq.errors import InputError, brief
from satseq.formats.io.text import printable
from satseq.formats.tables.cells import fold, key_of
from satseq.formats.tables.columns import Values, holds_lists, is_blank
from satseq.formats.tables.notes import some
from satseq.formats.tables.orders import Order
from satseq.formats.tables.profile import profile_text
from satseq.formats.tables.reading import Reading
from satseq.model.instance import Instance
from satseq.model.origin import Column
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    LoadRule,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.rules.loads import Timing
from satseq.model.selectors import Selector, selects

INSPECTION_FORMAT = "satseq-inspection/1"
_SHOWN = 4


class ColumnView(NamedTuple):
    column: Column
    values: list[str]  # the most common ones, or codes
    distinct: int
    remark: str = ""

    @property
    def words(self) -> str:
        shown = [printable(value if len(value) <= 24 else value[:21] + "...") for value in self.values]
        more = f" and {self.distinct - len(shown):,} more" * (self.distinct > len(shown))
        return (" | ".join(shown) + more or "(empty)") + f" ({self.remark})" * bool(self.remark)


def column_views(instance: Instance, order: Order | None) -> dict[str, ColumnView]:
    """Each column of a table, with every doubt about it warned of. Otherwise the options and attributes."""
    if order is None or order.roles is None:
        views = {name: ColumnView(Column("flag"), ["yes", "no"], 2) for name in instance.options}
        for name in dict.fromkeys(name for each in instance.types for name in each.attributes):
            views[name] = ColumnView(
                Column(), instance.values_of(name)[:_SHOWN], len(instance.values_of(name))
            )
        return views
    names, views = order.traits.names, {}
    for name, column in instance.origin.columns.items():
        names.tell_doubts(name)
        views[name] = _view(column, names.values(name), key_of(name) in names.description.named)
    return views


def _view(column: Column, values: Values, is_used: bool) -> ColumnView:
    """A column with cells that do not fit its guessed kind is text, as a profile would have to say."""
    table, at = values.sources[0]
    if column.kind == "codes" and not is_used and _is_prose(values):
        column = Column()
    counts: Counter[str] = Counter()
    for cell, rows in Counter(table.cells(at)).items():
        for value in values.split(cell) if holds_lists(column) else [cell] * (not is_blank(column, cell)):
            counts[values.codes.get(fold(value), value)] += rows
    remark = ""
    if column.kind == values.column.kind and (odd := values.misfits()):
        row = next(values.rows_of(odd))[2][0]
        remark = f"a {column.kind} but for {some(map(brief, odd), 2)}, first in {row.place}"
        column = Column()
    return ColumnView(column, [value for value, _ in counts.most_common(_SHOWN)], len(counts), remark)


def _is_prose(values: Values) -> bool:
    """Remarks have commas too, but their parts are phrases that recur in no other cell."""
    parts = [part for cell in values.cells for part in values.split(cell)]
    return len(set(parts)) == len(parts) and any(" " in part for part in parts)


def as_profile(order: Order | None, views: dict[str, ColumnView], reading: Reading, path: str) -> str:
    """The text of a profile at `path` that reads the table as it was read now."""
    if order is None or order.roles is None:
        raise InputError("a profile describes a table, and this is none")
    table, columns = (
        order.traits.names.planned,
        {name: (view.column, view.words) for name, view in views.items()},
    )
    changes: dict[str, Any] = {}
    for kind, at in zip(("count", "id", "type"), order.roles, strict=True):
        name = None if at is None else table.header.cell(at)
        column, comment = columns.get(name or "", (Column(kind), ""))
        # A column has one kind, so a key gives it any second job.
        if name and holds_lists(column):
            columns[name] = replace(column, kind="codes"), comment
        has_second_job = column.kind != kind or holds_lists(column)
        is_named = kind == "id" and order.roles.count_at is not None and reading.id_column is not None
        changes[f"{kind}_column"] = name if has_second_job or is_named else None
    return profile_text(replace(reading, **changes), columns, os.path.dirname(path))


def rule_view(instance: Instance, index: int) -> dict[str, Any]:
    """`full` is the share of its capacity that the order needs; under `each`, for the fullest value."""
    rule = instance.rules[index]

    def cars(selector: Selector) -> int:
        return sum(each.count for each in instance.types if selects(selector, each))

    selectors = rule.selectors()
    if isinstance(rule, LoadRule):
        needed = sum(each.count * rule.load_of(each) for each in instance.types)
    else:
        needed = max(map(cars, filter(None, instance.subjects(rule).values())), default=0)
    room = _capacity(instance, rule)
    return {
        "text": str(rule),
        "label": instance.rule_label(index),
        "hard": rule.hard,
        "selected": cars(selectors[0]) if selectors else None,
        "capacity": rule.in_units(room) if room and isinstance(rule, LoadRule) else room,
        "full": round(needed / room, 3) if room else None,
    }


def _capacity(instance: Instance, rule: Rule) -> int | None:
    """The most cars, or steps of load, that the rule alone lets the lines take, without a history."""
    is_load = isinstance(rule, LoadRule)
    most = _most_in(rule, instance.is_ring and not rule.has_stretch)
    if most is None or (is_load and (rule.has_stretch or rule.line)):
        return None
    total = 0
    for line in instance.assembly_lines:
        ruled = len(rule.stretch(line.cars)) if rule.line in (None, line.name) else 0
        total += most(ruled) + line.cars - ruled
    return total


def _most_in(rule: Rule, is_ring: bool) -> Callable[[int], int] | None:
    """The rule's capacity as a function of the number of cars. None if it has none."""

    def spaced(most: int, window: int, wraps: bool = is_ring) -> Callable[[int], int]:
        most = min(most, window)
        return lambda cars: (
            cars * most // window if wraps else cars // window * most + min(most, cars % window)
        )

    match rule:
        case Ratio(at_most=int(most), window=window):
            return lambda cars: (
                cars if cars < window and not (is_ring or rule.shrink) else spaced(most, window)(cars)
            )
        case Gap(min=least) if least:
            return spaced(1, least + 1)
        case Run(at_most=int(most)) if rule.option is not None:
            return spaced(most, most + 1)
        case Quota(at_most=int(most)):
            return lambda cars: spaced(most, rule.every or cars or 1, False)(cars)
        case Ban(positions=positions):
            return lambda cars: cars - sum(position <= cars for position in set(positions))
        case Window() if (limit := rule.bounds[1]) is not None and limit > 0:
            return lambda cars: limit * cars // rule.window if is_ring else limit * -(-cars // rule.window)
        case Station():
            return Timing.of(rule).capacity
        case Ratio() | Gap() | Run() | Quota() | Window():
            return None  # this one sets no upper limit on the cars of one selector, or on a load
        case Change() | Place() | Before() | Follow() | Spread():
            return None
        case _:
            assert_never(rule)
