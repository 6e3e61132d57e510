"""The kinds of move that search draws, and how often."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from satseq.lowering.forms import Count, Form, Pairs, Placement, Precedence, Problem, Runs, Workload

ANYWHERE = 10**9
LONGEST_BLOCK = 40
MOST_TRIES = 256


class Shape(IntEnum):
    """What a block changes places with: nothing, a block of its size, or one of any. Or else a reversal."""

    INSERTION = 0
    SWAP = 1
    EXCHANGE = 2
    REVERSAL = 3


class Kind(NamedTuple):
    """`distance` and `block` are the most cars between a move's ends, and in a block.

    With `snaps`, the move's first end is drawn out to the edges of its colour batch. With more than one of
    `tries`, that many places are sifted for its other end.
    """

    shape: Shape
    distance: int
    block: int = 1
    snaps: bool = False
    tries: int = 1


Mix = dict[Kind, int]
INSERTION, SWAP, EXCHANGE, REVERSAL = Shape

# Long reversals and insertions are the best moves where only neighbours matter.
FREE: Mix = {
    Kind(SWAP, ANYWHERE, tries=64): 20,
    Kind(REVERSAL, 1000, tries=64): 30,
    Kind(INSERTION, 1000, tries=64): 8,
    Kind(INSERTION, 1000, 12, tries=64): 8,
    Kind(SWAP, ANYWHERE, 8, tries=64): 4,
    Kind(SWAP, ANYWHERE): 10,
    Kind(SWAP, 12): 20,
    Kind(REVERSAL, 1000): 10,
    Kind(REVERSAL, 16): 20,
    Kind(INSERTION, 16, 4): 10,
}
# Where the place matters they shift too many cars, and only swaps of equal blocks go far.
TIED: Mix = {
    Kind(SWAP, ANYWHERE, tries=16): 15,
    Kind(SWAP, ANYWHERE): 10,
    Kind(SWAP, 100): 15,
    Kind(SWAP, 16): 15,
    Kind(SWAP, ANYWHERE, 12, tries=16): 10,
    Kind(SWAP, 60, 12): 5,
    Kind(REVERSAL, 40): 12,
    Kind(REVERSAL, 10): 6,
    Kind(INSERTION, 40, 12): 8,
    Kind(INSERTION, 10, 4): 4,
}
FREE_BATCHES: Mix = {
    Kind(REVERSAL, 1000, 1, True, 64): 30,
    Kind(INSERTION, 1000, 12, True, 64): 10,
    Kind(SWAP, ANYWHERE, 12, True, 64): 10,
    Kind(EXCHANGE, 1000, 12, True, 64): 5,
}
TIED_BATCHES: Mix = {
    Kind(SWAP, ANYWHERE, 12, True, 64): 60,
    Kind(REVERSAL, 50, 1, True, 16): 15,
    Kind(INSERTION, 50, 12, True, 16): 15,
    Kind(EXCHANGE, 50, 12, True, 16): 5,
}
RARE: Mix = {Kind(SWAP, ANYWHERE): 25, Kind(SWAP, 100): 25, Kind(SWAP, 16): 50}
STATIONS: Mix = {
    Kind(SWAP, ANYWHERE, tries=32): 25,
    Kind(REVERSAL, 60, tries=32): 10,
    Kind(INSERTION, 60, tries=32): 10,
    Kind(SWAP, 4): 10,
}


class Traits(NamedTuple):
    """What decides the moves that suit a problem. `colours` has each class's value for making batches."""

    is_tied: bool
    has_rare_terms: bool
    has_stations: bool
    has_batches: bool
    colours: Sequence[int]

    @classmethod
    def of(cls, problem: Problem, *, has_rare_terms: bool) -> "Traits":
        colours = next(filter(None, (_colours(form, problem) for form in problem.forms)), None)
        return cls(
            any(_ties_to_places(form, problem.length) for form in problem.forms),
            has_rare_terms,
            any(isinstance(form, Workload) for form in problem.forms),
            colours is not None,
            colours or [0] * len(problem.classes),
        )

    @property
    def mix(self) -> Mix:
        if self.has_stations and not self.has_batches:
            return STATIONS
        if self.has_rare_terms and not self.is_tied and not self.has_batches:
            return RARE
        if self.is_tied or self.has_rare_terms or self.has_stations:
            return TIED | (TIED_BATCHES if self.has_batches else {})
        return FREE | (FREE_BATCHES if self.has_batches else {})


def _colours(form: Form, problem: Problem) -> Sequence[int] | None:
    if isinstance(form, Pairs) and form.is_change:
        return form.values
    if isinstance(form, Runs) and form.least > 1:
        return [form.values.get(member, -1) for member in range(len(problem.classes))]
    return None


def _ties_to_places(form: Form, length: int) -> bool:
    if isinstance(form, Count) and form.bars:
        return sum(span.stop - span.start for span in form.spans) > 20
    return isinstance(form, Count | Placement | Precedence) or not form.covers(length)
