"""A Lagrangian bound on many stations together, whose product is far too large.

The state is relaxed to a context: some of the last cars. Each team is taken to be only as far behind as those
cars alone make it. Being further behind never helps, so this understates every overload. After a car, the
state is the longest known context that the sequence ends with, as in Aho and Corasick's automaton.

The contexts are refined where it pays, as in decremental state-space relaxation: solve the circulation of
`flow.stationary`, make a context of each arc that carries flow and forgets some delay, and solve again. The
last dual prices p then give  cost >= (the cheapest path of n arcs, less its cars' prices) + p . demand.
"""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any

import numpy as np

from satseq.checking.rounding import divide_up
from satseq.engines import highs
from satseq.engines.flow.paths import UNREACHABLE, lowest
from satseq.engines.flow.pricing import Floats
from satseq.engines.flow.product import Integers
from satseq.lowering.classes import merged
from satseq.lowering.forms import Form, Problem, Workload
from satseq.model import timing
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing.counting_bounds import by_rule

_MAX_ARCS = 600_000  # contexts times classes; more remembers longer delays, and is slower to check
_SCALE = 720  # prices are multiples of 1 / _SCALE
# The arcs in the linear program. More give better prices in each round, and fewer rounds in the time.
_ARCS_PER_CONTEXT = 4
_MORE_ARCS = 3_000
_LEAST_FLOW = 0.02  # an arc with less is not worth a context
_SWEEPS = 24  # of value iteration; more settles the potentials better
_EXACT_CELLS = 80_000_000  # places times arcs of Bellman's recursion; the other places are only bounded
# Refining ends when so many rounds have not raised the estimate by this factor.
_STALL_ROUNDS = 6
_STALL_GAIN = 1.03

Context = tuple[int, ...]  # classes, oldest first


def stations_of(forms: Sequence[Form], length: int) -> list[list[Workload]]:
    """The stations that see every car, each with a form per line."""
    stations = []
    for rule_forms in by_rule(forms).values():
        lines = [form for form in rule_forms if isinstance(form, Workload)]
        if sum(form.size for form in lines) == length:
            stations.append(lines)
    return stations


def station_step(
    problem: Problem,
    stations: Sequence[Sequence[Workload]],
    start: BoundStep | None,
    stop: Callable[[int], bool],
) -> BoundStep | None:
    """Bound these stations together. Returns None if there are too many classes, or the costs are huge.

    The contexts of the earlier step `start` are refined until they stall, or `stop` accepts the estimated
    bound.
    """
    forms = [lines[0] for lines in stations]
    problem = merged(problem.with_forms(forms))
    dearest = sum(form.penalty * (form.heaviest + form.length) for form in forms)
    may_overflow = 16 * _SCALE * dearest * problem.length >= UNREACHABLE  # 16 is a margin for sums
    if len(problem.classes) ** 2 > _MAX_ARCS or may_overflow:
        return None
    automaton = _ContextAutomaton(problem, dearest, start)
    estimates: list[float] = []
    while True:
        estimate, arcs = automaton.solve_circulation()
        estimates.append(estimate)
        # The 0.01 keeps the linear program's tolerance from rounding a whole number up.
        if not automaton.refine(arcs) or _has_stalled(estimates) or stop(ceil(estimate - 0.01)):
            return automaton.step([form.size for form in stations[0]])


def _has_stalled(estimates: Sequence[float]) -> bool:
    """Whether the last rounds have gained less than `_STALL_GAIN` and half a unit of cost."""
    if len(estimates) <= _STALL_ROUNDS:
        return False
    return estimates[-1] < _STALL_GAIN * estimates[-1 - _STALL_ROUNDS] + 0.5


class _ContextAutomaton:
    """The contexts known so far as states, with an arc for each class of car that may come next.

    `costs` and `heads` are indexed [class, context], and `behind` has each context's delay at each station.
    Every part of a context is a context too.
    """

    def __init__(self, problem: Problem, dearest: int, start: BoundStep | None) -> None:
        self.problem, self.dearest = problem, dearest
        self.forms = [form for form in problem.forms if isinstance(form, Workload)]
        classes = range(len(problem.classes))
        self.names = [next(iter(types)) for types in problem.classes]
        self.loads = np.array(
            [[form.loads.get(car_class, 0) for form in self.forms] for car_class in classes]
        )
        self.cycles, self.lengths = np.array([(form.cycle, form.length) for form in self.forms]).T
        self.contexts: list[Context] = [()]
        self.number: dict[Context, int] = {(): 0}
        self.behind = [np.zeros(len(self.forms), np.int64)]
        self.costs = np.zeros((len(classes), 0), np.int64)
        self.prices = np.zeros(len(classes))
        self.potentials = np.zeros(1)
        class_of = {name: car_class for car_class, name in enumerate(self.names)}
        first_contexts = start.contexts if start else [(0, name) for name in self.names]
        for parent, name in first_contexts:
            self._add((*self.contexts[parent], class_of[name]))
        if start:
            self.prices = np.array([start.prices.get(name, 0) for name in self.names]) / start.scale
        self._rebuild()

    def _behind_after(self, behind: Integers, car_classes: Integers | int) -> Integers:
        return timing.behind_after(behind, self.loads[car_classes], self.cycles, self.lengths)

    def _add(self, context: Context) -> None:
        """Add the context, and those of its suffixes that are new."""
        for cut in reversed(range(len(context))):
            suffix = context[cut:]
            if suffix not in self.number:
                self.number[suffix] = len(self.contexts)
                self.contexts.append(suffix)
                parent = self.number[suffix[:-1]]
                self.behind.append(self._behind_after(self.behind[parent], suffix[-1]))

    def _rebuild(self) -> None:
        """Give the new contexts their costs and potentials, and all contexts their arcs."""
        known = self.costs.shape[1]
        self.costs = np.hstack([self.costs, self._costs_after(np.array(self.behind[known:]))])
        shorter = np.array([self.number[context[1:]] for context in self.contexts])  # less the oldest car
        self.heads = self._heads(shorter)
        self.potentials = np.resize(self.potentials, len(self.contexts))
        for new in range(known, len(self.contexts)):
            self.potentials[new] = self.potentials[shorter[new]]
        self._relax(_SWEEPS)

    def _costs_after(self, behind: Integers) -> Integers:
        """[class, context]: the cost of the next car, for contexts whose teams are so far behind."""
        costs = np.zeros((len(self.loads), len(behind)), np.int64)
        for index, form in enumerate(self.forms):
            overload = form.overload(behind[:, index], self.loads[:, index, None])
            costs += form.penalty * (overload > 0 if form.counted else overload)
        return costs

    def _heads(self, shorter: Integers) -> Integers:
        """[class, context]: the longest context that the sequence ends with after the next car."""
        heads = np.zeros(self.costs.shape, np.int64)
        for child, context in enumerate(self.contexts[1:], 1):
            heads[context[-1], self.number[context[:-1]]] = child
        sizes = np.array([len(context) for context in self.contexts])
        for size in range(1, sizes.max() + 1):
            # Where the car makes no longer context, it leads where it does from the shorter one.
            tails = np.flatnonzero(sizes == size)
            heads[:, tails] = np.where(heads[:, tails], heads[:, tails], heads[:, shorter[tails]])
        return heads

    def _relax(self, sweeps: int) -> None:
        """Bring the potentials nearer to the states' dual values, by value iteration damped to settle."""
        values = self.costs - self.prices[:, None]
        for _ in range(sweeps):
            self.potentials += _step_back(values, self.heads, self.potentials)
            self.potentials = (self.potentials - self.potentials[0]) / 2

    def solve_circulation(self) -> tuple[float, Integers]:
        """New prices, from the arcs of least reduced cost. Returns the cost, and the arcs that carry flow."""
        classes, size = self.costs.shape
        reduced = self.costs - self.prices[:, None] + self.potentials.take(self.heads) - self.potentials
        best_of_each = reduced.argmin(0) * size + np.arange(size)
        arcs = np.union1d(lowest(reduced.ravel(), _ARCS_PER_CONTEXT * size + _MORE_ARCS), best_of_each)
        solver = self._linear_program(arcs)
        solver.run()
        solution = solver.getSolution()
        if not solution.dual_valid:
            return 0, arcs[:0]
        self.prices = np.clip(solution.row_dual[:classes], -self.dearest, self.dearest)
        flow = np.array(solution.col_value[: len(arcs)])
        fullest_first = np.argsort(-flow)
        carries_flow = flow[fullest_first] > _LEAST_FLOW
        return solver.getObjectiveValue(), arcs[fullest_first[carries_flow]]

    def _linear_program(self, arcs: Integers) -> Any:
        """The circulation on these arcs. It has a row for each class's demand, then one for each context."""
        classes, size = self.costs.shape
        car_classes, tails = np.divmod(arcs, size)
        columns = np.arange(len(arcs))
        solver = highs.new_solver(solver="ipm", run_crossover="off", ipm_optimality_tolerance=1e-5)
        # A car may be left out at a high cost, so that any choice of arcs has a solution.
        highs.add_columns(
            solver, np.append(self.costs.ravel()[arcs], [self.dearest] * classes), 0, highs.INFINITY
        )
        sides = np.append(self.problem.counts, np.zeros(size))
        rows = np.concatenate(
            [car_classes, np.arange(classes), classes + tails, classes + self.heads.ravel()[arcs]]
        )
        entry_columns = np.concatenate([np.arange(len(arcs) + classes), columns, columns])
        entries = np.repeat([1, -1], [len(rows) - len(arcs), len(arcs)])  # -1 at the heads
        highs.add_rows(solver, sides, sides, rows, entry_columns, entries)
        return solver

    def refine(self, arcs: Integers) -> bool:
        """Make a context of each of these arcs that forgets some delay. Returns whether there was any."""
        classes, size = self.costs.shape
        car_classes, tails = np.divmod(arcs, size)
        behind = np.array(self.behind)
        remembered = behind[self.heads.ravel()[arcs]]
        forgets = (self._behind_after(behind[tails], car_classes) != remembered).any(1)
        for car_class, tail in zip(car_classes[forgets].tolist(), tails[forgets].tolist(), strict=True):
            if (len(self.contexts) + len(self.contexts[tail]) + 1) * classes <= _MAX_ARCS:
                self._add((*self.contexts[tail], car_class))
        if len(self.contexts) > size:
            self._rebuild()
        return len(self.contexts) > size

    def step(self, line_sizes: Sequence[int]) -> BoundStep:
        """The bound that the prices give, in integers."""
        prices = np.rint(self.prices * _SCALE).astype(np.int64)
        self._relax(4 * _SWEEPS)
        values = self.costs * _SCALE - prices[:, None]
        potentials = np.rint(self.potentials * _SCALE).astype(np.int64)
        cheapest = sum(_cheapest_path(values, self.heads, potentials, size) for size in line_sizes)
        total = cheapest + self.problem.total(dict(enumerate(prices.tolist())))
        by_class = zip(self.problem.classes, prices.tolist(), strict=True)
        contexts = [(self.number[context[:-1]], self.names[context[-1]]) for context in self.contexts[1:]]
        return BoundStep(
            bound=divide_up(total, _SCALE),
            costs=tuple(form.rule for form in self.forms),
            scale=_SCALE,
            prices={name: price for types, price in by_class if price for name in types},
            contexts=tuple(contexts),
        )


def _step_back(values: Floats | Integers, heads: Integers, ahead: Floats | Integers) -> Any:
    """One step of Bellman's recursion: for each context, the least of an arc's value plus what is ahead."""
    through = ahead.take(heads)
    through += values
    return through.min(0)


def _cheapest_path(values: Integers, heads: Integers, potentials: Integers, length: int) -> int:
    """A lower bound on the value of every path of `length` arcs from the empty context.

    Bellman's recursion gives the last arcs, as many as there is time for. Under any potentials, each arc
    before them adds at least the least reduced cost.
    """
    exact = min(length, _EXACT_CELLS // values.size)
    to_go = np.zeros_like(potentials)
    for _ in range(exact):
        to_go = _step_back(values, heads, to_go)
    if exact == length:
        return int(to_go[0])
    rate = int((_step_back(values, heads, potentials) - potentials).min())
    return int(potentials[0] + (to_go - potentials).min()) + rate * (length - exact)
