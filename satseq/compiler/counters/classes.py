"""Clauses that build each class as often as it is ordered."""

from collections import defaultdict
from collections.abc import Sequence, Set

import numpy as np

from encoders.cardinality import at_least, at_most
from satseq.compiler.bands import CountFacts, Growth
from satseq.compiler.counters.budget import counter_budget, counter_variables
from satseq.compiler.counters.strips import add_class_strip, uses_strips
from satseq.compiler.counters.whole import add_whole_counter
from satseq.compiler.positions import Positions
from satseq.compiler.settings import Settings
from satseq.lowering.forms import Form, Placement, Problem


def add_class_counts(
    positions: Positions, forms: Sequence[Form], settings: Settings, ordered: Set[int], counted: Set[int]
) -> None:
    """Fix each class's count: by prefix counters while the budget lasts, and then by cardinality constraints.

    The rarest classes come first. Those in `ordered` always get a counter, and are listed in
    `positions.order`. Those in `counted` get theirs from `add_option_counters`.
    """
    with_strips = settings.implied and uses_strips(positions)
    budget = counter_budget(positions.problem.length, with_strips)
    groups = _alike_classes(positions.problem, forms, settings, ordered, counted)
    without_counter: dict[int, list[int]] = defaultdict(list)  # by count
    with positions.formula.group("type counts"):
        for (is_ordered, facts), classes in groups.items():
            sets = [frozenset([car_class]) for car_class in classes]
            if is_ordered:
                counter = add_whole_counter(positions, positions.x[classes], sets, facts)
                places = np.arange(facts.length + 1)
                counts = np.arange(1, facts.total + 1)[:, None]
                positions.order.update(zip(classes, counter.at_least(places, counts), strict=True))
                continue
            budget -= len(classes) * counter_variables(facts, with_strips)
            if with_strips and budget >= 0:
                for car_class in classes:
                    add_class_strip(positions, car_class, facts)
            elif (settings.implied and budget >= 0) or settings.corridor is not None:
                add_whole_counter(positions, positions.x[classes], sets, facts)
            else:
                without_counter[facts.total] += classes
        for count, classes in without_counter.items():
            _add_cardinality(positions, classes, count, settings)


def _alike_classes(
    problem: Problem, forms: Sequence[Form], settings: Settings, ordered: Set[int], counted: Set[int]
) -> dict[tuple[bool, CountFacts], list[int]]:
    """Group the classes, rarest first, by whether they are in `ordered` and by the facts of their counts."""
    place_limits = _place_limits(problem, forms) if settings.implied else {}
    groups: dict[tuple[bool, CountFacts], list[int]] = defaultdict(list)
    for car_class in sorted(range(len(problem.counts)), key=lambda car_class: problem.counts[car_class]):
        is_ordered = car_class in ordered
        if is_ordered or car_class not in counted:
            growths = tuple(place_limits.get(car_class, ()))
            facts = CountFacts(problem.length, problem.counts[car_class], growths, settings.corridor)
            groups[is_ordered, facts].append(car_class)
    return groups


def _place_limits(problem: Problem, forms: Sequence[Form]) -> dict[int, list[Growth]]:
    """For each class, where its count cannot grow since it may not stand there. That narrows its counter."""
    limits = defaultdict(list)
    for form in forms:
        if isinstance(form, Placement) and form.covers(problem.length):
            for car_class, (first, last) in form.ranges.items():
                start = min(max(first, 0), form.size)
                stop = min(max(last + 1, 0), form.size)
                limits[car_class].append(Growth(starts=(0, stop), stops=(start, form.size), most=(0, 0)))
    return limits


def _add_cardinality(positions: Positions, classes: list[int], count: int, settings: Settings) -> None:
    """Give each of these classes `count` cars, without a prefix counter."""
    rows = positions.x[classes]
    if settings.implied:
        # Every place is filled, so no class can fall short unless another has too many.
        at_most(positions.formula, rows, count, "mtotalizer")
    else:
        at_most(positions.formula, rows, count, positions.encoding)
        at_least(positions.formula, rows, count, positions.encoding)
