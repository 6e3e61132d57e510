"""The product of the forms' automata, over the classes that exist."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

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
from satseq.lowering.machines import Machine, carries_place, machine_with_end

Integers = NDArray[np.int64]
_MEMORY_CELLS = 2_000_000  # of one automaton: its states times the numbers in a state
_CODE_BITS = 62  # a joint state is one integer


@dataclass(frozen=True)
class Transitions:
    """One automaton as a table. `following[state, column]` is -1 where a hard form forbids the car."""

    form: Form
    machine: Machine
    states: list[Any]
    symbols: list[int]
    column_of_class: Integers
    following: Integers


@dataclass(frozen=True)
class Product:
    """Arcs in the order of their tails. State 0 is the start; `parts[state, i]` is the state of table i."""

    tables: list[Transitions]
    parts: Integers
    tails: Integers
    members: Integers
    heads: Integers

    @property
    def size(self) -> int:
        return len(self.parts)

    def end_violations(self, index: int) -> Integers:
        """Per state, what table `index` adds if the sequence ends there, as a closed run does."""
        table = self.tables[index]
        return np.array([table.machine.end_cost(state) for state in table.states], np.int64)[
            self.parts[:, index]
        ]

    @property
    def may_end(self) -> NDArray[np.bool_]:
        """Per state, whether the hard forms let the sequence end there."""
        allowed = np.ones(self.size, bool)
        for index, table in enumerate(self.tables):
            if not table.form.level:
                allowed &= self.end_violations(index) == 0
        return allowed


def transitions_of(form: Form, problem: Problem, max_states: int) -> Transitions | None:
    """None if the automaton has more states than that."""
    machine = machine_with_end(form, problem.length)
    max_states = min(max_states, _MEMORY_CELLS // machine.width)
    seen = [machine.symbol(member) for member in range(len(problem.classes))]
    symbols = sorted(set(seen))
    max_states = min(max_states, _MEMORY_CELLS // len(symbols))
    # Most cars lead on from every state of a station, so its arcs run out before its states.
    if isinstance(form, Workload):
        max_states = min(max_states, 4 * max_states // len(symbols))
    states, number = [machine.start], {machine.start: 0}
    following = []
    for state in states:
        for symbol in symbols:
            if not form.level and not machine.allows(state, symbol):
                following.append(-1)
                continue
            after = machine.advance(state, symbol)
            if number.setdefault(after, len(states)) == len(states):
                states.append(after)
            following.append(number[after])
        if len(states) > max_states:
            return None
    columns = np.searchsorted(symbols, seen)
    return Transitions(form, machine, states, symbols, columns, np.array(following).reshape(len(states), -1))


def holds_place(form: Form, length: int) -> bool:
    """Whether the form's states hold the place. `end_violations` spares rings and closed runs that."""
    match form:
        case Capacity() | Pairs() | Runs():
            return not form.covers(length)
        case Reach() | Count() | Placement() | Precedence() | Workload() | Fixed():
            return carries_place(form, length)
        case _:
            assert_never(form)


def _places_carried(form: Form, length: int) -> int:
    last = form.start + form.spans[-1].stop if isinstance(form, Count) else form.stop
    return last * holds_place(form, length)


def has_too_many_factors(forms: Sequence[Form]) -> bool:
    """A test that costs next to nothing: each of these windows at least doubles the joint states."""
    return (
        sum(isinstance(form, Capacity) and form.window > 1 and form.limit > 0 for form in forms) >= _CODE_BITS
    )


def product_of(problem: Problem, max_arcs: int) -> Product | None:
    """The reachable part, breadth first. None if it has more than `max_arcs` arcs."""
    classes = len(problem.classes)
    if has_too_many_factors(problem.forms):
        return None
    if any(_places_carried(form, problem.length) * classes > 4 * max_arcs for form in problem.forms):
        return None
    tables = []
    for form in problem.forms:
        table = transitions_of(form, problem, max_arcs // 2)
        if table is None:
            return None
        tables.append(table)
        if prod(len(each.states) for each in tables) >= 2**_CODE_BITS:
            return None
    sizes = np.array([len(table.states) for table in tables], np.int64)
    units = np.cumprod(sizes) // sizes
    steps = [table.following[:, table.column_of_class] for table in tables]

    number = {0: 0}  # by the joint state's mixed-radix code
    frontier = np.zeros(1, np.int64)
    tails, members, head_codes = [], [], []
    while len(frontier):
        if len(frontier) * classes > 50 * max_arcs:
            return None
        codes = np.zeros((len(frontier), classes), np.int64)
        allowed = np.ones(codes.shape, bool)
        for step, size, unit in zip(steps, sizes, units, strict=True):
            after = step[frontier // unit % size]
            allowed &= after >= 0
            codes += after * unit
        rows, columns = np.nonzero(allowed)
        tails.append(rows + len(number) - len(frontier))
        members.append(columns)
        head_codes.append(codes[allowed])
        max_arcs -= len(rows)
        if max_arcs < 0:
            return None
        fresh = [code for code in np.unique(head_codes[-1]).tolist() if code not in number]
        number.update(zip(fresh, range(len(number), len(number) + len(fresh)), strict=True))
        frontier = np.array(fresh, np.int64)
    all_codes = np.array(list(number), np.int64)
    order = np.argsort(all_codes)
    heads = order[np.searchsorted(all_codes[order], np.concatenate(head_codes))]
    parts = all_codes[:, None] // units % sizes
    return Product(tables, parts, np.concatenate(tails), np.concatenate(members), heads)
