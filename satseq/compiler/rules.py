"""Clauses for the forms that must hold."""

from collections import defaultdict
from collections.abc import Sequence
from typing import assert_never

import numpy as np

from cnf_out.formula import Literals
from encoders.cardinality import at_least, at_most
from encoders.sliding import sliding_at_most, windows
from encoders.weighted import weighted_at_most
from satseq.compiler.counters.whole import add_nested_count
from satseq.compiler.patterns import add_pattern, long_gap_clauses
from satseq.compiler.positions import Positions, first_windows
from satseq.compiler.stations import add_workload
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Reach,
    Runs,
    Workload,
)

_Single = Count | Runs | Placement | Pairs | Precedence | Workload  # encoded one form at a time


def add_hard_rules(positions: Positions, forms: Sequence[Form]) -> None:
    """Add each form's own clauses. Capacities and longest gaps can be very many, and are added in bulk."""
    capacities: list[Capacity] = []
    reaches: list[Reach] = []
    singles: list[_Single] = []
    is_broken = False
    for form in forms:
        match form:
            case Capacity():
                capacities.append(form)
            case Reach():
                reaches.append(form)
            case Count() | Runs() | Placement() | Pairs() | Precedence() | Workload():
                singles.append(form)
            case Fixed():
                is_broken = True
            case _:
                assert_never(form)
    formula = positions.formula
    with formula.group("windows"):
        _add_windows(positions, capacities)
    with formula.group("longest gaps"):
        _add_reaches(positions, reaches)
    for single in singles:
        _add_single(positions, single)
    if is_broken:
        with formula.group("broken in any order"):
            formula.add_contradiction()


def _add_single(positions: Positions, form: _Single) -> None:
    """Add the clauses of a form that is not encoded together with others of its kind."""
    group = positions.formula.group
    match form:
        case Count() if form.bars:
            with group("bans"):
                add_pattern(positions, form)
        case Count() if form.nested:
            with group("quotas"):
                add_nested_count(positions, form)
        case Count():
            with group("quotas"):
                _add_blocks(positions, form)
        case Runs():
            with group("runs"):
                add_pattern(positions, form)
        case Placement():
            with group("places"):
                add_pattern(positions, form)
        case Pairs():
            with group("pairs"):
                add_pattern(positions, form)
        case Precedence():
            with group("precedences"):
                add_pattern(positions, form)
        case Workload():
            with group("stations"):
                add_workload(positions, form)
        case _:
            assert_never(form)


def _add_windows(positions: Positions, forms: Sequence[Capacity]) -> None:
    """Limit the load of every window. Forms of one shape are encoded together, as rows of one array."""
    by_shape: dict[tuple[int, int, int], list[Literals]] = defaultdict(list)
    for form in forms:
        _add_first_windows(positions, form)
        if len(set(form.loads.values())) == 1:
            row = positions.on_stretch(form, frozenset(form.loads))
            window = min(form.window, form.size)
            most = form.limit // form.heaviest
            by_shape[len(row), window, most].append(row)
        else:
            _add_weighted_windows(positions, form)
    for (_, window, most), rows in by_shape.items():
        sliding_at_most(positions.formula, np.array(rows), window, most, positions.encoding)


def _add_weighted_windows(positions: Positions, form: Capacity) -> None:
    """Limit the windows of a form whose classes have different loads."""
    steps, weights = positions.load_steps(form)
    window = min(form.window, form.size)
    steps_per_place = len(weights)
    rows = windows(steps.ravel(), window * steps_per_place)[::steps_per_place]
    weighted_at_most(positions.formula, rows, weights * window, form.limit, positions.encoding)


def _add_first_windows(positions: Positions, form: Capacity) -> None:
    """Limit the first windows, in which the history takes up room."""
    for room, stop in first_windows(form).items():
        steps, weights = positions.load_steps(form)
        weighted_at_most(positions.formula, steps[:stop].ravel(), weights * stop, room, positions.encoding)


def _add_reaches(positions: Positions, forms: Sequence[Reach]) -> None:
    """Forbid long gaps. Forms of one shape are encoded together."""
    by_shape: dict[tuple[int, int | None], list[Literals]] = defaultdict(list)
    for form in forms:
        by_shape[form.limit, form.since].append(positions.selected(form.members))
    for (limit, since), rows in by_shape.items():
        positions.formula.add_rows(long_gap_clauses(positions, np.array(rows), limit, since))


def _add_blocks(positions: Positions, form: Count) -> None:
    """Bound the members in each of the form's spans, which do not overlap."""
    for rows, least, most in positions.blocks(form):
        at_most(positions.formula, rows, most, positions.encoding)
        at_least(positions.formula, rows, least, positions.encoding)
