"""Ratios, windows and stations as forms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

from satseq.lowering.forms import Capacity, Form, Workload
from satseq.lowering.scope import Scope
from satseq.model.rules import LoadRule, Ratio, Station, Window
from satseq.model.selectors import Selector


def ratio(rule: Ratio, selector: Selector, scope: Scope) -> Iterator[Form]:
    loads = dict.fromkeys(scope.order.members(selector), 1)
    return _sums(rule, loads, scope.recent(selector, rule.window - 1), rule.shrink, scope)


def window(rule: Window, scope: Scope) -> Iterator[Form]:
    past = [rule.load_of(car) for car in scope.history[max(0, len(scope.history) - rule.window + 1) :]]
    return _sums(rule, _loads(rule, scope), past, False, scope)


def station(rule: Station, scope: Scope) -> Iterator[Form]:
    loads = {member: load for member, load in sorted(_loads(rule, scope).items()) if load}
    cycle, length = rule.in_steps(rule.cycle), rule.in_steps(rule.length)
    form = Workload(loads, cycle, length, counted=scope.counted, **scope.setting)
    behind = reduce(form.behind_after, map(rule.load_of, scope.history), 0)
    gain = sum(scope.order.counts[member] * max(load - cycle, 0) for member, load in loads.items())
    if behind + min(gain, scope.size * (form.heaviest - cycle)) > length - cycle:
        yield replace(form, behind=behind)


def _loads(rule: LoadRule, scope: Scope) -> Mapping[int, int]:
    """In steps. Classes that are not listed have none."""
    if rule.weights is None:
        return dict(enumerate(map(rule.load_of, scope.order.types)))
    loads: dict[int, int] = defaultdict(int)
    for option, weight in rule.weights.items():
        steps = rule.in_steps(weight)
        for member in scope.order.members(option):
            loads[member] += steps
    return loads


def _sums(
    rule: Ratio | Window, loads: Mapping[int, int], past: Sequence[int], shrink: bool, scope: Scope
) -> Iterator[Form]:
    least, most = rule.bounds
    if most is not None:
        yield from _sum_at_most(loads, past, rule.window, most, shrink, scope)
    if least is not None:
        negated = {member: -load for member, load in loads.items()}
        yield from _sum_at_most(negated, [-load for load in past], rule.window, -least, False, scope)


def _sum_at_most(
    loads: Mapping[int, int], past: Sequence[int], window: int, limit: int, shrink: bool, scope: Scope
) -> Iterator[Form]:
    if scope.cyclic:  # each round that a window makes of the ring holds the whole order
        rounds, window = divmod(window, scope.size)
        limit -= rounds * sum(scope.order.counts[member] * load for member, load in loads.items())
    elif shrink:
        window = min(window, scope.size + len(past))
    # Adding the same to every car's load makes all loads non-negative. Shrinking ones already are.
    lift = -min(0, *loads.values(), *past, 0)
    members = range(len(scope.order.types)) if lift else sorted(loads)
    lifted = {member: load for member in members if (load := loads.get(member, 0) + lift)}
    last = scope.size - (1 if shrink or scope.cyclic else window)
    return capacity(
        lifted, window, limit + lift * window, -len(past), last, tuple(load + lift for load in past), scope
    )


def capacity(
    loads: Mapping[int, int],
    window: int,
    limit: int,
    first: int,
    last: int,
    past: tuple[int, ...],
    scope: Scope,
    is_gap: bool = False,
) -> Iterator[Form]:
    """A `Capacity` with any limit: a negative one adds a fixed cost, and one out of reach gives no form."""
    if last < first:
        return
    if limit < 0:
        yield from scope.each_off_by(-limit, last - first + 1)
        if scope.counted:
            return
        limit = 0
    if past:
        past = past[next((index for index, load in enumerate(past) if load), len(past)) :]
    total = sum([scope.order.counts[member] * load for member, load in loads.items()]) + sum(past)
    if min(total, window * max(0, *loads.values(), *past, 0)) > limit:
        yield Capacity(
            loads,
            window,
            limit,
            first,
            last,
            past,
            is_gap,
            counted=scope.counted,
            cyclic=scope.cyclic,
            **scope.setting,
        )
