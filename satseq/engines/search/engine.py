"""The search engine. It finds sequences, and never claims that there is none."""

import math

from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.engines.search import tuning
from satseq.engines.search.annealing import mending
from satseq.engines.search.search import Search
from satseq.engines.search.starts import spread_sequence
from satseq.lowering.forms import Problem
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, silent


def run(
    problem: Problem,
    seed: int = 0,
    work: int | None = None,
    report: Report = silent,
    clock: Clock | None = None,
) -> Outcome:
    """Search for a sequence that keeps the hard rules, until the `work` or the clock runs out."""
    if outcome := settled(problem):
        if outcome.status == "feasible":
            return outcome
        return undecided(f"{outcome.reason}; search proves nothing")
    search = Search(problem, spread_sequence(problem, seed), seed, clock)
    if len(problem.classes) > 1:  # or else there is only one sequence
        _mend(search, work or math.inf, report)
    if search.costs[0]:
        return undecided(f"the best sequence found costs {search.costs[0]}")
    return found(search.sequence)


def _mend(search: Search, most_work: float, report: Report) -> None:
    """Run the search until it succeeds or must stop, and report its cost now and then."""
    next_report = Clock(tuning.REPORT_SECONDS)
    for _ in mending(search):
        if not search.costs[0] or search.work >= most_work or search.clock.expired:
            return
        if next_report.expired:
            next_report = Clock(tuning.REPORT_SECONDS)
            report(f"cost {search.costs[0]}")
