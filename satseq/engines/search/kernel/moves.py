"""A move, a set of moves that share one end, and the sequence that they rearrange."""

from collections.abc import Sequence

import cython

from satseq.engines.search.kernel.native import Int, Ints, Reals, Tables


@cython.final
@cython.cclass
class Move(Tables):
    """A rearrangement of the cars from `start` to before `stop`. A new Move changes nothing.

    Its four cuts are start <= middle_start <= middle_stop <= stop, where cut k lies before place k. They part
    three pieces: the left block, the middle and the right block. The blocks change places. One may be empty,
    which makes the move an insertion. In a reversal both are, and the middle is turned round.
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
        """Become the reversal of the cars of [start, stop)."""
        self.start = self.middle_start = start
        self.stop = self.middle_stop = stop
        self.reverses = True
        self.keeps_middle = self.is_swap = False

    @cython.cfunc
    def exchange(self, left: Int, left_size: Int, right: Int, right_size: Int) -> None:
        """Become the exchange of the blocks that begin at the places `left` and `right`."""
        self.start = left
        self.middle_start = left + left_size
        self.middle_stop = right
        self.stop = right + right_size
        self.reverses = False
        self.keeps_middle = left_size == right_size
        self.is_swap = left_size == 1 and right_size == 1

    @cython.cfunc
    @cython.inline
    def old_cut(self, index: Int) -> Int:
        """One of the four cuts, from the left, before the move."""
        if index == 0:
            return self.start
        if index == 1:
            return self.middle_start
        if index == 2:
            return self.middle_stop
        return self.stop

    @cython.cfunc
    @cython.inline
    def new_cut(self, index: Int) -> Int:
        """One of the four cuts, from the left, after the move. Only there do cars get new neighbours."""
        if index == 0:
            return self.start
        if index == 1:
            return self.start + (self.stop - self.middle_stop)
        if index == 2:
            return self.stop - (self.middle_start - self.start)
        return self.stop

    @cython.cfunc
    @cython.inline
    def changes_piece(self, index: Int) -> cython.bint:
        """Whether the move brings other cars between this new cut and the next. The last has no next."""
        return index < 3 and not (index == 1 and self.keeps_middle)

    @cython.cfunc
    @cython.inline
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
        start = self.start - offset
        stop = self.stop - offset
        if self.reverses:
            for step in range((stop - start) // 2):
                entry = table[start + step]
                table[start + step] = table[stop - 1 - step]
                table[stop - 1 - step] = entry
            return
        # Set both blocks aside, shift the middle by the difference of their sizes, and put them back.
        blocks = self.blocks
        left = self.middle_start - self.start
        right = self.stop - self.middle_stop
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
        """Drop the moves whose loss is above `limit`."""
        places, losses = self.places, self.losses
        kept: Int = 0
        for index in range(self.count):
            # Every move is copied, and a dropped one is overwritten. So no branch depends on a loss.
            loss = losses[index]
            places[kept] = places[index]
            losses[kept] = loss
            kept += loss <= limit
        self.count = kept

    @cython.cfunc
    @cython.inline
    def drop(self, index: Int) -> None:
        """Drop one move. The last takes its index."""
        self.count -= 1
        self.places[index] = self.places[self.count]
        self.losses[index] = self.losses[self.count]


@cython.final
@cython.cclass
class State(Tables):
    """The sequence. A car is known by the place where it stood at first."""

    length: Int
    class_count: Int
    classes: Ints  # by place
    cars: Ints  # by place

    def __init__(self, classes: Sequence[int], class_count: int) -> None:
        self.length = len(classes)
        self.class_count = class_count
        self.classes = self.integers(classes)
        self.cars = self.integers(range(len(classes)))
