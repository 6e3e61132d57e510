"""The search engine. It finds sequences, and never claims that there is none."""

import math

from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.engines.search.annealing import mending
from satseq.engines.search.search import Search
from satseq.engines.search.starts import spread_sequence
from satseq.lowering.forms import Problem
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, silent

_REPORT_SECONDS = 0.5


def run(
    problem: Problem,
    seed: int = 0,
    work: int | None = None,
    report: Report = silent,
    clock: Clock | None = None,
) -> Outcome:
    if outcome := settled(problem):
        return (
            outcome if outcome.status == "feasible" else undecided(f"{outcome.reason}; search proves nothing")
        )
    search = Search(problem, spread_sequence(problem, seed), seed, clock)
    pause = Clock(_REPORT_SECONDS)
    for _ in mending(search) if len(problem.classes) > 1 else ():
        if not search.costs[0] or search.work >= (work or math.inf) or search.clock.expired:
            break
        if pause.expired:
            pause = Clock(_REPORT_SECONDS)
            report(f"cost {search.costs[0]}")
    if search.costs[0]:
        return undecided(f"the best sequence found costs {search.costs[0]}")
    return found(search.sequence)
