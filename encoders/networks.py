"""Mixed cardinality networks, after Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell.

An odd-even merge sort keeps only the outputs that the bound needs. Every block is written with direct
clauses when that is smaller, counting clauses and variables alike.
"""

from functools import cache
from itertools import combinations
from math import comb

from encoders.template import Draft, Template

_DIRECT_INPUTS = 12  # wider blocks are never smaller when direct, except with one output


def network_at_most(size: int, bound: int) -> Template:
    """At most `bound` of `size` inputs, for 0 < bound < size."""
    draft = Draft(size)
    # Near the top it is cheaper to count the false inputs and to demand enough of them.
    upward = bound + 1 <= size - bound
    top = bound + 1 if upward else size - bound
    half = size // 2
    split = _sort_size(half, top, upward)[0] + _sort_size(size - half, top, upward)[0] + top
    if (size <= 40 or top == 1) and comb(size, bound + 1) <= split:
        draft.clauses += combinations([-literal for literal in draft.inputs], bound + 1)
        return draft.template()
    sorter = _Sorter(draft, upward)
    inputs = draft.inputs if upward else [-literal for literal in draft.inputs]
    left, right = sorter.sort(inputs[:half], top), sorter.sort(inputs[half:], top)
    draft.clauses += sorter.reaching(left, right, top)
    return draft.template()


def _splits(left: int, right: int, total: int) -> range:
    """The shares that the left side can have of `total`."""
    return range(max(0, total - right), min(left, total) + 1)


@cache
def _merge_size(left: int, right: int, top: int, upward: bool) -> tuple[int, bool]:
    """The size of the best merger, and whether it is the direct one."""
    left, right = min(left, top), min(right, top)
    top = min(top, left + right)
    if not left or not right:
        return 0, True
    direct = top + sum(len(_splits(left, right, count - (not upward))) for count in range(1, top + 1))
    if left + right == 2:
        return direct, True
    odd, _ = _merge_size((left + 1) // 2, (right + 1) // 2, top // 2 + 1, upward)
    even, _ = _merge_size(left // 2, right // 2, top // 2, upward)
    recursive = odd + even + 5 * (top - 1) // 2
    return min(direct, recursive), direct <= recursive


@cache
def _sort_size(size: int, top: int, upward: bool) -> tuple[int, bool]:
    """The size of the best sorter, and whether it is the direct one."""
    top = min(top, size)
    if size <= 1:
        return 0, False
    half = size // 2
    halves = _sort_size(half, top, upward)[0] + _sort_size(size - half, top, upward)[0]
    recursive = halves + _merge_size(half, size - half, top, upward)[0]
    if size > _DIRECT_INPUTS and top > 1:
        return recursive, False
    direct = top + sum(comb(size, count - (not upward)) for count in range(1, top + 1))
    return min(direct, recursive), direct <= recursive


class _Sorter:
    """Output i stands for "more than i inputs are true".

    Upward, true inputs force outputs; downward, a true output forces enough inputs.
    """

    def __init__(self, draft: Draft, upward: bool) -> None:
        self.draft = draft
        self.upward = upward

    def sort(self, inputs: list[int], top: int) -> list[int]:
        top = min(top, len(inputs))
        if len(inputs) <= 1:
            return inputs
        if not _sort_size(len(inputs), top, self.upward)[1]:
            half = len(inputs) // 2
            return self.merge(self.sort(inputs[:half], top), self.sort(inputs[half:], top), top)
        outputs = self.draft.new_variables(top)
        for count, output in enumerate(outputs, 1):
            if self.upward:
                subsets = combinations([-literal for literal in inputs], count)
            else:
                subsets = combinations(inputs, len(inputs) - count + 1)
            self.draft.clauses += [(*subset, self._head(output)) for subset in subsets]
        return outputs

    def merge(self, left: list[int], right: list[int], top: int) -> list[int]:
        left, right = left[:top], right[:top]
        top = min(top, len(left) + len(right))
        if not left or not right:
            return left or right
        if _merge_size(len(left), len(right), top, self.upward)[1]:
            outputs = self.draft.new_variables(top)
            for count, output in enumerate(outputs, 1):
                bodies = self.reaching(left, right, count)
                self.draft.clauses += [(*body, self._head(output)) for body in bodies]
            return outputs
        odd = self.merge(left[::2], right[::2], top // 2 + 1)
        even = self.merge(left[1::2], right[1::2], top // 2)
        outputs = odd[:1]
        for index in range(top // 2):
            outputs += self.merge(even[index : index + 1], odd[index + 1 : index + 2], top - len(outputs))
        return outputs

    def reaching(self, left: list[int], right: list[int], count: int) -> list[list[int]]:
        """Clauses for "the sides hold fewer than `count`" (upward) or "at least `count`" (downward)."""
        if self.upward:
            return [
                [-side[share - 1] for side, share in ((left, i), (right, count - i)) if share]
                for i in _splits(len(left), len(right), count)
            ]
        return [
            left[i : i + 1] + right[count - 1 - i : count - i]
            for i in _splits(len(left), len(right), count - 1)
        ]

    def _head(self, output: int) -> int:
        return output if self.upward else -output
