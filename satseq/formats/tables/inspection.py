"""What was understood of an order: its columns with some of their values, and its rules with their cars."""

import math
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, assert_never

from satseq.checking.units import step_of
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
_SHOWN = 4  # how many of a column's values are shown
_LONGEST_VALUE = 24  # characters that are shown of each


class ColumnView(NamedTuple):
    """How a column was read, with a sample of its values."""

    column: Column
    values: list[str]  # the most common ones, or codes
    distinct: int
    remark: str = ""

    @property
    def words(self) -> str:
        """The sample and the remark, on one line."""
        text = " | ".join(printable(_shortened(value)) for value in self.values)
        if self.distinct > len(self.values):
            text += f" and {self.distinct - len(self.values):,} more"
        text = text or "(empty)"
        return f"{text} ({self.remark})" if self.remark else text


def _shortened(value: str) -> str:
    return value if len(value) <= _LONGEST_VALUE else value[: _LONGEST_VALUE - len("...")] + "..."


def column_views(instance: Instance, order: Order | None) -> dict[str, ColumnView]:
    """A view of each column of a table, or else of each option and attribute of the instance.

    Every doubt about a column is warned of, whether or not a rule uses the column.
    """
    if order is None or order.roles is None:
        views = {name: ColumnView(Column("flag"), ["yes", "no"], 2) for name in instance.options}
        for name in dict.fromkeys(name for car_type in instance.types for name in car_type.attributes):
            values = instance.values_of(name)
            views[name] = ColumnView(Column(), values[:_SHOWN], len(values))
        return views
    names = order.traits.names
    views = {}
    for name, column in instance.origin.columns.items():
        names.tell_doubts(name)
        views[name] = _view(column, names.values(name), key_of(name) in names.description.named)
    return views


def _view(column: Column, values: Values, is_used: bool) -> ColumnView:
    """The view of one column. With cells that do not fit its guessed kind, it is text, as in a profile."""
    table, at = values.sources[0]
    if column.kind == "codes" and not is_used and _is_prose(values):
        column = Column(same=column.same, different=column.different)
    counts: Counter[str] = Counter()
    for cell, rows in Counter(table.cells(at)).items():
        if holds_lists(column):
            cell_values = values.split(cell)
        elif is_blank(column, cell):
            continue
        else:
            cell_values = [cell]
        for value in cell_values:
            counts[values.codes.get(fold(value), value)] += rows
    remark = ""
    if column.kind == values.column.kind and (misfits := values.misfits()):
        _, _, misfit_rows = next(values.rows_of(misfits))
        remark = f"a {column.kind} but for {some(map(brief, misfits), 2)}, first in {misfit_rows[0].place}"
        column = Column(same=column.same, different=column.different)
    return ColumnView(column, [value for value, _ in counts.most_common(_SHOWN)], len(counts), remark)


def _is_prose(values: Values) -> bool:
    """Whether the commas are those of remarks, whose parts are phrases that recur in no other cell."""
    parts = [part for cell in values.cells for part in values.split(cell)]
    return len(set(parts)) == len(parts) and any(" " in part for part in parts)


def as_profile(order: Order | None, views: dict[str, ColumnView], reading: Reading, path: str) -> str:
    """The text of a profile at `path` that reads the table as it was read now."""
    if order is None or order.roles is None:
        raise InputError("a profile describes a table, and this is none")
    table = order.traits.names.planned
    columns = {name: (view.column, view.words) for name, view in views.items()}
    changes: dict[str, Any] = {}
    for kind, at in zip(("count", "id", "type"), order.roles, strict=True):
        name = None if at is None else table.header.cell(at)
        column, comment = columns.get(name or "", (Column(kind), ""))
        # A column has only one kind. If it has a role besides, a key such as `id_column` must say so.
        if name and holds_lists(column):
            columns[name] = replace(column, kind="codes"), comment
        has_second_job = column.kind != kind or holds_lists(column)
        is_named = kind == "id" and order.roles.count_at is not None and reading.id_column is not None
        changes[f"{kind}_column"] = name if has_second_job or is_named else None
    return profile_text(replace(reading, **changes), columns, os.path.dirname(path))


def rule_view(instance: Instance, index: int) -> dict[str, Any]:
    """What `inspect` says of one rule, under its JSON keys.

    `full` is the share of the rule's capacity that the order needs. With `each`, it is that of the value
    with the most cars.
    """
    rule = instance.rules[index]

    def cars(selector: Selector) -> int:
        return sum(car_type.count for car_type in instance.types if selects(selector, car_type))

    selectors = rule.selectors()
    if isinstance(rule, LoadRule):
        needed = sum(car_type.count * rule.load_of(car_type) for car_type in instance.types)
    else:
        needed = max((cars(subject) for subject in instance.subjects(rule).values() if subject), default=0)
    capacity = _capacity(instance, rule)
    return {
        "text": str(rule),
        "label": instance.rule_label(index),
        "hard": rule.hard,
        "selected": cars(selectors[0]) if selectors else None,
        "capacity": rule.in_units(capacity) if capacity and isinstance(rule, LoadRule) else capacity,
        "full": round(needed / capacity, 3) if capacity else None,
    }


def weight_words(instance: Instance, index: int) -> str | None:
    """What one unit of a soft rule with decimals weighs against another soft rule of its priority.

    Each step counts, so a minute in hundredths weighs 100. None if no other rule has a different step.
    """
    rule = instance.rules[index]
    if rule.hard or step_of(rule) == 1:
        return None
    for other_index, other in enumerate(instance.rules):
        if not other.hard and other.priority == rule.priority and step_of(other) != step_of(rule):
            times = _cost_of_one_unit(rule) / _cost_of_one_unit(other)
            label = instance.rule_label(other_index)
            return f"being off by 1 here weighs as much as being off by {times:,.10g} in {label}"
    return None


def _cost_of_one_unit(rule: Rule) -> float:
    return rule.penalty / step_of(rule)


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
    match rule:
        case Ratio(at_most=int(most), window=window):
            if is_ring or rule.shrink:
                return lambda cars: _most_spaced(cars, most, window, is_ring)
            return lambda cars: cars if cars < window else _most_spaced(cars, most, window, is_ring)
        case Gap(min=least) if least:
            return lambda cars: _most_spaced(cars, 1, least + 1, is_ring)
        case Run(at_most=int(most)) if rule.option is not None:
            return lambda cars: _most_spaced(cars, most, most + 1, is_ring)
        case Quota(at_most=int(most)):
            return lambda cars: _most_spaced(cars, most, rule.every or cars or 1, is_ring=False)
        case Ban(positions=positions):
            return lambda cars: cars - sum(position <= cars for position in set(positions))
        case Window() if (limit := rule.bounds[1]) is not None and limit > 0:
            if is_ring:
                return lambda cars: limit * cars // rule.window
            return lambda cars: limit * math.ceil(cars / rule.window)
        case Station():
            return Timing.of(rule).capacity
        case Ratio() | Gap() | Run() | Quota() | Window():
            return None  # this one sets no upper limit on the cars of one selector, or on a load
        case Change() | Place() | Before() | Follow() | Spread():
            return None
        case _:
            assert_never(rule)


def _most_spaced(cars: int, most: int, window: int, is_ring: bool) -> int:
    """How many of `cars` can have an option, if any `window` consecutive ones may have `most` with it."""
    most = min(most, window)
    if is_ring:
        return cars * most // window
    windows, rest = divmod(cars, window)
    return windows * most + min(most, rest)
