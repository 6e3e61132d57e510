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

from satseq.engines import highs
from satseq.engines.flow.paths import UNREACHABLE, lowest
from satseq.engines.flow.pricing import Floats
from satseq.engines.flow.product import Integers
from satseq.lowering.classes import merged
from satseq.lowering.forms import Form, Problem, Workload
from satseq.model import timing
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing.counting_bounds import by_rule

_MAX_ARCS = 600_000  # contexts times classes
_SCALE = 720  # prices are multiples of 1 / _SCALE
_ARCS_PER_CONTEXT, _MORE_ARCS = 4, 3_000  # in the linear program
_LEAST_FLOW = 0.02
_SWEEPS = 24
_EXACT_CELLS = 80_000_000  # places times arcs
_STALL_ROUNDS, _STALL_GAIN = 6, 1.03

Context = tuple[int, ...]  # classes, oldest first


def stations_of(forms: Sequence[Form], length: int) -> list[list[Workload]]:
    """The stations that see every car, each with a form per line."""
    stations = ([form for form in own if isinstance(form, Workload)] for own in by_rule(forms).values())
    return [lines for lines in stations if sum(form.size for form in lines) == length]


def station_step(
    problem: Problem,
    stations: Sequence[Sequence[Workload]],
    start: BoundStep | None,
    stop: Callable[[int], bool],
) -> BoundStep | None:
    """Refine the contexts of an earlier step, until they stall or `stop` accepts the estimated bound.

    None if there are too many classes, or the costs are huge.
    """
    forms = [lines[0] for lines in stations]
    problem = merged(problem.with_forms(forms))
    dearest = sum(form.penalty * (form.heaviest + form.length) for form in forms)
    if len(problem.classes) ** 2 > _MAX_ARCS or 16 * _SCALE * dearest * problem.length >= UNREACHABLE:
        return None
    automaton = _ContextAutomaton(problem, dearest, start)
    estimates: list[float] = []
    while True:
        estimate, arcs = automaton.solve_circulation()
        estimates.append(estimate)
        stalled = (
            len(estimates) > _STALL_ROUNDS and estimate < _STALL_GAIN * estimates[-1 - _STALL_ROUNDS] + 0.5
        )
        if not automaton.refine(arcs) or stalled or stop(ceil(estimate - 0.01)):
            return automaton.step([form.size for form in stations[0]])


class _ContextAutomaton:
    """`costs` and `heads` are indexed [class, context]. Every part of a context is a context too."""

    def __init__(self, problem: Problem, dearest: int, start: BoundStep | None) -> None:
        self.problem, self.dearest = problem, dearest
        self.forms = [form for form in problem.forms if isinstance(form, Workload)]
        classes = range(len(problem.classes))
        self.names = [next(iter(types)) for types in problem.classes]
        self.loads = np.array([[form.loads.get(member, 0) for form in self.forms] for member in classes])
        self.cycles, self.lengths = np.array([(form.cycle, form.length) for form in self.forms]).T
        self.contexts: list[Context] = [()]
        self.number: dict[Context, int] = {(): 0}
        self.behind = [np.zeros(len(self.forms), np.int64)]
        self.costs = np.zeros((len(classes), 0), np.int64)
        self.prices, self.potentials = np.zeros(len(classes)), np.zeros(1)
        member_of = {name: member for member, name in enumerate(self.names)}
        for parent, name in start.contexts if start else [(0, name) for name in self.names]:
            self._add((*self.contexts[parent], member_of[name]))
        if start:
            self.prices = np.array([start.prices.get(name, 0) for name in self.names]) / start.scale
        self._rebuild()

    def _behind_after(self, behind: Integers, members: Integers | int) -> Integers:
        return timing.behind_after(behind, self.loads[members], self.cycles, self.lengths)

    def _add(self, context: Context) -> None:
        suffixes = (context[cut:] for cut in reversed(range(len(context))))
        for each in [each for each in suffixes if each not in self.number]:
            self.number[each] = len(self.contexts)
            self.contexts.append(each)
            self.behind.append(self._behind_after(self.behind[self.number[each[:-1]]], each[-1]))

    def _rebuild(self) -> None:
        """Give the new contexts their costs and potentials, and all contexts their arcs."""
        contexts, known = self.contexts, self.costs.shape[1]
        behind = np.array(self.behind[known:])
        costs = np.zeros((len(self.loads), len(behind)), np.int64)
        for index, form in enumerate(self.forms):
            overload = form.overload(behind[:, index], self.loads[:, index, None])
            costs += form.penalty * (overload > 0 if form.counted else overload)
        self.costs = np.hstack([self.costs, costs])
        children = np.zeros(self.costs.shape, np.int64)
        for child, context in enumerate(contexts[1:], 1):
            children[context[-1], self.number[context[:-1]]] = child
        shorter = np.array([self.number[context[1:]] for context in contexts])
        sizes, self.heads = np.array([len(context) for context in contexts]), children
        for size in range(1, sizes.max() + 1):
            own = np.flatnonzero(sizes == size)
            self.heads[:, own] = np.where(children[:, own], children[:, own], self.heads[:, shorter[own]])
        self.potentials = np.resize(self.potentials, len(contexts))
        for new in range(known, len(contexts)):
            self.potentials[new] = self.potentials[shorter[new]]
        self._relax(_SWEEPS)

    def _relax(self, sweeps: int) -> None:
        """Value iteration, damped so that it settles: the potentials approach the states' dual values."""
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
        (members, tails), columns = np.divmod(arcs, size), np.arange(len(arcs))
        solver = highs.new_solver(solver="ipm", run_crossover="off", ipm_optimality_tolerance=1e-5)
        # A car may be left out at a high cost, so that any choice of arcs has a solution.
        highs.add_columns(
            solver, np.append(self.costs.ravel()[arcs], [self.dearest] * classes), 0, highs.INFINITY
        )
        sides = np.append(self.problem.counts, np.zeros(size))
        rows = np.concatenate(
            [members, np.arange(classes), classes + tails, classes + self.heads.ravel()[arcs]]
        )
        spots = np.concatenate([np.arange(len(arcs) + classes), columns, columns])
        highs.add_rows(
            solver, sides, sides, rows, spots, np.repeat([1, -1], [len(rows) - len(arcs), len(arcs)])
        )
        solver.run()
        solution = solver.getSolution()
        if not solution.dual_valid:
            return 0, arcs[:0]
        self.prices = np.clip(solution.row_dual[:classes], -self.dearest, self.dearest)
        flow = np.array(solution.col_value[: len(arcs)])
        order = np.argsort(-flow)
        return solver.getObjectiveValue(), arcs[order[flow[order] > _LEAST_FLOW]]

    def refine(self, arcs: Integers) -> bool:
        """Make a context of each of these arcs that forgets some delay. Returns whether there was any."""
        classes, size = self.costs.shape
        (members, tails), behind = np.divmod(arcs, size), np.array(self.behind)
        forgets = (self._behind_after(behind[tails], members) != behind[self.heads.ravel()[arcs]]).any(1)
        for member, tail in zip(members[forgets].tolist(), tails[forgets].tolist(), strict=True):
            if (len(self.contexts) + len(self.contexts[tail]) + 1) * classes <= _MAX_ARCS:
                self._add((*self.contexts[tail], member))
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
        return BoundStep(
            bound=-(-total // _SCALE),
            costs=tuple(form.rule for form in self.forms),
            scale=_SCALE,
            prices={name: price for types, price in by_class if price for name in types},
            contexts=tuple((self.number[each[:-1]], self.names[each[-1]]) for each in self.contexts[1:]),
        )


def _step_back(values: Floats | Integers, heads: Integers, ahead: Floats | Integers) -> Any:
    through = ahead.take(heads)
    through += values
    return through.min(0)


def _cheapest_path(values: Integers, heads: Integers, potentials: Integers, length: int) -> int:
    """No path of `length` arcs from the empty context is cheaper.

    Bellman's recursion gives the last arcs, as many as there is time for. Under any potentials, each arc
    before them adds at least the least reduced cost.
    """
    exact, to_go = min(length, _EXACT_CELLS // values.size), np.zeros_like(potentials)
    for _ in range(exact):
        to_go = _step_back(values, heads, to_go)
    if exact == length:
        return int(to_go[0])
    rate = int((_step_back(values, heads, potentials) - potentials).min())
    return int(potentials[0] + (to_go - potentials).min()) + rate * (length - exact)
