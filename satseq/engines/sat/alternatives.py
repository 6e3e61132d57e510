"""The walk formula and the gap formula on a solver. On some problems they beat the position formula."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from satseq.compiler.gaps import GapFormula, compile_gaps
from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large
from satseq.compiler.walk.arcs import Walk
from satseq.compiler.walk.cuts import violated_cuts
from satseq.compiler.walk.passes import compile_walk, sequence_of_walk
from satseq.compiler.walk.product import Ends, awkward_cars
from satseq.engines.outcome import Outcome, found, undecided
from satseq.engines.sat.backends import BACKENDS
from satseq.engines.sat.calls import loaded, satisfiable
from satseq.errors import LimitError
from satseq.lowering.forms import Problem

_ROUND_CONFLICTS = 20  # the least that a round is charged, so that a budget also ends a run of easy rounds
_GUESS_CONFLICTS = 100_000
_LARGER = undecided("the position formula is the smaller one")


def compiled(
    problem: Problem,
    settings: Settings,
    position_clauses: int = 0,
    connected: bool = False,
    ends: Ends | None = None,
) -> Walk | GapFormula | None:
    """The formula that `settings` names; None if it has more clauses than the position formula."""
    limited = (
        replace(settings, max_clauses=position_clauses)
        if 0 < position_clauses < settings.max_clauses
        else settings
    )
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
            raise too_large(position_clauses, settings) from None
        return None


def solve_alternative(
    problem: Problem, settings: Settings, name: str, conflicts: int | None = None, position_clauses: int = 0
) -> Outcome:
    """Free ends square a walk's states, so likely ends are tried first. Failing there proves nothing."""
    attempt = partial(_attempt, problem, settings, name, position_clauses)
    if settings.formula == "walk" and BACKENDS[name].budgets and (ends := awkward_cars(problem)):
        outcome = attempt(min(conflicts or _GUESS_CONFLICTS, _GUESS_CONFLICTS), ends)
        if outcome.sequence or outcome is _LARGER:
            return outcome
    return attempt(conflicts, None)


def _attempt(
    problem: Problem,
    settings: Settings,
    name: str,
    position_clauses: int,
    conflicts: int | None,
    ends: Ends | None,
) -> Outcome:
    built = compiled(problem, settings, position_clauses, not BACKENDS[name].incremental, ends)
    if built is None:
        return _LARGER
    verdict, model, _ = cut_until_connected(built, name, conflicts if BACKENDS[name].budgets else None)
    if verdict is None:
        return undecided(f"undecided after {conflicts:,} conflicts")
    if not verdict:
        return Outcome("infeasible", reason="the formula is unsatisfiable")
    return found(
        built.sequence(model)
        if isinstance(built, GapFormula)
        else sequence_of_walk(problem, built.table, model)
    )


def cut_until_connected(
    built: Walk | GapFormula, name: str, conflicts: int | None
) -> tuple[bool | None, Sequence[int], list[list[int]]]:
    """The verdict, a model if there is one, and the cuts that it took."""
    cuts: list[list[int]] = []
    left, rounds = conflicts, 0
    with loaded(built.formula, name) as solver:
        while verdict := satisfiable(solver, left):
            model = solver.get_model()
            if isinstance(built, GapFormula) or not (violated := violated_cuts(built, model)):
                return True, model, cuts
            solver.append_formula(violated)
            cuts += violated
            rounds += 1
            if conflicts is not None:
                left = conflicts - solver.accum_stats()["conflicts"] - rounds * _ROUND_CONFLICTS
                if left <= 0:
                    return None, [], cuts
    return verdict, [], cuts
