"""Difference constraints on X[p], the number of cars of one set that stand before place p.

A limit on the set, or on a larger one, says X[stop] - X[start] <= room: an arc forward of that length. A
limit on the other cars says X[start] - X[stop] <= room - (stop - start): an arc back. The order fixes
X[n] - X[0]. The constraints contradict each other exactly if the arcs have a cycle of negative length.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf
from operator import itemgetter

from satseq.engines.counting.limits import Limit, LimitSet, allowed_range, greatest_load
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage, bits, is_subset
from satseq.lowering.forms import Capacity, Placement

_ROUNDS = 6  # of two sweeps each; more find cycles that change direction more often, and take longer
_WORK_PER_RANGE = 4  # steps that are charged for each class of a placement
_ORDER = "the order"

# What an arc rests on: a limit, the places of a set's cars, the order's total, or that a place holds one car.
Source = Limit | tuple[Placement, int] | str | None
Arc = tuple[int, int, int, Source]  # tail, head and length; a plain tuple, since there is one for each window


def contradicting_counts(limits: LimitSet) -> CountingArgument | None:
    """Refute by a negative cycle in the prefix counts of some set, or else of some weighted load."""
    limits.renew()
    for members in _sets(limits):
        if not limits.affords(len(limits.unweighted)):
            return None
        if _is_plainly_roomy(limits, members):
            continue
        arcs = _arcs(limits, members)
        if arcs and (cycle := _negative_cycle(limits, arcs, limits.total(members), heaviest=1)):
            return _argument(limits, cycle, dict.fromkeys(bits(members), 1))
    return _contradicting_loads(limits)


def _contradicting_loads(limits: LimitSet) -> CountingArgument | None:
    """Refute by a negative cycle in the prefix sums of loads. Limits with the same loads work together."""
    by_loads = defaultdict(list)
    for limit in limits.weighted:
        assert limit.loads is not None
        by_loads[frozenset(limit.loads.items())].append(limit)
    for load_items, alike in by_loads.items():
        if not limits.affords(sum(limit.size for limit in alike)):
            return None
        loads = dict(load_items)
        arcs = [(start, stop, room, limit) for limit in alike for start, stop, room in limit.rooms]
        if cycle := _negative_cycle(limits, arcs, limits.problem.total(loads), max(loads.values())):
            return _argument(limits, cycle, loads)
    return None


def _sets(limits: LimitSet) -> Iterator[int]:
    """The sets that are worth counting.

    First come those that the forms name, quotas before capacities. Then come the cars that one form bars
    and another limits.
    """
    ranked = sorted(limits.unweighted, key=lambda limit: isinstance(limit.form, Capacity))
    named = list(dict.fromkeys(limit.named for limit in ranked))
    yield from named
    complements = [limits.everything ^ members for members in named]
    tried = {0, *named, *complements}
    for bar in ranked:
        is_bar = not isinstance(bar.form, Capacity) and all(room == 0 for _, _, room in bar.rooms)
        if not is_bar or not limits.affords(len(ranked)):
            continue
        for limit in ranked:
            is_upper_bound = limit.members == limit.named
            common = bar.members & limit.members
            if is_upper_bound and common not in tried:
                tried.add(common)
                yield common


def _is_plainly_roomy(limits: LimitSet, members: int) -> bool:
    """Whether the set's only limit is one capacity of the whole sequence, which has room for it."""
    others = limits.everything ^ members
    binding = [
        limit
        for limit in limits.unweighted
        if is_subset(members, limit.members) or is_subset(others, limit.members)
    ]
    if len(binding) != 1 or limits.placements:
        return False
    (limit,) = binding
    form = limit.form
    if not isinstance(form, Capacity) or form.past or not form.covers(limits.length):
        return False
    return limits.total(limit.members) <= greatest_load(form, limits.length)


def _arcs(limits: LimitSet, members: int) -> list[Arc]:
    """What the limits and placements say of the set's prefix counts, as far as the budget reaches."""
    others = limits.everything ^ members
    arcs: list[Arc] = []
    for limit in limits.unweighted:
        if members and is_subset(members, limit.members) and limits.affords(limit.size):
            arcs += [(start, stop, room, limit) for start, stop, room in limit.rooms]
        if others and is_subset(others, limit.members) and limits.affords(limit.size):
            arcs += [(stop, start, room - (stop - start), limit) for start, stop, room in limit.rooms]
    for form in limits.placements:
        if arcs and form.covers(limits.length) and limits.affords(_WORK_PER_RANGE * len(form.ranges)):
            for start, stop, cars in _due(limits, form, members):
                arcs.append((stop, start, -cars, (form, members)))
            for start, stop, cars in _due(limits, form, others):
                arcs.append((start, stop, stop - start - cars, (form, others)))
    return arcs


def _due(limits: LimitSet, form: Placement, members: int) -> Iterator[tuple[int, int, int]]:
    """Parts at either end of the sequence, each with the number of members that must stand in it."""
    starts: Counter[int] = Counter()
    stops: Counter[int] = Counter()
    for car_class in bits(members):
        if car_class in form.ranges:
            start, stop = allowed_range(form, form.ranges[car_class])
            starts[start] += limits.problem.counts[car_class]
            stops[stop] += limits.problem.counts[car_class]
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
    """Look for a negative cycle by Bellman and Ford's method, in sweeps along the sequence and back.

    The order's load is `total`, and one place holds at most `heaviest`.
    """
    end = limits.length
    places = sorted({0, end} | {tail for tail, _, _, _ in arcs} | {head for _, head, _, _ in arcs})
    forward: list[Arc] = [(start, stop, (stop - start) * heaviest, None) for start, stop in pairwise(places)]
    back: list[Arc] = [(stop, start, 0, None) for start, stop in pairwise(places)]
    for arc in (*arcs, (0, end, total, _ORDER), (end, 0, -total, _ORDER)):
        tail, head, _, _ = arc
        if tail < head:
            forward.append(arc)
        else:
            back.append(arc)
    by_head = itemgetter(1)
    forward.sort(key=by_head)
    back.sort(key=by_head, reverse=True)
    distance: dict[int, float] = dict.fromkeys(places, inf)
    distance[0] = 0
    arrival: dict[int, Arc] = {}
    for _ in range(_ROUNDS):
        if not limits.affords(len(forward) + len(back)):
            break
        for sweep in (forward, back):
            lowered = False
            for arc in sweep:
                tail, head, length, _source = arc
                reached = distance[tail] + length
                if reached < distance[head]:
                    distance[head] = reached
                    arrival[head] = arc
                    lowered = True
            if not lowered:
                return None
        if cycle := _cycle(arrival):
            return cycle
    return None


def _cycle(arrival: Mapping[int, Arc]) -> list[Arc] | None:
    """A cycle among the arcs by which the places were last reached. Any such cycle is negative."""
    visited_from: dict[int, int] = {}
    for origin in (0, *arrival):
        if origin in visited_from:
            continue
        place = origin
        while place in arrival and place not in visited_from:
            visited_from[place] = origin
            place = arrival[place][0]
        if visited_from.get(place) == origin:  # this walk has met itself
            cycle = [arrival[place]]
            while (tail := cycle[-1][0]) != place:
                cycle.append(arrival[tail])
            return cycle
    return None


def _argument(limits: LimitSet, cycle: Sequence[Arc], loads: Mapping[int, int]) -> CountingArgument:
    """Turn a negative cycle into the claims and weights that a certificate needs."""
    claims = []
    weights: Counter[int] = Counter()
    for tail, head, length, source in cycle:
        start, stop = sorted((tail, head))
        if isinstance(source, Limit):
            room = length + (stop - start) if head < tail else length
            claims.append(source.claim((start, stop, room)))
        elif isinstance(source, tuple):
            form, members = source
            due = members & _confined_to(limits, form, start, stop)
            weights.update(bits(due))
            # The part lies at one end of the sequence, and the rest has no room for these cars.
            rest = (0, start) if start > 0 else (stop, limits.length)
            claims.append(Claim(form.rule, *rest, room=0, members=due))
        elif source == _ORDER and head < tail:
            weights.update(loads)
        elif source == _ORDER:
            weights.subtract(loads)
    return limits.argument(claims, weights, _shortage(limits, cycle, loads))


def _confined_to(limits: LimitSet, form: Placement, start: int, stop: int) -> int:
    """The set of the classes whose whole range lies within these places."""
    confined = []
    for car_class, places in form.ranges.items():
        range_start, range_stop = allowed_range(form, places)
        if start <= range_start and range_stop <= stop:
            confined.append(car_class)
    return limits.mask(confined)


def _shortage(limits: LimitSet, cycle: Sequence[Arc], loads: Mapping[int, int]) -> Shortage:
    """Sum up a negative cycle for people: its arcs forward give the room, and those back the need."""
    names = limits.by_name(loads)
    total = limits.problem.total(loads)
    excess = -sum(length for _, _, length, _ in cycle)
    tails = [tail for tail, _, _, _ in cycle]
    span = min(tails), max(tails)
    for tail, head, _, source in reversed(cycle):
        if source == _ORDER and head < tail:
            return Shortage(names, total, total - excess, span, limits.length, "need")
        if source == _ORDER:
            return Shortage(names, total + excess, total, span, limits.length, "room")
    room = sum(length for tail, head, length, _ in cycle if tail < head)
    places = sum(head - tail for tail, head, _, _ in cycle if tail < head)
    return Shortage(names, room + excess, room, span, places)
