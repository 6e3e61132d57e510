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

# About how many clauses each part takes for one place.
_PER_CLASS = 12  # one class a place, and the class's count
_PER_CLASS_IN_CORRIDOR = 3
_PER_CORRIDOR_CAR = 8  # a class's counter, for each car of the corridor
_PER_GAP = 8
_PER_QUOTA = 8
_PER_COUNTER_CELL = 4
_PER_PRECEDENCE = 4
_PER_NETWORK_OUTPUT = 5
# A weighted sum grows with its limit and its distinct loads only so far, since adders then take over.
_MOST_PER_WEIGHTED_INPUT = 15
_MOST_DISTINCT_LOADS = 20


def estimated_clauses(problem: Problem, settings: Settings) -> int:
    """About how many clauses the position formula needs. Prefix counters come on top, within their budget."""
    if settings.corridor is None:
        per_class = _PER_CLASS
    else:
        per_class = _PER_CLASS_IN_CORRIDOR + _PER_CORRIDOR_CAR * settings.corridor
    clauses = problem.length * len(problem.classes) * per_class
    for form in problem.forms:
        clauses += form.size * _per_place(form, problem, settings)
    if not settings.implied and not settings.corridor:
        # Without counters, each class has two cardinality constraints.
        clauses += 2 * sum(least_size(problem.length, count, settings.encoding) for count in problem.counts)
    return clauses


def _per_place(form: Form, problem: Problem, settings: Settings) -> int:
    """About how many clauses a form takes for each place: to tie its classes together, and for its rule."""
    classes = len(problem.classes)
    if settings.implied and (members := few_classes(form, problem)):
        cars = problem.total(frozenset(members))
        return cars if len(members) == 1 else cars * (cars - 1)
    match form:
        case Capacity():
            return min(len(form.loads), classes - len(form.loads) + 1) + _per_window(form, settings)
        case Reach():
            return min(len(form.members), classes - len(form.members)) + _PER_GAP
        case Runs():
            per_value = _PER_GAP + 2 * min(form.least, form.size)
            return len(form.values) + len(set(form.values.values())) * per_value
        case Count() if form.nested and form.level:
            return len(form.members) + _PER_COUNTER_CELL * problem.total(form.members)
        case Count() if form.bars:
            return len(form.members)
        case Count():
            return len(form.members) + _PER_QUOTA
        case Placement():
            return len(form.ranges)
        case Pairs():
            return 2 * classes + (len(form.costs) + 1) * min(form.within, form.size)
        case Precedence():
            return len(form.leaders) + len(form.followers) + _PER_PRECEDENCE
        case Workload():
            return len(form.loads) + _per_workload(form)
        case Fixed():
            return 0
        case _:
            assert_never(form)


def _per_window(form: Capacity, settings: Settings) -> int:
    """About how many clauses one window takes."""
    if form.heaviest > 1 or form.level:
        distinct_loads = min(len(set(form.loads.values())), _MOST_DISTINCT_LOADS)
        return form.window * distinct_loads * min(form.limit + 3, _MOST_PER_WEIGHTED_INPUT)
    # An encoding counts the true literals or the false ones, whichever are fewer.
    narrow = max(0, min(form.limit, form.window - form.limit))
    if settings.encoding == "cardnet":
        return _PER_NETWORK_OUTPUT * narrow + 1
    return 2 * form.window * max(1, narrow)


def _per_workload(form: Workload) -> int:
    """About how many clauses a station takes for one place: half of the pairs of load and delay."""
    loads = set(form.loads.values())
    step = gcd(form.cycle, form.length, form.behind, *loads)
    delays = min(form.slack // step + 1, comb(form.size + len(loads), len(loads)))
    return delays * (2 + len(loads)) // 2


def too_large_error(clauses: int, settings: Settings) -> LimitError:
    """The error for a formula that passes the limit on clauses."""
    return LimitError(
        f"the formula would have {clauses:,} clauses or more, past the limit of {settings.max_clauses:,}",
        advice="raise it with --max-clauses",
    )


def refuse_if_too_large(problem: Problem, settings: Settings) -> None:
    """Refuse a problem whose position formula is estimated to pass the limit on clauses."""
    if (clauses := estimated_clauses(problem, settings)) > settings.max_clauses:
        raise too_large_error(clauses, settings)
