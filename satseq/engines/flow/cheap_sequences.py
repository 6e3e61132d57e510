"""A sequence at the bound's cost, by an integer flow over few arcs.

A sequence of cost c uses only arcs whose reduced cost is at most c - L(p), so good prices p leave few.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from satseq.engines import highs
from satseq.engines.flow.network import connected_sequence, flow_program
from satseq.engines.flow.paths import Paths, lowest
from satseq.engines.flow.pricing import SCALE, DualBound
from satseq.engines.flow.product import Integers, Product, renumbered_states

# Larger numbers miss fewer sequences, and give harder programs.
_LAYERS = 60  # places near the ends that get a copy of the states
_CANDIDATE_ARCS = 40_000  # in the fractional flow that ranks the arcs
_PROGRAM_ARCS = (1_000, 2_500, 8_000)  # in the integer programs, which are tried in turn


class _Unrolled(NamedTuple):
    """A graph in which an arc costs the same wherever a path takes it."""

    graph: Product
    costs: Integers  # per arc
    may_end: NDArray[np.bool_]  # per state

    def restricted(self, arcs: Integers) -> "_Unrolled":
        graph = self.graph
        part = replace(graph, tails=graph.tails[arcs], classes=graph.classes[arcs], heads=graph.heads[arcs])
        return _Unrolled(part, self.costs[arcs], self.may_end)


def cheap_sequence(
    paths: Paths, counts: Sequence[int], best: DualBound, cost: int, seconds: float
) -> list[int] | None:
    """A sequence that costs at most `cost`, with `seconds` for the programs. None proves nothing."""
    unrolled = _unrolled(paths, best.prices, slack=cost * SCALE - best.value)
    if unrolled is None:
        return None
    deadline = time.monotonic() + seconds
    all_arcs = len(unrolled.costs)
    # If the first program takes all the arcs, any ranks will do.
    ranks = _arc_ranks(unrolled, counts) if all_arcs > _PROGRAM_ARCS[0] else unrolled.costs
    if ranks is None:
        return None
    most = cost - paths.start_cost
    for size in _PROGRAM_ARCS:
        part = unrolled.restricted(np.sort(lowest(ranks, size)))
        # Any sequence within the cost will do, but the objective guides the search to one.
        # Costs are whole numbers, so a gap below 1 is closed.
        solver = _program(part, counts, mip_abs_gap=0.999, objective_bound=most + 0.5)
        sequence = connected_sequence(solver, part.graph, counts, deadline - time.monotonic(), most)
        if sequence is not None or size >= all_arcs or time.monotonic() > deadline:
            return sequence
    return None


def _program(unrolled: _Unrolled, counts: Sequence[int], **options: Any) -> Any:
    """The flow program, with a row that shuts the exits of the states where no sequence may end."""
    solver = flow_program(unrolled.graph, counts, unrolled.costs, exact=True, **options)
    shut_exits = len(unrolled.costs) + np.flatnonzero(~unrolled.may_end)
    highs.add_rows(solver, lower=0, upper=0, rows=0, columns=shut_exits, values=1)
    return solver


def _arc_ranks(unrolled: _Unrolled, counts: Sequence[int]) -> Any:
    """Rank the arcs, the most promising lowest. Returns None if there is no fractional flow.

    An arc's rank is its reduced cost less its flow, in an interior optimum.
    """
    solver = _program(unrolled, counts, solver="ipm", run_crossover="off", presolve="off")
    solver.run()
    solution = solver.getSolution()
    if highs.is_infeasible(solver) or not solution.dual_valid:
        return None
    return np.subtract(solution.col_dual, solution.col_value)[: len(unrolled.costs)]


def _middle_places(paths: Paths) -> range:
    """The places around the middle of the sequence at which the arcs cost the same as in the middle."""
    middle = paths.length // 2
    first = stop = middle
    while first > 0 and paths.phase_of[first - 1] == paths.phase_of[middle]:
        first -= 1
    while stop < paths.length and paths.phase_of[stop] == paths.phase_of[middle]:
        stop += 1
    return range(first, stop)


def _unrolled(paths: Paths, prices: Integers, slack: int) -> _Unrolled | None:
    """Copy the states into a layer for each place near the ends, where costs differ, and one for all between.

    An arc is kept if a path through it is at most `slack` dearer than the cheapest. Returns None if there
    would be too many layers.
    """
    product = paths.product
    middle = _middle_places(paths)
    layer_at = [0, *accumulate(0 if place in middle else 1 for place in range(paths.length))]
    last_layer = layer_at[-1]
    if last_layer > _LAYERS:
        return None
    layers = []
    least_in_middle = None
    for place, through in enumerate(paths.through(prices, SCALE)):
        if place in middle:
            # The middle places share their arcs, and each arc is judged at its best place.
            if least_in_middle is not None:
                through = np.minimum(least_in_middle, through)
            least_in_middle = through
            if place != middle[-1]:
                continue
        arcs = lowest(through, _CANDIDATE_ARCS)
        is_cheap = through[arcs] <= slack
        arcs = arcs[is_cheap]
        tails = layer_at[place] * product.size + product.tails[arcs]
        heads = layer_at[place + 1] * product.size + product.heads[arcs]
        layers.append((through[arcs], tails, product.classes[arcs], heads, paths.costs_at(place)[arcs]))
    slacks, tails, classes, heads, costs = (np.concatenate(column) for column in zip(*layers, strict=True))
    kept = np.sort(lowest(slacks, _CANDIDATE_ARCS))
    states, tails, heads = renumbered_states(tails[kept], heads[kept])
    graph = Product([], states[:, None], tails, classes[kept], heads)
    layer, product_state = np.divmod(states, product.size)
    return _Unrolled(graph, costs[kept], (layer == last_layer) & product.may_end[product_state])
