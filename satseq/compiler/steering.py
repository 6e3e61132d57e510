"""Steer a solver along the even pace, so that it fills the sequence from the front with few conflicts.

Each variable of a prefix counter is hinted to have the value that it has at the pace. At each place, those
furthest from the pace come first. A solver so builds the class or option that is most overdue, and holds back
the one that is most ahead, as far as the rules let it.

A solver that keeps to the pace needs only the counters' variables near it. On a long sequence the counters
are therefore cut down to strips (`counters.strips`).
"""

import random
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cnf_out.formula import Formula, Hint
from encoders.prefix import Edges, PrefixCounter
from satseq.compiler.pace import Pace, Reals
from satseq.lowering.forms import Problem

LONG_SEQUENCE = 500  # cars; below this, whole counters are small enough, and refute better
_LOOKAHEAD = 1  # places by which a variable is decided earlier, for each car that it lies off the pace
_SEED_SHIFT = 0.25  # cars by which a seed may move a pace; more gives more varied and less even sequences
_PACE_DECIMALS = 6  # the pace is rounded, so that a last digit of the fitting decides no tie


class Steering:
    """Tells a solver in which order to decide one formula's counters, and which values to try first.

    Only a `complete` formula, which has no corridor, uses strips. A seed other than 0 shifts each counter's
    pace a little.
    """

    def __init__(self, formula: Formula, problem: Problem, complete: bool, seed: int = 0) -> None:
        self._formula = formula
        self._pace = Pace(problem)
        self._random = random.Random(seed) if seed else None
        self.uses_strips = complete and problem.length >= LONG_SEQUENCE

    @cached_property
    def guard(self) -> int:
        """The variable that says that every count stays in its strip. It is decided first, as true."""
        variable = self._formula.new_variables(1)
        self._formula.hints.append(Hint(variable, places=-np.inf, ranks=0, values=True))
        return int(variable[0])

    def expected_counts(self, members: frozenset[int], band: Edges) -> Reals:
        """How many cars of these classes each prefix holds at the pace, as far as the band allows."""
        at_pace = self._pace.prefix_counts(members).round(_PACE_DECIMALS)
        return np.clip(at_pace, band.low, band.high)

    def hint(self, counter: PrefixCounter, expected_by_row: Sequence[Reals]) -> None:
        """Hint a counter's variables, so that each of its rows follows its `expected_counts`."""
        places, counts = counter.cells()
        for expected, variables in zip(expected_by_row, counter.at_least(places, counts), strict=True):
            # A count is due once the expected one rounds to it.
            overdue = expected[places] - (counts - 0.5)
            if self._random:
                overdue += self._random.uniform(-_SEED_SHIFT, _SEED_SHIFT)
            urgency = np.abs(overdue)
            hint = Hint(variables, places=places - _LOOKAHEAD * urgency, ranks=-urgency, values=overdue >= 0)
            self._formula.hints.append(hint)
