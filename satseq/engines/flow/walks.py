"""Cheapest walks of a given length through a product, in exact integers."""

from collections.abc import Iterator

import numpy as np

from satseq.engines.flow.product import Integers, Product, Table

UNREACHABLE = 2**61


class Walks:
    """A walk costs its violations times `scale`, less the price of each car on it."""

    def __init__(self, product: Product, length: int) -> None:
        self.product = product
        self.length = length
        soft = [(index, table) for index, table in enumerate(product.tables) if table.form.level]
        self.start_cost = sum(table.machine.start_cost() * table.form.penalty for _, table in soft)
        self.phase_of: list[int] = []
        self.costs: list[Integers] = []
        number: dict[tuple[object, ...], int] = {}
        cached: dict[tuple[int, object], Integers] = {}
        for place in range(length):
            phases = tuple(table.machine.phase(place) for _, table in soft)
            if number.setdefault(phases, len(self.costs)) == len(self.costs):
                self.costs.append(np.zeros(len(product.tails), np.int64))
                for (index, table), phase in zip(soft, phases, strict=True):
                    if (index, phase) not in cached:
                        cached[index, phase] = _cost_table(table, place)
                    columns = table.column_of_class[product.members]
                    self.costs[-1] += cached[index, phase][product.parts[product.tails, index], columns]
            self.phase_of.append(number[phases])
        self._leaving, self._first_arc = np.unique(product.tails, return_index=True)
        self._arcs_from = np.searchsorted(product.tails, np.arange(product.size + 1))

    def arc_values(self, prices: Integers, scale: int) -> list[Integers]:
        """Per phase, what each arc adds to a walk."""
        paid = prices[self.product.members]
        return [costs * scale - paid for costs in self.costs]

    def to_go(self, values: list[Integers]) -> Iterator[Integers]:
        """For the places from `length` down to 0, the cheapest way from each state to the line's end."""
        ahead = np.zeros(self.product.size, np.int64)
        yield ahead
        for place in reversed(range(self.length)):
            through = ahead.take(self.product.heads)
            through += values[self.phase_of[place]]
            ahead = np.full(self.product.size, UNREACHABLE)
            if len(through):
                ahead[self._leaving] = np.minimum.reduceat(through, self._first_arc)
            yield ahead

    def least(self, prices: Integers, scale: int = 1) -> int | None:
        """The cheapest walk's value, or None if there is no walk."""
        for ahead in self.to_go(self.arc_values(prices, scale)):
            value = int(ahead[0])
        return None if value > UNREACHABLE // 2 else value + self.start_cost * scale

    def cheapest(self, prices: Integers, scale: int) -> tuple[int, list[int]]:
        """A cheapest walk's violations and line. There must be a walk."""
        values = self.arc_values(prices, scale)
        to_go = list(self.to_go(values))[::-1]
        state, cost, line = 0, self.start_cost, []
        for place, phase in enumerate(self.phase_of):
            arcs = slice(self._arcs_from[state], self._arcs_from[state + 1])
            arc = arcs.start + (values[phase][arcs] + to_go[place + 1][self.product.heads[arcs]]).argmin()
            state = self.product.heads[arc]
            cost += int(self.costs[phase][arc])
            line.append(int(self.product.members[arc]))
        return cost, line


def _cost_table(table: Table, place: int) -> Integers:
    costs = [[table.machine.cost(state, symbol, place) for symbol in table.symbols] for state in table.states]
    return np.array(costs, np.int64) * table.form.penalty
