"""Mixed cardinality networks, after Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell.

An odd-even merge sort keeps only the outputs that the bound needs. Every block is written with direct
clauses when that is smaller, counting clauses and variables alike.
"""

from functools import cache
from itertools import combinations
from math import comb
from typing import NamedTuple

from encoders.template import Draft, Template

_DIRECT_INPUTS = 12  # wider blocks are never smaller when direct, except with one output
_BINOMIAL_INPUTS = 40  # past this, the clauses of a constraint without a network are too many or too long
_COMPARATOR_SIZE = 5  # two variables and three clauses


class _Plan(NamedTuple):
    """The best way to write a block. Its size counts clauses and variables alike."""

    size: int
    is_direct: bool


def network_at_most(size: int, bound: int) -> Template:
    """At most `bound` of `size` inputs, for 0 < bound < size."""
    draft = Draft(size)
    negated = [-literal for literal in draft.inputs]
    # For a bound near the size, it is cheaper to count the false inputs and to demand enough of them.
    upward = bound + 1 <= size - bound
    top = bound + 1 if upward else size - bound
    half = size // 2
    network_size = _sort_plan(half, top, upward).size + _sort_plan(size - half, top, upward).size + top
    if (size <= _BINOMIAL_INPUTS or top == 1) and comb(size, bound + 1) <= network_size:
        draft.clauses += combinations(negated, bound + 1)
        return draft.template()
    sorter = _Sorter(draft, upward)
    inputs = draft.inputs if upward else negated
    left = sorter.sort(inputs[:half], top)
    right = sorter.sort(inputs[half:], top)
    draft.clauses += sorter.count_clauses(left, right, top)
    return draft.template()


def _splits(left: int, right: int, total: int) -> range:
    """The shares that the left side can have of `total`."""
    return range(max(0, total - right), min(left, total) + 1)


def _deciding_counts(top: int, upward: bool) -> range:
    """For each of `top` outputs, how many true inputs decide it. Each way to choose them takes a clause.

    Upward, output i follows from i + 1 true inputs. Downward, it is false if only i inputs can be true.
    """
    return range(1, top + 1) if upward else range(top)


@cache
def _merge_plan(left: int, right: int, top: int, upward: bool) -> _Plan:
    """How best to merge sorted lists of these lengths into `top` outputs."""
    left = min(left, top)
    right = min(right, top)
    top = min(top, left + right)
    if not left or not right:
        return _Plan(0, is_direct=True)
    direct = top + sum(len(_splits(left, right, count)) for count in _deciding_counts(top, upward))
    if left + right == 2:
        return _Plan(direct, is_direct=True)
    odd = _merge_plan((left + 1) // 2, (right + 1) // 2, top // 2 + 1, upward)
    even = _merge_plan(left // 2, right // 2, top // 2, upward)
    recursive = odd.size + even.size + _COMPARATOR_SIZE * (top - 1) // 2
    return _Plan(min(direct, recursive), is_direct=direct <= recursive)


@cache
def _sort_plan(size: int, top: int, upward: bool) -> _Plan:
    """How best to sort `size` inputs into `top` outputs."""
    top = min(top, size)
    if size <= 1:
        return _Plan(0, is_direct=False)
    half = size // 2
    halves = _sort_plan(half, top, upward).size + _sort_plan(size - half, top, upward).size
    recursive = halves + _merge_plan(half, size - half, top, upward).size
    if size > _DIRECT_INPUTS and top > 1:
        return _Plan(recursive, is_direct=False)
    direct = top + sum(comb(size, count) for count in _deciding_counts(top, upward))
    return _Plan(min(direct, recursive), is_direct=direct <= recursive)


class _Sorter:
    """Writes sorting networks into a draft. Output i stands for "more than i inputs are true".

    Upward, true inputs force outputs; downward, a true output forces enough inputs.
    """

    def __init__(self, draft: Draft, upward: bool) -> None:
        self.draft = draft
        self.upward = upward

    def sort(self, inputs: list[int], top: int) -> list[int]:
        """The first `top` outputs of a network that sorts the inputs."""
        top = min(top, len(inputs))
        if len(inputs) <= 1:
            return inputs
        if not _sort_plan(len(inputs), top, self.upward).is_direct:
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
        """The first `top` outputs of a network that merges two sorted lists."""
        left = left[:top]
        right = right[:top]
        top = min(top, len(left) + len(right))
        if not left or not right:
            return left or right
        if _merge_plan(len(left), len(right), top, self.upward).is_direct:
            outputs = self.draft.new_variables(top)
            for count, output in enumerate(outputs, 1):
                bodies = self.count_clauses(left, right, count)
                self.draft.clauses += [(*body, self._head(output)) for body in bodies]
            return outputs
        odd = self.merge(left[::2], right[::2], top // 2 + 1)
        even = self.merge(left[1::2], right[1::2], top // 2)
        outputs = odd[:1]
        for index in range(top // 2):
            # A comparator, which is a merger of two single literals.
            outputs += self.merge(even[index : index + 1], odd[index + 1 : index + 2], top - len(outputs))
        return outputs

    def count_clauses(self, left: list[int], right: list[int], count: int) -> list[list[int]]:
        """Clauses for "the sides hold fewer than `count`" (upward) or "at least `count`" (downward)."""
        clauses = []
        if self.upward:
            # However `count` is split, one side falls short of its share.
            for left_share in _splits(len(left), len(right), count):
                shares = (left, left_share), (right, count - left_share)
                clauses.append([-side[share - 1] for side, share in shares if share > 0])
        else:
            # However `count` - 1 is split, one side has more than its share.
            for left_share in _splits(len(left), len(right), count - 1):
                shares = (left, left_share), (right, count - 1 - left_share)
                clauses.append([side[share] for side, share in shares if share < len(side)])
        return clauses

    def _head(self, output: int) -> int:
        """An output as it stands in its clauses."""
        return output if self.upward else -output
