"""Soft clauses for the forms that may be broken. Their least total weight is the least cost."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cnf_out.formula import FALSE, Literals
from encoders.weighted import weighted_at_most
from satseq.compiler.line import Line
from satseq.compiler.rules import reach_clauses
from satseq.lowering.forms import Capacity, Exclusion, Fixed, Form, Reach, Switch, level_weights

_UNARY_EXCESS = 6


def add_costs(line: Line, forms: Sequence[Form]) -> None:
    if not forms:
        return
    formula = line.formula
    factors = level_weights(line.problem)
    with formula.group("costs"):
        for form in forms:
            weight = form.penalty * factors[form.level]
            match form:
                case Capacity():
                    _add_excess(line, form, weight)
                case Reach():
                    clauses = reach_clauses(line, line.selected(form.members)[None], form.limit, form.since)
                    clauses = clauses.reshape(-1, clauses.shape[-1])
                    broken = formula.new_variables(len(clauses), 1)
                    formula.add_rows(np.hstack([clauses, broken]))
                    formula.add_soft(-broken, weight)
                case Exclusion():
                    formula.add_soft(-line.selected(form.members)[list(form.places)], weight)
                case Switch():
                    _add_switches(line, form, weight)
                case Fixed():
                    formula.add_soft(np.array([FALSE]), weight * form.amount)


def _add_excess(line: Line, form: Capacity, weight: int) -> None:
    """load - excess <= room in every window, with the excess in unary when it is small, else in binary."""
    formula = line.formula
    steps, step_weights = line.steps(form.loads)
    starts_of: dict[tuple[int, int], list[int]] = defaultdict(list)
    for start, stop, room in form.spans(line.problem.length):
        starts_of[stop - start, room].append(start)
    for (size, room), starts in starts_of.items():
        most = min(size * form.heaviest, line.problem.total(form.loads)) - room
        if most <= 0:
            continue
        units = [1] * most if most <= _UNARY_EXCESS else [2**bit for bit in range(most.bit_length())]
        excess = formula.new_variables(len(starts), len(units))
        if most <= _UNARY_EXCESS:
            formula.add(-excess[:, 1:], excess[:, :-1])
        loads = steps[np.add.outer(starts, np.arange(size))].reshape(len(starts), -1)
        weights = step_weights * size + [-unit for unit in units]
        weighted_at_most(formula, np.hstack([loads, excess]), weights, room, line.encoding)
        for column, unit in enumerate(units):
            formula.add_soft(-excess[:, column], weight * unit)


def _add_switches(line: Line, form: Switch, weight: int) -> None:
    def having(value: int) -> Literals:
        return line.selected(frozenset(member for member, own in enumerate(form.values) if own == value))

    changed = line.formula.new_variables(line.problem.length - 1)
    for value in sorted(set(form.values)):
        line.formula.add(-having(value)[:-1], having(value)[1:], changed)
    line.formula.add_soft(-changed, weight)
    if form.previous is not None:
        line.formula.add_soft(having(form.previous)[:1], weight)
