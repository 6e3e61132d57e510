"""Run calls side by side in child processes. The parent owns the deadline and Ctrl-C."""

import queue
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any

from satseq.errors import InternalError
from satseq.runtime import pool
from satseq.runtime.clock import Clock
from satseq.runtime.pool import Event, Job
from satseq.runtime.task import Task

__all__ = ["Event", "call", "race"]

_POLL_SECONDS = 0.1  # how soon a race sees that another thread has stopped its clock


def race(tasks: Iterable[Task], workers: int, clock: Clock) -> Generator[Event, None, None]:
    """Events of the tasks, `workers` at a time, until all have ended or the clock runs out.

    A task is taken from `tasks` only when a worker is free. Closing the generator stops every task.
    """
    events: queue.SimpleQueue[tuple[Job, Event]] = queue.SimpleQueue()
    waiting = iter(tasks)
    running: list[Job] = []
    decided = False
    try:
        while not clock.expired:
            while len(running) < workers and (task := next(waiting, None)):
                running.append(Job(task, events))
                pool.start(running[-1])
            if not running:
                return
            try:
                job, event = events.get(timeout=min(clock.remaining, _POLL_SECONDS))
            except queue.Empty:
                continue
            if event.kind != "report":
                running.remove(job)
            yield event
    except GeneratorExit:  # the caller has its answer
        decided = True
        raise
    finally:
        pool.stop(running, gently=decided)


def call(task: Task, clock: Clock, on_report: Callable[[Any], None] | None = None) -> Any:
    """Run one task in a worker. Returns its value, or None if the clock runs out."""
    with closing(race([task], 1, clock)) as events:
        for event in events:
            if event.kind == "refused":
                raise event.value
            if event.kind == "crashed":
                raise InternalError(f"{task.name} failed: {event.value}")
            if event.kind == "done":
                return event.value
            if on_report:
                on_report(event.value)
    return None
