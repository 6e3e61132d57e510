"""Entry points for the workers of `optimize`. Each imports its method late, so the parent stays light."""

from collections.abc import Sequence

from satseq.engines.outcome import Outcome
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.planning.optimizing.bounds.question import Findings, Question
from satseq.planning.optimizing.effort import Effort
from satseq.runtime.task import Report


def search(
    problem: Problem, start: Sequence[int] | None, seed: int, effort: Effort, *, report: Report
) -> None:
    from satseq.planning.optimizing.improving import improve

    improve(problem, start, seed, effort, report)


def dispatched(instance: Instance, *, report: Report) -> list[str] | None:
    from satseq.planning.dispatching.dispatch import dispatch

    return dispatch(instance).sequence


def bounds(question: Question, *, report: Report) -> tuple[tuple[int, tuple[int, ...]], Findings]:
    from satseq.planning.optimizing.bounds.rounds import run

    run(question, report)
    return (question.level, question.given), question.findings


def exhaustive_proofs(instance: Instance, bounds: Sequence[int], *, report: Report) -> None:
    from satseq.planning.optimizing.bounds.proofs import prove_exhaustively

    prove_exhaustively(instance, bounds, report)


def maxsat(problem: Problem, *, report: Report) -> Outcome:
    from satseq.planning.optimizing.maxsat import run

    return run(problem, report)
