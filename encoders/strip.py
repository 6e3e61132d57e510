"""A prefix counter with variables only in a narrow strip of its band, which makes its size linear.

While a guard literal is true, the count must stay inside the strip, and the counter is exact. While it is
false, the clauses that reach across the strip's edges are void. The others hold of any row, so the counter
then loses no model, and no longer fixes the count.
"""

import numpy as np

from cnf_out.formula import Formula, Literals
from encoders.prefix import Edges, Numbers, PrefixCounter


class StripCounter(PrefixCounter):
    """A prefix counter that keeps the count inside `strip` while `guard` is true.

    The count lies inside `band`, which holds the strip, in any case. Between the two, a cell is the negated
    guard, which voids its clause once the guard is false.
    """

    def __init__(self, formula: Formula, literals: Literals, band: Edges, strip: Edges, guard: int) -> None:
        self._band = band
        self._guard = guard
        super().__init__(formula, literals, *strip)

    def at_least(self, k: Numbers, v: Numbers) -> Literals:
        above_strip = (v > self._high[k]) & (v <= self._band.high[k])
        return np.where(above_strip, np.int32(-self._guard), self._cell(k, v))

    def fewer_than(self, k: Numbers, v: Numbers) -> Literals:
        below_strip = (v <= self._low[k]) & (v > self._band.low[k])
        return np.where(below_strip, np.int32(-self._guard), -self._cell(k, v))
