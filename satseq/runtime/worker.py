"""The child's side: read calls from standard input, run each, and write its messages to standard output.

A call is answered by `started`, any number of `report`s, and its end. None, in place of a call, asks the
running one to stop. Standard input is read only between calls, and by the main thread.
"""

import gc
import os
import pickle
import select
import sys
import time
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

from satseq.errors import InternalError, SatseqError
from satseq.runtime import orphans

CAN_BE_ASKED_TO_STOP = sys.platform != "win32"  # on Windows, `select` takes no pipe
# A worker that has grown past this is not kept. The next task then starts later, but the memory is freed.
_LARGE_BYTES = 400 * 2**20
# Where the system does not tell a process's size, a worker is kept only after a task shorter than this.
_LONG_SECONDS = 2
_in_worker = False


class _Stopped(BaseException):
    """Ends a task that is no longer wanted. It is no Exception, so that no engine takes it for a fault."""


def checkpoint() -> None:
    """End the running task if it is no longer wanted. It is cheap, and does nothing outside a worker."""
    if _in_worker and CAN_BE_ASKED_TO_STOP:
        readable, _, _ = select.select([0], [], [], 0)  # during a call, any input asks to stop
        if readable:
            raise _Stopped


def load(module: str, *, report: object) -> None:
    """A task's work that only imports a module, so that a later task finds it loaded."""
    import_module(module)


def main(guard: str, parent: int, lifeline: int = -1) -> None:
    """Serve calls until the parent closes standard input. The arguments are those of `orphans.die_with`."""
    global _in_worker
    _in_worker = True
    gc.set_threshold(50_000)  # importing makes many objects and little garbage
    try:
        orphans.die_with(guard, parent, lifeline)
        # Messages get standard output to themselves: what a solver prints goes nowhere.
        channel = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            _serve(channel)
    finally:
        os._exit(0)


def _serve(channel: BinaryIO) -> None:
    """Run the next call, and tell the parent how it ended and whether this process can take another."""

    def send(kind: str, value: object = None, reusable: bool = False) -> None:
        channel.write(pickle.dumps((kind, value, reusable)))
        channel.flush()

    def report(value: object) -> None:
        checkpoint()
        send("report", value)

    started = time.monotonic()
    try:
        if work := pickle.load(sys.stdin.buffer):
            send("started")
            send("done", work(report=report), _is_small(started))
    except _Stopped:
        send("stopped", None, _is_small(started))
    except InternalError as error:
        send("crashed", _with_traceback(str(error)))
    except SatseqError as error:
        send("refused", error, _is_small(started))
    except MemoryError:
        send("crashed", "it ran out of memory")
    except Exception as error:
        send("crashed", _with_traceback(repr(error)))


def _with_traceback(description: str) -> str:
    """Add where the fault that is being handled arose, if the user has asked for that."""
    if not os.environ.get("SATSEQ_TRACEBACK"):
        return description
    import traceback

    return f"{description}\n{traceback.format_exc()}"


def _is_small(started: float) -> bool:
    """Whether this process is small enough to keep, after a task that began at `started`."""
    with suppress(OSError), open("/proc/self/statm") as sizes:
        resident_pages = int(sizes.read().split()[1])
        return resident_pages * os.sysconf("SC_PAGE_SIZE") < _LARGE_BYTES
    return time.monotonic() - started < _LONG_SECONDS
