"""The dynamic program of Nickel and Hochstättler (Theorem 4, Corollary 5).

Two beginnings of a sequence have the same continuations if they leave the same cars to build and the forms'
machines in the same states. So a sequence is a path through such states, and there are polynomially many for
a fixed number of classes and fixed windows. Finding is depth first, and counting layer by layer. On a ring,
the machines also keep the first cars, and a path counts only if its end fits them.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate
from operator import mul
from typing import Any

from satseq.engines.outcome import Outcome, found, listed, settled, undecided
from satseq.lowering.forms import Problem
from satseq.lowering.machines import machine_with_end
from satseq.model import limits
from satseq.runtime.task import Report, silent

_CELLS_PER_STATE = 25  # the machines' memories may take this many numbers for each state of the budget

State = tuple[int, int]  # the remaining counts as one mixed-radix number, and the machines' joint state


class _BudgetSpent(Exception):
    pass


class _Graph:
    """The joint states are numbered as they are met, and each one's moves are worked out once."""

    def __init__(self, problem: Problem, budget: int, one_rotation: bool = False) -> None:
        """With `one_rotation`, a ring whose rotations are all alike starts with its rarest class."""
        self.machines = [machine_with_end(form, problem.length) for form in problem.forms]
        self.symbols = [[machine.symbol(c) for machine in self.machines] for c in range(len(problem.classes))]
        self.radices = [count + 1 for count in problem.counts]
        *self.units, size = accumulate(self.radices, mul, initial=1)
        self.start = size - 1, 0
        self.joint: list[tuple[Any, ...]] = [tuple(machine.start for machine in self.machines)]
        self.number = {self.joint[0]: 0}
        self.moves: dict[int, list[tuple[int, int]]] = {}
        # Hard cars first: depth-first search then tends to find a sequence without turning back.
        self.order = sorted(range(len(problem.classes)), key=lambda member: -sum(self.symbols[member]))
        self.width = len(self.order) * sum(machine.width for machine in self.machines)
        self.cells = budget * _CELLS_PER_STATE
        self.first = (
            min(self.order, key=problem.counts.__getitem__) if one_rotation and problem.rotates else None
        )

    def successors(self, state: State) -> Iterator[tuple[int, State]]:
        remaining, joint = state
        if joint not in self.moves:
            self.moves[joint] = list(self._moves_from(self.joint[joint]))
        for member, after in self.moves[joint]:
            if state is self.start and self.first not in (None, member):
                continue
            if remaining // self.units[member] % self.radices[member]:
                yield member, (remaining - self.units[member], after)

    def may_end(self, state: State) -> bool:
        return not any(
            machine.end_cost(own) for machine, own in zip(self.machines, self.joint[state[1]], strict=True)
        )

    def _moves_from(self, states: tuple[Any, ...]) -> Iterator[tuple[int, int]]:
        self.cells -= self.width
        if self.cells < 0:
            raise _BudgetSpent
        for member in self.order:
            steps = list(zip(self.machines, states, self.symbols[member], strict=True))
            if all(machine.allows(state, symbol) for machine, state, symbol in steps):
                after = tuple(machine.advance(state, symbol) for machine, state, symbol in steps)
                if self.number.setdefault(after, len(self.joint)) == len(self.joint):
                    self.joint.append(after)
                yield member, self.number[after]


def run(problem: Problem, budget: int = limits.STATES, report: Report = silent) -> Outcome:
    try:
        if outcome := settled(problem):
            return outcome
        sequence = next(_paths(_Graph(problem, budget, one_rotation=True), budget), None)
    except _BudgetSpent:
        return _over(budget)
    return (
        Outcome("infeasible", reason="no reachable state places every car")
        if sequence is None
        else found(sequence)
    )


def count(problem: Problem, budget: int = limits.STATES, report: Report = silent) -> Outcome:
    """As `run`, with the exact number of sequences of type names."""
    outcome = run(problem, budget)
    if outcome.status != "feasible":
        return replace(outcome, count=0 if outcome.status == "infeasible" else None)
    try:
        paths = _count_paths(_Graph(problem, budget), problem.length, budget)
    except _BudgetSpent:
        return _over(budget)
    return replace(outcome, count=paths * problem.type_sequences_each())


def list_sequences(problem: Problem, budget: int, wanted: int, report: Report) -> Outcome:
    try:
        return listed(problem, lambda: _paths(_Graph(problem, budget), budget), wanted, report)
    except _BudgetSpent:
        return _over(budget)


def _over(budget: int) -> Outcome:
    return undecided(f"the dynamic program passed its budget of {budget:,} states")


def _paths(graph: _Graph, budget: int) -> Iterator[list[int]]:
    """Every sequence, depth first. A state that has led to none is never entered again."""
    dead: set[State] = set()
    sequence: list[int] = []
    yielded = 0
    stack = [(graph.start, graph.successors(graph.start), yielded)]
    while stack:
        for member, state in stack[-1][1]:
            if not state[0]:
                if graph.may_end(state):
                    yielded += 1
                    yield [*sequence, member]
            elif state not in dead:
                sequence.append(member)
                stack.append((state, graph.successors(state), yielded))
                break
        else:
            state, _, yielded_before = stack.pop()
            del sequence[-1:]
            if yielded == yielded_before:
                dead.add(state)
        if len(dead) + len(stack) > budget:
            raise _BudgetSpent


def _count_paths(graph: _Graph, length: int, budget: int) -> int:
    layer = Counter({graph.start: 1})
    for _ in range(length):
        following: Counter[State] = Counter()
        for state, paths in layer.items():
            for _, after in graph.successors(state):
                following[after] += paths
            if len(following) > budget:
                raise _BudgetSpent
        budget -= len(following)
        layer = following
    return sum(paths for state, paths in layer.items() if graph.may_end(state))
