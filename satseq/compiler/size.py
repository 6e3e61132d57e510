"""Estimate a formula's size without building any of it."""

from encoders.names import least_size
from satseq.compiler.settings import Settings
from satseq.errors import LimitError
from satseq.lowering.forms import Capacity, Exclusion, Problem, Reach, Switch


def estimated_clauses(problem: Problem, settings: Settings) -> int:
    """The clauses that must be there. Prefix counters come on top, within a budget of their own."""
    classes = len(problem.classes)
    per_place = classes * (12 if settings.corridor is None else 3 + 8 * settings.corridor)
    for form in problem.forms:
        match form:
            case Capacity():
                per_place += min(len(form.loads), classes - len(form.loads) + 1) + _per_window(form, settings)
            case Reach():
                per_place += min(len(form.members), classes - len(form.members)) + 8
            case Switch():
                per_place += 2 * classes
            case Exclusion():
                per_place += len(form.members) * len(form.places) // problem.length
    counted = () if settings.implied or settings.corridor else problem.counts
    unshared = sum(least_size(problem.length, count, settings.encoding) for count in counted)
    return per_place * problem.length + 2 * unshared


def _per_window(form: Capacity, settings: Settings) -> int:
    if form.heaviest > 1 or form.level:
        return form.window * min(15, form.limit + 3) * min(len(set(form.loads.values())), 20)
    narrow = max(0, min(form.limit, form.window - form.limit))
    return 5 * narrow + 1 if settings.encoding == "cardnet" else 2 * form.window * max(1, narrow)


def too_large(clauses: int, settings: Settings) -> LimitError:
    return LimitError(
        f"the formula would have {clauses:,} clauses or more, past the limit of {settings.max_clauses:,};"
        " raise it with --max-clauses"
    )


def require_size(problem: Problem, settings: Settings) -> None:
    if (clauses := estimated_clauses(problem, settings)) > settings.max_clauses:
        raise too_large(clauses, settings)
