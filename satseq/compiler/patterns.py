"""Forms that forbid patterns of a few cars. One set of clauses serves them, hard or soft."""

from collections import defaultdict
from typing import assert_never

import numpy as np

from cnf_out.formula import FALSE, TRUE, Literals
from encoders.sliding import any_so_far, sliding_any
from satseq.compiler.positions import Positions
from satseq.lowering.forms import NO_VALUE, Count, Pairs, Placement, Precedence, Reach, Runs
from satseq.lowering.restating import classes_by_value

Pattern = Reach | Runs | Count | Placement | Pairs | Precedence


def add_pattern(positions: Positions, form: Pattern, weight: int | None = None) -> None:
    """Each violation costs `weight`, or is forbidden if there is none. A count must be one that `bars`."""
    clauses = _Patterns(positions, weight)
    match form:
        case Reach():
            clauses.add(
                long_gap_clauses(positions, positions.seen(form, form.members)[None], form.limit, form.since)
            )
        case Runs() if form.cyclic:
            for members in classes_by_value(form).values():
                _add_runs_on_a_ring(clauses, form, positions.seen(form, members))
        case Runs():
            for value, members in classes_by_value(form).items():
                (_add_short_runs if form.most is None else _add_long_runs)(clauses, form, value, members)
            if form.most is None and form.previous not in (NO_VALUE, *form.values.values()):
                _add_short_runs(clauses, form, form.previous, frozenset())
        case Count():
            places = np.concatenate([np.arange(span.start, span.stop) for span in form.spans])
            clauses.add(-positions.seen(form, form.members)[places, None])
        case Placement():
            _add_placement(clauses, form)
        case Pairs():
            _add_pairs(clauses, form)
        case Precedence():
            leader_later = any_so_far(positions.formula, positions.seen(form, form.leaders)[:0:-1])[::-1]
            clauses.add(_columns(-positions.seen(form, form.followers)[:-1], -leader_later))
        case _:
            assert_never(form)


class _Patterns:
    def __init__(self, positions: Positions, weight: int | None) -> None:
        self.positions, self.formula, self._weight = positions, positions.formula, weight

    def add(self, rows: Literals, violations: int = 1) -> None:
        """Each clause along the last axis counts that many violations when it is false."""
        rows = rows.reshape(-1, rows.shape[-1])
        if rows.shape[1] > 1 or self._weight is None:
            self.add_exclusive(rows[None], violations)
        elif violations > 0:
            self.formula.add_soft(rows[:, 0], self._weight * violations)

    def add_exclusive(self, rows: Literals, violations: int) -> None:
        """Along the first axis at most one clause can be false, so they share the variable that says so."""
        if violations <= 0:
            return
        if self._weight is not None:
            broken = self.formula.new_variables(rows.shape[1])
            self.formula.add_soft(-broken, self._weight * violations)
            rows = np.concatenate([rows, np.broadcast_to(broken[:, None], (*rows.shape[:2], 1))], axis=-1)
        self.formula.add_rows(rows)


def _columns(*columns: Literals) -> Literals:
    return np.stack(columns, axis=-1)


def long_gap_clauses(
    positions: Positions, rows: Literals, limit: int, since: int | None, first_only: bool = False
) -> Literals:
    """For each window of limit + 1 places: it holds a member, or none stands before it, or none after it.

    With `first_only`, a gap has one such clause: for the window that a member stands right before.
    """
    if since is not None:
        rows = np.hstack([np.tile(np.array([TRUE] + [FALSE] * since, np.int32), (len(rows), 1)), rows])
    inner = rows.shape[1] - limit - 2
    if inner <= 0:
        return np.empty((0, 1), np.int32)
    before = rows[:, :inner] if first_only else any_so_far(positions.formula, rows[:, :inner])
    after = any_so_far(positions.formula, rows[:, : limit + 1 : -1])[:, ::-1]
    inside = sliding_any(positions.formula, rows[:, 1:-1], limit + 1)
    return np.concatenate([-before[..., None], inside, -after[..., None]], axis=-1)


def _add_long_runs(clauses: _Patterns, form: Runs, value: int, members: frozenset[int]) -> None:
    """A long run is a long gap between the other cars, of which one stands at each end that is not free."""
    others = -clauses.positions.seen(form, members)
    others = others if form.free_end else np.append(others, TRUE)
    since = 0 if value != form.previous else None if form.free_start else form.run
    clauses.add(long_gap_clauses(clauses.positions, others[None], form.most or 0, since, form.counted))


def _add_short_runs(clauses: _Patterns, form: Runs, value: int, members: frozenset[int]) -> None:
    """In a closed stretch, a car of no value stands after the last place."""
    inside, formula = clauses.positions.seen(form, members), clauses.formula
    inside = np.append(inside, FALSE) if form.closed else inside
    size, continues = len(inside), value == form.previous
    # The history's run ends at the first place that another value takes.
    reached: Literals = np.array([TRUE])
    for place in range(min(form.least - form.run, size) if continues and not form.free_start else 0):
        clauses.add(
            _columns(-reached, inside[place : place + 1]), form.measured(form.least - form.run - place)
        )
        longer = formula.new_variables(1)
        formula.add(-reached, -inside[place], longer)
        reached = longer
    # reached[k]: a run that began on the stretch at place k has `length` cars or more.
    reached = formula.new_variables(size - 1)
    formula.add(np.append(TRUE if continues else FALSE, inside)[: size - 1], -inside[:-1], reached)
    for length in range(1, min(form.least, size)):
        clauses.add(_columns(-reached, inside[length:]), form.measured(form.least - length))
        longer = formula.new_variables((len(reached) - 1) * (length + 1 < form.least))
        if len(longer):
            formula.add(-reached[:-1], -inside[length:-1], longer)
        reached = longer


def _add_runs_on_a_ring(clauses: _Patterns, form: Runs, inside: Literals) -> None:
    """Each run is found from its first car. A longest run that is not counted has become a capacity."""
    formula, before = clauses.formula, np.roll(inside, 1)
    if form.most is not None:
        if form.most + 1 < form.size:
            others = -np.append(inside, inside[: form.most])
            clauses.add(np.column_stack([before, sliding_any(formula, others[None], form.most + 1)[0]]))
        return
    reached = -before
    for length in range(1, min(form.least, form.size)):
        shorter, reached = reached, formula.new_variables(form.size)
        formula.add(-shorter, -np.roll(inside, 1 - length), reached)
        clauses.add(_columns(-reached, np.roll(inside, -length)), form.measured(form.least - length))


def _add_placement(clauses: _Patterns, form: Placement) -> None:
    firsts, lasts = np.array(list(form.ranges.values()), np.int64).reshape(-1, 2).T[:, :, None]
    places = np.arange(form.size)
    amounts = np.maximum(firsts - places, 0) + np.maximum(places - lasts, 0)
    literals = -clauses.positions.x[list(form.ranges), form.start : form.stop][amounts > 0]
    if form.counted or not form.level:
        clauses.add(literals[:, None])
        return
    order = np.argsort(amounts[amounts > 0], kind="stable")
    sizes, starts = np.unique(amounts[amounts > 0][order], return_index=True)
    for size, group in zip(sizes.tolist(), np.split(literals[order], starts[1:]), strict=False):
        clauses.add(group[:, None], size)


def _add_pairs(clauses: _Patterns, form: Pairs) -> None:
    positions = clauses.positions
    having: dict[int, list[int]] = defaultdict(list)
    for member, value in enumerate(form.values):
        having[value].append(member)

    def troubles(earlier: int) -> dict[int, Literals]:
        """By cost, the literals for a car that costs so much after this value."""
        later: dict[int, list[int]] = defaultdict(list)
        for value, members in having.items():
            later[form.violations(earlier, value)] += members
        return {
            cost: positions.seen(form, frozenset(members)) for cost, members in sorted(later.items()) if cost
        }

    for age, value in enumerate(reversed(form.past), 1):
        for cost, later in troubles(value).items():
            clauses.add(-later[: form.within - age + 1, None], cost)
    by_cost: dict[int, list[tuple[Literals, Literals]]] = defaultdict(list)
    for value, members in sorted(having.items()):
        for cost, later in troubles(value).items():
            by_cost[cost].append((positions.seen(form, frozenset(members)), later))
    for cost, pairs in sorted(by_cost.items()):
        first, second = map(np.array, zip(*pairs, strict=True))
        for distance in range(1, min(form.within + 1, form.size)):
            rows = _columns(-first, -np.roll(second, -distance, axis=1))
            clauses.add_exclusive(rows if form.cyclic else rows[:, :-distance], cost)
