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

# A product is solved whole up to so many arcs, and sifted beyond. Sifting is slow to settle many prices.
_WHOLE_ARCS = 12_000
_WHOLE_ARCS_WITH_MANY_PRICES = 160_000
_FEW_PRICES = 32

# Larger numbers give better prices, and take longer.
_ROUNDS = 40
_FRESH_ARCS = 4_000  # the arcs that a round adds
_LOOKAHEAD = 24  # places before and after an arc by which it is judged

# A round moves the prices within a radius. A wide one moves them further, and misleads more often.
_WIDE_RADIUS = 0.5
_NARROW_RADIUS = 0.1  # for many prices that are already near their values
_WIDENING = 1.5
_GOOD_SHARE = 0.7  # of the promised gain; a round that delivers more widens the radius

_LEAST_GAIN = 0.05  # sifting ends when a round promises less gain than this
_LEAST_CHANGE = 0.01  # or when its promise differs less than this from the last round's


@dataclass(frozen=True)
class Estimate:
    """Prices, and roughly the bound that they give. It is in floating point, and proves nothing."""

    prices: Floats
    bound: float


def stationary_prices(paths: Paths, demand: Demand, start: Floats | None = None) -> Estimate:
    """Estimate the dual prices, from the prices `start` if there are any."""
    centre = np.zeros(len(demand.needs)) if start is None else start
    few_prices = len(centre) <= _FEW_PRICES
    most_arcs = _WHOLE_ARCS if few_prices else _WHOLE_ARCS_WITH_MANY_PRICES
    all_arcs = len(paths.product.tails)
    if all_arcs <= most_arcs:
        estimate, _ = _solved(paths, demand, np.arange(all_arcs), centre, demand.box)
        return estimate
    radius = _WIDE_RADIUS if start is None or few_prices else _NARROW_RADIUS
    return _sifted(paths, demand, centre, radius)


def _sifted(paths: Paths, demand: Demand, centre: Floats, radius: float) -> Estimate:
    """The estimate for a large product, from programs over the arcs that are cheap under some prices."""
    bound, arcs = _cheapest_arcs(paths, demand, centre)
    best = Estimate(centre, bound)
    last_promise = None
    for _ in range(_ROUNDS):
        proposed, kept_arcs = _solved(paths, demand, arcs, best.prices, radius)
        if proposed.bound < best.bound + _LEAST_GAIN:
            break
        if last_promise is not None and abs(proposed.bound - last_promise) < _LEAST_CHANGE:
            return proposed  # the fresh arcs brought nothing
        last_promise = proposed.bound
        bound, fresh_arcs = _cheapest_arcs(paths, demand, proposed.prices)
        if bound > best.bound:
            if bound - best.bound > _GOOD_SHARE * (proposed.bound - best.bound):
                radius *= _WIDENING
            best = Estimate(proposed.prices, bound)
            arcs = kept_arcs
        else:
            radius /= 2
        arcs = np.union1d(arcs, fresh_arcs)
    return best


def _cheapest_arcs(paths: Paths, demand: Demand, estimate: Floats) -> tuple[float, Integers]:
    """Estimate the bound that these prices give, and find the cheapest paths' arcs far from both ends."""
    product = paths.product
    prices = demand.rounded(estimate)
    (values,) = paths.values(prices, SCALE, [paths.length // 2])
    ahead = behind = np.zeros(product.size, np.int64)
    least = []
    for _ in range(2 * _LOOKAHEAD):
        ahead = paths.step_back(ahead, values)
        least.append(ahead.min())
    for _ in range(_LOOKAHEAD):
        behind = paths.step_on(behind.take(product.tails) + values)
    # Once the start is forgotten, the cheapest path grows by about the same value with each car.
    value_per_car = np.polyfit(np.arange(_LOOKAHEAD), least[_LOOKAHEAD:], 1)[0]
    bound = (value_per_car * paths.length + float(prices @ demand.needs.astype(float))) / SCALE
    onward = values + ahead.take(product.heads)
    through = behind.take(product.tails) + onward
    return bound, _closed(paths, lowest(through, _FRESH_ARCS), onward)


def _closed(paths: Paths, arcs: Integers, onward: Integers) -> Integers:
    """The arcs, each continued by the cheapest next arcs until it runs into a cycle."""
    product = paths.product
    least_onward = paths.step_back(np.zeros(product.size, np.int64), onward)
    cheapest = np.flatnonzero(onward == least_onward[product.tails])
    next_arc = np.full(product.size, -1)  # -1 if the state has none, or it has been taken
    next_arc[product.tails[cheapest]] = cheapest
    layers = [arcs]
    while len(layers[-1]):
        states = np.unique(product.heads[layers[-1]])
        following = next_arc[states]
        is_new = following >= 0
        layers.append(following[is_new])
        next_arc[states] = -1
    return np.unique(np.concatenate(layers))


def _solved(
    paths: Paths, demand: Demand, arcs: Integers, centre: Floats, radius: float
) -> tuple[Estimate, Integers]:
    """The best prices for these arcs within `radius` of `centre`, and the arcs that are worth keeping."""
    solver = _circulation(paths.restricted(arcs), demand, centre, radius)
    solver.run()
    solution = solver.getSolution()
    if not solution.dual_valid or highs.is_infeasible(solver):
        return Estimate(centre, -highs.INFINITY), arcs
    prices = np.array(solution.row_dual[: len(demand.needs)])
    reduced_costs = np.array(solution.col_dual[: len(arcs)])
    return Estimate(prices, solver.getObjectiveValue()), arcs[lowest(reduced_costs, 2 * _FRESH_ARCS)]


def _circulation(paths: Paths, demand: Demand, centre: Floats, radius: float) -> Any:
    """The linear program. The usage may miss the demand at a cost, which keeps the prices near `centre`."""
    product = paths.product
    needs = demand.needs
    solver = highs.new_solver(solver="ipm", run_crossover="off", ipm_optimality_tolerance=1e-7)

    # The columns are the arcs, then each entry's shortfall, then each entry's surplus.
    highs.add_columns(solver, paths.costs_at(paths.length // 2), 0, highs.INFINITY)
    highs.add_columns(solver, np.minimum(centre + radius, demand.box), 0, highs.INFINITY)
    highs.add_columns(solver, -np.maximum(centre - radius, demand.lowest), 0, highs.INFINITY)
    arcs = np.arange(len(product.tails))
    usage_rows = np.arange(len(needs))
    shortfalls = len(arcs) + usage_rows
    surpluses = shortfalls + len(needs)

    # The rows are the usage, then the states, then the length.
    first_state_row = len(needs)
    length_row = first_state_row + product.size
    entries: list[tuple[Any, Any, Any]] = [
        (product.classes, arcs, 1),
        (usage_rows, shortfalls, 1),
        (usage_rows, surpluses, -1),
        (first_state_row + product.tails, arcs, 1),
        (first_state_row + product.heads, arcs, -1),
        (length_row, arcs, 1),
    ]
    if paths.credits:
        credited_rows, amounts = paths.credits
        entries.append((credited_rows, arcs, amounts))
    rows, columns, values = np.hstack([np.broadcast_arrays(*entry) for entry in entries])
    sides = np.concatenate([needs, np.zeros(product.size), [paths.length]])
    highs.add_rows(solver, sides, sides, rows, columns, values)
    return solver
