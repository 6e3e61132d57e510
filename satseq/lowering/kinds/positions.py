"""Bans, quotas, spreads, places and precedences as forms."""

from collections.abc import Iterable, Iterator

from satseq.lowering.effort import Effort
from satseq.lowering.forms import Count, Fixed, Form, Placement, Precedence, Setting, Span
from satseq.lowering.scope import Scope
from satseq.model.rules import Ban, Before, Place, Quota, Spread
from satseq.model.selectors import Selector


def counts(members: frozenset[int], spans: Iterable[Span], counted: bool, setting: Setting) -> Iterator[Form]:
    """A `Count` from spans with any bounds: what no sequence meets is fixed, and what all meet is no form."""
    kept, unavoidable = [], 0
    for start, stop, least, most in spans:
        room = (stop - start) * bool(members)
        if missed := max(least - room, -most, 0):
            unavoidable += 1 if counted else missed
            if counted:
                continue
        least, most = max(0, min(least, room)), max(0, min(most, room))
        if least or most < room:
            kept.append(Span(start, stop, least, most))
    if unavoidable:
        yield Fixed(unavoidable, **setting)
    if kept:
        yield Count(members, tuple(kept), counted=counted, **setting)


def ban(rule: Ban, scope: Scope) -> Iterator[Form]:
    spans: list[Span] = []
    for position in rule.positions:
        if position <= scope.size:
            joined = spans and spans[-1].stop == position - 1
            spans.append(Span(spans.pop().start if joined else position - 1, position, 0, 0))
    return counts(frozenset(scope.order.members(*rule.selectors())), spans, False, scope.setting)


def block_count(rule: Quota | Spread, cars: int) -> int:
    """How many blocks or prefixes the rule bounds on a stretch of so many cars."""
    if not cars:
        return 0
    if isinstance(rule, Spread):
        return cars - 1
    return len(range(0, cars, rule.every or cars))


def quota(rule: Quota, selector: Selector, scope: Scope, effort: Effort) -> Iterator[Form]:
    members, block = frozenset(scope.order.members(selector)), rule.every or scope.size
    least = rule.at_least or 0
    most = max(block, least) if rule.at_most is None else rule.at_most
    if scope.whole and block == scope.size:
        total = scope.order.total(members)
        missed = max(least - total, total - most)
        return scope.fixed(min(missed, 1) if scope.counted else missed)
    spans = (
        Span(start, min(start + block, scope.size), least * (start + block <= scope.size), most)
        for start in effort.each(range(0, scope.size, block))
    )
    return counts(members, spans, scope.counted, scope.setting)


def spread(rule: Spread, selector: Selector, scope: Scope, effort: Effort) -> Iterator[Form]:
    members = frozenset(scope.order.members(selector))
    total, cars = scope.order.total(members), scope.size
    spans = (
        Span(0, k, k * total // cars - rule.within, -(-k * total // cars) + rule.within)
        for k in effort.each(range(1, cars))
    )
    return counts(members, spans, scope.counted, scope.setting)


def place(rule: Place, scope: Scope) -> Iterator[Form]:
    types, ranges = scope.order.types, {}
    for member in range(len(types)) if rule.option is None else scope.order.members(rule.option):
        earliest, latest = rule.positions_of(types[member], scope.size)
        first = 0 if earliest is None else max(earliest - 1, 0)
        last = scope.size - 1 if latest is None else min(latest, scope.size) - 1
        if first or last < scope.size - 1:
            ranges[member] = first, last
    if ranges:
        yield Placement(ranges, counted=scope.counted, **scope.setting)


def before(rule: Before, scope: Scope) -> Iterator[Form]:
    leaders = frozenset(scope.order.members(rule.option))
    followers = frozenset(scope.order.members(rule.then)) - leaders
    if leaders and followers and scope.size > 1:
        yield Precedence(leaders, followers, **scope.setting)
