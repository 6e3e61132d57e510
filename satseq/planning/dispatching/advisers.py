"""What each class of car would do to the forms if it came next. Sliding windows are in `windows`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from satseq.lowering.forms import Count, Form, Placement, Precedence, Problem, Workload
from satseq.lowering.machines import machine_of
from satseq.model import timing
from satseq.planning.dispatching.cells import Cells, Integers, Reals

_STEEPNESS = 4  # the power in `relief`; a higher one heeds only the fullest rules
_FULL = 1.1  # utilisation above which the pull grows no more, so that a lost rule does not drown the others
_MOST_QUOTA_PULL = 3  # cars behind or ahead of a quota's pace, beyond which its pull grows no more
_URGENT_PLACES = 3  # a car that is due within so many has the full pull


_START, _STOP = 0, 1  # columns of `_span_table`


class Adviser(ABC):
    """Follows some forms along the sequence. `left` counts the cars of each class that are still to build."""

    @abstractmethod
    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        """[level, class]: the cost that the next car makes certain, up to a constant on each level.

        With `looks_ahead`, also the cost that it makes unavoidable, because the cars left no longer fit.
        """

    def pull(self, place: int, left: Integers) -> Reals | float:
        """How much the forms would like each class next, from about -1 to 1 for each form."""
        return 0.0

    @abstractmethod
    def build(self, car_class: int, place: int) -> None:
        """Take note of the car that was chosen."""


def relief(utilisation: Reals) -> Reals:
    """The pull of a load, which grows steeply as the cars left come near to filling its capacity."""
    pull: Reals = np.minimum(utilisation, _FULL) ** _STEEPNESS
    return pull


class Automata(Adviser):
    """Advises on any forms, each read by its machine. It sees only what the next car makes certain."""

    def __init__(self, problem: Problem, forms: Sequence[Form]) -> None:
        self._machines = [machine_of(form, problem.length) for form in forms]
        self._states = [machine.start for machine in self._machines]
        views = []
        for machine in self._machines:
            symbols = [machine.symbol(car_class) for car_class in range(len(problem.classes))]
            usual = sorted(symbols)[len(symbols) // 2]  # the median, which is the majority's if there is one
            views.append(
                ({car_class: symbol for car_class, symbol in enumerate(symbols) if symbol != usual}, usual)
            )
        self._cells = Cells(problem, forms, views)
        self._symbols = list(zip(self._cells.form.tolist(), self._cells.value.tolist(), strict=True))

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        machines, states = self._machines, self._states
        violations = [machines[form].cost(states[form], symbol, place) for form, symbol in self._symbols]
        return self._cells.costs(np.array(violations, float))

    def build(self, car_class: int, place: int) -> None:
        steps = zip(self._machines, self._states, strict=True)
        self._states = [machine.advance(state, machine.symbol(car_class)) for machine, state in steps]


class Stations(Adviser):
    """Advises on the workloads that cover the sequence. The arrays have an entry for each cell."""

    def __init__(self, problem: Problem, forms: Sequence[Workload]) -> None:
        self._cells = cells = Cells(problem, forms, [(form.loads, 0) for form in forms])
        self._cars = problem.length
        self._work = cells.value.astype(float)
        shapes = [(form.cycle, form.length, form.behind, form.heaviest or 1) for form in forms]
        self._cycle, self._length, self._behind, self._heaviest = np.array(shapes, float)[cells.form].T.copy()
        self._cap = np.array([1 if form.counted else np.inf for form in forms])[cells.form]
        self._work_left = cells.by_form(self._work * cells.cars)[cells.form]

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        violations = np.minimum(timing.overload(self._behind, self._work, self._length), self._cap)
        if looks_ahead and (others := self._cars - place - 1):
            # Even a team that never waits has only so much time until the last car leaves.
            time = timing.greatest_work(others, self._behind_after(self._work), self._cycle, self._length)
            violations += np.minimum(np.maximum(self._work_left - self._work - time, 0), self._cap)
        return self._cells.costs(violations)

    def pull(self, place: int, left: Integers) -> Reals:
        utilisation = self._work_left / ((self._cars - place) * self._cycle)
        return self._cells.by_class(relief(utilisation) * self._work / self._heaviest)

    def build(self, car_class: int, place: int) -> None:
        work = self._work[self._cells.of(car_class)][self._cells.form]
        self._behind = self._behind_after(work)
        self._work_left -= work

    def _behind_after(self, work: Reals) -> Reals:
        return timing.behind_after(self._behind, work, self._cycle, self._length)


class Quotas(Adviser):
    """Advises on counts, whose spans are blocks that lie apart or nested prefixes.

    Each count stands at its first span that has not ended. The arrays have an entry for each cell, whose
    value is 1 for the cars that are counted.
    """

    def __init__(self, problem: Problem, forms: Sequence[Count]) -> None:
        self._cells = cells = Cells(problem, forms, [(dict.fromkeys(form.members, 1), 0) for form in forms])
        self._length = problem.length
        tables = [_span_table(form, problem.length) for form in forms]
        self._spans = np.vstack(tables).T
        self._span_index = np.cumsum([0, *map(len, tables)])[cells.form]
        self._span = self._spans[:, self._span_index]
        self._count = np.zeros(len(cells.form), np.int64)
        self._waiting = cells.by_form(cells.cars * cells.value)[cells.form]
        self._apart = np.array([not form.nested for form in forms])[cells.form]
        self._counted = np.array([form.counted for form in forms])[cells.form]

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        """Charge for the cars too many or too few in each count's present span."""
        start, stop, least, most = self._span[:4]
        taken = np.where(start <= place, self._cells.value, 0)
        count = self._count + taken
        ends = stop == place + 1
        cap = np.where(self._counted, 1, self._length)  # the most violations that one span can have
        missing = np.maximum(least - count, 0)
        excess = np.maximum(count - most, 0)
        too_few = np.where(ends, np.minimum(missing, cap), 0)
        # A block is charged for each car too many as it comes, and a prefix only where it ends.
        too_many_in_block = np.where((excess > 0) & (excess <= cap), taken, 0)
        too_many_in_prefix = np.where(ends, np.minimum(excess, cap), 0)
        violations = too_few + np.where(self._apart, too_many_in_block, too_many_in_prefix)
        if looks_ahead:
            needed = np.where(ends, 0, missing)
            violations = violations + np.where(self._apart, self._unavoidable(place, count, needed), 0)
        return self._cells.costs(violations)

    def _unavoidable(self, place: int, count: Integers, needed: Integers) -> Reals:
        """The violations that blocks can no longer avoid after the next car.

        The present block then holds `count` of the counted cars, and lacks `needed` more.
        """
        start, stop, _, most, later_places, later_least, later_most = self._span
        places = stop - np.maximum(start, place + 1)
        waiting = self._waiting - self._cells.value
        too_few = np.maximum(np.maximum(needed - places, 0), needed + later_least - waiting)
        room = np.minimum(np.maximum(most - count, 0), places) + later_most
        outside_blocks = self._length - place - 1 - places - later_places
        violations: Reals = too_few + np.maximum(waiting - outside_blocks - room, 0)
        return violations

    def pull(self, place: int, left: Integers) -> Reals:
        start, stop, least, most = self._span[:4]
        # A count pulls by the cars that it is behind an even pace, and pushes by those that it is ahead.
        done = (place + 1 - start) / np.maximum(stop - start, 1)
        behind = np.maximum(done * least - self._count, 0) + np.minimum(done * most - self._count, 0)
        pull = np.minimum(np.maximum(behind, -_MOST_QUOTA_PULL), _MOST_QUOTA_PULL)
        return self._cells.by_class(np.where(start <= place, pull * self._cells.value, 0))

    def build(self, car_class: int, place: int) -> None:
        taken = self._cells.value[self._cells.of(car_class)][self._cells.form]
        self._waiting -= taken
        self._count += np.where(self._span[_START] <= place, taken, 0)
        while (ended := self._span[_STOP] <= place + 1).any():
            self._count[ended & self._apart] = 0
            self._span_index[ended] += 1
            self._span = self._spans[:, self._span_index]


def _span_table(form: Count, length: int) -> Integers:
    """A row for each span: start, stop, least and most; then the places, least and most of all later spans.

    A last row lies beyond the sequence, so that the form always has a span that has not ended.
    """
    beyond = 2 * length + 2
    spans = np.array([*form.spans, (beyond, beyond, 0, 0)], np.int64)
    spans[:, [_START, _STOP]] += form.start
    amounts = np.column_stack([spans[:, _STOP] - spans[:, _START], spans[:, 2:]])
    later = amounts.sum(axis=0) - amounts.cumsum(axis=0)
    return np.hstack([spans, later])


class DuePlaces(Adviser):
    """Advises on one placement. Being late costs nothing here: a late car only gets later by waiting."""

    def __init__(self, problem: Problem, form: Placement) -> None:
        self._form = form
        self._stretch = range(form.start, form.stop)
        self._weights = np.zeros((problem.levels + 1, 1))
        self._weights[form.level] = form.penalty
        ranges = [form.ranges.get(car_class, (0, form.size - 1)) for car_class in range(len(problem.classes))]
        self._firsts, self._lasts = np.array(ranges, np.int64).T + form.start
        self._by_urgency = np.argsort(self._lasts, kind="stable")
        self._due = self._lasts[self._by_urgency]
        self._due_before = np.searchsorted(self._due, self._lasts)

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        if place not in self._stretch:
            return np.zeros((len(self._weights), len(left)))
        violations = np.maximum(self._firsts - place, 0)
        if self._form.counted:
            violations = np.minimum(violations, 1)
        if looks_ahead:
            # A due place is tight if the cars due by then fill all places up to it. Building a car that is
            # due later makes one of those late.
            waiting = left[self._by_urgency]
            is_tight = (waiting.cumsum() >= self._due + 1 - place) & (waiting > 0)
            tight_before = np.append(0, is_tight.cumsum())
            violations += tight_before[self._due_before]
        costs: Reals = self._weights * violations
        return costs

    def pull(self, place: int, left: Integers) -> Reals | float:
        if place not in self._stretch:
            return 0.0
        pull: Reals = _URGENT_PLACES / np.maximum(self._lasts - place, _URGENT_PLACES)
        return pull

    def build(self, car_class: int, place: int) -> None:
        """A placement has no state."""


class Precedences(Adviser):
    """Advises on precedences. A cell's value is 1 for the leaders and -1 for the followers."""

    def __init__(self, problem: Problem, forms: Sequence[Precedence]) -> None:
        views = [(dict.fromkeys(form.leaders, 1) | dict.fromkeys(form.followers, -1), 0) for form in forms]
        self._cells = cells = Cells(problem, forms, views)
        self._length = problem.length
        self._start, self._stop = np.array([(form.start, form.stop) for form in forms], np.int64).T
        self._leads = cells.value > 0
        self._follows = cells.value < 0
        self._leaders_left = cells.by_form(np.where(self._leads, cells.cars, 0))
        self._followers_left = cells.by_form(np.where(self._follows, cells.cars, 0))
        self._since_leader = np.zeros(len(forms))  # the followers that one more leader would make too early

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        form = self._cells.form
        inside = self._sees(place)
        violations = np.where(self._leads & inside[form], self._since_leader[form], 0)
        if looks_ahead:
            # Where a leader is sure to come, a follower costs at once, and so that leader adds nothing.
            must_come = inside & (self._leaders_left > self._length - self._stop)
            violations = np.where(must_come[form], self._follows, violations)
        return self._cells.costs(violations)

    def pull(self, place: int, left: Integers) -> Reals:
        share_of_followers = self._followers_left / (self._length - place)
        return self._cells.by_class(np.where(self._leads, share_of_followers[self._cells.form], 0))

    def build(self, car_class: int, place: int) -> None:
        cells = self._cells.of(car_class)
        leads = self._leads[cells]
        follows = self._follows[cells]
        self._leaders_left[leads] -= 1
        self._followers_left[follows] -= 1
        self._since_leader[follows & self._sees(place)] += 1
        self._since_leader[leads] = 0

    def _sees(self, place: int) -> NDArray[np.bool_]:
        """For each form, whether the place is on its stretch."""
        inside: NDArray[np.bool_] = (self._start <= place) & (place < self._stop)
        return inside
