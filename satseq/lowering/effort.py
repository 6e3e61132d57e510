"""Lets lowering stop at the time limit, however the work is shared among the rules."""

from collections.abc import Iterator

from satseq.runtime.clock import Clock

# A step is about one type, past car or block of a rule. So many take some hundredths of a second, which is
# how late lowering may stop.
_STEPS_BETWEEN_LOOKS = 20_000


class TimeIsUpError(Exception):
    """The clock ran out before the rules were lowered."""


class Effort:
    """Counts steps of work and looks at the clock now and then, so a small job always gets done."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._steps = 0

    def spend(self, steps: int) -> None:
        """Announce some work. Raises TimeIsUpError if it is too late for it."""
        self._steps += steps
        if self._steps >= _STEPS_BETWEEN_LOOKS:
            self._steps = 0
            if self._clock.expired:
                raise TimeIsUpError

    def spend_on(self, numbers: range) -> Iterator[int]:
        """Go through the numbers, and spend a step on each."""
        for start in range(0, len(numbers), _STEPS_BETWEEN_LOOKS):
            part = numbers[start : start + _STEPS_BETWEEN_LOOKS]
            self.spend(len(part))
            yield from part
