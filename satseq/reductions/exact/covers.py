"""A complete method for Hamiltonian path.

With one more node that is joined to all, a path is a cycle through every node. Ask a solver to cover the
nodes with disjoint cycles, and join those that can be joined. If several remain, demand an edge out of each
one's nodes, and ask again. A cycle through all nodes meets every such demand, so no cover means no path.

Two solvers take turns and share the demands: SAT is quick on sparse graphs, and an integer program sees
the counting arguments that SAT cannot.
"""

import time
from collections.abc import Iterator
from typing import Literal

from satseq.reductions.exact.backtracking import NO, Answer
from satseq.reductions.exact.programs import Program

Edge = tuple[int, int]
Cover = list[Edge] | Literal[False] | None  # its edges, False if there is none, or None if undecided
Neighbours = list[set[int]]

_CONFLICTS = 5_000  # in one turn of SAT; more make the program wait longer for its own
_FIRST_SECONDS = 2.0  # of the program's turn, which doubles whenever it was too short
_PAIRWISE_BELOW = 6  # a node with this many edges or more takes fewer clauses with a counter
_HEAD_START = 0.5  # seconds that SAT has before the program's first turn


def _leaving(nodes: set[int], neighbours: Neighbours) -> Iterator[Edge]:
    """The edges from these nodes to any others."""
    return ((node, other) for node in nodes for other in neighbours[node] - nodes)


class _SatSolver:
    """Finds covers by SAT. Each direction of an edge has a variable, and each node one way in and one out."""

    def __init__(self, neighbours: Neighbours) -> None:
        from pysat.card import CardEnc, EncType
        from pysat.solvers import Solver

        arcs = [(node, other) for node, around in enumerate(neighbours) for other in around]
        self._variable = variable = {arc: number for number, arc in enumerate(arcs, 1)}
        self._solver = Solver(name="cadical195")
        self._solver.append_formula([-variable[i, j], -variable[j, i]] for i, j in arcs if i < j)
        top = len(arcs)
        for node, around in enumerate(neighbours):
            outgoing = [variable[node, other] for other in around]
            incoming = [variable[other, node] for other in around]
            for choices in (outgoing, incoming):
                encoding = EncType.pairwise if len(choices) < _PAIRWISE_BELOW else EncType.seqcounter
                exactly_one = CardEnc.equals(choices, 1, top_id=top, encoding=encoding)
                top = max(top, exactly_one.nv)
                self._solver.append_formula(exactly_one.clauses)

    def demand(self, leaving: list[Edge]) -> None:
        """Require a way out and a way in along these edges."""
        self._solver.add_clause([self._variable[i, j] for i, j in leaving])
        self._solver.add_clause([self._variable[j, i] for i, j in leaving])

    def cover(self) -> Cover:
        self._solver.conf_budget(_CONFLICTS)
        satisfiable = self._solver.solve_limited()
        if satisfiable is None:
            return None
        if not satisfiable:
            return False
        model = self._solver.get_model()
        return [arc for arc, literal in zip(self._variable, model, strict=False) if literal > 0]


class _ProgramSolver:
    """Finds covers by an integer program. Each edge has a column, and each node two edges."""

    def __init__(self, neighbours: Neighbours) -> None:
        edges = [(node, other) for node, around in enumerate(neighbours) for other in around if node < other]
        self._column = {edge: number for number, edge in enumerate(edges)}
        self._program = Program(len(edges), 1)
        self._seconds = _FIRST_SECONDS
        for node in range(len(neighbours)):
            self._program.require(2, self._terms(list(_leaving({node}, neighbours))), 2)

    def _terms(self, edges: list[Edge]) -> dict[int, int]:
        return {self._column[min(edge), max(edge)]: 1 for edge in edges}

    def demand(self, leaving: list[Edge]) -> None:
        """Require at least two of these edges."""
        self._program.require(2, self._terms(leaving))

    def cover(self) -> Cover:
        values = self._program.solve(self._seconds)
        if not values:
            self._seconds *= 2
            return None if values is None else False
        return [edge for edge, value in zip(self._column, values, strict=True) if value]


_Solver = _SatSolver | _ProgramSolver


def hamiltonian_path(adjacent: list[list[int]]) -> Answer:
    """Find a path through all nodes, or prove that there is none. The graph has two nodes or more."""
    hub = len(adjacent)  # the node that is joined to all
    neighbours = [*({*around, hub} for around in adjacent), set(range(hub))]
    if not all(adjacent):
        return NO
    demands: list[list[Edge]] = []
    solvers: dict[type[_Solver], _Solver] = {}
    spent: dict[type[_Solver], float] = {_SatSolver: 0.0, _ProgramSolver: _HEAD_START}
    while True:
        started = time.monotonic()
        kind = min(spent, key=lambda kind: spent[kind])  # the turn goes to the one that has had less time
        if kind not in solvers:
            solvers[kind] = kind(neighbours)
            for leaving in demands:
                solvers[kind].demand(leaving)
        cover = solvers[kind].cover()
        if cover is False:
            return NO
        cycles = _cycles(cover or [])
        joined = _joined(cycles, neighbours)
        if len(joined) == 1:
            (tour,) = joined
            at = tour.index(hub)
            return True, tour[at + 1 :] + tour[:at]
        for nodes in {frozenset(cycle) for cycle in (*cycles, *joined)}:
            demands.append(list(_leaving(set(nodes), neighbours)))
            for solver in solvers.values():
                solver.demand(demands[-1])
        spent[kind] += time.monotonic() - started


def _cycles(cover: list[Edge]) -> list[list[int]]:
    """Follow a cover's edges, and give the nodes of each cycle in order."""
    beside: dict[int, list[int]] = {}
    for i, j in cover:
        beside.setdefault(i, []).append(j)
        beside.setdefault(j, []).append(i)
    cycles = []
    while beside:
        node, ahead = beside.popitem()
        cycles.append([node])
        while unvisited := [other for other in ahead if other in beside]:
            cycles[-1].append(unvisited[0])
            ahead = beside.pop(unvisited[0])
    return cycles


def _joined(cycles: list[list[int]], neighbours: Neighbours) -> list[list[int]]:
    """Join what cycles can be joined, the shortest first.

    Two become one where an edge of each can be exchanged for two edges between them.
    """
    waiting = sorted(cycles, key=len, reverse=True)
    done = []
    place = {node: (cycle, at) for cycle in cycles for at, node in enumerate(cycle)}
    while waiting:
        cycle = waiting.pop()
        if place[cycle[0]][0] is not cycle:
            continue  # it has become a part of another
        if union := next(_unions(cycle, place, neighbours), None):
            place.update({node: (union, at) for at, node in enumerate(union)})
            waiting.insert(0, union)
        else:
            done.append(cycle)
    return [cycle for cycle in done if place[cycle[0]][0] is cycle]


def _unions(
    cycle: list[int], place: dict[int, tuple[list[int], int]], neighbours: Neighbours
) -> Iterator[list[int]]:
    """Each cycle that joins this one to another. `place` has each node's cycle, and its index there."""
    for at, node in enumerate(cycle):
        for entry in neighbours[cycle[at - 1]]:
            other, start = place[entry]
            if other is cycle:
                continue
            for step in (1, -1):
                if other[(start - step) % len(other)] in neighbours[node]:
                    detour = [other[(start + step * k) % len(other)] for k in range(len(other))]
                    yield cycle[:at] + detour + cycle[at:]
