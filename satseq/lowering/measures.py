"""How tight a form is, and how much it can cost."""

from typing import assert_never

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
    Workload,
)
from satseq.model import timing


def utilisation(form: Form, problem: Problem) -> float:
    """The share of a station's capacity that the order takes. Other forms count as half used."""
    match form:
        case Capacity():
            # Each car lies in `window` windows. The 1 keeps a limit of 0 from dividing by zero.
            return problem.total(form.loads) * form.window / (problem.length * form.limit + 1)
        case Workload():
            time = timing.greatest_work(problem.length, form.behind, form.cycle, form.length)
            return problem.total(form.loads) / time
        case Reach() | Runs() | Count() | Placement() | Pairs() | Precedence() | Fixed():
            return 0.5  # they have no capacity to fill
        case _:
            assert_never(form)


def level_weights(problem: Problem) -> list[int]:
    """A factor per level under which the least weighted sum is the lexicographic least."""
    worst = [0] * (problem.levels + 1)
    for form in problem.forms:
        worst[form.level] += form.worst_cost(problem)
    weights = [1] * (problem.levels + 1)
    for level in reversed(range(problem.levels)):
        # One violation must outweigh all that the later levels can cost.
        weights[level] = weights[level + 1] * (worst[level + 1] + 1)
    return weights
