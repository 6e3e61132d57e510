"""The gap formula, for a sequence of mostly plain cars with gap rules on the others.

It says which class the first, second and v-th marked car is of, and keeps each one's place p[v] in the order
encoding. A minimum gap is then "if v and v + s are both selected, p[v + s] − p[v] >= window", and a longest
gap is "if v is selected and a later one is, the next selected one is within limit + 1". Plain cars get no
variables, so a solver decides on the order of a few cars and not on hundreds of places.
"""

from collections.abc import Sequence
from math import ceil
from typing import assert_never

import numpy as np

from cnf_out.formula import FALSE, TRUE, Formula, FormulaTooLarge, Literals
from encoders.cardinality import at_least, at_most
from satseq.compiler.choice import has_only_gaps, plain_class
from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large_error
from satseq.errors import InputError, InternalError
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)

# The two senses in which `GapFormula._apart` bounds a distance.
_AT_LEAST = 1
_AT_MOST = -1


def compile_gaps(problem: Problem, settings: Settings) -> "GapFormula":
    """Write the gap formula, or refuse a problem that it cannot say."""
    if not has_only_gaps(problem):
        raise InputError(
            "the gap formula needs gap rules alone, with free ends (no ring) and no history, that leave the"
            " most frequent cars alone",
            advice="use --formula positions",
        )
    try:
        return GapFormula(problem, settings)
    except FormulaTooLarge as error:
        raise too_large_error(error.args[0], settings) from None


class GapFormula:
    """The gap formula of a problem, with what it takes to read a sequence from a model.

    The marked cars are numbered as they stand. `ranked[c, v]` says that marked car v is of class c, and
    `_beyond[v, k]` that its place is k or more.
    """

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self._encoding = settings.encoding
        self.formula = Formula(settings.max_clauses)
        self.plain = plain_class(problem)
        self.cars = problem.length - problem.counts[self.plain]
        self._marked = frozenset(range(len(problem.counts))) - {self.plain}
        self.formula.expect(self.cars * problem.length // 4)  # a low guess, to refuse a huge formula early
        self._selected: dict[frozenset[int], Literals] = {}
        self._distances: dict[tuple[int, int, int], Literals] = {}
        self._add_classes()
        self._add_places()
        for form in problem.forms:
            match form:
                case Capacity():
                    self._add_least_gap(form)
                case Reach():
                    self._add_longest_gap(form)
                case Runs() | Count() | Placement() | Pairs() | Precedence() | Workload() | Fixed():
                    raise InternalError(f"a {type(form).__name__} is no gap")
                case _:
                    assert_never(form)

    def sequence(self, model: Sequence[int]) -> list[int]:
        """The class at each place."""
        true_literals = [int(TRUE), *(literal for literal in model if literal > 0)]
        marked_places = np.isin(self._beyond, true_literals).sum(axis=1) - 1
        marked_classes = np.isin(self.ranked, true_literals).argmax(axis=0)
        sequence = np.full(self.problem.length, self.plain)
        sequence[marked_places] = marked_classes
        classes: list[int] = sequence.tolist()
        return classes

    def _add_classes(self) -> None:
        """Give each marked car one class, and each class its count."""
        marked = self.formula.new_variables(len(self._marked), self.cars)
        self.ranked = np.insert(marked, self.plain, FALSE, axis=0)
        self.formula.add_rows(marked.T)
        at_most(self.formula, marked.T, 1, self._encoding)
        for car_class in sorted(self._marked):
            self._selection(frozenset([car_class]))

    def _selection(self, members: frozenset[int]) -> Literals:
        """Per marked car, a literal that is true if it is of these classes. Their number is stated too."""
        if members == self._marked:
            return np.full(self.cars, TRUE)
        if members not in self._selected:
            inside = self.ranked[sorted(members)]
            if len(members) == 1:
                selected = inside[0]
            else:
                selected = self.formula.new_variables(self.cars)
                self._define(selected, inside)
                self._define(-selected, self.ranked[sorted(self._marked - members)])
            at_most(self.formula, selected, self.problem.total(members), self._encoding)
            at_least(self.formula, selected, self.problem.total(members), self._encoding)
            self._selected[members] = selected
        return self._selected[members]

    def _define(self, literals: Literals, alternatives: Literals) -> None:
        """Make each literal true exactly when one in its column of `alternatives` is."""
        self.formula.add(-alternatives, literals)
        self.formula.add_rows(np.vstack([-literals, alternatives]).T)

    def _add_places(self) -> None:
        """Give each marked car a place, from `_least_step` to `_longest_step` places after the one before."""
        length = self.problem.length
        self._least_step, self._longest_step = self._step_limits()
        places = np.arange(length + 1)
        earliest = np.arange(self.cars)[:, None] * self._least_step
        latest = length - 1 - earliest[::-1]
        undecided = (places > earliest) & (places <= latest)
        self._beyond = np.where(places <= earliest, TRUE, FALSE)
        self._beyond[undecided] = self.formula.new_variables(int(undecided.sum()))
        self.formula.add(-self._beyond[:, 1:], self._beyond[:, :-1])
        self.formula.add(-self._beyond[:, -1])
        self.formula.add(self._apart(1, _AT_LEAST, self._least_step))
        self.formula.add(self._apart(1, _AT_MOST, self._longest_step))

    def _step_limits(self) -> tuple[int, int]:
        """The least and the greatest distance from a marked car to the next, by the rules on all of them."""
        least = 1
        longest = self.problem.length
        for form in self.problem.forms:
            if isinstance(form, Capacity) and form.loads.keys() == self._marked:
                least = max(least, form.window)
            elif isinstance(form, Reach) and form.members == self._marked:
                longest = min(longest, form.limit + 1)
        return least, longest

    def _apart(self, steps: int, sense: int, distance: int) -> Literals:
        """Per marked car v, a literal that bounds p[v + steps] − p[v] by `distance`, in the given sense."""
        key = steps, sense, distance
        if key not in self._distances:
            holds = self.formula.new_variables(self.cars - steps)
            length = self.problem.length
            shifted_places = np.minimum(np.arange(length + 1) + distance, length)
            earlier = self._beyond[:-steps]
            later = self._beyond[steps:, shifted_places]
            if sense == _AT_LEAST:
                self.formula.add(-holds[:, None], -earlier, later)
            else:
                self.formula.add(-holds[:, None], earlier, -later)
            self._distances[key] = holds
        return self._distances[key]

    def _add_least_gap(self, form: Capacity) -> None:
        """Keep any two of the form's cars a window apart."""
        selected = self._selection(frozenset(form.loads))
        always_far_enough = ceil(form.window / self._least_step)  # steps
        for steps in range(1, min(self.cars, always_far_enough)):
            can_be_far = steps * self._longest_step >= form.window
            far_enough = self._apart(steps, _AT_LEAST, form.window) if can_be_far else FALSE
            self.formula.add(-selected[:-steps], -selected[steps:], far_enough)

    def _add_longest_gap(self, form: Reach) -> None:
        """Keep each of the form's cars within reach of the next one, if there is one."""
        selected = self._selection(form.members)
        furthest = form.limit + 1
        any_from_here = self.formula.new_variables(self.cars)
        self.formula.add(-selected, any_from_here)
        self.formula.add(-any_from_here[1:], any_from_here[:-1])
        always_near = furthest // self._longest_step  # steps
        never_near = furthest // self._least_step + 1
        for steps in range(always_near + 1, min(self.cars, never_near + 1)):
            near = self._apart(steps, _AT_MOST, furthest) if steps < never_near else FALSE
            between = (selected[step : self.cars - steps + step] for step in range(1, steps))
            self.formula.add(-selected[:-steps], *between, -any_from_here[steps:], near)
