"""Difference constraints on how many cars of one set stand before each place.

A limit on the set or a larger one is an arc forward, whose length is its room. A limit on the other cars is
an arc back, whose length is minus the members that it needs. A cycle of negative length is a contradiction.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf

from satseq.engines.counting.limits import Ledger, Limit, allowed_range
from satseq.engines.tally import Claim, Shortage, Tally, bits
from satseq.lowering.forms import Capacity, Placement

_ROUNDS = 6  # each follows a path through two more turns
_ORDER = "the order"

# What an arc rests on: a limit, the places of a set's cars, the order's total, or that a place holds one car.
Ground = Limit | tuple[Placement, int] | str | None
Arc = tuple[int, int, int, Ground]  # from, to, length


def contradicting_counts(ledger: Ledger) -> Tally | None:
    ledger.renew()
    for members in _sets(ledger):
        if not ledger.affords(len(ledger.limits)):
            return None
        arcs = _arcs(ledger, members)
        if arcs and (cycle := _negative_cycle(ledger, arcs, ledger.total(members), 1)):
            return _tally(ledger, cycle, dict.fromkeys(bits(members), 1))
    alike = defaultdict(list)
    for limit in ledger.weighted:
        alike[frozenset((limit.loads or {}).items())].append(limit)
    for pairs, limits in alike.items():
        if not ledger.affords(sum(limit.size for limit in limits)):
            return None
        loads, arcs = dict(pairs), [(*room, limit) for limit in limits for room in limit.rooms]
        if cycle := _negative_cycle(ledger, arcs, ledger.problem.total(loads), max(loads.values())):
            return _tally(ledger, cycle, loads)
    return None


def _sets(ledger: Ledger) -> Iterator[int]:
    """Those that the forms name, quotas first; then the cars that one form bars and another limits."""
    limits = sorted(ledger.limits, key=lambda limit: isinstance(limit.form, Capacity))
    named = list(dict.fromkeys(limit.named for limit in limits))
    yield from named
    seen = {0, *named, *(ledger.everything ^ members for members in named)}
    for bar in limits:
        if not isinstance(bar.form, Capacity) and not any(room for _, _, room in bar.rooms):
            for limit in limits if ledger.affords(len(limits)) else ():
                if limit.members == limit.named and (common := bar.members & limit.members) not in seen:
                    seen.add(common)
                    yield common


def _arcs(ledger: Ledger, members: int) -> list[Arc]:
    others = ledger.everything ^ members
    arcs: list[Arc] = []
    for limit in ledger.limits:
        if members & limit.members == members and members and ledger.affords(limit.size):
            arcs += [(start, stop, room, limit) for start, stop, room in limit.rooms]
        if others & limit.members == others and others and ledger.affords(limit.size):
            arcs += [(stop, start, room - (stop - start), limit) for start, stop, room in limit.rooms]
    for form in ledger.placements:
        if arcs and form.covers(ledger.length) and ledger.affords(4 * len(form.ranges)):
            arcs += [(b, a, -cars, (form, members)) for a, b, cars in _due(ledger, form, members)]
            arcs += [(a, b, b - a - cars, (form, others)) for a, b, cars in _due(ledger, form, others)]
    return arcs


def _due(ledger: Ledger, form: Placement, members: int) -> Iterator[tuple[int, int, int]]:
    """Parts at either end of the line, each with the number of members that must stand in it."""
    starts: Counter[int] = Counter()
    stops: Counter[int] = Counter()
    for member in bits(members):
        if member in form.ranges:
            start, stop = allowed_range(form, form.ranges[member])
            starts[start] += ledger.problem.counts[member]
            stops[stop] += ledger.problem.counts[member]
    early = late = 0
    for stop in sorted(stops):
        early += stops[stop]
        if 0 < stop < form.stop:
            yield 0, stop, early
    for start in sorted(starts, reverse=True):
        late += starts[start]
        if 0 < start < form.stop:
            yield start, form.stop, late


def _negative_cycle(ledger: Ledger, arcs: Sequence[Arc], total: int, heaviest: int) -> list[Arc] | None:
    """Bellman and Ford's method, in sweeps along the line and back."""
    end = ledger.length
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
        if not ledger.affords(len(forward) + len(back)):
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


def _tally(ledger: Ledger, cycle: Sequence[Arc], loads: Mapping[int, int]) -> Tally:
    claims, end = [], ledger.length
    weights: Counter[int] = Counter()
    ahead = [arc for arc in cycle if arc[0] < arc[1]]
    room, excess = sum(arc[2] for arc in ahead), -sum(arc[2] for arc in cycle)
    span = min(arc[0] for arc in cycle), max(arc[0] for arc in cycle)
    names, total = ledger.by_name(loads), ledger.problem.total(loads)
    shortage = Shortage(names, room + excess, room, span, sum(arc[1] - arc[0] for arc in ahead))
    for tail, head, length, ground in cycle:
        start, stop = sorted((tail, head))
        if isinstance(ground, Limit):
            claims.append(ground.claim((start, stop, length + max(tail - head, 0))))
        elif isinstance(ground, tuple):
            form, members = ground
            ranges = ((member, allowed_range(form, places)) for member, places in form.ranges.items())
            due = members & ledger.mask([member for member, (a, b) in ranges if start <= a and b <= stop])
            weights.update(bits(due))
            claims.append(Claim(form.rule, *((0, start) if start else (stop, end)), 0, due))
        elif ground and head < tail:
            weights.update(loads)
            shortage = Shortage(names, total, total - excess, span, end, "need")
        elif ground:
            weights.subtract(loads)
            shortage = Shortage(names, total + excess, total, span, end, "room")
    return ledger.tally(claims, weights, shortage)
