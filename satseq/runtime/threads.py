"""Plain threads, since `concurrent.futures` starts none once the main script has ended."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Task

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def _fulfil(future: "Future[Value]", work: Callable[[], Value]) -> None:
    """Do the work, and give the future its value or its exception."""
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)


def off_main_thread(work: Callable[[], Value]) -> Value:
    """Run short work on another thread, and wait for it.

    On the main thread PySAT takes over Ctrl-C, and does not give it back.
    """
    future: Future[Value] = Future()
    thread = threading.Thread(target=_fulfil, args=(future, work))
    thread.start()
    thread.join()
    return future.result()


class ChildExecutor:
    """Runs calls in worker processes, `workers` at a time and in turn. It needs no `__main__` guard."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._clock = Clock()
        self._calls: SimpleQueue[tuple[Future[Any], Task] | None] = SimpleQueue()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(workers)]
        for thread in self._threads:
            thread.start()

    def submit(
        self,
        function: Callable[Arguments, Value],
        /,
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> "Future[Value]":
        future: Future[Value] = Future()
        bound_call = partial(function, *arguments, **keywords)
        self._calls.put((future, Task("a worker", partial(_run, bound_call))))
        return future

    def close(self) -> None:
        """Stop the calls that are running, and drop the others."""
        self._clock.stop()
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        """Run the queued calls one after another, until `close` queues None."""
        while (queued := self._calls.get()) is not None:
            future, task = queued
            _fulfil(future, partial(call, task, self._clock))


def _run(function: Callable[[], Any], report: object) -> Any:
    """Let a function that takes no `report` be a task's work."""
    return function()
