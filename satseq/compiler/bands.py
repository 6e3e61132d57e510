"""The band in which a prefix count can lie, given its total and the rules on it.

The count X[k] of the first k cars starts at 0, ends at the total, and rises by 0 or 1 a place. Each rule adds
difference constraints least <= X[stop] − X[start] <= most. A few rounds of bounds propagation over them give
low[k] <= X[k] <= high[k].
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from encoders.prefix import Edges
from satseq.lowering.forms import Capacity, Count, Reach

_ROUNDS = 4  # any number is sound; more seldom narrows the band


@dataclass(frozen=True)
class Growth:
    """Limits on how much a count grows from each start to its stop: by `least` to `most`.

    None is no limit. A lower limit with `counts` applies only where the count at the start is one of them.
    """

    starts: tuple[int, ...]
    stops: tuple[int, ...]
    least: tuple[int, ...] | None = None
    most: tuple[int, ...] | None = None
    counts: range | None = None


@dataclass(frozen=True)
class CountFacts:
    """What is known of the count of one set of classes."""

    length: int
    total: int
    growths: tuple[Growth, ...]
    corridor: int | None


def capacity_growths(form: Capacity, counts_loaded: bool, total: int) -> list[Growth]:
    """What a capacity with one load value says of a count that comes to `total`.

    The count is of the form's classes if `counts_loaded`, and else of all the others.
    """
    last = form.size - form.window if form.cyclic else form.last
    shape = form.window, form.limit, form.first, last, form.past
    growths = [_window_growth(form.heaviest, shape, form.start, form.stop, counts_loaded)]
    if form.cyclic and form.window > 1:
        # A window across the ring's end holds the total less what stands between its two parts.
        starts = tuple(range(1, form.window))
        stops = tuple(range(last + 1, form.size))
        most = form.limit // form.heaviest
        if counts_loaded:
            growths.append(Growth(starts, stops, least=(total - most,) * len(starts)))
        else:
            growths.append(Growth(starts, stops, most=(total - form.window + most,) * len(starts)))
    return growths


@lru_cache(maxsize=256)
def _window_growth(
    load: int, shape: tuple[int, int, int, int, tuple[int, ...]], offset: int, end: int, counts_loaded: bool
) -> Growth:
    """The growth over each window of a capacity. Forms of one shape share the cached result."""
    spans = [
        (offset + start, offset + stop, room)
        for start, stop, room in Capacity({}, *shape, start=offset, stop=end).spans()
    ]
    starts, stops, rooms = zip(*spans, strict=True)
    if counts_loaded:
        return Growth(starts, stops, most=tuple(room // load for room in rooms))
    return Growth(starts, stops, least=tuple(stop - start - room // load for start, stop, room in spans))


def count_growth(form: Count) -> Growth:
    """The form's spans, as limits on the count of its members."""
    starts, stops, least, most = zip(*form.spans, strict=True)
    starts = tuple(form.start + start for start in starts)
    stops = tuple(form.start + stop for stop in stops)
    return Growth(starts, stops, least, most)


def reach_growths(form: Reach, length: int, total: int) -> list[Growth]:
    """A longest gap as growths: from the first member to the last, any limit + 1 places hold one."""
    stops = tuple(min(start + form.limit + 1, length) for start in range(length))
    growths = [Growth(tuple(range(length)), stops, least=(1,) * length, counts=range(1, total))]
    if form.since is not None:
        growths.append(Growth((0,), (min(form.limit + 1 - form.since, length),), least=(1,)))
    return growths


@lru_cache(maxsize=256)
def band(facts: CountFacts) -> Edges | None:
    """The least and greatest count of each prefix, or None if no count fits."""
    places = np.arange(facts.length + 1)
    other_cars = facts.length - facts.total
    low = np.maximum(places - other_cars, 0)
    high = np.minimum(places, facts.total)
    if facts.corridor is not None:
        share_rounded_down = places * facts.total // facts.length
        share_rounded_up = (places * facts.total + facts.length - 1) // facts.length
        low = np.maximum(low, share_rounded_up - facts.corridor)
        high = np.minimum(high, share_rounded_down + facts.corridor)
    return narrowed(Edges(low, high), facts)


def narrowed(edges: Edges, facts: CountFacts) -> Edges | None:
    """What the rules leave of the counts between these edges, or None if they leave none."""
    low, high = edges
    for _ in range(_ROUNDS):
        lows = low.tolist()
        highs = high.tolist()
        for growth in facts.growths:
            _narrow(lows, highs, growth)
        new_low, new_high = _in_unit_steps(lows, highs)
        if (new_low == low).all() and (new_high == high).all():
            break
        low, high = new_low, new_high
    return None if (low > high).any() else Edges(low, high)


def _in_unit_steps(lows: list[int], highs: list[int]) -> Edges:
    """Tighten the edges by what holds of any count: it never falls, and rises by at most one a place."""
    places = np.arange(len(lows))
    low = np.maximum.accumulate(lows)
    high = np.minimum.accumulate(highs[::-1])[::-1]
    # A count rises by at most one a place if the count less the place never rises.
    low = np.maximum.accumulate((low - places)[::-1])[::-1] + places
    high = np.minimum.accumulate(high - places) + places
    return Edges(low, high)


def _narrow(low: list[int], high: list[int], growth: Growth) -> None:
    """Tighten the edges in place by one growth, in a pass forwards and a pass backwards."""
    if growth.most is not None:
        spans = list(zip(growth.starts, growth.stops, growth.most, strict=True))
        for start, stop, most in spans:
            high[stop] = min(high[stop], high[start] + most)
        for start, stop, most in reversed(spans):
            low[start] = max(low[start], low[stop] - most)
    if growth.least is not None:
        spans = list(zip(growth.starts, growth.stops, growth.least, strict=True))
        counts = range(len(low)) if growth.counts is None else growth.counts
        for start, stop, least in spans:
            if low[start] in counts:
                low[stop] = max(low[stop], low[start] + least)
        for start, stop, least in reversed(spans):
            if high[start] in counts:
                high[start] = min(high[start], max(high[stop] - least, counts.start - 1))
