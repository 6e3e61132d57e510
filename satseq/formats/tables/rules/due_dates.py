"""Turn a rule's dates into positions.

`earliest` and `latest` go by how many cars are built on each day. A `sort` rule needs no days: it goes by how
many cars are due no later than each car.
"""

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
from satseq.formats.tables.spelling_doubts import doubt_empty_cells
from satseq.model import limits
from satseq.model.origin import Column
from satseq.model.rules import PerType
from satseq.model.selectors import AllOf, HasValue

_MOST_DAYS = 100_000
# The dates of this century as numbers: written as 20261221, and as a spreadsheet counts days.
_COMPACT_DATES = range(2000_01_01, 2099_12_31 + 1)
_SPREADSHEET_DAYS = range(36_526, 73_051)


class BuildDay(NamedTuple):
    """How many cars are built on a day, or on each of a range of days, and where that is said."""

    dates: str  # a date, or a range FIRST..LAST
    cars: int
    place: str
    file: str | None


@dataclass
class Calendar:
    """The days and lines on which an order is built, by which a rule's dates become positions.

    `counts` has the cars of each row of the order.
    """

    names: Names
    counts: Sequence[int]
    days: list[BuildDay] = field(default_factory=list)
    lines: Sequence[str] = ()

    @cached_property
    def _cars(self) -> int:
        return sum(self.counts)

    def line(self, name: str) -> str:
        """Resolve the name of a line. The exact spelling wins."""
        if name in self.lines:
            return name
        for line in self.lines:
            if fold(line) == fold(name):
                return line
        raise InputError(unknown("line", name, self.lines))

    def bound(self, key: str, text: str) -> int | PerType:
        """Read a rule's `earliest` or `latest`: a position, a date, or a column of either."""
        if self.names.is_column(text) or text[:1] not in "-0123456789":
            return self._column_bound(key, self.names.column(text))
        position = whole_or_none(text)
        if position is not None and not self._is_date(position):
            return position
        date = typed(moment_in, self._style([text]), text).date()
        return int(self._positions(key, {text: date})[text])

    def _column_bound(self, key: str, column: str) -> PerType:
        """Each car's bound from a column: of positions if half its cells are such, and else of dates."""
        names = self.names
        values = names.values(column)
        numbers = [number for number in map(whole_or_none, values.filled) if number is not None]
        positions = [number for number in numbers if not self._is_date(number)]
        if values.column.kind != "date" and 2 * len(positions) >= len(values.filled):
            names.numeric.setdefault(key_of(column), None)
            names.reads_twice = True
            return PerType(column)
        style = completed_by(values.column, self._day_texts)
        dates = {cell: values.read(moment_in, cell, style).date() for cell in values.filled}
        with located(f"column {brief(column)}", join=": "):
            return self._derived(column, key, self._positions(key, dates, values))

    def _is_date(self, number: int) -> bool:
        """Whether it is a date such as 20261221, or a count of days that is too large for a position."""
        return number in _COMPACT_DATES or (number in _SPREADSHEET_DAYS and number > self._cars)

    @property
    def _day_texts(self) -> list[str]:
        return [part.strip() for day in self.days for part in day.dates.split("..")]

    def _style(self, texts: Sequence[str] = ()) -> Column:
        """How the days write their dates: as the order does, unless they or `texts` show another way."""
        shown = completed_by(PLAIN, [*texts, *self._day_texts])
        if shown.day_first is not None:
            return shown
        for name in self.names.planned.names:
            column = self.names.values(name).column
            if column.format or column.day_first is not None:
                return column
        return PLAIN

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
                days = (dates[-1] - dates[0]).days + 1
                limits.require_within(days, _MOST_DAYS, "days")
            built |= {dates[0] + datetime.timedelta(offset): day.cars for offset in range(days)}
        return dict(sorted(built.items()))

    def _positions(
        self, key: str, dates: Mapping[str, datetime.date], values: Values | None = None
    ) -> dict[str, str]:
        """Map each cell of `dates` to the first position of its day if `key` is earliest, or else the last.

        `values` is the column that the dates come from, if any.
        """
        if not self.days:
            raise InputError(
                "dates need the number of cars built on each, in a table with the columns date and cars",
                advice=(
                    "or give --day 2026-12-21=60 for each",
                    "for earlier dates first, give --earlier-first",
                ),
            )
        built = self.built()
        workdays = sorted(date for date, cars in built.items() if cars)
        if not workdays:
            raise InputError("no car is built on any of the days")
        # built_after[n] is the number of cars that are built in the first n workdays.
        built_after = list(accumulate((built[date] for date in workdays), initial=0))
        if key == "earliest":
            return {cell: str(built_after[bisect_left(workdays, date)] + 1) for cell, date in dates.items()}

        notes = self.names.notes
        if built_after[-1] < self._cars and not self.lines:
            cause = f"the days hold {built_after[-1]} of the {self._cars} cars"
            notes.doubt(f"{cause}, so cars that are due after {workdays[-1]} may stand anywhere")
        ordered = set(self.names.planned_cells(values.name)) if values else ()
        if any(dates[cell] < workdays[0] for cell in ordered if cell in dates):
            notes.doubt(f"cars that are due before {workdays[0]}, the first day, are taken as due on it")
        last_day = max(built)
        positions = {}
        for cell, date in dates.items():
            if date > last_day:
                latest = max(built_after[-1], self._cars)
            else:
                latest = built_after[max(1, bisect_right(workdays, date))]
            positions[cell] = str(latest)
        return positions

    def _derived(self, column: str, what: str, positions: dict[str, str]) -> PerType:
        """Add an attribute that has the position for each cell of a column, and return it as a bound."""
        name = f"{column} ({what} position)"
        while self.names.is_column(name):
            name += "'"
        self.names.derived[name] = Derived(column, lambda cell: positions.get(cell, ""))
        return PerType(name)

    def earlier_first(self, values: dict[str, Any]) -> list[dict[str, Any]]:
        """The rules that put smaller dates or numbers first, and empty cells last.

        `values` has the keys of the `sort` rule. On one line, no car stands later than the number of cars
        that are due no later than it, which is one `place` rule. Otherwise it takes `before` rules.
        """
        if "attribute" not in values:
            raise InputError("the key 'attribute' is missing")
        column = values.pop("attribute")
        ranks = self.names.values(column).ranks()
        doubt_empty_cells(self.names.values(column), self.names.planned, "which go last", self.names.notes)
        cars_due: Counter[Decimal] = Counter()
        for cell, count in zip(self.names.planned_cells(column), self.counts, strict=True):
            cars_due[ranks[cell]] += count
        due_ranks = sorted(cars_due)
        if self.lines or values.keys() & {"option", "from", "to"}:
            return self._before_rules(values, column, ranks, due_ranks)
        cars_through = list(accumulate((cars_due[rank] for rank in due_ranks), initial=0))
        latest = {cell: cars_through[bisect_right(due_ranks, rank)] for cell, rank in ranks.items()}
        positions = {cell: str(position) for cell, position in latest.items() if position}
        return [{**values, "kind": "place", "latest": self._derived(column, "sorted", positions)}]

    def _before_rules(
        self, values: dict[str, Any], column: str, ranks: Mapping[str, Decimal], due_ranks: Sequence[Decimal]
    ) -> list[dict[str, Any]]:
        """For each rank but the last, a rule that puts its cars before those of all later ranks."""
        limits.require_within(len(due_ranks) * len(ranks), limits.CELLS, "pairs of dates")
        only = [values.pop("option")] if "option" in values else []

        def cars(cells: list[str]) -> HasValue | AllOf:
            having = HasValue(column, [self.names.spelling(column, cell) for cell in cells])
            return AllOf([*only, having]) if only else having

        cells = self.names.values(column).cells
        rules = []
        for rank in due_ranks[:-1]:
            due = cars([cell for cell in cells if ranks[cell] == rank])
            later = cars([cell for cell in cells if ranks[cell] > rank])
            rules.append({**values, "kind": "before", "option": due, "then": later})
        return rules
