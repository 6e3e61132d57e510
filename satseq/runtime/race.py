"""Run calls side by side in child processes. The parent owns the deadline and Ctrl-C.

Children are fresh interpreters, not forks and not `multiprocessing`, so the caller needs no `__main__`
guard and may be a thread or a notebook.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, Literal

from satseq.errors import InternalError
from satseq.runtime.clock import Clock
from satseq.runtime.task import Task

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from satseq.runtime.worker import main; main()"
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Event:
    """A task's report or its end. `refused` carries a library error, `crashed` a description."""

    task: Task
    kind: Literal["report", "done", "refused", "crashed"]
    value: Any


class _Child:
    def __init__(self, task: Task, events: "queue.SimpleQueue[tuple[_Child, Event]]") -> None:
        self._task = task
        self._events = events
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
        threading.Thread(target=self._converse, daemon=True).start()

    def _converse(self) -> None:
        sending, receiving = self._process.stdin, self._process.stdout
        assert sending and receiving
        try:
            pickle.dump(self._task.work, sending)
            sending.flush()
            kind = "report"
            while kind == "report":
                event = Event(self._task, *pickle.load(receiving))
                kind = event.kind
                self._events.put((self, event))
        except Exception:
            self._process.kill()
            cause = f"its process ended with status {self._process.wait()}"
            self._events.put((self, Event(self._task, "crashed", cause)))
        finally:
            for pipe in (sending, receiving):
                with suppress(OSError):
                    pipe.close()

    def kill(self) -> None:
        self._process.kill()

    def reap(self) -> None:
        self._process.wait()


def race(tasks: Iterable[Task], workers: int, clock: Clock) -> Generator[Event, None, None]:
    """Events of the tasks, `workers` at a time, until all have ended or the clock runs out.

    A task is taken from `tasks` only when a worker is free. Closing the generator stops every child.
    """
    events: queue.SimpleQueue[tuple[_Child, Event]] = queue.SimpleQueue()
    waiting = iter(tasks)
    running: list[_Child] = []
    try:
        while not clock.expired:
            while len(running) < workers and (task := next(waiting, None)):
                running.append(_Child(task, events))
            if not running:
                return
            try:
                child, event = events.get(timeout=min(clock.remaining, _POLL_SECONDS))
            except queue.Empty:
                continue
            yield event
            if event.kind != "report":
                child.kill()
                child.reap()
                running.remove(child)
    finally:
        for child in running:
            child.kill()
        for child in running:
            child.reap()


def call(task: Task, clock: Clock, on_report: Callable[[Any], None] | None = None) -> Any:
    """The task's return value, or None if the clock runs out."""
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
