"""A line and its reverse are equally good unless a rule tells the two ends apart."""

import numpy as np

from cnf_out.formula import FALSE
from satseq.compiler.positions import Positions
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
)


def reversible(form: Form, length: int) -> bool:
    if not form.covers(length):
        return isinstance(form, Fixed)
    match form:
        case Capacity():
            # Overhanging windows add to a cost, but forbid nothing that the others allow.
            return not form.past and (not form.level or form.first + form.last == length - form.window)
        case Reach():
            return form.since is None
        case Runs():
            return form.most is not None and not form.run and form.free_start == form.free_end
        case Count():
            return {(length - stop, length - start, *bounds) for start, stop, *bounds in form.spans} == set(
                form.spans
            )
        case Pairs():
            return not form.past and all(cost == form.violations(b, a) for (a, b), cost in form.costs.items())
        case Placement() | Precedence():
            return False
        case Fixed():
            return True


def break_reversal(positions: Positions) -> None:
    """The last car's class is not before the first car's."""
    problem = positions.problem
    if problem.length < 2 or not all(reversible(form, problem.length) for form in problem.forms):
        return
    first, last = positions.x[:, 0], positions.x[:, -1]
    with positions.formula.group("symmetry"):
        from_here = np.append(positions.formula.new_variables(len(first)), FALSE)
        positions.formula.add(-first, from_here[:-1])
        positions.formula.add(-from_here[:-1], last, from_here[1:])
