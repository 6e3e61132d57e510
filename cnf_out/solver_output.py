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
    """A solver's output cannot be read. `line` counts from 1, and is None if no one line is at fault."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True)
class SolverOutput:
    """A solver's verdict, which is None if it gave up, and its model if it printed one."""

    satisfiable: bool | None
    model: list[int]


class _Models:
    """Gathers the models that a solver prints one after another, each perhaps over several lines."""

    def __init__(self) -> None:
        self._previous: list[int] = []
        self._current: list[int] = []
        self._is_terminated = False  # a 0 has ended the current model
        self._in_bits = False

    @property
    def takes_bits(self) -> bool:
        """Whether a word of 0s and 1s is a bit string. Amid a model in literals it is a variable."""
        return self._in_bits or not self._current

    def add_bits(self, bits: str) -> None:
        """Take a whole model, with a bit for each variable."""
        self._previous = self._current
        self._current = [variable if bit == "1" else -variable for variable, bit in enumerate(bits, 1)]
        self._in_bits = True
        self._is_terminated = False

    def add_literals(self, literals: list[int]) -> None:
        """Take a line of literals. It begins a new model after a 0, or if it starts as the model did."""
        if not literals:
            return
        if self._current and any(literals):
            starts_again = abs(literals[0]) == abs(self._current[0])
            if self._is_terminated or starts_again:
                self._previous = self._current
                self._current = []
        self._current += [literal for literal in literals if literal]
        self._is_terminated = literals[-1] == 0

    def last(self) -> list[int]:
        """The last model, or the one before it if the last was cut short."""
        is_cut_short = not self._is_terminated and len(self._current) < len(self._previous)
        return self._previous if is_cut_short else self._current


def parse_solver_output(text: str) -> SolverOutput:
    """Read competition style (`s` and `v` lines, a bit string from MaxSAT too), or MiniSat's result file.

    Of several models the last counts, unless the solver was stopped while it printed that one.
    """
    statuses: set[bool | None] = set()
    models = _Models()
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith(("c", "o")):  # a comment, or a MaxSAT solver's cost so far
            continue
        verdict = " ".join(line.upper().split()).removeprefix("S ")
        is_value_line = line.startswith("v")
        values = line[1:].replace("x", "").strip() if is_value_line else line  # OPB solvers write x1
        if verdict in _STATUS:
            statuses.add(_STATUS[verdict])
        elif is_value_line and models.takes_bits and _BITS.fullmatch(line[1:].strip()):
            models.add_bits(values)
        elif _LITERALS.fullmatch(values):
            models.add_literals(list(map(int, values.split())))
        else:
            raise SolverOutputError(f"expected a status or literals, found {line[:40]!r}", number)
    model = models.last()
    if len(statuses) > 1 or (model and False in statuses):
        raise SolverOutputError("it gives two different answers")
    if not statuses and not model:
        raise SolverOutputError("it holds no answer: expected `s SATISFIABLE`, `SAT` or the like")
    return SolverOutput(statuses.pop() if statuses else True, model)
