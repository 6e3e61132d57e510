"""The exact optimum of a small problem, by PySAT's core-guided MaxSAT solver RC2.

The levels are weighted so that the least sum is the lexicographic least. Each core is a set of soft clauses
of which one must fail, so the weight of the cores so far is a lower bound even if RC2 does not finish.
"""

from collections.abc import Callable
from typing import Any

from pysat.examples.rc2 import RC2, RC2Stratified

from cnf_out.pysat import to_wcnf
from satseq.compiler.passes import compile_problem, sequence_of_model
from satseq.compiler.settings import Settings
from satseq.engines.outcome import Outcome, found
from satseq.lowering.forms import Problem
from satseq.lowering.measures import level_weights
from satseq.planning.optimizing.messages import Bound, Candidate
from satseq.runtime.task import Report


def run(problem: Problem, report: Report) -> Outcome:
    """Solve to optimality. Reports a bound after each core, and then the sequence and each level's cost."""
    wcnf = to_wcnf(compile_problem(problem, Settings()))
    factors = level_weights(problem)[1:]
    several_weights = len(set(wcnf.wght)) > 1
    solver_class = RC2Stratified if several_weights else RC2
    with solver_class(wcnf, solver="g4", adapt=True, exhaust=True, minz=True) as rc2:
        _after_each_core(rc2, lambda: report(Bound(1, rc2.cost // factors[0])))
        model = rc2.compute()
        total = rc2.cost
    if model is None:
        return Outcome("infeasible", reason="the hard rules cannot all hold")
    sequence = sequence_of_model(problem, model)
    report(Candidate(sequence))
    given: tuple[int, ...] = ()
    for level, factor in enumerate(factors, 1):
        cost, total = divmod(total, factor)
        report(Bound(level, cost, given))
        given += (cost,)
    return found(sequence)


def _after_each_core(rc2: Any, notify: Callable[[], None]) -> None:
    """Have RC2 call `notify` whenever it has processed a core, for which it has no hook of its own."""
    process = rc2.process_core

    def process_and_notify() -> None:
        process()
        notify()

    rc2.process_core = process_and_notify
