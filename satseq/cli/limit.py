"""The time limit of a command, which also covers starting up and reading."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from satseq.runtime.clock import Clock

_STARTED = time.monotonic()
_GRACE_SECONDS = 0.1  # the alarm is late by this much, so that a step with its own clock can end first
_LONGEST_ALARM = 10**8  # seconds; some platforms refuse a longer one
_LEAST_SECONDS = 0.3  # enough for a small file, so that even a limit of 0 gets an instant answer


class OutOfTime(BaseException):
    """The time limit was reached. It is no Exception, so that no reader takes it for a fault of the file."""


def remaining(time_limit: float | None) -> float | None:
    """The seconds that are left of the limit, counted from the start of the command."""
    if time_limit is None:
        return None
    return max(0.0, Clock(time_limit).remaining - (time.monotonic() - _STARTED))


@contextmanager
def within(time_limit: float | None) -> Iterator[None]:
    """Raise OutOfTime inside the block at the limit, where the platform has an alarm."""
    seconds = remaining(time_limit)
    if seconds is None or seconds > _LONGEST_ALARM or not hasattr(signal, "setitimer"):
        yield
        return

    def on_alarm(_number: int, _frame: object) -> None:
        raise OutOfTime

    previous = signal.signal(signal.SIGALRM, on_alarm)
    signal.setitimer(signal.ITIMER_REAL, max(seconds + _GRACE_SECONDS, _LEAST_SECONDS))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
