"""Which of the search, the bounds and the proofs runs where, and in what order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain

from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines import counting
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.engines.search.cache import compile_in_background, is_compiled
from satseq.engines.search.starting import AFFINITY, COMPILING
from satseq.lowering.classes import merged
from satseq.lowering.forms import Problem
from satseq.planning.explaining.reasons import reason_for
from satseq.planning.optimizing import jobs
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds.no_sequence import certify_hard_rules
from satseq.planning.optimizing.bounds.turns import Turns
from satseq.planning.optimizing.effort import Effort
from satseq.runtime.clock import Clock
from satseq.runtime.race import race
from satseq.runtime.task import Task
from satseq.runtime.threads import off_main_thread

# Pairs of (cars, clauses) up to which MaxSAT runs in the calling process, and in a worker.
_TINY = 8, 20_000
_SMALL = 120, 1_000_000
_MAXSAT_FIRST = 30  # cars up to which it goes before the long rounds of the bounds
# A single worker searches a little, then turns to the bounds, and then searches on.
_FIRST_MOVES = 3_000_000
_HEAD_START = 0.25
_PROOF_SHARE = 0.4
_LONGEST_PLAN = 3600  # seconds that search shares out among the levels


class Plan:
    def __init__(self, problem: Problem, so_far: BestSoFar, clock: Clock, seed: int) -> None:
        self.problem, self.so_far, self.clock, self.seed = problem, so_far, clock, seed
        self.hard = merged(problem.with_forms([form for form in problem.forms if not form.level]))
        self.turns = Turns(problem, so_far, clock)

    def carry_out(self, workers: int, start: Sequence[str] | None) -> None:
        problem, so_far, clock = self.problem, self.so_far, self.clock
        so_far.begin(problem)
        self._conclude("counting", counting.run(problem))
        if so_far.settled:
            return
        line = None if start is None else problem.class_sequence(start)
        if self._within(*_TINY):
            report = partial(so_far.receive, problem, engine="maxsat")
            self._conclude("maxsat", off_main_thread(lambda: jobs.maxsat(problem, report=report)))
        elif workers > 1:
            self._run(self._side_by_side(line, workers), workers, clock)
        else:
            self._run(
                [*self._until_search_is_ready(), self._search(0, line, _FIRST_MOVES)],
                1,
                Clock(clock.remaining * _HEAD_START),
            )
            self._run(self._proofs(), 1, Clock(clock.remaining * _PROOF_SHARE))
            self._run([self._search(1, self._best_line(line))], 1, clock)

    def certify(self) -> None:
        """Look for the proofs that the work so far has not brought."""
        so_far, instance = self.so_far, self.so_far.instance
        if so_far.refutation:
            so_far.no_sequence = certify_hard_rules(instance, self.hard, self.clock)
            return
        exhaustive = partial(jobs.exhaustive_proofs, instance, so_far.bounds)
        if self.problem.length <= _TINY[0]:
            exhaustive(report=partial(so_far.receive, self.problem, engine="bounds"))
        tasks = chain(self.turns.first(), [Task("proofs", exhaustive)], self.turns.for_the_certificate())
        self._run(tasks, 1, self.clock, until=lambda: so_far.certified)

    def _within(self, cars: int, clauses: int) -> bool:
        return self.problem.length <= cars and estimated_clauses(self.problem, Settings()) <= clauses

    def _search(self, lane: int, start: Sequence[int] | None, moves: int | None = None) -> Task:
        effort = Effort(min(self.clock.remaining, _LONGEST_PLAN), list(self.so_far.bounds), moves)
        return Task("search", partial(jobs.search, self.problem, start, self.seed + lane, effort), AFFINITY)

    def _best_line(self, start: Sequence[int] | None) -> Sequence[int] | None:
        best = self.so_far.best
        return (
            start
            if best is None or best.engine != "search"
            else self.problem.class_sequence(best.sequence or ())
        )

    def _until_search_is_ready(self) -> Iterator[Task]:
        if not is_compiled():
            compile_in_background()
            self.so_far.note("search", COMPILING)
            if not self.so_far.instance.lines:
                yield Task("dispatch", partial(jobs.dispatched, self.so_far.instance))

    def _side_by_side(self, start: Sequence[int] | None, workers: int) -> Iterator[Task]:
        yield from self._until_search_is_ready()
        yield self._search(0, start)
        yield from self._proofs()
        yield from (self._search(lane, self._best_line(start)) for lane in range(1, workers + 1))

    def _proofs(self) -> Iterator[Task]:
        """Bounds, and whether the hard rules can hold at all while no sequence has shown that they can."""
        schedule = Schedule(self.hard, Settings(), seed=self.seed)
        if self.so_far.best is None:
            yield schedule.flow(thorough=False)
        yield from self.turns.first()
        if self.so_far.best is None and schedule.formula_fits:
            yield schedule.sat()
        if self.problem.length > _MAXSAT_FIRST or not self._within(*_SMALL):
            yield from self.turns.further()
        if self._within(*_SMALL):
            yield Task("maxsat", partial(jobs.maxsat, self.problem))

    def _run(
        self, tasks: Iterable[Task], workers: int, clock: Clock, until: Callable[[], bool] | None = None
    ) -> None:
        """A task that fails costs only what it would have found."""
        until = until or (lambda: self.so_far.settled)
        if until():
            return
        with closing(race(tasks, workers, clock)) as events:
            for event in events:
                name = event.task.name
                if event.kind == "report":
                    self.so_far.receive(self.problem, event.value, name)
                elif event.kind != "done":
                    self.so_far.note(
                        name,
                        f"{name} {'crashed' if event.kind == 'crashed' else 'did not start'}: {event.value}",
                    )
                elif name == "bounds":
                    self.turns.take(*event.value)
                elif name == "dispatch":
                    self.so_far.offer(event.value, name)
                elif event.value is not None:
                    self._conclude(name, event.value)
                    if name == "sat" and event.value.sequence is not None:
                        self.so_far.offer(self.hard.type_names(event.value.sequence), name)
                if until():
                    return

    def _conclude(self, engine: str, outcome: Outcome) -> None:
        if outcome.status == "infeasible":
            self.so_far.refutation = engine, reason_for(self.so_far.instance, self.hard, outcome)
