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

CAN_BE_ASKED_TO_STOP = sys.platform != "win32"  # where `select` takes no pipe
_LARGE_BYTES = 400 * 2**20
_LONG_SECONDS = 2
_in_worker = False


class _Stopped(BaseException):
    """Not an Exception, so that no engine takes it for a fault."""


def checkpoint() -> None:
    """End the running task here, if it is no longer wanted. Takes microseconds; outside a worker, nothing."""
    if _in_worker and CAN_BE_ASKED_TO_STOP and select.select([0], [], [], 0)[0]:
        raise _Stopped


def load(module: str, *, report: object) -> None:
    import_module(module)


def main(guard: str, parent: int, lifeline: int = -1) -> None:
    global _in_worker
    _in_worker = True
    gc.set_threshold(50_000)  # importing makes many objects and little garbage
    try:
        orphans.die_with(guard, parent, lifeline)
        channel = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            _serve(channel)
    finally:
        os._exit(0)


def _serve(channel: BinaryIO) -> None:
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
    """Where the system does not tell the size, a task that was short cannot have grown much."""
    with suppress(OSError), open("/proc/self/statm") as sizes:
        return int(sizes.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") < _LARGE_BYTES
    return time.monotonic() - started < _LONG_SECONDS
