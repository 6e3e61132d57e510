"""The best prices for the classes, by column generation over cheapest walks.

For any prices p, every line costs at least  min over walks of (cost - p·cars)  +  p·order. Floating point
only suggests prices: they are rounded to integers, and each bound is then worked out exactly.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from satseq.engines import highs
from satseq.engines.flow.product import Integers
from satseq.engines.flow.walks import Walks

SCALE = 720_720  # divisible by every number up to 16, so that simple fractions stay exact
_SMOOTHING = 0.7  # the share of the best prices so far in each trial


@dataclass(frozen=True)
class Priced:
    """`bound / SCALE` is a lower bound. No prices within the box give more than about `ceiling`."""

    prices: Integers
    bound: int
    ceiling: float


def improving_prices(
    walks: Walks, counts: Sequence[int], box: float, start: NDArray[np.float64] | None = None
) -> Iterator[Priced]:
    """The best prices so far after each round, until no better ones of size up to `box` exist."""
    order = np.array(counts)
    master = highs.new_solver()
    highs.add_columns(master, np.zeros(len(counts)), -box, box)
    highs.add_columns(master, [-1], -highs.INFINITY, highs.INFINITY)
    trial = np.zeros(len(counts)) if start is None else start
    best: Priced | None = None
    previous = None
    while True:
        prices = np.rint(trial * SCALE).astype(np.int64)
        cost, line = walks.cheapest(prices, SCALE)
        missing = order - np.bincount(line, minlength=len(counts))
        bound = cost * SCALE + sum(map(int.__mul__, prices.tolist(), missing.tolist()))
        highs.add_rows(master, -highs.INFINITY, cost, 0, np.arange(len(counts) + 1), np.append(-missing, 1))
        solved = highs.run(master)
        *suggested, ceiling = master.getSolution().col_value
        if best is not None and best.bound >= bound:
            prices, bound = best.prices, best.bound
        best = Priced(prices, bound, ceiling)
        yield best
        if not solved or ceiling - bound / SCALE < 1e-3:
            return
        smoothing = 0 if suggested == previous else _SMOOTHING
        trial = smoothing * prices / SCALE + (1 - smoothing) * np.array(suggested)
        previous = suggested
