"""Lowering under a time limit."""

from functools import partial

from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower, lowering_work
from satseq.model.instance import Instance
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task

_QUICK_WORK = 1_000_000  # a few tenths of a second at the most


def lowered(instance: Instance, clock: Clock, *, costs: bool = False, merge: bool = True) -> Problem | None:
    """None if the clock runs out. Long work goes to a child, which can be stopped."""
    if lowering_work(instance) <= _QUICK_WORK:
        return lower(instance, costs=costs, merge=merge)
    problem: Problem | None = call(Task("lowering", partial(run, instance, costs, merge)), clock)
    return problem


def run(instance: Instance, costs: bool, merge: bool, report: Report) -> Problem:
    return lower(instance, costs=costs, merge=merge)
