"""This process's workers. They stay for a short while after a task, so that the next one starts at once."""

import atexit
import os
import pickle
import queue
import signal
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from satseq.runtime.process import Process, Surroundings
from satseq.runtime.task import Task
from satseq.runtime.worker import CAN_BE_ASKED_TO_STOP, load

IDLE_SECONDS = 10.0
GRACE_SECONDS = 0.5

# Guards the list and every worker's fields. Taken directly: Ctrl-C can interrupt a Condition's `__enter__`.
_lock = threading.RLock()
_changed = threading.Condition(_lock)
_workers: list["_Worker"] = []


@dataclass(frozen=True)
class Event:
    """A task's report or its end. `refused` carries a library error, `crashed` a description."""

    task: Task
    kind: Literal["report", "done", "refused", "crashed"]
    value: Any


@dataclass(eq=False)
class Job:
    """A task on its way. Nobody waits for one that has no `events`."""

    task: Task
    events: "queue.SimpleQueue[tuple[Job, Event]] | None"
    started: bool = False

    def tell(self, kind: Any, value: object) -> None:
        if events := self.events:
            events.put((self, Event(self.task, kind, value)))


class _Worker:
    """A thread that starts a process, talks to it and outlives it."""

    def __init__(self, surroundings: Surroundings) -> None:
        self.surroundings = surroundings
        self.process: Process | None = None
        self.affinity = ""
        self.running: Job | None = None
        self.next: Job | None = None
        self.retired = False
        threading.Thread(target=self._serve, name="satseq worker", daemon=True).start()

    def can_take(self, task: Task) -> bool:
        """A task waits for a worker that is loading for it or stopping, since a new one would take longer."""
        jobs = [job for job in (self.running, self.next) if job]
        if self.retired or any(job.events for job in jobs):
            return False
        if jobs:
            return self.affinity == task.affinity != ""
        return self.affinity in ("", task.affinity)

    def ask_to_stop(self, job: Job) -> None:
        assert self.process
        with suppress(OSError, ValueError):
            self.process.send(None)
        timer = threading.Timer(GRACE_SECONDS, self._kill_if_running, [job])
        timer.daemon = True
        timer.start()

    def _kill_if_running(self, job: Job) -> None:
        with _lock:
            if self.running is job and self.process:
                self.process.kill()

    def _serve(self) -> None:
        if hasattr(signal, "pthread_sigmask"):
            # Ctrl-C belongs to the parent. The child inherits the mask: ignoring would not do, because PySAT
            # installs a handler of its own.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        while self._run_next():
            pass

    def _run_next(self) -> bool:
        with _lock:
            kept = self.process is not None
            _changed.wait_for(lambda: self.next or self.retired, IDLE_SECONDS if kept else 0)
            job = self.running = self.next
            self.next, self.retired = None, self.retired or not job
        if not job:
            self._end_process()
            with _lock:
                _workers[:] = [each for each in _workers if each is not self]
            return False
        kind, value, reusable = self._converse(job)
        if kind == "lost" and kept and job.events and not job.started:  # it died while idle
            kind, value, reusable = self._converse(job)
        if not reusable:
            self._end_process()
        with _lock:
            self.running = None
        job.tell("crashed" if kind == "lost" else kind, value)
        return True

    def _converse(self, job: Job) -> tuple[str, object, bool]:
        try:
            # Under the lock, so that neither a fork nor `stop` meets a process that is half started.
            with _lock:
                if self.retired:
                    return "crashed", "its process was shut down", False
                process = self.process = self.process or Process(self.surroundings)
        except (OSError, ValueError) as error:
            return "crashed", f"its process could not be started: {error}", False
        try:
            process.send(job.task.work)
            while (message := process.receive())[0] in ("started", "report"):
                job.started = True
                if message[0] == "report":
                    job.tell(*message[:2])
            return message  # type: ignore[no-any-return]
        except (EOFError, OSError, pickle.UnpicklingError):
            return "lost", f"its process ended with status {self._end_process()}", False
        except Exception as error:
            return "crashed", repr(error), False

    def _end_process(self) -> int | None:
        if not (process := self.process):
            return None
        process.kill()
        status = process.wait()
        with _lock:
            process.close()
            self.process = None
        return status


def start(job: Job) -> None:
    """Hand the job to a worker, if possible one that has run a task with the same affinity."""
    surroundings, affinity = Surroundings.current(), job.task.affinity
    with _lock:
        for each in _workers:
            each.retired |= each.surroundings != surroundings and not each.running and not each.next
        free = [each for each in _workers if each.surroundings == surroundings and each.can_take(job.task)]
        if not free:
            free.append(_Worker(surroundings))
            _workers.extend(free)
        worker = max(free, key=lambda each: (bool(each.process), each.affinity == affinity, not each.running))
        worker.next, worker.affinity = job, affinity
        _changed.notify_all()


def prestart(affinity: str, module: str) -> None:
    """Have a worker import the module, unless one has that affinity already.

    Returns at once. The next task with that affinity waits for this worker.
    """
    wanted = affinity, Surroundings.current()
    with _lock:
        if not any((each.affinity, each.surroundings) == wanted and not each.retired for each in _workers):
            start(Job(Task(affinity, partial(load, module), affinity), None))


def stop(jobs: Iterable[Job], *, gently: bool) -> None:
    """Kill the jobs' processes and wait for them. `gently` gives those with an affinity a moment to stop."""
    killed = []
    with _lock:
        for job in jobs:
            job.events = None
            for worker in _workers:
                if worker.next is job:
                    worker.next = None
                elif worker.running is not job:
                    continue
                elif gently and job.started and job.task.affinity and CAN_BE_ASKED_TO_STOP and worker.process:
                    worker.ask_to_stop(job)
                else:
                    killed.append(_retire(worker))
    _wait_for(killed)


@atexit.register
def shut_down() -> None:
    """End every worker now."""
    with _lock:
        killed = [_retire(worker) for worker in _workers]
    _wait_for(killed)


def _retire(worker: _Worker) -> Process | None:
    worker.retired = True
    _changed.notify_all()
    if worker.process:
        worker.process.kill()
    return worker.process


def _wait_for(processes: Iterable[Process | None]) -> None:
    for process in filter(None, processes):
        process.wait()


def _forget_after_fork() -> None:
    global _lock, _changed
    _lock = threading.RLock()
    _changed = threading.Condition(_lock)
    while _workers:
        if process := _workers.pop().process:
            process.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=_forget_after_fork,
    )
