"""What one worker is asked to bound, and what it hands on to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from satseq.lowering.forms import Problem
from satseq.model.bound_certificate import BoundStep
from satseq.model.instance import Instance

ROUNDS = 3


@dataclass
class Findings:
    """The steps so far; what two rules cost together beyond their own costs; and the groups that are done."""

    steps: list[BoundStep] = field(default_factory=list)
    clashes: Mapping[frozenset[int], float] | None = None
    finished: set[tuple[str | None, frozenset[int], int]] = field(default_factory=set)
    rounds: int = 0


@dataclass(frozen=True)
class Question:
    """The least cost of `level`, among the lines whose costs start as `given`.

    A line that costs `known` exists. With `instance`, each bound goes through the independent checker.
    """

    problem: Problem
    level: int
    given: tuple[int, ...] = ()
    known: int | None = None
    findings: Findings = field(default_factory=Findings)
    instance: Instance | None = None
    seconds: float = float("inf")
