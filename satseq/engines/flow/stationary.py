"""A first estimate of the dual prices, from the circulation that ignores the two ends of the sequence:

minimise  cost . f    subject to    usage of f = demand,    flow into each state = flow out,    f >= 0.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from satseq.engines import highs
from satseq.engines.flow.paths import Paths, lowest
from satseq.engines.flow.pricing import SCALE, Demand, Floats
from satseq.engines.flow.product import Integers

_WHOLE_ARCS = 12_000
_FEW_PRICES, _WHOLE_ARCS_OTHERWISE = 32, 160_000  # sifting is slow to settle many prices
_FRESH_ARCS = 4_000
_LOOKAHEAD = 24
_ROUNDS = 40


@dataclass(frozen=True)
class Estimate:
    prices: Floats
    bound: float


def stationary_prices(paths: Paths, demand: Demand, start: Floats | None = None) -> Estimate:
    """A large product is sifted: the program holds only the arcs that are cheap under some prices tried."""
    centre, total = np.zeros(len(demand.needs)) if start is None else start, len(paths.product.tails)
    if total <= (_WHOLE_ARCS if len(centre) <= _FEW_PRICES else _WHOLE_ARCS_OTHERWISE):
        return _solved(paths, demand, np.arange(total), centre, demand.box)[0]
    bound, arcs = _cheapest_arcs(paths, demand, centre)
    best, radius = Estimate(centre, bound), 0.5 if start is None or len(centre) <= _FEW_PRICES else 0.1
    last = None
    for _ in range(_ROUNDS):
        proposed, used = _solved(paths, demand, arcs, best.prices, radius)
        if proposed.bound < best.bound + 0.05:
            break
        if last is not None and abs(proposed.bound - last) < 0.01:  # the fresh arcs brought nothing
            return proposed
        last = proposed.bound
        bound, fresh = _cheapest_arcs(paths, demand, proposed.prices)
        if bound > best.bound:
            radius *= 1.5 if bound - best.bound > 0.7 * (proposed.bound - best.bound) else 1
            best, arcs = Estimate(proposed.prices, bound), used
        else:
            radius /= 2
        arcs = np.union1d(arcs, fresh)
    return best


def _cheapest_arcs(paths: Paths, demand: Demand, estimate: Floats) -> tuple[float, Integers]:
    """About the bound that these prices give, and the arcs of the cheapest paths, far from both ends."""
    product, prices = paths.product, demand.rounded(estimate)
    (values,) = paths.values(prices, SCALE, [paths.length // 2])
    ahead = behind = np.zeros(product.size, np.int64)
    least = []
    for _ in range(2 * _LOOKAHEAD):
        ahead = paths.step_back(ahead, values)
        least.append(ahead.min())
    for _ in range(_LOOKAHEAD):
        behind = paths.step_on(behind.take(product.tails) + values)
    rate = np.polyfit(np.arange(_LOOKAHEAD), least[_LOOKAHEAD:], 1)[0]
    slack = behind.take(product.tails) + values + ahead.take(product.heads)
    bound = (rate * paths.length + float(prices @ demand.needs.astype(float))) / SCALE
    return bound, _closed(paths, lowest(slack, _FRESH_ARCS), values + ahead.take(product.heads))


def _closed(paths: Paths, arcs: Integers, onward: Integers) -> Integers:
    """The arcs, each continued by the cheapest next arcs until it runs into a cycle."""
    product = paths.product
    cheapest = np.flatnonzero(
        onward == paths.step_back(np.zeros(product.size, np.int64), onward)[product.tails]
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
    paths: Paths, demand: Demand, arcs: Integers, centre: Floats, radius: float
) -> tuple[Estimate, Integers]:
    """A circulation over these arcs, with prices within `radius` of `centre`; and the arcs worth keeping."""
    part, needs = paths.restricted(arcs), demand.needs
    product, columns, usage = part.product, np.arange(len(arcs)), np.arange(len(needs))
    solver = highs.new_solver(solver="ipm", run_crossover="off", ipm_optimality_tolerance=1e-7)
    highs.add_columns(solver, part.costs_at(paths.length // 2), 0, highs.INFINITY)
    highs.add_columns(solver, np.minimum(centre + radius, demand.box), 0, highs.INFINITY)
    highs.add_columns(solver, -np.maximum(centre - radius, demand.lowest), 0, highs.INFINITY)
    entries: list[tuple[Any, Any, Any]] = [
        (product.members, columns, 1),
        (usage, len(arcs) + usage, 1),
        (usage, len(arcs) + len(needs) + usage, -1),
    ]
    entries += [(len(needs) + product.tails, columns, 1), (len(needs) + product.heads, columns, -1)]
    entries += [(len(needs) + product.size, columns, 1)]
    if part.credits:
        entries.append((part.credits[0], columns, part.credits[1]))
    sides = np.concatenate([needs, np.zeros(product.size), [paths.length]])
    rows, spots, values = (
        np.concatenate(each) for each in zip(*(np.broadcast_arrays(*entry) for entry in entries), strict=True)
    )
    highs.add_rows(solver, sides, sides, rows, spots, values)
    solver.run()
    solution = solver.getSolution()
    if not solution.dual_valid or highs.is_infeasible(solver):
        return Estimate(centre, -highs.INFINITY), arcs
    keep = lowest(np.array(solution.col_dual[: len(arcs)]), 2 * _FRESH_ARCS)
    return Estimate(np.array(solution.row_dual[: len(needs)]), solver.getObjectiveValue()), arcs[keep]
