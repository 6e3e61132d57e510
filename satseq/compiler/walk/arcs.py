"""Clauses that choose arcs: each class as often as it is ordered, each state left as often as entered.

A model is a walk, and perhaps some cycles apart from it; see `cuts` and `connectivity`.
"""

from collections.abc import Sequence
from itertools import pairwise

from cnf_out.formula import Formula
from satseq.compiler.walk.buffer import ClauseBuffer
from satseq.compiler.walk.product import StateGraph, before_any_cycle

CountedArc = tuple[int, int, int, int]  # source, class, target, and its number of variables


def most_uses(product: StateGraph, counts: Sequence[int]) -> tuple[list[int], list[int]]:
    """Upper bounds on how often a sequence visits each state, and on how often it takes each arc."""
    entering: list[set[int]] = [set() for _ in range(product.states)]
    successors: list[list[int]] = [[] for _ in range(product.states)]
    predecessors: list[list[int]] = [[] for _ in range(product.states)]
    for source, car_class, target in product.arcs:
        entering[target].add(car_class)
        successors[source].append(target)
        predecessors[target].append(source)
    visits = [sum([counts[car_class] for car_class in members]) for members in entering]
    # A state that lies before or after all cycles is on none.
    for state in before_any_cycle(successors) + before_any_cycle(predecessors):
        visits[state] = 1
    for state, sources in enumerate(predecessors):
        if visits[state] > 1:
            visits[state] = min(visits[state], sum([visits[source] for source in sources]))
    uses = []
    for source, car_class, target in product.arcs:
        # A loop cannot make a state's first visit.
        departures = visits[source] - 1 if source == target else visits[source]
        uses.append(min(counts[car_class], departures, visits[target]))
    return visits, uses


class Walk:
    """The walk formula of a state graph, without its connectivity.

    Its first variables count the uses of the arcs in turn. Arc a has `uses[a]` of them, and the k-th says
    "at least k times". The first is `taken[a]`. `visited[s]` says that the walk meets state s, which it can
    do at most `visits[s]` times.
    """

    def __init__(self, formula: Formula, product: StateGraph, counts: Sequence[int], encoding: str) -> None:
        self.formula = formula
        self.states = product.states
        self.visits, uses = most_uses(product, counts)
        formula.expect(sum(uses))
        self.arcs = [arc for arc, most in zip(product.arcs, uses, strict=True) if most]
        self.uses = [most for most in uses if most]
        self.taken: list[int] = []
        self._entries: list[list[int]] = [[] for _ in range(product.states)]
        self._exits: list[list[int]] = [[] for _ in range(product.states)]
        buffer = ClauseBuffer(formula, encoding)
        with formula.group("arcs"):
            buffer.new_variables(sum(uses))
            self.visited = buffer.new_variables(product.states)
            self._add_arcs(buffer)
            self._add_balance(buffer, product)
            buffer.flush()
        with formula.group("type counts"):
            for literals, count in zip(self._cars_by_class(len(counts)), counts, strict=True):
                buffer.exactly(literals, count)
            buffer.flush()

    @property
    def table(self) -> list[CountedArc]:
        """Each arc with its number of variables, which is all that decoding a model needs."""
        return [(*arc, most) for arc, most in zip(self.arcs, self.uses, strict=True)]

    def _add_arcs(self, buffer: ClauseBuffer) -> None:
        """Keep each arc's count unary, and let an arc that is taken visit both its states."""
        first = 1
        for (source, _, target), most in zip(self.arcs, self.uses, strict=True):
            variables = range(first, first + most)
            self.taken.append(first)
            buffer.clauses.append((-first, self.visited[source]))
            if most > 1:
                buffer.clauses += [(-later, earlier) for earlier, later in pairwise(variables)]
            if source != target:
                buffer.clauses.append((-first, self.visited[target]))
                self._exits[source] += variables
                self._entries[target] += variables
            first += most

    def _add_balance(self, buffer: ClauseBuffer, product: StateGraph) -> None:
        """Leave state 0 once, and any other as often as it is entered. Stopping at an end is a way out."""
        stops = buffer.new_variables(len(product.ends))
        buffer.exactly(stops, 1)
        for state, stop in zip(product.ends, stops, strict=True):
            self._exits[state].append(stop)
            buffer.clauses.append((-stop, self.visited[state]))
        buffer.exactly(self._exits[0], 1)
        for state in range(1, self.states):
            entries = self._entries[state]
            exits = self._exits[state]
            visited = self.visited[state]
            buffer.clauses += [(-visited, *entries), (-visited, *exits)]
            if self.visits[state] == 1:
                buffer.at_most(entries, 1)
                buffer.at_most(exits, 1)
            else:
                # As many entries as exits: the true entries and the false exits add up to all the exits.
                buffer.exactly(entries + [-literal for literal in exits], len(exits))

    def _cars_by_class(self, classes: int) -> list[list[int]]:
        """For each class, literals of which as many are true as it has cars on the walk.

        A state that is met at most once, and by one class only, stands for all the arcs that enter it.
        """
        entering: list[set[int]] = [set() for _ in range(self.states)]
        for _, car_class, target in self.arcs:
            entering[target].add(car_class)
        cars: list[list[int]] = [[] for _ in range(classes)]
        is_one_car = [len(entering[state]) == 1 and self.visits[state] == 1 for state in range(self.states)]
        for state, members in enumerate(entering):
            if is_one_car[state]:
                cars[min(members)].append(self.visited[state])
        for (_, car_class, target), first, most in zip(self.arcs, self.taken, self.uses, strict=True):
            if not is_one_car[target]:
                cars[car_class] += range(first, first + most)
        return cars
