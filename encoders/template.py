"""An encoding is worked out once, clause by clause, and then stamped onto many rows of literals at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from cnf_out.formula import Formula, Literals


class Draft:
    """A template while it is written: clauses over the inputs 1 to `inputs` and helpers after them."""

    def __init__(self, inputs: int) -> None:
        self.inputs = list(range(1, inputs + 1))
        self.variables = inputs
        self.clauses: list[Sequence[int]] = []

    def new_variables(self, count: int) -> list[int]:
        self.variables += count
        return list(range(self.variables - count + 1, self.variables + 1))

    def template(self) -> "Template":
        return Template(len(self.inputs), self.variables, self.clauses)


class Template:
    """A finished encoding. It takes `size` clauses and `helpers` new variables for each row of inputs."""

    def __init__(self, inputs: int, variables: int, clauses: Iterable[Sequence[int]]) -> None:
        by_width = defaultdict(list)
        for clause in clauses:
            by_width[len(clause)].append(clause)
        self.helpers = max(0, variables - inputs)
        self.size = sum(map(len, by_width.values()))
        self._blocks = [np.array(by_width[width], np.int32) for width in sorted(by_width)]

    def stamp(self, formula: Formula, rows: Literals) -> None:
        """Add the clauses for every row along the last axis, each with its own helper variables."""
        count = math.prod(rows.shape[:-1])
        formula.expect(count * self.size)
        inputs = rows.reshape(count, rows.shape[-1])
        positive = np.hstack([inputs, formula.new_variables(count, self.helpers)])
        # Column i holds the literal i, and column -i its negation.
        literals = np.hstack([np.zeros((count, 1), np.int32), positive, -positive[:, ::-1]])
        for block in self._blocks:
            formula.add_rows(literals[:, block])
