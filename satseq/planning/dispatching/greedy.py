"""Choose one car after another: first by cost, level by level, and then by goal chasing.

Goal chasing is Toyota's rule, as Monden describes it and section 4 of the paper uses it. After k - 1 cars
with X of each option, the next is the one whose options b give the least ‖X + b - k N / n‖, where the order
has N of each option in n cars. With `looks_ahead`, the cost includes what a choice makes unavoidable later,
and the tie goes mainly to the car that relieves the fullest rules. A step takes time in proportion to the
types, the forms, and the pairs of a form and a class that it names.
"""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from typing import assert_never

import numpy as np

from satseq.errors import LimitError
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
    evenly_mixed,
)
from satseq.lowering.restating import long_runs_as_windows
from satseq.lowering.rings import straightened
from satseq.model.instance import Instance
from satseq.planning.dispatching.advisers import Adviser, Automata, DuePlaces, Precedences, Quotas, Stations
from satseq.planning.dispatching.cells import Integers, Reals
from satseq.planning.dispatching.windows import Windows
from satseq.runtime.clock import Clock

_EVENNESS = 0.05  # the weight of goal chasing beside the advisers' pull
_TYPE_EVENNESS = 0.25
_AUTOMATA_AT_ONCE = 200  # the clock is read between such batches


def dispatched(instance: Instance, problem: Problem, clock: Clock) -> list[int]:
    """The sequence of `dispatch(instance)` as classes of `problem`, which is lowered with its costs.

    Several lines are filled one after another, and a ring as if it were cut open. When the time is up, the
    cars left follow evenly mixed.
    """
    names: list[str] = []
    left = {each.name: each.count for each in instance.types}
    try:
        greedy = Greedy(instance, straightened(problem), clock=clock)
    except LimitError:
        return problem.class_sequence(evenly_mixed(left))
    while greedy.place < problem.length and not clock.expired:
        greedy.build(chosen := greedy.best(greedy.left.nonzero()[0]))
        names.append(greedy.names[chosen])
        left[names[-1]] -= 1
    return problem.class_sequence(names + evenly_mixed(left))


class Greedy:
    """The state after `place` cars. Types go by their index in `names`, and `left` counts each one's cars.

    If `clock` runs out while this is set up, some forms are left out.
    """

    def __init__(
        self,
        instance: Instance,
        problem: Problem,
        *,
        looks_ahead: bool = True,
        weights: Mapping[str, float] | None = None,
        clock: Clock | None = None,
    ) -> None:
        types = [each for each in instance.types if each.count]
        self.names, self.place = [each.name for each in types], 0
        self._counts = np.array([each.count for each in types], np.int64)
        self.left, self._left_by_class = self._counts.copy(), np.array(problem.counts, np.int64)
        self._class_of = np.array(problem.class_sequence(self.names), np.int64)
        self._length, self._levels, self._looks_ahead = problem.length, problem.levels + 1, looks_ahead
        self._advisers = list(takewhile(lambda _: not (clock and clock.expired), _advisers(problem)))

        column = {option: index for index, option in enumerate(instance.options)}
        self._options_of = [[column[option] for option in each.options] for each in types]
        pairs = [(index, option) for index, own in enumerate(self._options_of) for option in own]
        self._type, self._option = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        self._rates = np.bincount(self._option, self._counts[self._type], len(column)) / max(
            problem.length, 1
        )
        self._weights = np.array([(weights or {}).get(option, 1) for option in column], float)
        self._used = np.zeros(len(column))

    def best(self, choices: Integers) -> int:
        """The best of these types. The earlier one wins a tie."""
        costs = np.zeros((self._levels, len(self._left_by_class)))
        for adviser in self._advisers:
            costs += adviser.costs(self.place, self._left_by_class, self._looks_ahead)
        for by_class in costs:
            own = by_class[self._class_of[choices]]
            choices = choices[own <= own.min() + 1e-9]
        if len(choices) > 1:
            own = self._tie_breaker()[choices]
            choices = choices[own <= own.min() + 1e-9]
        return int(choices[0])

    def build(self, index: int) -> None:
        member = int(self._class_of[index])
        for adviser in self._advisers:
            adviser.build(member, self.place)
        self._used[self._options_of[index]] += 1
        self.left[index] -= 1
        self._left_by_class[member] -= 1
        self.place += 1

    def _tie_breaker(self) -> Reals:
        """By type; the least is best."""
        # What each option adds to the squared norm, if the next car has it.
        growth = self._weights * (2 * (self._used - (self.place + 1) * self._rates) + 1)
        unevenness = np.bincount(self._type, growth[self._option], len(self.names)).astype(float, copy=False)
        if not self._looks_ahead:
            return unevenness
        overdue = self._counts * ((self.place + 1) / self._length - 1) + self.left
        pull = np.zeros(len(self._left_by_class))
        for adviser in self._advisers:
            pull += adviser.pull(self.place, self._left_by_class)
        scores: Reals = _EVENNESS * (unevenness - 2 * _TYPE_EVENNESS * overdue) - pull[self._class_of]
        return scores


def _advisers(problem: Problem) -> Iterator[Adviser]:
    windows: list[Capacity | Reach] = []
    workloads, counts, precedences = [], [], []
    others: list[Form] = []
    for form in long_runs_as_windows(problem.forms, problem):
        match form:
            case Capacity() | Reach() if form.covers(problem.length) and not form.counted:
                windows.append(form)
            case Workload() if form.covers(problem.length):
                workloads.append(form)
            case Count():
                counts.append(form)
            case Precedence():
                precedences.append(form)
            case Placement():
                yield DuePlaces(problem, form)
            case Fixed():
                pass  # no choice changes it
            case Capacity() | Reach() | Workload() | Runs() | Pairs():
                others.append(form)
            case _:
                assert_never(form)
    if windows:
        yield Windows(problem, windows)
    if workloads:
        yield Stations(problem, workloads)
    if counts:
        yield Quotas(problem, counts)
    if precedences:
        yield Precedences(problem, precedences)
    for start in range(0, len(others), _AUTOMATA_AT_ONCE):
        yield Automata(problem, others[start : start + _AUTOMATA_AT_ONCE])
