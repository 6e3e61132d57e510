"""Lay a problem and a line out as the arrays that the kernel works on."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from satseq.engines.search.kernel import layout
from satseq.engines.search.kernel.layout import Board, Integers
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
)
from satseq.lowering.measures import utilisation, worst_cost
from satseq.lowering.restating import as_windows

_MAX_CELLS = 60_000_000
_NO_LIMIT = 2**61
_DEARNESS = {Pairs: 0, Capacity: 1, Reach: 1, Runs: 2, Count: 3, Placement: 3, Precedence: 4}


def board_forms(problem: Problem) -> list[Form]:
    """In the board's order. Forms that are quick to ask, and tight ones, refuse most moves soonest."""
    return sorted(
        (form for form in problem.forms if not isinstance(form, Fixed)),
        key=lambda form: (_DEARNESS[type(form)], form.level, -utilisation(form, problem)),
    )


def board_of(
    problem: Problem, line: Sequence[int] | Integers, seed: int, *, single_cars: bool = False
) -> Board:
    """Fixed costs are left out. With `single_cars`, item k is the car that now stands at place k."""
    forms, classes = board_forms(problem), np.array(line, np.int64)
    class_of = classes if single_cars else np.arange(len(problem.classes))
    if sum(form.size + len(class_of) + _table_cells(form) for form in forms) > _MAX_CELLS:
        raise LimitError(f"local search is limited to {_MAX_CELLS:,} pairs of a rule and a car")
    if sum(worst_cost(form, problem) for form in forms) >= _NO_LIMIT:
        raise LimitError("the weights and penalties are too large for local search's 64-bit sums")
    tables = _Tables(problem, classes, class_of, len(forms))
    costs = np.zeros(problem.levels + 2, np.int64)
    for row, form in enumerate(forms):
        costs[form.level] += tables.add(row, form) * form.penalty
    items = np.arange(len(classes)) if single_cars else classes
    return Board(
        length=len(items),
        form_count=len(forms),
        items=len(class_of),
        levels=len(costs),
        line=items.copy(),
        forms=tables.forms.ravel(),
        values=tables.values.ravel(),
        data=np.concatenate(tables.data),
        costs=costs,
        best_costs=costs.copy(),
        best_line=items.copy(),
        hot=np.zeros(layout.HOT_PER_CAR * len(items), np.int64),
        random=np.array([(seed + 1) * 0x9E3779B97F4A7C15 % 2**64], np.uint64),
    )


def best_line(board: Board) -> list[int]:
    line: list[int] = board.best_line.tolist()
    return line


def _table_cells(form: Form) -> int:
    if isinstance(form, Pairs):
        return len({*form.values, *form.past}) ** 2 * bool(form.costs)
    return form.window if isinstance(form, Capacity) else 0


class _Tables:
    """Each `_add` method fills one row, and returns the violations of the line."""

    def __init__(self, problem: Problem, line: Integers, class_of: Integers, rows: int) -> None:
        self.problem, self.line, self.class_of = problem, line, class_of
        self.forms = np.zeros((rows, layout.COLUMNS), np.int64)
        self.values = np.zeros((rows, len(class_of)), np.int64)
        self.data, self._cells, self._row = [np.zeros(1, np.int64)], 1, 0

    def add(self, row: int, form: Form) -> int:
        self._row = row
        cap = 1 if form.counted else _NO_LIMIT
        self._set(
            {
                layout.LEVEL: form.level,
                layout.PENALTY: form.penalty,
                layout.CAP: cap,
                layout.START: form.start,
                layout.STOP: form.stop,
            }
        )
        match form:
            case Capacity():
                violations = self._add_windows(form)
            case Reach():
                violations = self._add_reach(form)
            case Runs():
                violations = self._add_runs(form)
            case Pairs():
                violations = self._add_pairs(form)
            case Count():
                violations = self._add_count(form)
            case Placement():
                violations = self._add_placement(form)
            case Precedence():
                violations = self._add_precedence(form)
        self._set({layout.COST: violations})
        return violations

    def _set(self, fields: dict[int, int]) -> None:
        self.forms[self._row, list(fields)] = list(fields.values())

    def _store(self, numbers: ArrayLike) -> int:
        self.data.append(np.asarray(numbers, np.int64).ravel())
        self._cells += len(self.data[-1])
        return self._cells - len(self.data[-1])

    def _set_values(self, form: Form, values: dict[int, int], past: Sequence[int] = ()) -> Integers:
        """Returns those on the form's stretch."""
        by_class = np.zeros(len(self.problem.classes), np.int64)
        by_class[list(values)] = list(values.values())
        self.values[self._row] = by_class[self.class_of]
        self._set({layout.PAST: self._store(past[::-1]), layout.PAST_SIZE: len(past)})
        return by_class[self.line[form.start : form.stop]]

    def _add_windows(self, form: Capacity) -> int:
        loads, window = self._set_values(form, dict(form.loads), form.past), form.window
        before, after = np.zeros(window + 1 - len(form.past), np.int64), np.zeros(window, np.int64)
        sums = np.cumsum(np.concatenate([before, np.array(form.past, np.int64), loads, after]))
        excess = (
            sums[window:] - sums[:-window] - form.limit
        )  # of the starts from -window to the stretch's end
        self._set(
            {
                layout.KIND: layout.WINDOWS,
                layout.SPAN: window,
                layout.TABLE: self._store(excess) + window - form.start,
            }
        )
        self._set({layout.FIRST: form.start + form.first, layout.LAST: form.start + form.last})
        return _measured(form, excess[window + form.first : window + form.last + 1])

    def _add_reach(self, form: Reach) -> int:
        violations = self._add_windows(as_windows(form, self.problem))
        members = np.flatnonzero(np.isin(self.line, list(form.members)))
        head, tail = int(members[0]) if form.since is None else -1 - form.since, int(members[-1])
        self._set({layout.KIND: layout.REACH, layout.HEAD: head, layout.TAIL: tail})
        return violations - max(head - form.limit, 0) - max(form.size - 1 - tail - form.limit, 0)

    def _add_runs(self, form: Runs) -> int:
        values = self._set_values(form, {member: value + 1 for member, value in form.values.items()})
        most, previous = _NO_LIMIT if form.most is None else form.most, form.previous + 1
        self._set(
            {layout.KIND: layout.RUNS, layout.LEAST: form.least, layout.MOST: most, layout.PREVIOUS: previous}
        )
        self._set({layout.RUN: form.run, layout.FREE_START: form.free_start, layout.FREE_END: form.free_end})
        starts = np.flatnonzero(np.diff(values, prepend=-1))
        lengths, counts = np.diff(starts, append=form.size), values[starts] > 0
        history = 0
        if values[0] == previous:
            lengths[0] += form.run
            counts[0] &= not form.free_start
        elif previous and not form.free_start:
            history = form.measured(form.least - form.run)
        counts[-1] &= not form.free_end
        return (
            history
            + _measured(form, lengths[counts] - most)
            + _measured(form, form.least - lengths[:-1][counts[:-1]])
        )

    def _add_pairs(self, form: Pairs) -> int:
        code = {value: index for index, value in enumerate(sorted({*form.values, *form.past}), 1)}
        past = [code[value] for value in form.past]
        own = self._set_values(form, dict(enumerate(map(code.__getitem__, form.values))), past)
        values = np.concatenate([np.zeros(form.within - len(past), np.int64), np.array(past, np.int64), own])
        earlier = (values[form.within - distance : -distance] for distance in range(1, form.within + 1))
        self._set({layout.KIND: layout.PAIRS, layout.SPAN: form.within, layout.OTHER: form.other})
        if not form.costs:
            self._set({layout.SYMMETRIC: form.within == 1})
            return form.other * sum(int(((each != own) & (each > 0)).sum()) for each in earlier)
        table = np.zeros((len(code) + 1,) * 2, np.int64)
        table[1:, 1:] = form.other * (1 - np.eye(len(code), dtype=np.int64))
        for (a, b), cost in form.costs.items():
            if a in code and b in code:
                table[code[a], code[b]] = cost
        symmetric = form.within == 1 and bool((table == table.T).all())
        self._set({layout.VALUES: len(table), layout.TABLE: self._store(table), layout.SYMMETRIC: symmetric})
        return sum(int(table[each, own].sum()) for each in earlier)

    def _add_count(self, form: Count) -> int:
        sums = np.append(0, np.cumsum(self._set_values(form, dict.fromkeys(form.members, 1))))
        starts, stops, least, most = np.array(form.spans, np.int64).T
        members, places = sums[stops] - sums[starts], np.arange(form.size)
        span_of = np.minimum(np.searchsorted(stops, places, "right"), len(stops) - 1)
        held = (places < stops[span_of]) & (places >= (stops - 1 if form.nested else starts)[span_of])
        self._set({layout.KIND: layout.PREFIXES if form.nested else layout.BLOCKS})
        self._set({layout.TABLE: self._store(np.where(held, span_of, -1)) - form.start})
        self._set({layout.BOUNDS: self._store(np.column_stack([members, least, most]))})
        return _measured(form, np.maximum(least - members, members - most))

    def _add_placement(self, form: Placement) -> int:
        firsts = self._set_values(
            form, {member: form.start + first for member, (first, _) in form.ranges.items()}
        )
        lasts = np.full(len(self.problem.classes), form.stop)
        lasts[list(form.ranges)] = [form.start + last for _, last in form.ranges.values()]
        self._set({layout.KIND: layout.PLACEMENT, layout.TABLE: self._store(lasts[self.class_of])})
        places = np.arange(form.start, form.stop)
        return _measured(
            form, np.maximum(firsts - places, 0) + np.maximum(places - lasts[self.line[places]], 0)
        )

    def _add_precedence(self, form: Precedence) -> int:
        roles = dict.fromkeys(form.leaders, layout.LEADER) | dict.fromkeys(form.followers, layout.FOLLOWER)
        values = self._set_values(form, roles)
        last = int(np.flatnonzero(values == layout.LEADER).max(initial=0))
        self._set({layout.KIND: layout.PRECEDENCE, layout.TAIL: form.start + last})
        return int((values[:last] == layout.FOLLOWER).sum())


def _measured(form: Form, amounts: Integers) -> int:
    return int(np.clip(amounts, 0, 1 if form.counted else None).sum())
