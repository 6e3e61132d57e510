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

_BITS_PER_STEP = 2048  # to store this many is counted as one step
_WIDE = 20_000  # forms in a automaton, from which a few of them are quicker to look up than to mask
_FEW = 0.02

Parts = frozenset[tuple[int, int]]  # a state of the machine, by number, and the forms that are in it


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
    """States are numbered from 0, the start. Sets of classes are integers, a bit for each.

    `barred[state]` holds the classes that may not come next. `closing[state]` holds those that make a gap
    too long, which only a free end of the sequence excuses.
    """

    def __init__(self, forms: Sequence[Form], problem: Problem, budget: Budget) -> None:
        first, classes = forms[0], len(problem.classes)
        self._budget = budget
        self._steps = 1 + len(forms) // _BITS_PER_STEP
        budget.spend(classes * self._steps)
        self._machine = machine_of(first, problem.length)
        self._symbols: list[Mapping[int, int]]
        if _shape(first, problem.length) is None:
            self._symbols = [{member: self._machine.symbol(member) for member in range(classes)}]
        else:
            self._symbols = [form.class_values() for form in forms]
        self._seen = _forms_by_symbol(self._symbols, classes)
        self._alphabet = {symbol for seen in self._seen for symbol in seen}

        self._local_number: dict[Hashable, int] = {}
        self._locals: list[Any] = []
        self._local_moves: list[dict[int, int]] = []
        self._refused: list[list[int]] = []
        self._number: dict[Parts, int] = {}
        self._states: list[Parts] = []
        self._hit: dict[tuple[int, int], int] = {}
        self._moves: list[dict[int, int]] = []
        self.barred: list[int] = []
        self.closing: list[int] = []
        self._last_chance = self._local(first.limit) if isinstance(first, Reach) else None
        self._add(frozenset([(self._local(self._machine.start), (1 << len(forms)) - 1)]))

    def after(self, state: int, member: int) -> int:
        moves = self._moves[state]
        if member in moves:
            return moves[member]
        moved: dict[int, int] = {}
        seen = self._seen[member].items()
        for local, forms in self._states[state]:
            targets = self._local_moves[local]
            for symbol, seeing in seen:
                if both := forms & seeing:
                    if (target := targets.get(symbol)) is None:
                        target = targets[symbol] = self._local(
                            self._machine.advance(self._locals[local], symbol)
                        )
                    moved[target] = moved[target] | both if target in moved else both
        parts = frozenset(moved.items())
        number = self._number.get(parts)
        moves[member] = number = self._add(parts) if number is None else number
        return number

    def _local(self, state: Any) -> int:
        number = self._local_number.setdefault(state, len(self._locals))
        if number == len(self._locals):
            self._budget.spend(len(self._alphabet) * (1 + self._machine.width // 8))
            self._locals.append(state)
            self._local_moves.append({})
            self._refused.append([each for each in self._alphabet if not self._machine.allows(state, each)])
        return number

    def _add(self, parts: Parts) -> int:
        self._budget.spend(len(parts) * self._steps)
        barred = closing = 0
        for local, forms in parts:
            for symbol in self._refused[local]:
                barred |= self._classes_showing(symbol, forms)
            if local == self._last_chance:
                closing = self._classes_showing(0, forms)
        number = self._number[parts] = len(self._states)
        self._states.append(parts)
        self._moves.append({})
        self.barred.append(barred)
        self.closing.append(closing)
        return number

    def _classes_showing(self, symbol: int, forms: int) -> int:
        """The classes in which one of these forms sees the symbol."""
        key = symbol, forms
        if key not in self._hit:
            members: Iterable[int]
            if symbol and len(self._symbols) > _WIDE and forms.bit_count() < _FEW * len(self._symbols):
                seen = (self._symbols[index] for index in _set_bits(forms))
                members = {member for each in seen for member, own in each.items() if own == symbol}
            else:
                members = [member for member, seen in enumerate(self._seen) if forms & seen.get(symbol, 0)]
            self._budget.spend(len(self._seen) // 32)
            self._hit[key] = sum([1 << member for member in members])
        return self._hit[key]


def automata_of(problem: Problem, budget: Budget) -> list[SlicedAutomaton]:
    alike: dict[Hashable, list[Form]] = defaultdict(list)
    for index, form in enumerate(problem.forms):
        if not isinstance(form, Fixed):
            alike[type(form).__name__, _shape(form, problem.length) or index].append(form)
    return [SlicedAutomaton(_unimplied(forms), problem, budget) for forms in alike.values()]


def _unimplied(forms: list[Form]) -> list[Form]:
    """Of capacities of one shape, the widest implies those whose loads are a part of its own."""
    capacities = [form for form in forms if isinstance(form, Capacity)]
    if len(capacities) < 2:
        return forms
    widest = max(capacities, key=lambda form: len(form.loads))
    loads = widest.loads.items()
    return [widest, *(form for form in capacities if not form.loads.items() <= loads)]


def _shape(form: Form, length: int) -> Hashable | None:
    """Equal for forms whose machines differ only in their symbols, the `class_values`; None if not known."""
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
    size = len(symbols) // 8 + 1
    bitmaps: list[dict[int, bytearray]] = [defaultdict(lambda: bytearray(size)) for _ in range(classes)]
    for index, seen in enumerate(symbols):
        byte, bit = index >> 3, 1 << (index & 7)
        for member, symbol in seen.items():
            bitmaps[member][symbol][byte] |= bit
    everything = (1 << len(symbols)) - 1
    by_class = []
    for bitmap in bitmaps:
        forms = {symbol: int.from_bytes(bits, "little") for symbol, bits in bitmap.items() if symbol}
        if rest := everything - sum(forms.values()):
            forms[0] = rest
        by_class.append(forms)
        bitmap.clear()
    return by_class


def _set_bits(number: int) -> list[int]:
    packed = np.frombuffer(number.to_bytes(number.bit_length() // 8 + 1, "little"), np.uint8)
    indices: list[int] = np.flatnonzero(np.unpackbits(packed, bitorder="little").view(bool)).tolist()
    return indices
