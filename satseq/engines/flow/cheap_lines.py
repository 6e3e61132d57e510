"""A line at the bound's cost: the integer flow over the few arcs that good prices leave in question."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from satseq.engines import highs
from satseq.engines.flow.network import connected_line, flow_program
from satseq.engines.flow.pricing import SCALE, Priced
from satseq.engines.flow.product import Integers, Product
from satseq.engines.flow.walks import Walks, lowest

_LAYERS = 60
_CANDIDATE_ARCS = 40_000
_ARCS = 1_000, 2_500, 8_000


def cheap_line(
    walks: Walks, counts: Sequence[int], best: Priced, cost: int, seconds: float
) -> list[int] | None:
    """A line that costs at most `cost`. None proves nothing."""
    deadline = time.monotonic() + seconds
    unrolled = _unrolled(walks, best.prices, cost * SCALE - best.value, _CANDIDATE_ARCS)
    if unrolled is None:
        return None
    (graph, costs, exits), most = unrolled, cost - walks.start_cost
    ranks = _promise(graph, counts, costs, exits) if len(costs) > _ARCS[0] else costs
    for size in _ARCS if ranks is not None else ():
        arcs = np.sort(lowest(ranks, size))
        part = replace(graph, tails=graph.tails[arcs], members=graph.members[arcs], heads=graph.heads[arcs])
        # Any line within the cost will do, but the objective guides the search to one.
        limits = {"mip_abs_gap": 0.999, "objective_bound": most + 0.5}
        solver = _program(part, counts, costs[arcs], exits, **limits)
        line = connected_line(solver, part, counts, deadline - time.monotonic(), most)
        if line is not None or size >= len(costs) or time.monotonic() > deadline:
            return line
    return None


def _program(graph: Product, counts: Sequence[int], costs: Integers, exits: Integers, **options: Any) -> Any:
    solver = flow_program(graph, counts, costs, exact=True, **options)
    highs.add_rows(solver, 0, 0, 0, len(costs) + np.flatnonzero(~exits), 1)
    return solver


def _promise(graph: Product, counts: Sequence[int], costs: Integers, exits: Integers) -> Any:
    """Low for the arcs that the middle of all the best fractional flows uses, or nearly could."""
    solver = _program(graph, counts, costs, exits, solver="ipm", run_crossover="off", presolve="off")
    solver.run()
    solution = solver.getSolution()
    if highs.is_infeasible(solver) or not solution.dual_valid:
        return None
    return np.subtract(solution.col_dual, solution.col_value)[: len(costs)]


def _unrolled(
    walks: Walks, prices: Integers, slack: int, max_arcs: int
) -> tuple[Product, Integers, Integers] | None:
    """A copy of the states for each place near the ends, where costs differ, and one for all between.

    Returns that graph, its arcs' costs, and which states may end a line.
    """
    product, length = walks.product, walks.length
    first = stop = length // 2
    while first and walks.phase_of[first - 1] == walks.phase_of[length // 2]:
        first -= 1
    while stop < length and walks.phase_of[stop] == walks.phase_of[length // 2]:
        stop += 1
    layer_at = [0, *accumulate(not first <= place < stop for place in range(length))]
    if layer_at[-1] > _LAYERS:
        return None
    found, middle = [], None
    for place, through in enumerate(walks.through(prices, SCALE)):
        if first <= place < stop:
            through = middle = through if middle is None else np.minimum(middle, through)
        if not first <= place < stop - 1:
            arcs = lowest(through, max_arcs)
            arcs = arcs[through[arcs] <= slack]
            tails = layer_at[place] * product.size + product.tails[arcs]
            heads = layer_at[place + 1] * product.size + product.heads[arcs]
            found.append((through[arcs], tails, product.members[arcs], heads, walks.costs_at(place)[arcs]))
    slacks, *columns = map(np.concatenate, zip(*found, strict=True))
    tails, members, heads, costs = (column[np.sort(lowest(slacks, max_arcs))] for column in columns)
    states = np.unique(np.concatenate([[0], tails, heads]))
    graph = Product(
        [], states[:, None], np.searchsorted(states, tails), members, np.searchsorted(states, heads)
    )
    return graph, costs, states // product.size == layer_at[-1]
