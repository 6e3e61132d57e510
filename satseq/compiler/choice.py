"""Which encoding suits a rule, and which formula a problem, judged from sizes without building any."""

from collections.abc import Collection
from itertools import islice
from typing import assert_never

from satseq.compiler.settings import Settings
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

_CARS_PER_CLASS = 3  # on average; with more, the walk formula's arcs need too many variables
_CARS_PER_MARKED = 4  # the gap formula pays where at most one car in so many is marked
_MANY_RULES = 12  # with more rules on few cars than this, their automata have too many states together
# The distances between t cars take t (t - 1) clauses for each place. Windows and a counter take about 6 t.
FEW_CARS = 6
_SHORTEST_WINDOW = 3  # a rule on neighbours is better said of single places


def few_classes(form: Form, problem: Problem) -> Collection[int]:
    """The form's classes if it is best stated as distances between their cars, and else none."""
    members: Collection[int]
    if form.level:
        return ()
    match form:
        case Capacity():
            members = form.loads
            if len(members) > FEW_CARS or not _is_a_distance(form):
                return ()
        case Reach():
            members = form.members
        case Precedence():
            if not form.covers(problem.length):
                return ()
            members = form.leaders | form.followers
        case Runs() | Count() | Placement() | Pairs() | Workload() | Fixed():
            return ()  # `few_cars` has no distances for them
        case _:
            assert_never(form)
    if len(members) > FEW_CARS or problem.total(frozenset(members)) > FEW_CARS:
        return ()
    return members


def _is_a_distance(form: Capacity) -> bool:
    """Whether the capacity can be said, and is worth saying, as distances between its cars."""
    if form.window < _SHORTEST_WINDOW or len(set(form.loads.values())) != 1:
        return False
    cars_per_window = form.limit // form.heaviest
    if form.cyclic:
        return cars_per_window == 1
    return cars_per_window > 0


def has_a_pace(problem: Problem, settings: Settings) -> bool:
    """Whether steering along the even pace can help.

    Steering needs prefix counters. The pace says little of the cars that rules on few cars place one by one,
    so steering pays only if those are less than half of the order.
    """
    if not settings.implied and settings.corridor is None:
        return False
    placed_singly = frozenset(car_class for form in problem.forms for car_class in few_classes(form, problem))
    return 2 * problem.total(placed_singly) < problem.length


def has_many_rare_rules(problem: Problem) -> bool:
    """Whether many windows each hold a few cars apart.

    A method that reads a sequence car by car must then remember which cars stood where, and has too many
    states.
    """
    rare = (form for form in problem.forms if isinstance(form, Capacity) and few_classes(form, problem))
    first_few = list(islice(rare, _MANY_RULES + 1))
    return len(first_few) > _MANY_RULES


def alternative_formula(problem: Problem) -> str | None:
    """The name of a formula that may be smaller than the position formula, or None.

    An arc needs a variable for each car of its class, so the walk formula gains only where most cars differ.
    """
    marked = problem.length - max(problem.counts, default=0)
    if _CARS_PER_MARKED * marked <= problem.length and has_only_gaps(problem):
        return "gaps"
    if problem.length > _CARS_PER_CLASS * len(problem.classes) or problem.is_ring:
        return None
    return None if has_many_rare_rules(problem) else "walk"


def plain_class(problem: Problem) -> int:
    """The class with the most cars. The gap formula calls all other cars marked."""
    return problem.counts.index(max(problem.counts))


def has_only_gaps(problem: Problem) -> bool:
    """Whether every form is a least or a longest gap between cars outside the largest class."""
    if len(problem.classes) < 2:
        return False
    plain = plain_class(problem)
    return all(_is_gap(form, plain, problem.length) for form in problem.forms)


def _is_gap(form: Form, plain: int, length: int) -> bool:
    """Whether the form is a hard gap between marked cars, on the whole sequence and without history."""
    if form.level or form.cyclic or not form.covers(length):
        return False
    match form:
        case Capacity():
            if not form.loads or form.past or plain in form.loads:
                return False
            one_car_fits = form.heaviest <= form.limit
            two_cars_fit = 2 * min(form.loads.values()) <= form.limit
            return one_car_fits and not two_cars_fit
        case Reach():
            return bool(form.members) and form.since is None and plain not in form.members
        case Runs() | Count() | Placement() | Pairs() | Precedence() | Workload() | Fixed():
            return False  # the gap formula cannot say them
        case _:
            assert_never(form)
