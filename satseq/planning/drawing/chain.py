"""A Markov chain over the valid sequences, for orders that the dynamic program cannot count.

It proposes a swap, a reversal or a shift, and makes it if the rules still hold. Each proposal is as likely as
the one that undoes it, so in the long run all sequences that the chain can reach are equally likely. Tight
rules may cut it off from the others, and nothing shows how long a run is long enough.
"""

from collections.abc import Sequence
from random import Random
from typing import Any

from satseq.lowering.forms import Problem
from satseq.lowering.machines import Machine, machine_with_end

_NEAR = 8  # places; near moves are taken more often under tight rules, and far ones carry further
_FAR_SWAP_SHARE = 0.5

_Changes = dict[int, int]  # new classes or symbols, by place


class Chain:
    """Starts from a valid sequence of classes. `made` counts the moves that have changed it."""

    def __init__(self, problem: Problem, start: Sequence[int], chance: Random) -> None:
        self.sequence = list(start)
        self.made = 0
        self._chance = chance
        machines = [machine_with_end(form, problem.length) for form in problem.forms]
        self._trails = [_Trail(machine, len(problem.classes), start) for machine in machines]

    def step(self) -> None:
        """Propose one move, and make it if every form still holds."""
        changes = {place: new for place, new in self._proposal().items() if new != self.sequence[place]}
        if not changes or not all(trail.tries(changes) for trail in self._trails):
            return
        for trail in self._trails:
            trail.accept()
        for place, car_class in changes.items():
            self.sequence[place] = car_class
        self.made += 1

    def _proposal(self) -> _Changes:
        """A move, as the class that it brings to each place. Its places never depend on the sequence."""
        chance, sequence = self._chance, self.sequence
        first = chance.randrange(len(sequence))
        if chance.random() < _FAR_SWAP_SHARE:
            last = chance.randrange(len(sequence))
            return {first: sequence[last], last: sequence[first]}
        stop = first + 2 + chance.randrange(_NEAR)
        if stop > len(sequence):
            return {}
        cars = sequence[first:stop]
        swapped = [cars[-1], *cars[1:-1], cars[0]]
        shifted_left = [*cars[1:], cars[0]]
        shifted_right = [cars[-1], *cars[:-1]]
        return dict(enumerate(chance.choice([swapped, cars[::-1], shifted_left, shifted_right]), first))


class _Trail:
    """One machine's state before each place, so that a move is judged only as far as it is felt."""

    def __init__(self, machine: Machine, class_count: int, sequence: Sequence[int]) -> None:
        self._machine = machine
        self._symbol_of = [machine.symbol(car_class) for car_class in range(class_count)]
        self._symbols = [self._symbol_of[car_class] for car_class in sequence]
        self._states = [machine.start]
        for symbol in self._symbols:
            self._states.append(machine.advance(self._states[-1], symbol))
        self._new_symbols: _Changes = {}
        self._new_states: dict[int, Any] = {}

    def tries(self, changes: _Changes) -> bool:
        """Whether the form holds after these changes. They are kept for `accept`."""
        self._new_states = {}
        self._new_symbols = {}
        for place, car_class in changes.items():
            if self._symbol_of[car_class] != self._symbols[place]:
                self._new_symbols[place] = self._symbol_of[car_class]
        place = 0
        for changed in sorted(self._new_symbols):
            if changed >= place:
                place = self._read_from(changed)
                if place < 0:
                    return False
        length = len(self._symbols)
        return length not in self._new_states or not self._machine.end_cost(self._new_states[length])

    def accept(self) -> None:
        for place, symbol in self._new_symbols.items():
            self._symbols[place] = symbol
        for place, state in self._new_states.items():
            self._states[place] = state

    def _read_from(self, place: int) -> int:
        """Read until the machine is in its old state. Returns that place, or -1 if a car is barred."""
        state = self._states[place]
        while place < len(self._symbols):
            symbol = self._new_symbols.get(place, self._symbols[place])
            if not self._machine.allows(state, symbol):
                return -1
            state = self._machine.advance(state, symbol)
            place += 1
            if state == self._states[place]:
                break
            self._new_states[place] = state
        return place
