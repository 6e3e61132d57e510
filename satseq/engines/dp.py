"""The dynamic program of Nickel and Hochstättler (Theorem 4, Corollary 5).

Two beginnings of a sequence have the same continuations if they leave the same cars to build and the forms'
machines in the same states. So a sequence is a path through such states, and there are polynomially many for
a fixed number of classes and fixed windows. A sequence is found depth first, and sequences are counted layer
by layer. On a ring, the machines also keep the first cars, and a path counts only if its end fits them.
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
    """There are more states than the budget allows."""


class _Graph:
    """The states, and the cars that lead from one to the next.

    The machines' joint states are numbered as they are met, and each one's moves are worked out once.
    """

    def __init__(self, problem: Problem, budget: int, one_rotation: bool = False) -> None:
        """With `one_rotation`, a ring whose rotations are all alike starts with its rarest class."""
        classes = range(len(problem.classes))
        self.machines = [machine_with_end(form, problem.length) for form in problem.forms]
        self.symbols = [[machine.symbol(car_class) for machine in self.machines] for car_class in classes]
        self.radices = [count + 1 for count in problem.counts]
        *self.units, combinations = accumulate(self.radices, mul, initial=1)
        self.start = combinations - 1, 0  # every digit is at its greatest: all cars remain
        self.joint_states: list[tuple[Any, ...]] = [tuple(machine.start for machine in self.machines)]
        self.number_of = {self.joint_states[0]: 0}
        self.moves: dict[int, list[tuple[int, int]]] = {}
        # The most loaded cars first: depth-first search then tends to find a sequence without turning back.
        self.order = sorted(classes, key=lambda car_class: -sum(self.symbols[car_class]))
        self.cells_per_joint_state = len(classes) * sum(machine.width for machine in self.machines)
        self.cells_left = budget * _CELLS_PER_STATE
        self.first_class: int | None = None
        if one_rotation and problem.rotates:
            self.first_class = min(self.order, key=lambda car_class: problem.counts[car_class])

    def successors(self, state: State) -> Iterator[tuple[int, State]]:
        """Each class that may come next and has a car left, with the state after that car."""
        remaining, joint = state
        if joint not in self.moves:
            self.moves[joint] = list(self._moves_from(self.joint_states[joint]))
        for car_class, after in self.moves[joint]:
            if state is self.start and self.first_class not in (None, car_class):
                continue
            cars_left = remaining // self.units[car_class] % self.radices[car_class]
            if cars_left:
                yield car_class, (remaining - self.units[car_class], after)

    def may_end(self, state: State) -> bool:
        """Whether every machine lets the sequence end in this state."""
        _, joint = state
        machines = zip(self.machines, self.joint_states[joint], strict=True)
        return not any(machine.end_cost(machine_state) for machine, machine_state in machines)

    def _moves_from(self, states: tuple[Any, ...]) -> Iterator[tuple[int, int]]:
        """Each class that all machines allow, with the number of their joint state after it."""
        self.cells_left -= self.cells_per_joint_state
        if self.cells_left < 0:
            raise _BudgetSpent
        for car_class in self.order:
            steps = list(zip(self.machines, states, self.symbols[car_class], strict=True))
            if all(machine.allows(state, symbol) for machine, state, symbol in steps):
                after = tuple(machine.advance(state, symbol) for machine, state, symbol in steps)
                number = self.number_of.setdefault(after, len(self.joint_states))
                if number == len(self.joint_states):
                    self.joint_states.append(after)
                yield car_class, number


def run(problem: Problem, budget: int = limits.STATES, report: Report = silent) -> Outcome:
    """Decide a problem, or answer unknown after `budget` states."""
    if outcome := settled(problem):
        return outcome
    try:
        sequence = next(_paths(_Graph(problem, budget, one_rotation=True), budget), None)
    except _BudgetSpent:
        return _over_budget(budget)
    if sequence is None:
        return Outcome("infeasible", reason="no reachable state places every car")
    return found(sequence)


def count(problem: Problem, budget: int = limits.STATES, report: Report = silent) -> Outcome:
    """As `run`, with the exact number of sequences of type names."""
    outcome = run(problem, budget)
    if outcome.status == "unknown":
        return outcome
    if outcome.status == "infeasible":
        return replace(outcome, count=0)
    try:
        paths = _count_paths(_Graph(problem, budget), problem.length, budget)
    except _BudgetSpent:
        return _over_budget(budget)
    return replace(outcome, count=paths * problem.type_sequences_each())


def list_sequences(problem: Problem, budget: int, wanted: int, report: Report) -> Outcome:
    """Report `wanted` sequences, or all for 0, as far as `budget` states reach."""
    try:
        return listed(problem, lambda: _paths(_Graph(problem, budget), budget), wanted, report)
    except _BudgetSpent:
        return _over_budget(budget)


def _over_budget(budget: int) -> Outcome:
    return undecided(f"the dynamic program passed its budget of {budget:,} states")


def _paths(graph: _Graph, budget: int) -> Iterator[list[int]]:
    """Every sequence, depth first. A state that has led to none is never entered again."""
    dead: set[State] = set()
    sequence: list[int] = []
    yielded = 0
    # Each state on the path, its untried successors, and the number of sequences before it was entered.
    stack = [(graph.start, graph.successors(graph.start), yielded)]
    while stack:
        _, successors, _ = stack[-1]
        for car_class, state in successors:
            remaining, _ = state
            if not remaining:
                if graph.may_end(state):
                    yielded += 1
                    yield [*sequence, car_class]
            elif state not in dead:
                sequence.append(car_class)
                stack.append((state, graph.successors(state), yielded))
                break
        else:  # every successor has been tried, so turn back
            state, _, yielded_before = stack.pop()
            if sequence:
                sequence.pop()
            if yielded == yielded_before:
                dead.add(state)
        if len(dead) + len(stack) > budget:
            raise _BudgetSpent


def _count_paths(graph: _Graph, length: int, budget: int) -> int:
    """The number of sequences of classes. A layer holds the number of paths to each of its states."""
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
