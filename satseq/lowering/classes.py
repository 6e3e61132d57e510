"""Classes: types that no form tells apart are interchangeable, and are solved as one."""

from collections.abc import Mapping
from typing import Any

from satseq.lowering.forms import Problem


def merged(problem: Problem) -> Problem:
    """Join the classes that every form treats alike."""
    return merged_with_numbers(problem)[0]


def merged_with_numbers(problem: Problem) -> tuple[Problem, Mapping[int, int]]:
    """As `merged`, with each class's new number."""
    traits: list[list[tuple[int, Any]]] = [[] for _ in problem.classes]
    for index, form in enumerate(problem.forms):
        for member, value in form.distinguished():
            traits[member].append((index, value))
    index_of: dict[tuple[tuple[int, Any], ...], int] = {}
    new = {member: index_of.setdefault(tuple(trait), len(index_of)) for member, trait in enumerate(traits)}
    if len(index_of) == len(problem.classes):
        return problem, new
    classes: list[dict[str, int]] = [{} for _ in index_of]
    for member, types in enumerate(problem.classes):
        classes[new[member]].update(types)
    forms = tuple(form.renumbered(new) for form in problem.forms)
    return Problem(tuple(classes), forms, problem.levels), new
