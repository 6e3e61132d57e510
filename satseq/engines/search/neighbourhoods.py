"""The kinds of move that search draws, and how often."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, assert_never

from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)

ANYWHERE = 10**9
LONGEST_BLOCK = 40
MOST_TRIES = 256
_FEW_BARRED_PLACES = 20


class Shape(IntEnum):
    """What a block changes places with: nothing, a block of its size, or one of any. Or else a reversal."""

    INSERTION = 0
    SWAP = 1
    EXCHANGE = 2
    REVERSAL = 3


class Neighbourhood(NamedTuple):
    """`distance` and `block` are the most cars between a move's ends, and in a block.

    With `snaps`, the move's first end is drawn out to the edges of its colour batch. With more than one of
    `tries`, that many places are sifted for its other end.
    """

    shape: Shape
    distance: int
    block: int = 1
    snaps: bool = False
    tries: int = 1


Mix = dict[Neighbourhood, int]
INSERTION, SWAP, EXCHANGE, REVERSAL = Shape


def _free(singly: int) -> Mix:
    """Long reversals and insertions are the best moves where only neighbours matter.

    Moves that are drawn `singly` are not sifted, and so find where one term makes up for another.
    """
    return {
        Neighbourhood(SWAP, ANYWHERE, tries=64): 20,
        Neighbourhood(REVERSAL, 1000, tries=64): 30,
        Neighbourhood(INSERTION, 1000, tries=64): 12,
        Neighbourhood(INSERTION, 1000, 12, tries=64): 8,
        Neighbourhood(SWAP, ANYWHERE, 8, tries=64): 4,
        Neighbourhood(SWAP, ANYWHERE): singly,
        Neighbourhood(REVERSAL, 1000): singly,
        Neighbourhood(SWAP, 12): singly,
        Neighbourhood(REVERSAL, 16): 2 * singly,
        Neighbourhood(INSERTION, 16, 4): singly,
    }


def _of_batches(tries: int, distance: int, share: int) -> Mix:
    return {
        Neighbourhood(REVERSAL, distance, 1, True, tries): 6 * share,
        Neighbourhood(INSERTION, distance, 12, True, tries): 2 * share,
        Neighbourhood(SWAP, ANYWHERE, 12, True, tries): 2 * share,
        Neighbourhood(EXCHANGE, distance, 12, True, tries): share,
    }


# Where the place matters, long moves shift too many cars, and only swaps of equal blocks go far.
_TIED: Mix = {
    Neighbourhood(SWAP, ANYWHERE, tries=32): 15,
    Neighbourhood(SWAP, ANYWHERE): 10,
    Neighbourhood(SWAP, 100): 15,
    Neighbourhood(SWAP, 16): 15,
    Neighbourhood(SWAP, ANYWHERE, 12, tries=16): 10,
    Neighbourhood(SWAP, 60, 12): 5,
    Neighbourhood(REVERSAL, 40): 12,
    Neighbourhood(REVERSAL, 10): 6,
    Neighbourhood(INSERTION, 40, 12): 8,
    Neighbourhood(INSERTION, 10, 4): 4,
}
_TIED_BATCHES: Mix = _of_batches(16, 40, 10) | {
    Neighbourhood(INSERTION, 40, 12, True, 16): 60,
    Neighbourhood(SWAP, ANYWHERE, 12, True, 64): 150,
}
_FOR_CHANGES: Mix = {
    Neighbourhood(SWAP, ANYWHERE, tries=96): 20,
    Neighbourhood(SWAP, ANYWHERE, 8, tries=96): 8,
    Neighbourhood(REVERSAL, 300, tries=96): 5,
    Neighbourhood(INSERTION, 300, 3, tries=96): 6,
    Neighbourhood(EXCHANGE, 300, 4, tries=96): 20,
    Neighbourhood(SWAP, ANYWHERE, 5, True, 96): 30,
    Neighbourhood(REVERSAL, 300, 1, True, 96): 20,
    Neighbourhood(INSERTION, 300, 5, True, 96): 12,
    Neighbourhood(EXCHANGE, 300, 5, True, 96): 10,
    Neighbourhood(SWAP, ANYWHERE): 7,
    Neighbourhood(REVERSAL, 1000): 7,
    Neighbourhood(SWAP, 12): 20,
    Neighbourhood(REVERSAL, 16): 40,
    Neighbourhood(INSERTION, 16, 4): 20,
}
_IN_RANGES: Mix = {Neighbourhood(SWAP, 60, 8, True, 32): 80, Neighbourhood(SWAP, 60, tries=32): 40}
# Short shifts suit the common rules, and the rare ones' long windows hardly feel them.
_BESIDE_RARE: Mix = {
    Neighbourhood(SWAP, 200, tries=32): 40,
    Neighbourhood(REVERSAL, 24, tries=16): 20,
    Neighbourhood(SWAP, 8): 40,
}
_STATIONS: Mix = {
    Neighbourhood(SWAP, ANYWHERE, tries=16): 20,
    Neighbourhood(REVERSAL, 300, tries=32): 25,
    Neighbourhood(INSERTION, 100, tries=16): 5,
    Neighbourhood(SWAP, 4): 15,
    Neighbourhood(REVERSAL, 6): 10,
}


class Traits(NamedTuple):
    """What decides the moves that suit a problem. `colours` has each class's value for making batches."""

    is_tied: bool
    has_ranges: bool  # of places, which far moves seldom keep
    has_stations: bool
    rare_window: int  # the usual window of its rare terms; 0 if it has none
    has_common: bool  # terms that are not rare
    batch_levels: frozenset[int]
    colours: Sequence[int]

    @classmethod
    def of(cls, problem: Problem, rare_window: int, has_common: bool) -> "Traits":
        batches = [form for form in problem.forms if _makes_batches(form)]
        return cls(
            any(_ties_to_places(form, problem.length) for form in problem.forms),
            any(isinstance(form, Placement) for form in problem.forms),
            any(isinstance(form, Workload) for form in problem.forms),
            rare_window,
            has_common,
            frozenset(form.level for form in batches),
            _colours(batches[0], problem) if batches else [0] * len(problem.classes),
        )

    def mix(self, level: int) -> Mix:
        """For lowering the cost of this level."""
        if self.rare_window and not self.is_tied and not self.batch_levels:
            near = Neighbourhood(SWAP, max(4, self.rare_window // 4))
            return {Neighbourhood(SWAP, ANYWHERE): 70, near: 30} | (_BESIDE_RARE if self.has_common else {})
        if self.is_tied or self.rare_window:
            return (
                _TIED | (_TIED_BATCHES if self.batch_levels else {}) | (_IN_RANGES if self.has_ranges else {})
            )
        if self.has_stations:
            return _STATIONS | (_of_batches(32, 300, 5) if self.batch_levels else {})
        if level in self.batch_levels:
            return _FOR_CHANGES
        return _free(60 if level else 15) | (_of_batches(64, 1000, 2) if self.batch_levels else {})


def _makes_batches(form: Form) -> bool:
    match form:
        case Pairs():
            return form.is_change
        case Runs():
            return form.least > 1
        case Capacity() | Reach() | Count() | Placement() | Precedence() | Workload() | Fixed():
            return False
        case _:
            assert_never(form)


def _colours(form: Form, problem: Problem) -> list[int]:
    values = form.class_values()
    return [values.get(member, -1) for member in range(len(problem.classes))]


def _ties_to_places(form: Form, length: int) -> bool:
    """Whether shifting many cars by a few places is likely to break the form."""
    match form:
        case Count() if form.bars:
            return sum(span.stop - span.start for span in form.spans) > _FEW_BARRED_PLACES
        case Count() | Placement() | Precedence():
            return True
        case Capacity() | Reach() | Runs() | Pairs() | Workload() | Fixed():
            return not form.covers(length)
        case _:
            assert_never(form)
