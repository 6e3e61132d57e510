"""Gaps and follow rules as forms."""

from collections.abc import Iterator, Sequence

from satseq.lowering.forms import NO_VALUE, Count, Form, Pairs, Reach, Runs, Span
from satseq.lowering.kinds.loads import capacity
from satseq.lowering.scope import Scope
from satseq.model.rules import Follow, Gap
from satseq.model.selectors import Selector

_LEADS, _TRAILS = 1, 2  # bits of a car's value under a follow rule


def gap(rule: Gap, selector: Selector, scope: Scope) -> Iterator[Form]:
    members, earlier = scope.order.members(selector), scope.past(selector)
    if scope.cyclic:
        yield from _ring_gaps(rule, members, scope)
        return
    since = len(scope.history) - 1 - earlier[-1] if earlier else None
    gaps = scope.order.total(members) - (since is None)
    if rule.min and gaps > 0:
        yield from (_short_gaps_counted if scope.counted else _short_gaps)(rule.min, members, since, scope)
    if rule.max is not None and scope.order.instance.ends == "bounded":
        yield from _long_gaps_bounded(
            rule.max, members, len(scope.history) if since is None else since, scope
        )
    elif rule.max is not None and gaps > 0:
        yield from _long_gaps_free(rule.max, members, since, scope)


def _ring_gaps(rule: Gap, members: Sequence[int], scope: Scope) -> Iterator[Form]:
    """On a ring, k selected cars leave k gaps, which hold the other cars between them."""
    cars, selected = scope.size, scope.order.total(members)
    if selected in (1, cars):  # all gaps are alike
        between = cars - selected
        off = max(rule.min - between, 0 if rule.max is None else between - rule.max)
        yield from scope.each_off_by(off, selected)
    if selected in (0, 1, cars):
        return
    if rule.min > cars - selected and scope.counted:
        yield from scope.fixed(selected)
    elif rule.min >= cars - selected and not scope.counted:  # no gap has a car to spare
        yield from scope.fixed(rule.min * selected - (cars - selected))
    elif rule.min and scope.counted:
        yield from _short_gaps_counted(rule.min, members, 0, scope)
    elif rule.min:
        yield from capacity(dict.fromkeys(members, 1), rule.min + 1, 1, 0, cars - 1, (), scope, is_gap=True)
    if rule.max is not None and rule.max < cars - selected:
        yield from _long_gaps_bounded(rule.max, members, 0, scope)


def _short_gaps(least: int, members: Sequence[int], since: int | None, scope: Scope) -> Iterator[Form]:
    """Two neighbours d places apart share least + 1 - d windows, if windows may overhang both ends."""
    window, ungapped = min(least + 1, scope.size + len(scope.history)), int(since is None)
    if always_missing := least + 1 - window:
        if scope.whole:
            yield from scope.fixed(always_missing * (scope.order.total(members) - ungapped))
        else:
            yield Count(
                frozenset(members), (Span(0, scope.size, 0, ungapped),), **scope.times(always_missing)
            )
    past = () if since is None or since >= window - 1 else (1,) + (0,) * since
    yield from capacity(
        dict.fromkeys(members, 1), window, 1, 1 - window, scope.size - 1, past, scope, is_gap=True
    )


def _short_gaps_counted(
    least: int, members: Sequence[int], since: int | None, scope: Scope
) -> Iterator[Form]:
    """A gap is two members side by side, or else a run of other cars."""
    inside = set(members)
    values = tuple(int(member in inside) for member in range(len(scope.order.types)))
    past = (1,) * (since == 0 and not scope.cyclic)
    yield Pairs(values, {(1, 1): 1}, 0, 1, past, cyclic=scope.cyclic, **scope.setting)
    if least > 1:
        yield _runs_of_others(members, since, scope, least=least)


def _long_gaps_bounded(most: int, members: Sequence[int], run: int, scope: Scope) -> Iterator[Form]:
    if scope.counted:
        yield from scope.fixed(int(run > most))
        yield _runs_of_others(members, None if run > most else run, scope, most=most)
        return
    yield from scope.fixed(run - most)
    run, others = min(run, most), dict.fromkeys(scope.order.others(members), 1)
    last = scope.size - 1 - (0 if scope.cyclic else most)
    yield from capacity(others, most + 1, most, -run, last, (1,) * run, scope)


def _long_gaps_free(most: int, members: Sequence[int], since: int | None, scope: Scope) -> Iterator[Form]:
    if since is not None and since > most:  # too long already, if a member comes to end it
        excess, since = (1, None) if scope.counted else (since - most, most)
        if scope.whole:
            yield from scope.fixed(excess)
        else:
            yield Count(frozenset(members), (Span(0, scope.size, 0, 0),), counted=True, **scope.times(excess))
    others = scope.order.instance.length - scope.order.total(members)
    if min(others, scope.size) + (since or 0) <= most:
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
    others, previous = dict.fromkeys(scope.order.others(members), 0), NO_VALUE if since == 0 else 0
    return Runs(
        others,
        least,
        most,
        previous,
        since or 0,
        since is None,
        free_end,
        counted=scope.counted,
        cyclic=scope.cyclic,
        **scope.setting,
    )


def follow(rule: Follow, scope: Scope) -> Iterator[Form]:
    values = [0] * len(scope.order.types)
    for selector, bit in ((rule.option, _LEADS), (rule.never, _TRAILS)):
        for member in scope.order.members(selector):
            values[member] |= bit
    past = tuple(flag * _LEADS for flag in scope.recent(rule.option, rule.within))
    seen = set(values)
    costs = {(a, b): 1 for a in {*seen, *past} for b in seen if a & _LEADS and b & _TRAILS}
    within = min(rule.within, scope.size + len(past) - 1)
    if scope.cyclic:  # each round of the ring pairs every car with every car
        rounds, within = divmod(rule.within, scope.size)
        leading, trailing = (scope.order.total(scope.order.members(each)) for each in rule.selectors())
        yield from scope.fixed(rounds * leading * trailing)
    if costs and within:
        costs, past = dict(sorted(costs.items())), past if any(past) else ()
        yield Pairs(tuple(values), costs, 0, within, past, cyclic=scope.cyclic, **scope.setting)
