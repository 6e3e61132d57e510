"""Which of the search, the bounds and the proofs runs where, and in what order.

The workers' entry points import their methods late, so that the calling process stays light.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain, islice
from math import prod

from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines.dp.graph import BudgetSpent
from satseq.engines.in_process import by_counting
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.engines.search import loading
from satseq.lowering.classes import merged
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.planning.optimizing import tuning
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds.tasks import BoundTasks
from satseq.planning.optimizing.messages import Bound, Candidate, Turn, TurnResult
from satseq.planning.optimizing.turns import SearchTurns
from satseq.runtime.clock import Clock
from satseq.runtime.pool import Event
from satseq.runtime.race import race
from satseq.runtime.task import Report, Task
from satseq.runtime.threads import off_main_thread


class Portfolio:
    """Runs search, bounds and proofs on the workers, and hands what they find to `so_far`.

    `hard` is the problem with only its hard forms.
    """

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
        first_sequence = problem.class_sequence(start) if start else None
        self._turns = SearchTurns(problem, so_far, clock, seed, first_sequence)
        self._running_searches = 0
        self._has_search_failed = False
        self.bound_tasks = BoundTasks(problem, so_far, clock, frugal=workers == 1)

    def carry_out(self) -> None:
        """Work until the cost is proved least, the hard rules are refuted, or the time is up."""
        problem, so_far, clock = self.problem, self.so_far, self.clock
        so_far.begin(problem)
        self._record_refutation("counting", by_counting(problem, clock))
        if so_far.settled:
            return
        if self._within(tuning.TINY_CARS, tuning.TINY_CLAUSES):
            report = partial(so_far.receive, problem, engine="maxsat")
            self._record_refutation("maxsat", off_main_thread(lambda: _maxsat(problem, report=report)))
            return
        loading.warn_if_slow()
        if self.workers > 1:
            self._run(self._side_by_side(), self.workers, clock)
        else:
            self._one_after_another()

    def _one_after_another(self) -> None:
        """A single worker searches a little, then turns to the proofs, and then searches on."""
        first_turns = islice(self._searches(), tuning.FIRST_TURNS)
        self._run(first_turns, 1, Clock(self.clock.remaining * tuning.FIRST_SEARCH_SHARE))
        if self.bound_tasks.is_hurried and self.so_far.best is not None:
            self._interrupt_search([self._dispatch_task()], tuning.PROOF_SHARE)
            self._bound_where_search_stops()
        else:
            self._interrupt_search(self._proofs(), tuning.PROOF_SHARE)
        self._run(self._searches(), 1, self.clock)

    def _bound_where_search_stops(self) -> None:
        """Bound a level only if search does not soon settle it, and has settled every level before it.

        No other bound could end the run early, or narrow the gap that matters most.
        """
        turns = self._turns
        for level in range(1, self.problem.levels + 1):
            self._search_until(partial(turns.has_had, tuning.FIRST_TURNS, level))
            if not self._is_settled(level):
                self._interrupt_search(self.bound_tasks.of_level(level), tuning.HURRIED_PROOF_SHARE)
                self._search_until(partial(turns.has_left, level))
            if not self._is_settled(level):
                return

    def _is_settled(self, level: int) -> bool:
        """Whether the best sequence meets its bounds up to this level."""
        best = self.so_far.best
        return best is not None and (best.costs or [])[:level] == self.so_far.bounds[:level]

    def _search_until(self, is_enough: Callable[[], bool]) -> None:
        self._run(self._searches(is_enough), 1, self.clock)

    def _interrupt_search(self, tasks: Iterable[Task], share: float) -> None:
        """Give these tasks a share of the time that is left, which search's level is not charged for."""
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
        if self.problem.length <= tuning.TINY_CARS:
            prove_exhaustively(
                instance, so_far.bounds, partial(so_far.receive, self.problem, engine="bounds")
            )
        self._run(self.bound_tasks.for_the_certificate(), 1, self.clock, until=lambda: so_far.certified)

    def _within(self, cars: int, clauses: int) -> bool:
        """Whether the problem has at most so many cars, and its formula at most so many clauses."""
        return self.problem.length <= cars and estimated_clauses(self.problem, Settings()) <= clauses

    def _searches(self, is_enough: Callable[[], bool] = lambda: False) -> Iterator[Task]:
        """Yield turn after turn, each planned only when a worker is free for it."""
        while not (self._has_search_failed or self._turns.clock.expired or is_enough()):
            self._running_searches += 1
            yield Task("search", partial(_improve, self._turns.next_turn()), affinity="search")

    def _side_by_side(self) -> Iterator[Task]:
        """The tasks for several workers. Search keeps one worker, and gets all once the proofs are done."""
        searches = self._searches()
        proofs = self._proofs()
        while True:
            preferred_first = chain(proofs, searches) if self._running_searches else chain(searches, proofs)
            task = next(preferred_first, None)
            if task is None:
                return
            yield task

    def _dispatch_task(self) -> Task:
        seconds = self.clock.remaining * tuning.DISPATCH_SHARE
        return Task("dispatch", partial(_dispatch, self.so_far.instance, self.problem, seconds))

    def _proofs(self) -> Iterator[Task]:
        """The tasks beside search, in their order: the dynamic program, a greedy sequence, bounds and MaxSAT.

        While no sequence has shown that the hard rules can hold, the flow and SAT try to decide that too.
        """
        schedule = Schedule(self.hard, Settings(), seed=self.seed)
        if prod(count + 1 for count in self.problem.counts) <= tuning.DP_STOCKS:
            seconds = min(tuning.DP_SECONDS, self.clock.remaining * tuning.DP_SHARE)
            yield Task("dp", partial(_by_dp, self.problem, seconds))
        yield self._dispatch_task()
        if self.so_far.best is None:
            yield schedule.flow(thorough=False)
        yield from self.bound_tasks.first()
        if self.so_far.best is None and schedule.formula_fits:
            yield schedule.sat()
        is_small = partial(self._within, tuning.SMALL_CARS, tuning.SMALL_CLAUSES)  # estimated only if needed
        if self.problem.length > tuning.MAXSAT_FIRST_CARS or not is_small():
            yield from self.bound_tasks.further()
        if is_small():
            yield Task("maxsat", partial(_maxsat, self.problem))

    def _run(
        self, tasks: Iterable[Task], workers: int, clock: Clock, until: Callable[[], bool] | None = None
    ) -> None:
        """Run the tasks until the problem is settled, or `until` holds if it is given.

        A task that fails costs only what it would have found.
        """
        until = until or (lambda: self.so_far.settled)
        if until():
            return
        with closing(race(tasks, workers, clock)) as events:
            for event in events:
                self._handle(event)
                if until():
                    return

    def _handle(self, event: Event) -> None:
        """Pass on a task's report, its failure or its value."""
        name = event.task.name
        if event.kind == "report":
            self.so_far.receive(self.problem, event.value, name)
            return
        if name == "search":
            self._running_searches -= 1
        if event.kind != "done":
            is_crash = event.kind == "crashed"
            failure = "crashed" if is_crash else "did not start"
            self.so_far.note(name, f"{name} {failure}: {event.value}", is_crash=is_crash)
            if name == "search":
                self._has_search_failed = True
        elif name == "search":
            self._turns.take(event.value)
        elif name == "bounds":
            self.bound_tasks.take(*event.value)
        elif event.value is not None:
            self._record_refutation(name, event.value)
            if name == "sat" and event.value.sequence is not None:
                self.so_far.offer(self.hard.type_names(event.value.sequence), name)

    def _record_refutation(self, engine: str, outcome: Outcome) -> None:
        """If the outcome refutes the hard rules, record that with its reason."""
        if outcome.status == "infeasible":
            from satseq.planning.explaining.reasons import reason_for

            self.so_far.refutation = engine, reason_for(self.so_far.instance, self.hard, outcome)


def _improve(turn: Turn, *, report: Report) -> TurnResult:
    from satseq.planning.optimizing.improving import improve

    return improve(turn, report)


def _dispatch(instance: Instance, problem: Problem, seconds: float, *, report: Report) -> None:
    from satseq.planning.dispatching.greedy import dispatched

    report(Candidate(dispatched(instance, problem, Clock(seconds))))


def _by_dp(problem: Problem, seconds: float, *, report: Report) -> None:
    """Report the cheapest sequence and its bounds, if the states fit. A no is left to the other engines."""
    from satseq.engines.dp.cheapest import cheapest

    with suppress(BudgetSpent):
        if found := cheapest(problem, tuning.DP_STATES, Clock(seconds)):
            report(Candidate(found.sequence))
            for level, cost in enumerate(found.costs, 1):
                report(Bound(level, cost, tuple(found.costs[: level - 1])))


def _maxsat(problem: Problem, *, report: Report) -> Outcome:
    from satseq.planning.optimizing.maxsat import run

    return run(problem, report)
