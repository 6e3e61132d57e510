"""Each class's count, and the prefix counters that let a solver reason about totals early."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cnf_out.formula import Literals
from encoders.cardinality import at_least, at_most
from encoders.prefix import PrefixCounter
from satseq.compiler.bands import CountFacts, Growth, band, capacity_growth, count_growth, reach_growths
from satseq.compiler.positions import Positions
from satseq.compiler.settings import Settings
from satseq.lowering.forms import Capacity, Count, Form, Problem, Reach

# Unary counters grow with the square of the line. Each of the two passes spends at most this many variables.
_COUNTER_BUDGET = 600_000
_FEW_CARS = 2
_FEW_SETS = 12
_LONG_WINDOW = 10


def add_class_counts(positions: Positions, settings: Settings) -> None:
    """Rare classes get prefix counters while the budget lasts, and the others a cardinality constraint."""
    length = positions.problem.length
    by_count: dict[int, list[int]] = defaultdict(list)
    for member, count in enumerate(positions.problem.counts):
        by_count[count].append(member)
    budget = _COUNTER_BUDGET if settings.implied else -1
    with positions.formula.group("type counts"):
        for count, members in sorted(by_count.items()):
            rows = positions.x[members]
            budget -= len(members) * count * (length - count)
            if budget >= 0 or settings.corridor is not None:
                _count(positions, rows, CountFacts(length, count, (), settings.corridor))
            elif settings.implied:
                # Every place is filled, so no class can fall short unless another has too many.
                at_most(positions.formula, rows, count, "mtotalizer")
            else:
                at_most(positions.formula, rows, count, positions.encoding)
                at_least(positions.formula, rows, count, positions.encoding)


@dataclass
class CountedSets:
    """The sets of classes that share one facts, and the forms that their counters enforce."""

    sets: list[frozenset[int]] = field(default_factory=list)
    forms: list[Form] = field(default_factory=list)


def plan_option_counters(
    problem: Problem, forms: Sequence[Form], settings: Settings
) -> dict[CountFacts, CountedSets]:
    """A counter for each set of classes that a rule counts, while the budget lasts."""
    budget, planned = _COUNTER_BUDGET, {}
    for facts, counted in _counted_sets(problem, forms, settings.corridor).items():
        edges = band(facts)
        cells = 0 if edges is None else len(counted.sets) * int((edges[1] - edges[0]).sum())
        if cells <= budget or settings.corridor is not None:
            budget -= cells
            planned[facts] = counted
    return planned


def add_option_counters(positions: Positions, planned: dict[CountFacts, CountedSets]) -> None:
    """Implied constraints: each counter with the rules on it."""
    with positions.formula.group("prefix counters"):
        for facts, counted in planned.items():
            _count(positions, np.array([positions.selected(members) for members in counted.sets]), facts)


def add_own_counter(positions: Positions, form: Count) -> None:
    """Nested spans need a counter, whatever the budget."""
    facts = CountFacts(
        positions.problem.length, positions.problem.total(form.members), (count_growth(form),), None
    )
    _count(positions, positions.selected(form.members)[None], facts)


def left_by_counters(forms: Sequence[Form], planned: dict[CountFacts, CountedSets], lean: bool) -> list[Form]:
    """Leave out long spans that a counter enforces, and if `lean` long windows: twice only slows a solver."""

    def is_long(form: Form) -> bool:
        if isinstance(form, Count):
            return form.nested or any(
                span.stop - span.start >= _LONG_WINDOW and span.least != 1 and span.most
                for span in form.spans
            )
        return lean and isinstance(form, Capacity) and form.window >= _LONG_WINDOW

    long = {id(form) for counted in planned.values() for form in counted.forms if is_long(form)}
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
            growths[members].append(capacity_growth(form, inside))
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


def _count(positions: Positions, rows: Literals, facts: CountFacts) -> None:
    edges = band(facts)
    if edges is None:
        positions.formula.add_contradiction()
        return
    counter = PrefixCounter(positions.formula, rows, *edges)
    for growth in facts.growths:
        starts, stops = np.array(growth.starts), np.array(growth.stops)
        if growth.most is not None:
            counter.limit_growth(starts, stops, np.array(growth.most))
        if growth.least is not None:
            counter.require_growth(starts, stops, np.array(growth.least), growth.counts)
