"""Rare rules, which flows leave out, and whether the rest is worth a flow. This imports no numpy."""

from satseq.lowering.forms import Capacity, Form, Problem
from satseq.lowering.measures import utilisation

_LONG_WINDOW = 32  # a capacity with a longer window is rare
_FEW_CARS = 2  # and so is one on no more cars than this
_MANY_RULES = 32  # up to so many rare rules are kept, since some subset of them may still refute
_TIGHT = 0.8  # the share of its room that a rule must use for a flow to be likely to refute


def without_rare_rules(problem: Problem) -> Problem:
    """Leave out the capacities with a long window or on at most two cars, if there are many of them.

    Rare rules multiply the product's states, and barely tighten the relaxation.
    """

    def is_rare(form: Form) -> bool:
        if not isinstance(form, Capacity):
            return False
        return form.window > _LONG_WINDOW or problem.total(form.loads) <= _FEW_CARS

    common = [form for form in problem.forms if not is_rare(form)]
    return problem.with_forms(common) if len(problem.forms) - len(common) > _MANY_RULES else problem


def suits_flows(problem: Problem) -> bool:
    """Whether a flow may refute the problem: it has few rare rules, or one of the others is tight."""
    common = without_rare_rules(problem)
    return common is problem or any(utilisation(form, problem) >= _TIGHT for form in common.forms)
