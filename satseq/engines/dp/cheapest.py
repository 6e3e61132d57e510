"""The cheapest sequence, by carrying the costs of all levels through the dynamic program.

A machine may understate a cost, such as that of a very long run. The least cost is then only a bound, and the
sequence may cost more.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from satseq.engines.dp.graph import BudgetSpent, Graph
from satseq.engines.dp.layers import Layer, Numbers, layers_of
from satseq.lowering.forms import Fixed, Problem
from satseq.runtime.clock import Clock

_LARGEST_TOTAL = 2**62


class Cheapest(NamedTuple):
    """A sequence of classes, and for each level from 1 the cost that no sequence goes below."""

    sequence: list[int]
    costs: list[int]


def cheapest(problem: Problem, budget: int, clock: Clock) -> Cheapest | None:
    """None if no sequence keeps the hard forms. Raises BudgetSpent if the states are too many."""
    graph = Graph(problem, budget)
    soft = _SoftForms(graph)
    costs = np.zeros((1, problem.levels), np.int64)  # by state and level, on the cheapest way there
    joints = np.zeros(1, np.int64)
    ways = []  # by place and state after it: the state before and the class, on that way
    for place, layer in enumerate(layers_of(graph, budget, clock)):
        totals = costs[layer.tails] + soft.of_arcs(layer, place)
        by_head_and_cost = np.lexsort((*totals.T[::-1], layer.heads))
        _, firsts = np.unique(layer.heads[by_head_and_cost], return_index=True)
        best = by_head_and_cost[firsts]
        ways.append((layer.tails[best], layer.classes[best]))
        costs, joints = totals[best], layer.head_joints

    endings = [
        (soft.with_ends(costs[state].tolist(), joint), state)
        for state, joint in enumerate(joints.tolist())
        if graph.may_end(joint)
    ]
    if not endings:
        return None
    least, state = min(endings)
    sequence = []
    for tails, classes in reversed(ways):
        sequence.append(int(classes[state]))
        state = tails[state]
    return Cheapest(sequence[::-1], least)


class _SoftForms:
    """What the soft forms charge, by level."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._indices = [index for index, form in enumerate(graph.forms) if form.level]
        self._known: dict[tuple[int, tuple[object, ...]], list[list[int]]] = {}

    def of_arcs(self, layer: Layer, place: int) -> Numbers:
        """By arc and level."""
        graph = self._graph
        phases = tuple(graph.machines[index].phase(place) for index in self._indices)
        distinct, rows = np.unique(layer.tail_joints, return_inverse=True)
        table = np.zeros((len(distinct), len(graph.symbols), graph.problem.levels), np.int64)
        for row, joint in enumerate(distinct.tolist()):
            if (joint, phases) not in self._known:
                self._known[joint, phases] = list(self._of_cars(joint, place))
            table[row] = self._known[joint, phases]
        return table[rows[layer.tails], layer.classes]

    def with_ends(self, costs: list[int], joint: int) -> list[int]:
        """The costs of a sequence's cars, with what its history, its end and the fixed forms add."""
        graph = self._graph
        for index in self._indices:
            form, machine = graph.forms[index], graph.machines[index]
            violations = machine.start_cost() + machine.end_cost(graph.joint_states[joint][index])
            costs[form.level - 1] += form.penalty * violations
        for fixed in graph.problem.forms:
            if isinstance(fixed, Fixed) and fixed.level:
                costs[fixed.level - 1] += fixed.penalty * fixed.amount
        return costs

    def _of_cars(self, joint: int, place: int) -> Iterator[list[int]]:
        """For each class, what its car costs here."""
        graph = self._graph
        states = graph.joint_states[joint]
        for symbols in graph.symbols:
            costs = [0] * graph.problem.levels
            for index in self._indices:
                form = graph.forms[index]
                costs[form.level - 1] += form.penalty * graph.machines[index].cost(
                    states[index], symbols[index], place
                )
            if max(costs, default=0) * graph.problem.length >= _LARGEST_TOTAL:
                raise BudgetSpent
            yield costs
