"""Hamiltonian path: backtracking for small graphs, rotations for easy ones, and cycle covers for the rest."""

import random
from collections.abc import Iterator

from satseq.reductions.exact import covers
from satseq.reductions.exact.backtracking import NO, UNDECIDED, Answer, backtrack
from satseq.reductions.sources import PathSource
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, silent

# What the quick methods may spend. More spares some graphs the start of a solver, and delays it for the rest.
_SMALL = 32  # nodes, up to which backtracking is tried
_QUICK_STATES = 5_000
_ROTATIONS_PER_NODE = 30
_MOST_ROTATIONS = 50_000


def quick(graph: PathSource, clock: Clock) -> Answer:
    """Try the methods that take little time. They may leave the graph undecided."""
    answer = UNDECIDED
    if len(graph.nodes) <= _SMALL:
        answer = _backtracked(graph, clock)
    if answer == UNDECIDED:
        neighbours = _neighbours(graph)
        answer = NO if _is_obstructed(neighbours) else _rotated(neighbours, clock)
    return _labelled(answer, graph)


def thorough(graph: PathSource, report: Report = silent) -> Answer:
    """Decide the graph, however long that takes."""
    return _labelled(covers.hamiltonian_path(_neighbours(graph)), graph)


def _labelled(answer: Answer, graph: PathSource) -> Answer:
    """The answer with its path in the graph's own labels, in place of indices."""
    verdict, path = answer
    return verdict, None if path is None else [graph.nodes[index] for index in path]


def _neighbours(graph: PathSource) -> list[list[int]]:
    neighbours: list[list[int]] = [[] for _ in graph.nodes]
    for i, j in sorted(graph.edges):
        neighbours[i].append(j)
        neighbours[j].append(i)
    return neighbours


def _bits(mask: int) -> Iterator[int]:
    """The numbers of the bits that are set, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _backtracked(graph: PathSource, clock: Clock) -> Answer:
    """Search for a path by backtracking. A set of nodes is a number, with a bit for each."""
    size = len(graph.nodes)
    neighbours = [0] * size
    for i, j in graph.edges:
        neighbours[i] |= 1 << j
        neighbours[j] |= 1 << i

    def connected(nodes: int) -> bool:
        reached = frontier = nodes & -nodes  # the lowest node
        while frontier:
            around = 0
            for node in _bits(frontier):
                around |= neighbours[node]
            frontier = around & nodes & ~reached
            reached |= frontier
        return reached == nodes

    def steps(state: tuple[int, int | None]) -> Iterator[tuple[int, tuple[int, int | None]]]:
        """The nodes that can come next, given those left and the path's end. Low degrees go first."""
        left, end = state
        usable = left if end is None else left | (1 << end)
        degree = {node: (neighbours[node] & usable).bit_count() for node in _bits(left)}
        dead_ends = [node for node in degree if degree[node] < 2]  # each must be an end of the path
        open_ends = 2 if end is None else 1
        if len(dead_ends) > open_ends or not connected(left):
            return
        if end is not None:
            choices = list(_bits(neighbours[end] & left))
        elif dead_ends:
            choices = dead_ends[:1]  # the path may as well begin at this end
        else:
            choices = list(degree)
        for node in sorted(choices, key=lambda node: degree[node]):
            yield node, (left & ~(1 << node), node)

    start: tuple[int, int | None] = (2**size - 1, None)
    return backtrack(start, size, steps, _QUICK_STATES, clock)


def _is_obstructed(neighbours: list[list[int]]) -> bool:
    """Whether the graph has three leaves, or falls into more than k + 1 pieces without some k nodes.

    A path would do neither. The sets that are tried are the k nodes of highest degree.
    """
    if sum(len(around) < 2 for around in neighbours) > 2:
        return True
    # The nodes are put back from the lowest degree up, and a union-find structure counts the pieces.
    leader: dict[int, int] = {}

    def piece_of(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    pieces = 0
    for node in sorted(range(len(neighbours)), key=lambda node: len(neighbours[node])):
        touched = {piece_of(other) for other in neighbours[node] if other in leader}
        leader.update(dict.fromkeys([node, *touched], node))
        pieces += 1 - len(touched)
        removed = len(neighbours) - len(leader)
        if pieces > removed + 1:
            return True
    return False


def _rotated(neighbours: list[list[int]], clock: Clock) -> Answer:
    """Pósa's heuristic: extend the path, and at a dead end turn a part of it round. It never says no."""
    generator = random.Random(0)
    size = len(neighbours)
    free = [len(around) for around in neighbours]  # neighbours that are not on the path
    path: list[int] = []
    unvisited = set(range(size))
    rotations = min(_ROTATIONS_PER_NODE * size, _MOST_ROTATIONS)
    while unvisited and rotations and not clock.expired:
        if not path or free[path[-1]]:
            choices = unvisited.intersection(neighbours[path[-1]]) if path else unvisited
            path.append(min(choices, key=free.__getitem__))  # no lambda, since this loop is hot
            unvisited.remove(path[-1])
            for other in neighbours[path[-1]]:
                free[other] -= 1
        else:
            rotations -= 1
            pivot = generator.choice([*neighbours[path[-1]], None])  # None turns the whole path round
            turned = 0 if pivot is None else path.index(pivot) + 1
            path[turned:] = reversed(path[turned:])
    return UNDECIDED if unvisited else (True, path)
