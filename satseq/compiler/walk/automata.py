"""The forms' automata, bit-sliced: forms of one shape share a machine, and take one bit each.

A state says, for each state of the machine, which forms are in it. One car then moves half a million forms
with a few operations on long integers.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, assert_never

import numpy as np

from satseq.errors import LimitError
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.lowering.machines import machine_of

_BITS_PER_STEP = 2048  # storing so many bits counts as one step of the budget
# A set of forms is quicker to look up one by one than to mask, if it is a small share of very many.
_WIDE = 20_000  # forms in an automaton
_FEW = 0.02  # of those forms
_WIDTH_PER_STEP = 8  # a machine's move takes one more step for every so many numbers in its state
_CLASSES_PER_STEP = 32  # masking so many classes counts as one step

# A state of an automaton. Each pair is a state of the machine, by number, and the forms that are in it.
Parts = frozenset[tuple[int, int]]


class Budget:
    """The steps that building a product may take. A step is some microseconds and some hundred bytes."""

    def __init__(self, steps: int) -> None:
        self._left = steps

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise LimitError(
                "the rules have too many states for the walk formula", advice="use --formula positions"
            )


class SlicedAutomaton:
    """The automata of forms of one shape, run side by side. Its states are built as they are reached.

    States are numbered from 0, the start. Sets of forms and sets of classes are integers, a bit for each.

    `barred[state]` holds the classes that may not come next. `closing[state]` holds those that make a gap
    too long, which only a free end of the sequence excuses.
    """

    def __init__(self, forms: Sequence[Form], problem: Problem, budget: Budget) -> None:
        first = forms[0]
        classes = len(problem.classes)
        self._budget = budget
        self._steps_per_set = 1 + len(forms) // _BITS_PER_STEP
        budget.spend(classes * self._steps_per_set)
        self._machine = machine_of(first, problem.length)
        self._symbols: list[Mapping[int, int]]  # for each form, the symbol that it sees in each class
        if _shape(first, problem.length) is None:
            self._symbols = [{car_class: self._machine.symbol(car_class) for car_class in range(classes)}]
        else:
            self._symbols = [form.class_values() for form in forms]
        self._forms_seeing = _forms_by_symbol(self._symbols, classes)
        self._alphabet = {symbol for by_symbol in self._forms_seeing for symbol in by_symbol}
        self._showing: dict[tuple[int, int], int] = {}  # the answers of `_classes_showing`

        # The machine's states by number, each with its moves by symbol and the symbols that it refuses.
        self._machine_numbers: dict[Hashable, int] = {}
        self._machine_states: list[Any] = []
        self._machine_moves: list[dict[int, int]] = []
        self._refused: list[list[int]] = []

        # The automaton's own states by number, each with its moves by class.
        self._numbers: dict[Parts, int] = {}
        self._states: list[Parts] = []
        self._moves: list[dict[int, int]] = []
        self.barred: list[int] = []
        self.closing: list[int] = []

        self._gap_at_limit = self._machine_number(first.limit) if isinstance(first, Reach) else None
        all_forms = (1 << len(forms)) - 1
        self._add_state(frozenset([(self._machine_number(self._machine.start), all_forms)]))

    def after(self, state: int, car_class: int) -> int:
        """The state after a car of this class."""
        moves = self._moves[state]
        if car_class in moves:
            return moves[car_class]
        forms_in: dict[int, int] = {}  # by the machine's next state
        by_symbol = self._forms_seeing[car_class].items()
        for machine_state, forms in self._states[state]:
            targets = self._machine_moves[machine_state]
            for symbol, seeing in by_symbol:
                moving = forms & seeing
                if not moving:
                    continue
                target = targets.get(symbol)
                if target is None:
                    advanced = self._machine.advance(self._machine_states[machine_state], symbol)
                    target = targets[symbol] = self._machine_number(advanced)
                if target in forms_in:
                    forms_in[target] |= moving
                else:
                    forms_in[target] = moving
        parts = frozenset(forms_in.items())
        number = self._numbers.get(parts)
        if number is None:
            number = self._add_state(parts)
        moves[car_class] = number
        return number

    def _machine_number(self, state: Any) -> int:
        """The number of a state of the machine. A new state gets the next one."""
        number = self._machine_numbers.setdefault(state, len(self._machine_states))
        if number == len(self._machine_states):
            self._budget.spend(len(self._alphabet) * (1 + self._machine.width // _WIDTH_PER_STEP))
            self._machine_states.append(state)
            self._machine_moves.append({})
            refused = [symbol for symbol in self._alphabet if not self._machine.allows(state, symbol)]
            self._refused.append(refused)
        return number

    def _add_state(self, parts: Parts) -> int:
        """Number a new state, and work out which classes may follow it."""
        self._budget.spend(len(parts) * self._steps_per_set)
        barred = closing = 0
        for machine_state, forms in parts:
            for symbol in self._refused[machine_state]:
                barred |= self._classes_showing(symbol, forms)
            if machine_state == self._gap_at_limit:
                closing = self._classes_showing(0, forms)
        number = self._numbers[parts] = len(self._states)
        self._states.append(parts)
        self._moves.append({})
        self.barred.append(barred)
        self.closing.append(closing)
        return number

    def _classes_showing(self, symbol: int, forms: int) -> int:
        """The classes in which one of these forms sees the symbol."""
        key = symbol, forms
        if key not in self._showing:
            classes: Iterable[int]
            # A form does not list the classes in which it sees 0, so those cannot be looked up.
            if symbol and len(self._symbols) > _WIDE and forms.bit_count() < _FEW * len(self._symbols):
                tables = (self._symbols[index] for index in _set_bits(forms))
                classes = {
                    car_class for table in tables for car_class, shown in table.items() if shown == symbol
                }
            else:
                by_class = enumerate(self._forms_seeing)
                classes = [car_class for car_class, by_symbol in by_class if forms & by_symbol.get(symbol, 0)]
            self._budget.spend(len(self._forms_seeing) // _CLASSES_PER_STEP)
            self._showing[key] = sum([1 << car_class for car_class in classes])
        return self._showing[key]


def automata_of(problem: Problem, budget: Budget) -> list[SlicedAutomaton]:
    """An automaton for each shape of form, and one for each form that has no shape."""
    alike: dict[Hashable, list[Form]] = defaultdict(list)
    for index, form in enumerate(problem.forms):
        if not isinstance(form, Fixed):
            shape = _shape(form, problem.length)
            alike[type(form).__name__, index if shape is None else shape].append(form)
    return [SlicedAutomaton(_unimplied(forms), problem, budget) for forms in alike.values()]


def _unimplied(forms: list[Form]) -> list[Form]:
    """Drop each capacity that the one with the most classes implies, since that has all its loads too."""
    capacities = [form for form in forms if isinstance(form, Capacity)]
    if len(capacities) < 2:
        return forms
    widest = max(capacities, key=lambda form: len(form.loads))
    loads = widest.loads.items()
    return [widest, *(form for form in capacities if not form.loads.items() <= loads)]


def _shape(form: Form, length: int) -> Hashable | None:
    """A key that is equal for forms that can share a machine, or None for a form that needs its own.

    Such forms differ only in their symbols, the `class_values`.
    """
    match form:
        case Capacity():
            if form.cyclic or not form.covers(length):
                return None
            return form.window, form.limit, form.heaviest, form.first, form.last, form.past
        case Reach():
            return form.limit, form.since
        case Runs() | Count() | Placement() | Pairs() | Precedence() | Workload() | Fixed():
            return None  # each gets an automaton of its own
        case _:
            assert_never(form)


def _forms_by_symbol(symbols: Sequence[Mapping[int, int]], classes: int) -> list[dict[int, int]]:
    """For each class, the forms that see each symbol in it."""
    # Bits are set in byte arrays, since setting one in a long integer copies it.
    size = len(symbols) // 8 + 1
    bitmaps: list[dict[int, bytearray]] = [defaultdict(lambda: bytearray(size)) for _ in range(classes)]
    for index, table in enumerate(symbols):
        byte = index // 8
        bit = 1 << (index % 8)
        for car_class, symbol in table.items():
            bitmaps[car_class][symbol][byte] |= bit
    all_forms = (1 << len(symbols)) - 1
    by_class = []
    for bitmap in bitmaps:
        forms = {symbol: int.from_bytes(bits, "little") for symbol, bits in bitmap.items() if symbol}
        if rest := all_forms - sum(forms.values()):
            forms[0] = rest
        by_class.append(forms)
        bitmap.clear()
    return by_class


def _set_bits(number: int) -> list[int]:
    """The indices of the bits that are 1."""
    packed = np.frombuffer(number.to_bytes(number.bit_length() // 8 + 1, "little"), np.uint8)
    indices: list[int] = np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool)).tolist()
    return indices
