"""The steps found in one round, the bound that they add up to, and the time that is left."""

import time
from dataclasses import replace

from satseq.engines.flow.pricing import Priced
from satseq.model.bound_certificate import BoundStep
from satseq.planning.optimizing.bounds.changes import Entries
from satseq.planning.optimizing.bounds.groups import Group, Rules
from satseq.planning.optimizing.bounds.packing import packed
from satseq.planning.optimizing.bounds.proofs import Prover
from satseq.planning.optimizing.bounds.question import Question
from satseq.planning.optimizing.messages import Bound
from satseq.runtime.task import Report


class Ledger:
    """Time is the processor's, so that a busy machine gets the same bounds, only later."""

    def __init__(self, question: Question, seconds: float, report: Report) -> None:
        self.question, self.findings, self._report = question, question.findings, report
        self._deadline = time.process_time() + min(seconds, question.seconds)
        self.rules = Rules(question.problem, question.level, question.given)
        self.entries = list(Entries.of(self.rules))
        self.bound = packed(self.findings.steps).bound
        self._prover = question.instance and Prover(question.instance, question.level, question.given)

    @property
    def remaining(self) -> float:
        """No time is left once the bound has met a known cost."""
        return 0 if self.bound == self.question.known else max(self._deadline - time.process_time(), 0)

    def add(self, *steps: BoundStep) -> None:
        self.findings.steps += steps
        if (total := packed(self.findings.steps)).bound > self.bound:
            self.bound = total.bound
            proof = total if self._prover and self._prover.accepts(total) else None
            self._report(Bound(self.question.level, total.bound, self.question.given, proof))

    def with_lemmas(self, group: Group) -> Group:
        own = (each.best(self.findings.steps) for each in self.entries if each.form.rule in group.rules)
        return replace(group, lemmas=next(own, []))

    def strongest(self, rules: set[int], only: str | None = None) -> BoundStep | None:
        """The best step by prices that counts no other rules than these."""
        priced = (step for step in self.findings.steps if step.prices and not step.refutes)
        own = (step for step in priced if step.only == only and rules.issuperset(step.costs))
        return max(own, key=lambda step: (step.bound, len(step.costs) + len(step.keeps)), default=None)

    def price(self, group: Group, cells: int, only: str | None = None) -> Priced | None:
        """Add the group's bound, after so much pricing. Work that has been done is not repeated."""
        key = only, frozenset(group.rules), sum(lemma.bound for lemma in group.lemmas)
        done, best = self.findings.priced.get(key, (-1, None))
        if done >= cells:
            return best
        best = None
        for each in group.rising(cells, self.strongest(set(group.own), only)):
            rose = best is None or each.bound > best.bound
            best = each if best is None or each.value > best.value else best
            if rose and not self._prover:  # with a prover, only the last is worth checking
                self.add(group.step(best, only))
            if not only and best.bound + group.offset == self.question.known:
                break
        if best and self._prover:
            self.add(group.step(best, only))
        self.findings.priced[key] = cells, best
        return best
