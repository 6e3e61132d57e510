"""Each class's count, and the prefix counters that let a solver reason about totals early."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cnf_out.formula import Literals
from encoders.cardinality import at_least, at_most
from encoders.prefix import PrefixCounter
from satseq.compiler.bands import Growth, Tally, band, capacity_growth, reach_growths
from satseq.compiler.line import Line
from satseq.compiler.settings import Settings
from satseq.forms import Capacity, Form, Reach

# Unary counters grow with the square of the line. Each of the two passes spends at most this many variables.
_COUNTER_BUDGET = 600_000
_FEW_CARS = 2
_FEW_SETS = 12


def add_class_counts(line: Line, settings: Settings) -> None:
    """Rare classes get prefix counters while the budget lasts, and the others a cardinality constraint."""
    length = line.problem.length
    by_count: dict[int, list[int]] = defaultdict(list)
    for member, count in enumerate(line.problem.counts):
        by_count[count].append(member)
    budget = _COUNTER_BUDGET if settings.implied else -1
    with line.formula.group("type counts"):
        for count, members in sorted(by_count.items()):
            rows = line.x[members]
            budget -= len(members) * count * (length - count)
            if budget >= 0 or settings.corridor is not None:
                _count(line, rows, Tally(length, count, (), settings.corridor))
            elif settings.implied:
                # Every place is filled, so no class can fall short unless another has too many.
                at_most(line.formula, rows, count, "mtotalizer")
            else:
                at_most(line.formula, rows, count, line.encoding)
                at_least(line.formula, rows, count, line.encoding)


def add_option_counters(line: Line, forms: Sequence[Form], settings: Settings) -> None:
    """Implied constraints: a counter for each set of classes that a rule counts, with that rule on it."""
    budget = _COUNTER_BUDGET
    with line.formula.group("prefix counters"):
        for tally, sets in _tallies(line, forms, settings.corridor).items():
            edges = band(tally)
            cells = 0 if edges is None else len(sets) * int((edges[1] - edges[0]).sum())
            if cells <= budget or settings.corridor is not None:
                budget -= cells
                _count(line, np.array([line.selected(members) for members in sets]), tally)


def _tallies(line: Line, forms: Sequence[Form], corridor: int | None) -> dict[Tally, list[frozenset[int]]]:
    """The counted sets, grouped by what is known of them."""
    problem = line.problem
    growths: dict[frozenset[int], list[Growth]] = defaultdict(list)
    for form in forms:
        if isinstance(form, Reach):
            growths[form.members] += reach_growths(form, problem.length, problem.total(form.members))
    everyone = frozenset(range(len(problem.classes)))
    for form in forms:
        if isinstance(form, Capacity) and len(set(form.loads.values())) == 1:
            members = frozenset(form.loads)
            inside = members in growths or everyone - members not in growths
            growths[members if inside else everyone - members].append(
                capacity_growth(form, problem.length, inside)
            )
    grouped = defaultdict(list)
    for members, known in growths.items():
        total = problem.total(members)
        # The count of a few cars says nothing that their classes' counters do not.
        if min(total, problem.length - total) > _FEW_CARS or len(growths) <= _FEW_SETS:
            grouped[Tally(problem.length, total, tuple(known), corridor)].append(members)
    return grouped


def _count(line: Line, rows: Literals, tally: Tally) -> None:
    edges = band(tally)
    if edges is None:
        line.formula.add_contradiction()
        return
    counter = PrefixCounter(line.formula, rows, *edges)
    for growth in tally.growths:
        starts, stops = np.array(growth.starts), np.array(growth.stops)
        if growth.most is not None:
            counter.limit_growth(starts, stops, np.array(growth.most))
        if growth.least is not None:
            counter.require_growth(starts, stops, np.array(growth.least), growth.counts)
