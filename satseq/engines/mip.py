"""The paper's integer program on HiGHS."""

from typing import assert_never

import numpy as np

from satseq.compiler.linear import linear_program
from satseq.compiler.settings import Settings
from satseq.engines import highs
from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.runtime.task import Report, silent

# HiGHS accepts a variable 1e-6 from a whole number. Times a larger load, that can hide a violation.
_LARGEST_SAFE_LOAD = 10_000


def run(problem: Problem, settings: Settings, seed: int = 0, report: Report = silent) -> Outcome:
    """Decide a problem by its integer program, unless its loads are too large for floating point."""
    if outcome := settled(problem):
        return outcome
    if any(_heaviest_load(form) > _LARGEST_SAFE_LOAD for form in problem.forms):
        return undecided(f"weights above {_LARGEST_SAFE_LOAD:,} are too large for floating point; use sat")
    program = linear_program(problem, max_size=settings.max_clauses)
    report(f"{len(program.names):,} variables")
    solver = highs.new_solver(random_seed=seed % 2**31)
    highs.add_columns(solver, 0, 0, program.upper)
    for columns, factors, limits, equal in program.blocks:
        rows = np.arange(len(columns))[:, None]
        lower = limits if equal else -highs.INFINITY
        highs.add_rows(solver, lower, limits, rows, columns, factors)
    highs.require_integers(solver)
    solved = highs.run(solver)
    if solved is None:
        return undecided(f"HiGHS stopped: {solver.modelStatusToString(solver.getModelStatus())}")
    if not solved:
        return Outcome("infeasible", reason="the integer program has no solution")
    # The first variables say, class by class, at which places its cars stand.
    placements = np.array(solver.getSolution().col_value[: len(problem.classes) * problem.length])
    return found(placements.reshape(-1, problem.length).argmax(axis=0).tolist())


def _heaviest_load(form: Form) -> int:
    """The largest factor of a car in the form's rows."""
    match form:
        case Capacity() | Workload():
            return form.heaviest
        case Reach() | Runs() | Count() | Placement() | Pairs() | Precedence() | Fixed():
            return 1  # they count cars
        case _:
            assert_never(form)
