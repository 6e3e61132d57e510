"""Which of the search, the bounds and the proofs runs where, and in what order."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial

from satseq.classes import merged
from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines import counting
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.forms import Problem
from satseq.optimizing.standing import Standing
from satseq.runtime.clock import Clock
from satseq.runtime.race import Task, race
from satseq.runtime.threads import off_main_thread

# Pairs of (cars, clauses) up to which MaxSAT runs in the calling process, and in a worker.
_TINY = 8, 20_000
_SMALL = 120, 1_000_000
# A single worker searches a little, then turns to the bounds, and then searches on.
_FIRST_MOVES = 3_000_000
_HEAD_START = 0.25
_PROOF_SHARE = 0.4


class Plan:
    def __init__(self, problem: Problem, standing: Standing, clock: Clock, seed: int) -> None:
        self.problem, self.standing, self.clock, self.seed = problem, standing, clock, seed
        self.hard = merged(problem.with_forms([form for form in problem.forms if not form.level]))

    def carry_out(self, workers: int, start: Sequence[str] | None) -> None:
        problem, standing, clock = self.problem, self.standing, self.clock
        standing.begin(problem)
        self._conclude("counting", counting.run(problem))
        if standing.settled:
            return
        line = None if start is None else problem.class_line(start)
        if self._within(*_TINY):
            from satseq.optimizing import maxsat

            report = partial(standing.receive, problem, engine="maxsat")
            self._conclude("maxsat", off_main_thread(lambda: maxsat.run(problem, report)))
        elif workers > 1:
            self._run(self._side_by_side(line, workers), workers, clock)
        else:
            self._run([self._search(0, line, _FIRST_MOVES)], 1, Clock(clock.remaining * _HEAD_START))
            self._run(self._proofs(), 1, Clock(clock.remaining * _PROOF_SHARE))
            if standing.best is not None and standing.best.engine != "start":
                line = problem.class_line(standing.best.sequence or ())
            self._run([self._search(1, line)], 1, clock)

    def _within(self, cars: int, clauses: int) -> bool:
        return self.problem.length <= cars and estimated_clauses(self.problem, Settings()) <= clauses

    def _search(self, lane: int, start: Sequence[int] | None, moves: int | None = None) -> Task:
        arguments = self.problem, start, self.seed + lane, min(self.clock.remaining, 3600), moves
        return Task("search", "satseq.optimizing.improving:improve", arguments)

    def _side_by_side(self, start: Sequence[int] | None, workers: int) -> Iterator[Task]:
        yield self._search(0, start)
        yield from self._proofs()
        yield from (self._search(lane, start) for lane in range(1, workers + 1))

    def _proofs(self) -> Iterator[Task]:
        """Bounds, and whether the hard rules can hold at all while no sequence has shown that they can."""
        schedule = Schedule(self.hard, Settings(), seed=self.seed)
        if self.standing.best is None:
            yield schedule.flow(thorough=False)
        yield Task("flow", "satseq.optimizing.bounds:run", (self.problem,))
        if self.standing.best is None and schedule.formula_fits:
            yield schedule.sat()
        if self._within(*_SMALL):
            yield Task("maxsat", "satseq.optimizing.maxsat:run", (self.problem,))

    def _run(self, tasks: Iterable[Task], workers: int, clock: Clock) -> None:
        """A task that fails costs only what it would have found."""
        if self.standing.settled:
            return
        with closing(race(tasks, workers, clock)) as events:
            for event in events:
                name = event.task.name
                if event.kind == "report":
                    self.standing.receive(self.problem, event.value, name)
                elif event.kind == "done" and event.value is not None:
                    self._conclude(name, event.value)
                    if name == "sat" and event.value.line is not None:
                        self.standing.offer(self.hard.type_names(event.value.line), name)
                if self.standing.settled:
                    return

    def _conclude(self, engine: str, outcome: Outcome) -> None:
        if outcome.status == "infeasible":
            self.standing.refutation = engine, outcome.reason
