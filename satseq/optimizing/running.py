"""`optimize`: run the search and the bounds side by side until they meet or the time is up."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

from satseq.checker import check
from satseq.classes import merged
from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines import counting
from satseq.engines.outcome import Outcome
from satseq.engines.preparing import lowered
from satseq.engines.schedule import Schedule
from satseq.errors import AnswerError, InputError
from satseq.forms import Problem, evenly_mixed
from satseq.model import fields
from satseq.model.instance import Instance, require_instance
from satseq.optimizing.standing import Standing
from satseq.result import Result
from satseq.runtime.clock import Clock, worker_count
from satseq.runtime.race import Task, race

_TINY_CARS = 8
_TINY_CLAUSES = 20_000
_MAXSAT_CARS = 120
_MAXSAT_CLAUSES = 1_000_000
_LEVELLING_SHARE = 0.2
# A single worker searches a little, then turns to the bounds, and then searches on.
_FIRST_MOVES = 3_000_000
_HEAD_START = 0.25
_PROOF_SHARE = 0.4


def optimize(
    instance: Instance,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    start: Sequence[str] | None = None,
    level: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """The least costly sequence that keeps the hard rules, with a lower bound.

    `start` is a sequence to improve. `level` spends the last fifth of the time on levelness, at no more
    cost. At the time limit or on Ctrl-C the best sequence so far is returned, in the second case with
    `interrupted` set.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    workers, seed = worker_count(workers), fields.whole(seed, "seed")
    if start is not None:
        try:
            check(instance, start)
        except AnswerError as error:
            raise InputError(str(error), "start") from error
    standing = Standing(instance, progress)
    interrupted = False
    try:
        if start is not None or instance.cars:
            standing.offer([car.type for car in instance.cars] if start is None else start, "start")
        if start is None:
            standing.offer(evenly_mixed({each.name: each.count for each in instance.types}), "start")
        _lower_the_cost(
            instance, standing, Clock(clock.remaining * (1 - _LEVELLING_SHARE * level)), workers, seed, start
        )
        if level and standing.best is not None:
            _level(instance, standing, clock, seed)
    except KeyboardInterrupt:
        interrupted = True
    return replace(standing.result(), seconds=clock.elapsed, interrupted=interrupted)


def _lower_the_cost(
    instance: Instance, standing: Standing, clock: Clock, workers: int, seed: int, start: Sequence[str] | None
) -> None:
    problem = lowered(instance, clock, costs=True)
    if problem is None:
        return
    standing.begin(problem)
    _conclude(standing, "counting", counting.run(problem))
    if standing.settled:
        return
    if problem.length <= _TINY_CARS and estimated_clauses(problem, Settings()) <= _TINY_CLAUSES:
        from satseq.optimizing import maxsat

        # Off the main thread PySAT leaves the Ctrl-C handler alone.
        with ThreadPoolExecutor(1) as thread:
            solved = thread.submit(
                maxsat.run, problem, lambda message: standing.receive(problem, message, "maxsat")
            )
        _conclude(standing, "maxsat", solved.result())
        return
    line = None if start is None else problem.class_line(start)
    plan = _Plan(problem, standing, clock, seed)
    if workers == 1:
        plan.run(iter([plan.search(0, line, _FIRST_MOVES)]), 1, Clock(clock.remaining * _HEAD_START))
        plan.run(plan.proofs(), 1, Clock(clock.remaining * _PROOF_SHARE))
        plan.run(iter([plan.search(1, plan.best_line() or line)]), 1, clock)
    else:
        plan.run(plan.side_by_side(line, workers), workers, clock)


def _conclude(standing: Standing, engine: str, outcome: Outcome | None) -> None:
    if outcome is not None and outcome.status == "infeasible":
        standing.refutation = engine, outcome.reason


class _Plan:
    def __init__(self, problem: Problem, standing: Standing, clock: Clock, seed: int) -> None:
        self.problem, self.standing, self.clock, self.seed = problem, standing, clock, seed
        self.hard = merged(problem.with_forms([form for form in problem.forms if not form.level]))

    def best_line(self) -> list[int] | None:
        best = self.standing.best
        return None if best is None else self.problem.class_line(best.sequence or ())

    def search(self, lane: int, start: Sequence[int] | None, moves: int | None = None) -> Task:
        arguments = self.problem, start, self.seed + lane, min(self.clock.remaining, 3600), moves
        return Task("search", "satseq.optimizing.improving:improve", arguments)

    def side_by_side(self, start: Sequence[int] | None, workers: int) -> Iterator[Task]:
        yield self.search(0, start)
        yield from self.proofs()
        yield from (self.search(lane, start) for lane in range(1, workers + 1))

    def proofs(self) -> Iterator[Task]:
        """Bounds, and whether the hard rules can hold at all while no sequence has shown that they can."""
        schedule = Schedule(self.hard, Settings(), seed=self.seed)
        if self.standing.best is None:
            yield schedule.flow(thorough=False)
        yield Task("flow", "satseq.optimizing.bounds:run", (self.problem,))
        if self.standing.best is None and schedule.formula_fits:
            yield schedule.sat()
        if (
            self.problem.length <= _MAXSAT_CARS
            and estimated_clauses(self.problem, Settings()) <= _MAXSAT_CLAUSES
        ):
            yield Task("maxsat", "satseq.optimizing.maxsat:run", (self.problem,))

    def run(self, tasks: Iterator[Task], workers: int, clock: Clock) -> None:
        """A task that fails costs only what it would have found."""
        if self.standing.settled:
            return
        with closing(race(tasks, workers, clock)) as events:
            for event in events:
                name = event.task.name
                if event.kind == "report":
                    self.standing.receive(self.problem, event.value, name)
                elif event.kind == "done":
                    _conclude(self.standing, name, event.value)
                    if name == "sat" and event.value.line is not None:
                        self.standing.offer(self.hard.type_names(event.value.line), name)
                if self.standing.settled:
                    return


def _level(instance: Instance, standing: Standing, clock: Clock, seed: int) -> None:
    problem = lowered(instance, clock, costs=True, merge=False)
    if problem is None or standing.best is None or problem.length < 2:
        return
    arguments = instance, problem, problem.class_line(standing.best.sequence or ()), seed
    with closing(race([Task("search", "satseq.optimizing.improving:smooth", arguments)], 1, clock)) as events:
        for event in events:
            standing.receive(problem, event.value, "search")
