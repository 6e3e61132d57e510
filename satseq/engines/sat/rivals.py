"""The walk formula and the gap formula on a solver. Each is the position formula's rival on some problems."""

from collections.abc import Sequence
from dataclasses import replace

from satseq.compiler.gaps import Gaps, compile_gaps
from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large
from satseq.compiler.walk.arcs import Walk
from satseq.compiler.walk.cuts import violated_cuts
from satseq.compiler.walk.passes import compile_walk, line_of_walk
from satseq.engines.outcome import Outcome, found, undecided
from satseq.engines.sat.backends import BACKENDS
from satseq.engines.sat.calls import loaded, satisfiable
from satseq.errors import LimitError
from satseq.lowering.forms import Problem

_ROUND_CONFLICTS = 20  # the least that a round is charged, so that a budget also ends a run of easy rounds


def compiled(problem: Problem, settings: Settings, connected: bool = False, rival: int = 0) -> Walk | Gaps:
    if settings.formula == "gaps":
        return compile_gaps(problem, settings)
    return compile_walk(problem, settings, connected=connected, rival=rival)


def if_smaller(
    problem: Problem, settings: Settings, rival: int, connected: bool = False
) -> Walk | Gaps | None:
    """`rival` is the position formula's estimated clauses. Raises LimitError if neither fits."""
    try:
        return compiled(
            problem, replace(settings, max_clauses=min(rival, settings.max_clauses)), connected, rival
        )
    except LimitError:
        if rival > settings.max_clauses:
            raise too_large(rival, settings) from None
        return None


def solve_rival(
    problem: Problem, settings: Settings, name: str, conflicts: int | None = None, rival: int = 0
) -> Outcome:
    """By the formula that `settings` names; with `rival`, only if it is the smaller one."""
    connected = not BACKENDS[name].incremental
    built = (
        if_smaller(problem, settings, rival, connected) if rival else compiled(problem, settings, connected)
    )
    if built is None:
        return undecided("the position formula is the smaller one")
    verdict, model, _ = cut_until_connected(built, name, conflicts if BACKENDS[name].budgets else None)
    if verdict is None:
        return undecided(f"undecided after {conflicts:,} conflicts")
    if not verdict:
        return Outcome("infeasible", reason="the formula is unsatisfiable")
    return found(built.line(model) if isinstance(built, Gaps) else line_of_walk(problem, built.table, model))


def cut_until_connected(
    built: Walk | Gaps, name: str, conflicts: int | None
) -> tuple[bool | None, Sequence[int], list[list[int]]]:
    """The verdict, a model if there is one, and the cuts that it took."""
    cuts: list[list[int]] = []
    left, rounds = conflicts, 0
    with loaded(built.formula, name) as solver:
        while verdict := satisfiable(solver, left):
            model = solver.get_model()
            if isinstance(built, Gaps) or not (violated := violated_cuts(built, model)):
                return True, model, cuts
            solver.append_formula(violated)
            cuts += violated
            rounds += 1
            if conflicts is not None:
                left = conflicts - solver.accum_stats()["conflicts"] - rounds * _ROUND_CONFLICTS
                if left <= 0:
                    return None, [], cuts
    return verdict, [], cuts
