"""Answers that take less time than starting a process. Every attempt here has a small budget."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from satseq.engines import counting, dp
from satseq.engines.outcome import Outcome, settled, undecided
from satseq.engines.sat.backends import BACKENDS, QUICK_SOLVER
from satseq.engines.schedule import Schedule
from satseq.engines.search import loading
from satseq.errors import LimitError
from satseq.lowering.forms import Count, Problem
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task, silent

_TINY_CARS = 40
_TINY_CLAUSES = 50_000
_SEARCHED_CARS = 2_000
_SEARCH_WORK = 600_000
_STATES = 5_000
_CONFLICTS = 3_000
_COUNTED_STEPS = 100_000  # blocks and places; with more, one argument takes over a quarter of a second


def instant_answer(schedule: Schedule, engine: str, clock: Clock | None = None) -> tuple[str, Outcome] | None:
    """The engine that decided, and its outcome."""
    problem = schedule.problem
    if engine == "auto" and (outcome := by_counting(problem, clock)).status != "unknown":
        return "counting", outcome
    if engine != "search" and (answer := settled(problem)):
        return engine, answer
    if problem.length > _TINY_CARS:
        return _by_search(schedule, clock) if engine in ("auto", "search") else None
    if engine in ("auto", "dp"):
        outcome = dp.run(problem, min(_STATES, schedule.state_budget))
        if outcome.status != "unknown":
            return "dp", outcome
    if engine in ("auto", "sat") and (answer := _by_formula(schedule)):
        return "sat", answer
    return None


def instant_total(schedule: Schedule, engine: str) -> tuple[str, Outcome] | None:
    """As `instant_answer`, with the number of sequences."""
    if engine == "sat" or schedule.problem.length > _TINY_CARS:
        return None
    outcome = dp.count(schedule.problem, min(_STATES, schedule.state_budget))
    return None if outcome.status == "unknown" else ("dp", outcome)


def by_counting(problem: Problem, clock: Clock | None) -> Outcome:
    """Counting's outcome. A long count runs in a worker, which the time limit can stop."""
    hard = [form for form in problem.forms if not form.level]
    steps = sum(len(form.spans) for form in hard if isinstance(form, Count))
    if any(counting.depends_on_position(form, problem.length) for form in hard):
        steps += problem.length
    if clock is None or steps <= _COUNTED_STEPS:
        return counting.run(problem, clock)
    outcome: Outcome | None = call(Task("counting", partial(_count, problem)), clock)
    return outcome or undecided("counting did not end in time")


def _count(problem: Problem, *, report: Report) -> Outcome:
    return counting.run(problem)


def _by_search(schedule: Schedule, clock: Clock | None) -> tuple[str, Outcome] | None:
    loading.warn_if_slow()
    if schedule.problem.length > _SEARCHED_CARS or not loading.is_compiled():
        return None
    if clock and clock.expired:
        return None
    from satseq.engines.search.engine import run

    with suppress(LimitError):
        outcome = run(schedule.problem, schedule.seed, _SEARCH_WORK, clock=clock)
        if outcome.status == "feasible":
            return "search", outcome
    return None


def _by_formula(schedule: Schedule) -> Outcome | None:
    # Glucose leaves Ctrl-C alone, so it needs no thread.
    problem, solver, settings = schedule.problem, schedule.solver or QUICK_SOLVER, schedule.settings
    if schedule.clauses > min(_TINY_CLAUSES, settings.max_clauses // 10) or not BACKENDS[solver].budgets:
        return None
    from satseq.engines.sat.calls import solve_once
    from satseq.runtime.threads import off_main_thread

    attempts: list[Callable[[], Any]] = []
    if schedule.alternative_formula:
        attempts.append(partial(schedule.alternative(_CONFLICTS, solver, bounded=True).work, report=silent))
    if settings.formula in (None, "positions"):
        attempts.append(partial(solve_once, problem, settings, solver, _CONFLICTS, schedule.seed))
    outcomes = (off_main_thread(attempt) if schedule.solver else attempt() for attempt in attempts)
    return next((outcome for outcome in outcomes if outcome.status != "unknown"), None)
