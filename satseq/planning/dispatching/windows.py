"""The adviser for all sliding windows that cover the sequence and count their excess."""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

import numpy as np

from satseq.lowering.forms import Capacity, Problem, Reach
from satseq.model import limits
from satseq.planning.dispatching.advisers import Adviser, relief
from satseq.planning.dispatching.cells import Cells, Integers, Reals, View

_MAX_SUMS = 20_000_000  # running sums that are kept, at eight bytes each


class _Shape(NamedTuple):
    """The length and the limit of a form's windows, and where the first and the last of them start."""

    window: int
    limit: int
    first: int
    last: int


class Windows(Adviser):
    """Advises on capacities and reaches.

    A reach is read as windows of limit + 1 cars, in which the cars that are no members have the load 1.

    The violations that a load would make certain are kept up to date from car to car: one window closes and
    one opens, and only the forms that the car has loaded are counted again.
    """

    def __init__(self, problem: Problem, forms: Sequence[Capacity | Reach]) -> None:
        views, shapes, pasts = zip(*map(_as_windows, forms), strict=True)
        self._cells = cells = Cells(problem, forms, views)
        self._length = problem.length
        self._window, self._limit, self._first, self._last = np.array(shapes, np.int64).T.copy()
        longest = int(self._window.max())
        limits.require_within(len(forms) * longest, _MAX_SUMS, "pairs of a rule and a place in its window")
        # The load before each of the last places, counted from the first new car, by place modulo `longest`.
        self._sums = np.zeros((longest, len(forms)))
        for index, past in enumerate(pasts):
            if past:
                carried = np.cumsum((0, *past[::-1]))
                self._sums[-np.arange(longest), index] = -carried[np.minimum(np.arange(longest), len(past))]
        self._forms = np.arange(len(forms))
        self._total = np.zeros(len(forms))
        self._load = cells.value.astype(float)
        self._heaviest = np.ones(len(forms))
        np.maximum.at(self._heaviest, cells.form, self._load)
        self._load_left = cells.by_form(self._load * cells.cars)
        self._is_reach = np.array([isinstance(form, Reach) for form in forms])
        self._has_reach = bool(self._is_reach.any())
        self._begun = np.array([isinstance(form, Capacity) or form.since is not None for form in forms])
        # The load that fits on one place. A limit of 0 counts as a half, since `pull` divides by this.
        self._rate = np.maximum(self._limit, 0.5) / self._window
        self._alone = np.maximum(self._load - self._limit[cells.form], 0)  # the excess in an empty window
        self._oldest_room = self._room(self._forms, 1 - self._window)  # in the window that the next car ends
        self._certain = self._counted_again(np.arange(len(self._load)), 0)

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        form = self._cells.form
        violations = self._certain if looks_ahead else np.maximum(self._load - self._oldest_room[form], 0)
        if self._has_reach:
            # A gap can be too long only after its first member, and only while another is still to come.
            is_free = self._is_reach & (~self._begun | (self._load_left == self._length - place))
            violations = np.where(is_free[form], 0, violations)
        if looks_ahead:
            violations = violations + self._overload(place)
        return self._cells.costs(violations)

    def pull(self, place: int, left: Integers) -> Reals:
        utilisation = self._load_left / ((self._length - place) * self._rate)
        utilisation[self._is_reach] = 0
        return self._cells.by_class((relief(utilisation) / self._heaviest)[self._cells.form] * self._load)

    def build(self, car_class: int, place: int) -> None:
        """Move every form's windows on by one place, with the car's load in them."""
        form = self._cells.form
        loads = self._load[self._cells.of(car_class)]
        closing = place + 1 - self._window  # the start of the window that this car ends
        one_closes = (self._first <= closing) & (closing <= self._last)
        one_opens = place < self._last
        closing_excess = np.maximum(self._load - np.maximum(self._oldest_room, 0)[form], 0)
        self._certain -= np.where(one_closes[form], closing_excess, 0)
        self._certain += np.where(one_opens[form], self._alone, 0)
        self._total += loads
        self._sums[(place + 1) % len(self._sums)] = self._total
        self._oldest_room = self._room(self._forms, closing + 1)
        loaded = (loads[form] * self._load).nonzero()[0]
        if len(loaded):
            self._certain[loaded] = self._counted_again(loaded, place + 1)
        self._load_left -= loads
        self._begun[loads == 0] = True  # a reach begins with its first member

    def _room(self, forms: Integers, starts: Integers) -> Reals:
        """What is left of the limit in the windows that start at these places."""
        room: Reals = (self._limit - self._total)[forms] + self._sums[starts % len(self._sums), forms]
        return room

    def _counted_again(self, cells: Integers, place: int) -> Reals:
        """The excess that each cell's load at `place` would add to all the windows that hold it."""
        forms = self._cells.form[cells, None]
        window = self._window[forms]
        starts = np.arange(place + 1 - window.max(), place + 1)
        earliest = np.maximum(self._first[forms], place + 1 - window)
        holds_place = (earliest <= starts) & (starts <= self._last[forms])
        excess = np.maximum(self._load[cells, None] - np.maximum(self._room(forms, starts), 0), 0)
        certain: Reals = np.where(holds_place, excess, 0).sum(axis=1)
        return certain

    def _overload(self, place: int) -> Reals:
        """For each cell, the load that no longer fits on the later places if its car comes next."""
        form = self._cells.form
        windows, rest = np.divmod(self._length - place - 1, self._window)
        room = self._room(self._forms, place + 1 - self._window + rest)[form] - self._load
        room = np.minimum(np.maximum(room, 0), (rest * self._heaviest)[form])
        overload: Reals = np.maximum((self._load_left - windows * self._limit)[form] - self._load - room, 0)
        if self._has_reach:
            overload[self._is_reach[form]] = 0
        return overload


def _as_windows(form: Capacity | Reach) -> tuple[View, _Shape, Sequence[int]]:
    """Read a form as sliding windows: the classes' loads, the windows' shape, and the history's loads."""
    match form:
        case Capacity():
            return (form.loads, 0), _Shape(form.window, form.limit, form.first, form.last), form.past
        case Reach():
            since = form.since or 0
            window = form.limit + 1
            shape = _Shape(window, form.limit, first=-since, last=form.size - window)
            return (dict.fromkeys(form.members, 0), 1), shape, (1,) * since
        case _:
            assert_never(form)
