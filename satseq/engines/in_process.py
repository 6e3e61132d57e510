"""Answers that take less time than starting a process. Each attempt has a small budget from `tuning`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from satseq.engines import counting, dp, tuning
from satseq.engines.outcome import Outcome, settled, undecided
from satseq.engines.sat.backends import BACKENDS, QUICK_SOLVER
from satseq.engines.schedule import Schedule
from satseq.engines.search import loading
from satseq.errors import LimitError
from satseq.lowering.forms import Count, Problem
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task, silent


def instant_answer(schedule: Schedule, engine: str, clock: Clock | None = None) -> tuple[str, Outcome] | None:
    """Try to decide in this process. Returns the engine that did and its outcome, or else None."""
    problem = schedule.problem
    if engine == "auto":
        outcome = by_counting(problem, clock)
        if outcome.status != "unknown":
            return "counting", outcome
    if engine != "search" and (answer := settled(problem)):
        return engine, answer
    if problem.length > tuning.INSTANT_EXACT_CARS:
        return _by_search(schedule, clock) if engine in ("auto", "search") else None
    if engine in ("auto", "dp"):
        outcome = dp.run(problem, min(tuning.INSTANT_STATES, schedule.state_budget))
        if outcome.status != "unknown":
            return "dp", outcome
    if engine in ("auto", "sat") and (answer := _by_formula(schedule)):
        return "sat", answer
    return None


def instant_total(schedule: Schedule, engine: str) -> tuple[str, Outcome] | None:
    """As `instant_answer`, with the number of sequences."""
    if engine == "sat" or schedule.problem.length > tuning.INSTANT_EXACT_CARS:
        return None
    outcome = dp.count(schedule.problem, min(tuning.INSTANT_STATES, schedule.state_budget))
    return None if outcome.status == "unknown" else ("dp", outcome)


def by_counting(problem: Problem, clock: Clock | None) -> Outcome:
    """Try to refute by counting. A long count runs in a worker, which the time limit can stop."""
    hard = [form for form in problem.forms if not form.level]
    steps = sum(len(form.spans) for form in hard if isinstance(form, Count))
    if any(counting.depends_on_position(form, problem.length) for form in hard):
        steps += problem.length
    if clock is None or steps <= tuning.INSTANT_COUNTING_STEPS:
        return counting.run(problem, clock)
    outcome: Outcome | None = call(Task("counting", partial(_count, problem)), clock)
    return outcome or undecided("counting did not end in time")


def _count(problem: Problem, *, report: Report) -> Outcome:
    return counting.run(problem)


def _by_search(schedule: Schedule, clock: Clock | None) -> tuple[str, Outcome] | None:
    """Try to find a sequence by a short search, if the kernel is compiled."""
    loading.warn_if_slow()
    if schedule.problem.length > tuning.INSTANT_SEARCH_CARS or not loading.is_compiled():
        return None
    if clock and clock.expired:
        return None
    from satseq.engines.search.engine import run

    with suppress(LimitError):
        outcome = run(schedule.problem, schedule.seed, tuning.INSTANT_SEARCH_WORK, clock=clock)
        if outcome.status == "feasible":
            return "search", outcome
    return None


def _by_formula(schedule: Schedule) -> Outcome | None:
    """Try to decide by a few conflicts on the alternative formula, and then on the position formula."""
    settings = schedule.settings
    solver = schedule.solver or QUICK_SOLVER
    most_clauses = min(tuning.INSTANT_CLAUSES, settings.max_clauses // tuning.INSTANT_CLAUSE_MARGIN)
    if schedule.clauses > most_clauses or not BACKENDS[solver].budgets:
        return None
    from satseq.engines.sat.calls import solve_once
    from satseq.runtime.threads import off_main_thread

    conflicts = tuning.INSTANT_CONFLICTS
    attempts: list[Callable[[], Any]] = []
    if schedule.alternative_formula:
        task = schedule.alternative(conflicts, solver, bounded=True)
        attempts.append(partial(task.work, report=silent))
    if settings.formula in (None, "positions"):
        attempts.append(partial(solve_once, schedule.problem, settings, solver, conflicts, schedule.seed))
    for attempt in attempts:
        # The quick solver leaves Ctrl-C alone, so only one that the user has chosen needs a thread.
        outcome: Outcome = off_main_thread(attempt) if schedule.solver else attempt()
        if outcome.status != "unknown":
            return outcome
    return None
