"""A refutation by counting. A set of classes is the bits of an integer, and places run over all lines."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple


class Claim(NamedTuple):
    """By `rule`, the places from `start` to before `stop` hold at most `room` members, or that much load."""

    rule: int
    start: int
    stop: int
    room: int
    members: int
    loads: Mapping[int, int] | None = None

    def load(self, car_class: int) -> int:
        """How much of the room one car of this class takes."""
        if self.loads is None:
            return (self.members >> car_class) & 1
        return self.loads.get(car_class, 0)


@dataclass(frozen=True)
class Shortage:
    """A summary for people: `places` places within `span` must hold `need`, but have only `room`.

    Both numbers are sums of `loads`, which are by type name. `ordered` says which is the order's own total.
    """

    loads: Mapping[str, int]
    need: int
    room: int
    span: tuple[int, int]
    places: int
    ordered: Literal["need", "room"] | None = None


@dataclass(frozen=True)
class CountingArgument:
    """Under `weights`, by type name, the order weighs more than any sequence that keeps the claims."""

    classes: Sequence[Mapping[str, int]]
    claims: Sequence[Claim]
    weights: Mapping[str, int]
    shortage: Shortage

    @property
    def rules(self) -> list[int]:
        return sorted({claim.rule for claim in self.claims})


def is_subset(part: int, whole: int) -> bool:
    return part & whole == part


def bits(mask: int) -> Iterator[int]:
    """The indices of the bits that are set, from the lowest."""
    # Searching a string takes linear time, where shifting a long integer again and again would not.
    digits = bin(mask).removeprefix("0b")[::-1]
    index = digits.find("1")
    while index >= 0:
        yield index
        index = digits.find("1", index + 1)
