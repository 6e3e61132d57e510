"""Number, negate and sort a formula, so that a stock solver's first decisions follow the formula's hints.

Before its first conflict, a solver has only its defaults to go by:

    solver              decides first                            and tries
    CaDiCaL             the highest variable                     true
    Kissat              the variable whose first clause is last  true
    MiniSat, Glucose    variable 1, and then the highest         false

So the variables to decide first get the highest numbers, and clauses are sorted by their highest variable.
No one file suits both a solver that tries true and one that tries false. Renaming and negating variables
neither adds nor loses a model.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cnf_out.formula import CHUNK_CLAUSES, Formula, Literals, with_terminators


class OrderedFormula:
    """A formula's hard clauses, ready for a solver that first tries `phase`.

    The first `kept` variables keep their numbers and their meaning. Any other variable without a hint is
    decided after those with one, and is first tried as false.
    """

    def __init__(self, formula: Formula, kept: int, phase: bool) -> None:
        self.variables = formula.variables
        self.clauses = formula.clauses
        self.groups = formula.groups
        renamed = _renaming(formula, kept, phase)
        self._literals = np.empty(sum(block.size + len(block) for block in formula.blocks), np.int32)
        lengths = np.empty(self.clauses, np.int32)
        highest = np.empty(self.clauses, np.int32)  # each clause's highest variable
        clause = literal = 0
        for block in formula.blocks:
            rows = with_terminators(renamed[block])
            self._literals[literal : literal + rows.size] = rows.ravel()
            lengths[clause : clause + len(rows)] = rows.shape[1]
            # Column by column, since reducing along a short axis is several times slower.
            highest[clause : clause + len(rows)] = np.abs(rows.T, order="C").max(axis=0)
            clause += len(rows)
            literal += rows.size
        # The literals stay where they are, and only the clauses' starts and lengths are sorted.
        order = np.argsort(highest, kind="stable")
        self._starts = (np.cumsum(lengths) - lengths)[order]
        self._lengths = lengths[order]

    def terminated_clauses(self) -> Iterator[Literals]:
        """The clauses as runs of literals, with a 0 after each clause."""
        for first in range(0, self.clauses, CHUNK_CLAUSES):
            starts = self._starts[first : first + CHUNK_CLAUSES]
            lengths = self._lengths[first : first + CHUNK_CLAUSES]
            starts_in_run = np.cumsum(lengths) - lengths
            shifts = np.repeat(starts - starts_in_run, lengths)
            yield self._literals[shifts + np.arange(len(shifts))]

    def clause_lists(self) -> Iterator[list[list[int]]]:
        """The clauses as Python lists, some thousands at a time."""
        for run in self.terminated_clauses():
            literals = run.tolist()
            ends = np.flatnonzero(run == 0)
            starts = np.append(0, ends[:-1] + 1)
            yield [literals[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


def _renaming(formula: Formula, kept: int, phase: bool) -> NDArray[np.int32]:
    """The new literal for each old one. Negative indices reach the negative literals."""
    size = formula.variables + 1
    places = np.full(size, np.inf)
    ranks = np.zeros(size)
    values = np.zeros(size, bool)
    for hint in formula.hints:
        places[hint.variables] = hint.places
        ranks[hint.variables] = hint.ranks
        values[hint.variables] = hint.values
    movable = slice(kept + 1, size)
    last_decided_first = np.lexsort((-ranks[movable], -places[movable]))
    numbers = np.arange(size, dtype=np.int32)
    numbers[movable][last_decided_first] = np.arange(kept + 1, size)
    numbers[movable] *= np.where(values[movable] == phase, 1, -1)
    return np.concatenate([numbers, -numbers[:0:-1]])
