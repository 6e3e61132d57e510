"""Ratios, windows and stations as forms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import dropwhile

from satseq.lowering.forms import Capacity, Form, Workload
from satseq.lowering.scope import Scope
from satseq.model.rules import LoadRule, Ratio, Station, Window
from satseq.model.selectors import Selector


def ratio(rule: Ratio, selector: Selector, scope: Scope) -> Iterator[Form]:
    loads = dict.fromkeys(scope.order.members(selector), 1)
    return _sums(rule, loads, scope.recent(selector, rule.window - 1), rule.shrink, scope)


def window(rule: Window, scope: Scope) -> Iterator[Form]:
    in_reach = scope.history[max(0, len(scope.history) - rule.window + 1) :]
    past = [rule.load_of(car) for car in in_reach]
    return _sums(rule, _loads(rule, scope), past, False, scope)


def station(rule: Station, scope: Scope) -> Iterator[Form]:
    """A station is a workload, unless the team can never fall far enough behind for an overload."""
    loads = {car_class: load for car_class, load in sorted(_loads(rule, scope).items()) if load}
    cycle = rule.in_steps(rule.cycle)
    length = rule.in_steps(rule.length)
    form = Workload(loads, cycle, length, counted=scope.counted, **scope.setting)
    behind = reduce(form.behind_after, map(rule.load_of, scope.history), 0)
    # Each car puts the team further behind by its load above a cycle.
    delay_by_order = scope.order.load({car_class: max(load - cycle, 0) for car_class, load in loads.items()})
    delay_by_heaviest = scope.size * (form.heaviest - cycle)
    if behind + min(delay_by_order, delay_by_heaviest) > form.slack:
        yield replace(form, behind=behind)


def _loads(rule: LoadRule, scope: Scope) -> Mapping[int, int]:
    """Each class's load, in steps. Classes that are not listed have none."""
    if rule.weights is None:
        return dict(enumerate(map(rule.load_of, scope.order.types)))
    loads: dict[int, int] = defaultdict(int)
    for option, weight in rule.weights.items():
        steps = rule.in_steps(weight)
        for car_class in scope.order.members(option):
            loads[car_class] += steps
    return loads


def _sums(
    rule: Ratio | Window, loads: Mapping[int, int], past: Sequence[int], shrink: bool, scope: Scope
) -> Iterator[Form]:
    """The forms of both bounds on a window's load. A lower bound is an upper one on the negated loads."""
    least, most = rule.bounds
    if most is not None:
        yield from _sum_at_most(loads, past, rule.window, most, shrink, scope)
    if least is not None:
        negated = {car_class: -load for car_class, load in loads.items()}
        yield from _sum_at_most(negated, [-load for load in past], rule.window, -least, False, scope)


def _sum_at_most(
    loads: Mapping[int, int], past: Sequence[int], window: int, limit: int, shrink: bool, scope: Scope
) -> Iterator[Form]:
    """The forms of an upper limit on each window's load, where loads may be negative."""
    if scope.cyclic:  # each round that a window makes of the ring holds the whole order
        rounds, window = divmod(window, scope.size)
        limit -= rounds * scope.order.load(loads)
    elif shrink:
        window = min(window, scope.size + len(past))
    # Adding the same to every car's load makes all loads non-negative. With `shrink`, none is negative.
    lift = -min([0, *loads.values(), *past])
    classes = range(len(scope.order.types)) if lift else sorted(loads)
    lifted = {car_class: load for car_class in classes if (load := loads.get(car_class, 0) + lift)}
    lifted_past = tuple(load + lift for load in past)
    starts_anywhere = shrink or scope.cyclic
    last = scope.size - 1 if starts_anywhere else scope.size - window
    return capacity(lifted, window, limit + lift * window, -len(past), last, lifted_past, scope)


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
    """The forms of a `Capacity` whose limit may be negative or out of reach.

    A negative limit adds a fixed cost, and one that no window can pass gives no form.
    """
    if last < first:
        return
    if limit < 0:
        yield from scope.each_off_by(-limit, last - first + 1)
        if scope.counted:
            return
        limit = 0
    past = tuple(dropwhile(lambda load: load == 0, past))
    total = scope.order.load(loads) + sum(past)
    heaviest = max([0, *loads.values(), *past])
    if min(total, window * heaviest) > limit:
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
