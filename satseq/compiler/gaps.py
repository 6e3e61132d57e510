"""The gap formula, for a sequence of mostly plain cars with gap rules on the others.

It says which class the first, second and v-th marked car is of, and keeps each one's place p[v] in the order
encoding. A minimum gap is then "if v and v + s are both selected, p[v + s] − p[v] >= window", and a longest
gap is "if v is selected and a later one is, the next selected one is within limit + 1". Plain cars get no
variables, so a solver decides on the order of a few cars and not on hundreds of places.
"""

from collections.abc import Sequence
from typing import assert_never

import numpy as np

from cnf_out.formula import FALSE, TRUE, Formula, FormulaTooLarge, Literals
from encoders.cardinality import at_least, at_most
from satseq.compiler.choice import has_only_gaps, plain_class
from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large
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


def compile_gaps(problem: Problem, settings: Settings) -> "GapFormula":
    if not has_only_gaps(problem):
        raise InputError(
            "the gap formula needs gap rules alone, with free ends (no ring) and no history, that leave the"
            " most frequent cars alone",
            advice="use --formula positions",
        )
    try:
        return GapFormula(problem, settings)
    except FormulaTooLarge as error:
        raise too_large(error.args[0], settings) from None


class GapFormula:
    """`ranked[c, v]` says that marked car v is of class c; `_beyond[v, k]`, that its place is k or more."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem, self._encoding = problem, settings.encoding
        self.formula = Formula(settings.max_clauses)
        self.plain = plain_class(problem)
        self.cars = problem.length - problem.counts[self.plain]
        self.formula.expect(self.cars * problem.length // 4)
        self._selected: dict[frozenset[int], Literals] = {}
        self._distances: dict[tuple[int, int, int], Literals] = {}
        self._add_order()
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
        true = [int(TRUE), *(literal for literal in model if literal > 0)]
        sequence = np.full(self.problem.length, self.plain)
        sequence[np.isin(self._beyond, true).sum(axis=1) - 1] = np.isin(self.ranked, true).argmax(axis=0)
        members: list[int] = sequence.tolist()
        return members

    def _add_order(self) -> None:
        formula, classes = self.formula, len(self.problem.counts)
        self._marked = frozenset(range(classes)) - {self.plain}
        marked = formula.new_variables(classes - 1, self.cars)
        self.ranked = np.insert(marked, self.plain, FALSE, axis=0)
        formula.add_rows(marked.T)
        at_most(formula, marked.T, 1, self._encoding)
        for member in sorted(self._marked):
            self._holding(frozenset([member]))

    def _holding(self, members: frozenset[int]) -> Literals:
        """Per marked car, a literal that is true if it is a member. Their number is stated too."""
        if members == self._marked:
            return np.full(self.cars, TRUE)
        if members not in self._selected:
            inside = self.ranked[sorted(members)]
            held = inside[0]
            if len(members) > 1:
                held = self.formula.new_variables(self.cars)
                for literal, rows in ((held, inside), (-held, self.ranked[sorted(self._marked - members)])):
                    self.formula.add(-rows, literal)
                    self.formula.add_rows(np.vstack([-literal, rows]).T)
            at_most(self.formula, held, self.problem.total(members), self._encoding)
            at_least(self.formula, held, self.problem.total(members), self._encoding)
            self._selected[members] = held
        return self._selected[members]

    def _add_places(self) -> None:
        length, forms = self.problem.length, self.problem.forms
        # What the rules on all marked cars allow from one to the next.
        windows = [f.window for f in forms if isinstance(f, Capacity) and f.loads.keys() == self._marked]
        reaches = [f.limit + 1 for f in forms if isinstance(f, Reach) and f.members == self._marked]
        self._least, self._most = max([1, *windows]), min([length, *reaches])
        earliest = np.arange(self.cars)[:, None] * self._least
        places = np.arange(length + 1)
        free = (places > earliest) & (places < length - earliest[::-1])
        self._beyond = np.where(places <= earliest, TRUE, FALSE)
        self._beyond[free] = self.formula.new_variables(int(free.sum()))
        self.formula.add(-self._beyond[:, 1:], self._beyond[:, :-1])
        self.formula.add(-self._beyond[:, -1])
        self.formula.add(self._apart(1, self._least, 1))
        self.formula.add(self._apart(1, self._most, -1))

    def _apart(self, steps: int, places: int, sign: int) -> Literals:
        """Per marked car: the one `steps` on is at least (sign 1) or at most (sign -1) so many places on."""
        key = steps, places, sign
        if key not in self._distances:
            self._distances[key] = holds = self.formula.new_variables(self.cars - steps)
            own, other = self._beyond[:-steps], self._beyond[steps:]
            shifted = np.minimum(np.arange(own.shape[1]) + places, own.shape[1] - 1)
            self.formula.add(-holds[:, None], -sign * own, sign * other[:, shifted])
        return self._distances[key]

    def _add_least_gap(self, form: Capacity) -> None:
        held = self._holding(frozenset(form.loads))
        for steps in range(1, min(self.cars, -(-form.window // self._least))):
            enough = self._apart(steps, form.window, 1) if steps * self._most >= form.window else FALSE
            self.formula.add(-held[:-steps], -held[steps:], enough)

    def _add_longest_gap(self, form: Reach) -> None:
        held, most = self._holding(form.members), form.limit + 1
        later = self.formula.new_variables(self.cars)
        self.formula.add(-held, later)
        self.formula.add(-later[1:], later[:-1])
        for steps in range(most // self._most + 1, min(self.cars, most // self._least + 2)):
            near = self._apart(steps, most, -1) if steps * self._least <= most else FALSE
            between = (held[step : self.cars - steps + step] for step in range(1, steps))
            self.formula.add(-held[:-steps], *between, -later[steps:], near)
