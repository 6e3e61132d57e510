"""Choose one car after another: first by cost, level by level, and then by goal chasing.

Goal chasing is Toyota's rule, as Monden describes it and section 4 of the paper uses it. After k - 1 cars
with X of each option, the next is the one whose options b give the least ‖X + b - k N / n‖, where the order
has N of each option in n cars. With `looks_ahead`, the cost includes what a choice makes unavoidable later,
and the tie goes mainly to the car that relieves the fullest rules. A step takes time in proportion to the
types, the forms, and the pairs of a form and a class that it names.
"""

from collections.abc import Iterator, Mapping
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
_TYPE_EVENNESS = 0.25  # the weight of spreading the types beside that of spreading the options
_TIE = 1e-9  # scores that differ by less are equal but for rounding
_AUTOMATA_AT_ONCE = 200  # the clock is read between such batches


def dispatched(instance: Instance, problem: Problem, clock: Clock) -> list[int]:
    """The sequence of `dispatch(instance)` as classes of `problem`, which is lowered with its costs.

    Several lines are filled one after another, and a ring as if it were cut open. When the time is up, the
    cars left follow evenly mixed.
    """
    names: list[str] = []
    left = {car_type.name: car_type.count for car_type in instance.types}
    try:
        greedy = Greedy(instance, straightened(problem), clock=clock)
    except LimitError:
        return problem.class_sequence(evenly_mixed(left))
    while greedy.place < problem.length and not clock.expired:
        chosen = greedy.best(greedy.left.nonzero()[0])
        greedy.build(chosen)
        names.append(greedy.names[chosen])
        left[names[-1]] -= 1
    return problem.class_sequence(names + evenly_mixed(left))


class Greedy:
    """Chooses the next car, and keeps the state after the `place` cars that are built.

    Types go by their index in `names`, and `left` counts each one's cars. If `clock` runs out while this is
    set up, some forms are left out.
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
        types = [car_type for car_type in instance.types if car_type.count]
        self.names = [car_type.name for car_type in types]
        self.place = 0
        self._counts = np.array([car_type.count for car_type in types], np.int64)
        self.left = self._counts.copy()
        self._left_by_class = np.array(problem.counts, np.int64)
        self._class_of = np.array(problem.class_sequence(self.names), np.int64)
        self._length = problem.length
        self._levels = problem.levels + 1
        self._looks_ahead = looks_ahead
        self._advisers: list[Adviser] = []
        for adviser in _advisers(problem):
            if clock and clock.expired:
                break
            self._advisers.append(adviser)

        # For goal chasing. `_type` and `_option` list every pair of a type and an option that it has.
        column = {option: index for index, option in enumerate(instance.options)}
        self._options_of = [[column[option] for option in car_type.options] for car_type in types]
        pairs = [(index, option) for index, options in enumerate(self._options_of) for option in options]
        self._type, self._option = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        demands = np.bincount(self._option, self._counts[self._type], len(column))
        self._rates = demands / max(problem.length, 1)
        self._weights = np.array([(weights or {}).get(option, 1) for option in column], float)
        self._used = np.zeros(len(column))

    def best(self, choices: Integers) -> int:
        """The best of these types. The earlier one wins a tie."""
        costs = np.zeros((self._levels, len(self._left_by_class)))
        for adviser in self._advisers:
            costs += adviser.costs(self.place, self._left_by_class, self._looks_ahead)
        for by_class in costs:
            choices = _least(choices, by_class[self._class_of[choices]])
        if len(choices) > 1:
            choices = _least(choices, self._tie_breaker()[choices])
        return int(choices[0])

    def build(self, index: int) -> None:
        """Put a car of this type on the line."""
        car_class = int(self._class_of[index])
        for adviser in self._advisers:
            adviser.build(car_class, self.place)
        self._used[self._options_of[index]] += 1
        self.left[index] -= 1
        self._left_by_class[car_class] -= 1
        self.place += 1

    def _tie_breaker(self) -> Reals:
        """Score each type by goal chasing and the advisers' pull. The least is best."""
        # What each option adds to the squared norm, if the next car has it.
        growth = self._weights * (2 * (self._used - (self.place + 1) * self._rates) + 1)
        unevenness = np.bincount(self._type, growth[self._option], len(self.names)).astype(float, copy=False)
        if not self._looks_ahead:
            return unevenness
        # The cars by which each type would be behind its even pace, if it were not chosen.
        overdue = self._counts * ((self.place + 1) / self._length - 1) + self.left
        pull = np.zeros(len(self._left_by_class))
        for adviser in self._advisers:
            pull += adviser.pull(self.place, self._left_by_class)
        scores: Reals = _EVENNESS * (unevenness - 2 * _TYPE_EVENNESS * overdue) - pull[self._class_of]
        return scores


def _least(choices: Integers, scores: Reals) -> Integers:
    """The choices that tie for the least score."""
    is_least = scores <= scores.min() + _TIE
    least: Integers = choices[is_least]
    return least


def _advisers(problem: Problem) -> Iterator[Adviser]:
    """Hand each form to the adviser that sees furthest for it, or else to its automaton."""
    windows: list[Capacity | Reach] = []
    workloads: list[Workload] = []
    counts: list[Count] = []
    precedences: list[Precedence] = []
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
