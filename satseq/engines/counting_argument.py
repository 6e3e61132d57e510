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

    def load(self, member: int) -> int:
        return self.members >> member & 1 if self.loads is None else self.loads.get(member, 0)


@dataclass(frozen=True)
class Shortage:
    """A summary for people: `places` places within `span` need more of `loads`, by type name, than fits.

    `ordered` says which of the two numbers is the order's own.
    """

    loads: Mapping[str, int]
    need: int
    room: int
    span: tuple[int, int]
    places: int
    ordered: Literal["need", "room"] | None = None


@dataclass(frozen=True)
class CountingArgument:
    """Under `weights`, by type name, the order is heavier than the sum of the claims lets a sequence be."""

    classes: Sequence[Mapping[str, int]]
    claims: Sequence[Claim]
    weights: Mapping[str, int]
    shortage: Shortage

    @property
    def rules(self) -> list[int]:
        return sorted({claim.rule for claim in self.claims})


def bits(mask: int) -> Iterator[int]:
    digits = bin(mask)[:1:-1]
    at = digits.find("1")
    while at >= 0:
        yield at
        at = digits.find("1", at + 1)
