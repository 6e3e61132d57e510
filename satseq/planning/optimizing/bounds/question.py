"""What one worker is asked to bound, and what it hands on to the next."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from satseq.lowering.forms import Problem
from satseq.model.bound_certificate import BoundStep
from satseq.model.instance import Instance

if TYPE_CHECKING:
    from satseq.engines.flow.pricing import Priced

ROUNDS = 3


@dataclass
class Findings:
    """The steps so far; what two rules cost together beyond their own costs; and each group's pricing."""

    steps: list[BoundStep] = field(default_factory=list)
    clashes: dict[frozenset[int], float] = field(default_factory=dict)
    priced: dict[Hashable, tuple[int, "Priced | None"]] = field(default_factory=dict)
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
