"""Race the engines on a lowered problem, until one decides it or counts its sequences."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace

from satseq.engines.in_process import instant_answer, instant_total
from satseq.engines.outcome import Outcome, undecided
from satseq.engines.schedule import Schedule
from satseq.errors import InternalError
from satseq.runtime.clock import Clock
from satseq.runtime.race import race
from satseq.runtime.task import Task

Progress = Callable[[str], None] | None
OUT_OF_TIME = "the time limit was reached"


def decide(schedule: Schedule, engine: str, clock: Clock, progress: Progress = None) -> tuple[str, Outcome]:
    """Decide a lowered problem. Returns the engine that answered, and its outcome, not yet checked."""
    answer = instant_answer(schedule, engine, clock)
    return answer or _first_answer(schedule.tasks(engine), engine, schedule.workers, clock, progress)


def count_sequences(schedule: Schedule, engine: str, clock: Clock, progress: Progress) -> tuple[str, Outcome]:
    """As `decide`, with the number of sequences."""
    answer = instant_total(schedule, engine)
    return answer or _first_answer(schedule.totals(engine), engine, schedule.workers, clock, progress)


def _first_answer(
    tasks: Iterable[Task], engine: str, workers: int, clock: Clock, progress: Progress
) -> tuple[str, Outcome]:
    """Race the tasks, and return the first that decides, with its engine.

    In `auto`, the others go on when a task fails. It is an error only if all of them crash.
    """
    endings: dict[str, str] = {}  # how each engine's last task ended
    crashes: dict[str, None] = {}  # a set that keeps its order
    gave_up = False
    with closing(race(tasks, workers, clock)) as events:
        for event in events:
            name = event.task.name
            if event.kind == "done" and event.value.status != "unknown":
                return name, _noted(event.value, crashes)
            if event.kind == "refused" and engine != "auto":
                raise event.value
            if event.kind in ("done", "refused"):
                gave_up = True
            text = str(event.value.reason if event.kind == "done" else event.value)
            if event.kind != "report":
                endings[name] = text
            if event.kind == "crashed":
                crashes[f"{name} crashed: {text}"] = None
            if progress:
                progress(f"{name}: {text}")
    causes = "; ".join(text if name == engine else f"{name}: {text}" for name, text in endings.items())
    if clock.expired:
        return engine, _noted(undecided(OUT_OF_TIME), crashes)
    if not gave_up:
        raise InternalError(f"the {engine} engine failed: {causes}")
    return engine, undecided(causes)


def _noted(outcome: Outcome, notes: Iterable[str]) -> Outcome:
    """Add the notes to the outcome's reason."""
    reasons = [text for text in (outcome.reason, *notes) if text]
    return replace(outcome, reason="; ".join(reasons) or None)
