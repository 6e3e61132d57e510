"""Difference constraints on X[p], the number of cars of one set that stand before place p.

A limit on the set, or on a larger one, says X[stop] - X[start] <= room: an arc forward of that length. A
limit on the other cars says X[start] - X[stop] <= room - (stop - start): an arc back. The order fixes
X[n] - X[0]. The constraints contradict each other exactly if the arcs have a cycle of negative length.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf

from satseq.engines.counting.limits import Limit, LimitSet, allowed_range, greatest_load
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage, bits
from satseq.lowering.forms import Capacity, Placement

_ROUNDS = 6  # of two sweeps each
_ORDER = "the order"

# What an arc rests on: a limit, the places of a set's cars, the order's total, or that a place holds one car.
Source = Limit | tuple[Placement, int] | str | None
Arc = tuple[int, int, int, Source]  # from, to, length


def contradicting_counts(limits: LimitSet) -> CountingArgument | None:
    limits.renew()
    for members in _sets(limits):
        if not limits.affords(len(limits.unweighted)):
            return None
        arcs = [] if _is_plainly_roomy(limits, members) else _arcs(limits, members)
        if arcs and (cycle := _negative_cycle(limits, arcs, limits.total(members), 1)):
            return _argument(limits, cycle, dict.fromkeys(bits(members), 1))
    alike = defaultdict(list)
    for limit in limits.weighted:
        alike[frozenset((limit.loads or {}).items())].append(limit)
    for pairs, own in alike.items():
        if not limits.affords(sum(limit.size for limit in own)):
            return None
        loads, arcs = dict(pairs), [(*room, limit) for limit in own for room in limit.rooms]
        if cycle := _negative_cycle(limits, arcs, limits.problem.total(loads), max(loads.values())):
            return _argument(limits, cycle, loads)
    return None


def _sets(limits: LimitSet) -> Iterator[int]:
    """Those that the forms name, quotas first; then the cars that one form bars and another limits."""
    ranked = sorted(limits.unweighted, key=lambda limit: isinstance(limit.form, Capacity))
    named = list(dict.fromkeys(limit.named for limit in ranked))
    yield from named
    seen = {0, *named, *(limits.everything ^ members for members in named)}
    for bar in ranked:
        if not isinstance(bar.form, Capacity) and not any(room for _, _, room in bar.rooms):
            for limit in ranked if limits.affords(len(ranked)) else ():
                if limit.members == limit.named and (common := bar.members & limit.members) not in seen:
                    seen.add(common)
                    yield common


def _is_plainly_roomy(limits: LimitSet, members: int) -> bool:
    """Whether the set's only limit is one capacity of the whole sequence, which has room for it."""
    others = limits.everything ^ members
    own = [each for each in limits.unweighted if not (members & ~each.members and others & ~each.members)]
    form = own[0].form if len(own) == 1 and not limits.placements else None
    if not isinstance(form, Capacity) or form.past or not form.covers(limits.length):
        return False
    return limits.total(own[0].members) <= greatest_load(form, limits.length)


def _arcs(limits: LimitSet, members: int) -> list[Arc]:
    others = limits.everything ^ members
    arcs: list[Arc] = []
    for limit in limits.unweighted:
        if members & limit.members == members and members and limits.affords(limit.size):
            arcs += [(start, stop, room, limit) for start, stop, room in limit.rooms]
        if others & limit.members == others and others and limits.affords(limit.size):
            arcs += [(stop, start, room - (stop - start), limit) for start, stop, room in limit.rooms]
    for form in limits.placements:
        if arcs and form.covers(limits.length) and limits.affords(4 * len(form.ranges)):
            arcs += [(b, a, -cars, (form, members)) for a, b, cars in _due(limits, form, members)]
            arcs += [(a, b, b - a - cars, (form, others)) for a, b, cars in _due(limits, form, others)]
    return arcs


def _due(limits: LimitSet, form: Placement, members: int) -> Iterator[tuple[int, int, int]]:
    """Parts at either end of the sequence, each with the number of members that must stand in it."""
    starts: Counter[int] = Counter()
    stops: Counter[int] = Counter()
    for member in bits(members):
        if member in form.ranges:
            start, stop = allowed_range(form, form.ranges[member])
            starts[start] += limits.problem.counts[member]
            stops[stop] += limits.problem.counts[member]
    early = late = 0
    for stop in sorted(stops):
        early += stops[stop]
        if 0 < stop < form.stop:
            yield 0, stop, early
    for start in sorted(starts, reverse=True):
        late += starts[start]
        if 0 < start < form.stop:
            yield start, form.stop, late


def _negative_cycle(limits: LimitSet, arcs: Sequence[Arc], total: int, heaviest: int) -> list[Arc] | None:
    """Bellman and Ford's method, in sweeps along the sequence and back."""
    end = limits.length
    places = sorted({0, end, *(arc[0] for arc in arcs), *(arc[1] for arc in arcs)})
    forward: list[Arc] = [(a, b, (b - a) * heaviest, None) for a, b in pairwise(places)]
    back: list[Arc] = [(b, a, 0, None) for a, b in pairwise(places)]
    for arc in (*arcs, (0, end, total, _ORDER), (end, 0, -total, _ORDER)):
        (forward if arc[0] < arc[1] else back).append(arc)
    forward.sort(key=lambda arc: arc[1])
    back.sort(key=lambda arc: -arc[1])
    most: dict[int, float] = dict.fromkeys(places, inf) | {0: 0}
    arrival: dict[int, Arc] = {}
    for _ in range(_ROUNDS):
        if not limits.affords(len(forward) + len(back)):
            break
        for sweep in (forward, back):
            lowered = False
            for arc in sweep:
                if (reached := most[arc[0]] + arc[2]) < most[arc[1]]:
                    most[arc[1]], arrival[arc[1]], lowered = reached, arc, True
            if not lowered:
                return None
        if cycle := _cycle(arrival):
            return cycle
    return None


def _cycle(arrival: Mapping[int, Arc]) -> list[Arc] | None:
    visitor: dict[int, int] = {}
    for origin in (0, *arrival):
        place = origin
        if place in visitor:
            continue
        while place in arrival and place not in visitor:
            visitor[place], place = origin, arrival[place][0]
        if visitor.get(place) == origin:
            cycle = [arrival[place]]
            while cycle[-1][0] != place:
                cycle.append(arrival[cycle[-1][0]])
            return cycle
    return None


def _argument(limits: LimitSet, cycle: Sequence[Arc], loads: Mapping[int, int]) -> CountingArgument:
    claims, end = [], limits.length
    weights: Counter[int] = Counter()
    ahead = [arc for arc in cycle if arc[0] < arc[1]]
    room, excess = sum(arc[2] for arc in ahead), -sum(arc[2] for arc in cycle)
    span = min(arc[0] for arc in cycle), max(arc[0] for arc in cycle)
    names, total = limits.by_name(loads), limits.problem.total(loads)
    shortage = Shortage(names, room + excess, room, span, sum(arc[1] - arc[0] for arc in ahead))
    for tail, head, length, source in cycle:
        start, stop = sorted((tail, head))
        if isinstance(source, Limit):
            claims.append(source.claim((start, stop, length + max(tail - head, 0))))
        elif isinstance(source, tuple):
            form, members = source
            ranges = ((member, allowed_range(form, places)) for member, places in form.ranges.items())
            due = members & limits.mask([member for member, (a, b) in ranges if start <= a and b <= stop])
            weights.update(bits(due))
            claims.append(Claim(form.rule, *((0, start) if start else (stop, end)), 0, due))
        elif source and head < tail:
            weights.update(loads)
            shortage = Shortage(names, total, total - excess, span, end, "need")
        elif source:
            weights.subtract(loads)
            shortage = Shortage(names, total + excess, total, span, end, "room")
    return limits.argument(claims, weights, shortage)
