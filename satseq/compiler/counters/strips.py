"""Counters that have variables only in a strip near the even pace, so that their size is linear.

All strips share one guard variable, which a solver decides first. While it is true, every count stays in its
strip. While it is false, cardinality constraints fix the classes' counts, so the formula stays complete.
"""

import numpy as np

from cnf_out.formula import Literals
from encoders.cardinality import at_most
from encoders.prefix import Edges, PrefixCounter
from encoders.strip import StripCounter
from satseq.compiler.bands import CountFacts, band, narrowed
from satseq.compiler.counters.whole import add_growths, add_whole_counter
from satseq.compiler.pace import Reals
from satseq.compiler.positions import Positions

STRIP_RADIUS = 3  # cars to each side of the pace; a wider strip holds more sequences, and is larger


def uses_strips(positions: Positions) -> bool:
    return positions.steering is not None and positions.steering.uses_strips


def add_class_strip(positions: Positions, car_class: int, facts: CountFacts) -> None:
    """Fix a class's count: by a strip under the guard, and by a cardinality constraint without it."""
    row = positions.x[car_class]
    guard = add_strip(positions, row, frozenset([car_class]), facts)
    if guard is not None:
        # Under the guard the strip fixes the count, and a second constraint would only lead a solver astray.
        with positions.formula.unless(guard):
            at_most(positions.formula, row[None], facts.total, "mtotalizer")


def add_strip(positions: Positions, row: Literals, members: frozenset[int], facts: CountFacts) -> int | None:
    """Count a set of classes near the pace, and state its rules on the counter.

    Returns the guard, or None if the counter is whole because a strip would be no smaller.
    """
    steering = positions.steering
    edges = band(facts)
    if steering is None or edges is None:
        add_whole_counter(positions, row[None], [members], facts)
        return None
    expected = steering.expected_counts(members, edges)
    strip = _strip_around(expected, edges, facts)
    counter: PrefixCounter
    if strip.cells < edges.cells:
        guard = steering.guard
        counter = StripCounter(positions.formula, row[None], edges, strip, guard)
    else:
        guard = None
        counter = PrefixCounter(positions.formula, row[None], *edges)
    add_growths(counter, facts)
    steering.hint(counter, [expected])
    return guard


def _strip_around(expected: Reals, edges: Edges, facts: CountFacts) -> Edges:
    """The part of the band near the expected counts, widened until the rules on the count can hold in it."""
    radius = STRIP_RADIUS
    while True:
        low = np.maximum(edges.low, np.ceil(expected).astype(int) - radius)
        high = np.minimum(edges.high, np.floor(expected).astype(int) + radius)
        strip = narrowed(Edges(low, high), facts)
        if strip is not None:
            return strip
        if radius > facts.total:
            return edges
        radius *= 2
