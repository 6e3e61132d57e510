"""Implied constraints: next to each car stands one that may stand next to it.

The rules only say which cars cannot be neighbours. With many rules on few cars each, a solver must also be
told which can, to see that a car has run out of them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from satseq.compiler.positions import Positions
from satseq.lowering.forms import Capacity, Form, Problem

_MAX_LITERALS = 5_000_000  # these clauses grow with the square of the classes, and can be done without


def add_neighbours(positions: Positions, forms: Sequence[Form]) -> None:
    """For each class that bars several neighbours, list the classes that may stand before and after it."""
    classes = len(positions.problem.counts)
    length = positions.problem.length
    if positions.dense or length < 2 or classes**2 * length > _MAX_LITERALS:
        return
    fits = _possible_neighbours(positions.problem, forms)
    barred_neighbours = classes - fits.sum(axis=1)
    with positions.formula.group("neighbours"):
        for car_class in np.flatnonzero(barred_neighbours > 1):
            here = positions.x[car_class]
            neighbours = positions.x[fits[car_class]]
            positions.formula.add_rows(np.vstack([-here[:-1], neighbours[:, 1:]]).T)
            positions.formula.add_rows(np.vstack([-here[1:], neighbours[:, :-1]]).T)


def _possible_neighbours(problem: Problem, forms: Sequence[Form]) -> NDArray[np.bool_]:
    """For each two classes, whether their counts and the capacities let them stand side by side."""
    counts = np.array(problem.counts)
    fits = np.ones((len(counts), len(counts)), bool)
    np.fill_diagonal(fits, counts > 1)
    for form in forms:
        if not isinstance(form, Capacity) or not form.covers(problem.length):
            continue
        if form.window > 1 and 2 * form.heaviest > form.limit:
            members = list(form.loads)
            loads = np.array(list(form.loads.values()))
            fits[np.ix_(members, members)] &= np.add.outer(loads, loads) <= form.limit
    return fits
