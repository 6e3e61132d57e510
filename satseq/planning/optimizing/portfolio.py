"""Which of the search, the bounds and the proofs runs where, and in what order.

The workers' entry points import their methods late, so that the calling process stays light.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, islice

from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines.in_process import by_counting
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.engines.search import loading
from satseq.lowering.classes import merged
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds.tasks import BoundTasks
from satseq.planning.optimizing.messages import Candidate, Turn, TurnResult
from satseq.planning.optimizing.turns import SearchTurns
from satseq.runtime.clock import Clock
from satseq.runtime.race import race
from satseq.runtime.task import Report, Task
from satseq.runtime.threads import off_main_thread

# Pairs of (cars, clauses) up to which MaxSAT runs in the calling process, and in a worker.
_TINY = 8, 20_000
_SMALL = 120, 1_000_000
_MAXSAT_FIRST = 30  # cars up to which it goes before the long rounds of the bounds
# A single worker's search before the proofs: its turns, and the most of the time.
_FIRST_TURNS, _FIRST_SHARE = 4, 0.25
_PROOF_SHARE = 0.4
_HURRIED_PROOF_SHARE = 0.25  # for each level
_DISPATCH_SHARE = 0.3


class Portfolio:
    def __init__(
        self,
        problem: Problem,
        so_far: BestSoFar,
        clock: Clock,
        seed: int,
        workers: int,
        start: Sequence[str] | None,
    ) -> None:
        self.problem, self.so_far, self.clock, self.seed, self.workers = problem, so_far, clock, seed, workers
        self.hard = merged(problem.with_forms([form for form in problem.forms if not form.level]), clock)
        self._turns = SearchTurns(
            problem, so_far, clock, seed, problem.class_sequence(start) if start else None
        )
        self._searching, self._has_search_failed = 0, False
        self.bounds = BoundTasks(problem, so_far, clock, frugal=workers == 1)

    def carry_out(self) -> None:
        problem, so_far, clock = self.problem, self.so_far, self.clock
        so_far.begin(problem)
        self._conclude("counting", by_counting(problem, clock))
        if so_far.settled:
            return
        if self._within(*_TINY):
            report = partial(so_far.receive, problem, engine="maxsat")
            self._conclude("maxsat", off_main_thread(lambda: _maxsat(problem, report=report)))
            return
        loading.warn_if_slow()
        if self.workers > 1:
            self._run(self._side_by_side(), self.workers, clock)
        else:
            self._one_after_another()

    def _one_after_another(self) -> None:
        """A single worker searches a little, then turns to the proofs, and then searches on."""
        self._run(islice(self._searches(), _FIRST_TURNS), 1, Clock(self.clock.remaining * _FIRST_SHARE))
        if self.bounds.is_hurried and self.so_far.best is not None:
            self._interrupt_search([self._dispatching()], _PROOF_SHARE)
            self._bound_where_search_stops()
        else:
            self._interrupt_search(self._proofs(), _PROOF_SHARE)
        self._run(self._searches(), 1, self.clock)

    def _bound_where_search_stops(self) -> None:
        """Bound a level only if search does not soon settle it, and has settled every level before it.

        No other bound could end the run early, or narrow the gap that matters most.
        """
        turns = self._turns
        for level in range(1, self.problem.levels + 1):
            self._search_until(partial(turns.has_had, _FIRST_TURNS, level))
            if not self._is_settled(level):
                self._interrupt_search(self.bounds.of_level(level), _HURRIED_PROOF_SHARE)
                self._search_until(partial(turns.has_left, level))
            if not self._is_settled(level):
                return

    def _is_settled(self, level: int) -> bool:
        best = self.so_far.best
        return best is not None and (best.costs or [])[:level] == self.so_far.bounds[:level]

    def _search_until(self, is_enough: Callable[[], bool]) -> None:
        self._run(self._searches(is_enough), 1, self.clock)

    def _interrupt_search(self, tasks: Iterable[Task], share: float) -> None:
        self._run(tasks, 1, Clock(self.clock.remaining * share))
        self._turns.resume()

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

    def _searches(self, is_enough: Callable[[], bool] = lambda: False) -> Iterator[Task]:
        while not (self._has_search_failed or self._turns.clock.expired or is_enough()):
            self._searching += 1
            yield Task("search", partial(_improve, self._turns.next_turn()), affinity="search")

    def _side_by_side(self) -> Iterator[Task]:
        """Search always has one worker, and the others when the proofs are done."""
        searches, proofs = self._searches(), self._proofs()
        while task := next(chain(proofs, searches) if self._searching else chain(searches, proofs), None):
            yield task

    def _dispatching(self) -> Task:
        seconds = self.clock.remaining * _DISPATCH_SHARE
        return Task("dispatch", partial(_dispatch, self.so_far.instance, self.problem, seconds))

    def _proofs(self) -> Iterator[Task]:
        """Bounds, and whether the hard rules can hold at all while no sequence has shown that they can."""
        schedule = Schedule(self.hard, Settings(), seed=self.seed)
        yield self._dispatching()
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
                self._searching -= name == "search" and event.kind != "report"
                if event.kind == "report":
                    self.so_far.receive(self.problem, event.value, name)
                elif event.kind != "done":
                    is_crash = event.kind == "crashed"
                    failure = "crashed" if is_crash else "did not start"
                    self.so_far.note(name, f"{name} {failure}: {event.value}", is_crash=is_crash)
                    self._has_search_failed |= name == "search"
                elif name == "search":
                    self._turns.take(event.value)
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


def _improve(turn: Turn, *, report: Report) -> TurnResult:
    from satseq.planning.optimizing.improving import improve

    return improve(turn, report)


def _dispatch(instance: Instance, problem: Problem, seconds: float, *, report: Report) -> None:
    from satseq.planning.dispatching.greedy import dispatched

    report(Candidate(dispatched(instance, problem, Clock(seconds))))


def _maxsat(problem: Problem, *, report: Report) -> Outcome:
    from satseq.planning.optimizing.maxsat import run

    return run(problem, report)
