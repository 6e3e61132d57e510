"""Connectivity said in full: each visited state has a parent arc, and parent arcs form no cycle.

Cycles are barred by vertex elimination (Rankooh and Rintanen) while that is cheap, and among the states that
remain by binary ranks.
"""

from collections import defaultdict
from heapq import heapify, heappop, heappush

import numpy as np

from cnf_out.formula import FALSE, Formula
from satseq.compiler.walk.arcs import Walk
from satseq.compiler.walk.buffer import ClauseBuffer
from satseq.compiler.walk.product import before_any_cycle

_MOST_SHORTCUTS = 400  # that eliminating one state may add; ranks take fewer clauses, but propagate less


def add_connectivity(walk: Walk, encoding: str) -> None:
    """Make every model of the formula one walk, so that it needs no cuts."""
    buffer = ClauseBuffer(walk.formula, encoding)
    with walk.formula.group("connectivity"):
        graph = _Ancestry(buffer)
        for source, target, literal in _parent_arcs(walk, buffer):
            buffer.clauses.append((-literal, graph.edge(source, target)))
        graph.eliminate()
        buffer.flush()
        _add_ranks(walk.formula, graph.later)


def _parent_arcs(walk: Walk, buffer: ClauseBuffer) -> list[tuple[int, int, int]]:
    """Give each visited state a parent arc. Returns those that may lie on a cycle.

    Each is a source, a target and the literal that chooses it. The one arc into a state that is visited once
    is its parent, and needs no variable of its own.
    """
    successors: list[list[int]] = [[] for _ in range(walk.states)]
    for source, _, target in walk.arcs:
        successors[source].append(target)
    on_no_cycle = set(before_any_cycle(successors))
    parents = []
    choices = defaultdict(list)  # by target
    for (source, _, target), taken in zip(walk.arcs, walk.taken, strict=True):
        if source == target:
            continue
        literal = taken
        if walk.visits[target] > 1:
            (literal,) = buffer.new_variables(1)
            buffer.clauses.append((-literal, taken))
            choices[target].append(literal)
        if source not in on_no_cycle:
            parents.append((source, target, literal))
    buffer.clauses += [(-walk.visited[state], *literals) for state, literals in choices.items()]
    return parents


class _Ancestry:
    """The graph of the parent arcs, from which states are eliminated one by one.

    `later[a][b]` is true if parent arcs lead from a to b, directly or through eliminated states.
    """

    def __init__(self, buffer: ClauseBuffer) -> None:
        self._buffer = buffer
        self.later: dict[int, dict[int, int]] = defaultdict(dict)
        self._earlier: dict[int, dict[int, int]] = defaultdict(dict)

    def edge(self, source: int, target: int) -> int:
        """The variable of this edge, which is added to the graph if it is new."""
        if target not in self.later[source]:
            (variable,) = self._buffer.new_variables(1)
            self.later[source][target] = variable
            self._earlier[target][source] = variable
        return self.later[source][target]

    def eliminate(self) -> None:
        """Eliminate states, the cheapest first, until the next would add too many shortcuts."""
        heap = [(self._shortcuts(state), state) for state in sorted({*self.later, *self._earlier})]
        heapify(heap)
        while heap and heap[0][0] <= _MOST_SHORTCUTS:
            shortcuts, state = heappop(heap)
            is_up_to_date = state in self.later and shortcuts == self._shortcuts(state)
            if is_up_to_date:
                for neighbour in self._bypass(state):
                    heappush(heap, (self._shortcuts(neighbour), neighbour))
                self._buffer.formula.expect(len(self._buffer.clauses))

    def _shortcuts(self, state: int) -> int:
        """How many shortcuts it takes to eliminate the state."""
        return len(self._earlier[state]) * len(self.later[state])

    def _bypass(self, state: int) -> list[int]:
        """Replace a state by shortcuts between its neighbours, and return those neighbours."""
        sources = self._earlier.pop(state)
        targets = self.later.pop(state)
        for source, entry in sources.items():
            del self.later[source][state]
            for target, leaving in targets.items():
                if source == target:
                    self._buffer.clauses.append((-entry, -leaving))  # they would be a cycle
                else:
                    self._buffer.clauses.append((-entry, -leaving, self.edge(source, target)))
        for target in targets:
            del self._earlier[target][state]
        return [*sources, *targets]


def _add_ranks(formula: Formula, later: dict[int, dict[int, int]]) -> None:
    """Bar cycles among the remaining states: each gets a binary rank, which must grow along every edge."""
    index = {state: number for number, state in enumerate(later)}
    edges = [(index[a], index[b], literal) for a, targets in later.items() for b, literal in targets.items()]
    if not edges:
        return
    sources, targets, literals = np.array(edges).T
    bits = len(index).bit_length()
    ranks = formula.new_variables(len(index), bits)
    # grows[e, i]: along edge e the rank grows, judged by its bits from i on. Bit 0 is the highest.
    grows = np.column_stack([literals, formula.new_variables(len(edges), bits - 1), [FALSE] * len(edges)])
    from_this_bit = grows[:, :-1]
    from_next_bit = grows[:, 1:]
    formula.add(-from_this_bit, -ranks[sources], ranks[targets])
    formula.add(-from_this_bit, -ranks[sources], from_next_bit)
    formula.add(-from_this_bit, ranks[targets], from_next_bit)
