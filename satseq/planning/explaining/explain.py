"""`explain`: shrink the rules to a conflict, put its reason in words, and try single changes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from satseq.checking.certificates.produce import weights_task
from satseq.checking.result import checked_result
from satseq.compiler.settings import Settings
from satseq.engines.outcome import Outcome, undecided
from satseq.engines.schedule import Schedule
from satseq.lowering.timed import lowered
from satseq.model import fields
from satseq.model.certificates import WeightCertificate
from satseq.model.instance import Instance, require_instance
from satseq.planning.explaining.changes import Lever, levers
from satseq.planning.explaining.explanation import Explanation, Remedy
from satseq.planning.explaining.reasons import weights_in_words
from satseq.planning.solve import OUT_OF_TIME, decide
from satseq.runtime.clock import Clock, worker_count
from satseq.runtime.race import call

_LEAST_SECONDS = 3.0  # for one attempt; less would go to starting the engines
_BY_SEARCH = "No count of cars was found that shows it, but a complete search has ruled out every order."


def explain(
    instance: Instance,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    on_conflict: Callable[[Explanation], None] | None = None,
) -> Explanation:
    """Why there is no sequence, and what would help. At the time limit or on Ctrl-C, what is known so far.

    `on_conflict` is given the conflict and its reason before the slower search for changes begins.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    inquiry = _Inquiry(instance, clock, worker_count(workers), fields.whole(seed, "seed"), progress)
    try:
        if inquiry.find_conflict():
            if on_conflict:
                on_conflict(inquiry.found)
            inquiry.try_changes()
    except KeyboardInterrupt:
        inquiry.found = replace(inquiry.found, interrupted=True)
    return replace(inquiry.found, seconds=clock.elapsed)


class _Inquiry:
    """`found` is true at every moment, so that it can be handed out whenever the work stops."""

    def __init__(
        self,
        instance: Instance,
        clock: Clock,
        workers: int,
        seed: int,
        progress: Callable[[str], None] | None,
    ) -> None:
        self.instance, self.clock, self.workers, self.seed = instance, clock, workers, seed
        self.tell = progress or (lambda _: None)
        self.found = Explanation(instance=instance, status="unknown", reason="undecided when the run ended")
        self.weights: WeightCertificate | None = None

    def find_conflict(self) -> bool:
        outcome, sequence = self._decide(self.instance, self.clock)
        if outcome.status != "infeasible":
            reason = (
                "a sequence exists, so there is nothing to explain"
                if sequence is not None
                else outcome.reason
            )
            self.found = replace(self.found, status=outcome.status, sequence=sequence, reason=reason)
            return False
        self.found = replace(self.found, status="infeasible", changes_complete=False)
        self._narrow(range(len(self.instance.rules)), outcome)
        self._shrink_conflict()
        if self.weights is None:
            self._look_for_weights()
        return True

    def _decide(self, instance: Instance, clock: Clock) -> tuple[Outcome, list[str] | None]:
        problem = None if clock.expired else lowered(instance, clock)
        if problem is None:
            return undecided(OUT_OF_TIME), None
        engine, outcome = decide(Schedule(problem, Settings(), self.workers, self.seed), "auto", clock)
        if outcome.line is None:
            return outcome, None
        return outcome, checked_result(
            instance, problem.type_names(outcome.line), engine, strict=True
        ).sequence

    def _share(self, attempts: int) -> Clock:
        return Clock(min(self.clock.remaining, max(_LEAST_SECONDS, self.clock.remaining / attempts)))

    def _only(self, rules: Sequence[int]) -> Instance:
        return replace(self.instance, rules=[self.instance.rules[index] for index in rules], cars=())

    def _narrow(self, rules: Sequence[int], outcome: Outcome) -> None:
        """Record that `rules` conflict. The outcome's weights index into them, and may name fewer."""
        self.weights, reason = None, _BY_SEARCH
        if outcome.weights is not None:
            rules = [rules[index] for index in outcome.weights.rules]
            self.weights = replace(outcome.weights, rules=tuple(rules))
            reason = weights_in_words(self.instance, self.weights, outcome.heaviest)
        self.found = replace(self.found, conflict=list(rules), reason=reason)

    def _shrink_conflict(self) -> None:
        """Leave out blocks of rules, of halving size, wherever the rest still conflict."""
        size = len(self.found.conflict) // 2 if len(self.found.conflict) > 12 else 1
        proved = True
        while size:
            candidates = list(self.found.conflict)
            for start in range(0, len(candidates), size):
                block = set(candidates[start : start + size])
                rest = [index for index in self.found.conflict if index not in block]
                if self.clock.expired:
                    return
                if len(rest) < len(self.found.conflict):
                    self.tell(f"{len(self.found.conflict)} rules conflict; trying {len(rest)}")
                    outcome, _ = self._decide(self._only(rest), self._share(len(candidates) - start + 1))
                    proved &= size > 1 or outcome.status != "unknown"
                    if outcome.status == "infeasible":
                        self._narrow(rest, outcome)
            size //= 2
        self.found = replace(self.found, minimal=proved)

    def _look_for_weights(self) -> None:
        conflict, clock = self._only(self.found.conflict), self._share(4)
        problem = lowered(conflict, clock)
        if problem is not None and (outcome := call(weights_task(conflict, problem, undecided("")), clock)):
            self._narrow(self.found.conflict, outcome)

    def try_changes(self) -> None:
        candidates = levers(
            self.instance, self.found.conflict, self.weights.weights if self.weights else None
        )
        complete = True
        for done, lever in enumerate(candidates):
            remedy, decided = self._least_pull(lever, self._share(len(candidates) - done))
            complete &= decided
            if remedy:
                self.found = replace(
                    self.found, changes=sorted([*self.found.changes, remedy], key=lambda each: each.amount)
                )
        self.found = replace(self.found, changes_complete=complete)

    def _least_pull(self, lever: Lever, clock: Clock) -> tuple[Remedy | None, bool]:
        """Double the amount until it helps, then bisect. Also says whether every attempt was decided."""
        failed, failure_proved, decided = 0, True, True
        best: Remedy | None = None
        while failed + 1 < (best.amount if best else lever.most + 1):
            if clock.expired:
                return best, False
            amount = (failed + best.amount) // 2 if best else min(max(1, 2 * failed), lever.most)
            changed, description = lever.pulled(amount)
            self.tell(f"trying: {description}")
            attempt = Clock(min(clock.remaining, max(_LEAST_SECONDS, clock.remaining / 2)))
            outcome, sequence = self._decide(changed, attempt)
            if sequence is None:
                failed, failure_proved = amount, outcome.status == "infeasible"
                decided &= failure_proved
            else:
                best = Remedy(lever.kind, lever.subject, amount, description, False, changed, sequence)
        return best and replace(best, smallest=failure_proved), decided
