"""Ratios of "at most p in q", many of them in one machine word.

When two pieces of a sequence are joined, a window across the junction holds a members of the left piece and
b of the right. It costs max(0, a - p) + max(0, b - p), which each piece costs alone too, and one more for
each v in 1..p with a >= v and b >= p + 1 - v.

So each cut keeps a word for its tail, the cars before it, and one for its head, the cars after it. A ratio
takes p * (q - p) bits. Bit (v, z) says that, going away from the cut, the v-th member comes after at most z
other cars. A mirrored word has each ratio's bits in reverse order. The cost of a junction is then
popcount(tail & mirrored head), for all the ratios at once and however far the move goes. A piece costs the
same in either direction, so reversals are judged alike.
"""

from collections.abc import Sequence

import cython

from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, popcount
from satseq.engines.search.kernel.term import Term, Violations
from satseq.engines.search.ratio_bits import RatioBits


@cython.final
@cython.cclass
class Shifts:
    """How a word follows one more car. Each bit comes from its neighbour or from one `stride` away."""

    stride: Int
    member_by_one: Int
    other_by_one: Int
    member_by_stride: Int
    other_by_stride: Int
    first_member: Int

    def __init__(self, stride: int, masks: Sequence[int]) -> None:
        self.stride = stride
        self.member_by_one, self.other_by_one, self.member_by_stride, self.other_by_stride = masks[:4]
        self.first_member = masks[4]

    @cython.cfunc
    @cython.inline
    def merged(self, by_one: Int, by_stride: Int, member: Int) -> Int:
        as_member = by_one & self.member_by_one | by_stride & self.member_by_stride | self.first_member
        as_other = by_one & self.other_by_one | by_stride & self.other_by_stride
        return as_member & member | as_other & ~member


@cython.final
@cython.cclass
class Ratios(Term):
    """A class's value has all the bits of the ratios that it belongs to. Words are kept by cut, less `start`.

    The words count every window, also those that hang over an end. `excused` is what those cost that the
    rules leave out.
    """

    reach: Int  # the longest window less one: cars further apart share none
    plain: Shifts
    mirrored: Shifts
    full: Int  # the bits with v = p: a member that comes next is one too many
    tails: Ints
    mirrored_tails: Ints
    heads: Ints
    mirrored_heads: Ints
    nearest: Ints  # [k]: the bits that speak only of the k nearest cars
    mirrored_nearest: Ints

    in_history: Int  # the cost that the past alone makes certain
    too_early: Ints  # [k]: the windows of the k-th car that begin too early to count
    too_late: Ints
    free_start: Int  # the longest gaps that do not limit the cars before their first member
    free_end: Int
    excused: Int
    first_settled: Int  # moves between these two cuts leave `excused` as it is
    last_settled: Int

    def __init__(self, state: State, bits: RatioBits) -> None:
        Term.__init__(self, state, bits.form)
        self.estimates = self.stop - self.start == state.length
        self.reach, self.full, self.in_history = bits.reach, bits.full, bits.in_history
        self.values, self.listed_count = self.integers(bits.members), -1
        self.plain = Shifts(bits.stride, bits.shifts)
        self.mirrored = Shifts(bits.stride, bits.mirrored_shifts)
        self.nearest = self.integers(bits.nearest)
        self.mirrored_nearest = self.integers(bits.mirrored_nearest)
        self.too_early, self.too_late = self.integers(bits.too_early), self.integers(bits.too_late)
        self.free_start, self.free_end = bits.free_start, bits.free_end
        cuts: Int = self.stop - self.start + 1
        self.tails, self.mirrored_tails = self.zeros(cuts), self.zeros(cuts)
        self.heads, self.mirrored_heads = self.zeros(cuts), self.zeros(cuts)
        for member in bits.past:
            self.tails[0] = self._after(self.tails[0], member)
            self.mirrored_tails[0] = self._mirrored_after(self.mirrored_tails[0], member)
        self._refresh_tails(self.start, self.stop)
        self._refresh_heads(self.start, self.stop)
        self._close_ends()
        self.cost = self._replayed(self.still, self.start, self.stop, False) + self.in_history - self.excused

    @cython.cfunc
    @cython.inline
    def _member(self, place: Int) -> Int:
        return self.values[self.classes[place]]

    @cython.cfunc
    @cython.inline
    def _after(self, word: Int, member: Int) -> Int:
        return self.plain.merged(word << 1, word << self.plain.stride, member)

    @cython.cfunc
    @cython.inline
    def _mirrored_after(self, word: Int, member: Int) -> Int:
        return self.mirrored.merged(word >> 1, word >> self.mirrored.stride, member)

    @cython.cfunc
    @cython.inline
    def _between(self, tail: Int, member: Int, mirrored_head: Int) -> Int:
        """What one car costs between two pieces, with what they cost each other across it."""
        return popcount(tail & member & self.full) + popcount(self._after(tail, member) & mirrored_head)

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        if self.swaps_alike(move):
            return 0
        change: Int
        if self.cyclic and move.stop - move.start + self.reach > self.stop:
            return self._ring_cost(move) - self.cost
        is_spotless: cython.bint = self.cost + self.excused == self.in_history
        if self.holds(move):
            change = self._new_junctions(move) - (0 if is_spotless else self._old_junctions(move))
        else:
            low, high = move.next_changed(self.start), min(move.stop, self.stop)
            if move.keeps_middle and high <= move.middle_stop:
                high = min(high, move.middle_start)
            if low >= high:
                return 0
            change = self._replayed(move, low, high, True) - self._replayed(self.still, low, high, True)
        if move.start < self.first_settled or move.stop > self.last_settled:
            change += self.excused - self._excused(move, False)
        return change

    @cython.cfunc
    def _old_junctions(self, move: Move) -> Int:
        """The cost of joining the move's pieces as they stand. One below `reach` goes car by car."""
        tail = self.tails[move.start - self.start]
        cost: Int = 0
        for piece in range(3):
            start, stop = move.old_cut(piece), move.old_cut(piece + 1)
            if stop - start >= self.reach:
                cost += popcount(tail & self.mirrored_heads[start - self.start])
            else:
                for place in range(start, stop):
                    cost += popcount(self.tails[place - self.start] & self._member(place) & self.full)
            tail = self.tails[stop - self.start]
        return cost + popcount(tail & self.mirrored_heads[move.stop - self.start])

    @cython.cfunc
    def _new_junctions(self, move: Move) -> Int:
        tail, head = self.tails[move.start - self.start], self.mirrored_heads[move.stop - self.start]
        if move.reverses and move.stop - move.start >= self.reach:
            turned = popcount(tail & self.mirrored_tails[move.stop - self.start])
            return turned + popcount(self.heads[move.start - self.start] & head)
        if move.reverses:
            return self._replayed(move, move.start, move.stop, True)
        cost: Int = 0
        for piece in range(2, -1, -1):
            start, stop = move.old_cut(piece), move.old_cut(piece + 1)
            if stop - start >= self.reach:
                cost += popcount(tail & self.mirrored_heads[start - self.start])
                tail = self.tails[stop - self.start]
            else:
                for place in range(start, stop):
                    member = self._member(place)
                    cost += popcount(tail & member & self.full)
                    tail = self._after(tail, member)
        return cost + popcount(tail & head)

    @cython.cfunc
    def _replayed(self, move: Move, low: Int, high: Int, with_head: cython.bint) -> Int:
        """The cost of the cars that the move brings to [low, high), after the tail at `low`."""
        tail = self.tails[low - self.start]
        cost: Int = 0
        for place in range(low, high):
            member = self._member(move.source(place))
            cost += popcount(tail & member & self.full)
            tail = self._after(tail, member)
        return cost + with_head * popcount(tail & self.mirrored_heads[high - self.start])

    @cython.cfunc
    def _ring_cost(self, move: Move) -> Int:
        tail: Int = 0
        cost: Int = 0
        for place in range(-self.reach, self.stop):
            member = self._member(move.source(place + self.stop * (place < 0)))
            cost += (place >= 0) * popcount(tail & member & self.full)
            tail = self._after(tail, member)
        return cost

    @cython.cfunc
    def _excused(self, move: Move, settle: cython.bint) -> Int:
        """After the move. With `settle`, note how far from each end the cars matter to it."""
        cost: Int = 0
        for backward in range(2):
            word = 0 if backward else self.tails[0]
            free = self.free_end if backward else self.free_start
            outside = self.too_late if backward else self.too_early
            depth: Int = 0
            while depth < self.stop - self.start and (free or outside[min(depth, self.reach)]):
                member = self._member(move.source(self.stop - 1 - depth if backward else self.start + depth))
                cost += popcount(word & member & self.full & (free | outside[min(depth, self.reach)]))
                word, free = self._after(word, member), free & member
                depth += 1
            if settle and backward:
                self.last_settled = self.stop - depth
            elif settle:
                self.first_settled = self.start + depth
        return cost

    @cython.cfunc
    def apply(self, move: Move) -> None:
        if self.swaps_alike(move):
            return
        if self.holds(move):
            self._rearrange_words(move)
            for index in range(4):
                self._refresh_tails(move.new_cut(index) - move.reverses, move.new_cut(index) + 1)
            for index in range(3, -1, -1):
                self._refresh_heads(move.new_cut(index) - 1, move.new_cut(index) + move.reverses)
        else:
            for piece in range(3):
                if piece != 1 or not move.keeps_middle:
                    self._refresh_tails(move.new_cut(piece), move.new_cut(piece + 1))
                    self._refresh_heads(move.new_cut(piece), move.new_cut(piece + 1))
        if self.cyclic or move.start < self.first_settled or move.stop > self.last_settled:
            self._close_ends()

    @cython.cfunc
    def _rearrange_words(self, move: Move) -> None:
        """The words inside a piece go with it. Those near the cuts are then out of date."""
        start, stop = move.start - self.start, move.stop - self.start
        if move.reverses:
            tails, heads = self.tails, self.heads
            for cut in range(start + 1, stop):
                tails[cut], heads[start + stop - cut] = heads[start + stop - cut], tails[cut]
            tails, heads = self.mirrored_tails, self.mirrored_heads
            for cut in range(start + 1, stop):
                tails[cut], heads[start + stop - cut] = heads[start + stop - cut], tails[cut]
        else:
            move.rearrange(self.tails, self.start - 1)  # a tail goes with the car before its cut
            move.rearrange(self.mirrored_tails, self.start - 1)
            move.rearrange(self.heads, self.start)
            move.rearrange(self.mirrored_heads, self.start)

    @cython.cfunc
    def _refresh_tails(self, low: Int, high: Int) -> None:
        """Those after the cars of [low, high), and further ones for as long as they change."""
        for place in range(max(low, self.start), self.stop):
            cut, member = place - self.start, self._member(place)
            tail = self._after(self.tails[cut], member)
            if place >= high and tail == self.tails[cut + 1]:
                return
            self.tails[cut + 1] = tail
            self.mirrored_tails[cut + 1] = self._mirrored_after(self.mirrored_tails[cut], member)

    @cython.cfunc
    def _refresh_heads(self, low: Int, high: Int) -> None:
        for place in range(min(high, self.stop) - 1, self.start - 1, -1):
            cut, member = place - self.start, self._member(place)
            head = self._after(self.heads[cut + 1], member)
            if place < low and head == self.heads[cut]:
                return
            self.heads[cut] = head
            self.mirrored_heads[cut] = self._mirrored_after(self.mirrored_heads[cut + 1], member)

    @cython.cfunc
    def _close_ends(self) -> None:
        if self.cyclic:
            self.tails[0], self.mirrored_tails[0] = self.tails[self.stop], self.mirrored_tails[self.stop]
            self.heads[self.stop], self.mirrored_heads[self.stop] = self.heads[0], self.mirrored_heads[0]
            self._refresh_tails(0, 0)
            self._refresh_heads(self.stop, self.stop)
        self.excused = self._excused(self.still, True)

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """Exact for reversals and single cars, except near the anchor or an end."""
        tails, heads = self.tails, self.mirrored_heads
        anchor, size, weight = moves.anchor, moves.size, self.weight
        tail, head = tails[anchor], heads[anchor + moves.anchor_size]
        if moves.reverses:
            own, forward = popcount(tail & head), self.heads[anchor]
            for index in range(moves.count):
                cut = moves.places[index]
                new = popcount(tail & self.mirrored_tails[cut]) + popcount(forward & heads[cut])
                moves.losses[index] += weight * (new - own - popcount(tails[cut] & heads[cut]))
        elif moves.anchor_size == 1 and size == 1:
            car = self._member(anchor)
            own = self._between(tail, car, head)
            for index in range(moves.count):
                cut = moves.places[index]
                other = self._member(cut)
                new = self._between(tail, other, head) + self._between(tails[cut], car, heads[cut + 1])
                old = popcount(tails[cut] & other & self.full) + popcount(tails[cut + 1] & heads[cut + 1])
                moves.losses[index] += weight * (new - own - old)
        elif moves.anchor_size == 1 and size == 0:
            car = self._member(anchor)
            own = self._between(tail, car, head) - popcount(tail & head)
            for index in range(moves.count):
                cut = moves.places[index]
                new = self._between(tails[cut], car, heads[cut]) - popcount(tails[cut] & heads[cut])
                moves.losses[index] += weight * (new - own)
        else:
            self._estimate_blocks(moves)

    @cython.cfunc
    def _estimate_blocks(self, moves: MoveSet) -> None:
        """The estimate leaves out the windows that reach across a whole block."""
        tails, heads, anchor, size = self.tails, self.mirrored_heads, moves.anchor, moves.size
        tail, head = tails[anchor], heads[anchor + moves.anchor_size]
        depth = min(moves.anchor_size, self.reach)
        block_head = heads[anchor] & self.mirrored_nearest[depth]
        block_tail = tails[anchor + moves.anchor_size] & self.nearest[depth]
        own = popcount(tail & block_head) + popcount(block_tail & head) - (not size) * popcount(tail & head)
        in_head, in_tail = self.mirrored_nearest[min(size, self.reach)], self.nearest[min(size, self.reach)]
        for index in range(moves.count):
            cut = moves.places[index]
            change = popcount(tails[cut] & block_head) + popcount(block_tail & heads[cut + size]) - own
            if size:
                other_head, other_tail = heads[cut] & in_head, tails[cut + size] & in_tail
                change += popcount(tail & other_head) + popcount(other_tail & head)
                change -= popcount(tails[cut] & other_head) + popcount(other_tail & heads[cut + size])
            else:
                change -= popcount(tails[cut] & heads[cut])
            moves.losses[index] += self.weight * change

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        """The cars that are in a window with too many."""
        for place in range(max(violations.low, self.start), min(violations.high, self.stop)):
            cut = place - self.start
            if (self.tails[cut] | self.heads[cut + 1]) & self._member(place) & self.full:
                violations.add(place, place)
            elif self.tails[cut] & self.mirrored_heads[cut] and not violations.random.below(4):
                violations.add(place - (place > 0), place)
