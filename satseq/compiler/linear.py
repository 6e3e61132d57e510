"""The integer program of the paper's section 2, repaired as docs/reductions.md explains."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cnf_out.linear import Columns, LinearProgram
from satseq.errors import LimitError
from satseq.lowering.forms import Capacity, Exclusion, Fixed, Problem, Reach
from satseq.model import limits


def linear_program(
    problem: Problem, *, binary: bool = False, max_size: int = limits.CLAUSES
) -> LinearProgram:
    """Column c * length + k is x[c, k]. With `binary`, the prefix counts X are substituted away."""
    size = len(problem.classes) * 10
    for form in problem.forms:
        if isinstance(form, Capacity):
            size += 10 + len(form.loads) * (form.window if binary else 1)
        elif isinstance(form, Reach):
            size += 30 + len(form.members) * (form.limit + 3 if binary else 1)
    if size * problem.length > max_size:
        entries = f"{size * problem.length:,} entries, past the limit of {max_size:,}"
        raise LimitError(f"the integer program would have about {entries}; raise it with --max-clauses")
    model = _Model(problem, binary)
    for form in problem.forms:
        match form:
            case Capacity():
                model.add_capacity(form)
            case Reach():
                model.add_reach(form)
            case Exclusion():
                model.program.add(model.x[np.ix_(sorted(form.members), form.places)].T, 1, 0)
            case Fixed():
                model.program.add(model.x[:1, :1], 1, -1)
    return model.program


class _Model:
    def __init__(self, problem: Problem, binary: bool) -> None:
        self.problem = problem
        self.binary = binary
        self.program = LinearProgram()
        self.prefixes: dict[tuple[tuple[int, int], ...], Columns] = {}
        self.x = self.program.new_variables("x", len(problem.classes), problem.length)
        self.program.add(self.x.T, 1, 1, equal=True)  # (1)
        self.program.add(self.x, 1, problem.counts, equal=True)  # (2)
        if not problem.length:  # the file formats need a variable and a row
            self.program.add(self.program.new_variables("none", 1, 1), 1, 0)

    def add_capacity(self, form: Capacity) -> None:
        """(5), for windows of any length and limit."""
        by_size = defaultdict(list)
        for start, stop, room in form.spans(self.problem.length):
            by_size[stop - start].append((start, room))
        for size, spans in by_size.items():
            starts, rooms = np.array(spans).T
            self.program.add(*self._load(form.loads, starts, size), rooms)

    def add_reach(self, form: Reach) -> None:
        """(6), only where a member stands before the window and another after it."""
        length, size = self.problem.length, form.limit + 1
        loads = dict.fromkeys(sorted(form.members), 1)
        if form.since is not None:
            columns, factors = self._load(loads, np.array([0]), min(size - form.since, length))
            self.program.add(columns, -factors, -1)
        here, here_factors = self._load(loads, np.arange(length), 1)
        before = self.program.new_variables(f"before{len(self.program.names)}", length)
        after = self.program.new_variables(f"after{len(self.program.names)}", length)
        for flags in (before, after):
            self.program.add(np.column_stack([here, flags]), [*here_factors, -1], 0)
        self.program.add(np.column_stack([before[:-1], before[1:]]), [1, -1], 0)
        self.program.add(np.column_stack([after[1:], after[:-1]]), [1, -1], 0)
        starts = np.arange(1, length - size)
        if len(starts):
            columns, factors = self._load(loads, starts, size)
            flanked = np.column_stack([columns, before[starts - 1], after[starts + size]])
            self.program.add(flanked, [*-factors, 1, 1], 1)

    def _load(self, loads: Mapping[int, int], starts: Columns, size: int) -> tuple[Columns, Columns]:
        """Columns and factors of the load on `size` places from each start."""
        if not self.binary:
            prefix = self._prefix(loads)
            return np.column_stack([prefix[starts + size], prefix[starts]]), np.array([1, -1])
        columns = self.x[list(loads)].T[np.add.outer(starts, np.arange(size))]
        return columns.reshape(len(starts), -1), np.tile(np.array(list(loads.values()), np.int64), size)

    def _prefix(self, loads: Mapping[int, int]) -> Columns:
        key = tuple(loads.items())
        if key not in self.prefixes:
            name, total = f"X{len(self.prefixes)}", self.problem.total(loads)
            prefix = self.prefixes[key] = self.program.new_variables(
                name, self.problem.length + 1, upper=total
            )
            self.program.add(prefix[None, :1], 1, 0, equal=True)  # (3)
            step = np.column_stack([prefix[1:], prefix[:-1], self.x[list(loads)].T])
            self.program.add(step, [-1, 1, *loads.values()], 0, equal=True)  # (4)
        return self.prefixes[key]
