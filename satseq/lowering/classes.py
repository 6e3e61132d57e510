"""Classes: types that no form tells apart are interchangeable, and are solved as one."""

from collections.abc import Mapping
from typing import Any

from satseq.lowering.effort import Effort
from satseq.lowering.forms import Problem
from satseq.runtime.clock import Clock


def merged(problem: Problem, clock: Clock | None = None) -> Problem:
    """Join the classes that every form treats alike. Raises TimeIsUpError at the clock's limit."""
    return merged_with_numbers(problem, clock)[0]


def merged_with_numbers(problem: Problem, clock: Clock | None = None) -> tuple[Problem, Mapping[int, int]]:
    """As `merged`, with each class's new number."""
    effort = Effort(clock or Clock())
    traits: list[list[tuple[int, Any]]] = [[] for _ in problem.classes]
    for index, form in enumerate(problem.forms):
        effort.spend(1 + form.entries)
        for member, value in form.distinguished():
            traits[member].append((index, value))
    index_of: dict[tuple[tuple[int, Any], ...], int] = {}
    new = {member: index_of.setdefault(tuple(trait), len(index_of)) for member, trait in enumerate(traits)}
    if len(index_of) == len(problem.classes):
        return problem, new
    classes: list[dict[str, int]] = [{} for _ in index_of]
    for member, types in enumerate(problem.classes):
        classes[new[member]].update(types)
    forms = []
    for form in problem.forms:
        effort.spend(1 + form.entries)
        forms.append(form.renumbered(new))
    return Problem(tuple(classes), tuple(forms), problem.levels), new
