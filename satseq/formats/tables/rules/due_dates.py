"""Dates as positions: by how many cars are built on each day, or by how many are due no later."""

import datetime
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.tables.cells import fold, key_of, whole_or_none
from satseq.formats.tables.columns import PLAIN, Values, completed_by, moment_in, typed
from satseq.formats.tables.names import Derived, Names
from satseq.model import limits
from satseq.model.origin import Column
from satseq.model.rules import PerType
from satseq.model.selectors import AllOf, HasValue

_MOST_DAYS = 100_000


class BuildDay(NamedTuple):
    dates: str  # one, or a range
    cars: int
    place: str
    file: str | None


@dataclass
class Calendar:
    """`counts` has the cars of each row of the order."""

    names: Names
    counts: Sequence[int]
    days: list[BuildDay] = field(default_factory=list)
    lines: Sequence[str] = ()

    @cached_property
    def _cars(self) -> int:
        return sum(self.counts)

    def line(self, name: str) -> str:
        found = [line for line in self.lines if line == name] or [
            line for line in self.lines if fold(line) == fold(name)
        ]
        if not found:
            raise InputError(unknown("line", name, self.lines))
        return found[0]

    def bound(self, key: str, text: str) -> int | PerType:
        """A rule's `earliest` or `latest`: a position, a date, or a column of either."""
        names = self.names
        if not names.is_column(text) and text[:1] in "-0123456789":
            position = whole_or_none(text)
            if position is not None and not self._is_date(position):
                return position
            return int(self._positions(key, {text: typed(moment_in, self._style([text]), text).date()})[text])
        column = names.column(text)
        values = names.values(column)
        numbers = [number for number in map(whole_or_none, values.filled) if number is not None]
        if values.column.kind != "date" and 2 * sum(not self._is_date(each) for each in numbers) >= len(
            values.filled
        ):
            names.numeric.setdefault(key_of(column), None)
            names.reads_twice = True
            return PerType(column)
        style = completed_by(values.column, self._day_texts)
        dates = {cell: values.read(moment_in, cell, style).date() for cell in values.filled}
        with located(f"column {brief(column)}", join=": "):
            return self._derived(column, key, self._positions(key, dates, values))

    def _is_date(self, number: int) -> bool:
        """20261221, or a spreadsheet's count of days that is too large for a position."""
        return 20_000_101 <= number <= 20_991_231 or (36_525 < number < 73_051 and number > self._cars)

    @property
    def _day_texts(self) -> list[str]:
        return [part.strip() for day in self.days for part in day.dates.split("..")]

    def _style(self, texts: Sequence[str] = ()) -> Column:
        """How the days write their dates: as the order does, unless they show another way."""
        own = completed_by(PLAIN, [*texts, *self._day_texts])
        columns = (self.names.values(name).column for name in self.names.planned.names)
        styled = (each for each in columns if each.format or each.day_first is not None)
        return own if own.day_first is not None else next(styled, PLAIN)

    def built(self) -> dict[datetime.date, int]:
        """The cars of each date, earliest first. A later entry overrides an earlier one."""
        built: dict[datetime.date, int] = {}
        style = self._style() if self.days else PLAIN
        for day in self.days:
            with located(day.place, file=day.file, join=": "):
                ends = [part.strip() for part in day.dates.split("..", 1)]
                dates = [typed(moment_in, style, end).date() for end in ends if end]
                if len(dates) < len(ends) or dates[0] > dates[-1]:
                    raise InputError(
                        f"expected days such as 2026-12-21..2026-12-24, found {brief(day.dates)}"
                    )
                limits.require_within(days := (dates[-1] - dates[0]).days + 1, _MOST_DAYS, "days")
            built |= {dates[0] + datetime.timedelta(offset): day.cars for offset in range(days)}
        return dict(sorted(built.items()))

    def _positions(
        self, key: str, dates: Mapping[str, datetime.date], values: Values | None = None
    ) -> dict[str, str]:
        if not self.days:
            raise InputError(
                "dates need the number of cars built on each, in a table with the columns date and cars",
                advice=(
                    "or give --day 2026-12-21=60 for each",
                    "for earlier dates first, give --earlier-first",
                ),
            )
        built, cells, planned = self.built(), list(dates), self.names.planned
        order = sorted(date for date, cars in built.items() if cars)
        through = list(accumulate((built[date] for date in order), initial=0))
        if not order:
            raise InputError("no car is built on any of the days")
        if key == "earliest":
            return {cell: str(through[bisect_left(order, dates[cell])] + 1) for cell in cells}
        if through[-1] < self._cars and not self.lines:
            cause = f"the days hold {through[-1]} of the {self._cars} cars"
            self.names.notes.doubt(f"{cause}, so cars that are due after {order[-1]} may stand anywhere")
        ordered = set(planned.cells(planned.named(values.name) or 0)) if values else ()
        if any(dates[cell] < order[0] for cell in ordered if cell in dates):
            self.names.notes.doubt(
                f"cars that are due before {order[0]}, the first day, are taken as due on it"
            )
        last = max(through[-1], self._cars)
        return {
            cell: str(last if dates[cell] > max(built) else through[max(1, bisect_right(order, dates[cell]))])
            for cell in cells
        }

    def _derived(self, column: str, what: str, positions: dict[str, str]) -> PerType:
        name = f"{column} ({what} position)"
        while self.names.is_column(name):
            name += "'"
        self.names.derived[name] = Derived(column, lambda cell: positions.get(cell, ""))
        return PerType(name)

    def earlier_first(self, values: dict[str, Any]) -> list[dict[str, Any]]:
        """The rules that put smaller dates or numbers first, and empty cells last.

        On one line, no car stands later than the number of cars that are due no later than it.
        """
        names, table = self.names, self.names.planned
        if "attribute" not in values:
            raise InputError("the key 'attribute' is missing")
        column = values.pop("attribute")
        ranks = names.values(column).ranks()
        due: Counter[Decimal] = Counter()
        for cell, count in zip(table.cells(table.named(column) or 0), self.counts, strict=True):
            due[ranks[cell]] += count
        steps = sorted(due)
        if not self.lines and not values.keys() & {"option", "from", "to"}:
            through = list(accumulate((due[step] for step in steps), initial=0))
            latest = {cell: through[bisect_right(steps, rank)] for cell, rank in ranks.items()}
            own = {cell: str(position) for cell, position in latest.items() if position}
            return [{**values, "kind": "place", "latest": self._derived(column, "sorted", own)}]
        limits.require_within(len(steps) * len(ranks), limits.CELLS, "pairs of dates")
        only = [values.pop("option")] if "option" in values else []

        def cars(cells: list[str]) -> HasValue | AllOf:
            having = HasValue(column, [names.spelling(column, cell) for cell in cells])
            return AllOf([*only, having]) if only else having

        own_ranks = {cell: ranks[cell] for cell in names.values(column).cells}
        return [
            {
                **values,
                "kind": "before",
                "option": cars([cell for cell, rank in own_ranks.items() if rank == step]),
                "then": cars([cell for cell, rank in own_ranks.items() if rank > step]),
            }
            for step in steps[:-1]
        ]
