"""A step goes into a certificate only after the independent checker has accepted it."""

import os
from collections.abc import Sequence
from math import prod

from satseq.checking.certificates.bounds import LevelCheck
from satseq.errors import AnswerError, InternalError, LimitError
from satseq.model.certificates import BoundStep
from satseq.model.instance import Instance
from satseq.planning.optimizing.messages import Bound
from satseq.runtime.task import Report

# The most sets of remaining cars that the checker goes through. More proves larger orders, more slowly.
_REMAINDERS = 100_000


class Prover:
    """Puts the steps for one level before the independent checker."""

    def __init__(self, instance: Instance, level: int, given: Sequence[int]) -> None:
        # A step relies only on the levels that are given, so any cost above 0 can stand for the others.
        not_given = [1] * (level - 1 - len(given))
        self._check = LevelCheck(instance, [*given, *not_given])

    def accepts(self, step: BoundStep) -> bool:
        """Whether the checker confirms the step.

        It may lack the room, or a fact about the order that the lowering has used. The bound then stands
        without a proof. The tests set SATSEQ_STRICT_BOUNDS, so that they hear of a rejection.
        """
        try:
            self._check.confirm(step)
        except LimitError:
            return False
        except AnswerError as error:
            if os.environ.get("SATSEQ_STRICT_BOUNDS"):
                raise InternalError(f"the checker rejects a bound: {error}") from error
            return False
        return True


def prove_exhaustively(instance: Instance, bounds: Sequence[int], report: Report) -> None:
    """Report a proof for each bound, if the order is small enough for the checker to try everything.

    The checker then finds the least costs itself.
    """
    counts = [car_type.count + 1 for car_type in instance.types if car_type.count]
    # Each type at least doubles the product, so the first test spares a huge multiplication.
    if len(counts) >= _REMAINDERS.bit_length() or prod(counts) > _REMAINDERS:
        return
    for level, bound in enumerate(bounds, 1):
        given = tuple(bounds[: level - 1])
        step = _exhaustive_step(instance, bounds[:level])
        if bound and Prover(instance, level, given).accepts(step):
            report(Bound(level, bound, given, step))


def _exhaustive_step(instance: Instance, bounds: Sequence[int]) -> BoundStep:
    """The step that has the checker confirm the last of these bounds by trying everything.

    Each earlier level gets a factor so large that costing more on it is enough to reach the bound.
    """
    earlier: list[int] = []
    dearer = bounds[-1]
    for cost in reversed(bounds[:-1]):
        earlier.insert(0, dearer)
        dearer += dearer * cost
    priority = instance.priorities[len(bounds) - 1]
    rules = list(enumerate(instance.all_rules))
    return BoundStep(
        bound=bounds[-1],
        costs=tuple(index for index, rule in rules if rule.priority == priority and not rule.hard),
        keeps=tuple(index for index, rule in rules if rule.priority < priority or rule.hard),
        earlier=tuple(earlier),
        exhaustive=True,
    )
