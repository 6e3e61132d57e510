"""What an engine hands back, before the checker has seen it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from satseq.engines.counting_argument import CountingArgument
from satseq.lowering.forms import Fixed, Problem
from satseq.model.certificates import WeightCertificate
from satseq.runtime.task import Report


@dataclass(frozen=True)
class Outcome:
    """An engine's verdict, with a sequence of classes for a yes, and any weights or argument for a no."""

    status: Literal["feasible", "infeasible", "unknown"]
    sequence: Sequence[int] | None = None
    reason: str | None = None
    weights: WeightCertificate | None = None
    heaviest: int | None = None  # what no sequence exceeds under the weights
    count: int | None = None  # of all sequences
    argument: CountingArgument | None = None


def found(sequence: Sequence[int]) -> Outcome:
    return Outcome("feasible", sequence)


def undecided(reason: str) -> Outcome:
    return Outcome("unknown", reason=reason)


def outweighed(problem: Problem, weights: Sequence[int], heaviest: int | None) -> Outcome:
    """The refutation that the order weighs more than `heaviest`, which no valid sequence exceeds.

    If `heaviest` is None, no sequence of this length keeps the forms, whatever its counts.
    """
    by_name: dict[str, int] = {}
    for types, weight in zip(problem.classes, weights, strict=True):
        if weight:
            by_name.update(dict.fromkeys(types, weight))
    rules = sorted({form.rule for form in problem.forms})
    certificate = WeightCertificate(by_name, tuple(rules))
    order = problem.total(dict(enumerate(weights)))
    if heaviest is None:
        reason = f"no sequence of {problem.length} of these types keeps {rule_list(rules)}"
    else:
        reason = f"the order weighs {order}, but a sequence that keeps {rule_list(rules)} at most {heaviest}"
    return Outcome("infeasible", reason=reason, weights=certificate, heaviest=heaviest)


def rule_list(rules: Iterable[int]) -> str:
    return ", ".join(f"rules[{rule}]" for rule in rules)


def settled(problem: Problem) -> Outcome | None:
    """The answer, if the lowering alone has given it."""
    for form in problem.forms:
        if isinstance(form, Fixed) and not form.level:
            return Outcome("infeasible", reason=f"every order breaks rules[{form.rule}]")
    return None if problem.length else found([])


def listed(
    problem: Problem, sequences: Callable[[], Iterable[list[int]]], wanted: int, report: Report
) -> Outcome:
    """Report `wanted` sequences, or all for 0. The outcome has a count if there are no more."""
    if outcome := settled(problem):
        if outcome.sequence is None:
            return replace(outcome, count=0)
        report([])
        return replace(outcome, count=1)
    count = 0
    for count, sequence in enumerate(sequences(), 1):
        report(sequence)
        if count == wanted:
            return Outcome("feasible")
    return Outcome("feasible" if count else "infeasible", count=count)
