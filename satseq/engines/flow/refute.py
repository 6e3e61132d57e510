"""Look for weights under which the order is heavier than every valid sequence. Only integers decide."""

import numpy as np
from numpy.typing import NDArray

from satseq.engines.flow.network import shortfall_weights
from satseq.engines.flow.paths import Paths
from satseq.engines.flow.pricing import SCALE, Demand, improving_prices
from satseq.engines.flow.product import Product
from satseq.engines.flow.stationary import stationary_prices
from satseq.engines.outcome import Outcome, outweighed
from satseq.lowering.forms import Problem

_SMALL_SCALES = (1, 2, 3, 4)
_SCALES = (1, 2, 3, 4, 6, 12, 60, 840, SCALE)
_QUICK_CELLS, _THOROUGH_CELLS = 400_000_000, 8_000_000_000  # of pricing
_SMALL_PRODUCT = 12_000
_ROUNDING = 0.05
_PRICING_CELLS = 300_000_000  # places times arcs


def refute(problem: Problem, product: Product, *, thorough: bool = False) -> Outcome | None:
    """A linear program gives most weights. Pricing finds those that only paths of the exact length expose.

    Unless `thorough`, pricing is tried only if the order has no circulation.
    """
    paths, demand = Paths(product, problem.length), Demand(problem.counts, 1)
    if len(product.tails) <= _SMALL_PRODUCT:
        hint = shortfall_weights(product, problem.counts)
        if hint is not None and (outcome := _exactly(problem, paths, hint)):
            return outcome
    estimate = stationary_prices(paths, demand)
    if paths.cells > _PRICING_CELLS or not (thorough or abs(estimate.bound) > _ROUNDING):
        return None
    if outcome := _exactly(problem, paths, estimate.prices):
        return outcome
    cells = _THOROUGH_CELLS if thorough else _QUICK_CELLS
    for dual in improving_prices(paths, demand, estimate.prices, cells) if paths.traceable else ():
        if dual.value > 0:
            return _exactly(problem, paths, dual.prices / SCALE)
    return None


def _exactly(problem: Problem, paths: Paths, hint: NDArray[np.float64]) -> Outcome | None:
    """Round the hint, coarsely first since small weights explain more, and check it."""
    centred = hint - np.median(hint)  # every sequence has the same length, so a shift changes nothing
    small = [
        centred * scale / np.abs(centred).max() for scale in _SMALL_SCALES if np.abs(centred).max() > 1e-9
    ]
    for rounded in [*small, *(hint * scale for scale in _SCALES)] if hint.any() else [hint]:
        weights = np.rint(np.clip(rounded, -(10**9), 10**9)).astype(np.int64)
        weights //= np.gcd.reduce(weights) or 1
        least = paths.least(weights)
        if least is None:
            return outweighed(problem, [0] * len(weights), None)
        if problem.total(dict(enumerate(weights.tolist()))) > -least:
            return outweighed(problem, weights.tolist(), -least)
    return None
