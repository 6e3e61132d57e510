"""Which formula may be smaller than the position formula, judged without building any."""

from satseq.lowering.forms import Capacity, Form, Problem, Reach

_CARS_PER_CLASS = 3
_CARS_PER_MARKED = 4


def rival_formula(problem: Problem) -> str | None:
    """An arc needs a variable for each car of its class, so the walk gains only where most cars differ."""
    marked = problem.length - max(problem.counts, default=0)
    if _CARS_PER_MARKED * marked <= problem.length and has_only_gaps(problem):
        return "gaps"
    return "walk" if problem.length <= _CARS_PER_CLASS * len(problem.classes) else None


def plain_class(problem: Problem) -> int:
    return problem.counts.index(max(problem.counts))


def has_only_gaps(problem: Problem) -> bool:
    """Whether every form is a least or a longest gap between cars outside the largest class."""
    if len(problem.classes) < 2:
        return False
    plain = plain_class(problem)
    return all(_is_gap(form, plain, problem.length) for form in problem.forms)


def _is_gap(form: Form, plain: int, length: int) -> bool:
    if form.level or not form.covers(length):
        return False
    if isinstance(form, Capacity) and form.loads and not form.past:
        return plain not in form.loads and form.heaviest <= form.limit < 2 * min(form.loads.values())
    return isinstance(form, Reach) and bool(form.members) and form.since is None and plain not in form.members
