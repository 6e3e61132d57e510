"""Tasks that fail or misbehave as an engine might. A worker imports this module, so it stays light."""

import ctypes
import os
import signal
import sys
import threading
import time


def crash(report):
    os.kill(os.getpid(), signal.SIGKILL)


def exhaust(report):
    raise MemoryError


def refuse(report):
    from satseq.errors import LimitError

    raise LimitError("too much")


def pid(report):
    return os.getpid()


def echo(value, report):
    return value


def surroundings(report):
    return os.getcwd(), os.environ.get("SATSEQ_TEST_MARK"), sys.path[-1]


def other_threads(report):
    """The names of the functions in which the other threads stand."""
    frames = sys._current_frames()
    return [frame.f_code.co_name for thread, frame in frames.items() if thread != threading.get_ident()]


def grow(report):
    sys.ballast = b"x" * (450 * 2**20)
    return os.getpid()


def keep_reporting(report):
    while True:
        report(os.getpid())
        time.sleep(0.01)


def sleep(report):
    report(os.getpid())
    time.sleep(3600)


def hold_the_gil(report):
    report(os.getpid())
    ctypes.PyDLL(None).sleep(3600)


def modules(report):
    return set(sys.modules)


def say_nothing(report):
    return None
