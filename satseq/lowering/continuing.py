"""What is left of a problem once some cars are on the line."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import accumulate, groupby
from typing import assert_never

from satseq.lowering.forms import (
    NO_VALUE,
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
    Span,
    Workload,
)
from satseq.lowering.kinds.positions import counts


def continued(problem: Problem, placed: Sequence[tuple[int, Sequence[int]]]) -> tuple[Problem, list[int]]:
    """The problem that the placed cars leave, and for each of its classes the number in `problem`.

    `placed` gives, for each line, its first place and the classes that stand from there. What they cost
    among themselves is left out, as a history's is. That lowers every continuation's cost alike.
    A ring cannot be continued.
    """
    if problem.is_ring:
        raise ValueError("a ring's first cars are no history")
    left = Counter(dict(enumerate(problem.counts)))
    for _, cars in placed:
        left.subtract(cars)
    old_numbers = [car_class for car_class, count in left.items() if count > 0]
    new_number = {car_class: index for index, car_class in enumerate(old_numbers)}

    def shifted(place: int) -> int:
        """A place's number once the placed cars before it are taken out."""
        taken_before = sum(min(max(place - start, 0), len(cars)) for start, cars in placed)
        return place - taken_before

    @cache
    def placed_from(place: int) -> list[int]:
        """The placed cars that stand from this place on, on its line."""
        return [car_class for start, cars in placed if start <= place for car_class in cars[place - start :]]

    forms: list[Form] = []
    remaining = frozenset(old_numbers)
    for form in problem.forms:
        start = shifted(form.start)
        stop = shifted(form.stop)
        if start < stop:
            moved = replace(form, start=start, stop=stop)
            for rest in _after(moved, placed_from(form.start), remaining):
                forms.append(rest.renumbered(new_number))
    classes = tuple({str(car_class): left[car_class]} for car_class in old_numbers)
    return Problem(classes, tuple(forms), problem.levels), old_numbers


def _after(form: Form, built: Sequence[int], remaining: frozenset[int]) -> Iterator[Form]:
    """What is left of a form after its first cars, `built`. The classes `remaining` still have cars.

    The form's `start` and `stop` are already those of the rest of its stretch; its other fields are not.
    """
    done = len(built)
    match form:
        case Capacity():
            yield _capacity_after(form, built)
        case Reach():
            yield from _reach_after(form, built, remaining)
        case Runs():
            yield from _runs_after(form, built, remaining)
        case Count():
            yield from counts(form.members & remaining, _spans_after(form, built), form.counted, form.setting)
        case Placement():
            ranges = {
                car_class: (first - done, last - done) for car_class, (first, last) in form.ranges.items()
            }
            yield replace(form, ranges=ranges)
        case Pairs():
            recent = tuple(form.values[car_class] for car_class in built[-form.within :])
            yield replace(form, past=(form.past + recent)[-form.within :])
        case Precedence():
            yield from _precedence_after(form, built, remaining)
        case Workload():
            loads = (form.loads.get(car_class, 0) for car_class in built)
            yield replace(form, behind=reduce(form.behind_after, loads, form.behind))
        case Fixed():
            yield form
        case _:
            assert_never(form)


def _capacity_after(form: Capacity, built: Sequence[int]) -> Capacity:
    past = form.past + tuple(form.loads.get(car_class, 0) for car_class in built[-form.window :])
    if form.is_gap and any(past):  # only the last selected car counts
        cars_since = past[::-1].index(1)
        past = past[-cars_since - 1 :]
    first = max(form.first - len(built), 1 - form.window)
    past_in_windows = past[max(0, len(past) + first) :]
    return replace(form, first=first, last=form.last - len(built), past=past_in_windows)


def _reach_after(form: Reach, built: Sequence[int], remaining: frozenset[int]) -> Iterator[Form]:
    if not form.members & remaining:
        return  # no car will end another gap
    since = _cars_since(form.members, built)
    if since == len(built):  # none of them is a member
        if form.since is None:
            yield form
            return
        since += form.since
    if since > form.limit:
        yield Fixed(since - form.limit, **form.setting)
    yield replace(form, since=min(since, form.limit))


def _spans_after(form: Count, built: Sequence[int]) -> Iterator[Span]:
    """The spans that are not yet full, with their bounds less the members that they already hold."""
    done = len(built)
    members_before = [0, *accumulate(car_class in form.members for car_class in built)]
    for start, stop, least, most in form.spans:
        if stop > done:
            held = members_before[done] - members_before[min(start, done)]
            most = 0 if form.bars else most - held  # a barred place that is taken is past mending
            yield Span(max(start - done, 0), stop - done, least - held, most)


def _precedence_after(form: Precedence, built: Sequence[int], remaining: frozenset[int]) -> Iterator[Form]:
    yield form
    after_last_leader = built[len(built) - _cars_since(form.leaders, built) :]
    waiting = sum(car_class in form.followers for car_class in after_last_leader)
    if waiting:  # these followers are all too early, if any leader is still to come
        yield from _if_any_comes(form.leaders & remaining, waiting, form)


def _runs_after(form: Runs, built: Sequence[int], remaining: frozenset[int]) -> Iterator[Form]:
    """The same runs, with the last run of the built cars as the one that ends the history."""
    if not built:
        yield form
        return
    newest_first = (form.values.get(car_class, NO_VALUE) for car_class in reversed(built))
    value, last_run = next(groupby(newest_first))
    length = len(list(last_run))
    is_first_run = length == len(built) and value == form.previous
    if value == NO_VALUE:
        length = 0
    elif is_first_run:
        length += form.run
    excess = 0 if form.most is None else max(length - form.most, 0)
    is_free = is_first_run and form.free_start
    if form.free_end and excess and not is_free:
        # The run costs this much already, if any car comes to end it.
        ending = frozenset(car_class for car_class in remaining if form.values.get(car_class) != value)
        yield from _if_any_comes(ending, form.measured(excess), form)
    is_paid_in_full = form.counted and excess > 0
    if length and (is_free or is_paid_in_full):
        yield replace(form, previous=value, run=0, free_start=True)
    else:
        yield replace(form, previous=value, run=length - excess, free_start=False)


def _cars_since(classes: Container[int], built: Sequence[int]) -> int:
    """How many cars follow the last one of these classes. If there is none, that is all the cars."""
    for age, car_class in enumerate(reversed(built)):
        if car_class in classes:
            return age
    return len(built)


def _if_any_comes(classes: frozenset[int], violations: int, form: Form) -> Iterator[Form]:
    """Forms that cost so many of the form's violations if its stretch holds any car of these classes."""
    setting = form.setting | {"penalty": form.penalty * violations}
    return counts(classes, [Span(0, form.size, 0, 0)], True, setting)
