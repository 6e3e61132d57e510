"""What each class of car would do next to the forms that are no plain station."""

import numpy as np

from satseq.lowering.forms import Count, Form, Placement, Precedence, Problem
from satseq.lowering.machines import machine_of
from satseq.planning.dispatching.stations import Integers, Reals


class Adviser:
    """Violations come as an array by class. `left` counts the cars still to build."""

    def __init__(self, form: Form, problem: Problem) -> None:
        self.level, self.penalty = form.level, form.penalty
        self._machine = machine_of(form, problem.length)
        self._state = self._machine.start
        symbols = [self._machine.symbol(member) for member in range(len(problem.classes))]
        distinct, self._symbol_of = np.unique(symbols, return_inverse=True)
        self._symbols: list[int] = distinct.tolist()

    def now(self, place: int) -> Reals:
        """The violations that the next car makes certain by itself."""
        return np.array([self._machine.cost(self._state, symbol, place) for symbol in self._symbols], float)[
            self._symbol_of
        ]

    def later(self, place: int, left: Integers) -> Reals | float:
        """Those that it makes unavoidable, because the cars that are left no longer fit."""
        return 0.0

    def pull(self, place: int, left: Integers) -> Reals | float:
        """How much the form would like each class next, from about -1 to 1."""
        return 0.0

    def build(self, member: int, place: int) -> None:
        self._state = self._machine.advance(self._state, self._symbols[self._symbol_of[member]])


class _Quotas(Adviser):
    def __init__(self, form: Count, problem: Problem) -> None:
        super().__init__(form, problem)
        self._members = np.isin(np.arange(len(problem.classes)), list(form.members))
        starts, stops, self._least, self._most = np.array(form.spans, np.int64).T
        self._starts, self._stops, self._length = starts + form.start, stops + form.start, problem.length
        self._counts = np.zeros(len(starts), np.int64)
        self._nested = form.nested

    def later(self, place: int, left: Integers) -> Reals | float:
        if self._nested:
            return 0.0
        ahead = self._stops > place + 1
        holding = (self._starts <= place)[ahead]
        places = (self._stops - np.maximum(self._starts, place + 1))[ahead]
        trouble = []
        for taken in (0, 1):
            counts = self._counts[ahead] + taken * holding
            needed, room = (
                np.maximum(self._least[ahead] - counts, 0),
                np.clip(self._most[ahead] - counts, 0, places),
            )
            waiting, free = left @ self._members - taken, self._length - place - 1 - places.sum()
            unmet = max(np.maximum(needed - places, 0).sum(), needed.sum() - waiting)
            trouble.append(unmet + max(waiting - free - room.sum(), 0))
        return np.asarray(np.where(self._members, trouble[1], trouble[0]) - min(trouble), float)

    def pull(self, place: int, left: Integers) -> Reals | float:
        span = int(np.searchsorted(self._stops, place, "right"))
        if span == len(self._stops) or place < self._starts[span]:
            return 0.0
        done = (place + 1 - self._starts[span]) / (self._stops[span] - self._starts[span])
        behind = max(done * self._least[span] - self._counts[span], 0) + min(
            done * self._most[span] - self._counts[span], 0
        )
        return np.where(self._members, float(np.clip(behind, -3, 3)), 0.0)

    def build(self, member: int, place: int) -> None:
        super().build(member, place)
        self._counts += self._members[member] & (self._starts <= place) & (place < self._stops)


class _DuePlaces(Adviser):
    def __init__(self, form: Placement, problem: Problem) -> None:
        self.level, self.penalty, self._cap = form.level, form.penalty, 1 if form.counted else None
        ranges = [form.ranges.get(member, (0, form.size - 1)) for member in range(len(problem.classes))]
        self._firsts, self._lasts = np.array(ranges, np.int64).T
        self._by_urgency = np.argsort(self._lasts, kind="stable")

    def now(self, place: int) -> Reals:
        """Being late is left out: a late car only gets later by waiting."""
        early: Reals = np.clip(self._firsts - place, 0, self._cap).astype(float)
        return early

    def later(self, place: int, left: Integers) -> Reals | float:
        """Each due place that has no spare place before it loses one to a car that is due after it."""
        lasts, waiting = self._lasts[self._by_urgency], left[self._by_urgency]
        tight = lasts[(np.cumsum(waiting) >= lasts + 1 - place) & (waiting > 0)]
        return np.asarray(np.searchsorted(tight, self._lasts), float)

    def pull(self, place: int, left: Integers) -> Reals | float:
        pull: Reals = 3 / np.maximum(self._lasts - place, 3)
        return pull

    def build(self, member: int, place: int) -> None:
        """The place says it all."""


class _Leaders(Adviser):
    def __init__(self, form: Precedence, problem: Problem) -> None:
        classes = np.arange(len(problem.classes))
        self.level, self.penalty, self._stretch = form.level, form.penalty, range(form.start, form.stop)
        self._leaders, self._followers = (
            np.isin(classes, list(form.leaders)),
            np.isin(classes, list(form.followers)),
        )
        self._length, self._waiting = problem.length, 0

    def now(self, place: int) -> Reals:
        return np.where(self._leaders, float(self._waiting * (place in self._stretch)), 0.0)

    def later(self, place: int, left: Integers) -> Reals | float:
        must_come = place in self._stretch and left @ self._leaders > self._length - self._stretch.stop
        # Followers that wait have been counted so, and the leader that they wait for adds nothing.
        return self._followers - self.now(place) if must_come else 0.0

    def pull(self, place: int, left: Integers) -> Reals | float:
        return self._leaders * (left @ self._followers / (self._length - place))

    def build(self, member: int, place: int) -> None:
        if place in self._stretch:
            self._waiting = 0 if self._leaders[member] else self._waiting + int(self._followers[member])


def adviser_of(form: Form, problem: Problem) -> Adviser:
    match form:
        case Count():
            return _Quotas(form, problem)
        case Placement():
            return _DuePlaces(form, problem)
        case Precedence():
            return _Leaders(form, problem)
    return Adviser(form, problem)
