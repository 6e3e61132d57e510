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

_UNARY_EXCESS = 6  # the largest excess that is counted in unary, which propagates better but is larger


def add_costs(positions: Positions, forms: Sequence[Form]) -> None:
    """Add the soft forms, weighted so that a level outweighs all later ones."""
    if not forms:
        return
    factors = level_weights(positions.problem)
    with positions.formula.group("costs"):
        for form in forms:
            _add_cost(positions, form, form.penalty * factors[form.level])


def _add_cost(positions: Positions, form: Form, weight: int) -> None:
    """Charge `weight` for each violation of the form."""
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
    """Charge each window for its load above the limit. Windows of one size and room are encoded together."""
    steps, step_weights = positions.load_steps(form)
    starts_of: dict[tuple[int, int], list[int]] = defaultdict(list)
    for start, stop, room in form.spans():
        size = form.window if form.cyclic else stop - start
        starts_of[size, room].append(start)
    for (size, room), starts in starts_of.items():
        greatest_load = min(size * form.heaviest, positions.problem.total(form.loads))
        places = np.add.outer(starts, np.arange(size))
        rows = steps[places].reshape(len(starts), -1)
        _add_excess(positions, form, rows, step_weights * size, room, greatest_load - room, weight)


def _add_blocks(positions: Positions, form: Count, weight: int) -> None:
    """Charge each span for its members above `most` or below `least`."""
    for rows, least, most in positions.blocks(form):
        size = rows.shape[1]
        _add_excess(positions, form, rows, [1] * size, room=most, worst=size - most, weight=weight)
        # Too few members are too many other cars.
        _add_excess(positions, form, -rows, [1] * size, room=size - least, worst=least, weight=weight)


def _add_excess(
    positions: Positions, form: Form, rows: Literals, loads: list[int], room: int, worst: int, weight: int
) -> None:
    """Charge each row for its excess, which is at most `worst`: load - excess <= room."""
    if worst <= 0:
        return
    formula = positions.formula
    is_unary = worst <= _UNARY_EXCESS
    # How much excess each variable allows: all of it, one unit, or a power of two.
    if form.counted:
        units = [worst]
    elif is_unary:
        units = [1] * worst
    else:
        units = [2**bit for bit in range(worst.bit_length())]
    excess = formula.new_variables(len(rows), len(units))
    if is_unary:
        formula.add(-excess[:, 1:], excess[:, :-1])
    factors = loads + [-unit for unit in units]
    weighted_at_most(formula, np.hstack([rows, excess]), factors, room, positions.encoding)
    for column, unit in enumerate(units):
        formula.add_soft(-excess[:, column], weight * form.measured(unit))


def _add_prefixes(positions: Positions, form: Count, weight: int) -> None:
    """Charge nested spans on a prefix counter: once for each car by which a prefix is over or under."""
    formula = positions.formula
    places = np.arange(form.size + 1)
    highest = np.minimum(places, positions.problem.total(form.members))
    row = positions.on_stretch(form, form.members)
    counter = PrefixCounter(formula, row[None], np.zeros_like(places), highest)
    _, stops, least, most = np.array(form.spans).T
    largest_miss = 1 if form.counted else form.size
    for miss in range(1, largest_miss + 1):
        can_be_over = most + miss <= highest[stops]
        can_be_under = least >= miss
        formula.add_soft(-counter.at_least(stops[can_be_over], most[can_be_over] + miss), weight)
        formula.add_soft(counter.at_least(stops[can_be_under], least[can_be_under] + 1 - miss), weight)
