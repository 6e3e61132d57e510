"""Time limits and core counts."""

import math
import os
import time
from numbers import Real

from satseq.errors import InputError, brief
from satseq.model import fields

_MOST_WORKERS = 1024
_LEAST_SETUP_SECONDS = 0.2  # enough to set up one day's order of a plant


class Clock:
    """A time limit in seconds, which counts from the clock's creation. None is no limit."""

    def __init__(self, limit: float | None = None) -> None:
        # `not limit >= 0` also refuses NaN.
        if limit is not None and (not isinstance(limit, Real) or not limit >= 0):
            raise InputError(f"expected a number of seconds from 0 up, found {brief(limit)}", "time limit")
        self._started = time.monotonic()
        self._limit = math.inf if limit is None else float(limit)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        return max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return not self.remaining

    @property
    def share_used(self) -> float:
        """The part of the limit that has passed; 0 if there is no limit."""
        return self.elapsed / self._limit if self._limit else 1.0

    def for_setup(self) -> "Clock":
        """A clock with the time that is left, but at least a moment, so that a limit of 0 gets an answer."""
        return Clock(max(self.remaining, _LEAST_SETUP_SECONDS))

    def stop(self) -> None:
        """Make the clock expire now."""
        self._limit = 0


def worker_count(workers: int | None) -> int:
    """The number asked for, or else the cores that this process may use."""
    if workers is not None:
        return fields.whole(workers, "workers", 1, _MOST_WORKERS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
