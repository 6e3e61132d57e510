"""Choose the subproblems when the product of all the rules is too large.

Splitting two rules loses their interaction, L({a, b}) - L({a}) - L({b}). So each subproblem grows greedily
by the rule that interacts most with those that it has.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import sqrt

from satseq.engines.flow.pricing import SCALE
from satseq.lowering.forms import Capacity
from satseq.planning.optimizing.bounds.level_bound import LevelBound
from satseq.planning.optimizing.bounds.subproblems import Subproblem

_PAIR_ARCS = 5_000


class Decomposition:
    """Each of the level's rules joins one subproblem, and the other rules join any."""

    def __init__(self, bound: LevelBound, max_arcs: int, cells: int) -> None:
        self.bound, self.rules, self.max_arcs, self.cells = bound, bound.rules, max_arcs, cells
        self.interactions = bound.findings.interactions

    def try_pairs(self) -> None:
        """Find what two rules cost together beyond their own costs, in a third of the time."""
        rules, reserve = self.rules, self.bound.remaining * 2 / 3

        def cost(*chosen: int) -> float:
            subproblem = rules.subproblem(chosen, _PAIR_ARCS) if self.bound.remaining > reserve else None
            return max(self._value(subproblem), 0) if subproblem else 0

        alone = {rule: cost(rule) for rule in rules.own}
        for pair in combinations(sorted(rules.own + rules.others, key=lambda at: -rules.tightness[at]), 2):
            if own := [alone[rule] for rule in pair if rule in alone]:
                self.interactions[frozenset(pair)] = max(cost(*pair) - sum(own), 0)

    def fill(self) -> None:
        """Grow and price one subproblem after another, until each of the level's rules is in one."""
        for seed, waiting in self._seeds():
            subproblem = self.rules.grown(seed, waiting + self.rules.others, self.max_arcs, self._score)
            self.bound.price(self.bound.with_lemmas(subproblem), self.cells)
            waiting[:] = [rule for rule in waiting if rule not in subproblem.rules]

    def _seeds(self) -> Iterator[tuple[Subproblem, list[int]]]:
        """The waiting rule that interacts most, as a subproblem of its own, and the rules that still wait."""
        waiting = list(self.rules.own)
        while waiting and self.bound.remaining:
            waiting.remove(
                seed := max(waiting, key=lambda rule: self._interaction(rule, waiting + self.rules.others))
            )
            if subproblem := self.rules.subproblem([seed], self.max_arcs):
                yield subproblem, waiting

    def _value(self, subproblem: Subproblem) -> float:
        best = self.bound.price(subproblem, 0)
        return best.value / SCALE + subproblem.offset if best else 0

    def _interaction(self, rule: int, others: Sequence[int]) -> float:
        return sum(self.interactions.get(frozenset((rule, each)), 0) for each in others)

    def _score(self, subproblem: Subproblem, rule: int) -> float:
        """Interactions count most. The level's own rules and tight, short windows break the ties."""
        form = self.rules.forms[rule][0]
        tight = self.rules.tightness[rule] / sqrt(form.window) if isinstance(form, Capacity) else 0
        return 2 * self._interaction(rule, list(subproblem.rules)) + (rule in self.rules.own) + tight
