"""Clauses that choose arcs: each class as often as it is ordered, each state left as often as entered.

A model is a walk, and perhaps some cycles apart from it; see `cuts` and `connectivity`.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, combinations, pairwise

import numpy as np

from cnf_out.formula import Formula
from encoders.cardinality import at_most
from satseq.compiler.walk.product import StateGraph, before_any_cycle

_PAIRWISE = 7  # for so few literals no encoding of "at most one" is much smaller

CountedArc = tuple[int, int, int, int]  # source, class, target, and its number of variables


def most_uses(product: StateGraph, counts: Sequence[int]) -> tuple[list[int], list[int]]:
    """How often a sequence can visit each state, and take each arc."""
    entering: list[set[int]] = [set() for _ in range(product.states)]
    successors: list[list[int]] = [[] for _ in range(product.states)]
    predecessors: list[list[int]] = [[] for _ in range(product.states)]
    for source, member, target in product.arcs:
        entering[target].add(member)
        successors[source].append(target)
        predecessors[target].append(source)
    visits = [sum([counts[member] for member in members]) for members in entering]
    for state in before_any_cycle(successors) + before_any_cycle(predecessors):
        visits[state] = 1
    for state, sources in enumerate(predecessors):
        if visits[state] > 1:
            visits[state] = min(visits[state], sum([visits[source] for source in sources]))
    return visits, [min(counts[c], visits[s] - (s == t), visits[t]) for s, c, t in product.arcs]


class Clauses:
    """Collects clauses and counts one by one, and hands those of one size to the formula together."""

    def __init__(self, formula: Formula, encoding: str) -> None:
        self.formula = formula
        self._encoding = encoding
        self.plain: list[Sequence[int]] = []
        self._counted: dict[tuple[int, int], list[Sequence[int]]] = defaultdict(list)

    def variables(self, count: int) -> list[int]:
        fresh: list[int] = self.formula.new_variables(count).tolist()
        return fresh

    def at_most(self, literals: Sequence[int], bound: int) -> None:
        if bound == 1 and len(literals) <= _PAIRWISE:
            self.plain += combinations([-literal for literal in literals], 2)
        elif bound < len(literals):
            self._counted[len(literals), bound].append(literals)

    def exactly(self, literals: Sequence[int], count: int) -> None:
        self.at_most(literals, count)
        if count == 1:
            self.plain.append(literals)
        else:
            self.at_most([-literal for literal in literals], len(literals) - count)

    def flush(self) -> None:
        by_width = defaultdict(list)
        for clause in self.plain:
            by_width[len(clause)].append(clause)
        for width, rows in by_width.items():
            self.formula.add_rows(np.fromiter(chain.from_iterable(rows), np.int32).reshape(len(rows), width))
        for (_, bound), rows in self._counted.items():
            at_most(self.formula, np.array(rows, np.int32), bound, self._encoding)
        self.plain.clear()
        self._counted.clear()


class Walk:
    """The formula's first variables are the arcs' uses in order: an arc's k-th says "at least k times".

    `taken[a]` is the first of arc a, and `visited[s]` says that an arc from elsewhere enters state s.
    """

    def __init__(self, formula: Formula, product: StateGraph, counts: Sequence[int], encoding: str) -> None:
        self.formula = formula
        self.states = product.states
        self.visits, uses = most_uses(product, counts)
        formula.expect(sum(uses))
        self.arcs = [arc for arc, most in zip(product.arcs, uses, strict=True) if most]
        self.uses = [most for most in uses if most]
        self.taken: list[int] = []
        self._entries: list[list[int]] = [[] for _ in range(product.states)]
        self._exits: list[list[int]] = [[] for _ in range(product.states)]
        clauses = Clauses(formula, encoding)
        with formula.group("arcs"):
            clauses.variables(sum(uses))
            self.visited = clauses.variables(product.states)
            self._add_arcs(clauses)
            self._add_balance(clauses, product)
            clauses.flush()
        with formula.group("type counts"):
            for literals, count in zip(self._cars_by_class(len(counts)), counts, strict=True):
                clauses.exactly(literals, count)
            clauses.flush()

    @property
    def table(self) -> list[CountedArc]:
        """All that decoding needs."""
        return [(*arc, most) for arc, most in zip(self.arcs, self.uses, strict=True)]

    def _add_arcs(self, clauses: Clauses) -> None:
        first = 1
        for (source, _, target), most in zip(self.arcs, self.uses, strict=True):
            own = range(first, first + most)
            self.taken.append(first)
            clauses.plain.append((-first, self.visited[source]))
            if most > 1:
                clauses.plain += [(-later, earlier) for earlier, later in pairwise(own)]
            if source != target:
                clauses.plain.append((-first, self.visited[target]))
                self._exits[source] += own
                self._entries[target] += own
            first += most

    def _add_balance(self, clauses: Clauses, product: StateGraph) -> None:
        stops = clauses.variables(len(product.ends))
        clauses.exactly(stops, 1)
        for state, stop in zip(product.ends, stops, strict=True):
            self._exits[state].append(stop)
            clauses.plain.append((-stop, self.visited[state]))
        clauses.exactly(self._exits[0], 1)
        for state in range(1, self.states):
            entries, exits, visited = self._entries[state], self._exits[state], self.visited[state]
            clauses.plain += [(-visited, *entries), (-visited, *exits)]
            if self.visits[state] == 1:
                clauses.at_most(entries, 1)
                clauses.at_most(exits, 1)
            else:
                clauses.exactly(entries + [-literal for literal in exits], len(exits))

    def _cars_by_class(self, classes: int) -> list[list[int]]:
        """Literals that count each class. A state met once, and by one class only, stands for its arcs."""
        entering: list[set[int]] = [set() for _ in range(self.states)]
        for _, member, target in self.arcs:
            entering[target].add(member)
        cars: list[list[int]] = [[] for _ in range(classes)]
        whole = [len(members) == most == 1 for members, most in zip(entering, self.visits, strict=True)]
        for state, members in enumerate(entering):
            if whole[state]:
                cars[min(members)].append(self.visited[state])
        for (_, member, target), first, most in zip(self.arcs, self.taken, self.uses, strict=True):
            if not whole[target]:
                cars[member] += range(first, first + most)
        return cars
