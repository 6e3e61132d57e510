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

_TOTALIZER_CLAUSES_PER_INPUT = 60  # the budget; a larger one trades size for propagation


def weighted_at_most(
    formula: Formula, rows: Literals, weights: Sequence[int], bound: int, encoding: str
) -> None:
    """Along the last axis, the weights of the true literals sum to at most `bound`. Any sign is allowed."""
    # w·x = w + |w|·¬x for a negative w.
    bound -= sum(weight for weight in weights if weight < 0)
    signs = np.sign(np.array(weights, np.int64)).astype(np.int32)
    rows = (rows * signs)[..., np.flatnonzero(weights)]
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
    """Bound a weighted sum by a generalized totalizer. Returns None if that would pass the budget.

    Each node of its tree maps the sums that its leaves can reach to a literal.
    """
    draft = Draft(len(weights))
    budget = _TOTALIZER_CLAUSES_PER_INPUT * len(weights)
    leaves = list(zip(weights, draft.inputs, strict=True))
    draft.clauses += [[-literal] for weight, literal in leaves if weight > bound]
    nodes = deque({weight: literal} for weight, literal in sorted(leaves) if weight <= bound)
    while len(nodes) > 1:
        left = nodes.popleft()
        right = nodes.popleft()
        is_root = not nodes
        if len(draft.clauses) + (len(left) + 1) * (len(right) + 1) > budget:
            return None
        sums: dict[int, int] = {}
        nothing = (0, 0)  # a side can add the sum 0, which has no literal
        pairs = product([nothing, *left.items()], [nothing, *right.items()])
        for (left_sum, left_literal), (right_sum, right_literal) in pairs:
            total = left_sum + right_sum
            body = [-literal for literal in (left_literal, right_literal) if literal]
            if total > bound:
                draft.clauses.append(body)
            elif body and not is_root:  # the root needs no outputs
                if total not in sums:
                    (sums[total],) = draft.new_variables(1)
                draft.clauses.append([*body, sums[total]])
        nodes.append(sums)
    return draft.template()


def adder_at_most(weights: Sequence[int], bound: int) -> Template:
    """Bound a weighted sum by adding it up in binary, and comparing that with the bound."""
    draft = Draft(len(weights))
    digits = _binary_sum(draft, weights, bound.bit_length())
    bound_bits = _set_bits(bound)
    for bit, digit in enumerate(digits):
        if bit in bound_bits:
            continue
        # The sum is too large if it has this bit, which the bound lacks, and all the bound's higher ones.
        excess_bits = [digit] + [digits[higher] for higher in bound_bits if higher > bit]
        if all(excess_bits):  # a bit that is always clear rules the case out
            draft.clauses.append([-literal for literal in excess_bits])
    return draft.template()


def _set_bits(number: int) -> list[int]:
    """The indices of the bits that are 1."""
    return [bit for bit in range(number.bit_length()) if (number >> bit) & 1]


def _binary_sum(draft: Draft, weights: Sequence[int], up_to_bit: int) -> list[int]:
    """The bits of the inputs' weighted sum as literals, the lowest first, and at least up to this bit.

    A bit that is always clear is 0.
    """
    columns: dict[int, deque[int]] = defaultdict(deque)
    for weight, literal in zip(weights, draft.inputs, strict=True):
        for bit in _set_bits(weight):
            columns[bit].append(literal)
    digits: list[int] = []
    while len(digits) <= max(*columns, up_to_bit):
        bit = len(digits)
        column = columns[bit]
        while len(column) > 1:
            summands = [column.popleft() for _ in range(min(3, len(column)))]
            digit, carry = _add_bits(draft, summands)
            column.append(digit)
            columns[bit + 1].append(carry)
        digits.append(column[0] if column else 0)
    return digits


def _add_bits(draft: Draft, bits: list[int]) -> tuple[int, int]:
    """Write a half or full adder from its truth table. Returns its digit and its carry."""
    digit, carry = draft.new_variables(2)
    for values in product((0, 1), repeat=len(bits)):
        differs = [-literal if value else literal for literal, value in zip(bits, values, strict=True)]
        draft.clauses.append([*differs, digit if sum(values) % 2 else -digit])
        # The true bits alone force a carry, and the false ones alone rule it out.
        if sum(values) >= 2:
            draft.clauses.append([*(literal for literal in differs if literal < 0), carry])
        else:
            draft.clauses.append([*(literal for literal in differs if literal > 0), -carry])
    return digit, carry
