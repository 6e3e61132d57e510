"""Look for weights under which the order is heavier than every valid sequence. Only integers decide."""

from collections.abc import Iterator

import numpy as np

from satseq.engines.flow.network import shortfall_weights
from satseq.engines.flow.paths import Paths
from satseq.engines.flow.pricing import SCALE, Demand, Floats, improving_prices
from satseq.engines.flow.product import Product
from satseq.engines.flow.stationary import stationary_prices
from satseq.engines.outcome import Outcome, outweighed
from satseq.lowering.forms import Problem

_SMALL_WEIGHTS = (1, 2, 3, 4)  # the largest weight of the coarse roundings
_DENOMINATORS = (1, 2, 3, 4, 6, 12, 60, 840, SCALE)  # of the finer ones
_LARGEST_WEIGHT = 10**9  # so that a path's weight fits 64 bits
_NOISE = 1e-9  # smaller differences between suggested weights mean nothing
_SMALL_PRODUCT = 12_000  # arcs up to which the whole linear program is worth its time
_ROUNDING = 0.05  # a circulation's bound that is nearer to 0 counts as 0

# The work of pricing, in places times arcs. More finds more refutations, and gives up later.
_QUICK_CELLS = 400_000_000
_THOROUGH_CELLS = 8_000_000_000
_CELLS_PER_PATH = 300_000_000  # if one path takes more, there is no pricing


def refute(problem: Problem, product: Product, *, thorough: bool = False) -> Outcome | None:
    """Refute the problem by weights that hold in this product, or return None.

    A linear program gives most weights. Pricing finds those that only paths of the exact length expose.
    Unless `thorough`, pricing is tried only if the order has no circulation.
    """
    paths = Paths(product, problem.length)
    demand = Demand(problem.counts, box=1)
    if len(product.tails) <= _SMALL_PRODUCT:
        hint = shortfall_weights(product, problem.counts)
        if hint is not None and (outcome := _exactly(problem, paths, hint)):
            return outcome
    estimate = stationary_prices(paths, demand)
    lacks_circulation = abs(estimate.bound) > _ROUNDING
    if paths.cells > _CELLS_PER_PATH or not (thorough or lacks_circulation):
        return None
    if outcome := _exactly(problem, paths, estimate.prices):
        return outcome
    if not paths.traceable:
        return None
    cells = _THOROUGH_CELLS if thorough else _QUICK_CELLS
    for dual in improving_prices(paths, demand, estimate.prices, cells):
        if dual.value > 0:
            return _exactly(problem, paths, dual.prices / SCALE)
    return None


def _exactly(problem: Problem, paths: Paths, hint: Floats) -> Outcome | None:
    """Round suggested weights to integers in several ways, and return the first refutation that holds."""
    for scaled in _scalings(hint):
        weights = np.rint(np.clip(scaled, -_LARGEST_WEIGHT, _LARGEST_WEIGHT)).astype(np.int64)
        weights //= np.gcd.reduce(weights) or 1
        least = paths.least(weights)
        if least is None:
            return outweighed(problem, [0] * len(weights), None)
        heaviest = -least  # weights are prices, which a path's value subtracts
        if problem.total(dict(enumerate(weights.tolist()))) > heaviest:
            return outweighed(problem, weights.tolist(), heaviest)
    return None


def _scalings(hint: Floats) -> Iterator[Floats]:
    """The multiples of the hint that are worth rounding. Small weights explain more, so they come first."""
    if not hint.any():
        yield hint
        return
    centred = hint - np.median(hint)  # every sequence has the same length, so a shift changes nothing
    spread = np.abs(centred).max()
    if spread > _NOISE:
        for largest in _SMALL_WEIGHTS:
            yield centred * largest / spread
    for denominator in _DENOMINATORS:
        yield hint * denominator
