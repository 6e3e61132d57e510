"""Implied constraints: a counter for each set of classes that a rule counts, with the rule said on it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import assert_never

import numpy as np

from satseq.compiler.bands import CountFacts, Growth, capacity_growths, count_growth, reach_growths
from satseq.compiler.counters.budget import counter_budget, counter_variables
from satseq.compiler.counters.strips import add_strip, uses_strips
from satseq.compiler.counters.whole import add_whole_counter
from satseq.compiler.positions import Positions
from satseq.compiler.settings import Settings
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
    Span,
    Workload,
)

# With at most so many cells for each place, a counter stays whole: its rule is tight, and so refutes much.
_NARROW_BAND = 20
_FEW_CARS = 2  # the count of so few cars says nothing that their classes' counters do not
_FEW_SETS = 12  # so few counters cost little, and are all kept
_LONG_WINDOW = 10  # places from which a rule's own clauses are too many to repeat what its counter says


@dataclass
class CountedSets:
    """Sets of classes that have the same `CountFacts`, and the forms that their counters enforce."""

    sets: list[frozenset[int]] = field(default_factory=list)
    forms: list[Form] = field(default_factory=list)
    in_strips: bool = False


OptionCounters = dict[CountFacts, CountedSets]


def choose_option_counters(positions: Positions, forms: Sequence[Form], settings: Settings) -> OptionCounters:
    """Choose the sets of classes that get a counter while the budget lasts, and which of those are strips."""
    problem = positions.problem
    with_strips = uses_strips(positions)
    budget = counter_budget(problem.length, with_strips)
    chosen = {}
    for facts, counted in _counted_sets(problem, forms, settings.corridor).items():
        if with_strips and counter_variables(facts) > _NARROW_BAND * problem.length:
            # Without its guard a strip enforces nothing.
            counted = CountedSets(counted.sets, forms=[], in_strips=True)
        variables = len(counted.sets) * counter_variables(facts, counted.in_strips)
        if variables <= budget or settings.corridor is not None:
            budget -= variables
            chosen[facts] = counted
    return chosen


def add_option_counters(positions: Positions, chosen: OptionCounters) -> None:
    """Add each chosen counter, with the rules on it."""
    with positions.formula.group("prefix counters"):
        for facts, counted in chosen.items():
            rows = np.array([positions.selected(members) for members in counted.sets])
            if counted.in_strips:
                for row, members in zip(rows, counted.sets, strict=True):
                    add_strip(positions, row, members, facts)
            else:
                add_whole_counter(positions, rows, counted.sets, facts)


def classes_counted_alone(chosen: OptionCounters) -> set[int]:
    """The classes that are a set of their own with a whole counter, which fixes their count."""
    classes: set[int] = set()
    for counted in chosen.values():
        for members in counted.sets:
            if len(members) == 1 and not counted.in_strips:
                classes.update(members)
    return classes


def forms_needing_clauses(forms: Sequence[Form], chosen: OptionCounters, lean: bool) -> list[Form]:
    """The forms less the long ones that a counter enforces, since saying those twice only slows a solver."""
    enforced = [form for counted in chosen.values() for form in counted.forms]
    left_to_counter = {id(form) for form in enforced if _is_long(form, lean)}
    return [form for form in forms if id(form) not in left_to_counter]


def _is_long(form: Form, lean: bool) -> bool:
    """Whether the form is better left to its counter. A capacity is left to it only if `lean`."""
    if isinstance(form, Count):
        return form.nested or any(_is_long_span(span) for span in form.spans)
    return lean and isinstance(form, Capacity) and form.window >= _LONG_WINDOW


def _is_long_span(span: Span) -> bool:
    has_plain_clauses = span.least == 1 or span.most == 0  # "at least one" or "none"
    return span.stop - span.start >= _LONG_WINDOW and not has_plain_clauses


def _counted_sets(problem: Problem, forms: Sequence[Form], corridor: int | None) -> OptionCounters:
    """The sets of classes that are worth a counter, grouped by what is known of their counts."""
    growths, enforced = _rules_by_set(problem, forms)
    grouped: OptionCounters = defaultdict(CountedSets)
    for members, set_growths in growths.items():
        total = problem.total(members)
        if min(total, problem.length - total) > _FEW_CARS or len(growths) <= _FEW_SETS:
            counted = grouped[CountFacts(problem.length, total, tuple(set_growths), corridor)]
            counted.sets.append(members)
            counted.forms += enforced[members]
    return grouped


def _rules_by_set(
    problem: Problem, forms: Sequence[Form]
) -> tuple[dict[frozenset[int], list[Growth]], dict[frozenset[int], list[Form]]]:
    """For each set of classes that a form counts: how its count grows, and the forms that this enforces."""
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
    all_classes = frozenset(range(len(problem.classes)))
    for ratio in ratios:
        loaded = frozenset(ratio.loads)
        others = all_classes - loaded
        counts_loaded = loaded in growths or others not in growths
        members = loaded if counts_loaded else others
        growths[members] += capacity_growths(ratio, counts_loaded, problem.total(members))
        enforced[members].append(ratio)
    return growths, enforced
