"""The PySAT back ends that work, and what each can do. Importing this module loads none of them."""

from typing import NamedTuple

from satseq.errors import require_choice


class Backend(NamedTuple):
    """What a solver can do, and how it starts."""

    budgets: bool = True  # can stop after a number of conflicts
    incremental: bool = True  # takes clauses after a solve; Kissat aborts the process
    phase: bool = False  # the value that it first tries; MiniSat and its descendants try false


BACKENDS = {
    "kissat404": Backend(incremental=False, phase=True),
    "cadical103": Backend(budgets=False, phase=True),
    "cadical153": Backend(phase=True),
    "cadical195": Backend(phase=True),
    "cadical300": Backend(phase=True),
    "glucose3": Backend(),
    "glucose4": Backend(),
    "glucose42": Backend(),
    "gluecard3": Backend(),
    "gluecard4": Backend(),
    "lingeling": Backend(budgets=False),
    "maplechrono": Backend(),
    "maplecm": Backend(),
    "maplesat": Backend(),
    "mergesat3": Backend(),
    "minicard": Backend(),
    "minisat22": Backend(),
    "minisat-gh": Backend(),
    "minisat-ep": Backend(),
}
DEFAULT_SOLVER = "kissat404"
QUICK_SOLVER = "glucose4"  # starts fastest, which is all that counts on an easy formula
INCREMENTAL_SOLVER = "cadical195"  # the default where clauses are added or a proof is needed
MOST_CONFLICTS = 2**31 - 1  # a budget must fit a C int
_SHORT_NAMES = {
    "kissat": "kissat404",
    "cadical": "cadical195",
    "glucose": "glucose42",
    "minisat": "minisat22",
}


def solver_named(name: str) -> str:
    """The name in `BACKENDS` for a solver's name, its short name or any of PySAT's aliases."""
    name = str(name).lower()
    name = _SHORT_NAMES.get(name, name)
    if name not in BACKENDS:
        from pysat.solvers import SolverNames

        for aliases in vars(SolverNames).values():
            if isinstance(aliases, tuple) and name in aliases:
                name = next((alias for alias in aliases if alias in BACKENDS), name)
    require_choice("solver", name, BACKENDS)
    return name
