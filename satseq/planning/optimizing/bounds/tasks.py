"""Which level's bound is worked on next. Each round is a task, so each sees the latest costs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial

from satseq.engines.flow.rare_rules import suits_flows
from satseq.lowering.forms import Capacity, Problem
from satseq.model.instance import Instance
from satseq.planning.optimizing import tuning
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds.request import ROUNDS, BoundRequest, Findings
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report, Task

Topic = tuple[int, tuple[int, ...]]  # a level, and the costs that are given before it


class BoundTasks:
    """Hands out the rounds of work on the bounds, and keeps their findings from one round to the next.

    The generators are lazy, and go on where earlier calls have stopped. A task's value goes to `take`.

    `frugal` says that the bounds share their core with search, and so must give up sooner.
    """

    def __init__(self, problem: Problem, so_far: BestSoFar, clock: Clock, frugal: bool = False) -> None:
        self.problem, self.so_far, self.clock, self.frugal = problem, so_far, clock, frugal
        self._findings: dict[Topic, Findings] = {}
        self._rounds_begun: dict[Topic, int] = {}

    @cached_property
    def _levels(self) -> list[int]:
        """The levels that are worth bounding."""
        bounds = enumerate(self.so_far.bounds, 1)
        return [level for level, bound in bounds if bound or _is_worth_bounding(self.problem, level)]

    @property
    def is_hurried(self) -> bool:
        """Whether every second of bounding is one that search would miss."""
        is_short = self.clock.remaining < tuning.HURRIED_BELOW_SECONDS
        return self.frugal and is_short and len(self.problem.classes) > tuning.HURRIED_ABOVE_CLASSES

    def take(self, topic: Topic, findings: Findings) -> None:
        """Keep a finished round's findings, which may say that no further round would help."""
        self._findings[topic] = findings
        self._rounds_begun[topic] = max(self._rounds_begun[topic], findings.rounds)

    def first(self) -> Iterator[Task]:
        """A short round for each level, assuming that the leading levels without a bound cost nothing."""
        for level in self._levels:
            earlier = self.so_far.bounds[: level - 1]
            zeros = next((index for index, bound in enumerate(earlier) if bound), len(earlier))
            if (topic := (level, (0,) * zeros)) not in self._rounds_begun:
                yield self._task(topic)

    def of_level(self, level: int) -> Iterator[Task]:
        """A short round for one level, given that the earlier ones meet their bounds."""
        if level in self._levels:
            yield self._task((level, tuple(self.so_far.bounds[: level - 1])))

    def further(self) -> Iterator[Task]:
        """Longer rounds for the first level that is not settled, until it has nothing more to gain."""
        while topics := self._open_topics(self.so_far.bounds):
            # The topic with the fewest rounds goes first, and among those the latest level.
            yield self._task(min(topics, key=lambda topic: (self._rounds_begun.get(topic, 0), -topic[0])))
        if self._first_level_may_cost():  # the rounds that took it to cost nothing may then be of no use
            for level in self._levels:
                if (level, ()) not in self._rounds_begun:
                    yield self._task((level, ()))

    def _first_level_may_cost(self) -> bool:
        """Whether no sequence is known, or the best one costs something on a first level whose bound is 0."""
        best = self.so_far.best
        if best is None:
            return True
        first_cost = best.costs[0] if best.costs else 0
        return self.so_far.bounds[0] == 0 and first_cost > 0

    def for_the_certificate(self) -> Iterator[Task]:
        """Tasks for the bounds that were found without a proof."""
        yield from self.first()
        yield Task("proofs", partial(_exhaustive_proofs, self.so_far.instance, self.so_far.bounds))
        for level, bound in enumerate(self.so_far.bounds, 1):
            topic = level, tuple(self.so_far.bounds[: level - 1])
            while (
                self.so_far.certificate().bounds[level - 1] < bound
                and self._rounds_begun.get(topic, 0) < ROUNDS
            ):
                yield self._task(topic)

    def _open_topics(self, bounds: Sequence[int]) -> list[Topic]:
        """The topics with a gap and a round left, up to the first such level whose bound is above 0."""
        topics = []
        for level in self._levels:
            given = tuple(bounds[: level - 1])
            if self._known_cost(level, given) != bounds[level - 1]:
                topics.append((level, given))
                if bounds[level - 1]:
                    break
        return [topic for topic in topics if self._rounds_begun.get(topic, 0) < self._rounds_for(topic)]

    def _rounds_for(self, topic: Topic) -> int:
        """How many rounds the topic deserves in the time that is left."""
        if self.is_hurried:
            return 1
        _, given = topic
        if any(given):  # a level after one that costs something matters less than search does
            return ROUNDS - 1 if self.clock.remaining > tuning.AMPLE_SECONDS else 1
        return ROUNDS

    def _known_cost(self, level: int, given: tuple[int, ...]) -> int | None:
        """The level's cost in the best sequence, if that sequence's costs start as `given`."""
        best = self.so_far.best
        if best is None or not best.costs or tuple(best.costs[: len(given)]) != given:
            return None
        return best.costs[level - 1]

    def _task(self, topic: Topic) -> Task:
        """Make the topic's next round, and count it as begun."""
        number = self._rounds_begun.get(topic, 0)
        self._rounds_begun[topic] = number + 1
        patience_share = tuning.FRUGAL_BOUND_PATIENCE_SHARE if self.frugal else tuning.BOUND_PATIENCE_SHARE
        request = BoundRequest(
            self.problem,
            *topic,
            known=self._known_cost(*topic),
            findings=replace(self._findings.get(topic, Findings()), rounds=number),
            instance=self.so_far.instance if self.so_far.certifying else None,
            seconds=self.clock.remaining,
            patience=self.clock.remaining * patience_share,
        )
        return Task("bounds", partial(_round, request))


def _is_worth_bounding(problem: Problem, level: int) -> bool:
    """Whether products can say anything of the level. Of rare rules and loose capacities they cannot."""
    forms = [form for form in problem.forms if form.level == level]
    has_other_forms = any(not isinstance(form, Capacity) for form in forms)
    return bool(forms) and (has_other_forms or suits_flows(problem.with_forms(forms)))


def _round(request: BoundRequest, *, report: Report) -> tuple[Topic, Findings]:
    from satseq.planning.optimizing.bounds.rounds import run  # only the worker needs HiGHS

    run(request, report)
    return (request.level, request.given), request.findings


def _exhaustive_proofs(instance: Instance, bounds: Sequence[int], *, report: Report) -> None:
    from satseq.planning.optimizing.bounds.proofs import prove_exhaustively

    prove_exhaustively(instance, bounds, report)
