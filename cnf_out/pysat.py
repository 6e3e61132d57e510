"""A formula as PySAT's own objects."""

from typing import Any

from pysat.formula import CNF, WCNF

from cnf_out.formula import Clauses, Formula


def to_cnf(formula: Clauses) -> Any:
    cnf = CNF()
    cnf.nv = formula.variables
    cnf.clauses = [clause for block in formula.clause_lists() for clause in block]
    return cnf


def to_wcnf(formula: Formula) -> Any:
    """The formula as a `WCNF`. A literal that is soft several times gets the sum of its weights."""
    wcnf = WCNF()
    wcnf.nv = formula.variables
    wcnf.hard = to_cnf(formula).clauses
    weights: dict[int, int] = {}
    for weight, literals in formula.soft:
        for literal in literals.tolist():
            weights[literal] = weights.get(literal, 0) + weight
    for literal, weight in weights.items():
        wcnf.append([literal], weight=weight)
    return wcnf
