"""Machines for forms whose cost depends on where they end: on a ring, on a stretch, or with a closed run."""

from dataclasses import replace
from typing import Any, assert_never

from satseq.lowering.forms import NO_VALUE, Capacity, Pairs, Runs
from satseq.lowering.machines.straight import (
    Machine,
    PairMachine,
    RunMachine,
    WindowMachine,
    longest_remembered,
)


class RingMachine(Machine):
    """Reads cyclic windows or pairs with the straight line's machine, which at the end reads the head again.

    The head is the ring's first cars. The state is their symbols, and the state of that inner machine.
    """

    def __init__(self, form: Capacity | Pairs) -> None:
        self.form = form
        self.machine: Machine
        match form:
            case Capacity():
                self.machine = WindowMachine(form)
                self.head_length = form.window - 1
                self._forgets_head = False
            case Pairs():
                self.machine = PairMachine(form)
                self.head_length = form.within
                self._forgets_head = True  # the pairs among the first cars have been counted already
            case _:
                assert_never(form)
        self.start = (), self.machine.start
        self.width = self.head_length + self.machine.width

    def symbol(self, car_class: int) -> int:
        return self.machine.symbol(car_class)

    def advance(self, state: tuple[tuple[int, ...], Any], symbol: int) -> tuple[tuple[int, ...], Any]:
        head, inner = state
        if len(head) < self.head_length:
            head = (*head, symbol)
        return head, self.machine.advance(inner, symbol)

    def allows(self, state: tuple[tuple[int, ...], Any], symbol: int) -> bool:
        _, inner = state
        return self.machine.allows(inner, symbol)

    def cost(self, state: tuple[tuple[int, ...], Any], symbol: int, place: int) -> int:
        _, inner = state
        return self.machine.cost(inner, symbol, place)

    def end_cost(self, state: tuple[tuple[int, ...], Any]) -> int:
        head, inner = state
        cost = 0
        for place, symbol in enumerate(head, self.form.size):
            cost += self.machine.cost(inner, symbol, place)
            inner = self.machine.advance(inner, NO_VALUE if self._forgets_head else symbol)
        return cost


class RingRunMachine(Machine):
    """Reads cyclic runs. The first run is put aside, and read at the end.

    The state is that run's value and length, and the state of the straight line's machine, which is None
    until a car ends the first run. The cost of a very long first run is understated.
    """

    start = NO_VALUE, 0, None
    width = 4

    def __init__(self, form: Runs) -> None:
        self.form = form
        self.machine = RunMachine(replace(form, closed=form.most is None))
        self.longest = form.least if form.most is None else longest_remembered(form.most)

    def symbol(self, car_class: int) -> int:
        return self.machine.symbol(car_class)

    def _in_first_run(self, state: tuple[int, int, Any], symbol: int) -> bool:
        value, length, inner = state
        return inner is None and symbol != NO_VALUE and (symbol == value or not length)

    def advance(self, state: tuple[int, int, Any], symbol: int) -> tuple[int, int, Any]:
        value, length, inner = state
        if self._in_first_run(state, symbol):
            return symbol, min(length + 1, self.longest), None
        return value, length, self.machine.advance(inner or self.machine.start, symbol)

    def allows(self, state: tuple[int, int, Any], symbol: int) -> bool:
        if self._in_first_run(state, symbol):
            _, length, _ = state
            return self.form.most is None or length < self.form.most
        return not self.cost(state, symbol, 0)

    def cost(self, state: tuple[int, int, Any], symbol: int, place: int) -> int:
        if self._in_first_run(state, symbol):
            return 0
        _, _, inner = state
        return self.machine.cost(inner or self.machine.start, symbol, place)

    def end_cost(self, state: tuple[int, int, Any]) -> int:
        value, length, inner = state
        inner = inner or self.machine.start
        cost = 0
        for _ in range(length):
            cost += self.machine.cost(inner, value, 0)
            inner = self.machine.advance(inner, value)
        return cost + self.machine.end_cost(inner)


class StretchMachine(Machine):
    """Lets an inner machine read only its form's stretch, whose last car bears the cost of its end.

    The state is the place, up to the stretch's end, and the inner machine's state.
    """

    def __init__(self, machine: Machine, stretch: range) -> None:
        self.machine = machine
        self.stretch = stretch
        self.start = 0, machine.start
        self.width = 1 + machine.width

    def symbol(self, car_class: int) -> int:
        return self.machine.symbol(car_class)

    def advance(self, state: tuple[int, Any], symbol: int) -> tuple[int, Any]:
        place, inner = state
        if place + 1 >= self.stretch.stop:
            return self.stretch.stop, None
        if place in self.stretch:
            inner = self.machine.advance(inner, symbol)
        return place + 1, inner

    def allows(self, state: tuple[int, Any], symbol: int) -> bool:
        place, inner = state
        if place not in self.stretch:
            return True
        return self.machine.allows(inner, symbol) and not self._closing_cost(place, inner, symbol)

    def cost(self, state: tuple[int, Any], symbol: int, place: int) -> int:
        place, inner = state
        if place not in self.stretch:
            return 0
        cost = self.machine.cost(inner, symbol, place - self.stretch.start)
        return cost + self._closing_cost(place, inner, symbol)

    def _closing_cost(self, place: int, inner: Any, symbol: int) -> int:
        """The cost of the stretch's end, if this car is its last."""
        if place + 1 != self.stretch.stop:
            return 0
        return self.machine.end_cost(self.machine.advance(inner, symbol))

    def start_cost(self) -> int:
        return self.machine.start_cost()
