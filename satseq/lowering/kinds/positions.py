"""Bans, quotas, spreads, places and precedences as forms."""

from collections.abc import Iterable, Iterator

from satseq.lowering.effort import Effort
from satseq.lowering.forms import Count, Fixed, Form, Placement, Precedence, Setting, Span
from satseq.lowering.scope import Scope
from satseq.model.rules import Ban, Before, Place, Quota, Spread
from satseq.model.selectors import Selector


def counts(members: frozenset[int], spans: Iterable[Span], counted: bool, setting: Setting) -> Iterator[Form]:
    """The forms of a `Count` whose spans' bounds may be negative or out of reach.

    What no sequence meets becomes a fixed cost, and a span that every sequence meets is left out.
    """
    kept = []
    unavoidable = 0
    for start, stop, least, most in spans:
        room = stop - start if members else 0
        if missed := max(least - room, -most, 0):
            if counted:  # the span is broken anyway, and can cost no more
                unavoidable += 1
                continue
            unavoidable += missed
        least = max(0, min(least, room))
        most = max(0, min(most, room))
        if least or most < room:
            kept.append(Span(start, stop, least, most))
    if unavoidable:
        yield Fixed(unavoidable, **setting)
    if kept:
        yield Count(members, tuple(kept), counted=counted, **setting)


def ban(rule: Ban, scope: Scope) -> Iterator[Form]:
    """A ban is a count of 0 in each span of consecutive banned places."""
    spans: list[Span] = []
    for position in rule.positions:
        if position > scope.size:
            continue
        start = position - 1
        if spans and spans[-1].stop == start:
            start = spans.pop().start
        spans.append(Span(start, position, 0, 0))
    members = frozenset(scope.order.members(*rule.selectors()))
    return counts(members, spans, False, scope.setting)


def block_count(rule: Quota | Spread, cars: int) -> int:
    """How many blocks or prefixes the rule bounds on a stretch of so many cars."""
    if not cars:
        return 0
    if isinstance(rule, Spread):
        return cars - 1
    return len(range(0, cars, rule.every or cars))


def quota(rule: Quota, selector: Selector, scope: Scope, effort: Effort) -> Iterator[Form]:
    """A quota is a count in each block. If one block holds the whole order, its cost is fixed."""
    members = frozenset(scope.order.members(selector))
    block = rule.every or scope.size
    least = rule.at_least or 0
    most = max(block, least) if rule.at_most is None else rule.at_most
    if scope.whole and block == scope.size:
        total = scope.order.total(members)
        return scope.fixed(scope.measured(max(least - total, total - most)))

    def blocks() -> Iterator[Span]:
        for start in effort.spend_on(range(0, scope.size, block)):
            if start + block <= scope.size:
                yield Span(start, start + block, least, most)
            else:  # a shorter last block has no lower bound
                yield Span(start, scope.size, 0, most)

    return counts(members, blocks(), scope.counted, scope.setting)


def spread(rule: Spread, selector: Selector, scope: Scope, effort: Effort) -> Iterator[Form]:
    """A spread is a count in each prefix, which holds its even share give or take `within`."""
    members = frozenset(scope.order.members(selector))
    total = scope.order.total(members)

    def prefixes() -> Iterator[Span]:
        for cars in effort.spend_on(range(1, scope.size)):
            rounded_down, rest = divmod(cars * total, scope.size)
            rounded_up = rounded_down + 1 if rest else rounded_down
            yield Span(0, cars, rounded_down - rule.within, rounded_up + rule.within)

    return counts(members, prefixes(), scope.counted, scope.setting)


def place(rule: Place, scope: Scope) -> Iterator[Form]:
    """A place rule is a range of places for each class that may not stand everywhere."""
    types = scope.order.types
    classes = range(len(types)) if rule.option is None else scope.order.members(rule.option)
    ranges = {}
    for car_class in classes:
        earliest, latest = rule.positions_of(types[car_class], scope.size)
        first = 0 if earliest is None else max(earliest - 1, 0)
        last = scope.size - 1 if latest is None else min(latest, scope.size) - 1
        if first > 0 or last < scope.size - 1:
            ranges[car_class] = first, last
    if ranges:
        yield Placement(ranges, counted=scope.counted, **scope.setting)


def before(rule: Before, scope: Scope) -> Iterator[Form]:
    leaders = frozenset(scope.order.members(rule.option))
    followers = frozenset(scope.order.members(rule.then)) - leaders
    if leaders and followers and scope.size > 1:
        yield Precedence(leaders, followers, **scope.setting)
