"""A line and its reverse are equally good unless a rule tells the two ends apart."""

import numpy as np

from cnf_out.formula import FALSE
from satseq.compiler.line import Line
from satseq.lowering.forms import Capacity, Exclusion, Fixed, Form, Reach, Switch


def reversible(form: Form, length: int) -> bool:
    match form:
        case Capacity():
            # Overhanging windows add to a cost, but forbid nothing that the others allow.
            return not form.past and (not form.level or form.first + form.last == length - form.window)
        case Reach():
            return form.since is None
        case Exclusion():
            return set(form.places) == {length - 1 - place for place in form.places}
        case Switch():
            return form.previous is None
        case Fixed():
            return True


def break_reversal(line: Line) -> None:
    """The last car's class is not before the first car's."""
    problem = line.problem
    if problem.length < 2 or not all(reversible(form, problem.length) for form in problem.forms):
        return
    first, last = line.x[:, 0], line.x[:, -1]
    with line.formula.group("symmetry"):
        from_here = np.append(line.formula.new_variables(len(first)), FALSE)
        line.formula.add(-first, from_here[:-1])
        line.formula.add(-from_here[:-1], last, from_here[1:])
