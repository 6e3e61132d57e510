"""Classes: types that no form tells apart are interchangeable, and are solved as one."""

from collections.abc import Mapping
from dataclasses import replace

from satseq.lowering.forms import Capacity, Exclusion, Fixed, Form, Problem, Reach, Switch


def merged(problem: Problem) -> Problem:
    """Join the classes that every form treats alike."""
    traits: list[list[tuple[int, int]]] = [[] for _ in problem.classes]
    for index, form in enumerate(problem.forms):
        for member, value in _class_values(form).items():
            traits[member].append((index, value))
    index_of: dict[tuple[tuple[int, int], ...], int] = {}
    new = {member: index_of.setdefault(tuple(trait), len(index_of)) for member, trait in enumerate(traits)}
    if len(index_of) == len(problem.classes):
        return problem
    classes: list[dict[str, int]] = [{} for _ in index_of]
    for member, types in enumerate(problem.classes):
        classes[new[member]].update(types)
    return Problem(tuple(classes), tuple(renumbered(form, new) for form in problem.forms), problem.levels)


def _class_values(form: Form) -> Mapping[int, int]:
    match form:
        case Capacity():
            return form.loads
        case Reach() | Exclusion():
            return dict.fromkeys(form.members, 1)
        case Switch():
            return dict(enumerate(form.values))
        case Fixed():
            return {}


def renumbered(form: Form, new: Mapping[int, int]) -> Form:
    """The form over new class numbers. Classes without one are left out."""
    kept = {new[member]: value for member, value in _class_values(form).items() if member in new}
    values = dict(sorted(kept.items()))
    match form:
        case Capacity():
            return replace(form, loads=values)
        case Reach() | Exclusion():
            return replace(form, members=frozenset(values))
        case Switch():
            return replace(form, values=tuple(values.values()))
        case Fixed():
            return form
