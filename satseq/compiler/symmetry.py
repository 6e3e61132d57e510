"""Symmetry breaking: of the sequences that the rules cannot tell apart, some are kept and the rest barred.

A sequence and its reverse are alike unless a rule tells the two ends apart. On a ring the rotations are alike
too: one class is pinned to the first place, and what follows it can still be reversed.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cnf_out.formula import FALSE
from satseq.compiler.choice import few_classes
from satseq.compiler.positions import Positions
from satseq.lowering.forms import Capacity, Form, Problem


def break_symmetry(positions: Positions, few_car_forms: Sequence[Form]) -> None:
    """Bar rotations and reversals where the rules allow it, by way of the most constrained classes."""
    problem = positions.problem
    if problem.length < 2:
        return
    ranked = _most_constrained(problem, few_car_forms)
    start = 0  # of the part that can be reversed
    with positions.formula.group("symmetry"):
        if problem.rotates:
            pinned = ranked.pop(0) if ranked else _rarest_class(problem)
            positions.formula.add(positions.x[pinned, 0])
            start = 1
        if not problem.is_reversible:
            return
        if ranked:
            _hold_to_first_half(positions, ranked[0], start)
        else:
            _order_ends(positions, start)


def _most_constrained(problem: Problem, forms: Sequence[Form]) -> list[int]:
    """The classes in rules on few cars: the rarest first, and among equals those that bar most places."""
    barred: Counter[int] = Counter()
    for form in forms:
        members = few_classes(form, problem)
        window = form.window if isinstance(form, Capacity) else 1
        other_cars = problem.total(frozenset(members)) - 1
        for car_class in members:
            barred[car_class] += window * other_cars
    return sorted(barred, key=lambda car_class: (problem.counts[car_class], -barred[car_class], car_class))


def _rarest_class(problem: Problem) -> int:
    """The class with the fewest cars. Of several, it is the one that most capacities name."""
    named = Counter(
        car_class for form in problem.forms if isinstance(form, Capacity) for car_class in form.loads
    )
    return min(
        range(len(problem.counts)), key=lambda car_class: (problem.counts[car_class], -named[car_class])
    )


def _hold_to_first_half(positions: Positions, car_class: int, start: int) -> None:
    """Bar reversals: from `start` on, a class has no more places before its first car than after its last."""
    order = positions.order[car_class]
    length = positions.problem.length
    middle = (length + start + 1) // 2
    positions.formula.add(order[0, middle])
    if len(order) > 1:
        k = np.arange(start, middle)
        positions.formula.add(order[0, k], order[-1, length + start - k])


def _order_ends(positions: Positions, start: int) -> None:
    """Bar reversals: the last car's class has no lower number than that of the car at `start`."""
    first = positions.x[:, start]
    last = positions.x[:, -1]
    # from_here[c]: the last car is of class c or a higher one.
    from_here = np.append(positions.formula.new_variables(len(first)), FALSE)
    positions.formula.add(-first, from_here[:-1])
    positions.formula.add(-from_here[:-1], last, from_here[1:])
