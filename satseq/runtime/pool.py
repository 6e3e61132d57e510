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

IDLE_SECONDS = 10.0  # how long a worker waits for another task, and holds its memory
GRACE_SECONDS = 0.5  # how long a task has to stop when asked, before its process is killed

# The lock guards `_workers` and every worker's fields. It is taken directly and not through `_changed`,
# because Ctrl-C can interrupt a Condition's `__enter__`.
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
        """Pass an event to whoever waits for this job."""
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
        """Whether the task can go to this worker.

        A busy worker will do if it has the task's affinity and nobody waits for its job. It is then only
        loading a module or stopping, which is quicker than starting a new process.
        """
        jobs = [job for job in (self.running, self.next) if job]
        if self.retired or any(job.events for job in jobs):
            return False
        if jobs:
            return task.affinity != "" and task.affinity == self.affinity
        return self.affinity in ("", task.affinity)

    def ask_to_stop(self, job: Job) -> None:
        """Ask the process to drop the job, and kill it if it has not done so in time."""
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
            # Ctrl-C belongs to the parent, so the child inherits a mask that blocks it. Ignoring the signal
            # would not do, because PySAT installs a handler of its own.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        while self._run_next():
            pass

    def _run_next(self) -> bool:
        """Wait for a job and run it. Returns False if none came, and the worker has ended."""
        with _lock:
            was_idle = self.process is not None
            _changed.wait_for(lambda: self.next or self.retired, IDLE_SECONDS if was_idle else 0)
            job = self.running = self.next
            self.next = None
            if not job:
                self.retired = True
        if not job:
            self._end_process()
            with _lock:
                _workers[:] = [worker for worker in _workers if worker is not self]
            return False
        kind, value, reusable = self._converse(job)
        if kind == "lost" and was_idle and job.events and not job.started:  # it died while idle
            kind, value, reusable = self._converse(job)
        if not reusable:
            self._end_process()
        with _lock:
            self.running = None
        job.tell("crashed" if kind == "lost" else kind, value)
        return True

    def _converse(self, job: Job) -> tuple[str, object, bool]:
        """Run the job in the process, which is started if need be, and pass on its reports.

        Returns how the job ended, its value, and whether the process can be used again. The job ends as
        "lost" if the process has died.
        """
        try:
            # Under the lock, so that neither a fork nor `stop` meets a process that is half started.
            with _lock:
                if self.retired:
                    return "crashed", "its process was shut down", False
                if not self.process:
                    self.process = Process(self.surroundings)
                process = self.process
        except (OSError, ValueError) as error:
            return "crashed", f"its process could not be started: {error}", False
        try:
            process.send(job.task.work)
            while True:
                kind, value, reusable = process.receive()
                if kind not in ("started", "report"):
                    return kind, value, reusable
                job.started = True
                if kind == "report":
                    job.tell(kind, value)
        except (EOFError, OSError, pickle.UnpicklingError):
            return "lost", f"its process ended with status {self._end_process()}", False
        except Exception as error:
            return "crashed", repr(error), False

    def _end_process(self) -> int | None:
        """Kill the process, if there is one, and return its exit status."""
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
    surroundings = Surroundings.current()
    affinity = job.task.affinity

    def readiness(worker: _Worker) -> tuple[bool, bool, bool]:
        return worker.process is not None, worker.affinity == affinity, worker.running is None

    with _lock:
        free = []
        for worker in _workers:
            if worker.surroundings == surroundings:
                if worker.can_take(job.task):
                    free.append(worker)
            elif not worker.running and not worker.next:
                worker.retired = True  # it is idle, and its surroundings are out of date
        if free:
            chosen = max(free, key=readiness)
        else:
            chosen = _Worker(surroundings)
            _workers.append(chosen)
        chosen.next = job
        chosen.affinity = affinity
        _changed.notify_all()


def prestart(affinity: str, module: str) -> None:
    """Have a worker import the module, unless one has that affinity already.

    Returns at once. The next task with that affinity waits for this worker.
    """
    surroundings = Surroundings.current()
    with _lock:
        for worker in _workers:
            if worker.affinity == affinity and worker.surroundings == surroundings and not worker.retired:
                return
        start(Job(Task(affinity, partial(load, module), affinity), events=None))


def stop(jobs: Iterable[Job], *, gently: bool) -> None:
    """Kill the jobs' processes and wait for them. `gently` gives those with an affinity a moment to stop."""
    killed = []
    with _lock:
        for job in jobs:
            job.events = None
            for worker in _workers:
                if worker.next is job:
                    worker.next = None
                elif worker.running is job:
                    can_be_asked = CAN_BE_ASKED_TO_STOP and job.started and job.task.affinity
                    if gently and can_be_asked and worker.process:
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
    """Kill the worker's process and let it take no more jobs. Returns the process, to be waited for."""
    worker.retired = True
    _changed.notify_all()
    if worker.process:
        worker.process.kill()
    return worker.process


def _wait_for(processes: Iterable[Process | None]) -> None:
    for process in filter(None, processes):
        process.wait()


def _forget_after_fork() -> None:
    """Give a fork of this process an empty pool, since the workers are its parent's."""
    global _lock, _changed
    _lock = threading.RLock()
    _changed = threading.Condition(_lock)
    while _workers:
        if process := _workers.pop().process:
            process.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        # Lambdas, because a fork gets a new lock.
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=_forget_after_fork,
    )
