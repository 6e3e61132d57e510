"""`explain`: shrink the rules to a conflict, put its reason in words, and try single changes."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.model.rules import Ban
from satseq.planning.explaining.conflicts import LEAST_SECONDS, ConflictSearch, Solver, share
from satseq.planning.explaining.explanation import Explanation, Remedy
from satseq.planning.explaining.levers import Lever, only
from satseq.planning.explaining.loosening import RuleChanges
from satseq.planning.explaining.recounting import OrderChanges
from satseq.planning.explaining.remedies import Pull
from satseq.runtime.clock import Clock, worker_count

_QUICK_SECONDS = 1.0


def explain(
    instance: Instance,
    *,
    hard_only: bool = False,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    on_conflict: Callable[[Explanation], None] | None = None,
) -> Explanation:
    """Why there is no sequence, and what would help. At the time limit or on Ctrl-C, what is known so far.

    A conflict among the hard rules is preferred, then one among the earlier priorities. `hard_only` leaves
    the soft rules out. `on_conflict` is given the conflict and its reason before the slower search for
    changes begins.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    solver = Solver(worker_count(workers), fields.whole(seed, "seed"), progress or (lambda _: None))
    search = ConflictSearch(instance, fields.flag(hard_only, "hard_only"), solver, clock)
    try:
        if search.run():
            if on_conflict:
                on_conflict(search.found)
            _ChangeSearch(search).run()
    except KeyboardInterrupt:
        search.found = replace(search.found, interrupted=True)
    return replace(search.found, seconds=clock.elapsed)


class _ChangeSearch:
    """Adds each change to the explanation as soon as it is found."""

    def __init__(self, search: ConflictSearch) -> None:
        self.search = search
        instance, scope = search.instance, search.scope
        order = OrderChanges(instance, scope, search.grounds)
        self.by_rule: list[tuple[Pull, list[Pull], bool]] = []
        for index in search.found.conflict:
            changes = RuleChanges(instance, scope, index)
            (removal,), loosenings = self._pulls([changes.removal()]), self._pulls(changes.loosenings())
            self.by_rule.append((removal, loosenings, isinstance(changes.rule, Ban)))
        self.of_order = self._pulls([*order.by_type(), *order.across_types()])

    def _pulls(self, levers: Iterable[Lever]) -> list[Pull]:
        return [Pull(lever, self.search.solver) for lever in levers if lever.most > 0]

    def run(self) -> None:
        """A quick round lets no hard question keep the easy ones waiting."""
        search = self.search
        for least_seconds in (_QUICK_SECONDS, LEAST_SECONDS):
            waiting = self._undecided()
            for done, pull in enumerate(waiting):
                if pull in self._undecided():
                    pull.go_on(share(search.clock, len(waiting) - done, least_seconds))
                    search.found = replace(search.found, changes=self._changes())
        if not search.found.changes:
            rest = sorted(set(search.scope).difference(search.found.conflict))
            others = search.solver.attempt(only(search.instance, rest), search.clock)
            search.found = replace(search.found, more_conflicts=others.refuted)
        search.found = replace(search.found, changes_complete=not self._undecided())

    def _undecided(self) -> list[Pull]:
        """If removing a rule does not help, no loosening does."""
        pulls = []
        for removal, loosenings, _ in self.by_rule:
            if removal.best or not removal.decided:
                pulls += [removal, *loosenings]
        return [pull for pull in (*pulls, *self.of_order) if not pull.decided]

    def _changes(self) -> list[Remedy]:
        """A rule's removal is offered only while no loosening is found, or for a ban."""
        pulls = []
        for removal, loosenings, always in self.by_rule:
            pulls += loosenings + [removal] * (always or not any(pull.best for pull in loosenings))
        distinct = {pull.best.description: pull.best for pull in (*pulls, *self.of_order) if pull.best}
        return sorted(distinct.values(), key=lambda each: each.amount)
