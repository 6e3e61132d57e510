"""Each class's count, and the prefix counters that let a solver reason about totals early.

`S[k, v]` says that at least v of the first k cars are in a set. With S[n, total] true and S[n, total + 1]
false it fixes the count, and "at most p in q" is S[k, v] → S[k − q, v − p] (Artigues, Hebrard,
Mayer-Eichberger, Siala and Walsh). Only the cells inside a band (`bands`) get variables.
"""

from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from operator import itemgetter
from typing import assert_never

import numpy as np

from cnf_out.formula import Literals
from encoders.cardinality import at_least, at_most
from encoders.prefix import PrefixCounter
from encoders.strip import StripCounter
from satseq.compiler.bands import CountFacts, Growth, band, capacity_growths, count_growth, reach_growths
from satseq.compiler.positions import Positions
from satseq.compiler.settings import Settings
from satseq.compiler.steering import STRIP_RADIUS
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)

# Unary counters grow with the square of the cars. Each of the two passes may spend this many variables.
_COUNTER_BUDGET = 600_000
_STRIP_BUDGET_PER_PLACE = 1_200  # enough for 200 classes; strips grow only in proportion to the cars
_NARROW_BAND = 20  # cells a place up to which an option's counter stays whole, since tight rules refute most
_FEW_CARS = 2
_FEW_SETS = 12
_LONG_WINDOW = 10


def add_class_counts(
    positions: Positions, forms: Sequence[Form], settings: Settings, ordered: Set[int], counted: Set[int]
) -> None:
    """Rare classes get prefix counters while the budget lasts, and the others a cardinality constraint.

    The classes in `ordered` always get one, and are listed in `positions.order`. Those in `counted` get one
    from `add_option_counters`.
    """
    length, limits = positions.problem.length, _place_limits(positions.problem, forms)
    alike: dict[tuple[bool, CountFacts], list[int]] = defaultdict(list)
    for member, count in sorted(enumerate(positions.problem.counts), key=itemgetter(1)):
        if member in ordered or member not in counted:
            growths = tuple(limits.get(member, ())) if settings.implied else ()
            alike[member in ordered, CountFacts(length, count, growths, settings.corridor)].append(member)
    strips = settings.implied and _uses_strips(positions)
    budget = _budget(length, strips)
    uncounted: dict[int, list[int]] = defaultdict(list)
    with positions.formula.group("type counts"):
        for (is_ordered, facts), members in alike.items():
            sets = [frozenset([member]) for member in members]
            if not is_ordered:
                budget -= len(members) * _cells(facts, strips)
            if is_ordered:
                counter = _count(positions, positions.x[members], sets, facts)
                ranks, places = np.arange(1, facts.total + 1)[:, None], np.arange(length + 1)
                positions.order.update(zip(members, counter.at_least(places, ranks), strict=True))
            elif strips and budget >= 0:
                for member in members:
                    _count_class_in_strip(positions, member, facts)
            elif (settings.implied and budget >= 0) or settings.corridor is not None:
                _count(positions, positions.x[members], sets, facts)
            else:
                uncounted[facts.total] += members
        for count, members in uncounted.items():
            if settings.implied:
                # Every place is filled, so no class can fall short unless another has too many.
                at_most(positions.formula, positions.x[members], count, "mtotalizer")
            else:
                at_most(positions.formula, positions.x[members], count, positions.encoding)
                at_least(positions.formula, positions.x[members], count, positions.encoding)


def _place_limits(problem: Problem, forms: Sequence[Form]) -> dict[int, list[Growth]]:
    """A class's count does not grow where it may not stand, so its counter needs no variables there."""
    limits = defaultdict(list)
    for form in forms:
        if isinstance(form, Placement) and form.covers(problem.length):
            for member, (first, last) in form.ranges.items():
                early, late = (min(max(place, 0), form.size) for place in (first, last + 1))
                limits[member].append(Growth((0, late), (early, form.size), most=(0, 0)))
    return limits


def _uses_strips(positions: Positions) -> bool:
    return positions.steering is not None and positions.steering.uses_strips


def _budget(length: int, strips: bool) -> int:
    """The variables that the classes' counters may take, and the options' once more."""
    return max(_COUNTER_BUDGET, _STRIP_BUDGET_PER_PLACE * length) if strips else _COUNTER_BUDGET


def _cells(facts: CountFacts, in_strip: bool = False) -> int:
    """The variables of one counter; of a strip, about."""
    edges = band(facts)
    if edges is None:
        return 0
    return min(edges.cells, 2 * STRIP_RADIUS * facts.length) if in_strip else edges.cells


@dataclass
class CountedSets:
    """Sets of classes of whose counts the same is known, and the forms that their counters enforce."""

    sets: list[frozenset[int]] = field(default_factory=list)
    forms: list[Form] = field(default_factory=list)
    in_strips: bool = False


def choose_option_counters(
    positions: Positions, forms: Sequence[Form], settings: Settings
) -> dict[CountFacts, CountedSets]:
    """A counter for each set of classes that a rule counts, while the budget lasts."""
    problem, strips = positions.problem, _uses_strips(positions)
    budget, chosen = _budget(problem.length, strips), {}
    for facts, counted in _counted_sets(problem, forms, settings.corridor).items():
        if strips and _cells(facts) > _NARROW_BAND * problem.length:
            # Without its guard a strip enforces nothing.
            counted = CountedSets(counted.sets, forms=[], in_strips=True)
        cells = len(counted.sets) * _cells(facts, counted.in_strips)
        if cells <= budget or settings.corridor is not None:
            budget -= cells
            chosen[facts] = counted
    return chosen


def add_option_counters(positions: Positions, chosen: dict[CountFacts, CountedSets]) -> None:
    """Implied constraints: each counter with the rules on it."""
    with positions.formula.group("prefix counters"):
        for facts, counted in chosen.items():
            rows = np.array([positions.selected(members) for members in counted.sets])
            if counted.in_strips:
                for row, members in zip(rows, counted.sets, strict=True):
                    _count_in_strip(positions, row, members, facts)
            else:
                _count(positions, rows, counted.sets, facts)


def add_own_counter(positions: Positions, form: Count) -> None:
    """Nested spans need a counter, whatever the budget."""
    facts = CountFacts(
        positions.problem.length, positions.problem.total(form.members), (count_growth(form),), None
    )
    _count(positions, positions.selected(form.members)[None], [form.members], facts)


def left_by_counters(forms: Sequence[Form], chosen: dict[CountFacts, CountedSets], lean: bool) -> list[Form]:
    """Leave out long spans that a counter enforces, and if `lean` long windows: twice only slows a solver."""

    def is_long(form: Form) -> bool:
        if isinstance(form, Count):
            return form.nested or any(
                span.stop - span.start >= _LONG_WINDOW and span.least != 1 and span.most
                for span in form.spans
            )
        return lean and isinstance(form, Capacity) and form.window >= _LONG_WINDOW

    long = {id(form) for counted in chosen.values() for form in counted.forms if is_long(form)}
    return [form for form in forms if id(form) not in long]


def _counted_sets(
    problem: Problem, forms: Sequence[Form], corridor: int | None
) -> dict[CountFacts, CountedSets]:
    """The counted sets, grouped by what is known of them."""
    growths: dict[frozenset[int], list[Growth]] = defaultdict(list)
    enforced: dict[frozenset[int], list[Form]] = defaultdict(list)
    ratios: list[Capacity] = []
    counted_anyway = {form.members for form in forms if isinstance(form, Count) and not form.bars}
    for form in forms:
        match form:
            case Reach():
                growths[form.members] += reach_growths(form, problem.length, problem.total(form.members))
            case Count():
                if not form.bars or form.members in counted_anyway:
                    growths[form.members].append(count_growth(form))
                    enforced[form.members].append(form)
            case Capacity():
                if len(set(form.loads.values())) == 1:
                    ratios.append(form)
            case Runs() | Placement() | Pairs() | Precedence() | Workload() | Fixed():
                pass  # their own clauses suffice
            case _:
                assert_never(form)
    # Ratios come last, to share the counter of a set or of its complement.
    everyone = frozenset(range(len(problem.classes)))
    for ratio in ratios:
        members = frozenset(ratio.loads)
        inside = members in growths or everyone - members not in growths
        members = members if inside else everyone - members
        growths[members] += capacity_growths(ratio, inside, problem.total(members))
        enforced[members].append(ratio)
    grouped: dict[CountFacts, CountedSets] = defaultdict(CountedSets)
    for members, known in growths.items():
        total = problem.total(members)
        # The count of a few cars says nothing that their classes' counters do not.
        if min(total, problem.length - total) > _FEW_CARS or len(growths) <= _FEW_SETS:
            counted = grouped[CountFacts(problem.length, total, tuple(known), corridor)]
            counted.sets.append(members)
            counted.forms += enforced[members]
    return grouped


def _count(
    positions: Positions, rows: Literals, sets: Sequence[frozenset[int]], facts: CountFacts
) -> PrefixCounter:
    """Add a whole counter with its rules. Each row holds the literals of one of the sets."""
    edges = band(facts)
    if edges is None:
        positions.formula.add_contradiction()
        nothing = np.zeros(facts.length + 1, np.int64)
        return PrefixCounter(positions.formula, rows, nothing, nothing)
    counter = PrefixCounter(positions.formula, rows, *edges)
    _add_growths(counter, facts)
    if positions.steering:
        positions.steering.hint(counter, sets, edges)
    return counter


def _count_class_in_strip(positions: Positions, member: int, facts: CountFacts) -> None:
    row = positions.x[member]
    guard = _count_in_strip(positions, row, frozenset([member]), facts)
    if guard is not None:
        # Under the guard the strip fixes the count, and a second constraint would only lead a solver astray.
        with positions.formula.unless(guard):
            at_most(positions.formula, row[None], facts.total, "mtotalizer")


def _count_in_strip(
    positions: Positions, row: Literals, members: frozenset[int], facts: CountFacts
) -> int | None:
    """Add a counter near the pace with its rules. Returns its guard, or None if it needs none."""
    steering, edges = positions.steering, band(facts)
    if steering and edges and (strip := steering.strip(members, facts, edges)).cells < edges.cells:
        counter = StripCounter(positions.formula, row[None], edges, strip, steering.guard)
        _add_growths(counter, facts)
        steering.hint(counter, [members], edges)
        return steering.guard
    _count(positions, row[None], [members], facts)
    return None


def _add_growths(counter: PrefixCounter, facts: CountFacts) -> None:
    for growth in facts.growths:
        starts, stops = np.array(growth.starts), np.array(growth.stops)
        if growth.most is not None:
            counter.limit_growth(starts, stops, np.array(growth.most))
        if growth.least is not None:
            counter.require_growth(starts, stops, np.array(growth.least), growth.counts)
