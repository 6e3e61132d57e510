"""One formula on one solver."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pysat.solvers import Solver

from cnf_out.formula import Clauses
from satseq.compiler.passes import compile_paced, compile_problem, sequence_of_model
from satseq.compiler.settings import Settings
from satseq.engines.outcome import Outcome, found, undecided
from satseq.engines.sat.backends import BACKENDS
from satseq.lowering.forms import Problem


@contextmanager
def loaded(formula: Clauses, name: str, **options: Any) -> Iterator[Any]:
    solver = Solver(name=name, **options)
    try:
        for clauses in formula.clause_lists():
            deque(map(solver.solver.add_clause, clauses), maxlen=0)
        yield solver
    finally:
        solver.delete()


def satisfiable(solver: Any, conflicts: int | None) -> bool | None:
    """None when the conflicts run out."""
    if conflicts is None:
        return bool(solver.solve())
    solver.conf_budget(conflicts)
    # `solve` would say False at the end of the budget. Expecting an interrupt, Glucose leaves Ctrl-C alone.
    verdict: bool | None = solver.solve_limited(expect_interrupt=True)
    return verdict


def solve_once(
    problem: Problem,
    settings: Settings,
    name: str,
    conflicts: int | None = None,
    seed: int = 0,
    paced: bool = False,
) -> Outcome:
    """`infeasible` speaks of this formula only: inside a corridor it does not speak of the problem."""
    if paced:
        formula = compile_paced(problem, settings, BACKENDS[name].phase, seed)
    else:
        formula = _shuffled(problem, settings, seed)
    with loaded(formula, name) as solver:
        del formula
        verdict = satisfiable(solver, conflicts if BACKENDS[name].budgets else None)
        if verdict is None:
            return undecided(f"undecided after {conflicts:,} conflicts")
        if not verdict:
            return Outcome("infeasible", reason="the formula is unsatisfiable")
        return found(sequence_of_model(problem, solver.get_model()))


def _shuffled(problem: Problem, settings: Settings, seed: int) -> Clauses:
    """The plain formula. Kissat takes no seed, but every solver's search depends on the clauses' order."""
    formula = compile_problem(problem, settings)
    if seed:
        random = np.random.default_rng(seed)
        formula.blocks = [random.permutation(block) for block in formula.blocks]
    return formula
