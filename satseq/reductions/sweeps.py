"""`sweep`: verify a stream of sources on all cores, or on a Dask cluster."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

from satseq.errors import InputError, import_extra
from satseq.reductions.sources import PathSource, Source, as_source
from satseq.reductions.verifying import Verification, verify_reduction
from satseq.runtime.clock import Clock, worker_count
from satseq.runtime.executor import ChildExecutor

# The work of a source is taken as its nodes to the fourth power. Batches grow to some seconds of it.
_FIRST_BATCH = 30_000
_LARGEST_BATCH = 1_200_000
_CONNECT_SECONDS = 10


def sweep(
    sources: Iterable[Any],
    reduction: str | None = None,
    *,
    as_printed: bool = False,
    time_limit: float | None = None,
    solver: str | None = None,
    encoding: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Verification, None, None]:
    """The verifications in the sources' order. Only a few batches of sources are held at a time.

    `time_limit` is per source. `scheduler` is the address of a Dask cluster whose workers have satseq.
    """
    Clock(time_limit)
    options = {"as_printed": as_printed, "time_limit": time_limit, "solver": solver, "encoding": encoding}
    workers = worker_count(workers)
    batches = _batches(map(as_source, sources))
    first = list(islice(batches, 2))
    if scheduler is None and (workers == 1 or len(first) < 2):
        for source in chain.from_iterable(chain(first, batches)):
            yield from verify_batch([source], reduction, options | {"workers": workers})
        return
    with _local(workers) if scheduler is None else _cluster(scheduler) as (executor, lanes):
        pending: deque[Future[list[Verification]]] = deque()
        for batch in chain(first, batches):
            pending.append(executor.submit(verify_batch, batch, reduction, options | {"workers": 1}))
            while pending and (len(pending) > 3 * lanes or pending[0].done()):
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()


def verify_batch(sources: list[Source], reduction: str | None, options: dict[str, Any]) -> list[Verification]:
    return [each for source in sources for each in verify_reduction(source, reduction, **options)]


def _batches(sources: Iterable[Source]) -> Iterator[list[Source]]:
    batch, work, wanted = [], 0, _FIRST_BATCH
    for source in sources:
        batch.append(source)
        work += max(len(source.nodes), 6) ** 4 if isinstance(source, PathSource) else _LARGEST_BATCH // 4
        if work >= wanted:
            yield batch
            batch, work, wanted = [], 0, min(wanted * 3 // 2, _LARGEST_BATCH)
    if batch:
        yield batch


@contextmanager
def _local(workers: int) -> Iterator[tuple[Executor, int]]:
    executor = ChildExecutor(workers)
    try:
        yield executor, workers
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        yield client.get_executor(pure=False), max(2, sum(client.nthreads().values()))
