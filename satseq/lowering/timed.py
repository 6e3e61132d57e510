"""Lowering under a time limit."""

from satseq.lowering.forms import Problem
from satseq.lowering.rules import forms_of, problem_of
from satseq.model.instance import Instance
from satseq.runtime.clock import Clock

_RULES_BETWEEN_LOOKS = 32


def lowered(instance: Instance, clock: Clock, *, costs: bool = False, merge: bool = True) -> Problem | None:
    """None if the clock runs out. A small instance is always lowered, and may still be answered at once."""
    forms = []
    for index, own in enumerate(forms_of(instance, costs), 1):
        forms += own
        if not index % _RULES_BETWEEN_LOOKS and clock.expired:
            return None
    return problem_of(instance, forms, costs, merge)
