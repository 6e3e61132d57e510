"""Read the solution file of an integer programming solver: HiGHS, CBC or GLPK."""

import re

from cnf_out.solver_output import SolverOutputError

_STATUSES = (
    re.compile(r"^Model status(?::[ \t]*|[ \t]*\r?\n)(.+)", re.MULTILINE),  # HiGHS
    re.compile(r"\A\s*(.+) - objective value"),  # CBC
    re.compile(r"^Status: +(.+)", re.MULTILINE),  # GLPK
)
_INFEASIBLE = re.compile("infeasible|empty")
_UNDECIDED = re.compile("no integer solution|undefined")
_NO_VALUES = re.compile(r"^# Primal solution values\s++(?!Feasible)", re.MULTILINE)
_NAME_FIRST = re.compile(r"^[ *]*+(?:[0-9]++ ++)?([A-Za-z]\w*+)[\s*]++(\S+)", re.MULTILINE)
_NAME_LAST = re.compile(r"^ ++[0-9]++ ++\S++ ++\S++ ++(\S++) ++Integer ++(\w+)", re.MULTILINE)
_TOLERANCE = 1e-4


def is_solution_file(text: str) -> bool:
    return any(pattern.search(text) for pattern in _STATUSES)


def parse_solution_file(text: str, wanted: re.Pattern[str]) -> tuple[bool | None, list[re.Match[str]]]:
    """Whether there is a solution, and which of the binary variables with a wanted name are 1."""
    status = next(filter(None, (pattern.search(text) for pattern in _STATUSES)))[1].lower()
    if _INFEASIBLE.search(status):
        return False, []
    if _UNDECIDED.search(status) or _NO_VALUES.search(text):
        return None, []
    primal = text.partition("# Dual solution values")[0]
    as_table = primal.lstrip().startswith("Columns")
    pairs = [pair[::-1] for pair in _NAME_LAST.findall(primal)] if as_table else _NAME_FIRST.findall(primal)
    ones = []
    for name, word in pairs:
        if match := wanted.fullmatch(name):
            value = _number(name, word)
            if abs(value - 1) <= _TOLERANCE:
                ones.append(match)
            elif not abs(value) <= _TOLERANCE:
                raise SolverOutputError(f"{name} is {word[:20]}, not 0 or 1: solve it as an integer program")
    return (True if ones or "optimal" in status else None), ones


def _number(name: str, word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise SolverOutputError(f"expected a value for {name}, found {word[:40]!r}") from None
