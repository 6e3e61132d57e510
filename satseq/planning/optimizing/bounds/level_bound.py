"""The steps found for one level, the bound that they add up to, and the time that is left in this round."""

import time
from collections.abc import Sequence
from dataclasses import replace

from satseq.engines.flow.pricing import DualBound
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing.bounds.proofs import Prover
from satseq.planning.optimizing.bounds.request import BoundRequest
from satseq.planning.optimizing.bounds.single_values import SingleValues
from satseq.planning.optimizing.bounds.subproblems import LevelRules, Subproblem
from satseq.planning.optimizing.messages import Bound
from satseq.runtime.task import Report


def added_up(steps: Sequence[BoundStep]) -> BoundStep:
    """Add up steps that count no rule twice.

    They are chosen greedily, once by their bound and once by their bound per rule. The better sum is kept.
    """
    useful = [step for step in steps if step.bound > 0 and step.only is None]
    by_bound = sorted(useful, key=lambda step: -step.bound)
    by_share = sorted(useful, key=lambda step: -step.bound / len(step.costs))
    chosen = max(_disjoint(by_bound), _disjoint(by_share), key=lambda part: sum(step.bound for step in part))
    if len(chosen) == 1:
        return chosen[0]
    return BoundStep(
        bound=sum(step.bound for step in chosen),
        costs=tuple(rule for step in chosen for rule in step.costs),
        uses=tuple((1, step) for step in chosen),
    )


def _disjoint(steps: Sequence[BoundStep]) -> list[BoundStep]:
    """Take each step, in this order, that counts no rule of a step already taken."""
    chosen = []
    counted: set[int] = set()
    for step in steps:
        if counted.isdisjoint(step.costs):
            chosen.append(step)
            counted.update(step.costs)
    return chosen


class LevelBound:
    """Adds up one level's steps, reports the sum as it rises, and keeps the round's time.

    Times are processor seconds, so that a busy machine gets the same bounds, only later.
    """

    def __init__(self, request: BoundRequest, seconds: float, report: Report) -> None:
        self.request = request
        self.findings = request.findings
        self._report = report
        self._deadline = time.process_time() + min(seconds, request.seconds)
        self.patience = request.patience
        self._rose_at = time.process_time() - self.findings.idle
        self.rules = LevelRules(request.problem, request.level, request.given)
        self.single_values = list(SingleValues.of(self.rules))
        self._total = added_up(self.findings.steps)
        self._reported = self.value
        self._prover = Prover(request.instance, request.level, request.given) if request.instance else None

    @property
    def value(self) -> int:
        return self._total.bound

    @property
    def idle(self) -> float:
        """The time since the bound last rose."""
        return time.process_time() - self._rose_at

    @property
    def is_done(self) -> bool:
        """Whether the bound has met a known cost, or has not risen for too long."""
        return self.value == self.request.known or self.idle > self.patience

    @property
    def remaining(self) -> float:
        """The time in which new subproblems may be begun."""
        return 0 if self.is_done else max(self._deadline - time.process_time(), 0)

    def add(self, *steps: BoundStep, final: bool = True) -> None:
        """Add steps to the findings, and report the sum if it has risen.

        Checking takes time, so with a prover the sum is reported only after a `final` step.
        """
        self.findings.steps += steps
        if steps and (total := added_up(self.findings.steps)).bound > self.value:
            self._total, self._rose_at = total, time.process_time()
        if self.value > self._reported and (final or not self._prover):
            self._report_total()

    def _report_total(self) -> None:
        self._reported = self.value
        began = time.process_time()
        proof = self._total if self._prover and self._prover.accepts(self._total) else None
        checking = time.process_time() - began  # not charged, so that a certificate weakens no bound
        self._deadline += checking
        self._rose_at += checking
        self._report(Bound(self.request.level, self.value, self.request.given, proof))

    def with_lemmas(self, subproblem: Subproblem) -> Subproblem:
        """The subproblem with the best bounds on the single values of its first change rule, if any."""
        for values in self.single_values:
            if values.form.rule in subproblem.rules:
                return replace(subproblem, lemmas=values.best(self.findings.steps))
        return replace(subproblem, lemmas=[])

    def strongest(self, rules: set[int], only: str | None = None) -> BoundStep | None:
        """The best step by prices that counts no other rules than these."""
        priced = (step for step in self.findings.steps if step.prices and not step.refutes)
        fitting = (step for step in priced if step.only == only and rules.issuperset(step.costs))
        return max(fitting, key=lambda step: (step.bound, len(step.costs) + len(step.keeps)), default=None)

    def price(self, subproblem: Subproblem, cells: int, only: str | None = None) -> DualBound | None:
        """Price the subproblem with `cells` of work, and add its bound. Earlier work is not repeated.

        `only` names the value, if the subproblem counts the changes to a single one.
        """
        key = only, frozenset(subproblem.rules), sum(lemma.bound for lemma in subproblem.lemmas)
        cells_spent, best = self.findings.priced.get(key, (-1, None))
        if cells_spent >= cells:
            return best
        best = None
        for dual in subproblem.improving_bounds(cells, self.strongest(set(subproblem.own), only)):
            rose = best is None or dual.bound > best.bound
            if best is None or dual.value > best.value:
                best = dual
            if rose:
                self.add(subproblem.step(best, only), final=False)
            if self.is_done:
                break
        self.add()  # reports what the steps above have held back
        self.findings.priced[key] = cells, best
        return best
