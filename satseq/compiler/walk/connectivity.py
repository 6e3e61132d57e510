"""Connectivity said in full: each visited state has a parent arc, and parent arcs form no cycle.

Cycles are barred by vertex elimination (Rankooh and Rintanen) while that is cheap, and among the states that
remain by binary ranks.
"""

from collections import defaultdict
from heapq import heapify, heappop, heappush

import numpy as np

from cnf_out.formula import FALSE, Formula
from satseq.compiler.walk.arcs import Clauses, Walk
from satseq.compiler.walk.product import before_any_cycle

_MOST_SHORTCUTS = 400  # that eliminating one state may add


def add_connectivity(walk: Walk, encoding: str) -> None:
    clauses = Clauses(walk.formula, encoding)
    with walk.formula.group("connectivity"):
        graph = _Ancestry(clauses)
        for source, target, literal in _parent_arcs(walk, clauses):
            clauses.plain.append((-literal, graph.edge(source, target)))
        graph.eliminate()
        clauses.flush()
        _add_ranks(walk.formula, graph.later)


def _parent_arcs(walk: Walk, clauses: Clauses) -> list[tuple[int, int, int]]:
    """Those that could lie on a cycle. The one arc into a state that is visited once is its parent."""
    successors: list[list[int]] = [[] for _ in range(walk.states)]
    for source, _, target in walk.arcs:
        successors[source].append(target)
    safe = set(before_any_cycle(successors))
    parents, choices = [], defaultdict(list)
    for (source, _, target), taken in zip(walk.arcs, walk.taken, strict=True):
        if source == target:
            continue
        literal = taken
        if walk.visits[target] > 1:
            (literal,) = clauses.variables(1)
            clauses.plain.append((-literal, taken))
            choices[target].append(literal)
        if source not in safe:
            parents.append((source, target, literal))
    clauses.plain += [(-walk.visited[state], *literals) for state, literals in choices.items()]
    return parents


class _Ancestry:
    """`later[a][b]` is true if parent arcs lead from a to b, directly or through eliminated states."""

    def __init__(self, clauses: Clauses) -> None:
        self._clauses = clauses
        self.later: dict[int, dict[int, int]] = defaultdict(dict)
        self._earlier: dict[int, dict[int, int]] = defaultdict(dict)

    def edge(self, source: int, target: int) -> int:
        if target not in self.later[source]:
            self.later[source][target] = self._earlier[target][source] = self._clauses.variables(1)[0]
        return self.later[source][target]

    def eliminate(self) -> None:
        heap = [(self._shortcuts(state), state) for state in sorted({*self.later, *self._earlier})]
        heapify(heap)
        while heap and heap[0][0] <= _MOST_SHORTCUTS:
            shortcuts, state = heappop(heap)
            if state in self.later and shortcuts == self._shortcuts(state):
                for neighbour in self._bypass(state):
                    heappush(heap, (self._shortcuts(neighbour), neighbour))
                self._clauses.formula.expect(len(self._clauses.plain))

    def _shortcuts(self, state: int) -> int:
        return len(self._earlier[state]) * len(self.later[state])

    def _bypass(self, state: int) -> list[int]:
        sources, targets = self._earlier.pop(state), self.later.pop(state)
        for source, entry in sources.items():
            del self.later[source][state]
            for target, leaving in targets.items():
                shortcut = () if source == target else (self.edge(source, target),)
                self._clauses.plain.append((-entry, -leaving, *shortcut))
        for target in targets:
            del self._earlier[target][state]
        return [*sources, *targets]


def _add_ranks(formula: Formula, later: dict[int, dict[int, int]]) -> None:
    """Along each edge the rank grows. `below[:, i]` says so of the bits from i on, the highest first."""
    index = {state: number for number, state in enumerate(later)}
    edges = [(index[a], index[b], literal) for a, targets in later.items() for b, literal in targets.items()]
    if not edges:
        return
    sources, targets, literals = np.array(edges).T
    bits = len(index).bit_length()
    ranks = formula.new_variables(len(index), bits)
    below = np.column_stack([literals, formula.new_variables(len(edges), bits - 1), [FALSE] * len(edges)])
    here, rest, low, high = below[:, :-1], below[:, 1:], ranks[sources], ranks[targets]
    formula.add(-here, -low, high)
    formula.add(-here, -low, rest)
    formula.add(-here, high, rest)
