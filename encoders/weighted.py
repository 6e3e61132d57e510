"""Weighted sums of literals.

The generalized totalizer (Joshi, Martins and Manquinho) propagates fully, but grows with the number of
distinct sums. Past a budget, binary adders take over: they stay small and propagate little.
"""

from collections import defaultdict, deque
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from math import gcd

import numpy as np

from cnf_out.formula import Formula, Literals
from encoders.cardinality import at_most
from encoders.template import Draft, Template

_TOTALIZER_CLAUSES_PER_INPUT = 60


def weighted_at_most(
    formula: Formula, rows: Literals, weights: Sequence[int], bound: int, encoding: str
) -> None:
    """Along the last axis, the weights of the true literals sum to at most `bound`. Any sign is allowed."""
    # w·x = w + |w|·¬x for a negative w.
    bound -= sum(weight for weight in weights if weight < 0)
    rows = (rows * np.sign(np.array(weights, np.int64)).astype(np.int32))[..., np.flatnonzero(weights)]
    divisor = gcd(*weights) or 1
    sizes = tuple(abs(weight) // divisor for weight in weights if weight)
    bound //= divisor
    if bound <= 0 or max(sizes, default=1) == 1:
        at_most(formula, rows, bound, encoding)
    elif sum(sizes) > bound:
        _weighted_template(sizes, bound).stamp(formula, rows)


@lru_cache(maxsize=256)
def _weighted_template(weights: tuple[int, ...], bound: int) -> Template:
    return totalizer_at_most(weights, bound) or adder_at_most(weights, bound)


def totalizer_at_most(weights: Sequence[int], bound: int) -> Template | None:
    """Each node maps the sums that its leaves can reach to a literal. None when past the budget."""
    draft = Draft(len(weights))
    budget = _TOTALIZER_CLAUSES_PER_INPUT * len(weights)
    leaves = list(zip(weights, draft.inputs, strict=True))
    draft.clauses += [[-literal] for weight, literal in leaves if weight > bound]
    nodes = deque({weight: literal} for weight, literal in sorted(leaves) if weight <= bound)
    while len(nodes) > 1:
        left, right = nodes.popleft(), nodes.popleft()
        if len(draft.clauses) + (len(left) + 1) * (len(right) + 1) > budget:
            return None
        sums: dict[int, int] = {}
        for (a, first), (b, second) in product([(0, 0), *left.items()], [(0, 0), *right.items()]):
            body = [-literal for literal in (first, second) if literal]
            if a + b > bound:
                draft.clauses.append(body)
            elif body and nodes:  # the root needs no outputs
                if a + b not in sums:
                    (sums[a + b],) = draft.new_variables(1)
                draft.clauses.append([*body, sums[a + b]])
        nodes.append(sums)
    return draft.template()


def adder_at_most(weights: Sequence[int], bound: int) -> Template:
    """Add the weights bit by bit, then compare the binary sum with the bound."""
    draft = Draft(len(weights))
    columns: dict[int, deque[int]] = defaultdict(deque)
    for weight, literal in zip(weights, draft.inputs, strict=True):
        for bit in range(weight.bit_length()):
            if weight >> bit & 1:
                columns[bit].append(literal)
    digits: list[int] = []  # 0 where the sum's bit is always clear
    while len(digits) <= max(*columns, bound.bit_length()):
        column = columns[len(digits)]
        while len(column) > 1:
            digit, carry = _add_bits(draft, [column.popleft() for _ in range(min(3, len(column)))])
            column.append(digit)
            columns[len(digits) + 1].append(carry)
        digits.append(column[0] if column else 0)
    for bit, digit in enumerate(digits):
        # The sum is too large if it has this bit, which the bound lacks, and all the bound's higher ones.
        needed = [digit] + [digits[higher] for higher in range(bit + 1, len(digits)) if bound >> higher & 1]
        if not bound >> bit & 1 and all(needed):
            draft.clauses.append([-literal for literal in needed])
    return draft.template()


def _add_bits(draft: Draft, bits: list[int]) -> list[int]:
    digit, carry = draft.new_variables(2)
    for values in product((0, 1), repeat=len(bits)):
        other = [-literal if value else literal for literal, value in zip(bits, values, strict=True)]
        draft.clauses.append([*other, digit if sum(values) % 2 else -digit])
        if sum(values) >= 2:
            draft.clauses.append([*(literal for literal in other if literal < 0), carry])
        else:
            draft.clauses.append([*(literal for literal in other if literal > 0), -carry])
    return [digit, carry]
