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
    problem = positions.problem
    if problem.length < 2:
        return
    turns = problem.rotates
    ranked = _most_constrained(problem, few_car_forms)
    with positions.formula.group("symmetry"):
        if turns:
            pinned = ranked.pop(0) if ranked else _rarest_class(problem)
            positions.formula.add(positions.x[pinned, 0])
        if not problem.is_reversible:
            return
        if ranked:
            _hold_to_first_half(positions, ranked[0], int(turns))
        else:
            _order_ends(positions, int(turns))


def _most_constrained(problem: Problem, forms: Sequence[Form]) -> list[int]:
    """The classes in rules on few cars: first the rarest, and of those the one that bars the most places."""
    barred: Counter[int] = Counter()
    for form in forms:
        members = few_classes(form, problem)
        reach = form.window if isinstance(form, Capacity) else 1
        barred.update(dict.fromkeys(members, reach * (problem.total(frozenset(members)) - 1)))
    return sorted(barred, key=lambda member: (problem.counts[member], -barred[member], member))


def _rarest_class(problem: Problem) -> int:
    """Of the rarest, the one that most capacities name."""
    named = Counter(member for form in problem.forms if isinstance(form, Capacity) for member in form.loads)
    return min(range(len(problem.counts)), key=lambda member: (problem.counts[member], -named[member]))


def _hold_to_first_half(positions: Positions, member: int, start: int) -> None:
    """From `start` on, no more places stand before the class's first car than after its last."""
    order, length = positions.order[member], positions.problem.length
    middle = (length + start + 1) // 2
    positions.formula.add(order[0, middle])
    if len(order) > 1:
        k = np.arange(start, middle)
        positions.formula.add(order[0, k], order[-1, length + start - k])


def _order_ends(positions: Positions, start: int) -> None:
    """The last car's class is not before that of the car at `start`."""
    first, last = positions.x[:, start], positions.x[:, -1]
    from_here = np.append(positions.formula.new_variables(len(first)), FALSE)
    positions.formula.add(-first, from_here[:-1])
    positions.formula.add(-from_here[:-1], last, from_here[1:])
