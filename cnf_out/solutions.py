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
# A variable's line: its name and then its value, perhaps after a number and stars.
_NAME_FIRST = re.compile(r"^[ *]*+(?:[0-9]++ ++)?([A-Za-z]\w*+)[\s*]++(\S+)", re.MULTILINE)
# A line of HiGHS's table: index, two bounds, value, type and name.
_NAME_LAST = re.compile(r"^ ++[0-9]++ ++\S++ ++\S++ ++(\S++) ++Integer ++(\w+)", re.MULTILINE)
_TOLERANCE = 1e-4  # by which a solver's value may miss 0 or 1


def is_solution_file(text: str) -> bool:
    return any(pattern.search(text) for pattern in _STATUSES)


def parse_solution_file(text: str, wanted: re.Pattern[str]) -> tuple[bool | None, list[re.Match[str]]]:
    """Read whether there is a solution, and which of the binary variables with a wanted name are 1.

    The verdict is None if the solver did not decide. The text must have passed `is_solution_file`.
    """
    statuses = (match[1] for pattern in _STATUSES if (match := pattern.search(text)))
    status = next(statuses).lower()
    if _INFEASIBLE.search(status):
        return False, []
    if _UNDECIDED.search(status) or _NO_VALUES.search(text):
        return None, []
    ones = []
    for name, word in _names_and_values(text):
        if match := wanted.fullmatch(name):
            value = _number(name, word)
            if abs(value - 1) <= _TOLERANCE:
                ones.append(match)
            elif not abs(value) <= _TOLERANCE:  # written so, it also refuses NaN
                raise SolverOutputError(f"{name} is {word[:20]}, not 0 or 1: solve it as an integer program")
    if ones or "optimal" in status:
        return True, ones
    return None, []


def _names_and_values(text: str) -> list[tuple[str, str]]:
    """Each variable of the primal solution, with its value as it is written."""
    primal, _, _ = text.partition("# Dual solution values")
    if primal.lstrip().startswith("Columns"):
        return [(name, value) for value, name in _NAME_LAST.findall(primal)]
    return _NAME_FIRST.findall(primal)


def _number(name: str, word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise SolverOutputError(f"expected a value for {name}, found {word[:40]!r}") from None
