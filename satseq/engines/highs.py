"""The few calls to HiGHS that the engines need."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

INFINITY = float("inf")


def new_solver(**options: Any) -> Any:
    """A silent solver on one thread, with these further options."""
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    return solver


def add_columns(solver: Any, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
    """Add variables that stand in no row yet. A single number holds for all of them."""
    costs, lower, upper = (np.array(array, float) for array in np.broadcast_arrays(costs, lower, upper))
    starts = np.zeros(len(costs), np.int32)
    no_rows = np.zeros(0, np.int32)
    no_values = np.zeros(0, float)
    solver.addCols(len(costs), costs, lower, upper, 0, starts, no_rows, no_values)


def add_rows(
    solver: Any, lower: ArrayLike, upper: ArrayLike, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
) -> None:
    """Add rows with these bounds, from entries (row, column, value). Entries in one cell add up."""
    lower, upper = (np.array(array, float, ndmin=1) for array in np.broadcast_arrays(lower, upper))
    rows, columns, values = (array.ravel() for array in np.broadcast_arrays(rows, columns, values))
    width = solver.getNumCol()
    # The matrix's cells are numbered row by row, which is the order that HiGHS wants.
    cells, cell_of_entry = np.unique(rows.astype(np.int64) * width + columns, return_inverse=True)
    sums = np.bincount(cell_of_entry, values, len(cells))
    nonzero = sums != 0
    cells = cells[nonzero]
    sums = sums[nonzero]
    starts = np.searchsorted(cells, np.arange(len(lower)) * width).astype(np.int32)
    solver.addRows(len(lower), lower, upper, len(sums), starts, (cells % width).astype(np.int32), sums)


def bound_columns(solver: Any, lower: Any, upper: Any) -> None:
    """Give the first columns new bounds."""
    solver.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)


def require_integers(solver: Any) -> None:
    count = solver.getNumCol()
    solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))


def run(solver: Any) -> bool | None:
    """Solve. Returns True for an optimum, False if infeasible within HiGHS's tolerances, and else None."""
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return True
    return False if is_infeasible(solver) else None


def is_infeasible(solver: Any) -> bool:
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible)


def has_solution(solver: Any) -> bool:
    return bool(solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)
