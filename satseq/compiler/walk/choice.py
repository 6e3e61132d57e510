"""What can be said of the walk formula without building it. This module is light."""

from satseq.lowering.forms import Problem

_CARS_PER_CLASS = 3


def walk_may_be_smaller(problem: Problem) -> bool:
    """An arc needs a variable for each car of its class, so the walk gains only where most cars differ."""
    return problem.length <= _CARS_PER_CLASS * len(problem.classes)
