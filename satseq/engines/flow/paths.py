"""Cheapest paths of exactly n arcs through a product, in integers, by Bellman's recursion:

to_go[p][s] = min over the arcs a from s of (value[p][a] + to_go[p + 1][head of a]),

where to_go[n][s] is the cost of ending in s.
"""

from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satseq.engines.flow.product import Integers, Product, Transitions, renumbered_states

UNREACHABLE = 2**61
_KEPT_COSTS = 4_000_000  # phases times arcs; with more, costs are worked out again to save memory
_KEPT_STATES = 36_000_000  # places times states, all of which tracing a path holds in memory
_ARCS_PER_PLACE = 3_000  # each place has an overhead that takes as long as so many arcs


class Paths:
    """Finds the cheapest paths of `length` arcs under given prices.

    A path's value is its violations times `scale`, less the prices times its usage. The usage is the number
    of cars of each class. `credited` may be the index of a change form's table. The usage then has a further
    entry for each of that form's values, which holds what the changes to that value cost.
    """

    def __init__(self, product: Product, length: int, credited: int | None = None) -> None:
        self.product = product
        self.length = length
        self.credited = credited
        self._soft = [(index, table) for index, table in enumerate(product.tables) if table.form.level]
        self.start_cost = sum(table.machine.start_cost() * table.form.penalty for _, table in self._soft)
        # Places at which every arc costs the same have one phase, which is named by the first of them.
        first_place: dict[tuple[object, ...], int] = {}
        self.phase_of: list[int] = []
        machines = [table.machine for _, table in self._soft]
        for place in range(length):
            phases = tuple([machine.phase(place) for machine in machines])
            self.phase_of.append(first_place.setdefault(phases, place))
        self._phases = len(first_place)
        self._tables: dict[tuple[int, Hashable], Integers] = {}
        self._costs: dict[int, Integers] = {}

    def restricted(self, arcs: Integers) -> "Paths":
        """The paths that use only these arcs, given in order."""
        product = self.product
        states, tails, heads = renumbered_states(product.tails[arcs], product.heads[arcs])
        part = copy(self)  # it shares the phases and the forms' tables of costs, but nothing per arc or state
        part.product = replace(
            product, parts=product.parts[states], tails=tails, classes=product.classes[arcs], heads=heads
        )
        part._costs = {}
        for cached in ("_leaving", "credits", "_end_costs"):
            vars(part).pop(cached, None)
        return part

    @property
    def cells(self) -> int:
        """The work of one cheapest path, in places times arcs."""
        return self.length * (len(self.product.tails) + _ARCS_PER_PLACE)

    @cached_property
    def _leaving(self) -> tuple[Integers, Integers]:
        """The states that have arcs, and the first arc of each."""
        first = np.flatnonzero(np.diff(self.product.tails, prepend=-1))
        return self.product.tails[first], first

    @cached_property
    def _end_costs(self) -> Integers:
        """Per state, the cost of ending there. It is -1 where a hard form forbids that."""
        costs = sum(self.product.end_violations(index) * table.form.penalty for index, table in self._soft)
        return np.where(self.product.may_end, costs, -1)

    @cached_property
    def credits(self) -> tuple[Integers, Integers] | None:
        """Per arc, the entry of the usage that its change counts for, and how much."""
        if self.credited is None:
            return None
        columns = self.product.tables[self.credited].column_of_class
        return len(columns) + columns[self.product.classes], self._table_costs(self.credited, 0)

    def _table_costs(self, index: int, place: int) -> Integers:
        """Per arc, what the form of table `index` charges at this place."""
        product = self.product
        table = product.tables[index]
        key = index, table.machine.phase(place)
        if key not in self._tables:
            self._tables[key] = _cost_table(table, place)
        by_state = self._tables[key][:, table.column_of_class][product.parts[:, index]]
        costs: Integers = by_state[product.tails, product.classes]
        return costs

    def costs_at(self, place: int) -> Integers:
        """Per arc, what all soft forms charge at this place."""
        phase = self.phase_of[place]
        if phase not in self._costs:
            if self._phases * len(self.product.tails) > _KEPT_COSTS:
                # The middle phase is the one that most places have.
                middle = self.phase_of[self.length // 2]
                self._costs = {kept: costs for kept, costs in self._costs.items() if kept == middle}
            nothing = np.zeros(len(self.product.tails), np.int64)
            self._costs[phase] = sum((self._table_costs(index, phase) for index, _ in self._soft), nothing)
        return self._costs[phase]

    def values(self, prices: Integers, scale: int, places: Sequence[int]) -> Iterator[Integers]:
        """At each of these places, what each arc adds to a path."""
        paid = prices[self.product.classes]
        if self.credits:
            entries, amounts = self.credits
            paid += prices[entries] * amounts
        phase = None
        for place in places:
            if self.phase_of[place] != phase:
                phase = self.phase_of[place]
                values = self.costs_at(place) * scale - paid
            yield values

    def step_back(self, ahead: Integers, values: Integers) -> Integers:
        """One step of the recursion: `to_go` one place earlier."""
        through = ahead.take(self.product.heads)
        through += values
        states, first = self._leaving
        if len(states) == self.product.size:
            return np.minimum.reduceat(through, first)
        earlier = np.full(self.product.size, UNREACHABLE)
        if len(through):
            earlier[states] = np.minimum.reduceat(through, first)
        return earlier

    def step_on(self, through: Integers) -> Integers:
        """The least value into each state, given the least value up to and through each arc."""
        behind = np.full(self.product.size, UNREACHABLE)
        np.minimum.at(behind, self.product.heads, through)
        return behind

    def to_go(self, prices: Integers, scale: int) -> Iterator[Integers]:
        """For the places from `length` down to 0, the cheapest way from each state to the sequence's end."""
        ahead = np.where(self._end_costs < 0, UNREACHABLE, self._end_costs * scale)
        yield ahead
        for values in self.values(prices, scale, range(self.length)[::-1]):
            ahead = self.step_back(ahead, values)
            yield ahead

    def least(self, prices: Integers, scale: int = 1) -> int | None:
        """The cheapest path's value, or None if there is no path."""
        for ahead in self.to_go(prices, scale):
            value = int(ahead[0])  # the last is the start state's at place 0
        # The arcs' values have been added to UNREACHABLE too, so it is no longer exact.
        return None if value > UNREACHABLE // 2 else value + self.start_cost * scale

    @property
    def traceable(self) -> bool:
        """Whether `cheapest` and `through` would fit in memory."""
        return self.length * self.product.size <= _KEPT_STATES

    def cheapest(self, prices: Integers, scale: int, near: int = 0) -> tuple[int, Integers, Integers]:
        """A cheapest path's cost, usage and arcs. There must be a path.

        With `near`, that many arcs of the next cheapest paths are added to the arcs.
        """
        product = self.product
        to_go = list(self.to_go(prices, scale))[::-1]
        first_arc_of = np.searchsorted(product.tails, np.arange(product.size + 1))
        heads = product.heads
        state = 0
        cost = self.start_cost
        arcs = []
        for place, values in enumerate(self.values(prices, scale, range(self.length))):
            leaving = slice(first_arc_of[state], first_arc_of[state + 1])
            onward = values[leaving] + to_go[place + 1].take(heads[leaving])
            arc = leaving.start + onward.argmin()
            state = heads[arc]
            cost += int(self.costs_at(place)[arc])
            arcs.append(arc)
        cost += int(self._end_costs[state])
        usage = np.bincount(product.classes[arcs], minlength=len(prices))
        if self.credits:
            entries, amounts = self.credits
            np.add.at(usage, entries[arcs], amounts[arcs])
        if not near:
            return cost, usage, np.array(arcs)
        through = reduce(np.minimum, self.through(prices, scale, to_go))
        return cost, usage, np.union1d(arcs, lowest(through, near))

    def through(
        self, prices: Integers, scale: int, to_go: list[Integers] | None = None
    ) -> Iterator[Integers]:
        """At each place, how much dearer than the cheapest path the cheapest through each arc is."""
        to_go = to_go or list(self.to_go(prices, scale))[::-1]
        behind = np.full(self.product.size, UNREACHABLE)
        behind[0] = -to_go[0][0]  # so that the cheapest path comes to 0
        for place, values in enumerate(self.values(prices, scale, range(self.length))):
            through = behind.take(self.product.tails)
            through += values
            behind = self.step_on(through)
            through += to_go[place + 1].take(self.product.heads)
            yield through


def lowest(values: NDArray[Any], count: int) -> Integers:
    """The indices of the `count` lowest."""
    return np.arange(len(values)) if count >= len(values) else np.argpartition(values, count)[:count]


def _cost_table(table: Transitions, place: int) -> Integers:
    """What the form charges at this place, by its state and the next car's symbol."""
    costs = [[table.machine.cost(state, symbol, place) for symbol in table.symbols] for state in table.states]
    return np.array(costs, np.int64) * table.form.penalty
