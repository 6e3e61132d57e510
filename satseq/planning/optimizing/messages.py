"""What `optimize` and its workers tell each other."""

from collections.abc import Sequence
from dataclasses import dataclass

from satseq.lowering.forms import Problem
from satseq.model.certificates import BoundStep


@dataclass(frozen=True)
class Turn:
    """Search on one level, until its cost is at `floor` or the work or the time is spent."""

    problem: Problem
    start: Sequence[int] | None
    level: int
    floor: int
    work: float
    seconds: float
    heat: bool
    breaks_out: bool
    seed: int


@dataclass(frozen=True)
class TurnResult:
    """Costs are from level 0 to the turn's."""

    sequence: Sequence[int]
    costs: list[int]
    first_costs: list[int]
    work: float


@dataclass(frozen=True)
class Candidate:
    sequence: Sequence[int]


@dataclass(frozen=True)
class Bound:
    """The level costs at least this in every valid sequence whose costs start as `given`.

    `proof` is a step that the independent checker has accepted.
    """

    level: int
    cost: int
    given: tuple[int, ...] = ()
    proof: BoundStep | None = None
