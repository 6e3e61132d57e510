"""Which of the search, the bounds and the proofs runs where, and in what order.

The workers' entry points import their methods late, so that the calling process stays light.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial

from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines import counting
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.engines.search import loading
from satseq.lowering.classes import merged
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds.tasks import BoundTasks
from satseq.planning.optimizing.effort import Effort
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.clock import Clock
from satseq.runtime.race import race
from satseq.runtime.task import Report, Task
from satseq.runtime.threads import off_main_thread

# Pairs of (cars, clauses) up to which MaxSAT runs in the calling process, and in a worker.
_TINY = 8, 20_000
_SMALL = 120, 1_000_000
_MAXSAT_FIRST = 30  # cars up to which it goes before the long rounds of the bounds
# A single worker searches a little, then turns to the bounds, and then searches on.
_FIRST_WORK = 1_000_000
_HEAD_START = 0.25
_PROOF_SHARE = 0.4
_DISPATCH_SHARE = 0.3
_LONGEST_SEARCH = 3600  # seconds that search shares out among the levels


class Portfolio:
    def __init__(self, problem: Problem, so_far: BestSoFar, clock: Clock, seed: int, workers: int) -> None:
        self.problem, self.so_far, self.clock, self.seed, self.workers = problem, so_far, clock, seed, workers
        self.hard = merged(problem.with_forms([form for form in problem.forms if not form.level]))
        self.bounds = BoundTasks(problem, so_far, clock, frugal=workers == 1)

    def carry_out(self, start: Sequence[str] | None) -> None:
        problem, so_far, clock = self.problem, self.so_far, self.clock
        so_far.begin(problem)
        self._conclude("counting", counting.run(problem, clock))
        if so_far.settled:
            return
        if self._within(*_TINY):
            report = partial(so_far.receive, problem, engine="maxsat")
            self._conclude("maxsat", off_main_thread(lambda: _maxsat(problem, report=report)))
            return
        loading.warn_if_slow()
        classes = None if start is None else problem.class_sequence(start)
        if self.workers > 1:
            self._run(self._side_by_side(classes), self.workers, clock)
        else:
            self._run([self._search(0, classes, _FIRST_WORK)], 1, Clock(clock.remaining * _HEAD_START))
            self._run(self._proofs(), 1, Clock(clock.remaining * _PROOF_SHARE))
            self._run([self._search(1, self._best_sequence(classes))], 1, clock)

    def certify(self) -> None:
        """Look for the proofs that the work so far has not brought."""
        from satseq.planning.certifying.produce import certify_hard_rules
        from satseq.planning.optimizing.bounds.proofs import prove_exhaustively

        so_far, instance = self.so_far, self.so_far.instance
        if so_far.refutation:
            so_far.no_sequence = certify_hard_rules(instance, self.hard, self.clock)
            return
        if self.problem.length <= _TINY[0]:
            prove_exhaustively(
                instance, so_far.bounds, partial(so_far.receive, self.problem, engine="bounds")
            )
        self._run(self.bounds.for_the_certificate(), 1, self.clock, until=lambda: so_far.certified)

    def _within(self, cars: int, clauses: int) -> bool:
        return self.problem.length <= cars and estimated_clauses(self.problem, Settings()) <= clauses

    def _search(self, lane: int, start: Sequence[int] | None, work: int | None = None) -> Task:
        effort = Effort(min(self.clock.remaining, _LONGEST_SEARCH), list(self.so_far.bounds), work)
        return Task(
            "search", partial(_improve, self.problem, start, self.seed + lane, effort), affinity="search"
        )

    def _best_sequence(self, start: Sequence[int] | None) -> Sequence[int] | None:
        best = self.so_far.best
        if best is None or best.engine == "start":
            return start
        return self.problem.class_sequence(best.sequence or ())

    def _side_by_side(self, start: Sequence[int] | None) -> Iterator[Task]:
        yield self._search(0, start)
        yield from self._proofs()
        yield from (self._search(lane, self._best_sequence(start)) for lane in range(1, self.workers + 1))

    def _proofs(self) -> Iterator[Task]:
        """Bounds, and whether the hard rules can hold at all while no sequence has shown that they can."""
        schedule = Schedule(self.hard, Settings(), seed=self.seed)
        seconds = self.clock.remaining * _DISPATCH_SHARE
        yield Task("dispatch", partial(_dispatch, self.so_far.instance, self.problem, seconds))
        if self.so_far.best is None:
            yield schedule.flow(thorough=False)
        yield from self.bounds.first()
        if self.so_far.best is None and schedule.formula_fits:
            yield schedule.sat()
        if self.problem.length > _MAXSAT_FIRST or not self._within(*_SMALL):
            yield from self.bounds.further()
        if self._within(*_SMALL):
            yield Task("maxsat", partial(_maxsat, self.problem))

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
                    failure = "crashed" if event.kind == "crashed" else "did not start"
                    self.so_far.note(name, f"{name} {failure}: {event.value}")
                elif name == "bounds":
                    self.bounds.take(*event.value)
                elif event.value is not None:
                    self._conclude(name, event.value)
                    if name == "sat" and event.value.sequence is not None:
                        self.so_far.offer(self.hard.type_names(event.value.sequence), name)
                if until():
                    return

    def _conclude(self, engine: str, outcome: Outcome) -> None:
        if outcome.status == "infeasible":
            from satseq.planning.explaining.reasons import reason_for

            self.so_far.refutation = engine, reason_for(self.so_far.instance, self.hard, outcome)


def _improve(
    problem: Problem, start: Sequence[int] | None, seed: int, effort: Effort, *, report: Report
) -> None:
    from satseq.planning.optimizing.improving import improve

    improve(problem, start, seed, effort, report)


def _dispatch(instance: Instance, problem: Problem, seconds: float, *, report: Report) -> None:
    from satseq.planning.dispatching.greedy import dispatched

    report(Candidate(dispatched(instance, problem, Clock(seconds))))


def _maxsat(problem: Problem, *, report: Report) -> Outcome:
    from satseq.planning.optimizing.maxsat import run

    return run(problem, report)
