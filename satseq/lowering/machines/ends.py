"""Machines for forms that feel where they end: on a ring, on a stretch, or with a closed run."""

from dataclasses import replace
from typing import Any, assert_never

from satseq.lowering.forms import (
    NO_VALUE,
    Capacity,
    Pairs,
    Runs,
)
from satseq.lowering.machines.straight import Machine, PairMachine, RunMachine, WindowMachine


class RingMachine(Machine):
    """A cyclic form. The state is the first cars' symbols, and a state of the straight line's machine.

    At the end, that machine reads the first cars again.
    """

    def __init__(self, form: Capacity | Pairs) -> None:
        self.form = form
        self.machine: Machine
        match form:
            case Capacity():
                self.machine, self.kept = WindowMachine(form), form.window - 1
                self._forgets_head = False
            case Pairs():
                self.machine, self.kept = PairMachine(form), form.within
                self._forgets_head = True  # the pairs among the first cars have been counted already
            case _:
                assert_never(form)
        self.start, self.width = ((), self.machine.start), self.kept + self.machine.width

    def symbol(self, member: int) -> int:
        return self.machine.symbol(member)

    def advance(self, state: tuple[tuple[int, ...], Any], symbol: int) -> tuple[tuple[int, ...], Any]:
        head, own = state
        return head if len(head) == self.kept else (*head, symbol), self.machine.advance(own, symbol)

    def allows(self, state: tuple[tuple[int, ...], Any], symbol: int) -> bool:
        return self.machine.allows(state[1], symbol)

    def cost(self, state: tuple[tuple[int, ...], Any], symbol: int, place: int) -> int:
        return self.machine.cost(state[1], symbol, place)

    def end_cost(self, state: tuple[tuple[int, ...], Any]) -> int:
        (head, own), cost = state, 0
        for place, symbol in enumerate(head, self.form.size):
            cost += self.machine.cost(own, symbol, place)
            own = self.machine.advance(own, NO_VALUE if self._forgets_head else symbol)
        return cost


class RingRunMachine(Machine):
    """Cyclic runs. The first run is put aside, and read at the end.

    The state is its value and length, and the straight line's state from the car that ends it on. The cost
    of a very long first run is understated.
    """

    start, width = (NO_VALUE, 0, None), 4

    def __init__(self, form: Runs) -> None:
        self.form, self.machine = form, RunMachine(replace(form, closed=form.most is None))
        self.longest = form.least if form.most is None else 2 * form.most + 4

    def symbol(self, member: int) -> int:
        return self.machine.symbol(member)

    def _in_first_run(self, state: tuple[int, int, Any], symbol: int) -> bool:
        value, length, own = state
        return own is None and symbol != NO_VALUE and (symbol == value or not length)

    def advance(self, state: tuple[int, int, Any], symbol: int) -> tuple[int, int, Any]:
        value, length, own = state
        if self._in_first_run(state, symbol):
            return symbol, min(length + 1, self.longest), None
        return value, length, self.machine.advance(own or self.machine.start, symbol)

    def allows(self, state: tuple[int, int, Any], symbol: int) -> bool:
        if self._in_first_run(state, symbol):
            return self.form.most is None or state[1] < self.form.most
        return not self.cost(state, symbol, 0)

    def cost(self, state: tuple[int, int, Any], symbol: int, place: int) -> int:
        if self._in_first_run(state, symbol):
            return 0
        return self.machine.cost(state[2] or self.machine.start, symbol, place)

    def end_cost(self, state: tuple[int, int, Any]) -> int:
        value, length, own = state
        own, cost = own or self.machine.start, 0
        for _ in range(length):
            cost += self.machine.cost(own, value, 0)
            own = self.machine.advance(own, value)
        return cost + self.machine.end_cost(own)


class StretchMachine(Machine):
    """A machine that reads only its form's stretch. The state is the place, up to its end, and its own.

    The stretch's last car bears the cost of its end.
    """

    def __init__(self, machine: Machine, stretch: range) -> None:
        self.machine, self.stretch = machine, stretch
        self.start, self.width = (0, machine.start), 1 + machine.width

    def symbol(self, member: int) -> int:
        return self.machine.symbol(member)

    def advance(self, state: tuple[int, Any], symbol: int) -> tuple[int, Any]:
        place, own = state
        if place + 1 >= self.stretch.stop:
            return self.stretch.stop, None
        return place + 1, self.machine.advance(own, symbol) if place in self.stretch else own

    def allows(self, state: tuple[int, Any], symbol: int) -> bool:
        place, own = state
        if place not in self.stretch:
            return True
        return self.machine.allows(own, symbol) and not self._closing_cost(place, own, symbol)

    def cost(self, state: tuple[int, Any], symbol: int, place: int) -> int:
        place, own = state
        if place not in self.stretch:
            return 0
        cost = self.machine.cost(own, symbol, place - self.stretch.start)
        return cost + self._closing_cost(place, own, symbol)

    def _closing_cost(self, place: int, own: Any, symbol: int) -> int:
        is_last = place + 1 == self.stretch.stop
        return self.machine.end_cost(self.machine.advance(own, symbol)) if is_last else 0

    def start_cost(self) -> int:
        return self.machine.start_cost()
