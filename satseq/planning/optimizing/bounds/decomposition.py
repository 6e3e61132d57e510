"""Choose the subproblems when the product of all the rules is too large.

Splitting two rules loses their interaction, L({a, b}) - L({a}) - L({b}). So each subproblem grows greedily
by the rule that interacts most with those that it has.
"""

from collections.abc import Sequence
from itertools import combinations
from math import sqrt

from satseq.engines.flow.pricing import SCALE
from satseq.lowering.forms import Capacity
from satseq.planning.optimizing.bounds.level_bound import LevelBound
from satseq.planning.optimizing.bounds.subproblems import Subproblem

_PAIR_ARCS = 5_000  # in the product of two rules; more measures more pairs, each more slowly
_INTERACTION_WEIGHT = 2  # in a rule's score, beside 1 for being the level's own


class Decomposition:
    """Splits a level's rules into subproblems. Hard and earlier rules may join several, the level's one."""

    def __init__(self, bound: LevelBound, max_arcs: int, cells: int) -> None:
        self.bound, self.rules, self.max_arcs, self.cells = bound, bound.rules, max_arcs, cells
        self.interactions = bound.findings.interactions

    def try_pairs(self) -> None:
        """Find what two rules cost together beyond their own costs, in a third of the time."""
        rules = self.rules
        reserve = self.bound.remaining * 2 / 3

        def cost(*chosen: int) -> float:
            if self.bound.remaining <= reserve:
                return 0
            subproblem = rules.subproblem(chosen, _PAIR_ARCS)
            return max(self._value(subproblem), 0) if subproblem else 0

        alone = {rule: cost(rule) for rule in rules.own}
        tightest_first = sorted(rules.own + rules.others, key=lambda rule: -rules.tightness[rule])
        for pair in combinations(tightest_first, 2):
            if own_costs := [alone[rule] for rule in pair if rule in alone]:
                self.interactions[frozenset(pair)] = max(cost(*pair) - sum(own_costs), 0)

    def fill(self) -> None:
        """Grow and price one subproblem after another, until each of the level's rules is in one."""
        waiting = list(self.rules.own)
        while waiting and self.bound.remaining:
            first = max(waiting, key=lambda rule: self._interaction(rule, waiting + self.rules.others))
            waiting.remove(first)
            if seed := self.rules.subproblem([first], self.max_arcs):
                subproblem = self.rules.grown(seed, waiting + self.rules.others, self.max_arcs, self._score)
                self.bound.price(self.bound.with_lemmas(subproblem), self.cells)
                waiting = [rule for rule in waiting if rule not in subproblem.rules]

    def _value(self, subproblem: Subproblem) -> float:
        """The subproblem's bound at its first prices, not rounded."""
        best = self.bound.price(subproblem, 0)
        return best.value / SCALE + subproblem.offset if best else 0

    def _interaction(self, rule: int, others: Sequence[int]) -> float:
        return sum(self.interactions.get(frozenset((rule, other)), 0) for other in others)

    def _score(self, subproblem: Subproblem, rule: int) -> float:
        """How much the rule promises to add to the subproblem.

        Interactions count most. The level's own rules and tight, short windows break the ties.
        """
        form = self.rules.forms[rule][0]
        tight = self.rules.tightness[rule] / sqrt(form.window) if isinstance(form, Capacity) else 0
        own_bonus = 1 if rule in self.rules.own else 0
        return _INTERACTION_WEIGHT * self._interaction(rule, list(subproblem.rules)) + own_bonus + tight
