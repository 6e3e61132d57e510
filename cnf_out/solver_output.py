"""Read what a SAT or MaxSAT solver printed."""

import re
from dataclasses import dataclass

_STATUS = {
    "SAT": True,
    "SATISFIABLE": True,
    "OPTIMUM FOUND": True,
    "UNSAT": False,
    "UNSATISFIABLE": False,
    "INDET": None,
    "INDETERMINATE": None,
    "UNKNOWN": None,
}
_LITERALS = re.compile(r"(?:-?[0-9]{1,10}+(?:\s++|$))*+")
_BITS = re.compile("[01]{2,}")


class SolverOutputError(ValueError):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True)
class SolverOutput:
    satisfiable: bool | None
    model: list[int]


def parse_solver_output(text: str) -> SolverOutput:
    """Competition style (`s` and `v` lines, a bit string from MaxSAT too), or MiniSat's result file.

    Of several models the last counts, unless the solver was stopped while it printed that one.
    """
    statuses: set[bool | None] = set()
    previous: list[int] = []
    model: list[int] = []
    in_bits = ended = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] in "co":
            continue
        verdict = " ".join(line.upper().split()).removeprefix("S ")
        values = line[1:].replace("x", "").strip() if line[0] == "v" else line  # OPB solvers write x1
        if verdict in _STATUS:
            statuses.add(_STATUS[verdict])
        elif line[0] == "v" and (in_bits or not model) and _BITS.fullmatch(line[1:].strip()):
            previous, in_bits, ended = model, True, False
            model = [index if bit == "1" else -index for index, bit in enumerate(values, 1)]
        elif _LITERALS.fullmatch(values):
            literals = list(map(int, values.split()))
            if model and any(literals) and (ended or abs(literals[0]) == abs(model[0])):
                previous, model = model, []
            model += filter(None, literals)
            ended = literals[-1] == 0 if literals else ended
        else:
            raise SolverOutputError(f"expected a status or literals, found {line[:40]!r}", number)
    if not ended and len(model) < len(previous):
        model = previous
    if len(statuses) > 1 or (model and False in statuses):
        raise SolverOutputError("it gives two different answers")
    if not statuses and not model:
        raise SolverOutputError("it holds no answer: expected `s SATISFIABLE`, `SAT` or the like")
    return SolverOutput(statuses.pop() if statuses else True, model)
