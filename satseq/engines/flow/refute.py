"""Look for weights under which the order is heavier than every valid line. Only integers decide."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
from numpy.typing import NDArray

from satseq.classes import merged
from satseq.engines.flow.network import shortfall_weights
from satseq.engines.flow.pricing import SCALE, improving_prices
from satseq.engines.flow.product import Product, product_of
from satseq.engines.flow.walks import Walks
from satseq.engines.outcome import Outcome, outweighed
from satseq.forms import Problem, utilisation

_SMALL_SCALES = (1, 2, 3, 4)
_SCALES = (1, 2, 3, 4, 6, 12, 60, 840, SCALE)
_CANDIDATE_RULES = 14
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


def relaxations(problem: Problem, max_arcs: int, budget: int) -> Iterator[tuple[Problem, Product]]:
    """Subsets of the rules whose product fits, until `budget` arcs have been tried.

    First come greedy sets of the tightest rules, since a set refutes whatever its subsets do. Then come all
    pairs, triples and so on that no earlier set covers.
    """
    tightness: dict[int, float] = {}
    for form in problem.forms:
        tightness[form.rule] = max(tightness.get(form.rule, 0), utilisation(form, problem))
    rules = sorted(tightness, key=lambda rule: -tightness[rule])[:_CANDIDATE_RULES]
    covered: list[frozenset[int]] = []
    too_large: list[frozenset[int]] = []

    def attempt(chosen: frozenset[int]) -> tuple[Problem, Product] | None:
        nonlocal budget
        if budget <= 0 or any(known <= chosen for known in too_large):
            return None
        part = merged(problem.with_forms([form for form in problem.forms if form.rule in chosen]))
        product = product_of(part, max_arcs)
        budget -= max_arcs // 50  # building costs little beside solving
        if product is None:
            too_large.append(chosen)
        return None if product is None else (part, product)

    for size in range(1, len(rules) + 1):
        for seed in map(frozenset, combinations(rules, size)):
            if budget <= 0:
                return
            if any(seed <= known for known in covered) or not (largest := attempt(seed)):
                continue
            for rule in rules:
                if rule not in seed and (larger := attempt(seed | {rule})):
                    seed, largest = seed | {rule}, larger
            covered.append(seed)
            budget -= len(largest[1].tails)
            yield largest
