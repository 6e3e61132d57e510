"""Answer the sources directly, by backtracking. Nothing here knows of the reductions or the compiler."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

from satseq.reductions.sources import PartitionSource, PathSource, Source
from satseq.runtime.clock import Clock

State = TypeVar("State", bound=Hashable)
Answer = tuple[bool | None, list[Any] | None]  # None for undecided, and the witness of a yes
_REMEMBERED = 3_000_000


def answer(source: Source, clock: Clock) -> Answer:
    return (
        _hamiltonian_path(source, clock)
        if isinstance(source, PathSource)
        else _three_partition(source, clock)
    )


def _backtrack(
    start: State, depth: int, steps: Callable[[State], Iterator[tuple[Any, State]]], clock: Clock
) -> Answer:
    """The first run of `depth` steps. States that have failed are remembered while there is room."""
    seen: set[State] = set()
    taken: list[Any] = []
    stack = [steps(start)]
    while stack:
        if len(taken) == depth:
            return True, taken
        if clock.expired:
            return None, None
        for step, state in stack[-1]:
            if state not in seen:
                if len(seen) < _REMEMBERED:
                    seen.add(state)
                taken.append(step)
                stack.append(steps(state))
                break
        else:
            stack.pop()
            del taken[-1:]
    return False, None


def _bits(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def _hamiltonian_path(graph: PathSource, clock: Clock) -> Answer:
    neighbours = [0] * len(graph.nodes)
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

    def steps(state: tuple[int, int | None]) -> Iterator[tuple[Hashable, tuple[int, int | None]]]:
        """From the nodes left and the path's end. Nodes with the fewest ways on come first."""
        left, end = state
        usable = left if end is None else left | 1 << end
        degree = {node: (neighbours[node] & usable).bit_count() for node in _bits(left)}
        dead_ends = [node for node in degree if degree[node] < 2]  # each must be an end of the path
        if len(dead_ends) > (2 if end is None else 1) or not connected(left):
            return
        choices = dead_ends[:1] or list(degree) if end is None else list(_bits(neighbours[end] & left))
        for node in sorted(choices, key=degree.__getitem__):
            yield graph.nodes[node], (left ^ 1 << node, node)

    start: tuple[int, int | None] = (2 ** len(graph.nodes) - 1, None)
    return _backtrack(start, len(graph.nodes), steps, clock)


def _three_partition(source: PartitionSource, clock: Clock) -> Answer:
    def steps(items: tuple[int, ...]) -> Iterator[tuple[list[int], tuple[int, ...]]]:
        """The largest item left must be in some triple."""
        *others, largest = items
        for smallest in dict.fromkeys(others):
            middle = source.bound - largest - smallest
            rest = others.copy()
            rest.remove(smallest)
            if middle >= smallest and middle in rest:
                rest.remove(middle)
                yield [smallest, middle, largest], tuple(rest)

    return _backtrack(tuple(sorted(source.items)), len(source.items) // 3, steps, clock)
