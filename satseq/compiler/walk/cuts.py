"""Cuts against cycles apart from the walk, which are added as models need them.

A cut takes a set of states without the start, and allows a visit there only if an arc enters the set.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from satseq.compiler.walk.arcs import Walk


def violated_cuts(walk: Walk, model: Sequence[int]) -> list[list[int]]:
    """A clause against each part of the model that the start does not reach."""
    successors = defaultdict(list)
    for (source, _, target), taken in zip(walk.arcs, walk.taken, strict=True):
        if model[taken - 1] > 0:
            successors[source].append(target)
    part_of: dict[int, int] = {}  # a part is named by its first state, so that of the start is 0
    for first in [0, *successors]:
        if first not in part_of:
            part_of.update(dict.fromkeys(_reached(successors, first), first))
    cuts = {first: [-walk.visited[first]] for first in part_of.values() if first != 0}
    if cuts:
        for (source, _, target), taken in zip(walk.arcs, walk.taken, strict=True):
            part = part_of.get(target)
            if part in cuts and part_of.get(source) != part:
                cuts[part].append(taken)
    return list(cuts.values())


def is_cut(walk: Walk, clause: Sequence[int]) -> bool:
    """Whether the clause denies a visit to a state that cannot be reached without the clause's arcs."""
    literals = set(clause)
    successors = defaultdict(list)
    for (source, _, target), taken in zip(walk.arcs, walk.taken, strict=True):
        if taken not in literals:
            successors[source].append(target)
    reached = _reached(successors, 0)
    return any(-visited in literals and state not in reached for state, visited in enumerate(walk.visited))


def _reached(successors: Mapping[int, Sequence[int]], first: int) -> Collection[int]:
    """The states that can be reached from `first`, which is one of them."""
    reached = {first}
    stack = [first]
    while stack:
        for target in successors.get(stack.pop(), ()):
            if target not in reached:
                reached.add(target)
                stack.append(target)
    return reached
