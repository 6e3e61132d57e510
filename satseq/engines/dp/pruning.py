"""Drop the states from which one hard form alone cannot be kept to the end.

A form sees only its symbol of each class, so its own dynamic program is far smaller than that of all forms.
Where it is small enough, it is solved first. A state of the whole is then dropped unless its part for that
form, which is the machine's state and the cars left of each symbol, lies on a complete path.

Those paths also show the least load that the next cars must bring. A state is dropped if an open window of
another form has no room for that.
"""

from collections import Counter
from collections.abc import Iterator
from operator import ge
from typing import Any

from satseq.engines.dp.graph import Graph, State, Stock
from satseq.lowering.machines.straight import WindowMachine

_FORM_STATES = 20_000  # for one form; more prunes by longer windows, and wastes more where it fails
_BUDGET_SHARE = 10  # all forms together may take one part in so many of the budget
_CELLS_PER_STATE = 10  # the loads ahead that take as long to work out as one state

_Part = tuple[int, Any]  # the cars left of each symbol, and the machine's state


class Pruning:
    """Tells which states may still be completed. It never drops one that can."""

    def __init__(self, graph: Graph, budget: int) -> None:
        self._graph = graph
        self._forms: list[_SingleForm] = []
        self._lookaheads: list[_Lookahead] = []
        if len(graph.hard) < 2:
            return  # one form's program is the whole
        left = budget // _BUDGET_SHARE
        for index in graph.hard:
            form = _SingleForm(graph, index)
            left -= form.solve(min(left, _FORM_STATES))
            if form.prunes:
                self._forms.append(form)
        for form in self._forms:
            for index in graph.hard:
                machine = graph.machines[index]
                if index != form.index and isinstance(machine, WindowMachine):
                    cells = len(form.alive) * machine.width
                    if cells <= left * _CELLS_PER_STATE:
                        left -= cells // _CELLS_PER_STATE
                        self._lookaheads.append(_Lookahead(graph, form, index))

    @property
    def drops_any(self) -> bool:
        return bool(self._forms)

    def keeps(self, state: State) -> bool:
        remaining, joint = state
        machine_states = self._graph.joint_states[joint]
        parts = {form.index: form.part_of(remaining, machine_states[form.index]) for form in self._forms}
        if not all(parts[form.index] in form.alive for form in self._forms):
            return False
        return all(
            ahead.has_room(machine_states[ahead.window_index], parts[ahead.form_index])
            for ahead in self._lookaheads
        )


class _SingleForm:
    """The dynamic program of one hard form."""

    def __init__(self, graph: Graph, index: int) -> None:
        self.index = index
        self.prunes = False
        self._graph = graph
        self._machine = graph.machines[index]
        counts: Counter[int] = Counter()
        for symbols, count in zip(graph.symbols, graph.problem.counts, strict=True):
            counts[symbols[index]] += count
        self._symbols = list(counts)
        self._stock = Stock(list(counts.values()))
        unit_of = dict(zip(self._symbols, self._stock.units, strict=True))
        self._class_units = [unit_of[symbols[index]] for symbols in graph.symbols]
        self._own_remaining: dict[int, int] = {}
        self.alive: dict[_Part, None] = {}  # the parts that lie on a complete path, later places first

    def solve(self, budget: int) -> int:
        """Find the parts that lie on a complete path, unless they are too many. Returns the states met."""
        layers: list[set[_Part]] = [{(self._stock.full, self._machine.start)}]
        states = 0
        for _ in range(self._graph.problem.length):
            layers.append(set())
            for part in layers[-2]:
                layers[-1].update(after for _, after in self.successors(part))
                if states + len(layers[-1]) > budget:
                    return budget
            states += len(layers[-1])
        self.alive = {part: None for part in layers.pop() if not self._machine.end_cost(part[1])}
        for layer in reversed(layers):
            for part in layer:
                if any(after in self.alive for _, after in self.successors(part)):
                    self.alive[part] = None
        self.prunes = len(self.alive) <= states
        return states

    def part_of(self, remaining: int, machine_state: Any) -> _Part:
        """What this form sees of a state of the whole, whose cars are counted by class."""
        if remaining not in self._own_remaining:
            left = self._graph.stock.left
            units = enumerate(self._class_units)
            self._own_remaining[remaining] = sum(
                unit * left(remaining, car_class) for car_class, unit in units
            )
        return self._own_remaining[remaining], machine_state

    def successors(self, part: _Part) -> Iterator[tuple[int, _Part]]:
        """Each symbol that may come next, with the part after it."""
        remaining, state = part
        for digit, symbol in enumerate(self._symbols):
            if self._stock.left(remaining, digit) and self._machine.allows(state, symbol):
                yield symbol, (remaining - self._stock.units[digit], self._machine.advance(state, symbol))


class _Lookahead:
    """The least load that one form forces into the open windows of another."""

    def __init__(self, graph: Graph, form: _SingleForm, window_index: int) -> None:
        self.form_index = form.index
        self.window_index = window_index
        lightest: dict[int, int] = {}  # by the form's symbol
        for symbols in graph.symbols:
            symbol, load = symbols[form.index], symbols[window_index]
            lightest[symbol] = min(load, lightest.get(symbol, load))
        # By part: the least load of the next so many cars, from the most down to 1, as the rooms are listed.
        self._least: dict[_Part, tuple[int, ...]] = {}
        nothing = (0,) * (graph.machines[window_index].width - 1)
        for part in form.alive:
            ways = [
                [lightest[symbol] + load for load in (*self._least[after], 0)[1:]]
                for symbol, after in form.successors(part)
                if after in form.alive
            ]
            self._least[part] = tuple(map(min, zip(*ways, strict=True))) if ways else nothing

    def has_room(self, rooms: tuple[int, ...], part: _Part) -> bool:
        return all(map(ge, rooms, self._least[part]))
