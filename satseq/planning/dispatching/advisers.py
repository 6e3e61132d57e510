"""What each class of car would do to the forms if it came next. Sliding windows are in `windows`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from satseq.lowering.forms import Count, Form, Placement, Precedence, Problem, Workload
from satseq.lowering.machines import machine_of
from satseq.model import timing
from satseq.planning.dispatching.cells import Cells, Integers, Reals

_STEEPNESS = 4
_FULL = 1.1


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
    def build(self, member: int, place: int) -> None:
        """Take note of the car that was chosen."""


def relief(utilisation: Reals) -> Reals:
    """The pull of a load, which grows steeply as the cars left come near to filling its capacity."""
    pull: Reals = np.minimum(utilisation, _FULL) ** _STEEPNESS
    return pull


class Automata(Adviser):
    """Any forms, each read by its machine. They see only what the next car makes certain."""

    def __init__(self, problem: Problem, forms: Sequence[Form]) -> None:
        self._machines = [machine_of(form, problem.length) for form in forms]
        self._states = [machine.start for machine in self._machines]
        views = []
        for machine in self._machines:
            symbols = list(map(machine.symbol, range(len(problem.classes))))
            usual = sorted(symbols)[len(symbols) // 2]
            views.append(({member: own for member, own in enumerate(symbols) if own != usual}, usual))
        self._cells = Cells(problem, forms, views)
        self._symbols = list(zip(self._cells.form.tolist(), self._cells.value.tolist(), strict=True))

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        machines, states = self._machines, self._states
        violations = [machines[form].cost(states[form], symbol, place) for form, symbol in self._symbols]
        return self._cells.costs(np.array(violations, float))

    def build(self, member: int, place: int) -> None:
        steps = zip(self._machines, self._states, strict=True)
        self._states = [machine.advance(state, machine.symbol(member)) for machine, state in steps]


class Stations(Adviser):
    """Workloads that cover the sequence. The arrays have an entry for each cell."""

    def __init__(self, problem: Problem, forms: Sequence[Workload]) -> None:
        self._cells = cells = Cells(problem, forms, [(form.loads, 0) for form in forms])
        self._cars, self._work = problem.length, cells.value.astype(float)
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

    def build(self, member: int, place: int) -> None:
        work = self._work[self._cells.of(member)][self._cells.form]
        self._behind = self._behind_after(work)
        self._work_left -= work

    def _behind_after(self, work: Reals) -> Reals:
        return timing.behind_after(self._behind, work, self._cycle, self._length)


class Quotas(Adviser):
    """Each count stands at its first span that has not ended. The arrays have an entry for each cell."""

    def __init__(self, problem: Problem, forms: Sequence[Count]) -> None:
        self._cells = cells = Cells(problem, forms, [(dict.fromkeys(form.members, 1), 0) for form in forms])
        self._length, tables = problem.length, []
        for form in forms:
            beyond = 2 * problem.length + 2
            spans = np.array([*form.spans, (beyond, beyond, 0, 0)], np.int64)
            spans[:, :2] += form.start
            own = np.column_stack([spans[:, 1] - spans[:, 0], spans[:, 2:]])
            tables.append(np.hstack([spans, own.sum(axis=0) - own.cumsum(axis=0)]))
        # Of each span: start, stop, least and most; then the places, least and most of all later spans.
        self._spans = np.vstack(tables).T
        self._at = np.cumsum([0, *map(len, tables)])[cells.form]
        self._span = self._spans[:, self._at]
        self._count = np.zeros(len(cells.form), np.int64)
        self._waiting = cells.by_form(cells.cars * cells.value)[cells.form]
        self._apart = np.array([not form.nested for form in forms])[cells.form]
        self._counted = np.array([form.counted for form in forms])[cells.form]

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        start, stop, least, most, later_places, later_least, later_most = self._span
        taken = self._cells.value * (start <= place)
        count, ends, cap = self._count + taken, stop == place + 1, np.where(self._counted, 1, self._length)
        missing, excess = np.maximum(least - count, 0), np.maximum(count - most, 0)
        too_many = np.where(
            self._apart, taken * (excess > 0) * (excess <= cap), np.minimum(excess, cap) * ends
        )
        violations = np.minimum(missing, cap) * ends + too_many
        if looks_ahead:
            places, needed = stop - np.maximum(start, place + 1), missing * ~ends
            room = np.minimum(np.maximum(most - count, 0), places) + later_most
            waiting, free = (
                self._waiting - self._cells.value,
                self._length - place - 1 - places - later_places,
            )
            unmet = np.maximum(np.maximum(needed - places, 0), needed + later_least - waiting)
            violations = violations + (unmet + np.maximum(waiting - free - room, 0)) * self._apart
        return self._cells.costs(violations)

    def pull(self, place: int, left: Integers) -> Reals:
        start, stop, least, most = self._span[:4]
        done = (place + 1 - start) / np.maximum(stop - start, 1)
        behind = np.maximum(done * least - self._count, 0) + np.minimum(done * most - self._count, 0)
        return self._cells.by_class(
            np.minimum(np.maximum(behind, -3), 3) * self._cells.value * (start <= place)
        )

    def build(self, member: int, place: int) -> None:
        is_member = self._cells.value[self._cells.of(member)][self._cells.form]
        self._waiting -= is_member
        self._count += is_member * (self._span[0] <= place)
        while (ended := self._span[1] <= place + 1).any():
            self._count[ended & self._apart] = 0
            self._at += ended
            self._span = self._spans[:, self._at]


class DuePlaces(Adviser):
    """One placement. Being late costs nothing here: a late car only gets later by waiting."""

    def __init__(self, problem: Problem, form: Placement) -> None:
        self._form, self._stretch = form, range(form.start, form.stop)
        self._weights = (np.arange(problem.levels + 1) == form.level)[:, None] * float(form.penalty)
        ranges = [form.ranges.get(member, (0, form.size - 1)) for member in range(len(problem.classes))]
        self._firsts, self._lasts = np.array(ranges, np.int64).T + form.start
        self._by_urgency = np.argsort(self._lasts, kind="stable")
        self._due = self._lasts[self._by_urgency]
        self._due_before = np.searchsorted(self._due, self._lasts)

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        violations = np.maximum(self._firsts - place, 0)
        if self._form.counted:
            violations = np.minimum(violations, 1)
        if looks_ahead:
            # Each due place that has no spare place before it loses one to a car that is due after it.
            waiting = left[self._by_urgency]
            is_tight = (waiting.cumsum() >= self._due + 1 - place) & (waiting > 0)
            violations += (is_tight.cumsum() - is_tight)[self._due_before]
        costs: Reals = self._weights * (place in self._stretch) * violations
        return costs

    def pull(self, place: int, left: Integers) -> Reals | float:
        return 3 / np.maximum(self._lasts - place, 3) if place in self._stretch else 0.0

    def build(self, member: int, place: int) -> None:
        """A placement has no state."""


class Precedences(Adviser):
    """A cell's value is 1 for the leaders and -1 for the followers."""

    def __init__(self, problem: Problem, forms: Sequence[Precedence]) -> None:
        views = [(dict.fromkeys(form.leaders, 1) | dict.fromkeys(form.followers, -1), 0) for form in forms]
        self._cells = cells = Cells(problem, forms, views)
        self._length = problem.length
        self._start, self._stop = np.array([(form.start, form.stop) for form in forms], np.int64).T
        self._leads, self._follows = cells.value > 0, cells.value < 0
        self._leaders = cells.by_form(cells.cars * self._leads)
        self._followers = cells.by_form(cells.cars * self._follows)
        self._since_leader = np.zeros(len(forms))

    def costs(self, place: int, left: Integers, looks_ahead: bool) -> Reals:
        form, inside = self._cells.form, (self._start <= place) & (place < self._stop)
        # Where a leader is sure to come, a follower costs at once, and so that leader adds nothing.
        must_come = inside & (self._leaders > self._length - self._stop) & looks_ahead
        certain = self._leads * (self._since_leader * inside)[form]
        return self._cells.costs(np.where(must_come[form], self._follows, certain))

    def pull(self, place: int, left: Integers) -> Reals:
        return self._cells.by_class(
            self._leads * (self._followers / (self._length - place))[self._cells.form]
        )

    def build(self, member: int, place: int) -> None:
        cells, inside = self._cells.of(member), (self._start <= place) & (place < self._stop)
        leads, follows = self._leads[cells], self._follows[cells]
        self._leaders -= leads
        self._followers -= follows
        self._since_leader = (self._since_leader + (follows & inside)) * ~leads
