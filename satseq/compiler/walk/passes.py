"""From a problem to its walk formula, and the way back from a model."""

from collections.abc import Sequence

from cnf_out.formula import Formula, FormulaTooLarge
from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large_error
from satseq.compiler.walk.arcs import CountedArc, Walk
from satseq.compiler.walk.automata import Budget
from satseq.compiler.walk.connectivity import add_connectivity
from satseq.compiler.walk.product import Ends, state_graph
from satseq.compiler.walk.trails import euler_trail
from satseq.errors import AnswerError, InputError
from satseq.lowering.forms import Problem
from satseq.model import limits

_CLAUSES_PER_STEP = 10  # so that a product may take about the memory of the largest formula allowed
_LOADED_PER_STEP = 6  # clauses that a solver loads in the time of a step
_LEAST_STEPS = 1_000  # so that a small product is built however small the position formula is


def compile_walk(
    problem: Problem,
    settings: Settings,
    *,
    connected: bool = False,
    position_clauses: int = 0,
    ends: Ends | None = None,
) -> Walk:
    """Write the walk formula. Without `connected`, its models need cuts.

    With `position_clauses`, it gives up after about as much work as loading so many clauses would take.
    """
    if settings.corridor is not None:
        raise InputError("the walk formula has no corridor", advice="use --formula positions")
    if any(form.level for form in problem.forms):
        raise InputError("the walk formula has no costs", advice="use --formula positions")
    steps = max(settings.max_clauses, limits.CLAUSES) // _CLAUSES_PER_STEP
    if position_clauses:
        steps = min(steps, _LEAST_STEPS + position_clauses // _LOADED_PER_STEP)
    product = state_graph(problem, Budget(steps), ends)
    try:
        walk = Walk(Formula(settings.max_clauses), product, problem.counts, settings.encoding)
        if connected:
            add_connectivity(walk, settings.encoding)
    except FormulaTooLarge as error:
        raise too_large_error(error.args[0], settings) from None
    return walk


def sequence_of_walk(problem: Problem, arcs: Sequence[CountedArc], model: Sequence[int]) -> list[int]:
    """The classes along a walk that takes every arc as often as the model says."""
    true_variables = {literal for literal in model if literal > 0}
    flow = []
    first = 1
    for *_, most in arcs:
        if first in true_variables:
            flow.append(len(true_variables.intersection(range(first, first + most))))
        else:
            flow.append(0)
        first += most
    sequence, unused = euler_trail([arc[:3] for arc in arcs], flow)
    if any(unused):
        raise AnswerError("the model's arcs are not one walk")
    ordered_cars = [car_class for car_class, count in enumerate(problem.counts) for _ in range(count)]
    if sorted(sequence) != ordered_cars:
        raise AnswerError("the model does not build the cars that are ordered")
    return sequence
