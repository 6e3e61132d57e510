"""The walk formula and the gap formula on a solver. On some problems they beat the position formula."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from satseq.compiler.gaps import GapFormula, compile_gaps
from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large_error
from satseq.compiler.walk.arcs import Walk
from satseq.compiler.walk.cuts import violated_cuts
from satseq.compiler.walk.passes import compile_walk, sequence_of_walk
from satseq.compiler.walk.product import Ends, likely_ends
from satseq.engines.outcome import Outcome, found, undecided
from satseq.engines.sat.backends import BACKENDS
from satseq.engines.sat.calls import loaded, satisfiable
from satseq.errors import LimitError
from satseq.lowering.forms import Problem

_ROUND_CONFLICTS = 20  # the least that a round is charged, so that a budget also ends a run of easy rounds
_GUESS_CONFLICTS = 100_000  # for a walk between likely ends; all are wasted if the guess is wrong
_LARGER = undecided("the position formula is the smaller one")


def compiled(
    problem: Problem,
    settings: Settings,
    position_clauses: int = 0,
    connected: bool = False,
    ends: Ends | None = None,
) -> Walk | GapFormula | None:
    """Build the formula that `settings` names.

    Returns None if it is larger than the position formula. With `position_clauses` 0, they are not compared.
    """
    limited = settings
    if 0 < position_clauses < settings.max_clauses:
        limited = replace(settings, max_clauses=position_clauses)
    try:
        if settings.formula == "gaps":
            return compile_gaps(problem, limited)
        return compile_walk(
            problem, limited, connected=connected, position_clauses=position_clauses, ends=ends
        )
    except LimitError:
        if not position_clauses:
            raise
        if position_clauses > settings.max_clauses:
            raise too_large_error(position_clauses, settings) from None
        return None


def solve_alternative(
    problem: Problem, settings: Settings, name: str, conflicts: int | None = None, position_clauses: int = 0
) -> Outcome:
    """Decide a problem by the walk or the gap formula, on the solver `name`.

    A walk whose ends are free has the square of the states, so likely ends are tried first. Failing there
    proves nothing.
    """
    attempt = partial(_attempt, problem, settings, name, position_clauses)
    if settings.formula == "walk" and BACKENDS[name].budgets and (ends := likely_ends(problem)):
        outcome = attempt(min(conflicts or _GUESS_CONFLICTS, _GUESS_CONFLICTS), ends)
        if outcome.sequence or outcome is _LARGER:
            return outcome
    return attempt(conflicts, ends=None)


def _attempt(
    problem: Problem,
    settings: Settings,
    name: str,
    position_clauses: int,
    conflicts: int | None,
    ends: Ends | None,
) -> Outcome:
    """Build the formula and solve it. With `ends`, a no speaks only of the walks between them."""
    backend = BACKENDS[name]
    # A solver that takes no cuts later needs a formula that is connected by itself.
    built = compiled(problem, settings, position_clauses, connected=not backend.incremental, ends=ends)
    if built is None:
        return _LARGER
    verdict, model, _ = cut_until_connected(built, name, conflicts if backend.budgets else None)
    if verdict is None:
        return undecided(f"undecided after {conflicts:,} conflicts")
    if not verdict:
        return Outcome("infeasible", reason="the formula is unsatisfiable")
    if isinstance(built, GapFormula):
        return found(built.sequence(model))
    return found(sequence_of_walk(problem, built.table, model))


def cut_until_connected(
    built: Walk | GapFormula, name: str, conflicts: int | None
) -> tuple[bool | None, Sequence[int], list[list[int]]]:
    """Solve, and cut off each model whose walk is not connected.

    Returns the verdict, which is None if the conflicts run out, a model if there is one, and the cuts.
    """
    cuts: list[list[int]] = []
    conflicts_left = conflicts
    rounds = 0
    with loaded(built.formula, name) as solver:
        while verdict := satisfiable(solver, conflicts_left):
            model = solver.get_model()
            violated = [] if isinstance(built, GapFormula) else violated_cuts(built, model)
            if not violated:
                return True, model, cuts
            solver.append_formula(violated)
            cuts += violated
            rounds += 1
            if conflicts is not None:
                conflicts_left = conflicts - solver.accum_stats()["conflicts"] - rounds * _ROUND_CONFLICTS
                if conflicts_left <= 0:
                    return None, [], cuts
    return verdict, [], cuts
