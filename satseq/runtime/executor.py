"""A process executor that, unlike the standard one, needs no `__main__` guard in the caller."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, ParamSpec, TypeVar

from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Task

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class ChildExecutor(ThreadPoolExecutor):
    """Each call runs in a worker process. Cancelling stops running ones too."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._clock = Clock()

    def submit(
        self,
        function: Callable[Arguments, Value],
        /,
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Future[Value]:
        task = Task("a worker", partial(run, partial(function, *arguments, **keywords)))
        return super().submit(call, task, self._clock)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if cancel_futures:
            self._clock.stop()
        super().shutdown(wait, cancel_futures=cancel_futures)


def run(function: Callable[[], Any], report: object) -> Any:
    return function()
