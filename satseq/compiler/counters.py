"""Each class's count, and the prefix counters that let a solver reason about totals early.

`S[k, v]` says that at least v of the first k cars are in a set. With S[n, total] true and S[n, total + 1]
false it fixes the count, and "at most p in q" is S[k, v] → S[k − q, v − p] (Artigues, Hebrard,
Mayer-Eichberger, Siala and Walsh). Only the cells inside a band (`bands`) get variables.
"""

from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from cnf_out.formula import Literals
from encoders.cardinality import at_least, at_most
from encoders.prefix import PrefixCounter
from satseq.compiler.bands import CountFacts, Growth, band, capacity_growths, count_growth, reach_growths
from satseq.compiler.positions import Positions
from satseq.compiler.settings import Settings
from satseq.lowering.forms import Capacity, Count, Form, Placement, Problem, Reach

# Unary counters grow with the square of the cars. Each of the two passes may spend this many variables.
_COUNTER_BUDGET = 600_000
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
    budget = _COUNTER_BUDGET
    uncounted: dict[int, list[int]] = defaultdict(list)
    with positions.formula.group("type counts"):
        for (is_ordered, facts), members in alike.items():
            budget -= 0 if is_ordered else len(members) * _cells(facts)
            if is_ordered:
                counter = _count(positions, positions.x[members], facts)
                ranks, places = np.arange(1, facts.total + 1)[:, None], np.arange(length + 1)
                positions.order.update(zip(members, counter.at_least(places, ranks), strict=True))
            elif (settings.implied and budget >= 0) or settings.corridor is not None:
                _count(positions, positions.x[members], facts)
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


def _cells(facts: CountFacts) -> int:
    """The variables of one counter."""
    edges = band(facts)
    return 0 if edges is None else int((edges[1] - edges[0]).sum())


@dataclass
class CountedSets:
    """The sets of classes that share one facts, and the forms that their counters enforce."""

    sets: list[frozenset[int]] = field(default_factory=list)
    forms: list[Form] = field(default_factory=list)


def choose_option_counters(
    problem: Problem, forms: Sequence[Form], settings: Settings
) -> dict[CountFacts, CountedSets]:
    """A counter for each set of classes that a rule counts, while the budget lasts."""
    budget, chosen = _COUNTER_BUDGET, {}
    for facts, counted in _counted_sets(problem, forms, settings.corridor).items():
        cells = len(counted.sets) * _cells(facts)
        if cells <= budget or settings.corridor is not None:
            budget -= cells
            chosen[facts] = counted
    return chosen


def add_option_counters(positions: Positions, chosen: dict[CountFacts, CountedSets]) -> None:
    """Implied constraints: each counter with the rules on it."""
    with positions.formula.group("prefix counters"):
        for facts, counted in chosen.items():
            _count(positions, np.array([positions.selected(members) for members in counted.sets]), facts)


def add_own_counter(positions: Positions, form: Count) -> None:
    """Nested spans need a counter, whatever the budget."""
    facts = CountFacts(
        positions.problem.length, positions.problem.total(form.members), (count_growth(form),), None
    )
    _count(positions, positions.selected(form.members)[None], facts)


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
    counted_anyway = {form.members for form in forms if isinstance(form, Count) and not form.bars}
    for form in forms:
        if isinstance(form, Reach):
            growths[form.members] += reach_growths(form, problem.length, problem.total(form.members))
        elif isinstance(form, Count) and (not form.bars or form.members in counted_anyway):
            growths[form.members].append(count_growth(form))
            enforced[form.members].append(form)
    everyone = frozenset(range(len(problem.classes)))
    for form in forms:
        if isinstance(form, Capacity) and len(set(form.loads.values())) == 1:
            members = frozenset(form.loads)
            inside = members in growths or everyone - members not in growths
            members = members if inside else everyone - members
            growths[members] += capacity_growths(form, inside, problem.total(members))
            enforced[members].append(form)
    grouped: dict[CountFacts, CountedSets] = defaultdict(CountedSets)
    for members, known in growths.items():
        total = problem.total(members)
        # The count of a few cars says nothing that their classes' counters do not.
        if min(total, problem.length - total) > _FEW_CARS or len(growths) <= _FEW_SETS:
            counted = grouped[CountFacts(problem.length, total, tuple(known), corridor)]
            counted.sets.append(members)
            counted.forms += enforced[members]
    return grouped


def _count(positions: Positions, rows: Literals, facts: CountFacts) -> PrefixCounter:
    edges = band(facts)
    if edges is None:
        positions.formula.add_contradiction()
        nothing = np.zeros(facts.length + 1, np.int64)
        return PrefixCounter(positions.formula, rows, nothing, nothing)
    counter = PrefixCounter(positions.formula, rows, *edges)
    for growth in facts.growths:
        starts, stops = np.array(growth.starts), np.array(growth.stops)
        if growth.most is not None:
            counter.limit_growth(starts, stops, np.array(growth.most))
        if growth.least is not None:
            counter.require_growth(starts, stops, np.array(growth.least), growth.counts)
    return counter
