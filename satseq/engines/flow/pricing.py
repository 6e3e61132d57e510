"""The best prices for the goods, by column generation over cheapest walks.

For any prices p, every line costs at least  min over walks of (cost - p·goods)  +  p·needs. Floating point
only suggests prices: they are rounded to integers, and each bound is then worked out exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from satseq.engines import highs
from satseq.engines.flow.product import Integers
from satseq.engines.flow.walks import Walks

Floats = NDArray[np.float64]
SCALE = 720_720  # divisible by every number up to 16, so that simple fractions stay exact
_NEAR_ARCS = 4_000
_ROUNDS_ON_A_PART = 120


@dataclass(frozen=True)
class Market:
    """A line collects exactly `counts` of the classes, and at least `floors` of any further goods."""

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
class Priced:
    """`value / SCALE` is a lower bound."""

    prices: Integers
    value: int

    @property
    def bound(self) -> int:
        return -(-self.value // SCALE)


def priced(walks: Walks, market: Market, prices: Integers) -> Priced | None:
    """None if there is no walk."""
    least = walks.least(prices, SCALE)
    return None if least is None else Priced(prices, least + _worth(prices, market.needs))


def _worth(prices: Integers, goods: Integers) -> int:
    return sum(map(int.__mul__, prices.tolist(), goods.tolist()))


class _Master:
    """The walks seen so far. Each caps the bound that any prices can give."""

    def __init__(self, market: Market) -> None:
        self.market, self.needs = market, market.needs
        self.solver = highs.new_solver()
        highs.add_columns(self.solver, np.zeros(len(self.needs)), market.lowest, market.box)
        highs.add_columns(self.solver, [-1], -highs.INFINITY, highs.INFINITY)
        self.ceiling = highs.INFINITY

    def try_prices(self, walks: Walks, prices: Integers, near: int = 0) -> tuple[Priced, Integers]:
        cost, goods, arcs = walks.cheapest(prices, SCALE, near)
        missing = self.needs - goods
        columns = np.arange(len(missing) + 1)
        highs.add_rows(self.solver, -highs.INFINITY, cost, 0, columns, np.append(-missing, 1))
        return Priced(prices, cost * SCALE + _worth(prices, missing)), arcs

    def suggestion(self, centre: Floats, radius: float) -> tuple[Floats, float] | None:
        """The best prices near `centre`, as far as the walks so far tell, and their bound."""
        lower, upper = (
            np.maximum(centre - radius, self.market.lowest),
            np.minimum(centre + radius, self.market.box),
        )
        highs.bound_columns(self.solver, lower, upper)
        if not highs.run(self.solver):
            return None
        *prices, ceiling = self.solver.getSolution().col_value
        return np.array(prices), ceiling

    def spent(self, best: Priced) -> bool:
        """Whether no prices at all give the next whole number."""
        anywhere = self.suggestion(best.prices / SCALE, highs.INFINITY)
        return anywhere is None or best.bound >= ceil(anywhere[1] - 1e-5)

    def climb(self, walks: Walks, best: Priced, radius: float, rounds: int) -> Iterator[Priced]:
        """Each better price within a box that follows the best, and that grows when it holds no more."""
        for _ in range(rounds):
            centre = best.prices / SCALE
            if not (suggested := self.suggestion(centre, radius)):
                return
            prices, ceiling = suggested
            if ceiling < best.value / SCALE + 0.02:
                if self.spent(best):
                    return
                if radius < 2 * self.market.box and ceiling < best.value / SCALE + 1e-4:
                    radius *= 4
                    continue
            trial, _ = self.try_prices(walks, self.market.rounded(prices))
            if trial.value > best.value:
                radius *= 1.5 if trial.value - best.value > (ceiling * SCALE - best.value) / 2 else 1
                yield (best := trial)
            else:
                radius *= 0.97


def improving_prices(walks: Walks, market: Market, start: Floats, cells: int) -> Iterator[Priced]:
    """Better and better prices, until none give the next whole number or `cells` of work are done.

    There must be a walk. A large product is priced on its most promising arcs, which grow in number.
    """
    master, small = _Master(market), len(walks.product.tails) <= 3 * _NEAR_ARCS
    best, arcs = master.try_prices(walks, market.rounded(start), 0 if small else _NEAR_ARCS)
    yield best
    radius = 0.05 if start.any() else 0.5
    if small:
        yield from master.climb(walks, best, radius, cells // walks.cells)
        return
    while cells > 0 and not master.spent(best):
        part = walks.restricted(arcs)
        cells -= 4 * walks.cells + _ROUNDS_ON_A_PART * part.cells
        here, _ = master.try_prices(part, best.prices)
        *_, hoped = here, *master.climb(part, here, radius, _ROUNDS_ON_A_PART)
        if hoped is here and master.spent(best):
            return
        trial, more = master.try_prices(walks, hoped.prices, _NEAR_ARCS)
        arcs = np.union1d(arcs, more)
        if trial.value > best.value:
            yield (best := trial)
