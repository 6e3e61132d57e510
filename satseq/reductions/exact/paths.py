"""Hamiltonian path: backtracking for small graphs, rotations for easy ones, and cycle covers for the rest."""

import random
from collections.abc import Iterator

from satseq.reductions.exact import covers
from satseq.reductions.exact.backtracking import NO, UNDECIDED, Answer, backtrack
from satseq.reductions.sources import PathSource
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, silent

_SMALL = 32  # nodes
_QUICK_STATES = 5_000
_ROTATIONS_PER_NODE = 30
_ROTATIONS = 50_000


def quick(graph: PathSource, clock: Clock) -> Answer:
    found = UNDECIDED
    if len(graph.nodes) <= _SMALL:
        found = _backtracked(graph, clock)
    if found == UNDECIDED:
        neighbours = _neighbours(graph)
        found = NO if _is_obstructed(neighbours) else _rotated(neighbours, clock)
    return _labelled(found, graph)


def thorough(graph: PathSource, report: Report = silent) -> Answer:
    return _labelled(covers.hamiltonian_path(_neighbours(graph)), graph)


def _labelled(found: Answer, graph: PathSource) -> Answer:
    verdict, path = found
    return verdict, None if path is None else [graph.nodes[index] for index in path]


def _neighbours(graph: PathSource) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in graph.nodes]
    for i, j in sorted(graph.edges):
        neighbours[i].append(j)
        neighbours[j].append(i)
    return neighbours


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _backtracked(graph: PathSource, clock: Clock) -> Answer:
    size = len(graph.nodes)
    neighbours = [0] * size
    for i, j in graph.edges:
        neighbours[i] |= 1 << j
        neighbours[j] |= 1 << i

    def connected(nodes: int) -> bool:
        reached = frontier = nodes & -nodes
        while frontier:
            around = 0
            for node in _bits(frontier):
                around |= neighbours[node]
            frontier = around & nodes & ~reached
            reached |= frontier
        return reached == nodes

    def steps(state: tuple[int, int | None]) -> Iterator[tuple[int, tuple[int, int | None]]]:
        """From the nodes left and the path's end. Nodes with the fewest ways on come first."""
        left, end = state
        usable = left if end is None else left | 1 << end
        degree = {node: (neighbours[node] & usable).bit_count() for node in _bits(left)}
        dead_ends = [node for node in degree if degree[node] < 2]  # each must be an end of the path
        if len(dead_ends) > (2 if end is None else 1) or not connected(left):
            return
        choices = dead_ends[:1] or list(degree) if end is None else list(_bits(neighbours[end] & left))
        for node in sorted(choices, key=degree.__getitem__):
            yield node, (left ^ 1 << node, node)

    start: tuple[int, int | None] = (2**size - 1, None)
    return backtrack(start, size, steps, _QUICK_STATES, clock)


def _is_obstructed(neighbours: list[list[int]]) -> bool:
    """Whether the graph has three leaves, or falls into more than k + 1 pieces without some k nodes.

    A path would do neither. The sets that are tried are the k nodes of highest degree.
    """
    if sum(len(around) < 2 for around in neighbours) > 2:
        return True
    leader: dict[int, int] = {}

    def piece_of(node: int) -> int:
        while leader[node] != node:
            leader[node] = node = leader[leader[node]]
        return node

    pieces = 0
    for node in sorted(range(len(neighbours)), key=lambda each: len(neighbours[each])):
        touched = {piece_of(other) for other in neighbours[node] if other in leader}
        leader.update(dict.fromkeys([node, *touched], node))
        pieces += 1 - len(touched)
        if pieces > len(neighbours) - len(leader) + 1:
            return True
    return False


def _rotated(neighbours: list[list[int]], clock: Clock) -> Answer:
    """Pósa's heuristic: extend the path, and at a dead end turn a part of it round. It never says no."""
    chance, size = random.Random(0), len(neighbours)
    free = [len(around) for around in neighbours]  # neighbours that are not on the path
    path: list[int] = []
    unvisited = set(range(size))
    rotations = min(_ROTATIONS_PER_NODE * size, _ROTATIONS)
    while unvisited and rotations and not clock.expired:
        if not path or free[path[-1]]:
            choices = unvisited.intersection(neighbours[path[-1]]) if path else unvisited
            path.append(min(choices, key=free.__getitem__))
            unvisited.remove(path[-1])
            for other in neighbours[path[-1]]:
                free[other] -= 1
        else:
            rotations -= 1
            pivot = chance.choice([*neighbours[path[-1]], None])
            turned = 0 if pivot is None else path.index(pivot) + 1
            path[turned:] = reversed(path[turned:])
    return UNDECIDED if unvisited else (True, path)
