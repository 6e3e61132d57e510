"""Soft clauses for the forms that may be broken. Their least total weight is the least cost."""

from collections import defaultdict
from collections.abc import Sequence
from typing import assert_never

import numpy as np

from cnf_out.formula import FALSE, Literals
from encoders.prefix import PrefixCounter
from encoders.weighted import weighted_at_most
from satseq.compiler.patterns import add_pattern
from satseq.compiler.positions import Positions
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
from satseq.lowering.measures import level_weights

_UNARY_EXCESS = 6


def add_costs(positions: Positions, forms: Sequence[Form]) -> None:
    if not forms:
        return
    factors = level_weights(positions.problem)
    with positions.formula.group("costs"):
        for form in forms:
            _add_cost(positions, form, form.penalty * factors[form.level])


def _add_cost(positions: Positions, form: Form, weight: int) -> None:
    """Each violation of the form costs `weight`."""
    match form:
        case Capacity():
            _add_windows(positions, form, weight)
        case Count() if form.bars:
            add_pattern(positions, form, weight)
        case Count() if form.nested:
            _add_prefixes(positions, form, weight)
        case Count():
            _add_blocks(positions, form, weight)
        case Reach() | Runs() | Placement() | Pairs() | Precedence():
            add_pattern(positions, form, weight)
        case Workload():
            add_workload(positions, form, weight)
        case Fixed():
            positions.formula.add_soft(np.array([FALSE]), weight * form.amount)
        case _:
            assert_never(form)


def _add_windows(positions: Positions, form: Capacity, weight: int) -> None:
    steps, step_weights = positions.steps(form)
    starts_of: dict[tuple[int, int], list[int]] = defaultdict(list)
    for start, stop, room in form.spans():
        starts_of[form.window if form.cyclic else stop - start, room].append(start)
    for (size, room), starts in starts_of.items():
        worst = min(size * form.heaviest, positions.problem.total(form.loads)) - room
        loads = steps[np.add.outer(starts, np.arange(size))].reshape(len(starts), -1)
        _add_excess(positions, form, loads, step_weights * size, room, worst, weight)


def _add_blocks(positions: Positions, form: Count, weight: int) -> None:
    for rows, least, most in positions.blocks(form):
        size = rows.shape[1]
        _add_excess(positions, form, rows, [1] * size, most, size - most, weight)
        _add_excess(positions, form, -rows, [1] * size, size - least, least, weight)


def _add_excess(
    positions: Positions, form: Form, rows: Literals, loads: list[int], room: int, worst: int, weight: int
) -> None:
    """load - excess <= room in every row. The excess is one flag if counted, else unary or binary."""
    if worst <= 0:
        return
    formula, unary = positions.formula, worst <= _UNARY_EXCESS
    units = (
        [worst] if form.counted else [1] * worst if unary else [2**bit for bit in range(worst.bit_length())]
    )
    excess = formula.new_variables(len(rows), len(units))
    if unary:
        formula.add(-excess[:, 1:], excess[:, :-1])
    weighted_at_most(
        formula, np.hstack([rows, excess]), loads + [-unit for unit in units], room, positions.encoding
    )
    for column, unit in enumerate(units):
        formula.add_soft(-excess[:, column], weight * form.measured(unit))


def _add_prefixes(positions: Positions, form: Count, weight: int) -> None:
    """Each value of a prefix's counter above the span's bound, or missing below it, is one violation."""
    places = np.arange(form.size + 1)
    highest = np.minimum(places, positions.problem.total(form.members))
    counter = PrefixCounter(positions.formula, positions.seen(form, form.members)[None], 0 * places, highest)
    stops, least, most = np.array([span[1:] for span in form.spans]).T
    for off in range(1, 2 if form.counted else form.size + 1):
        over, under = most + off <= highest[stops], least >= off
        positions.formula.add_soft(-counter.at_least(stops[over], most[over] + off), weight)
        positions.formula.add_soft(counter.at_least(stops[under], least[under] + 1 - off), weight)
