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
    """Merge as `merged` does, and also return each class's new number."""
    effort = Effort(clock or Clock())
    # A class's traits are the forms that tell it from the rest, each with what it sees of the class.
    traits: list[list[tuple[int, Any]]] = [[] for _ in problem.classes]
    for index, form in enumerate(problem.forms):
        effort.spend(1 + form.entries)
        for car_class, value in form.distinguished():
            traits[car_class].append((index, value))
    number_of_traits: dict[tuple[tuple[int, Any], ...], int] = {}
    new_number = {}
    for car_class, class_traits in enumerate(traits):
        new_number[car_class] = number_of_traits.setdefault(tuple(class_traits), len(number_of_traits))
    if len(number_of_traits) == len(problem.classes):
        return problem, new_number

    classes: list[dict[str, int]] = [{} for _ in number_of_traits]
    for car_class, types in enumerate(problem.classes):
        classes[new_number[car_class]].update(types)
    forms = []
    for form in problem.forms:
        effort.spend(1 + form.entries)
        forms.append(form.renumbered(new_number))
    return Problem(tuple(classes), tuple(forms), problem.levels), new_number
