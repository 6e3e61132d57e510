"""Unary counters of every prefix of a row, with variables only inside a band.

The encoding of ratios on such counters is by Artigues, Hebrard, Mayer-Eichberger, Siala and Walsh.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cnf_out.formula import FALSE, TRUE, Formula, Literals

Numbers = NDArray[np.int64]

# The last two columns of a counter's table, which serve all cells outside the band.
_FALSE_COLUMN = -2
_TRUE_COLUMN = -1


class Edges(NamedTuple):
    """The least and the greatest count of each prefix, from the empty one on."""

    low: Numbers
    high: Numbers

    @property
    def cells(self) -> int:
        """The variables of a counter between these edges."""
        return int((self.high - self.low).sum())


def _pairs_between(first: Numbers, last: Numbers) -> tuple[Numbers, Numbers]:
    """Every pair (i, v) with first[i] <= v <= last[i]."""
    sizes = np.maximum(last - first + 1, 0)
    index = np.repeat(np.arange(len(first)), sizes)
    pairs_before = np.cumsum(sizes) - sizes
    return index, np.arange(len(index)) + (first - pairs_before)[index]


class PrefixCounter:
    """Counts the true literals in every prefix of each row: S[k, v] says that the first k hold at least v.

    S[k, v] is TRUE for v <= low[k] and FALSE for v > high[k]. An exact counter so keeps the count inside the
    band. Otherwise true literals only push S up, and the band's lower edge is assumed, not demanded.
    """

    def __init__(
        self, formula: Formula, literals: Literals, low: ArrayLike, high: ArrayLike, *, exact: bool = True
    ) -> None:
        self._formula = formula
        self._low = np.asarray(low, np.int64)
        self._high = np.asarray(high, np.int64)
        widths = self._high - self._low
        cells = int(widths.sum())
        least_clauses_per_cell = 3 if exact else 1
        formula.expect(len(literals) * cells * least_clauses_per_cell)
        # Inside the band, S[k, v] is in column `_cell_of_zero[k] + v` of the table.
        self._cell_of_zero = np.cumsum(widths) - widths - self._low - 1
        self._table = np.empty((len(literals), cells + 2), np.int32)
        self._table[:, :cells] = formula.new_variables(len(literals), cells)
        self._table[:, _FALSE_COLUMN] = FALSE
        self._table[:, _TRUE_COLUMN] = TRUE
        self._add_steps(literals, exact)

    def _add_steps(self, literals: Literals, exact: bool) -> None:
        """Tie each prefix to the next: S[k, v] ∨ (S[k, v − 1] ∧ literal k) → S[k + 1, v], or ↔ if exact."""
        formula = self._formula
        lowest = np.minimum(self._low[:-1], self._low[1:]) + 1
        highest = np.maximum(self._high[:-1] + 1, self._high[1:])
        k, v = _pairs_between(lowest, highest)
        literal = literals[:, k]
        reached = self.at_least(k + 1, v)
        formula.add(self.fewer_than(k, v), reached)
        formula.add(self.fewer_than(k, v - 1), -literal, reached)
        if exact:
            not_reached = self.fewer_than(k + 1, v)
            formula.add(not_reached, self.at_least(k, v - 1))
            formula.add(not_reached, self.at_least(k, v), literal)

    def cells(self) -> tuple[Numbers, Numbers]:
        """Every k and v for which S[k, v] is a variable."""
        return _pairs_between(self._low + 1, self._high)

    def at_least(self, k: Numbers, v: Numbers) -> Literals:
        """S[k, v] for each row, to stand in a clause."""
        return self._cell(k, v)

    def fewer_than(self, k: Numbers, v: Numbers) -> Literals:
        """¬S[k, v] for each row, to stand in a clause."""
        return -self._cell(k, v)

    def _cell(self, k: Numbers, v: Numbers) -> Literals:
        columns = np.where(v > self._high[k], _FALSE_COLUMN, self._cell_of_zero[k] + v)
        columns = np.where(v <= self._low[k], _TRUE_COLUMN, columns)
        return self._table[:, columns]

    def limit_growth(self, starts: Numbers, stops: Numbers, most: Numbers) -> None:
        """From each start to its stop the count grows by at most `most`: S[stop, v] → S[start, v - most]."""
        first = np.maximum(self._low[stops], self._low[starts] + most + 1)
        i, v = _pairs_between(first, self._high[stops])
        self._formula.add(self.fewer_than(stops[i], v), self.at_least(starts[i], v - most[i]))

    def require_growth(
        self, starts: Numbers, stops: Numbers, least: Numbers, counts: range | None = None
    ) -> None:
        """From each start to its stop the count grows by at least `least`: S[start, v] → S[stop, v + least].

        With `counts`, this is said only of those v.
        """
        first = np.maximum(self._low[starts], self._low[stops] - least + 1)
        last = self._high[starts]
        if counts is not None:
            first = np.maximum(first, counts.start)
            last = np.minimum(last, counts.stop - 1)
        i, v = _pairs_between(first, last)
        self._formula.add(self.fewer_than(starts[i], v), self.at_least(stops[i], v + least[i]))
