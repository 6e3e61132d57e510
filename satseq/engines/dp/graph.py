"""The dynamic program's states, and the cars that lead from one to the next."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import mul
from typing import Any

from satseq.lowering.forms import Fixed, Problem
from satseq.lowering.machines import Machine, machine_with_end

_CELLS_PER_STATE = 25  # the machines' memories may take this many numbers for each state of the budget

State = tuple[int, int]  # the remaining counts as one mixed-radix number, and the machines' joint state


class BudgetSpent(Exception):
    """There are more states than the budget or the time allows."""


class Stock:
    """Writes how many cars of each class remain as one mixed-radix number."""

    def __init__(self, counts: Sequence[int]) -> None:
        self.radices = [count + 1 for count in counts]
        *self.units, self.combinations = accumulate(self.radices, mul, initial=1)
        self.full = self.combinations - 1  # every digit is at its greatest

    def left(self, remaining: int, car_class: int) -> int:
        return remaining // self.units[car_class] % self.radices[car_class]


class Graph:
    """The graph of a problem. A hard form's machine bars cars; a soft one's only follows them.

    The machines' joint states are numbered as they are met, and each one's moves are worked out once.
    """

    def __init__(self, problem: Problem, budget: int) -> None:
        classes = range(len(problem.classes))
        self.problem = problem
        self.forms = [form for form in problem.forms if not isinstance(form, Fixed)]
        self.machines: list[Machine] = [machine_with_end(form, problem.length) for form in self.forms]
        self.hard = [index for index, form in enumerate(self.forms) if not form.level]
        self.symbols = [[machine.symbol(car_class) for machine in self.machines] for car_class in classes]
        self.stock = Stock(problem.counts)
        self.start = self.stock.full, 0
        self.joint_states: list[tuple[Any, ...]] = [tuple(machine.start for machine in self.machines)]
        self._number_of = {self.joint_states[0]: 0}
        self._moves: dict[int, list[tuple[int, int]]] = {}
        # The most loaded cars first: depth-first search then tends to find a sequence without turning back.
        self._order = sorted(classes, key=lambda car_class: -sum(self.symbols[car_class]))
        self._cells_per_joint_state = len(classes) * sum(machine.width for machine in self.machines)
        self._cells_left = budget * _CELLS_PER_STATE

    def first_cars(self, one_rotation: bool) -> Iterator[tuple[int, State]]:
        """The start's successors. With `one_rotation`, a ring that rotates starts with its rarest class."""
        successors = self.successors(self.start)
        if not (one_rotation and self.problem.rotates):
            return successors
        rarest = min(self._order, key=lambda car_class: self.problem.counts[car_class])
        return ((car_class, state) for car_class, state in successors if car_class == rarest)

    def successors(self, state: State) -> Iterator[tuple[int, State]]:
        """Each class that may come next and has a car left, with the state after that car."""
        remaining, joint = state
        units, radices = self.stock.units, self.stock.radices
        for car_class, after in self.moves(joint):
            if remaining // units[car_class] % radices[car_class]:  # `Stock.left`, spelt out for speed
                yield car_class, (remaining - units[car_class], after)

    def moves(self, joint: int) -> list[tuple[int, int]]:
        """Each class that the hard machines allow, with the number of the joint state after it."""
        if joint not in self._moves:
            self._moves[joint] = list(self._moves_from(self.joint_states[joint]))
        return self._moves[joint]

    def may_end(self, joint: int) -> bool:
        """Whether every hard machine lets the sequence end in this joint state."""
        states = self.joint_states[joint]
        return not any(self.machines[index].end_cost(states[index]) for index in self.hard)

    def _moves_from(self, states: tuple[Any, ...]) -> Iterator[tuple[int, int]]:
        self._cells_left -= self._cells_per_joint_state
        if self._cells_left < 0:
            raise BudgetSpent
        for car_class in self._order:
            symbols = self.symbols[car_class]
            if all(self.machines[index].allows(states[index], symbols[index]) for index in self.hard):
                steps = zip(self.machines, states, symbols, strict=True)
                after = tuple(machine.advance(state, symbol) for machine, state, symbol in steps)
                number = self._number_of.setdefault(after, len(self.joint_states))
                if number == len(self.joint_states):
                    self.joint_states.append(after)
                yield car_class, number
