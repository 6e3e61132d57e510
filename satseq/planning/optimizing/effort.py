"""What a worker is told about how far to search."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """A level that has reached its bound needs no more work. `moves` limits each level, if it is given."""

    seconds: float
    bounds: Sequence[int]
    moves: int | None = None
