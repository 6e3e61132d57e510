"""Look for weights under which the order is heavier than every valid line. Only integers decide."""

from itertools import islice

import numpy as np
from numpy.typing import NDArray

from satseq.engines.flow.network import shortfall_weights
from satseq.engines.flow.pricing import SCALE, improving_prices
from satseq.engines.flow.product import Product
from satseq.engines.flow.walks import Walks
from satseq.engines.outcome import Outcome, outweighed
from satseq.lowering.forms import Problem

_SMALL_SCALES = (1, 2, 3, 4)
_SCALES = (1, 2, 3, 4, 6, 12, 60, 840, SCALE)
_PRICING_ROUNDS = 300
_SMALL_PRODUCT = 5_000
_ARCS_PER_CLASS = 200
_PRICING_CELLS = 100_000_000  # places times arcs


def refute(problem: Problem, product: Product, *, thorough: bool = False) -> Outcome | None:
    """The linear program is the quicker way to weights on a small product, and pricing on a large one.

    Pricing also finds those that only walks of the exact length expose, so `thorough` always ends with it.
    """
    can_price = problem.length * len(product.tails) <= _PRICING_CELLS
    if not (can_price and len(product.tails) > _ARCS_PER_CLASS * len(problem.counts) + _SMALL_PRODUCT):
        hint = shortfall_weights(product, problem.counts)
        outcome = None if hint is None else _exactly(problem, Walks(product, problem.length), hint)
        if outcome or not (thorough and can_price):
            return outcome
    walks = Walks(product, problem.length)
    if outcome := _exactly(problem, walks, np.zeros(len(problem.counts))):
        return outcome
    for priced in islice(improving_prices(walks, problem.counts, 1), _PRICING_ROUNDS):
        if priced.bound > 0:
            return _exactly(problem, walks, priced.prices / SCALE)
    return None


def _exactly(problem: Problem, walks: Walks, hint: NDArray[np.float64]) -> Outcome | None:
    """Round the hint, coarsely first since small weights explain more, and check it."""
    centred = hint - np.median(hint)  # every line has the same length, so a shift changes nothing
    small = [
        centred * scale / np.abs(centred).max() for scale in _SMALL_SCALES if np.abs(centred).max() > 1e-9
    ]
    for rounded in [*small, *(hint * scale for scale in _SCALES)] if hint.any() else [hint]:
        weights = np.rint(np.clip(rounded, -(10**9), 10**9)).astype(np.int64)
        weights //= np.gcd.reduce(weights) or 1
        least = walks.least(weights)
        if least is None:
            return outweighed(problem, [0] * len(weights), None)
        if problem.total(dict(enumerate(weights.tolist()))) > -least:
            return outweighed(problem, weights.tolist(), -least)
    return None
