"""The Lagrangian bound, and the dual prices that make it greatest.

Drop the demand d, and charge a price p per class instead. Every sequence is a path with usage d, so

    cost  >=  L(p)  =  min over paths of (cost - p . usage)  +  p . d.

L is concave. Column generation maximises it: a master program over the paths seen so far suggests prices
within a box around the best (the boxstep method), and the cheapest path under them is the next column.
The suggested prices are rounded to multiples of 1 / SCALE, and L is then worked out exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from satseq.engines import highs
from satseq.engines.flow.paths import Paths
from satseq.engines.flow.product import Integers

Floats = NDArray[np.float64]
SCALE = 720_720  # divisible by every number up to 16, so that simple fractions stay exact

# A large product is priced on a part of its arcs. That is quicker, but its prices may fail on the whole.
_NEAR_ARCS = 4_000  # the arcs that join the part after each pass over the whole
_ROUNDS_ON_A_PART = 120
_WHOLE_PASS_PATHS = 4  # such a pass is charged as so many cheapest paths

# The box's radius. A wide box moves the prices further, and its suggestions fail more often.
_RADIUS_FROM_ZERO = 0.5
_RADIUS_FROM_AN_ESTIMATE = 0.05
_AFTER_A_GOOD_STEP = 1.5  # one that gains over half of what was promised
_AFTER_A_FAILED_STEP = 0.97
_WHEN_USED_UP = 4

# Thresholds for the gain over the best bound that the master program promises within the box.
_LITTLE_GAIN = 0.02  # with less, ask whether any prices would do better
_NO_GAIN = 1e-4  # with less, the box is used up
_TOLERANCE = 1e-5  # of the master program's optimum


@dataclass(frozen=True)
class Demand:
    """The dualised constraints: a usage of exactly `counts`, and of at least `floors` in further entries."""

    counts: Sequence[int]
    box: float  # no price is further from 0 than this, wherever the boxstep method's own box stands
    floors: Sequence[int] = ()

    @property
    def needs(self) -> Integers:
        """The usage that is asked for, entry by entry."""
        return np.array([*self.counts, *self.floors], np.int64)

    @property
    def lowest(self) -> Floats:
        """The lowest price of each entry. That of a floor is never negative."""
        return np.repeat([-float(self.box), 0], [len(self.counts), len(self.floors)])

    def rounded(self, prices: Floats) -> Integers:
        """The nearest allowed prices, in units of 1 / SCALE."""
        return np.rint(np.clip(prices, self.lowest, self.box) * SCALE).astype(np.int64)


@dataclass(frozen=True)
class DualBound:
    """Prices and the lower bound that they give, both in units of 1 / SCALE."""

    prices: Integers
    value: int

    @property
    def bound(self) -> int:
        """The bound rounded up, since costs are whole numbers."""
        return (self.value + SCALE - 1) // SCALE


def dual_bound(paths: Paths, demand: Demand, prices: Integers) -> DualBound | None:
    """The bound that these prices give. None if there is no path."""
    least = paths.least(prices, SCALE)
    return None if least is None else DualBound(prices, least + _dot(prices, demand.needs))


def _dot(prices: Integers, usage: Integers) -> int:
    """The scalar product in Python's integers, which do not overflow."""
    return sum(price * amount for price, amount in zip(prices.tolist(), usage.tolist(), strict=True))


class _Master:
    """The master program, in its dual form: each path seen so far caps the bound that prices can give."""

    def __init__(self, demand: Demand) -> None:
        self.demand = demand
        self.needs = demand.needs
        self.solver = highs.new_solver()
        # The columns are the prices, and then the bound, which is maximised.
        highs.add_columns(self.solver, np.zeros(len(self.needs)), demand.lowest, demand.box)
        highs.add_columns(self.solver, [-1], -highs.INFINITY, highs.INFINITY)

    def try_prices(self, paths: Paths, prices: Integers, near: int = 0) -> tuple[DualBound, Integers]:
        """Add the cheapest path under these prices. Returns their bound, and the arcs from `cheapest`."""
        cost, usage, arcs = paths.cheapest(prices, SCALE, near)
        missing = self.needs - usage
        columns = np.arange(len(missing) + 1)
        highs.add_rows(self.solver, -highs.INFINITY, cost, 0, columns, np.append(-missing, 1))
        return DualBound(prices, cost * SCALE + _dot(prices, missing)), arcs

    def suggestion(self, centre: Floats, radius: float) -> tuple[Floats, float] | None:
        """The best prices near `centre`, as far as the paths so far tell, and their bound."""
        lower = np.maximum(centre - radius, self.demand.lowest)
        upper = np.minimum(centre + radius, self.demand.box)
        highs.bound_columns(self.solver, lower, upper)
        if not highs.run(self.solver):
            return None
        *prices, ceiling = self.solver.getSolution().col_value
        return np.array(prices), ceiling

    def is_exhausted(self, best: DualBound) -> bool:
        """Whether no prices at all can raise the bound to the next whole number."""
        anywhere = self.suggestion(best.prices / SCALE, highs.INFINITY)
        if anywhere is None:
            return True
        _, ceiling = anywhere
        return best.bound >= ceil(ceiling - _TOLERANCE)

    def climb(self, paths: Paths, best: DualBound, radius: float, rounds: int) -> Iterator[DualBound]:
        """Yield the best bound after each column. The box follows its prices, and grows when used up."""
        for _ in range(rounds):
            centre = best.prices / SCALE
            if not (suggested := self.suggestion(centre, radius)):
                return
            prices, ceiling = suggested
            if ceiling < best.value / SCALE + _LITTLE_GAIN:
                if self.is_exhausted(best):
                    return
                # At twice the largest price, the radius already takes in all prices.
                if radius < 2 * self.demand.box and ceiling < best.value / SCALE + _NO_GAIN:
                    radius *= _WHEN_USED_UP
                    continue
            trial, _ = self.try_prices(paths, self.demand.rounded(prices))
            if trial.value > best.value:
                promised = ceiling * SCALE - best.value
                if trial.value - best.value > promised / 2:
                    radius *= _AFTER_A_GOOD_STEP
                best = trial
            else:
                radius *= _AFTER_A_FAILED_STEP
            yield best


def improving_prices(paths: Paths, demand: Demand, start: Floats, cells: int) -> Iterator[DualBound]:
    """Yield the best bound so far, until no prices give the next whole number or `cells` of work are done.

    There must be a path. A large product is priced on its most promising arcs, which grow in number.
    """
    master = _Master(demand)
    small = len(paths.product.tails) <= 3 * _NEAR_ARCS  # a part would soon be most of it
    best, arcs = master.try_prices(paths, demand.rounded(start), 0 if small else _NEAR_ARCS)
    yield best
    radius = _RADIUS_FROM_AN_ESTIMATE if start.any() else _RADIUS_FROM_ZERO
    if small:
        yield from master.climb(paths, best, radius, cells // paths.cells)
        return
    while cells > 0 and not master.is_exhausted(best):
        part = paths.restricted(arcs)
        cells -= _WHOLE_PASS_PATHS * paths.cells + _ROUNDS_ON_A_PART * part.cells
        here, _ = master.try_prices(part, best.prices)
        steps = list(master.climb(part, here, radius, _ROUNDS_ON_A_PART))
        proposed = steps[-1] if steps else here
        if proposed is here and master.is_exhausted(best):
            return
        trial, more = master.try_prices(paths, proposed.prices, _NEAR_ARCS)
        arcs = np.union1d(arcs, more)
        if trial.value > best.value:
            best = trial
        yield best
