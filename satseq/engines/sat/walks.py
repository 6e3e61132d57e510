"""The walk formula on a solver, with cuts added until a model is one walk."""

from collections.abc import Sequence

from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large
from satseq.compiler.walk.arcs import Walk
from satseq.compiler.walk.cuts import violated_cuts
from satseq.compiler.walk.passes import compile_walk, line_of_walk, smaller_walk
from satseq.engines.outcome import Outcome, found, undecided
from satseq.engines.sat.backends import BACKENDS
from satseq.engines.sat.calls import loaded, satisfiable
from satseq.lowering.forms import Problem

_ROUND_CONFLICTS = 20  # the least that a round is charged, so that a budget also ends a run of easy rounds


def solve_walk(
    problem: Problem, settings: Settings, name: str, conflicts: int | None = None, rival: int | None = None
) -> Outcome:
    """With `rival`, the position formula's estimated clauses, it is tried only if it is the smaller one."""
    connected = not BACKENDS[name].incremental
    if rival is None:
        walk = compile_walk(problem, settings, connected=connected)
    elif smaller := smaller_walk(problem, settings, rival, connected):
        walk = smaller
    elif rival > settings.max_clauses:
        raise too_large(rival, settings)
    else:
        return undecided("the walk formula is the larger one")
    verdict, model, _ = cut_until_connected(walk, name, conflicts if BACKENDS[name].budgets else None)
    if verdict is None:
        return undecided(f"undecided after {conflicts:,} conflicts")
    if not verdict:
        return Outcome("infeasible", reason="the walk formula is unsatisfiable")
    return found(line_of_walk(problem, walk.table, model))


def cut_until_connected(
    walk: Walk, name: str, conflicts: int | None
) -> tuple[bool | None, Sequence[int], list[list[int]]]:
    """The verdict, a model if there is one, and the cuts that it took."""
    cuts: list[list[int]] = []
    left, rounds = conflicts, 0
    with loaded(walk.formula, name) as solver:
        while verdict := satisfiable(solver, left):
            model = solver.get_model()
            if not (violated := violated_cuts(walk, model)):
                return True, model, cuts
            solver.append_formula(violated)
            cuts += violated
            rounds += 1
            if conflicts is not None:
                left = conflicts - solver.accum_stats()["conflicts"] - rounds * _ROUND_CONFLICTS
                if left <= 0:
                    return None, [], cuts
    return verdict, [], cuts
