"""A sparse table of what many forms see of each class, so that one array operation judges them all."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from satseq.lowering.forms import Form, Problem

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
View = tuple[Mapping[int, int], int]  # what a form sees of the classes listed, and of all others


class Cells:
    """A cell is one form with one of the values that it sees, such as a window with the load 1.

    `form` and `value` describe each cell. Only the classes that a view lists are stored, so the results by
    class are relative to a class that no view lists. That is enough to compare them.
    """

    def __init__(self, problem: Problem, forms: Sequence[Form], views: Sequence[View]) -> None:
        self._classes = len(problem.classes)
        self._levels = problem.levels + 1
        cells: list[tuple[int, int]] = []
        defaults: list[int] = []
        listed_classes: list[int] = []
        listed_cells: list[int] = []
        for index, (values, default) in enumerate(views):
            distinct = dict.fromkeys([default, *values.values()])
            cell_of = {value: cell for cell, value in enumerate(distinct, len(cells))}
            defaults.append(cell_of[default])
            cells += ((index, value) for value in distinct)
            listed_classes += values.keys()
            listed_cells += [cell_of[value] for value in values.values()]

        # For each form, and then for each cell.
        self._defaults = np.array(defaults, np.int64)
        self.form, self.value = np.array(cells, np.int64).reshape(-1, 2).T.copy()
        self._default_of = self._defaults[self.form]
        self._penalty = np.array([form.penalty for form in forms], float)[self.form]

        # For each pair of a listed class and its cell, sorted by class.
        by_class = np.argsort(np.array(listed_classes, np.int64), kind="stable")
        self._car_class, self._cell = np.array([listed_classes, listed_cells], np.int64)[:, by_class].copy()
        levels = np.array([form.level for form in forms], np.int64)[self.form[self._cell]]
        self._slot = levels * self._classes + self._car_class  # in the flat array [level, class]
        cuts = np.searchsorted(self._car_class, np.arange(self._classes + 1)).tolist()
        self._cells_of = [self._cell[start:stop] for start, stop in pairwise(cuts)]

        # The order's cars in each cell. Those that a view does not list are in its default.
        counts = np.array(problem.counts, float)
        self.cars = np.bincount(self._cell, counts[self._car_class], len(cells)).astype(float)
        self.cars[self._defaults] += problem.length - self.by_form(self.cars)

    def of(self, car_class: int) -> Integers:
        """The cell of the class in each form."""
        cells = self._defaults.copy()
        listed = self._cells_of[car_class]
        cells[self.form[listed]] = listed
        return cells

    def by_form(self, amounts: Reals) -> Reals:
        """The sum over each form's cells."""
        return np.bincount(self.form, amounts, len(self._defaults)).astype(float, copy=False)

    def by_class(self, amounts: Reals) -> Reals:
        """The sum over each class's cells, less that over the default cells."""
        relative = (amounts - amounts[self._default_of])[self._cell]
        return np.bincount(self._car_class, relative, self._classes).astype(float, copy=False)

    def costs(self, violations: Reals) -> Reals:
        """As `by_class`, times the penalties, as an array [level, class]."""
        relative = ((violations - violations[self._default_of]) * self._penalty)[self._cell]
        costs = np.bincount(self._slot, relative, self._levels * self._classes).astype(float, copy=False)
        return costs.reshape(self._levels, -1)
