"""What the workers of `optimize` report."""

from collections.abc import Sequence
from dataclasses import dataclass

from satseq.model.certificates import BoundStep


@dataclass(frozen=True)
class Candidate:
    sequence: Sequence[int]


@dataclass(frozen=True)
class Bound:
    """The level costs at least this in every line that keeps the hard rules and whose costs start as `given`.

    `proof` is a step that the independent checker has accepted.
    """

    level: int
    cost: int
    given: tuple[int, ...] = ()
    proof: BoundStep | None = None
