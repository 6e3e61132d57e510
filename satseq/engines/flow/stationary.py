"""Prices from the flow's linear program, which ignores the line's length. They are only a first guess."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from satseq.engines import highs
from satseq.engines.flow.pricing import SCALE, Floats, Market
from satseq.engines.flow.product import Integers
from satseq.engines.flow.walks import Walks, lowest

_WHOLE_ARCS = 12_000
_FEW_GOODS, _WHOLE_ARCS_OTHERWISE = 32, 160_000  # sifting is slow to settle many prices
_FRESH_ARCS = 4_000
_LOOKAHEAD = 24
_ROUNDS = 40


@dataclass(frozen=True)
class Guess:
    prices: Floats
    bound: float


def stationary_prices(walks: Walks, market: Market, start: Floats | None = None) -> Guess:
    """A large product is sifted: the program holds only the arcs that some prices have made attractive."""
    centre, total = np.zeros(len(market.needs)) if start is None else start, len(walks.product.tails)
    if total <= (_WHOLE_ARCS if len(centre) <= _FEW_GOODS else _WHOLE_ARCS_OTHERWISE):
        return _solved(walks, market, np.arange(total), centre, market.box)[0]
    bound, arcs = _attractive(walks, market, centre)
    best, radius = Guess(centre, bound), 0.5 if start is None or len(centre) <= _FEW_GOODS else 0.1
    last = None
    for _ in range(_ROUNDS):
        hoped, used = _solved(walks, market, arcs, best.prices, radius)
        if hoped.bound < best.bound + 0.05:
            break
        if last is not None and abs(hoped.bound - last) < 0.01:  # the fresh arcs brought nothing
            return hoped
        last = hoped.bound
        bound, fresh = _attractive(walks, market, hoped.prices)
        if bound > best.bound:
            radius *= 1.5 if bound - best.bound > 0.7 * (hoped.bound - best.bound) else 1
            best, arcs = Guess(hoped.prices, bound), used
        else:
            radius /= 2
        arcs = np.union1d(arcs, fresh)
    return best


def _attractive(walks: Walks, market: Market, guess: Floats) -> tuple[float, Integers]:
    """About the bound that these prices give, and the arcs of the cheapest walks far from the line's ends."""
    product, prices = walks.product, market.rounded(guess)
    (values,) = walks.values(prices, SCALE, [walks.length // 2])
    ahead = behind = np.zeros(product.size, np.int64)
    least = []
    for _ in range(2 * _LOOKAHEAD):
        ahead = walks.step_back(ahead, values)
        least.append(ahead.min())
    for _ in range(_LOOKAHEAD):
        behind = walks.step_on(behind.take(product.tails) + values)
    rate = np.polyfit(np.arange(_LOOKAHEAD), least[_LOOKAHEAD:], 1)[0]
    slack = behind.take(product.tails) + values + ahead.take(product.heads)
    bound = (rate * walks.length + float(prices @ market.needs.astype(float))) / SCALE
    return bound, _closed(walks, lowest(slack, _FRESH_ARCS), values + ahead.take(product.heads))


def _closed(walks: Walks, arcs: Integers, onward: Integers) -> Integers:
    """With the cheapest way on from each, until it runs into a cycle."""
    product = walks.product
    cheapest = np.flatnonzero(
        onward == walks.step_back(np.zeros(product.size, np.int64), onward)[product.tails]
    )
    best_of = np.full(product.size, -1)
    best_of[product.tails[cheapest]] = cheapest
    found = [arcs]
    while len(found[-1]):
        states = np.unique(product.heads[found[-1]])
        found.append(best_of[states][best_of[states] >= 0])
        best_of[states] = -1
    return np.unique(np.concatenate(found))


def _solved(
    walks: Walks, market: Market, arcs: Integers, centre: Floats, radius: float
) -> tuple[Guess, Integers]:
    """A circulation over these arcs, with prices within `radius` of `centre`; and the arcs worth keeping."""
    part, needs = walks.restricted(arcs), market.needs
    product, columns, goods = part.product, np.arange(len(arcs)), np.arange(len(needs))
    solver = highs.new_solver(solver="ipm", run_crossover="off", ipm_optimality_tolerance=1e-7)
    highs.add_columns(solver, part.costs_at(walks.length // 2), 0, highs.INFINITY)
    highs.add_columns(solver, np.minimum(centre + radius, market.box), 0, highs.INFINITY)
    highs.add_columns(solver, -np.maximum(centre - radius, market.lowest), 0, highs.INFINITY)
    entries: list[tuple[Any, Any, Any]] = [
        (product.members, columns, 1),
        (goods, len(arcs) + goods, 1),
        (goods, len(arcs) + len(needs) + goods, -1),
    ]
    entries += [(len(needs) + product.tails, columns, 1), (len(needs) + product.heads, columns, -1)]
    entries += [(len(needs) + product.size, columns, 1)]
    if part.credits:
        entries.append((part.credits[0], columns, part.credits[1]))
    sides = np.concatenate([needs, np.zeros(product.size), [walks.length]])
    rows, spots, values = (
        np.concatenate(each) for each in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    )
    highs.add_rows(solver, sides, sides, rows, spots, values)
    solver.run()
    solution = solver.getSolution()
    if not solution.dual_valid or highs.is_infeasible(solver):
        return Guess(centre, -highs.INFINITY), arcs
    keep = lowest(np.array(solution.col_dual[: len(arcs)]), 2 * _FRESH_ARCS)
    return Guess(np.array(solution.row_dual[: len(needs)]), solver.getObjectiveValue()), arcs[keep]
