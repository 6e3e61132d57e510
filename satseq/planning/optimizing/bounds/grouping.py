"""Choose the groups when the product of all the rules is too large."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import sqrt

from satseq.engines.flow.pricing import SCALE
from satseq.lowering.forms import Capacity
from satseq.planning.optimizing.bounds.groups import Group
from satseq.planning.optimizing.bounds.ledger import Ledger

_PAIR_ARCS = 5_000


class Grouping:
    """Each of the level's rules joins one group, and the other rules join any."""

    def __init__(self, ledger: Ledger, max_arcs: int, cells: int) -> None:
        self.ledger, self.rules, self.max_arcs, self.cells = ledger, ledger.rules, max_arcs, cells
        self.clashes = ledger.findings.clashes

    def try_pairs(self) -> None:
        """Find what two rules cost together beyond their own costs, in a third of the time."""
        rules, reserve = self.rules, self.ledger.remaining * 2 / 3

        def cost(*chosen: int) -> float:
            group = rules.group(chosen, _PAIR_ARCS) if self.ledger.remaining > reserve else None
            return max(self._value(group), 0) if group else 0

        alone = {rule: cost(rule) for rule in rules.own}
        for pair in combinations(sorted(rules.own + rules.others, key=lambda at: -rules.tightness[at]), 2):
            if own := [alone[rule] for rule in pair if rule in alone]:
                self.clashes[frozenset(pair)] = max(cost(*pair) - sum(own), 0)

    def fill(self) -> None:
        """Every group takes the most appealing rules that fit."""
        for seed, waiting in self._seeds():
            group = self.rules.grown(seed, waiting + self.rules.others, self.max_arcs, self._appeal)
            self.ledger.price(self.ledger.with_lemmas(group), self.cells)
            waiting[:] = [rule for rule in waiting if rule not in group.rules]

    def _seeds(self) -> Iterator[tuple[Group, list[int]]]:
        """The rule that clashes most, alone, and those that still wait for a group."""
        waiting = list(self.rules.own)
        while waiting and self.ledger.remaining:
            waiting.remove(
                seed := max(waiting, key=lambda rule: self._clash(rule, waiting + self.rules.others))
            )
            if group := self.rules.group([seed], self.max_arcs):
                yield group, waiting

    def _value(self, group: Group) -> float:
        best = self.ledger.price(group, 0)
        return best.value / SCALE + group.offset if best else 0

    def _clash(self, rule: int, others: Sequence[int]) -> float:
        return sum(self.clashes.get(frozenset((rule, each)), 0) for each in others)

    def _appeal(self, group: Group, rule: int) -> float:
        """By its clashes; then the level's own first; then a tight station with a short window."""
        form = self.rules.forms[rule][0]
        tight = self.rules.tightness[rule] / sqrt(form.window) if isinstance(form, Capacity) else 0
        return 2 * self._clash(rule, list(group.rules)) + (rule in self.rules.own) + tight
