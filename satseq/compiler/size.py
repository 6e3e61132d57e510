"""Estimate a formula's size without building any of it."""

from math import comb, gcd
from typing import assert_never

from encoders.names import least_size
from satseq.compiler.choice import few_classes
from satseq.compiler.settings import Settings
from satseq.errors import LimitError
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


def estimated_clauses(problem: Problem, settings: Settings) -> int:
    """The clauses that must be there. Prefix counters come on top, within a budget of their own."""
    classes = len(problem.classes)
    clauses = problem.length * classes * (12 if settings.corridor is None else 3 + 8 * settings.corridor)
    for form in problem.forms:
        clauses += form.size * _per_place(form, problem, settings)
    counted = () if settings.implied or settings.corridor else problem.counts
    return clauses + 2 * sum(least_size(problem.length, count, settings.encoding) for count in counted)


def _per_place(form: Form, problem: Problem, settings: Settings) -> int:
    classes = len(problem.classes)
    if members := settings.implied and few_classes(form, problem):
        cars = problem.total(frozenset(members))
        return cars if len(members) == 1 else cars * (cars - 1)
    match form:
        case Capacity():
            return min(len(form.loads), classes - len(form.loads) + 1) + _per_window(form, settings)
        case Reach():
            return min(len(form.members), classes - len(form.members)) + 8
        case Runs():
            return len(form.values) + len(set(form.values.values())) * (8 + 2 * min(form.least, form.size))
        case Count() if form.nested and form.level:
            return len(form.members) + 4 * problem.total(form.members)
        case Count():
            return len(form.members) + 8 * (not form.bars)
        case Placement():
            return len(form.ranges)
        case Pairs():
            return 2 * classes + (len(form.costs) + 1) * min(form.within, form.size)
        case Precedence():
            return len(form.leaders) + len(form.followers) + 4
        case Workload():
            return len(form.loads) + _per_workload(form)
        case Fixed():
            return 0
        case _:
            assert_never(form)


def _per_window(form: Capacity, settings: Settings) -> int:
    if form.heaviest > 1 or form.level:
        return form.window * min(15, form.limit + 3) * min(len(set(form.loads.values())), 20)
    narrow = max(0, min(form.limit, form.window - form.limit))
    return 5 * narrow + 1 if settings.encoding == "cardnet" else 2 * form.window * max(1, narrow)


def _per_workload(form: Workload) -> int:
    """About half the pairs of a load and a time behind take a clause."""
    loads = set(form.loads.values())
    step = gcd(form.cycle, form.length, form.behind, *loads)
    delays = min(form.slack // step + 1, comb(form.size + len(loads), len(loads)))
    return delays * (2 + len(loads)) // 2


def too_large(clauses: int, settings: Settings) -> LimitError:
    return LimitError(
        f"the formula would have {clauses:,} clauses or more, past the limit of {settings.max_clauses:,}",
        advice="raise it with --max-clauses",
    )


def require_size(problem: Problem, settings: Settings) -> None:
    if (clauses := estimated_clauses(problem, settings)) > settings.max_clauses:
        raise too_large(clauses, settings)
