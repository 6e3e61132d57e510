"""A Dask cluster as the place where a sweep's batches run."""

import asyncio
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Any

from satseq.errors import InputError, InputWarning, import_extra
from satseq.runtime.clock import Clock

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.25
_FEWEST_WORKERS = 2  # a cluster with fewer threads is sent work as if it had so many


class Cluster:
    """A connection to a Dask scheduler, which runs a sweep's batches.

    Work is sent even when there is no worker, since that is what makes an adaptive cluster start one.
    """

    def __init__(self, address: str, time_limit: float | None) -> None:
        distributed = import_extra("distributed", "cluster")
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self._executor = self._client.get_executor(pure=False)
        self._address = address
        self._time_limit = time_limit
        self._wait_for_worker: Clock | None = None  # runs while there is no worker
        self.absence = f"the Dask scheduler at {address} has no workers"
        self.workers = _FEWEST_WORKERS  # how many batches run at once
        self._count_workers()

    def submit(self, work: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        """Send work to the cluster. Once it has been without a worker for too long, nothing is sent."""
        if self._given_up:
            return Future()
        future: Future[Any] = self._executor.submit(work, *arguments)
        return future

    def awaited(self, future: "Future[Any]") -> bool:
        """Wait for the work, and say whether it has ended. It has not if no worker came in time."""
        while not self._given_up and not wait([future], _POLL_SECONDS).done:
            self._count_workers()
        if future.cancelled():
            raise self._lost()
        if future.done() and isinstance(error := future.exception(), ImportError | RuntimeError):
            first_sentence = str(error).partition(". ")[0]
            cause = f"the Dask cluster at {self._address} failed: {first_sentence}"
            raise InputError(f"{cause}; its scheduler and its workers need this version of satseq") from error
        return future.done()

    def close(self) -> None:
        self._client.close()

    @property
    def _given_up(self) -> bool:
        return self._wait_for_worker is not None and self._wait_for_worker.expired

    def _lost(self) -> InputError:
        return InputError(f"the Dask scheduler at {self._address} has gone, or has cancelled the work")

    def _count_workers(self) -> None:
        """Ask how many threads the cluster has. With none, warn and start the wait for a worker."""
        try:
            threads = sum(self._client.nthreads().values())
        except (OSError, RuntimeError, CancelledError, asyncio.CancelledError) as error:
            raise self._lost() from error
        self.workers = max(_FEWEST_WORKERS, threads)
        if threads:
            self._wait_for_worker = None
        elif self._wait_for_worker is None:
            self._wait_for_worker = Clock(self._time_limit)
            until = "" if self._time_limit is None else f" for {self._time_limit:g} s"
            warnings.warn(f"{self.absence}; waiting{until} for one to join", InputWarning, stacklevel=2)
