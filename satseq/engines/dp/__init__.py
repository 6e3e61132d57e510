"""The dynamic program of Nickel and Hochstättler (Theorem 4, Corollary 5).

Two beginnings of a sequence have the same continuations if they leave the same cars to build and the forms'
machines in the same states. So a sequence is a path through such states, and there are polynomially many for
a fixed number of classes and fixed windows. A sequence is found depth first, and sequences are counted layer
by layer. On a ring, the machines also keep the first cars, and a path counts only if its end fits them.

`uniform` draws sequences from the same graph, and `cheapest` carries costs through it. Both need numpy.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from satseq.engines.dp.graph import BudgetSpent, Graph, State
from satseq.engines.dp.pruning import Pruning
from satseq.engines.outcome import Outcome, found, listed, settled, undecided
from satseq.lowering.forms import Problem
from satseq.model import limits
from satseq.runtime.task import Report, silent

NO_PATH = Outcome("infeasible", reason="no reachable state places every car")


def run(problem: Problem, budget: int = limits.STATES, report: Report = silent) -> Outcome:
    """Decide a problem, or answer unknown after `budget` states."""
    if outcome := settled(problem):
        return outcome
    try:
        sequence = next(_paths(Graph(problem, budget), budget, one_rotation=True), None)
    except BudgetSpent:
        return _over_budget(budget)
    if sequence is None:
        return NO_PATH
    return found(sequence)


def count(problem: Problem, budget: int = limits.STATES, report: Report = silent) -> Outcome:
    """As `run`, with the exact number of sequences of type names."""
    if outcome := settled(problem):
        return replace(outcome, count=1 if outcome.status == "feasible" else 0)
    graph = Graph(problem, budget)
    pruning = Pruning(graph, budget)
    try:
        sequence = next(_paths(graph, budget, pruning.keeps, one_rotation=True), None)
        if sequence is None:
            return replace(NO_PATH, count=0)
        paths = _count_paths(graph, pruning, budget)
    except BudgetSpent:
        return _over_budget(budget)
    return replace(found(sequence), count=paths * problem.type_sequences_each())


def list_sequences(problem: Problem, budget: int, wanted: int, report: Report) -> Outcome:
    """Report `wanted` sequences, or all for 0, as far as `budget` states reach."""
    try:
        return listed(problem, lambda: _paths(Graph(problem, budget), budget), wanted, report)
    except BudgetSpent:
        return _over_budget(budget)


def _over_budget(budget: int) -> Outcome:
    return undecided(f"the dynamic program passed its budget of {budget:,} states")


def _paths(
    graph: Graph, budget: int, keeps: Callable[[State], bool] = lambda _: True, *, one_rotation: bool = False
) -> Iterator[list[int]]:
    """Every sequence, depth first. A state that has led to none is never entered again."""
    dead: set[State] = set()
    sequence: list[int] = []
    yielded = 0
    # Each state on the path, its untried successors, and the number of sequences before it was entered.
    stack = [(graph.start, graph.first_cars(one_rotation), yielded)]
    while stack:
        _, successors, _ = stack[-1]
        for car_class, state in successors:
            remaining, joint = state
            if not remaining:
                if graph.may_end(joint):
                    yielded += 1
                    yield [*sequence, car_class]
            elif state not in dead and keeps(state):
                sequence.append(car_class)
                stack.append((state, graph.successors(state), yielded))
                break
        else:  # every successor has been tried, so turn back
            state, _, yielded_before = stack.pop()
            if sequence:
                sequence.pop()
            if yielded == yielded_before:
                dead.add(state)
        if len(dead) + len(stack) > budget:
            raise BudgetSpent


def _count_paths(graph: Graph, pruning: Pruning, budget: int) -> int:
    """The number of sequences of classes. A layer holds the number of paths to each of its states."""
    layer = Counter({graph.start: 1})
    for _ in range(graph.problem.length):
        following: Counter[State] = Counter()
        for state, paths in layer.items():
            for _, after in graph.successors(state):
                following[after] += paths
            if len(following) > budget:
                raise BudgetSpent
        layer = following
        if pruning.drops_any:
            layer = Counter({state: paths for state, paths in following.items() if pruning.keeps(state)})
        budget -= len(layer)
    return sum(paths for (_, joint), paths in layer.items() if graph.may_end(joint))
