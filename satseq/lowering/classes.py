"""Classes: types that no form tells apart are interchangeable, and are solved as one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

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


def merged(problem: Problem) -> Problem:
    """Join the classes that every form treats alike."""
    return merged_with_numbers(problem)[0]


def merged_with_numbers(problem: Problem) -> tuple[Problem, Mapping[int, int]]:
    """As `merged`, with each class's new number."""
    traits: list[list[tuple[int, Any]]] = [[] for _ in problem.classes]
    for index, form in enumerate(problem.forms):
        for member, value in _distinguished(form):
            traits[member].append((index, value))
    index_of: dict[tuple[tuple[int, Any], ...], int] = {}
    new = {member: index_of.setdefault(tuple(trait), len(index_of)) for member, trait in enumerate(traits)}
    if len(index_of) == len(problem.classes):
        return problem, new
    classes: list[dict[str, int]] = [{} for _ in index_of]
    for member, types in enumerate(problem.classes):
        classes[new[member]].update(types)
    return Problem(
        tuple(classes), tuple(renumbered(form, new) for form in problem.forms), problem.levels
    ), new


def _distinguished(form: Form) -> Iterable[tuple[int, Any]]:
    """As `class_values`, but without the many classes that a rule on rare pairs sees as 0."""
    if isinstance(form, Pairs):
        return zip(compress(range(len(form.values)), form.values), filter(None, form.values), strict=True)
    return class_values(form).items()


def class_values(form: Form) -> Mapping[int, Any]:
    """All that the form sees of each class. Those not listed are alike."""
    match form:
        case Capacity() | Workload():
            return form.loads
        case Reach() | Count():
            return dict.fromkeys(form.members, 1)
        case Runs():
            return form.values
        case Placement():
            return form.ranges
        case Pairs():
            return dict(enumerate(form.values))
        case Precedence():
            return dict.fromkeys(form.leaders, True) | dict.fromkeys(form.followers, False)
        case Fixed():
            return {}


def renumbered(form: Form, new: Mapping[int, int]) -> Form:
    """The form over new class numbers. Classes without one are left out."""
    if isinstance(form, Pairs):
        listed = [0] * (max(new.values(), default=-1) + 1)
        for member, value in _distinguished(form):
            if member in new:
                listed[new[member]] = value
        return replace(form, values=tuple(listed))
    kept = {new[member]: value for member, value in class_values(form).items() if member in new}
    values = dict(sorted(kept.items()))
    match form:
        case Capacity() | Workload():
            return replace(form, loads=values)
        case Reach() | Count():
            return replace(form, members=frozenset(values))
        case Runs():
            return replace(form, values=values)
        case Placement():
            return replace(form, ranges=values)
        case Precedence():
            leaders = frozenset(member for member, leads in values.items() if leads)
            return replace(form, leaders=leaders, followers=frozenset(values) - leaders)
        case Fixed():
            return form
