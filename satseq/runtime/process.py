"""One worker process, as its parent sees it.

It is a fresh interpreter, not a fork and not `multiprocessing`, so the caller needs no `__main__` guard and
may be a thread or a notebook.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, NamedTuple

from satseq.runtime import orphans


class Surroundings(NamedTuple):
    """What a child inherits. A worker is used again only while this is unchanged."""

    executable: str
    path: list[str]
    folder: str | None
    environment: dict[str, str]
    cores: set[int] | None

    @classmethod
    def current(cls) -> "Surroundings":
        try:
            folder = os.getcwd()
        except OSError:  # it was deleted
            folder = None
        path = [os.path.abspath(entry) for entry in sys.path if folder or os.path.isabs(entry)]
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        return cls(sys.executable, path, folder, os.environ | {"OPENBLAS_NUM_THREADS": "1"}, cores)

    def command(self, module: str, *arguments: object) -> list[str]:
        """The command that calls the module's `main` with the arguments, which must be literals."""
        boot = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import main; main(*{arguments!r})"
        return [self.executable, "-P", "-c", boot, *self.path]


class Process:
    """A worker process and the pipes to it.

    On Linux it dies with the thread that made it, so that thread must stay.
    """

    def __init__(self, surroundings: Surroundings) -> None:
        # The parent never writes to the lifeline, so it becomes readable when the parent is gone.
        self._lifeline: BinaryIO | None = None
        inherited = []
        if orphans.GUARD == "watchdog":
            reading_end, writing_end = os.pipe()
            self._lifeline = open(writing_end, "wb")  # noqa: SIM115
            inherited.append(reading_end)
        try:
            self._popen = subprocess.Popen(
                surroundings.command("satseq.runtime.worker", orphans.GUARD, os.getpid(), *inherited),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=surroundings.environment,
                pass_fds=inherited,
            )
        finally:
            for descriptor in inherited:
                os.close(descriptor)
        self._sending: Any = self._popen.stdin
        self._receiving: Any = self._popen.stdout

    def send(self, message: object) -> None:
        with _without_sigpipe():
            pickle.dump(message, self._sending)
            self._sending.flush()

    def receive(self) -> Any:
        return pickle.load(self._receiving)

    def kill(self) -> None:
        self._popen.kill()

    def wait(self) -> int:
        return self._popen.wait()

    def close(self) -> None:
        """Close the pipes beneath their buffers, which flushes nothing and takes no lock."""
        pipes = [self._sending, self._receiving]
        if self._lifeline:
            pipes.append(self._lifeline)
        for pipe in pipes:
            with suppress(OSError):
                pipe.raw.close()

    def disown(self) -> None:
        """Let go of the process in a fork of the parent, which must not use it or keep its pipes open."""
        self._popen.returncode = 0  # so that Popen neither waits for it nor warns that it still runs
        self.close()


@contextmanager
def _without_sigpipe() -> Iterator[None]:
    """Make writing to a dead worker raise, even if the caller has let SIGPIPE end the process."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGPIPE})
    try:
        yield
    except BrokenPipeError:
        if signal.SIGPIPE in signal.sigpending():
            signal.sigwait({signal.SIGPIPE})
        raise
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
