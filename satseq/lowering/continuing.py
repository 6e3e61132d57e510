"""What is left of a problem once some cars are on the line."""

from collections import Counter
from collections.abc import Iterator, Sequence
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
    Setting,
    Span,
    Workload,
)
from satseq.lowering.kinds.positions import counts


def continued(problem: Problem, placed: Sequence[tuple[int, Sequence[int]]]) -> tuple[Problem, list[int]]:
    """The problem of the other cars on the other places, and each of its classes' number in `problem`.

    `placed` gives, for each line, its first place and the classes that stand from there. What they cost
    among themselves is left out, as a history's is. So every way to go on costs less by the same amount.
    A ring cannot be continued.
    """
    if problem.is_ring:
        raise ValueError("a ring's first cars are no history")
    left = Counter(dict(enumerate(problem.counts)))
    for _, cars in placed:
        left.subtract(cars)
    members = [member for member, count in left.items() if count > 0]
    new = {member: index for index, member in enumerate(members)}

    def shifted(place: int) -> int:
        return place - sum(min(max(place - start, 0), len(cars)) for start, cars in placed)

    @cache
    def seen_from(place: int) -> list[int]:
        return [member for at, cars in placed if at <= place for member in cars[place - at :]]

    forms: list[Form] = []
    remaining = frozenset(members)
    for form in problem.forms:
        start, stop = shifted(form.start), shifted(form.stop)
        if start < stop:
            seen = seen_from(form.start)
            own = _after(form, seen, form.setting | {"start": start, "stop": stop}, remaining)
            forms += (each.renumbered(new) for each in own)
    classes = tuple({str(member): left[member]} for member in members)
    return Problem(classes, tuple(forms), problem.levels), members


def _after(form: Form, seen: Sequence[int], setting: Setting, left: frozenset[int]) -> Iterator[Form]:
    """The form on the rest of its stretch, whose first cars are `seen`."""
    done, size = len(seen), form.size - len(seen)
    moved = replace(form, **setting)
    match moved:
        case Capacity():
            past = (*moved.past, *(moved.loads.get(member, 0) for member in seen[-moved.window :]))
            if moved.is_gap and any(past):
                past = past[-1 - past[::-1].index(1) :]
            first = max(moved.first - done, 1 - moved.window)
            yield replace(moved, first=first, last=moved.last - done, past=past[max(0, len(past) + first) :])
        case Reach():
            ages = (age for age, member in enumerate(reversed(seen)) if member in moved.members)
            since = next(ages, None if moved.since is None else moved.since + done)
            if moved.members & left:
                if since is not None and since > moved.limit:
                    yield Fixed(since - moved.limit, **setting)
                yield replace(moved, since=since and min(since, moved.limit))
        case Runs():
            yield from _runs_after(moved, seen, left)
        case Count():
            sums = [0, *accumulate(member in moved.members for member in seen)]
            yield from counts(moved.members & left, _spans_after(moved, sums), moved.counted, setting)
        case Placement():
            ranges = moved.ranges.items()
            yield replace(
                moved, ranges={member: (first - done, last - done) for member, (first, last) in ranges}
            )
        case Pairs():
            past = (*moved.past, *(moved.values[member] for member in seen[-moved.within :]))
            yield replace(moved, past=past[-moved.within :])
        case Precedence():
            yield moved
            since_leader = next(
                (age for age, member in enumerate(reversed(seen)) if member in moved.leaders), done
            )
            if waiting := sum(member in moved.followers for member in seen[done - since_leader :]):
                late = setting | {"penalty": moved.penalty * waiting}
                yield from counts(moved.leaders & left, [Span(0, size, 0, 0)], True, late)
        case Workload():
            loads = (moved.loads.get(member, 0) for member in seen)
            yield replace(moved, behind=reduce(moved.behind_after, loads, moved.behind))
        case Fixed():
            yield moved
        case _:
            assert_never(moved)


def _spans_after(form: Count, sums: Sequence[int]) -> Iterator[Span]:
    done = len(sums) - 1
    for start, stop, least, most in form.spans:
        if stop > done:
            had = sums[done] - sums[min(start, done)]
            most = 0 if form.bars else most - had  # a barred place that is taken is past mending
            yield Span(max(start - done, 0), stop - done, least - had, most)


def _runs_after(form: Runs, seen: Sequence[int], left: frozenset[int]) -> Iterator[Form]:
    if not seen:
        yield form
        return
    value, cars = next(groupby(form.values.get(member, NO_VALUE) for member in reversed(seen)))
    length = sum(1 for _ in cars)
    from_start = length == len(seen) and value == form.previous
    length = 0 if value == NO_VALUE else length + form.run * from_start
    excess = 0 if form.most is None else max(length - form.most, 0)
    exempt = bool(length) and ((from_start and form.free_start) or (form.counted and excess > 0))
    if form.free_end and excess and not (from_start and form.free_start):
        # The run costs this much already, if any car comes to end it.
        ending = frozenset(member for member in left if form.values.get(member) != value)
        setting = form.setting | {"penalty": form.penalty * form.measured(excess)}
        yield from counts(ending, [Span(0, form.size, 0, 0)], True, setting)
    if exempt:
        yield replace(form, previous=value, run=0, free_start=True)
    else:
        yield replace(form, previous=value, run=length - excess, free_start=False)
