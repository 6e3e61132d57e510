"""Add up the steps about one level. Where their rules overlap, a fractional set packing shares them out:

maximise the sum of share * bound,    where for each rule the shares of its steps add up to at most 1.
"""

from collections import Counter
from collections.abc import Sequence
from math import gcd

from satseq.engines import highs
from satseq.model.certificates import BoundStep

_SHARES = 5040


def added_up(steps: Sequence[BoundStep]) -> BoundStep:
    """For steps that have no rule in common."""
    if len(steps) == 1:
        return steps[0]
    rules = tuple(rule for step in steps for rule in step.costs)
    return BoundStep(
        bound=sum(step.bound for step in steps), costs=rules, uses=tuple((1, each) for each in steps)
    )


def packed(steps: Sequence[BoundStep]) -> BoundStep:
    """The greatest sum in which no rule's cost counts more than once. A linear program finds the shares."""
    useful = sorted(
        (step for step in steps if step.bound > 0 and step.only is None), key=lambda step: step.bound
    )
    steps = list({frozenset(step.costs): step for step in useful}.values())
    spots = [(rule, column) for column, step in enumerate(steps) for rule in step.costs]
    rules = list(dict.fromkeys(rule for rule, _ in spots))
    if len(rules) == len(spots):
        return added_up(steps)
    solver, row_of = highs.new_solver(), {rule: row for row, rule in enumerate(rules)}
    highs.add_columns(solver, [-step.bound / useful[-1].bound for step in steps], 0, 1)
    highs.add_rows(
        solver, 0, [1] * len(rules), [row_of[rule] for rule, _ in spots], [at for _, at in spots], 1
    )
    if not highs.run(solver):
        return useful[-1]
    shares = [round(share * _SHARES) for share in solver.getSolution().col_value]
    divisor = gcd(*shares) or 1
    uses = tuple((share // divisor, step) for share, step in zip(shares, steps, strict=True) if share > 0)
    counted = Counter[int]()
    for share, step in uses:
        counted.update(dict.fromkeys(step.costs, share))
    scale = max(counted.values(), default=1)
    bound = -(-sum(share * step.bound for share, step in uses) // scale)
    return (
        useful[-1]
        if bound <= useful[-1].bound
        else BoundStep(bound=bound, costs=tuple(counted), scale=scale, uses=uses)
    )
