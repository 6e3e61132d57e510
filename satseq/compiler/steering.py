"""Steer a solver along the even pace, so that it fills the sequence from the front with few conflicts.

Each variable of a prefix counter is hinted to have the value that it has at the pace. At each place, those
furthest from the pace come first. A solver so builds the class or option that is most overdue, and holds back
the one that is most ahead, as far as the rules let it.

A solver that keeps to the pace needs only the counters' variables near it. On a long sequence the counters
are therefore cut down to strips (`encoders.strip`), under one guard variable that is decided first. Without
the guard, cardinality constraints fix the counts, so the formula stays complete.
"""

import random
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cnf_out.formula import Formula, Hint
from encoders.prefix import Edges, PrefixCounter
from satseq.compiler.bands import CountFacts, narrowed
from satseq.compiler.pace import Pace, Reals
from satseq.lowering.forms import Problem

LONG_SEQUENCE = 500  # cars; below this, whole counters are small enough, and refute better
STRIP_RADIUS = 3  # cars to each side of the pace
_LOOKAHEAD = 1  # places by which a variable is decided earlier, for each car that it lies off the pace
_SEED_SHIFT = 0.25  # cars


class Steering:
    """Adds hints and strips to one formula. A seed other than 0 shifts each counter's pace a little."""

    def __init__(self, formula: Formula, problem: Problem, complete: bool, seed: int = 0) -> None:
        self._formula, self._pace = formula, Pace(problem)
        self._chance = random.Random(seed) if seed else None
        self.uses_strips = complete and problem.length >= LONG_SEQUENCE

    @cached_property
    def guard(self) -> int:
        """The variable that says that every count stays in its strip."""
        variable = self._formula.new_variables(1)
        self._formula.hints.append(Hint(variable, places=-np.inf, ranks=0, values=True))
        return int(variable[0])

    def strip(self, members: frozenset[int], facts: CountFacts, band: Edges) -> Edges:
        """The part of the band near the pace, widened until the rules on this count can hold in it."""
        expected = self._expected(members, band)
        radius = STRIP_RADIUS
        while True:
            low = np.maximum(band.low, np.ceil(expected).astype(int) - radius)
            high = np.minimum(band.high, np.floor(expected).astype(int) + radius)
            if strip := narrowed(Edges(low, high), facts):
                return strip
            if radius > facts.total:
                return band
            radius *= 2

    def hint(self, counter: PrefixCounter, sets: Sequence[frozenset[int]], band: Edges) -> None:
        """Hint the variables of a counter that has a row for each of these sets of classes."""
        k, v = counter.cells()
        for members, variables in zip(sets, counter.at_least(k, v), strict=True):
            overdue = self._expected(members, band)[k] - (v - 0.5)
            if self._chance:
                overdue += self._chance.uniform(-_SEED_SHIFT, _SEED_SHIFT)
            urgency = np.abs(overdue)
            self._formula.hints.append(Hint(variables, k - _LOOKAHEAD * urgency, -urgency, overdue >= 0))

    def _expected(self, members: frozenset[int], band: Edges) -> Reals:
        # Rounded, so that a last digit of the fitting decides no tie.
        return np.clip(self._pace.prefix_counts(members).round(6), band.low, band.high)
