"""The flow through a product as a linear or integer program, and the way back to a sequence."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satseq.compiler.walk.trails import euler_trail
from satseq.engines import highs
from satseq.engines.flow.product import Integers, Product

_CUT_ROUNDS = 200  # each solves the integer program again
_SIMPLEX_ARCS = 3_500  # up to here the simplex method is the quicker, and beyond it the interior point method
_PRIMAL_SIMPLEX: dict[str, Any] = {"solver": "simplex", "simplex_strategy": 4}
_INTERIOR: dict[str, Any] = {"solver": "ipm", "run_crossover": "off"}
_TOLERANCE = 1e-5  # cars


def flow_program(product: Product, counts: Sequence[int], costs: Any, *, exact: bool, **options: Any) -> Any:
    """The linear program in which one unit flows from the start to any end.

    Each class's arcs carry its count if `exact`, and else at most that. The columns are the arcs, then an
    exit per state. The rows are the classes, then the states.
    """
    arcs = np.arange(len(product.tails))
    states = np.arange(product.size)
    solver = highs.new_solver(**options)
    highs.add_columns(solver, np.broadcast_to(costs, len(arcs)), 0, highs.INFINITY)
    highs.add_columns(solver, np.zeros(product.size), 0, np.where(product.may_end, highs.INFINITY, 0))
    highs.add_rows(solver, counts if exact else -highs.INFINITY, counts, product.classes, arcs, 1)
    # For each state: the flow out, less the flow in, and its exit.
    rows = np.concatenate([product.tails, product.heads, states])
    columns = np.concatenate([arcs, arcs, len(arcs) + states])
    values = np.repeat([1, -1, 1], [len(arcs), len(arcs), product.size])
    supply = np.where(states == 0, 1, 0)
    highs.add_rows(solver, supply, supply, rows, columns, values)
    return solver


def shortfall_weights(product: Product, counts: Sequence[int]) -> NDArray[np.float64] | None:
    """Suggest a weight per class from the dual, if even a fractional flow cannot place every car."""
    method = _PRIMAL_SIMPLEX if len(product.tails) <= _SIMPLEX_ARCS else _INTERIOR
    solver = flow_program(product, counts, -1, exact=False, presolve="off", **method)
    if not highs.run(solver):
        return None
    placed_cars = -solver.getObjectiveValue()
    if placed_cars > sum(counts) - _TOLERANCE:
        return None
    duals: NDArray[np.float64] = np.array(solver.getSolution().row_dual[: len(counts)])
    return 1 + duals  # a placed car gains 1, and the dual of its class's row is at most 0


def integer_sequence(product: Product, counts: Sequence[int], seed: int) -> list[int] | None:
    """A sequence that keeps the product's forms. None proves nothing."""
    solver = flow_program(product, counts, 0, exact=True, random_seed=seed % 2**31)
    return connected_sequence(solver, product, counts)


def connected_sequence(
    solver: Any, product: Product, counts: Sequence[int], seconds: float = highs.INFINITY, most: float = 0
) -> list[int] | None:
    """Solve a `flow_program` in integers, and cut off cycles that the path never reaches.

    Returns a sequence whose objective is at most `most`. None proves nothing.
    """
    highs.require_integers(solver)
    deadline = time.monotonic() + seconds
    for _ in range(_CUT_ROUNDS):
        solver.setOptionValue("time_limit", max(deadline - time.monotonic(), 0))
        highs.run(solver)
        if not highs.has_solution(solver) or solver.getObjectiveValue() > most + 0.5:
            return None
        flow = np.rint(solver.getSolution().col_value[: len(product.tails)]).astype(np.int64)
        used = np.flatnonzero(flow)
        arcs = np.column_stack([product.tails, product.classes, product.heads])[used].tolist()
        sequence, unused = euler_trail(arcs, flow[used].tolist())
        if not any(unused):
            placed = np.bincount(sequence, minlength=len(counts)).tolist()
            return sequence if placed == list(counts) else None
        while any(unused):  # each connected part of the stranded flow gets its own cuts
            tail, _, _ = arcs[np.argmax(unused)]
            _, rest = euler_trail(arcs, unused, tail)
            cycle_arcs = used[np.greater(unused, rest)]
            _demand_entry(solver, product, counts, product.tails[cycle_arcs])
            unused = rest
    return None


def _demand_entry(solver: Any, product: Product, counts: Sequence[int], states: Integers) -> None:
    """Add subtour cuts: flow leaves these states only if some enters them. One cut per class is tighter."""
    stranded = np.zeros(product.size, bool)
    stranded[states] = True
    leaving = stranded[product.tails]
    entering = np.flatnonzero(~leaving & stranded[product.heads])
    for car_class in np.unique(product.classes[leaving]):
        class_arcs = np.flatnonzero(leaving & (product.classes == car_class))
        factors = np.repeat([1, -counts[car_class]], [len(class_arcs), len(entering)])
        highs.add_rows(solver, -highs.INFINITY, 0, 0, np.concatenate([class_arcs, entering]), factors)
