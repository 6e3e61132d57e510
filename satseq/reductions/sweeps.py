"""`sweep`: verify a stream of sources on all cores, or on a Dask cluster."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing
from itertools import chain, islice
from typing import Any

from satseq.model import fields, limits
from satseq.reductions.catalog import fitting
from satseq.reductions.sources import PathSource, Source, as_source
from satseq.reductions.verifying import Verification, verify_reduction
from satseq.runtime.clock import Clock, worker_count
from satseq.runtime.threads import ChildExecutor

# The work of a source is taken as its nodes to the fourth power. Batches grow to about a second of it.
_FIRST_BATCH = 30_000
_LARGEST_BATCH = 400_000
_PARTITION_WORK = _LARGEST_BATCH // 4
_FEWEST_NODES = 6  # a smaller graph takes as long as one of this size
_QUEUED_PER_WORKER = 3  # batches; more keep the workers busy behind a slow one, but hold more sources


def sweep(
    sources: Iterable[Any],
    reduction: str | None = None,
    *,
    as_printed: bool = False,
    time_limit: float | None = None,
    engine: str = "sat",
    formula: str | None = None,
    solver: str | None = None,
    encoding: str | None = None,
    max_clauses: int = limits.CLAUSES,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Verification, None, None]:
    """Verify many sources side by side. Only a few batches of them are held at a time.

    Args:
        sources: Any iterable of what `verify_reduction` takes.
        reduction: `hampath-gap`, `hampath-spacing` or `3partition`. By default all that fit.
        as_printed: Follow the paper's text, without the repairs.
        time_limit: Seconds for each source.
        engine: The engine of `solve` that decides each instance.
        formula: `positions`, `walk` or `gaps`. By default it is chosen by size.
        solver: A PySAT back end.
        encoding: The cardinality encoding.
        max_clauses: Leave out a reduction whose formula is estimated to be larger.
        workers: The cores to use. By default all.
        scheduler: The address of a Dask cluster that has satseq. If it has no worker for as long as the time
            limit, the sources that are left are undecided.

    Returns:
        A generator of each source's `Verification`s, in the sources' order.

    Raises:
        InputError: A source or an argument is not valid, or the cluster cannot be reached or fails.
        MissingExtraError: `scheduler` is given, and the extra `cluster` is not installed.
    """
    Clock(time_limit)  # refuses a bad limit before any work is sent
    fields.flag(as_printed, "as_printed")
    options: dict[str, Any] = {"as_printed": as_printed, "time_limit": time_limit, "max_clauses": max_clauses}
    options |= {"engine": engine, "formula": formula, "solver": solver, "encoding": encoding}
    workers = worker_count(workers)
    batches = _batches(map(as_source, sources))
    first = list(islice(batches, 2))
    if scheduler is None and (workers == 1 or len(first) < 2):
        for source in chain.from_iterable(chain(first, batches)):
            yield from verify_batch([source], reduction, options | {"workers": workers})
        return
    from satseq.reductions.cluster import Cluster  # not at the top: workers import this module

    with closing(ChildExecutor(workers) if scheduler is None else Cluster(scheduler, time_limit)) as pool:
        pending: deque[tuple[list[Source], Future[list[Verification]]]] = deque()

        def oldest() -> list[Verification]:
            """Wait for the batch that was sent first, and give its verifications."""
            batch, future = pending.popleft()
            if isinstance(pool, Cluster) and not pool.awaited(future):
                return _untried(batch, reduction, as_printed, pool.absence)
            return future.result()

        for batch in chain(first, batches):
            pending.append((batch, pool.submit(verify_batch, batch, reduction, options | {"workers": 1})))
            while pending and (len(pending) > _QUEUED_PER_WORKER * pool.workers or pending[0][1].done()):
                yield from oldest()
        while pending:
            yield from oldest()


def verify_batch(sources: list[Source], reduction: str | None, options: dict[str, Any]) -> list[Verification]:
    """Verify some sources one after another. This is a worker's task."""
    return [
        verification for source in sources for verification in verify_reduction(source, reduction, **options)
    ]


def _work(source: Source) -> int:
    """An estimate of the work of verifying a source."""
    if isinstance(source, PathSource):
        return max(len(source.nodes), _FEWEST_NODES) ** 4
    return _PARTITION_WORK


def _batches(sources: Iterable[Source]) -> Iterator[list[Source]]:
    """Group the sources. The first batches are small, so that the first answers come soon."""
    batch = []
    work = 0
    wanted = _FIRST_BATCH
    for source in sources:
        batch.append(source)
        work += _work(source)
        if work >= wanted:
            yield batch
            batch = []
            work = 0
            wanted = min(wanted * 3 // 2, _LARGEST_BATCH)
    if batch:
        yield batch


def _untried(sources: list[Source], reduction: str | None, as_printed: bool, why: str) -> list[Verification]:
    """Undecided verifications for sources that no worker took, with a note that says `why`."""
    return [
        Verification(
            source=source.name, question=source.question, reduction=name, as_printed=as_printed, notes=(why,)
        )
        for source in sources
        for name in fitting(source, reduction)
    ]
