"""What `optimize` and its workers tell each other."""

from collections.abc import Sequence
from dataclasses import dataclass

from satseq.lowering.forms import Problem
from satseq.model.certificates import BoundStep


@dataclass(frozen=True)
class Turn:
    """A request to search one level, until its cost is at `floor` or the work or the time is spent.

    With `heat` the turn is a cooling, and without it a cold drift. `breaks_out` allows the search to break
    out of a local minimum.
    """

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
    """Where a turn ended, and the costs that it began with. Costs are from level 0 to the turn's."""

    sequence: Sequence[int]
    costs: list[int]
    first_costs: list[int]
    work: float


@dataclass(frozen=True)
class Candidate:
    """A sequence that a worker has found, and that is still to be checked."""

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
