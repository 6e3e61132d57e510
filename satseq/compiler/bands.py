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
    """From each start to its stop, the count grows by `least` to `most`; None is no limit.

    A lower limit with `counts` applies only where the count at the start is one of them.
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


def capacity_growths(form: Capacity, inside: bool, total: int) -> list[Growth]:
    """For a form of one load value, on the count of its classes (`inside`) or of all the others.

    `total` is what that count comes to. On a ring, a window across the end holds the total less what stands
    between its two parts.
    """
    last = form.size - form.window if form.cyclic else form.last
    shape = form.window, form.limit, form.first, last, form.past
    growths = [_capacity_growth(form.heaviest, shape, form.start, form.stop, inside)]
    if form.cyclic and form.window > 1:
        starts, stops = tuple(range(1, form.window)), tuple(range(last + 1, form.size))
        most = form.limit // form.heaviest
        if inside:
            growths.append(Growth(starts, stops, least=(total - most,) * len(starts)))
        else:
            growths.append(Growth(starts, stops, most=(total - form.window + most,) * len(starts)))
    return growths


@lru_cache(maxsize=256)
def _capacity_growth(
    load: int, shape: tuple[int, int, int, int, tuple[int, ...]], offset: int, end: int, inside: bool
) -> Growth:
    spans = [
        (offset + start, offset + stop, room)
        for start, stop, room in Capacity({}, *shape, start=offset, stop=end).spans()
    ]
    starts, stops, rooms = zip(*spans, strict=True)
    if inside:
        return Growth(starts, stops, most=tuple(room // load for room in rooms))
    return Growth(starts, stops, least=tuple(stop - start - room // load for start, stop, room in spans))


def count_growth(form: Count) -> Growth:
    starts, stops, least, most = zip(*form.spans, strict=True)
    return Growth(
        tuple(form.start + at for at in starts), tuple(form.start + at for at in stops), least, most
    )


def reach_growths(form: Reach, length: int, total: int) -> list[Growth]:
    """Once a member is placed and until the last one is, every limit + 1 places hold one."""
    stops = tuple(min(start + form.limit + 1, length) for start in range(length))
    growths = [Growth(tuple(range(length)), stops, least=(1,) * length, counts=range(1, total))]
    if form.since is not None:
        growths.append(Growth((0,), (min(form.limit + 1 - form.since, length),), least=(1,)))
    return growths


@lru_cache(maxsize=256)
def band(facts: CountFacts) -> Edges | None:
    """The least and greatest count of each prefix, or None if no count fits."""
    places = np.arange(facts.length + 1)
    low, high = np.maximum(places - (facts.length - facts.total), 0), np.minimum(places, facts.total)
    if facts.corridor is not None:
        share = places * facts.total
        low = np.maximum(low, -(-share // facts.length) - facts.corridor)
        high = np.minimum(high, share // facts.length + facts.corridor)
    return narrowed(Edges(low, high), facts)


def narrowed(edges: Edges, facts: CountFacts) -> Edges | None:
    """What the rules leave of the counts between these edges, or None if they leave none."""
    low, high = edges
    places = np.arange(facts.length + 1)
    for _ in range(_ROUNDS):
        lows, highs = low.tolist(), high.tolist()
        for growth in facts.growths:
            _narrow(lows, highs, growth)
        # The count never falls, and rises by at most one a place.
        new_low = np.maximum.accumulate((np.maximum.accumulate(lows) - places)[::-1])[::-1] + places
        new_high = np.minimum.accumulate(np.minimum.accumulate(highs[::-1])[::-1] - places) + places
        if (new_low == low).all() and (new_high == high).all():
            break
        low, high = new_low, new_high
    return None if (low > high).any() else Edges(low, high)


def _narrow(low: list[int], high: list[int], growth: Growth) -> None:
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
