"""What one task is asked to bound, and what it hands on to the next."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from satseq.lowering.forms import Problem
from satseq.model.certificates import BoundStep
from satseq.model.instance import Instance
from satseq.planning.optimizing.tuning import ROUND_BUDGETS

if TYPE_CHECKING:
    from satseq.engines.flow.pricing import DualBound

ROUNDS = len(ROUND_BUDGETS)


@dataclass
class Findings:
    """What the rounds so far have found for one level.

    `interactions` has what two rules cost together beyond their own costs. `priced` has each subproblem's
    best bound, with the work that was allowed for it. `idle` is the processor seconds since the level's bound
    last rose.
    """

    steps: list[BoundStep] = field(default_factory=list)
    interactions: dict[frozenset[int], float] = field(default_factory=dict)
    priced: dict[Hashable, tuple[int, "DualBound | None"]] = field(default_factory=dict)
    rounds: int = 0
    idle: float = 0
    stations_go_on: bool = True  # whether more contexts may still raise the stations' bound


@dataclass(frozen=True)
class BoundRequest:
    """Asks for a bound on the cost of `level`, among the sequences whose costs start as `given`.

    A sequence that costs `known` exists. With `instance`, each bound goes through the independent checker.
    The task ends after `seconds`, or once the bound has not risen for `patience` seconds.
    """

    problem: Problem
    level: int
    given: tuple[int, ...] = ()
    known: int | None = None
    findings: Findings = field(default_factory=Findings)
    instance: Instance | None = None
    seconds: float = float("inf")
    patience: float = float("inf")
