"""The sat engine: decide by the position formula, whole or in pieces, list sequences, and write proofs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from encoders.names import DEFAULT_ENCODING
from satseq.compiler.choice import has_a_pace
from satseq.compiler.passes import compile_problem, sequence_of_model, variables_of_sequence
from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses, refuse_if_too_large
from satseq.engines.outcome import Outcome, found, listed, settled, undecided
from satseq.engines.sat.backends import BACKENDS, MOST_CONFLICTS
from satseq.engines.sat.calls import loaded, satisfiable, solve_once
from satseq.engines.sat.pieces import sequence_by_pieces
from satseq.engines.sat.proofs import refutation_by_either
from satseq.errors import InternalError
from satseq.lowering.forms import Problem
from satseq.model.certificates import ProofCertificate
from satseq.runtime.task import Report, silent

_CLAUSES_PER_STATE = 100  # finding a model costs as much for so many clauses as one state of `dp` does
_STATES_PER_CONFLICT = 2  # one conflict takes as long as so many states of `dp`
_QUICK_CONFLICTS = 2_000  # on a piece, before a solver that starts fast makes way for a stronger one
_PIECE_CONFLICTS = 20_000  # before a piece is widened, which gives more freedom but a larger formula
_PACED_CONFLICTS = 500  # along the even pace, a solver finds a sequence almost at once or not at all


def run(
    problem: Problem,
    settings: Settings,
    solver: str,
    seed: int = 0,
    conflicts: int | None = None,
    piece_solvers: Sequence[str] = (),
    report: Report = silent,
    paced: bool = False,
) -> Outcome:
    """Decide a problem in pieces, or else by the complete formula within `conflicts`.

    With `paced`, the pieces follow the even pace, and the complete formula first has a short try along it.
    """
    if outcome := settled(problem):
        return outcome
    refuse_if_too_large(problem, settings)
    settings = replace(settings, lean=settings.encoding == DEFAULT_ENCODING)
    has_budgets = BACKENDS[solver].budgets
    if settings.implied and has_budgets:
        # Whether pieces succeed is partly luck, so each solver starts an attempt of its own.
        for first in range(len(piece_solvers)):
            solve = partial(_solve_piece, list(piece_solvers[first:]), settings, seed, paced)
            if sequence := sequence_by_pieces(problem, solve, report):
                return found(sequence)
    report(f"{solver} on the complete formula")
    if paced and has_budgets:
        outcome = _along_the_pace(problem, settings, solver, _PACED_CONFLICTS, seed)
        if outcome and outcome.status != "unknown":
            return outcome
    return solve_once(problem, settings, solver, conflicts, seed)


def _along_the_pace(
    problem: Problem, settings: Settings, solver: str, conflicts: int, seed: int
) -> Outcome | None:
    """Solve a problem or a piece along its even pace. Returns None if the pace cannot help there."""
    if not has_a_pace(problem, settings):
        return None
    return solve_once(problem, settings, solver, conflicts, seed, paced=True)


def _solve_piece(solvers: list[str], settings: Settings, seed: int, paced: bool, piece: Problem) -> Outcome:
    """Solve one piece by the first solver that can.

    A solver before the last gets a small budget. Once that is not enough, it is taken off the list, and so
    it tries no later piece.
    """

    def attempt(solver: str, conflicts: int) -> Outcome:
        if paced and (outcome := _along_the_pace(piece, settings, solver, conflicts, seed)):
            return outcome
        return solve_once(piece, settings, solver, conflicts, seed)

    while len(solvers) > 1:
        outcome = attempt(solvers[0], _QUICK_CONFLICTS)
        if outcome.status != "unknown":
            return outcome
        del solvers[0]
    return attempt(solvers[0], _PIECE_CONFLICTS)


def list_sequences(problem: Problem, settings: Settings, solver: str, wanted: int, report: Report) -> Outcome:
    """Report `wanted` sequences, or all for 0."""
    return listed(problem, lambda: _sequences(problem, settings, solver), wanted, report)


def count_by_listing(problem: Problem, settings: Settings, solver: str, budget: int) -> Outcome:
    """The number of sequences of types, for about the work of `budget` states of the dynamic program."""
    if outcome := settled(problem):
        return replace(outcome, count=0 if outcome.sequence is None else 1)
    most = 1 + budget * _CLAUSES_PER_STATE // estimated_clauses(problem, settings)
    conflicts = min(budget // _STATES_PER_CONFLICT + 1, MOST_CONFLICTS)
    sequences = _sequences(problem, settings, solver, conflicts)
    try:
        if (first := next(sequences, None)) is None:
            return Outcome("infeasible", reason="the formula is unsatisfiable", count=0)
        count = 1 + sum(1 for _ in islice(sequences, most))
    except _OutOfConflicts:
        return undecided("listing passed its budget of conflicts")
    if count > most:
        return undecided(f"listing passed its budget of {most:,} sequences")
    return Outcome("feasible", first, count=count * problem.type_sequences_each())


class _OutOfConflicts(Exception):
    """Listing has spent its budget before it reached the last sequence."""


def _sequences(
    problem: Problem, settings: Settings, name: str, conflicts: int | None = None
) -> Iterator[list[int]]:
    """Every sequence, once: each is then barred by a clause on the placement variables alone."""
    formula = compile_problem(problem, replace(settings, symmetry=False))
    barred: list[list[int]] = []
    while True:
        with loaded(formula, name) as solver:
            solver.append_formula(barred)
            conflicts_left = conflicts if BACKENDS[name].budgets else None
            while verdict := satisfiable(solver, conflicts_left):
                sequence = sequence_of_model(problem, solver.get_model())
                yield sequence
                barred.append([-variable for variable in variables_of_sequence(problem, sequence)])
                if not BACKENDS[name].incremental:
                    break  # a fresh solver takes over, with all that is barred
                solver.add_clause(barred[-1])
                if conflicts_left and conflicts:
                    conflicts_left = max(1, conflicts - solver.accum_stats()["conflicts"])
        if verdict is None:
            raise _OutOfConflicts
        if not verdict:
            return


def prove(problem: Problem, settings: Settings, report: Report = silent) -> ProofCertificate:
    """A DRAT proof for a problem that is known to be infeasible."""
    report("writing a proof")
    proof = refutation_by_either(problem, settings)
    if isinstance(proof, bool):
        raise InternalError("an engine refuted an instance that has a sequence")
    return proof
