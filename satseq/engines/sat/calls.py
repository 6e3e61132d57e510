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
    """A solver that holds the formula, and is freed on leaving."""
    solver = Solver(name=name, **options)
    try:
        for clauses in formula.clause_lists():
            # The empty deque runs the loop over the clauses in C.
            deque(map(solver.solver.add_clause, clauses), maxlen=0)
        yield solver
    finally:
        solver.delete()


def satisfiable(solver: Any, conflicts: int | None) -> bool | None:
    """Run the solver. Returns None if the conflicts run out first."""
    if conflicts is None:
        return bool(solver.solve())
    solver.conf_budget(conflicts)
    # Unlike `solve`, this tells a spent budget from a no. `expect_interrupt` makes Glucose leave Ctrl-C
    # to Python.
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
    """Compile the position formula and solve it. With `paced`, the solver is steered along the even pace.

    Under a corridor, `infeasible` says only that no sequence lies inside it.
    """
    if paced:
        formula = compile_paced(problem, settings, BACKENDS[name].phase, seed)
    else:
        formula = _shuffled(problem, settings, seed)
    with loaded(formula, name) as solver:
        del formula  # the solver has its own copy
        verdict = satisfiable(solver, conflicts if BACKENDS[name].budgets else None)
        if verdict is None:
            return undecided(f"undecided after {conflicts:,} conflicts")
        if not verdict:
            return Outcome("infeasible", reason="the formula is unsatisfiable")
        return found(sequence_of_model(problem, solver.get_model()))


def _shuffled(problem: Problem, settings: Settings, seed: int) -> Clauses:
    """The plain formula, with its clauses in an order that the seed chooses.

    Kissat takes no seed, but every solver's search depends on that order.
    """
    formula = compile_problem(problem, settings)
    if seed:
        random = np.random.default_rng(seed)
        formula.blocks = [random.permutation(block) for block in formula.blocks]
    return formula
