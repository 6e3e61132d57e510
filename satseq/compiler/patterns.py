"""Forms that forbid patterns of a few cars. One set of clauses serves them, hard or soft."""

from collections import defaultdict
from typing import assert_never

import numpy as np

from cnf_out.formula import FALSE, TRUE, Literals
from encoders.sliding import any_from_here, any_so_far, sliding_any
from satseq.compiler.positions import Positions
from satseq.lowering.forms import NO_VALUE, Count, Pairs, Placement, Precedence, Reach, Runs
from satseq.lowering.restating import classes_by_value

Pattern = Reach | Runs | Count | Placement | Pairs | Precedence


def add_pattern(positions: Positions, form: Pattern, weight: int | None = None) -> None:
    """Charge `weight` for each violation of the form, or forbid it if there is no weight.

    A `Count` must only bar places, as `Count.bars` says.
    """
    clauses = _PatternClauses(positions, weight)
    match form:
        case Reach():
            row = positions.on_stretch(form, form.members)
            clauses.add(long_gap_clauses(positions, row[None], form.limit, form.since))
        case Runs():
            _add_runs(clauses, form)
        case Count():
            barred_places = np.concatenate([np.arange(span.start, span.stop) for span in form.spans])
            clauses.add(-positions.on_stretch(form, form.members)[barred_places, None])
        case Placement():
            _add_placement(clauses, form)
        case Pairs():
            _add_pairs(clauses, form)
        case Precedence():
            _add_precedence(clauses, form)
        case _:
            assert_never(form)


class _PatternClauses:
    """Adds one form's clauses to the formula: as hard ones, or with a weight as soft ones."""

    def __init__(self, positions: Positions, weight: int | None) -> None:
        self.positions = positions
        self.formula = positions.formula
        self._weight = weight

    def add(self, rows: Literals, violations: int = 1) -> None:
        """Add the clauses along the last axis. Each counts so many violations when it is false."""
        rows = rows.reshape(-1, rows.shape[-1])
        if rows.shape[1] > 1 or self._weight is None:
            self.add_exclusive(rows[None], violations)
        elif violations > 0:
            self.formula.add_soft(rows[:, 0], self._weight * violations)

    def add_exclusive(self, rows: Literals, violations: int) -> None:
        """As `add`, where at most one clause along the first axis can be false. They share a variable."""
        if violations <= 0:
            return
        if self._weight is not None:
            broken = self.formula.new_variables(rows.shape[1])
            self.formula.add_soft(-broken, self._weight * violations)
            last_column = np.broadcast_to(broken[:, None], (*rows.shape[:2], 1))
            rows = np.concatenate([rows, last_column], axis=-1)
        self.formula.add_rows(rows)


def _either(first: Literals, second: Literals) -> Literals:
    """The clauses `first[i] ∨ second[i]`."""
    return np.stack([first, second], axis=-1)


def long_gap_clauses(
    positions: Positions, rows: Literals, limit: int, since: int | None, first_only: bool = False
) -> Literals:
    """The clauses against more than `limit` false literals between two true ones, in each row.

    Each window of limit + 1 places holds a member, or none stands before it, or none after it. `since` counts
    the cars after the history's last member. With `first_only`, a long gap breaks only one clause: that of
    the window right after a member.
    """
    if since is not None:
        history = np.array([TRUE] + [FALSE] * since, np.int32)
        rows = np.hstack([np.tile(history, (len(rows), 1)), rows])
    inner_windows = rows.shape[1] - limit - 2  # those with a place before and a place after them
    if inner_windows <= 0:
        return np.empty((0, 1), np.int32)
    before = rows[:, :inner_windows]
    if not first_only:
        before = any_so_far(positions.formula, before)
    after = any_from_here(positions.formula, rows[:, limit + 2 :])
    inside = sliding_any(positions.formula, rows[:, 1:-1], limit + 1)
    return np.concatenate([-before[..., None], inside, -after[..., None]], axis=-1)


def _add_runs(clauses: _PatternClauses, form: Runs) -> None:
    """Add the clauses against runs that are too long or too short, value by value."""
    for value, members in classes_by_value(form).items():
        if form.cyclic:
            _add_runs_on_a_ring(clauses, form, members)
        elif form.most is None:
            _add_short_runs(clauses, form, value, members)
        else:
            _add_long_runs(clauses, form, value, members)
    # The history's run may be too short although no car of the order can continue it.
    if not form.cyclic and form.most is None and form.previous not in (NO_VALUE, *form.values.values()):
        _add_short_runs(clauses, form, form.previous, frozenset())


def _add_long_runs(clauses: _PatternClauses, form: Runs, value: int, members: frozenset[int]) -> None:
    """Add the clauses against long runs of one value, which are long gaps between the other cars.

    A car of another value is taken to stand beyond each end that is not free.
    """
    others = -clauses.positions.on_stretch(form, members)
    if not form.free_end:
        others = np.append(others, TRUE)
    since: int | None
    if value != form.previous:
        since = 0
    elif form.free_start:
        since = None
    else:
        since = form.run
    limit = form.most or 0
    clauses.add(long_gap_clauses(clauses.positions, others[None], limit, since, first_only=form.counted))


def _add_short_runs(clauses: _PatternClauses, form: Runs, value: int, members: frozenset[int]) -> None:
    """Add the clauses against short runs of one value."""
    formula = clauses.formula
    inside = clauses.positions.on_stretch(form, members)
    if form.closed:
        inside = np.append(inside, FALSE)  # a car of no value ends the last run
    size = len(inside)
    continues_history = value == form.previous
    if continues_history and not form.free_start:
        _add_short_first_run(clauses, form, inside)
    inside_before = np.append(TRUE if continues_history else FALSE, inside)
    # reached[k]: a run that began on the stretch at place k has `length` cars or more.
    reached = formula.new_variables(size - 1)
    formula.add(inside_before[: size - 1], -inside[:-1], reached)
    longest_short_run = min(form.least, size) - 1
    for length in range(1, longest_short_run + 1):
        clauses.add(_either(-reached, inside[length:]), form.measured(form.least - length))
        if length < longest_short_run:
            longer = formula.new_variables(len(reached) - 1)
            formula.add(-reached[:-1], -inside[length:-1], longer)
            reached = longer


def _add_short_first_run(clauses: _PatternClauses, form: Runs, inside: Literals) -> None:
    """Add the clauses against ending the history's run too early."""
    missing = form.least - form.run
    reached: Literals = np.array([TRUE])  # the run has gone on up to `place`
    for place in range(min(missing, len(inside))):
        clauses.add(_either(-reached, inside[place : place + 1]), form.measured(missing - place))
        longer = clauses.formula.new_variables(1)
        clauses.formula.add(-reached, -inside[place], longer)
        reached = longer


def _add_runs_on_a_ring(clauses: _PatternClauses, form: Runs, members: frozenset[int]) -> None:
    """Add the clauses against long or short runs of one value on a ring. Each run is found by its first car.

    A longest run that is not counted never comes here, since it has become a capacity.
    """
    formula = clauses.formula
    inside = clauses.positions.on_stretch(form, members)
    inside_before = np.roll(inside, 1)
    if form.most is not None:
        if form.most + 1 < form.size:
            others = -np.append(inside, inside[: form.most])
            ends_in_time = sliding_any(formula, others[None], form.most + 1)[0]
            clauses.add(np.column_stack([inside_before, ends_in_time]))
        return
    # reached[k]: a run that began at place k has `length` cars or more.
    reached = -inside_before
    for length in range(1, min(form.least, form.size)):
        shorter = reached
        reached = formula.new_variables(form.size)
        formula.add(-shorter, -np.roll(inside, 1 - length), reached)
        clauses.add(_either(-reached, np.roll(inside, -length)), form.measured(form.least - length))


def _add_placement(clauses: _PatternClauses, form: Placement) -> None:
    """Add a unit clause for each class and each place outside its range."""
    ranges = np.array(list(form.ranges.values()), np.int64).reshape(-1, 2)
    firsts = ranges[:, :1]
    lasts = ranges[:, 1:]
    places = np.arange(form.size)
    distance_table = np.maximum(firsts - places, 0) + np.maximum(places - lasts, 0)
    outside = distance_table > 0
    literals = -clauses.positions.x[list(form.ranges), form.start : form.stop][outside]
    if form.counted or not form.level:
        clauses.add(literals[:, None])
        return
    # The clauses of one distance have one weight, and are added together.
    distances = distance_table[outside]
    nearest_first = np.argsort(distances, kind="stable")
    distinct, starts = np.unique(distances[nearest_first], return_index=True)
    groups = np.split(literals[nearest_first], starts[1:])
    for distance, group in zip(distinct.tolist(), groups, strict=False):
        clauses.add(group[:, None], distance)


def _add_precedence(clauses: _PatternClauses, form: Precedence) -> None:
    """Add a clause for each place: no follower stands there, or no leader after it."""
    leaders = clauses.positions.on_stretch(form, form.leaders)
    leader_later = any_from_here(clauses.formula, leaders[1:])
    followers = clauses.positions.on_stretch(form, form.followers)
    clauses.add(_either(-followers[:-1], -leader_later))


def _add_pairs(clauses: _PatternClauses, form: Pairs) -> None:
    """Add a clause against each two nearby cars that cost something, the history's cars included."""
    positions = clauses.positions
    classes_of: dict[int, list[int]] = defaultdict(list)  # by value
    for car_class, value in enumerate(form.values):
        classes_of[value].append(car_class)

    def costly_after(earlier: int) -> dict[int, Literals]:
        """For each cost, the literals that say that a car costs so much after one of this value."""
        classes_costing: dict[int, list[int]] = defaultdict(list)
        for value, members in classes_of.items():
            if cost := form.violations(earlier, value):
                classes_costing[cost] += members
        return {
            cost: positions.on_stretch(form, frozenset(members))
            for cost, members in sorted(classes_costing.items())
        }

    for age, value in enumerate(reversed(form.past), 1):
        for cost, later in costly_after(value).items():
            clauses.add(-later[: form.within - age + 1, None], cost)
    by_cost: dict[int, list[tuple[Literals, Literals]]] = defaultdict(list)
    for value, members in sorted(classes_of.items()):
        for cost, later in costly_after(value).items():
            by_cost[cost].append((positions.on_stretch(form, frozenset(members)), later))
    for cost, pairs in sorted(by_cost.items()):
        firsts = np.array([first for first, _ in pairs])
        seconds = np.array([second for _, second in pairs])
        for distance in range(1, min(form.within + 1, form.size)):
            rows = _either(-firsts, -np.roll(seconds, -distance, axis=1))
            if not form.cyclic:
                rows = rows[:, :-distance]
            clauses.add_exclusive(rows, cost)
