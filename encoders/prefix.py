"""Unary counters of every prefix of a row, with variables only inside a band.

The encoding of ratios on such counters is by Artigues, Hebrard, Mayer-Eichberger, Siala and Walsh.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cnf_out.formula import FALSE, TRUE, Formula, Literals

Numbers = NDArray[np.int64]


class Edges(NamedTuple):
    """The least and the greatest count of each prefix, from the empty one on."""

    low: Numbers
    high: Numbers

    @property
    def cells(self) -> int:
        """The variables of a counter between these edges."""
        return int((self.high - self.low).sum())


def _spans(first: Numbers, last: Numbers) -> tuple[Numbers, Numbers]:
    """Every pair (i, v) with first[i] <= v <= last[i]."""
    sizes = np.maximum(last - first + 1, 0)
    index = np.repeat(np.arange(len(first)), sizes)
    return index, np.arange(len(index)) - (np.cumsum(sizes) - sizes - first)[index]


class PrefixCounter:
    """S[k, v]: at least v of a row's first k literals are true, for each row of `literals`.

    S[k, v] is TRUE for v <= low[k] and FALSE for v > high[k]. An exact counter so keeps the count inside the
    band. Otherwise true literals only push S up, and the band's lower edge is assumed, not demanded.
    """

    def __init__(
        self, formula: Formula, literals: Literals, low: ArrayLike, high: ArrayLike, *, exact: bool = True
    ) -> None:
        self._formula = formula
        self._low, self._high = np.asarray(low, np.int64), np.asarray(high, np.int64)
        widths = self._high - self._low
        cells = int(widths.sum())
        formula.expect(len(literals) * cells * (3 if exact else 1))
        self._cell_of_zero = np.cumsum(widths) - widths - self._low - 1
        self._table = np.empty((len(literals), cells + 2), np.int32)
        self._table[:, :cells] = formula.new_variables(len(literals), cells)
        self._table[:, -2:] = FALSE, TRUE

        lowest = np.minimum(self._low[:-1], self._low[1:]) + 1
        k, v = _spans(lowest, np.maximum(self._high[:-1] + 1, self._high[1:]))
        literal, reached = literals[:, k], self.at_least(k + 1, v)
        formula.add(self.fewer_than(k, v), reached)
        formula.add(self.fewer_than(k, v - 1), -literal, reached)
        if exact:
            not_reached = self.fewer_than(k + 1, v)
            formula.add(not_reached, self.at_least(k, v - 1))
            formula.add(not_reached, self.at_least(k, v), literal)

    def cells(self) -> tuple[Numbers, Numbers]:
        """Every k and v for which S[k, v] is a variable."""
        return _spans(self._low + 1, self._high)

    def at_least(self, k: Numbers, v: Numbers) -> Literals:
        """S[k, v] for each row, to stand in a clause."""
        return self._cell(k, v)

    def fewer_than(self, k: Numbers, v: Numbers) -> Literals:
        """¬S[k, v] for each row, to stand in a clause."""
        return -self._cell(k, v)

    def _cell(self, k: Numbers, v: Numbers) -> Literals:
        inside = np.where(v > self._high[k], -2, self._cell_of_zero[k] + v)
        return self._table[:, np.where(v <= self._low[k], -1, inside)]

    def limit_growth(self, starts: Numbers, stops: Numbers, most: Numbers) -> None:
        """From each start to its stop the count grows by at most `most`: S[stop, v] → S[start, v - most]."""
        i, v = _spans(np.maximum(self._low[stops], self._low[starts] + most + 1), self._high[stops])
        self._formula.add(self.fewer_than(stops[i], v), self.at_least(starts[i], v - most[i]))

    def require_growth(
        self, starts: Numbers, stops: Numbers, least: Numbers, counts: range | None = None
    ) -> None:
        """S[start, v] → S[stop, v + least], for every v or for those in `counts`."""
        first = np.maximum(self._low[starts], self._low[stops] - least + 1)
        last = self._high[starts]
        if counts is not None:
            first, last = np.maximum(first, counts.start), np.minimum(last, counts.stop - 1)
        i, v = _spans(first, last)
        self._formula.add(self.fewer_than(starts[i], v), self.at_least(stops[i], v + least[i]))
