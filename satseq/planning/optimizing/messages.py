"""What the workers of `optimize` report."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Candidate:
    line: Sequence[int]


@dataclass(frozen=True)
class Bound:
    """The level costs at least this in every line that keeps the hard rules.

    MaxSAT's bounds on later levels hold only for lines that are optimal on the earlier ones. It sends them
    after such a line.
    """

    level: int
    cost: int
