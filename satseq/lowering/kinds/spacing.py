"""Gaps and follow rules as forms.

Here `members` are the selected classes, and `since` is the number of cars after the history's last selected
one, or None if it has none.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from satseq.lowering.forms import NO_VALUE, Count, Form, Pairs, Reach, Runs, Span
from satseq.lowering.kinds.loads import capacity
from satseq.lowering.scope import Scope
from satseq.model.rules import Follow, Gap
from satseq.model.selectors import Selector

# The bits of a car's value under a follow rule.
_LEADS = 1  # it is an `option` car
_FOLLOWS = 2  # it is a `never` car


def gap(rule: Gap, selector: Selector, scope: Scope) -> Iterator[Form]:
    """A gap rule is lowered in two parts: first the gaps that are too short, then those that are too long."""
    members = scope.order.members(selector)
    if scope.cyclic:
        yield from _ring_gaps(rule, members, scope)
        return
    selected = scope.order.total(members)
    if selected_in_history := scope.past(selector):
        since = len(scope.history) - 1 - selected_in_history[-1]
        has_gaps = selected > 0
    else:
        since = None
        has_gaps = selected > 1

    if rule.min and has_gaps:
        if scope.counted:
            yield from _short_gaps_counted(rule.min, members, since, scope)
        else:
            yield from _short_gaps(rule.min, members, since, scope)
    if rule.max is None:
        return
    if scope.order.instance.ends == "bounded":
        open_gap = len(scope.history) if since is None else since
        yield from _long_gaps_bounded(rule.max, members, open_gap, scope)
    elif has_gaps:
        yield from _long_gaps_free(rule.max, members, since, scope)


def _ring_gaps(rule: Gap, members: Sequence[int], scope: Scope) -> Iterator[Form]:
    """The forms on a ring, where k selected cars leave k gaps, which share out the other cars."""
    selected = scope.order.total(members)
    others = scope.size - selected
    if selected == 0:
        return
    if selected == 1 or others == 0:  # all gaps are alike
        too_long = 0 if rule.max is None else others - rule.max
        yield from scope.each_off_by(max(rule.min - others, too_long), selected)
        return
    if scope.counted:
        if rule.min > others:  # every gap is too short
            yield from scope.fixed(selected)
        elif rule.min:
            yield from _short_gaps_counted(rule.min, members, 0, scope)
    elif rule.min >= others:  # no gap has a car to spare
        yield from scope.fixed(rule.min * selected - others)
    elif rule.min:
        loads = dict.fromkeys(members, 1)
        yield from capacity(
            loads, rule.min + 1, limit=1, first=0, last=scope.size - 1, past=(), scope=scope, is_gap=True
        )
    if rule.max is not None and rule.max < others:
        yield from _long_gaps_bounded(rule.max, members, 0, scope)


def _short_gaps(least: int, members: Sequence[int], since: int | None, scope: Scope) -> Iterator[Form]:
    """Charge the cars that short gaps lack, as the members beyond one in each window of `least` + 1 cars.

    Two members d places apart share `least` + 1 - d windows, if windows may overhang both ends.
    """
    window = min(least + 1, scope.size + len(scope.history))
    missing_from_every_gap = least + 1 - window
    if missing_from_every_gap:
        ending_no_gap = 1 if since is None else 0  # the first member, unless the history has one
        if scope.whole:
            gaps = scope.order.total(members) - ending_no_gap
            yield from scope.fixed(missing_from_every_gap * gaps)
        else:
            span = Span(0, scope.size, 0, ending_no_gap)
            yield Count(frozenset(members), (span,), **scope.times(missing_from_every_gap))
    past: tuple[int, ...] = ()
    if since is not None and since < window - 1:
        past = (1,) + (0,) * since
    loads = dict.fromkeys(members, 1)
    yield from capacity(
        loads, window, limit=1, first=1 - window, last=scope.size - 1, past=past, scope=scope, is_gap=True
    )


def _short_gaps_counted(
    least: int, members: Sequence[int], since: int | None, scope: Scope
) -> Iterator[Form]:
    """The number of short gaps. Each is two members side by side, or else a short run of other cars."""
    selected = set(members)
    values = tuple(int(car_class in selected) for car_class in range(len(scope.order.types)))
    past = (1,) if since == 0 and not scope.cyclic else ()
    yield Pairs(values, {(1, 1): 1}, other=0, within=1, past=past, cyclic=scope.cyclic, **scope.setting)
    if least > 1:
        yield _runs_of_others(members, since, scope, least=least)


def _long_gaps_bounded(most: int, members: Sequence[int], open_gap: int, scope: Scope) -> Iterator[Form]:
    """Long gaps where every run of other cars is a gap. The history ends with `open_gap` such cars."""
    if scope.counted:
        if open_gap > most:  # it counts once, however it goes on
            yield from scope.fixed(1)
            yield _runs_of_others(members, None, scope, most=most)
        else:
            yield _runs_of_others(members, open_gap, scope, most=most)
        return
    yield from scope.fixed(open_gap - most)
    open_gap = min(open_gap, most)
    others = dict.fromkeys(scope.order.others(members), 1)
    window = most + 1
    last = scope.size - 1 if scope.cyclic else scope.size - window
    yield from capacity(others, window, most, first=-open_gap, last=last, past=(1,) * open_gap, scope=scope)


def _long_gaps_free(most: int, members: Sequence[int], since: int | None, scope: Scope) -> Iterator[Form]:
    """Long gaps with free ends, where a run of other cars is a gap only between two members."""
    if since is not None and since > most:  # too long already, if a member comes to end it
        excess = scope.measured(since - most)
        since = None if scope.counted else most
        if scope.whole:
            yield from scope.fixed(excess)
        else:
            yield Count(frozenset(members), (Span(0, scope.size, 0, 0),), counted=True, **scope.times(excess))
    others = scope.order.instance.length - scope.order.total(members)
    longest_possible = min(others, scope.size) + (since or 0)
    if longest_possible <= most:
        return
    if scope.whole and not scope.counted:
        yield Reach(frozenset(members), most, since, **scope.setting)
    else:
        yield _runs_of_others(members, since, scope, most=most, free_end=True)


def _runs_of_others(
    members: Sequence[int],
    since: int | None,
    scope: Scope,
    least: int = 0,
    most: int | None = None,
    free_end: bool = False,
) -> Runs:
    """Gaps as runs of the cars that are not selected. If `since` is None, the first such run is free."""
    value = 0  # of all those cars
    return Runs(
        dict.fromkeys(scope.order.others(members), value),
        least,
        most,
        previous=NO_VALUE if since == 0 else value,
        run=since or 0,
        free_start=since is None,
        free_end=free_end,
        counted=scope.counted,
        cyclic=scope.cyclic,
        **scope.setting,
    )


def follow(rule: Follow, scope: Scope) -> Iterator[Form]:
    """A follow rule is a cost on each pair of an `option` car and a `never` car within reach after it."""
    leaders = scope.order.members(rule.option)
    followers = scope.order.members(rule.never)
    values = [0] * len(scope.order.types)
    for car_class in leaders:
        values[car_class] |= _LEADS
    for car_class in followers:
        values[car_class] |= _FOLLOWS
    past = tuple(_LEADS if leads else 0 for leads in scope.recent(rule.option, rule.within))

    distinct = set(values)
    leading = sorted(value for value in distinct.union(past) if value & _LEADS)
    following = sorted(value for value in distinct if value & _FOLLOWS)
    costs = dict.fromkeys(product(leading, following), 1)
    if scope.cyclic:  # each round of the ring pairs every car with every car
        rounds, within = divmod(rule.within, scope.size)
        yield from scope.fixed(rounds * scope.order.total(leaders) * scope.order.total(followers))
    else:
        within = min(rule.within, scope.size + len(past) - 1)
    if not any(past):
        past = ()
    if costs and within:
        yield Pairs(
            tuple(values), costs, other=0, within=within, past=past, cyclic=scope.cyclic, **scope.setting
        )
