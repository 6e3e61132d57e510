"""How tight a form is, and how much it can cost."""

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


def utilisation(form: Form, problem: Problem) -> float:
    """The share of a station's capacity that the order takes. Other forms count as half used."""
    if isinstance(form, Workload):
        return problem.total(form.loads) / (
            problem.length * form.cycle + form.length - form.cycle - form.behind
        )
    if not isinstance(form, Capacity):
        return 0.5
    return problem.total(form.loads) * form.window / (problem.length * form.limit + 1)


def worst_cost(form: Form, problem: Problem) -> int:
    """No sequence costs more than this under the form."""
    match form:
        case Capacity() if form.counted:
            amount = form.last - form.first + 1
        case Capacity():
            amount = (problem.total(form.loads) + sum(form.past)) * form.window
        case Reach():
            amount = form.size + form.limit
        case Runs():
            amount = (form.size + form.closed) * form.measured(max(form.least, 1))
        case Count():
            amount = sum(form.measured(span.stop - span.start) for span in form.spans)
        case Placement():
            ends = (0, form.size - 1)
            amount = problem.total(
                {each: max(form.violations(each, end) for end in ends) for each in form.ranges}
            )
        case Pairs():
            amount = form.size * form.within * form.dearest
        case Precedence():
            amount = form.size
        case Workload():
            amount = form.size if form.counted else problem.total(form.loads)
        case Fixed():
            amount = form.amount
    return amount * form.penalty


def level_weights(problem: Problem) -> list[int]:
    """A factor per level under which the least weighted sum is the lexicographic least."""
    worst = [0] * (problem.levels + 1)
    for form in problem.forms:
        worst[form.level] += worst_cost(form, problem)
    weights = [1]
    for cost in worst[:0:-1]:
        weights.append(weights[-1] * (cost + 1))
    return weights[::-1]
