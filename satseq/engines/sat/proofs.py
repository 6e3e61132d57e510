"""DRAT proofs that a problem has no sequence. The walk formula's CNF ends with the cuts that were needed."""

import io
import re
from dataclasses import replace

import numpy as np

from cnf_out.dimacs import write_dimacs
from cnf_out.formula import Formula
from satseq.compiler.choice import alternative_formula
from satseq.compiler.gaps import compile_gaps
from satseq.compiler.passes import compile_problem
from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.compiler.walk.arcs import Walk
from satseq.compiler.walk.cuts import is_cut
from satseq.compiler.walk.passes import compile_walk
from satseq.engines.sat.alternatives import compiled, cut_until_connected
from satseq.engines.sat.backends import INCREMENTAL_SOLVER, MOST_CONFLICTS
from satseq.engines.sat.calls import loaded, satisfiable
from satseq.lowering.forms import Problem
from satseq.model.certificates import ProofCertificate

# The formulas take turns. Each turn starts afresh, so a small budget wastes work, and a large one delays.
_FIRST_CONFLICTS = 3_000
_GROWTH = 4
_ALTERNATIVE_SHARE = 10  # the smaller formula's conflicts are cheaper, so it gets so many times as many
_SMALL_FORMULA = 50_000  # clauses up to which the position formula has the first turn
_CLAUSE = re.compile(r"(?:-?[1-9][0-9]{0,8} )++0")


def is_cnf_of(problem: Problem, settings: Settings, cnf: str) -> bool:
    """Whether a certificate with these switches may hold this CNF."""
    if settings.formula != "walk":
        return cnf == cnf_text(_complete(problem, settings))
    walk = compile_walk(problem, settings)
    # The cuts stand after the header and the walk formula's clauses.
    rows = cnf.split("\n")[1 + walk.formula.clauses : -1]
    if not all(map(_CLAUSE.fullmatch, rows)):
        return False
    cuts = [[int(word) for word in row.split()[:-1]] for row in rows]
    for cut in cuts:
        if max(map(abs, cut)) > walk.formula.variables or not is_cut(walk, cut):
            return False
    return cnf == cnf_text(_with_cuts(walk, cuts))


def cnf_text(formula: Formula) -> str:
    stream = io.BytesIO()
    write_dimacs(formula, stream)
    return stream.getvalue().decode()


def refutation(problem: Problem, settings: Settings, conflicts: int | None = None) -> ProofCertificate | bool:
    """Try to prove that the problem has no sequence.

    Returns the proof, or True if there is a sequence, or False if the conflicts run out.
    """
    if settings.formula == "walk":
        walk = compile_walk(problem, settings)
        verdict, _, cuts = cut_until_connected(walk, INCREMENTAL_SOLVER, conflicts)
        if verdict is not False:
            return bool(verdict)
        # A fresh solver writes the proof: one that is given clauses on the way takes back deletions.
        formula = _with_cuts(walk, cuts)
        conflicts = None
    else:
        formula = _complete(problem, settings)
    with loaded(formula, INCREMENTAL_SOLVER, with_proof=True) as solver:
        verdict = satisfiable(solver, conflicts)
        if verdict is not False:
            return bool(verdict)
        proof = "\n".join([*solver.get_proof(), "0", ""])
    switches = settings.encoding, settings.implied, settings.symmetry, settings.formula or "positions"
    return ProofCertificate(cnf_text(formula), proof, *switches)


def refutation_by_either(problem: Problem, settings: Settings) -> ProofCertificate | bool:
    """As `refutation` without a budget, by whichever formula gives a proof first.

    Where the choice is free and both formulas fit, they take turns with growing budgets.
    """
    clauses = estimated_clauses(problem, settings)
    alternative = alternative_formula(problem)
    if settings.formula or not alternative:
        return refutation(problem, settings)
    if not compiled(problem, replace(settings, formula=alternative), clauses):
        return refutation(problem, settings)
    if clauses > settings.max_clauses:
        turns = [(alternative, _ALTERNATIVE_SHARE)]
    elif clauses <= _SMALL_FORMULA:
        turns = [("positions", 1), (alternative, _ALTERNATIVE_SHARE)]
    else:
        turns = [(alternative, _ALTERNATIVE_SHARE), ("positions", 1)]
    conflicts = _FIRST_CONFLICTS
    while True:
        for formula, share in turns:
            budget = min(share * conflicts, MOST_CONFLICTS)
            if proof := refutation(problem, replace(settings, formula=formula), budget):
                return proof
        conflicts *= _GROWTH


def _complete(problem: Problem, settings: Settings) -> Formula:
    """The gap or the position formula. Neither needs cuts."""
    if settings.formula == "gaps":
        return compile_gaps(problem, settings).formula
    return compile_problem(problem, settings)


def _with_cuts(walk: Walk, cuts: list[list[int]]) -> Formula:
    """Add the cuts to the walk's formula, and return it."""
    for cut in cuts:
        walk.formula.add_rows(np.array([cut], np.int32))
    return walk.formula
