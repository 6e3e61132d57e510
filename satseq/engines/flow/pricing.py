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
_NEAR_ARCS = 4_000
_ROUNDS_ON_A_PART = 120


@dataclass(frozen=True)
class Demand:
    """The dualised constraints: a usage of exactly `counts`, and of at least `floors` in further entries."""

    counts: Sequence[int]
    box: float  # no price is larger than this
    floors: Sequence[int] = ()

    @property
    def needs(self) -> Integers:
        return np.array([*self.counts, *self.floors], np.int64)

    @property
    def lowest(self) -> Floats:
        return np.repeat([-float(self.box), 0], [len(self.counts), len(self.floors)])

    def rounded(self, prices: Floats) -> Integers:
        return np.rint(np.clip(prices, self.lowest, self.box) * SCALE).astype(np.int64)


@dataclass(frozen=True)
class DualBound:
    """`value / SCALE` is a lower bound."""

    prices: Integers
    value: int

    @property
    def bound(self) -> int:
        return -(-self.value // SCALE)


def dual_bound(paths: Paths, demand: Demand, prices: Integers) -> DualBound | None:
    """The bound that these prices give. None if there is no path."""
    least = paths.least(prices, SCALE)
    return None if least is None else DualBound(prices, least + _dot(prices, demand.needs))


def _dot(prices: Integers, usage: Integers) -> int:
    return sum(map(int.__mul__, prices.tolist(), usage.tolist()))


class _Master:
    """The master program, in its dual form: each path seen so far caps the bound that prices can give."""

    def __init__(self, demand: Demand) -> None:
        self.demand, self.needs = demand, demand.needs
        self.solver = highs.new_solver()
        highs.add_columns(self.solver, np.zeros(len(self.needs)), demand.lowest, demand.box)
        highs.add_columns(self.solver, [-1], -highs.INFINITY, highs.INFINITY)
        self.ceiling = highs.INFINITY

    def try_prices(self, paths: Paths, prices: Integers, near: int = 0) -> tuple[DualBound, Integers]:
        cost, usage, arcs = paths.cheapest(prices, SCALE, near)
        missing = self.needs - usage
        columns = np.arange(len(missing) + 1)
        highs.add_rows(self.solver, -highs.INFINITY, cost, 0, columns, np.append(-missing, 1))
        return DualBound(prices, cost * SCALE + _dot(prices, missing)), arcs

    def suggestion(self, centre: Floats, radius: float) -> tuple[Floats, float] | None:
        """The best prices near `centre`, as far as the paths so far tell, and their bound."""
        lower, upper = (
            np.maximum(centre - radius, self.demand.lowest),
            np.minimum(centre + radius, self.demand.box),
        )
        highs.bound_columns(self.solver, lower, upper)
        if not highs.run(self.solver):
            return None
        *prices, ceiling = self.solver.getSolution().col_value
        return np.array(prices), ceiling

    def is_exhausted(self, best: DualBound) -> bool:
        """Whether no prices at all give the next whole number."""
        anywhere = self.suggestion(best.prices / SCALE, highs.INFINITY)
        return anywhere is None or best.bound >= ceil(anywhere[1] - 1e-5)

    def climb(self, paths: Paths, best: DualBound, radius: float, rounds: int) -> Iterator[DualBound]:
        """Yield the best after each column. The box follows the best prices, and grows when it is used up."""
        for _ in range(rounds):
            centre = best.prices / SCALE
            if not (suggested := self.suggestion(centre, radius)):
                return
            prices, ceiling = suggested
            if ceiling < best.value / SCALE + 0.02:
                if self.is_exhausted(best):
                    return
                if radius < 2 * self.demand.box and ceiling < best.value / SCALE + 1e-4:
                    radius *= 4
                    continue
            trial, _ = self.try_prices(paths, self.demand.rounded(prices))
            if trial.value > best.value:
                radius *= 1.5 if trial.value - best.value > (ceiling * SCALE - best.value) / 2 else 1
                best = trial
            else:
                radius *= 0.97
            yield best


def improving_prices(paths: Paths, demand: Demand, start: Floats, cells: int) -> Iterator[DualBound]:
    """Yield the best bound so far, until no prices give the next whole number or `cells` of work are done.

    There must be a path. A large product is priced on its most promising arcs, which grow in number.
    """
    master, small = _Master(demand), len(paths.product.tails) <= 3 * _NEAR_ARCS
    best, arcs = master.try_prices(paths, demand.rounded(start), 0 if small else _NEAR_ARCS)
    yield best
    radius = 0.05 if start.any() else 0.5
    if small:
        yield from master.climb(paths, best, radius, cells // paths.cells)
        return
    while cells > 0 and not master.is_exhausted(best):
        part = paths.restricted(arcs)
        cells -= 4 * paths.cells + _ROUNDS_ON_A_PART * part.cells
        here, _ = master.try_prices(part, best.prices)
        *_, proposed = here, *master.climb(part, here, radius, _ROUNDS_ON_A_PART)
        if proposed is here and master.is_exhausted(best):
            return
        trial, more = master.try_prices(paths, proposed.prices, _NEAR_ARCS)
        arcs = np.union1d(arcs, more)
        best = trial if trial.value > best.value else best
        yield best
