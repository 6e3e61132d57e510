"""The little of HiGHS that the engines use."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

INFINITY = float("inf")


def new_solver(**options: Any) -> Any:
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        solver.setOptionValue(name, value)
    return solver


def add_columns(solver: Any, costs: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
    costs, lower, upper = (np.array(each, float) for each in np.broadcast_arrays(costs, lower, upper))
    nothing = np.zeros(0, np.int32)
    solver.addCols(len(costs), costs, lower, upper, 0, np.zeros(len(costs), np.int32), nothing, nothing * 1.0)


def add_rows(
    solver: Any, lower: ArrayLike, upper: ArrayLike, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
) -> None:
    """Rows with these bounds, from entries (row, column, value). Entries at one spot add up."""
    lower, upper = (np.array(each, float, ndmin=1) for each in np.broadcast_arrays(lower, upper))
    rows, columns, values = (each.ravel() for each in np.broadcast_arrays(rows, columns, values))
    width = solver.getNumCol()
    spots, index = np.unique(rows.astype(np.int64) * width + columns, return_inverse=True)
    sums = np.bincount(index, values, len(spots))
    spots, sums = spots[sums != 0], sums[sums != 0]
    starts = np.searchsorted(spots, np.arange(len(lower)) * width).astype(np.int32)
    solver.addRows(len(lower), lower, upper, len(sums), starts, (spots % width).astype(np.int32), sums)


def bound_columns(solver: Any, lower: Any, upper: Any) -> None:
    """New bounds for the first columns."""
    solver.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)


def require_integers(solver: Any) -> None:
    count = solver.getNumCol()
    solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))


def run(solver: Any) -> bool | None:
    """True if solved, False if infeasible within HiGHS's tolerances, else None."""
    solver.run()
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        return True
    return False if is_infeasible(solver) else None


def is_infeasible(solver: Any) -> bool:
    return bool(solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible)


def has_solution(solver: Any) -> bool:
    return bool(solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible)
