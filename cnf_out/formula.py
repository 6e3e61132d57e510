"""The clause store and its one variable allocator.

Literals are numpy arrays of DIMACS integers. TRUE and FALSE may stand anywhere and are simplified away, so
that an encoding needs no special case at its edges.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Literals = NDArray[np.int32]
TRUE = np.int32(2**31 - 1)
FALSE = -TRUE
CHUNK_CLAUSES = 50_000  # handed out at a time, so that no copy of the whole formula is made


class FormulaTooLarge(Exception):
    """The store passed its limit on clauses."""


@dataclass
class GroupSize:
    """How much of a formula one named part takes."""

    variables: int = 0
    clauses: int = 0
    literals: int = 0


class Hint(NamedTuple):
    """When a solver should decide some variables, and which values it should try first.

    Variables are decided by ascending place, and within a place by ascending rank. Each field is broadcast
    against `variables`. Hints take effect through `ordering.OrderedFormula`.
    """

    variables: Literals
    places: ArrayLike
    ranks: ArrayLike
    values: ArrayLike


class Clauses(Protocol):
    """Finished hard clauses, as a writer or a solver takes them."""

    variables: int
    clauses: int
    groups: dict[str, GroupSize]

    def terminated_clauses(self) -> Iterator[Literals]: ...

    def clause_lists(self) -> Iterator[list[list[int]]]: ...


def with_terminators(block: Literals) -> Literals:
    """The block with a 0 after each clause, as DIMACS has it."""
    rows = np.zeros((len(block), block.shape[1] + 1), np.int32)
    rows[:, :-1] = block
    return rows


class Formula:
    """A formula while it is written.

    It holds hard clauses in blocks of equal width, soft unit clauses, hints, and each named group's size.
    """

    def __init__(self, max_clauses: float = math.inf) -> None:
        self.variables = 0
        self.clauses = 0
        self.blocks: list[Literals] = []
        self.soft: list[tuple[int, Literals]] = []
        self.hints: list[Hint] = []
        self.groups: dict[str, GroupSize] = {}
        self._max_clauses = max_clauses
        self._group = GroupSize()

    @property
    def top(self) -> int:
        """A weight above all soft clauses together."""
        return 1 + sum(weight * len(literals) for weight, literals in self.soft)

    @contextmanager
    def group(self, name: str) -> Iterator[None]:
        """Count what is added inside under `name`."""
        outer = self._group
        self._group = self.groups.setdefault(name, GroupSize())
        try:
            yield
        finally:
            self._group = outer

    @contextmanager
    def unless(self, literal: int) -> Iterator[None]:
        """The hard clauses that are added inside need not hold while `literal` is true."""
        first = len(self.blocks)
        yield
        for index, block in enumerate(self.blocks[first:], first):
            self.blocks[index] = np.column_stack([block, np.full(len(block), literal, np.int32)])
            self._group.literals += len(block)

    def expect(self, clauses: int) -> None:
        """Fail before building `clauses` more, if they would pass the limit."""
        if self.clauses + clauses > self._max_clauses:
            raise FormulaTooLarge(self.clauses + clauses)

    def new_variables(self, *shape: int) -> Literals:
        """An array of this shape, filled with the next unused variables."""
        count = math.prod(shape)
        if self.variables + count >= TRUE:
            raise FormulaTooLarge(self.variables + count)
        first = self.variables + 1
        self.variables += count
        self._group.variables += count
        return np.arange(first, first + count, dtype=np.int32).reshape(shape)

    def add(self, *columns: ArrayLike) -> None:
        """Add one clause per element: the disjunction of the columns, broadcast against each other."""
        rows = np.empty((*np.broadcast(*columns).shape, len(columns)), np.int32)
        for index, column in enumerate(columns):
            rows[..., index] = column
        self.add_rows(rows)

    def add_rows(self, rows: Literals) -> None:
        """Add the clauses that lie along the last axis, simplified by their TRUE and FALSE."""
        rows = rows.reshape(math.prod(rows.shape[:-1]), rows.shape[-1])
        if not rows.size or (rows.max() < TRUE and rows.min() > FALSE):
            self._store(rows)
            return
        # Row sums by a matrix product: reducing along a short axis is several times slower.
        ones = np.ones(rows.shape[1], np.int32)
        true_literals = (rows == TRUE) @ ones
        rows = rows[true_literals == 0]
        kept = rows != FALSE
        widths = kept @ ones
        for width in np.flatnonzero(np.bincount(widths)):
            chosen = widths == width
            self._store(rows[chosen][kept[chosen]].reshape(np.count_nonzero(chosen), width))

    def add_contradiction(self) -> None:
        """Make the formula unsatisfiable.

        This takes a variable and its negation, since not every solver or checker takes the empty clause.
        """
        variable = self.new_variables(1, 1)
        self._store(np.concatenate([variable, -variable]))

    def add_soft(self, literals: Literals, weight: int) -> None:
        """Add soft unit clauses: each literal costs `weight` when it is false."""
        literals = literals[literals != TRUE]
        broken = literals == FALSE
        if broken.any():
            # A file cannot say FALSE, so a variable that must be false stands for it.
            literals[broken] = self.new_variables(int(broken.sum()))
            self.add(-literals[broken])
        self.soft.append((weight, literals))

    def terminated_clauses(self) -> Iterator[Literals]:
        """The hard clauses as runs of literals, with a 0 after each clause."""
        for chunk in self._chunks():
            yield with_terminators(chunk).ravel()

    def clause_lists(self) -> Iterator[list[list[int]]]:
        """The hard clauses as Python lists, some thousands at a time."""
        for chunk in self._chunks():
            yield chunk.tolist()

    def _chunks(self) -> Iterator[Literals]:
        for block in self.blocks:
            for start in range(0, len(block), CHUNK_CLAUSES):
                yield block[start : start + CHUNK_CLAUSES]

    def _store(self, block: Literals) -> None:
        """Keep and count a block of clauses that holds neither TRUE nor FALSE."""
        if not len(block):
            return
        if not block.shape[1]:
            self.add_contradiction()
            return
        self.expect(len(block))
        self.blocks.append(block)
        self.clauses += len(block)
        self._group.clauses += len(block)
        self._group.literals += block.size
