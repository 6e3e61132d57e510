"""`explain`: shrink the rules to a conflict, put its reason in words, and try single changes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.model.rules import Ban
from satseq.model.selectors import Selector
from satseq.planning.explaining.conflicts import LEAST_SECONDS, ConflictSearch, Decider, share, with_rules
from satseq.planning.explaining.corrections import AmountSearch, Correction
from satseq.planning.explaining.explanation import Explanation, Remedy
from satseq.planning.explaining.order_changes import OrderChanges, Spare, spare_cars
from satseq.planning.explaining.relaxations import Relaxations
from satseq.runtime.clock import Clock, worker_count

_QUICK_SECONDS = 1.0  # the least for a change in the first round; more lets hard ones delay the easy ones


def explain(
    instance: Instance,
    *,
    hard_only: bool = False,
    keep: Selector | Sequence[Selector] = (),
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    on_conflict: Callable[[Explanation], None] | None = None,
) -> Explanation:
    """Say why there is no sequence, and what would help.

    A conflict among the hard rules is preferred, then one among the earlier priorities.

    Args:
        instance: The order and its rules.
        hard_only: Leave the soft rules out.
        keep: One or more selectors, as objects or as text such as "Urgent|Country:JP". No change holds back
            or drops a car that one of them selects.
        time_limit: Seconds, or None for no limit.
        workers: The cores to use; by default all.
        seed: The seed of every random choice.
        progress: Called with a line of text at each step.
        on_conflict: Called with the conflict and its reason, before the slower search for changes begins.

    Returns:
        The explanation. At the time limit or on Ctrl-C, what is known so far.

    Raises:
        InputError: An argument is wrong.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    fields.callback(progress, "progress")
    fields.callback(on_conflict, "on_conflict")
    spare = spare_cars(instance, keep)
    decider = Decider(worker_count(workers), fields.whole(seed, "seed"), progress or (lambda _: None))
    search = ConflictSearch(instance, fields.flag(hard_only, "hard_only"), decider, clock)
    try:
        if search.run():
            if on_conflict:
                on_conflict(search.explanation)
            _CorrectionSearch(search, spare).run()
    except KeyboardInterrupt:
        search.explanation = replace(search.explanation, interrupted=True)
    return replace(search.explanation, seconds=clock.elapsed)


class _RuleSearches(NamedTuple):
    """The searches for the changes to one rule of the conflict."""

    removal: AmountSearch
    loosenings: list[AmountSearch]
    is_ban: bool


class _CorrectionSearch:
    """Tries the changes that could end a conflict, and adds each to the explanation once it is found."""

    def __init__(self, search: ConflictSearch, spare: Spare) -> None:
        self.search = search
        instance, scope = search.instance, search.scope
        self.by_rule: list[_RuleSearches] = []
        for index in search.explanation.conflict:
            relaxations = Relaxations(instance, scope, index)
            removal = AmountSearch(relaxations.removal(), search.decider)
            loosenings = self._searches(relaxations.loosenings())
            self.by_rule.append(_RuleSearches(removal, loosenings, isinstance(relaxations.rule, Ban)))
        order = OrderChanges(instance, scope, search.core, spare)
        self.of_order = self._searches([*order.by_type(), *order.across_types()])

    def _searches(self, corrections: Iterable[Correction]) -> list[AmountSearch]:
        decider = self.search.decider
        return [AmountSearch(correction, decider) for correction in corrections if correction.most > 0]

    def run(self) -> None:
        """Give every change its share of the time, in two rounds.

        The first round is short, so that a hard question does not keep the easy ones waiting.
        """
        search = self.search
        for least_seconds in (_QUICK_SECONDS, LEAST_SECONDS):
            waiting = self._undecided()
            for done, amount_search in enumerate(waiting):
                if amount_search in self._undecided():
                    amount_search.go_on(share(search.clock, len(waiting) - done, least_seconds))
                    search.explanation = replace(search.explanation, changes=self._changes())
        if not search.explanation.changes:
            rest = sorted(set(search.scope).difference(search.explanation.conflict))
            others = search.decider.attempt(with_rules(search.instance, rest), search.clock)
            search.explanation = replace(search.explanation, more_conflicts=others.refuted)
        search.explanation = replace(search.explanation, changes_complete=not self._undecided())

    def _undecided(self) -> list[AmountSearch]:
        """The searches that are still open. If removing a rule does not help, no loosening of it does."""
        searches = []
        for removal, loosenings, _ in self.by_rule:
            if removal.best or not removal.decided:
                searches += [removal, *loosenings]
        return [search for search in (*searches, *self.of_order) if not search.decided]

    def _changes(self) -> list[Remedy]:
        """The changes found so far, the smallest first.

        A rule's removal is offered only while no loosening is found, or for a ban.
        """
        searches = []
        for removal, loosenings, is_ban in self.by_rule:
            searches += loosenings
            if is_ban or not any(loosening.best for loosening in loosenings):
                searches.append(removal)
        remedies = [search.best for search in (*searches, *self.of_order) if search.best]
        distinct = {remedy.description: remedy for remedy in remedies}
        return sorted(distinct.values(), key=lambda remedy: remedy.amount)
