"""Exactly uniform draws: count the completions of every state, and take each arc in proportion to them."""

from collections.abc import Iterator
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satseq.engines.dp.graph import Graph
from satseq.engines.dp.layers import layers_of
from satseq.lowering.forms import Problem
from satseq.runtime.clock import Clock


class Urn:
    """All sequences of classes that keep a problem's forms. Raises BudgetSpent if the states are too many."""

    def __init__(self, problem: Problem, budget: int, clock: Clock) -> None:
        graph = Graph(problem, budget)
        self._layers = list(layers_of(graph, budget, clock))
        last_joints = self._layers[-1].head_joints.tolist() if self._layers else [0]
        # Python's own integers, since the counts pass any fixed width.
        completions: NDArray[Any] = np.array([int(graph.may_end(joint)) for joint in last_joints], object)
        self._completions = []  # by place: those of each state after it
        for layer in reversed(self._layers):
            self._completions.append(completions)
            before = np.zeros(len(layer.tail_joints), object)
            np.add.at(before, layer.tails, completions[layer.heads])
            completions = before
        self._completions.reverse()
        self.size: int = completions[0]

    def draw(self, chance: Random) -> list[int]:
        """One of the sequences, each as likely as any other. There must be one."""
        return list(self._with_rank(chance.randrange(self.size)))

    def _with_rank(self, rank: int) -> Iterator[int]:
        """The classes of the sequence that has `rank` others before it, in the order of the arcs."""
        state = np.int32(0)
        for layer, completions in zip(self._layers, self._completions, strict=True):
            arc = layer.tails.searchsorted(state)
            while rank >= completions[layer.heads[arc]]:
                rank -= completions[layer.heads[arc]]
                arc += 1
            yield int(layer.classes[arc])
            state = layer.heads[arc]
