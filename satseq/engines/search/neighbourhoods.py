"""The kinds of move that search draws, and how often."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple, assert_never

from satseq.engines.search import tuning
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

ANYWHERE = 10**9  # as a distance


class Shape(IntEnum):
    """What a move does to the sequence."""

    INSERTION = 0  # a block of cars goes to another place
    SWAP = 1  # two blocks of one size change places
    EXCHANGE = 2  # two blocks of any sizes change places
    REVERSAL = 3  # the cars between two cuts are turned round


class Neighbourhood(NamedTuple):
    """A kind of move. `distance` is the most cars between its two ends, and `block` the most in a block.

    With `snaps`, the move's first end is drawn out to the edges of its colour batch. With more than one of
    `tries`, that many places for its other end are sifted: all are estimated, and only the best are judged
    in full. `kernel.tuning` limits blocks and tries.
    """

    shape: Shape
    distance: int
    block: int = 1
    snaps: bool = False
    tries: int = 1


Mix = dict[Neighbourhood, int]  # each kind is drawn in proportion to its share
INSERTION, SWAP, EXCHANGE, REVERSAL = Shape


def _free(unsifted: int) -> Mix:
    """The mix for rules under which only neighbours matter, where long reversals and insertions do best.

    `unsifted` is the share of each kind of move that is judged in full, without estimates. Such moves find
    where one term makes up for another.
    """
    return {
        Neighbourhood(SWAP, ANYWHERE, tries=64): 20,
        Neighbourhood(REVERSAL, 1000, tries=64): 30,
        Neighbourhood(INSERTION, 1000, tries=64): 12,
        Neighbourhood(INSERTION, 1000, block=12, tries=64): 8,
        Neighbourhood(SWAP, ANYWHERE, block=8, tries=64): 4,
        Neighbourhood(SWAP, ANYWHERE): unsifted,
        Neighbourhood(REVERSAL, 1000): unsifted,
        Neighbourhood(SWAP, 12): unsifted,
        Neighbourhood(REVERSAL, 16): 2 * unsifted,
        Neighbourhood(INSERTION, 16, block=4): unsifted,
    }


def _of_batches(tries: int, distance: int, share: int) -> Mix:
    """Moves of whole batches, to add to another mix. `share` scales how often they are drawn."""
    return {
        Neighbourhood(REVERSAL, distance, snaps=True, tries=tries): 6 * share,
        Neighbourhood(INSERTION, distance, block=12, snaps=True, tries=tries): 2 * share,
        Neighbourhood(SWAP, ANYWHERE, block=12, snaps=True, tries=tries): 2 * share,
        Neighbourhood(EXCHANGE, distance, block=12, snaps=True, tries=tries): share,
    }


# Where the place matters, long moves shift too many cars, and only swaps of equal blocks go far.
_TIED: Mix = {
    Neighbourhood(SWAP, ANYWHERE, tries=32): 15,
    Neighbourhood(SWAP, ANYWHERE): 10,
    Neighbourhood(SWAP, 100): 15,
    Neighbourhood(SWAP, 16): 15,
    Neighbourhood(SWAP, ANYWHERE, block=12, tries=16): 10,
    Neighbourhood(SWAP, 60, block=12): 5,
    Neighbourhood(REVERSAL, 40): 12,
    Neighbourhood(REVERSAL, 10): 6,
    Neighbourhood(INSERTION, 40, block=12): 8,
    Neighbourhood(INSERTION, 10, block=4): 4,
}
_TIED_BATCHES: Mix = _of_batches(tries=16, distance=40, share=10) | {
    Neighbourhood(INSERTION, 40, block=12, snaps=True, tries=16): 60,
    Neighbourhood(SWAP, ANYWHERE, block=12, snaps=True, tries=64): 150,
}
# For a level that counts colour changes or short runs.
_FOR_CHANGES: Mix = {
    Neighbourhood(SWAP, ANYWHERE, tries=96): 20,
    Neighbourhood(SWAP, ANYWHERE, block=8, tries=96): 8,
    Neighbourhood(REVERSAL, 300, tries=96): 5,
    Neighbourhood(INSERTION, 300, block=3, tries=96): 6,
    Neighbourhood(EXCHANGE, 300, block=4, tries=96): 20,
    Neighbourhood(SWAP, ANYWHERE, block=5, snaps=True, tries=96): 30,
    Neighbourhood(REVERSAL, 300, snaps=True, tries=96): 20,
    Neighbourhood(INSERTION, 300, block=5, snaps=True, tries=96): 12,
    Neighbourhood(EXCHANGE, 300, block=5, snaps=True, tries=96): 10,
    Neighbourhood(SWAP, ANYWHERE): 7,
    Neighbourhood(REVERSAL, 1000): 7,
    Neighbourhood(SWAP, 12): 20,
    Neighbourhood(REVERSAL, 16): 40,
    Neighbourhood(INSERTION, 16, block=4): 20,
}
# Near swaps, which are likely to leave cars within their ranges of places.
_IN_RANGES: Mix = {
    Neighbourhood(SWAP, 60, block=8, snaps=True, tries=32): 80,
    Neighbourhood(SWAP, 60, tries=32): 40,
}


def _for_rare(window: int) -> Mix:
    """The mix for rare rules with about this window. It has only swaps, which touch few terms."""
    return {Neighbourhood(SWAP, ANYWHERE): 70, Neighbourhood(SWAP, max(4, window // 4)): 30}


# Short shifts suit the common rules, and the rare ones' long windows hardly feel them.
_BESIDE_RARE: Mix = {
    Neighbourhood(SWAP, 200, tries=32): 40,
    Neighbourhood(REVERSAL, 24, tries=16): 20,
    Neighbourhood(SWAP, 8): 40,
}
# A station takes long to judge a move, so fewer places are sifted.
_STATIONS: Mix = {
    Neighbourhood(SWAP, ANYWHERE, tries=16): 20,
    Neighbourhood(REVERSAL, 300, tries=32): 25,
    Neighbourhood(INSERTION, 100, tries=16): 5,
    Neighbourhood(SWAP, 4): 15,
    Neighbourhood(REVERSAL, 6): 10,
}


class Traits(NamedTuple):
    """What decides the moves that suit a problem."""

    is_tied: bool  # some rule depends on the places themselves, so long shifts tend to break it
    has_ranges: bool  # of places, which far moves seldom keep
    has_stations: bool
    rare_window: int  # the usual window of its rare terms; 0 if it has none
    has_common: bool  # terms that are not rare
    batch_levels: frozenset[int]  # the levels with a rule that asks for batches
    colours: Sequence[int]  # by class, the value that makes cars a batch

    @classmethod
    def of(cls, problem: Problem, rare_window: int, has_common: bool) -> "Traits":
        batch_forms = [form for form in problem.forms if _makes_batches(form)]
        return cls(
            is_tied=any(_ties_to_places(form, problem.length) for form in problem.forms),
            has_ranges=any(isinstance(form, Placement) for form in problem.forms),
            has_stations=any(isinstance(form, Workload) for form in problem.forms),
            rare_window=rare_window,
            has_common=has_common,
            batch_levels=frozenset(form.level for form in batch_forms),
            colours=_colours(batch_forms[0], problem) if batch_forms else [0] * len(problem.classes),
        )

    def mix(self, level: int) -> Mix:
        """The moves for lowering the cost of this level."""
        if self.rare_window and not self.is_tied and not self.batch_levels:
            mix = _for_rare(self.rare_window)
            if self.has_common:
                mix.update(_BESIDE_RARE)
        elif self.is_tied or self.rare_window:
            mix = dict(_TIED)
            if self.batch_levels:
                mix.update(_TIED_BATCHES)
            if self.has_ranges:
                mix.update(_IN_RANGES)
        elif self.has_stations:
            mix = dict(_STATIONS)
            if self.batch_levels:
                mix.update(_of_batches(tries=32, distance=300, share=5))
        elif level in self.batch_levels:
            mix = dict(_FOR_CHANGES)
        else:
            mix = _free(unsifted=60 if level else 15)
            if self.batch_levels:
                mix.update(_of_batches(tries=64, distance=1000, share=2))
        return mix


def _makes_batches(form: Form) -> bool:
    """Whether the form asks for cars of one value to stand together."""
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
    return [values.get(car_class, -1) for car_class in range(len(problem.classes))]


def _ties_to_places(form: Form, length: int) -> bool:
    """Whether shifting many cars by a few places is likely to break the form."""
    match form:
        case Count() if form.bars:
            return sum(span.stop - span.start for span in form.spans) > tuning.FEW_BARRED_PLACES
        case Count() | Placement() | Precedence():
            return True
        case Capacity() | Reach() | Runs() | Pairs() | Workload() | Fixed():
            return not form.covers(length)
        case _:
            assert_never(form)
