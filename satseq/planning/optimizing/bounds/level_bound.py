"""The steps found for one level, the bound that they add up to, and the time that is left in this round."""

import time
from dataclasses import replace

from satseq.engines.flow.pricing import DualBound
from satseq.model.bound_certificate import BoundStep
from satseq.planning.optimizing.bounds.packing import packed
from satseq.planning.optimizing.bounds.proofs import Prover
from satseq.planning.optimizing.bounds.request import BoundRequest
from satseq.planning.optimizing.bounds.single_values import SingleValues
from satseq.planning.optimizing.bounds.subproblems import LevelRules, Subproblem
from satseq.planning.optimizing.messages import Bound
from satseq.runtime.task import Report


class LevelBound:
    """Times are processor seconds, so that a busy machine gets the same bounds, only later."""

    def __init__(self, request: BoundRequest, seconds: float, report: Report) -> None:
        self.request, self.findings, self._report = request, request.findings, report
        self._deadline = time.process_time() + min(seconds, request.seconds)
        self.rules = LevelRules(request.problem, request.level, request.given)
        self.entries = list(SingleValues.of(self.rules))
        self.value = packed(self.findings.steps).bound
        self._prover = request.instance and Prover(request.instance, request.level, request.given)

    @property
    def remaining(self) -> float:
        """No time is left once the bound has met a known cost."""
        return 0 if self.value == self.request.known else max(self._deadline - time.process_time(), 0)

    def add(self, *steps: BoundStep) -> None:
        self.findings.steps += steps
        if (total := packed(self.findings.steps)).bound > self.value:
            self.value = total.bound
            proof = total if self._prover and self._prover.accepts(total) else None
            self._report(Bound(self.request.level, total.bound, self.request.given, proof))

    def with_lemmas(self, subproblem: Subproblem) -> Subproblem:
        own = (each.best(self.findings.steps) for each in self.entries if each.form.rule in subproblem.rules)
        return replace(subproblem, lemmas=next(own, []))

    def strongest(self, rules: set[int], only: str | None = None) -> BoundStep | None:
        """The best step by prices that counts no other rules than these."""
        priced = (step for step in self.findings.steps if step.prices and not step.refutes)
        own = (step for step in priced if step.only == only and rules.issuperset(step.costs))
        return max(own, key=lambda step: (step.bound, len(step.costs) + len(step.keeps)), default=None)

    def price(self, subproblem: Subproblem, cells: int, only: str | None = None) -> DualBound | None:
        """Add the subproblem's bound, after so much pricing. Work that has been done is not repeated."""
        key = only, frozenset(subproblem.rules), sum(lemma.bound for lemma in subproblem.lemmas)
        done, best = self.findings.priced.get(key, (-1, None))
        if done >= cells:
            return best
        best = None
        for each in subproblem.improving_bounds(cells, self.strongest(set(subproblem.own), only)):
            rose = best is None or each.bound > best.bound
            best = each if best is None or each.value > best.value else best
            if rose and not self._prover:  # with a prover, only the last is worth checking
                self.add(subproblem.step(best, only))
            if not only and best.bound + subproblem.offset == self.request.known:
                break
        if best and self._prover:
            self.add(subproblem.step(best, only))
        self.findings.priced[key] = cells, best
        return best
