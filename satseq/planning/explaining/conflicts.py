"""Find a minimal set of rules that cannot hold together, among the most important ones.

This is deletion-based extraction of a minimal unsatisfiable subset, with whole rules in place of clauses:
a rule is left out for good if the others still conflict. Each refutation's core may drop further rules.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from satseq.compiler.settings import Settings
from satseq.engines.outcome import Outcome, undecided
from satseq.engines.schedule import Schedule
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower_in_time
from satseq.model.instance import Instance
from satseq.model.rules import Change, Rule
from satseq.planning.certifying.produce import weights_task
from satseq.planning.deciding import OUT_OF_TIME, decide
from satseq.planning.explaining.cores import Core, core_of
from satseq.planning.explaining.explanation import Explanation
from satseq.planning.explaining.reasons import Wording
from satseq.result import checked_result
from satseq.runtime.clock import Clock
from satseq.runtime.race import call

LEAST_SECONDS = 3.0  # for one attempt; less would go to starting the engines
_FEW_RULES = 12  # up to so many are left out one by one; blocks of more save attempts only if most can go
_BY_SEARCH = "no count of cars was found that shows it, but a complete search has ruled out every order"


@dataclass(frozen=True)
class Attempt:
    """What came of deciding one instance. `problem` is None if there was no time to lower it."""

    outcome: Outcome
    problem: Problem | None = None
    sequence: list[str] | None = None

    @property
    def refuted(self) -> bool:
        return self.outcome.status == "infeasible"


@dataclass(frozen=True)
class Decider:
    """Decides the variants of an instance, and reports progress through `tell`."""

    workers: int
    seed: int
    tell: Callable[[str], None]

    def attempt(self, instance: Instance, clock: Clock) -> Attempt:
        """Decide whether all the instance's rules can hold. Any sequence is checked."""
        problem = None if clock.expired else lower_in_time(instance, clock)
        if problem is None:
            return Attempt(undecided(OUT_OF_TIME))
        engine, outcome = decide(Schedule(problem, Settings(), self.workers, self.seed), "auto", clock)
        if outcome.sequence is None:
            return Attempt(outcome, problem)
        result = checked_result(instance, problem.type_names(outcome.sequence), engine, strict=True)
        return Attempt(outcome, problem, result.sequence)


def with_rules(instance: Instance, indices: Sequence[int]) -> Instance:
    """The instance with just these of `all_rules`, in order."""
    count = len(instance.rules)
    if len(indices) == len(instance.all_rules):
        return instance
    limited = {instance.all_rules[index].line for index in indices if index >= count}
    lines = [line if line.name in limited else replace(line, builds=None) for line in instance.lines]
    rules = [instance.rules[index] for index in indices if index < count]
    return replace(instance, rules=rules, lines=lines, cars=())


def share(clock: Clock, attempts: int, least: float = LEAST_SECONDS) -> Clock:
    """An equal share of the time for the first of so many attempts, but `least` seconds if they are left."""
    return Clock(min(clock.remaining, max(least, clock.remaining / attempts)))


class Rank(NamedTuple):
    """How much a rule matters. The most important rules sort first."""

    is_soft: bool
    priority: int
    is_change: bool  # a soft change rule is seldom meant to hold, so it is last in its priority


def rank(rule: Rule) -> Rank:
    if rule.hard:
        return Rank(is_soft=False, priority=0, is_change=False)
    return Rank(is_soft=True, priority=rule.priority, is_change=isinstance(rule, Change))


class ConflictSearch:
    """Shrinks the rules to a conflict, and keeps the explanation up to date on the way.

    `explanation` is true at every moment, so that it can be handed out whenever the work stops. `scope` holds
    the rules as important as the conflict's, or more.
    """

    def __init__(self, instance: Instance, hard_only: bool, decider: Decider, clock: Clock) -> None:
        self.instance, self.decider, self.clock = instance, decider, clock
        self.ranks = [rank(rule) for rule in instance.all_rules]
        self.scope = [index for index, rule in enumerate(instance.all_rules) if rule.hard or not hard_only]
        self.core = Core(())
        self.explanation = Explanation(
            instance=instance, status="unknown", reason="undecided when the run ended"
        )
        self._set_scope(self.scope)

    def run(self) -> bool:
        """Find a conflict and its reason. Returns whether there is one."""
        whole = self.decider.attempt(with_rules(self.instance, self.scope), self.clock)
        if not whole.refuted:
            kept = " that keeps the hard rules" if self.explanation.left_out else ""
            exists = f"a sequence{kept} exists, so there is nothing to explain"
            reason = whole.outcome.reason if whole.sequence is None else exists
            self.explanation = replace(
                self.explanation, status=whole.outcome.status, sequence=whole.sequence, reason=reason
            )
            return False
        self.explanation = replace(self.explanation, status="infeasible", changes_complete=False)
        self._narrow(self.scope, whole)
        self._prefer_important_rules()
        self._shrink()
        if self.core.shortage is None and self.core.weighed is None:
            self._look_for_weights()
        return True

    def _set_scope(self, scope: list[int]) -> None:
        self.scope = scope
        self.explanation = replace(
            self.explanation, left_out=sorted(set(range(len(self.ranks))).difference(scope))
        )

    def _narrow(self, rules: Sequence[int], attempt: Attempt) -> None:
        """Record that `rules` conflict. The refutation may need fewer."""
        assert attempt.problem is not None
        forms = [replace(form, rule=rules[form.rule]) for form in attempt.problem.forms]
        self.core = core_of(
            self.instance, attempt.problem.with_forms(forms), _renumbered(attempt.outcome, rules)
        )
        sentence = Wording(self.instance, self.core, titled=False).sentence() or _BY_SEARCH
        reason = f"{sentence[0].upper()}{sentence[1:]}."
        self.explanation = replace(self.explanation, conflict=list(self.core.rules), reason=reason)

    def _prefer_important_rules(self) -> None:
        """Take in rank after rank, from the hard rules on, until they conflict."""
        last = max(self.ranks[index] for index in self.explanation.conflict)
        earlier = sorted({self.ranks[index] for index in self.scope if self.ranks[index] < last})
        has_hard_rules = not all(limit.is_soft for limit in [*earlier, last])
        hard_rules_hold = not has_hard_rules
        for done, limit in enumerate(earlier):
            rules = [index for index in self.scope if self.ranks[index] <= limit]
            self.decider.tell(f"trying the {len(rules)} most important rules")
            clock = share(self.clock, len(earlier) - done + 2)  # two shares are kept for the later steps
            attempt = self.decider.attempt(with_rules(self.instance, rules), clock)
            if attempt.sequence is not None:
                hard_rules_hold = True
            if attempt.refuted:
                self._narrow(rules, attempt)
                break
        last = max(self.ranks[index] for index in self.explanation.conflict)
        self._set_scope([index for index in self.scope if self.ranks[index] <= last])
        self.explanation = replace(self.explanation, goals_only=hard_rules_hold)

    def _shrink(self) -> None:
        """Leave out blocks of halving size, the least important rules first, wherever the rest conflict."""
        size = len(self.explanation.conflict) // 2 if len(self.explanation.conflict) > _FEW_RULES else 1
        is_minimal = True
        while size:
            candidates = sorted(self.explanation.conflict, key=lambda index: self.ranks[index], reverse=True)
            for start in range(0, len(candidates), size):
                block = set(candidates[start : start + size])
                rest = [index for index in self.explanation.conflict if index not in block]
                if rest and self.clock.expired:
                    return
                if 0 < len(rest) < len(self.explanation.conflict):
                    self.decider.tell(f"{len(self.explanation.conflict)} rules conflict; trying {len(rest)}")
                    clock = share(self.clock, len(candidates) - start + 1)
                    attempt = self.decider.attempt(with_rules(self.instance, rest), clock)
                    if size == 1 and attempt.outcome.status == "unknown":
                        is_minimal = False
                    if attempt.refuted:
                        self._narrow(rest, attempt)
            size //= 2
        self.explanation = replace(self.explanation, minimal=is_minimal)

    def _look_for_weights(self) -> None:
        """Try for weights on the types that show the conflict, when only a search has shown it so far."""
        conflict = with_rules(self.instance, self.explanation.conflict)
        clock = share(self.clock, attempts=4)
        problem = lower_in_time(conflict, clock)
        if problem is None:
            return
        if outcome := call(weights_task(conflict, problem, undecided("")), clock):
            self._narrow(self.explanation.conflict, Attempt(outcome, problem))


def _renumbered(outcome: Outcome, rules: Sequence[int]) -> Outcome:
    """The outcome for a part with just these rules, in the rule numbers of the whole instance."""
    weights, argument = outcome.weights, outcome.argument
    if weights is not None:
        weights = replace(weights, rules=tuple(rules[index] for index in weights.rules))
    if argument is not None:
        argument = replace(
            argument, claims=[claim._replace(rule=rules[claim.rule]) for claim in argument.claims]
        )
    return replace(outcome, weights=weights, argument=argument)
