"""A buffer for clauses that are made one by one, since the formula takes them best as arrays."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, combinations

import numpy as np

from cnf_out.formula import Formula
from encoders.cardinality import at_most

_PAIRWISE = 7  # for so few literals no encoding of "at most one" is much smaller


class ClauseBuffer:
    """Collects clauses and cardinality constraints, and hands those of one size to the formula together."""

    def __init__(self, formula: Formula, encoding: str) -> None:
        self.formula = formula
        self._encoding = encoding
        self.clauses: list[Sequence[int]] = []
        self._cardinalities: dict[tuple[int, int], list[Sequence[int]]] = defaultdict(list)  # by size, bound

    def new_variables(self, count: int) -> list[int]:
        variables: list[int] = self.formula.new_variables(count).tolist()
        return variables

    def at_most(self, literals: Sequence[int], bound: int) -> None:
        if bound == 1 and len(literals) <= _PAIRWISE:
            self.clauses += combinations([-literal for literal in literals], 2)
        elif bound < len(literals):
            self._cardinalities[len(literals), bound].append(literals)

    def exactly(self, literals: Sequence[int], count: int) -> None:
        self.at_most(literals, count)
        if count == 1:
            self.clauses.append(literals)
        else:
            self.at_most([-literal for literal in literals], len(literals) - count)

    def flush(self) -> None:
        """Move all that was collected into the formula."""
        by_width = defaultdict(list)
        for clause in self.clauses:
            by_width[len(clause)].append(clause)
        for width, rows in by_width.items():
            literals = np.fromiter(chain.from_iterable(rows), np.int32)
            self.formula.add_rows(literals.reshape(len(rows), width))
        for (_, bound), rows in self._cardinalities.items():
            at_most(self.formula, np.array(rows, np.int32), bound, self._encoding)
        self.clauses.clear()
        self._cardinalities.clear()
