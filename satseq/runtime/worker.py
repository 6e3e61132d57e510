"""The child's side: read one call from standard input, run it, and write its messages to standard output."""

import os
import pickle
import signal
import sys
import threading

from satseq.errors import SatseqError

_PR_SET_PDEATHSIG = 1


def _die_with_parent() -> None:
    if sys.platform == "linux":
        # A solver that holds the GIL would keep any watching thread from running.
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_at_end_of_input, daemon=True).start()


def _exit_at_end_of_input() -> None:
    os.read(0, 1)
    os._exit(1)


def main() -> None:
    if hasattr(signal, "pthread_sigmask"):
        # Ctrl-C belongs to the parent. Blocked, not ignored, because PySAT installs a handler of its own.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def send(kind: str, value: object) -> None:
        channel.write(pickle.dumps((kind, value)))
        channel.flush()

    try:
        work = pickle.load(sys.stdin.buffer)
        _die_with_parent()
        send("done", work(report=lambda value: send("report", value)))
    except SatseqError as error:
        send("refused", error)
    except Exception as error:
        send("crashed", "it ran out of memory" if isinstance(error, MemoryError) else repr(error))
    os._exit(0)
