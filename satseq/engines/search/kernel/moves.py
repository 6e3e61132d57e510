"""A move, a set of moves that share one end, and the sequence that they rearrange."""

from collections.abc import Sequence

import cython

from satseq.engines.search.kernel.native import Int, Ints, Reals, Tables


@cython.final
@cython.cclass
class Move(Tables):
    """It has four cuts: start <= middle_start <= middle_stop <= stop. Cut k lies before place k.

    The blocks on either side of the middle change places. One may be empty, which makes it an insertion.
    In a reversal both are, and the middle is turned round. A new Move changes nothing.
    """

    start: Int
    middle_start: Int
    middle_stop: Int
    stop: Int
    reverses: cython.bint
    keeps_middle: cython.bint  # the blocks are of one size, so the middle stays where it is
    is_swap: cython.bint  # of two single cars
    blocks: Ints  # room for both blocks while a table is rearranged

    def __init__(self, longest_block: int = 0) -> None:
        self.blocks = self.zeros(2 * longest_block)
        self.exchange(0, 0, 0, 0)

    @cython.cfunc
    def reverse(self, start: Int, stop: Int) -> None:
        self.start = self.middle_start = start
        self.stop = self.middle_stop = stop
        self.reverses = True
        self.keeps_middle = self.is_swap = False

    @cython.cfunc
    def exchange(self, left: Int, left_size: Int, right: Int, right_size: Int) -> None:
        self.start, self.middle_start = left, left + left_size
        self.middle_stop, self.stop = right, right + right_size
        self.reverses = False
        self.keeps_middle = left_size == right_size
        self.is_swap = left_size == 1 and right_size == 1

    @cython.cfunc
    def old_cut(self, index: Int) -> Int:
        if index < 2:
            return self.middle_start if index else self.start
        return self.stop if index == 3 else self.middle_stop

    @cython.cfunc
    def new_cut(self, index: Int) -> Int:
        """Only at these four do cars get new neighbours."""
        if index < 2:
            return self.start + index * (self.stop - self.middle_stop)
        return self.stop - (3 - index) * (self.middle_start - self.start)

    @cython.cfunc
    def source(self, place: Int) -> Int:
        """Where the car stood that the move brings to `place`."""
        if place < self.start or place >= self.stop:
            return place
        if self.reverses:
            return self.start + self.stop - 1 - place
        if place < self.new_cut(1):
            return place + self.middle_stop - self.start
        if place < self.new_cut(2):
            return place + self.middle_start - self.new_cut(1)
        return place + self.middle_start - self.stop

    @cython.cfunc
    def target(self, place: Int) -> Int:
        """Where the move brings the car that stood at `place`."""
        if place < self.start or place >= self.stop:
            return place
        if self.reverses:
            return self.start + self.stop - 1 - place
        if place < self.middle_start:
            return place + self.stop - self.middle_start
        if place < self.middle_stop:
            return place + self.new_cut(1) - self.middle_start
        return place + self.start - self.middle_stop

    @cython.cfunc
    def next_changed(self, place: Int) -> Int:
        """The first place from `place` on that gets another car, or else one at `stop` or later."""
        if self.keeps_middle and self.middle_start <= place < self.middle_stop:
            return self.middle_stop
        return max(place, self.start)

    @cython.cfunc
    def rearrange(self, table: Ints, offset: Int) -> None:
        """Make the move in a table whose entry for a place is at `place - offset`."""
        start, stop = self.start - offset, self.stop - offset
        if self.reverses:
            for step in range((stop - start) >> 1):
                table[start + step], table[stop - 1 - step] = table[stop - 1 - step], table[start + step]
            return
        left, right, blocks = self.middle_start - self.start, self.stop - self.middle_stop, self.blocks
        for step in range(left):
            blocks[step] = table[start + step]
        for step in range(right):
            blocks[left + step] = table[stop - right + step]
        if left > right:
            for index in range(start + right, stop - left):
                table[index] = table[index + left - right]
        elif left < right:
            for index in range(stop - left - 1, start + right - 1, -1):
                table[index] = table[index + left - right]
        for step in range(right):
            table[start + step] = blocks[left + step]
        for step in range(left):
            table[stop - left + step] = blocks[step]


@cython.final
@cython.cclass
class MoveSet(Tables):
    """Moves that share one end, the anchor. Terms estimate them in a tight loop, and few are left to judge.

    A reversal goes from the cut `anchor` to the cut `places[k]`. Otherwise the `anchor_size` cars from
    `anchor` on change places with the `size` cars from `places[k]` on. None touches the sequence's ends.
    """

    reverses: cython.bint
    anchor: Int
    anchor_size: Int
    size: Int
    count: Int
    places: Ints
    losses: Reals  # the weighted deltas that have been estimated so far

    def __init__(self, room: int) -> None:
        self.places = self.zeros(room)
        self.losses = self.reals([0], room)

    @cython.cfunc
    def sift(self, limit: float) -> None:
        """Drop the moves whose loss is above `limit`. No branch depends on a loss."""
        places, losses = self.places, self.losses
        kept: Int = 0
        for index in range(self.count):
            place, loss = places[index], losses[index]
            places[kept], losses[kept] = place, loss
            kept += loss <= limit
        self.count = kept


@cython.final
@cython.cclass
class State(Tables):
    """The sequence. A car is known by the place where it stood at first."""

    length: Int
    class_count: Int
    classes: Ints
    cars: Ints

    def __init__(self, classes: Sequence[int], class_count: int) -> None:
        self.length, self.class_count = len(classes), class_count
        self.classes = self.integers(classes)
        self.cars = self.integers(range(len(classes)))
