"""Whole counters, which have a variable for every cell of their band."""

from collections.abc import Sequence

import numpy as np

from cnf_out.formula import Literals
from encoders.prefix import PrefixCounter
from satseq.compiler.bands import CountFacts, band, count_growth
from satseq.compiler.positions import Positions
from satseq.lowering.forms import Count


def add_whole_counter(
    positions: Positions, rows: Literals, sets: Sequence[frozenset[int]], facts: CountFacts
) -> PrefixCounter:
    """Count some sets of classes, and state their rules on the counter. Each set has a row of literals."""
    edges = band(facts)
    if edges is None:
        positions.formula.add_contradiction()
        zeros = np.zeros(facts.length + 1, np.int64)
        return PrefixCounter(positions.formula, rows, zeros, zeros)
    counter = PrefixCounter(positions.formula, rows, *edges)
    add_growths(counter, facts)
    if steering := positions.steering:
        steering.hint(counter, [steering.expected_counts(members, edges) for members in sets])
    return counter


def add_nested_count(positions: Positions, form: Count) -> None:
    """Enforce a count whose spans all start at 0. It needs a counter, whatever the budget."""
    problem = positions.problem
    facts = CountFacts(problem.length, problem.total(form.members), (count_growth(form),), corridor=None)
    add_whole_counter(positions, positions.selected(form.members)[None], [form.members], facts)


def add_growths(counter: PrefixCounter, facts: CountFacts) -> None:
    """State on a counter how far its count may and must grow between places."""
    for growth in facts.growths:
        starts = np.array(growth.starts)
        stops = np.array(growth.stops)
        if growth.most is not None:
            counter.limit_growth(starts, stops, np.array(growth.most))
        if growth.least is not None:
            counter.require_growth(starts, stops, np.array(growth.least), growth.counts)
