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
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)


def off_main_thread(work: Callable[[], Value]) -> Value:
    """On the main thread PySAT takes over Ctrl-C, and does not give it back. For short work only."""
    future: Future[Value] = Future()
    thread = threading.Thread(target=_fulfil, args=(future, work))
    thread.start()
    thread.join()
    return future.result()


class ChildExecutor:
    """Runs calls in worker processes, `lanes` at a time and in turn. It needs no `__main__` guard."""

    def __init__(self, lanes: int) -> None:
        self.lanes, self._clock = lanes, Clock()
        self._calls: SimpleQueue[tuple[Future[Any], Task] | None] = SimpleQueue()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(lanes)]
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
        self._calls.put((future, Task("a worker", partial(_run, partial(function, *arguments, **keywords)))))
        return future

    def close(self) -> None:
        """Stop the calls that are running, and drop the others."""
        self._clock.stop()
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        for future, task in iter(self._calls.get, None):
            _fulfil(future, partial(call, task, self._clock))


def _run(function: Callable[[], Any], report: object) -> Any:
    return function()
