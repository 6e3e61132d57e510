"""The arithmetic of a station, where a car arrives every `cycle` and stays for `length`.

Each function takes numbers or numpy arrays alike, so that the same formula serves one station and many
side by side. This imports no numpy.
"""

from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray

Time = TypeVar("Time", int, "NDArray[Any]")


def overload(behind: Time, load: Time, length: Time | int) -> Time:
    """The work that is left when the car leaves, if the team starts on it `behind`."""
    left: Time = behind + load - length
    return _not_negative(left)


def behind_after(behind: Time, load: Time, cycle: Time | int, length: Time | int) -> Time:
    """How far behind the team starts on the next car. Someone else does the overload."""
    finished = behind + load - overload(behind, load, length)
    late: Time = finished - cycle
    return _not_negative(late)


def greatest_work(cars: int, behind: Time, cycle: Time, length: Time) -> Time:
    """The time that the team has for so many cars, from when it is free until the last one leaves."""
    work: Time = (cars - 1) * cycle + length - behind
    return work


def _not_negative(time: Time) -> Time:
    """`max(time, 0)`, written as a product so that it also takes arrays."""
    kept: Time = time * (time > 0)
    return kept
