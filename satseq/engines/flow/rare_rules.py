"""Rare rules, which flows leave out, and whether the rest is worth a flow. This imports no numpy."""

from satseq.lowering.forms import Capacity, Form, Problem
from satseq.lowering.measures import utilisation

_MANY_RULES = 32
_LONG_WINDOW = 32
_TIGHT = 0.8


def without_rare_rules(problem: Problem) -> Problem:
    """Leave out the capacities with a long window or on at most two cars, if there are many of them.

    A product holds only a few, and so few say next to nothing about the order.
    """

    def is_rare(form: Form) -> bool:
        return isinstance(form, Capacity) and (form.window > _LONG_WINDOW or problem.total(form.loads) <= 2)

    common = [form for form in problem.forms if not is_rare(form)]
    return problem.with_forms(common) if len(problem.forms) - len(common) > _MANY_RULES else problem


def worth_trying(problem: Problem) -> bool:
    """False if the order is mostly rare rules, and none of the others is tight."""
    common = without_rare_rules(problem)
    return common is problem or any(utilisation(form, problem) >= _TIGHT for form in common.forms)
