"""A station's workload, in the order encoding of how far its team is behind.

`B[k, b]` is "before car k the team is at least b behind", and `L[k, l]` is "car k takes at least l". Then

    B[k, b] ∧ L[k, l] → B[k + 1, min(b + l, length) − cycle]
    B[k, b] ∧ L[k, l] → O[k, b + l − length]

where `O[k, o]` is "car k has an overload of at least o": false under a hard rule, and else a soft literal.
Being further behind never helps, so these implications are exact without their converses. Only the values
of b that the loads can add up to get variables.
"""

import numpy as np

from cnf_out.formula import FALSE, TRUE, Formula, Literals
from encoders.prefix import Numbers
from satseq.compiler.positions import Positions
from satseq.lowering.forms import Workload


def add_workload(positions: Positions, form: Workload, weight: int | None = None) -> None:
    """Charge `weight` for each violation at a station, or forbid overloads if there is no weight."""
    formula = positions.formula
    steps, rises = positions.load_steps(form)
    loads = np.cumsum([0, *rises])
    takes = np.column_stack([np.full(form.size, TRUE), steps])  # L
    delays = _delays(formula, form, loads.tolist())
    behind_at_start = np.where(delays <= form.behind, TRUE, FALSE)
    behind_later = _ladders(formula, form.size - 1, len(delays))
    behind = np.vstack([behind_at_start, behind_later])  # B

    next_delays = form.behind_after(delays[:, None], loads)
    next_columns = np.searchsorted(delays, next_delays, "right") - 1
    _imply(formula, behind[:-1], takes[:-1], next_columns, behind_later)

    overloads = form.overload(delays[:, None], loads)
    if weight is None or form.counted:
        overloads = np.minimum(overloads, 1)
    amounts = np.union1d([0], overloads)
    if weight is None:
        over = np.tile([TRUE, FALSE], (form.size, 1))  # O: at least 0, and never at least 1
    else:
        over = _ladders(formula, form.size, len(amounts))
        for column, rise in enumerate(np.diff(amounts).tolist(), 1):
            formula.add_soft(-over[:, column], weight * rise)
    _imply(formula, behind, takes, np.searchsorted(amounts, overloads), over)


def _delays(formula: Formula, form: Workload, loads: list[int]) -> Numbers:
    """How far behind the team can be before a car, in ascending order from 0."""
    known: set[int] = set()
    fresh = {form.behind}
    for _ in range(form.size):
        known |= fresh
        formula.expect(len(known) * len(loads) * form.size // 4)  # a low guess, to give up early
        fresh = {form.behind_after(behind, load) for behind in fresh for load in loads} - known
        if not fresh:
            break
    return np.array(sorted(known | {0}), np.int64)


def _ladders(formula: Formula, rows: int, values: int) -> Literals:
    """A number in the order encoding for each row: TRUE, then literals that each imply the one before."""
    variables = formula.new_variables(rows, values - 1)
    formula.add(-variables[:, 1:], variables[:, :-1])
    return np.column_stack([np.full(rows, TRUE), variables])


def _imply(formula: Formula, behind: Literals, takes: Literals, table: Numbers, outputs: Literals) -> None:
    """Add `behind[i] ∧ takes[j] → outputs[table[i, j]]` at each place.

    A clause is left out if one for a smaller i or j says as much.
    """
    rises = (np.diff(table, axis=0, prepend=0) > 0) & (np.diff(table, axis=1, prepend=0) > 0)
    i, j = np.nonzero(rises)
    formula.expect(len(behind) * len(i))
    formula.add(-behind[:, i], -takes[:, j], outputs[:, table[i, j]])
