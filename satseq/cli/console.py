"""Exit codes, messages and progress. All of it goes to standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from enum import IntEnum

from satseq.formats.io.text import printable


class Exit(IntEnum):
    """The exit codes, which stay the same from release to release."""

    DONE = 0
    REJECTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    INFEASIBLE = 20
    INTERNAL = 70
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def say(message: str) -> None:
    """Print a line on standard error, if that is still open."""
    with suppress(OSError):
        print(printable(message), file=sys.stderr, flush=True)


def _logger(pause: float) -> Callable[[str], None]:
    """A function that says a message with the time so far, unless it said one in the last `pause` seconds."""
    started = logged = time.monotonic()

    def log(message: str) -> None:
        nonlocal logged
        if time.monotonic() - logged >= pause:
            logged = time.monotonic()
            say(f"{logged - started:5.1f} s  {message}")

    return log


@contextmanager
def progress_line(log_every: float | None = None) -> Iterator[Callable[[str], None] | None]:
    """A function that shows the latest message beside a spinner and a clock.

    Without a terminal it logs a message at most every `log_every` seconds, or is None if that is not given.
    """
    if not sys.stderr.isatty():
        yield None if log_every is None else _logger(log_every)
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as progress:
        task = progress.add_task("starting")
        yield lambda message: progress.update(task, description=printable(message))


@contextmanager
def progress_bar(
    total: int | None,
) -> Iterator[tuple[Callable[[int], None], Callable[[], AbstractContextManager[None]]]]:
    """A function that advances the bar, and a context in which output does not collide with it."""
    if not sys.stderr.isatty():
        yield lambda _: None, nullcontext
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        task = progress.add_task("", total=total)

        @contextmanager
        def paused() -> Iterator[None]:
            progress.stop()
            yield
            progress.start()

        def advance(steps: int) -> None:
            progress.advance(task, steps)

        yield advance, (paused if sys.stdout.isatty() else nullcontext)
