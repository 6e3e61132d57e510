"""Entry points for the workers of `optimize`. Each imports its method late, so the parent stays light."""

from collections.abc import Sequence

from satseq.engines.outcome import Outcome
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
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


def bounds(problem: Problem, *, report: Report) -> None:
    from satseq.planning.optimizing.bounds import run

    run(problem, report)


def maxsat(problem: Problem, *, report: Report) -> Outcome:
    from satseq.planning.optimizing.maxsat import run

    return run(problem, report)
