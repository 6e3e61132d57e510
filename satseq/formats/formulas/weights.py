"""Weights that MaxSAT solvers can hold."""

from dataclasses import replace
from math import gcd

from cnf_out.formula import Formula
from satseq.errors import LimitError
from satseq.lowering.forms import Problem
from satseq.lowering.measures import level_weights

_EVERY_SOLVER = 2**31
_THE_FORMAT = 2**63 - 1


def with_small_weights(problem: Problem) -> Problem:
    """Where weights grow large, divide each level's penalties by their common factor, which keeps the optima.

    A single level's optimum is the cost itself, so it is left alone as long as the format allows.
    """
    if level_weights(problem)[0] < (_EVERY_SOLVER if problem.levels > 1 else _THE_FORMAT):
        return problem
    factors = [0] * (problem.levels + 1)
    for form in problem.forms:
        factors[form.level] = gcd(factors[form.level], form.penalty)
    return problem.with_forms([replace(f, penalty=f.penalty // factors[f.level]) for f in problem.forms])


def require_fitting_weights(formula: Formula) -> None:
    if formula.top >= _THE_FORMAT:
        raise LimitError(
            f"the weights add up to {len(str(formula.top))} digits, and WCNF holds less than 2^63:"
            " use fewer priorities or smaller penalties"
        )
