"""The product of the forms' automata, over the classes that exist."""

from collections.abc import Sequence
from dataclasses import dataclass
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
# A product is given up early once an estimate of its arcs is so many times the limit. A larger margin gives
# up fewer that would have fitted, and spends longer on the others.
_ESTIMATE_MARGIN = 4
_FRONTIER_MARGIN = 50  # for the frontier's states times the classes, of which the hard forms may forbid most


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
    """The graph whose paths from state 0 are the sequences that keep the hard forms, whatever the counts.

    Arc a leads from `tails[a]` to `heads[a]` by a car of `classes[a]`, and the arcs are in the order of
    their tails. `parts[state, i]` is the state of table i.
    """

    tables: list[Transitions]
    parts: Integers
    tails: Integers
    classes: Integers
    heads: Integers

    @property
    def size(self) -> int:
        return len(self.parts)

    def end_violations(self, index: int) -> Integers:
        """Per state, what table `index` adds if the sequence ends there, as a closed run does."""
        table = self.tables[index]
        by_table_state = np.array([table.machine.end_cost(state) for state in table.states], np.int64)
        return by_table_state[self.parts[:, index]]

    @property
    def may_end(self) -> NDArray[np.bool_]:
        """Per state, whether the hard forms let the sequence end there."""
        allowed = np.ones(self.size, bool)
        for index, table in enumerate(self.tables):
            if not table.form.level:
                allowed &= self.end_violations(index) == 0
        return allowed


def renumbered_states(tails: Integers, heads: Integers) -> tuple[Integers, Integers, Integers]:
    """The start and the states that these arcs touch, and the arcs' tails and heads as indices of those."""
    states = np.unique(np.concatenate([[0], tails, heads]))
    return states, np.searchsorted(states, tails), np.searchsorted(states, heads)


def transitions_of(form: Form, problem: Problem, max_states: int) -> Transitions | None:
    """Tabulate the form's automaton. Returns None if it has too many states."""
    machine = machine_with_end(form, problem.length)
    max_states = min(max_states, _MEMORY_CELLS // machine.width)
    symbol_of_class = [machine.symbol(car_class) for car_class in range(len(problem.classes))]
    symbols = sorted(set(symbol_of_class))
    max_states = min(max_states, _MEMORY_CELLS // len(symbols))
    # Most cars lead on from every state of a station, so its arcs run out before its states.
    if isinstance(form, Workload):
        max_states = min(max_states, _ESTIMATE_MARGIN * max_states // len(symbols))
    states = [machine.start]
    number = {machine.start: 0}
    following = []
    for state in states:  # the list grows as new states are met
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
    columns = np.searchsorted(symbols, symbol_of_class)
    return Transitions(form, machine, states, symbols, columns, np.array(following).reshape(len(states), -1))


def holds_place(form: Form, length: int) -> bool:
    """Whether the form's states must count the places.

    Those of rings and closed runs need not, since `end_violations` judges the sequence's end.
    """
    match form:
        case Capacity() | Pairs() | Runs():
            return not form.covers(length)
        case Reach() | Count() | Placement() | Precedence() | Workload() | Fixed():
            return carries_place(form, length)
        case _:
            assert_never(form)


def _places_carried(form: Form, length: int) -> int:
    """The number of places that the form's states tell apart. Each takes a state of its own."""
    if not holds_place(form, length):
        return 0
    return form.start + form.spans[-1].stop if isinstance(form, Count) else form.stop


def has_too_many_factors(forms: Sequence[Form]) -> bool:
    """Whether the joint states cannot fit one integer, judged without building any automaton."""
    # Each of these at least doubles the joint states.
    windows = sum(isinstance(form, Capacity) and form.window > 1 and form.limit > 0 for form in forms)
    return windows >= _CODE_BITS


def product_of(problem: Problem, max_arcs: int) -> Product | None:
    """Build the product of the problem's forms. Returns None if it has more than `max_arcs` arcs."""
    classes = len(problem.classes)
    if has_too_many_factors(problem.forms):
        return None
    for form in problem.forms:
        if _places_carried(form, problem.length) * classes > _ESTIMATE_MARGIN * max_arcs:
            return None
    tables = []
    joint_states = 1
    for form in problem.forms:
        table = transitions_of(form, problem, max_arcs // 2)
        if table is None:
            return None
        tables.append(table)
        joint_states *= len(table.states)
        if joint_states >= 2**_CODE_BITS:
            return None
    return _reachable_part(tables, classes, max_arcs)


def _reachable_part(tables: list[Transitions], classes: int, max_arcs: int) -> Product | None:
    """The joint states that the start leads to, breadth first, with a whole frontier in each step."""
    sizes = np.array([len(table.states) for table in tables], np.int64)
    units = np.cumprod(sizes) // sizes
    steps = [table.following[:, table.column_of_class] for table in tables]

    number = {0: 0}  # by the joint state's mixed-radix code
    frontier = np.zeros(1, np.int64)
    tails = []
    arc_classes = []
    head_codes = []
    arcs_left = max_arcs
    while len(frontier):
        if len(frontier) * classes > _FRONTIER_MARGIN * arcs_left:
            return None
        codes = np.zeros((len(frontier), classes), np.int64)
        allowed = np.ones(codes.shape, bool)
        for step, size, unit in zip(steps, sizes, units, strict=True):
            after = step[frontier // unit % size]
            allowed &= after >= 0
            codes += after * unit
        rows, columns = np.nonzero(allowed)
        tails.append(rows + len(number) - len(frontier))  # the frontier has the highest numbers
        arc_classes.append(columns)
        head_codes.append(codes[allowed])
        arcs_left -= len(rows)
        if arcs_left < 0:
            return None
        fresh = [code for code in np.unique(head_codes[-1]).tolist() if code not in number]
        number.update(zip(fresh, range(len(number), len(number) + len(fresh)), strict=True))
        frontier = np.array(fresh, np.int64)
    all_codes = np.array(list(number), np.int64)
    order = np.argsort(all_codes)
    heads = order[np.searchsorted(all_codes[order], np.concatenate(head_codes))]
    parts = all_codes[:, None] // units % sizes
    return Product(tables, parts, np.concatenate(tails), np.concatenate(arc_classes), heads)
