"""Implied constraints: next to each car stands one that may stand next to it.

The rules only say who cannot. With many rules on few cars each, a solver needs the positive form to see that
a car has run out of neighbours.
"""

from collections.abc import Sequence

import numpy as np

from satseq.compiler.positions import Positions
from satseq.lowering.forms import Capacity, Form

_MAX_LITERALS = 5_000_000


def add_neighbours(positions: Positions, forms: Sequence[Form]) -> None:
    counts, length = np.array(positions.problem.counts), positions.problem.length
    if positions.dense or length < 2 or len(counts) ** 2 * length > _MAX_LITERALS:
        return
    fits = np.ones((len(counts), len(counts)), bool)
    np.fill_diagonal(fits, counts > 1)
    for form in forms:
        if (
            isinstance(form, Capacity)
            and form.covers(length)
            and form.window > 1
            and 2 * form.heaviest > form.limit
        ):
            members, loads = list(form.loads), np.array(list(form.loads.values()))
            fits[np.ix_(members, members)] &= np.add.outer(loads, loads) <= form.limit
    with positions.formula.group("neighbours"):
        for member in np.flatnonzero(fits.sum(axis=1) < len(counts) - 1):
            here, others = positions.x[member], positions.x[fits[member]]
            positions.formula.add_rows(np.vstack([-here[:-1], others[:, 1:]]).T)
            positions.formula.add_rows(np.vstack([-here[1:], others[:, :-1]]).T)
