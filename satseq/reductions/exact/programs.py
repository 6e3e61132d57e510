"""Integer programs without an objective, on HiGHS."""

import math
from collections.abc import Mapping
from typing import Any, Literal


class Program:
    """An integer program whose columns are whole numbers from 0 to `most`."""

    def __init__(self, columns: int, most: int) -> None:
        import highspy
        import numpy as np

        self._status: Any = highspy.HighsModelStatus
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("threads", 1)
        self._solver.addVars(columns, [0] * columns, [most] * columns)
        self._solver.changeColsIntegrality(columns, list(range(columns)), np.ones(columns, np.uint8))

    def require(self, least: float, terms: Mapping[int, int], most: float = math.inf) -> None:
        """Add a row: the sum of the `terms`, which are coefficients by column, lies between the bounds."""
        self._solver.addRow(least, most, len(terms), list(terms), list(terms.values()))

    def solve(self, seconds: float = math.inf) -> list[int] | Literal[False] | None:
        """The columns' values, False if there are none, or None if undecided."""
        self._solver.setOptionValue("time_limit", seconds)
        self._solver.run()
        status = self._solver.getModelStatus()
        if status == self._status.kOptimal:
            return [round(value) for value in self._solver.getSolution().col_value]
        return False if status == self._status.kInfeasible else None
