"""Make a worker end when its parent does, however that ends.

A solver may hold the GIL for hours, so a watching thread is the last resort. No guard reads standard input:
on Windows a thread blocked there deadlocks numpy's import (numpy issue 24290).
"""

import os
import signal
import sys

GUARD = {"linux": "signal", "win32": "thread"}.get(sys.platform, "watchdog")
_PR_SET_PDEATHSIG = 1  # Linux's option for a signal when the parent dies
_SYNCHRONIZE = 0x100000  # Windows's right to wait for a process
_POLL_SECONDS = 0.1


def die_with(guard: str, parent: int, lifeline: int) -> None:
    """Set up the guard that ends this process after `parent`. Only the watchdog needs the `lifeline`."""
    if guard == "signal":
        _ask_the_kernel()
    elif guard == "watchdog":
        _fork_a_watchdog(lifeline)
    else:
        import threading

        threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _ask_the_kernel() -> None:
    import ctypes

    # If the parent is gone already, the worker's first message fails, and that ends it.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _fork_a_watchdog(lifeline: int) -> None:
    """Fork a small process that kills the worker when the parent's end of the `lifeline` pipe closes.

    It has a GIL of its own, and ends with the worker.
    """
    import selectors

    worker = os.getpid()
    worker_ended, held_by_worker = os.pipe()
    if os.fork():  # the worker goes on with its work
        os.close(worker_ended)
        os.close(lifeline)
        return
    try:
        for descriptor in (0, 1, held_by_worker):
            os.close(descriptor)
        pipes = selectors.DefaultSelector()
        for descriptor in (lifeline, worker_ended):
            pipes.register(descriptor, selectors.EVENT_READ)
        pipes.select()
        if os.getppid() == worker:
            os.kill(worker, signal.SIGKILL)
    finally:
        os._exit(0)


def _exit_after(parent: int) -> None:
    """Wait until the parent has ended, and then end this process."""
    if sys.platform == "win32":
        import _winapi

        _winapi.WaitForSingleObject(_winapi.OpenProcess(_SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        import time

        while os.getppid() == parent:
            time.sleep(_POLL_SECONDS)
    os._exit(1)
