"""A sequence at the bound's cost, by an integer flow over few arcs.

A sequence of cost c uses only arcs whose reduced cost is at most c - L(p), so good prices p leave few.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from satseq.engines import highs
from satseq.engines.flow.network import connected_sequence, flow_program
from satseq.engines.flow.paths import Paths, lowest
from satseq.engines.flow.pricing import SCALE, DualBound
from satseq.engines.flow.product import Integers, Product

_LAYERS = 60
_CANDIDATE_ARCS = 40_000
_ARCS = 1_000, 2_500, 8_000


def cheap_sequence(
    paths: Paths, counts: Sequence[int], best: DualBound, cost: int, seconds: float
) -> list[int] | None:
    """A sequence that costs at most `cost`, with `seconds` for the programs. None proves nothing."""
    unrolled = _unrolled(paths, best.prices, cost * SCALE - best.value, _CANDIDATE_ARCS)
    if unrolled is None:
        return None
    deadline = time.monotonic() + seconds
    (graph, costs, exits), most = unrolled, cost - paths.start_cost
    ranks = _arc_ranks(graph, counts, costs, exits) if len(costs) > _ARCS[0] else costs
    for size in _ARCS if ranks is not None else ():
        arcs = np.sort(lowest(ranks, size))
        part = replace(graph, tails=graph.tails[arcs], members=graph.members[arcs], heads=graph.heads[arcs])
        # Any sequence within the cost will do, but the objective guides the search to one.
        limits = {"mip_abs_gap": 0.999, "objective_bound": most + 0.5}
        solver = _program(part, counts, costs[arcs], exits, **limits)
        sequence = connected_sequence(solver, part, counts, deadline - time.monotonic(), most)
        if sequence is not None or size >= len(costs) or time.monotonic() > deadline:
            return sequence
    return None


def _program(graph: Product, counts: Sequence[int], costs: Integers, exits: Integers, **options: Any) -> Any:
    solver = flow_program(graph, counts, costs, exact=True, **options)
    highs.add_rows(solver, 0, 0, 0, len(costs) + np.flatnonzero(~exits), 1)
    return solver


def _arc_ranks(graph: Product, counts: Sequence[int], costs: Integers, exits: Integers) -> Any:
    """Reduced cost less flow, in an interior optimum of the fractional flow. Low is promising."""
    solver = _program(graph, counts, costs, exits, solver="ipm", run_crossover="off", presolve="off")
    solver.run()
    solution = solver.getSolution()
    if highs.is_infeasible(solver) or not solution.dual_valid:
        return None
    return np.subtract(solution.col_dual, solution.col_value)[: len(costs)]


def _unrolled(
    paths: Paths, prices: Integers, slack: int, max_arcs: int
) -> tuple[Product, Integers, Integers] | None:
    """A copy of the states for each place near the ends, where costs differ, and one for all between.

    Returns that graph, its arcs' costs, and which states may end a sequence.
    """
    product, length = paths.product, paths.length
    first = stop = length // 2
    while first and paths.phase_of[first - 1] == paths.phase_of[length // 2]:
        first -= 1
    while stop < length and paths.phase_of[stop] == paths.phase_of[length // 2]:
        stop += 1
    layer_at = [0, *accumulate(not first <= place < stop for place in range(length))]
    if layer_at[-1] > _LAYERS:
        return None
    found, middle = [], None
    for place, through in enumerate(paths.through(prices, SCALE)):
        if first <= place < stop:
            through = middle = through if middle is None else np.minimum(middle, through)
        if not first <= place < stop - 1:
            arcs = lowest(through, max_arcs)
            arcs = arcs[through[arcs] <= slack]
            tails = layer_at[place] * product.size + product.tails[arcs]
            heads = layer_at[place + 1] * product.size + product.heads[arcs]
            found.append((through[arcs], tails, product.members[arcs], heads, paths.costs_at(place)[arcs]))
    slacks, *columns = map(np.concatenate, zip(*found, strict=True))
    tails, members, heads, costs = (column[np.sort(lowest(slacks, max_arcs))] for column in columns)
    states = np.unique(np.concatenate([[0], tails, heads]))
    graph = Product(
        [], states[:, None], np.searchsorted(states, tails), members, np.searchsorted(states, heads)
    )
    return graph, costs, (states // product.size == layer_at[-1]) & product.may_end[states % product.size]
