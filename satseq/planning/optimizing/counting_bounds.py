"""Lower bounds that counting alone gives."""

from satseq.engines.counting import greatest_load
from satseq.lowering.forms import Capacity, Fixed, Form, Pairs, Problem


def floor_of(form: Form, problem: Problem) -> int:
    match form:
        case Capacity() if form.covers(problem.length):
            amount = form.measured(problem.total(form.loads) - greatest_load(form, problem.length))
        case Pairs() if form.covers(problem.length):
            amount = (len({*form.values, *form.past}) - 1) * min([form.other, *form.costs.values()])
        case Fixed():
            amount = form.amount
        case _:
            amount = 0
    return amount * form.penalty


def fixed_cost(problem: Problem, level: int) -> int:
    return sum(
        floor_of(form, problem) for form in problem.forms if form.level == level and isinstance(form, Fixed)
    )


def floors(problem: Problem) -> list[int]:
    """One per level, from level 1."""
    bounds = [0] * (problem.levels + 1)
    for form in problem.forms:
        bounds[form.level] += floor_of(form, problem)
    return bounds[1:]
