"""The integer program of the paper's section 2, repaired as docs/reference/reductions.md explains.

`x[c, k]` is 1 if a car of class c stands at place k, and `X[k]` is the load of some classes on the first k
places. Numbers in brackets are those of the paper's rows.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import assert_never

import numpy as np

from cnf_out.formula import Formula, FormulaTooLarge, Literals
from cnf_out.linear import Columns, LinearProgram
from encoders.names import DEFAULT_ENCODING
from satseq.compiler.patterns import add_pattern
from satseq.compiler.positions import Positions
from satseq.errors import LimitError
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.lowering.restating import long_runs_as_windows
from satseq.model import limits

_Clausal = Runs | Pairs | Precedence  # their rows are their clauses
_ENTRIES_PER_X = 10  # what a variable x[c, k] and its rows count for, against the limit on size


def linear_program(
    problem: Problem, *, binary: bool = False, max_size: int = limits.CLAUSES
) -> LinearProgram:
    """Write the problem as an integer program, in which column c * length + k is x[c, k].

    With `binary`, the prefix counts X are substituted away, so that every variable is 0 or 1.
    """
    forms = list(long_runs_as_windows(problem.forms, problem))
    size = _ENTRIES_PER_X * len(problem.classes) * problem.length
    size += sum(_estimated_entries(form, problem.length, binary) for form in forms)
    try:
        if size > max_size:
            raise FormulaTooLarge(size)
        model = _Model(problem, binary)
        model.add_clauses([form for form in forms if isinstance(form, _Clausal)], max_size)
    except FormulaTooLarge as error:
        entries = f"{error.args[0]:,} entries, past the limit of {max_size:,}"
        raise LimitError(
            f"the integer program would have about {entries}", advice="raise it with --max-clauses"
        ) from None
    for form in forms:
        if isinstance(form, _Clausal):
            continue
        match form:
            case Capacity():
                model.add_capacity(form)
            case Reach():
                model.add_reach(form)
            case Count():
                model.add_count(form)
            case Placement():
                model.add_placement(form)
            case Workload():
                model.add_workload(form)
            case Fixed():
                model.program.add(model.x[:1, :1], 1, -1)  # a row that cannot hold
            case _:
                assert_never(form)
    return model.program


def _estimated_entries(form: Form, length: int, binary: bool) -> int:
    """About how many factors the form's rows have.

    The constants are rough allowances, for each place, for the rows that define helper variables.
    """
    match form:
        case Capacity():
            per_class = form.window if binary else 1
            return (10 + len(form.loads) * per_class) * length
        case Reach():
            per_class = form.limit + 3 if binary else 1
            return (30 + len(form.members) * per_class) * length
        case Workload():
            bits = form.length.bit_length() if binary else 0
            return (10 + len(form.loads) + 2 * bits) * length
        case Count():
            places = sum(span.stop - span.start for span in form.spans) if binary else length
            return 2 * len(form.members) * places
        case Runs() | Pairs() | Precedence():
            return 0  # their clauses are counted as they are made
        case Placement() | Fixed():
            return 0  # their rows are no larger than those that fill the places
        case _:
            assert_never(form)


class _LinearPositions(Positions):
    """The position variables for clauses that are to become rows.

    "One of these classes stands here" gets an equation in place of clauses. Each row of a block in `sums`
    holds its variable, and then those that add up to it.
    """

    def __init__(self, formula: Formula, problem: Problem) -> None:
        super().__init__(formula, problem, DEFAULT_ENCODING)
        self.dense = False
        self.sums: list[Literals] = []

    def _fill_each_place(self) -> None:
        """Add no clauses, since rows (1) fill the places."""

    def _define(self, y: Literals, alternatives: Literals) -> None:
        self.sums.append(np.vstack([y, alternatives]).T)


class _Model:
    """An integer program while it is written, form by form."""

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

    def add_clauses(self, forms: Sequence[_Clausal], max_clauses: int) -> None:
        """Add the forms' clauses as rows. This comes first, so that variable v is column v - 1."""
        if not forms:
            return
        positions = _LinearPositions(Formula(max_clauses), self.problem)
        for form in forms:
            add_pattern(positions, form)
        self.program.new_variables("y", positions.formula.variables - self.x.size)
        for variables in positions.sums:
            factors = [-1] + [1] * (variables.shape[1] - 1)
            self.program.add(variables.astype(np.int64) - 1, factors, 0, equal=True)
        for block in positions.formula.blocks:
            self._add_clause_block(block)

    def _add_clause_block(self, block: Literals) -> None:
        """Add a row for each clause: a ∨ ¬b ∨ ¬c becomes −a + b + c <= 1."""
        by_variable = np.abs(block).argsort(axis=1)
        literals = np.take_along_axis(block, by_variable, axis=1).astype(np.int64)
        columns = np.abs(literals) - 1
        factors = -np.sign(literals)
        negations = (literals < 0).sum(axis=1)
        for index in range(1, literals.shape[1]):  # a column may stand only once in a row
            repeated = columns[:, index] == columns[:, index - 1]
            factors[repeated, index] += factors[repeated, index - 1]
            factors[repeated, index - 1] = 0
        self.program.add(columns, factors, negations - 1)

    def add_capacity(self, form: Capacity) -> None:
        """Limit the load of each window: rows (5), for any length and limit."""
        spans = list(form.spans())
        if form.cyclic:
            # A window across the end holds the whole load less what stands between its two parts.
            del spans[form.size - form.window + 1 :]
            spare = form.limit - self.problem.total(form.loads)
            between = ((start, start + form.size - form.window, spare) for start in range(1, form.window))
            self._add_spans(form.loads, 0, between, sign=-1)
        self._add_spans(form.loads, form.start, spans)

    def add_workload(self, form: Workload) -> None:
        """Keep the team from an overload: behind[k] + load[k] - cycle <= behind[k + 1] <= length - cycle."""
        if self.binary:
            units = [2**bit for bit in range(max(form.slack.bit_length(), 1))]
            upper = 1
        else:
            units = [1]
            upper = form.slack
        name = f"behind{len(self.program.names)}"
        behind = self.program.new_variables(name, form.size + 1, len(units), upper=upper)
        negated_units = [-unit for unit in units]
        self.program.add(behind[:1], negated_units, -form.behind)
        if self.binary:
            self.program.add(behind, units, form.slack)
        cars = self.x[list(form.loads), form.start : form.stop].T
        factors = [*form.loads.values(), *units, *negated_units]
        self.program.add(np.column_stack([cars, behind[:-1], behind[1:]]), factors, form.cycle)

    def add_count(self, form: Count) -> None:
        loads = dict.fromkeys(sorted(form.members), 1)
        upper_limits = ((span.start, span.stop, span.most) for span in form.spans)
        self._add_spans(loads, form.start, upper_limits)
        lower_limits = ((span.start, span.stop, -span.least) for span in form.spans if span.least)
        self._add_spans(loads, form.start, lower_limits, sign=-1)

    def add_placement(self, form: Placement) -> None:
        for car_class, (first, last) in form.ranges.items():
            row = self.x[car_class, form.start : form.stop]
            places = np.arange(form.size)
            outside = (places < first) | (places > last)
            self.program.add(row[None, outside], 1, 0)

    def _add_spans(
        self, loads: Mapping[int, int], offset: int, spans: Iterable[tuple[int, int, int]], sign: int = 1
    ) -> None:
        """Add a row for each (start, stop, room): `sign` times the load on those places is at most room."""
        by_size = defaultdict(list)
        for start, stop, room in spans:
            by_size[stop - start].append((offset + start, room))
        for size, same_size in by_size.items():
            starts, rooms = np.array(same_size).T
            columns, factors = self._load(loads, starts, size)
            self.program.add(columns, sign * factors, rooms)

    def add_reach(self, form: Reach) -> None:
        """Ask for a member in each window that has one before it and another after it: rows (6)."""
        length = self.problem.length
        size = form.limit + 1
        loads = dict.fromkeys(sorted(form.members), 1)
        if form.since is not None:
            columns, factors = self._load(loads, np.array([0]), min(size - form.since, length))
            self.program.add(columns, -factors, -1)
        here, here_factors = self._load(loads, np.arange(length), 1)
        # before[k] is 1 if a member stands at place k or earlier; after[k], if at k or later.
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
        places = np.add.outer(starts, np.arange(size))
        columns = self.x[list(loads)].T[places].reshape(len(starts), -1)
        factors = np.tile(np.array(list(loads.values()), np.int64), size)
        return columns, factors

    def _prefix(self, loads: Mapping[int, int]) -> Columns:
        """The columns X[0] to X[length] for these loads. They are defined at the first call."""
        key = tuple(loads.items())
        if key not in self.prefixes:
            name = f"X{len(self.prefixes)}"
            total = self.problem.total(loads)
            prefix = self.program.new_variables(name, self.problem.length + 1, upper=total)
            self.prefixes[key] = prefix
            self.program.add(prefix[None, :1], 1, 0, equal=True)  # (3)
            step = np.column_stack([prefix[1:], prefix[:-1], self.x[list(loads)].T])
            self.program.add(step, [-1, 1, *loads.values()], 0, equal=True)  # (4)
        return self.prefixes[key]
