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

import cython

from satseq.engines.search.kernel import tuning
from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, popcount
from satseq.engines.search.kernel.term import Term, Violations
from satseq.engines.search.ratio_bits import RatioBits, ShiftMasks


@cython.final
@cython.cclass
class Shifts:
    """The masks that update a word for one more car.

    Each bit comes from its neighbour, or from the bit one `stride` away. Which of the two depends on the
    shape of the bit's ratio, and on whether the car is a member of it.
    """

    stride: Int
    member_by_one: Int
    other_by_one: Int
    member_by_stride: Int
    other_by_stride: Int
    first_member: Int  # the bits with v = 1, which any member sets

    def __init__(self, stride: int, masks: ShiftMasks) -> None:
        self.stride = stride
        self.member_by_one = masks.member_by_one
        self.other_by_one = masks.other_by_one
        self.member_by_stride = masks.member_by_stride
        self.other_by_stride = masks.other_by_stride
        self.first_member = masks.first_member

    @cython.cfunc
    @cython.inline
    def merged(self, by_one: Int, by_stride: Int, membership: Int) -> Int:
        """The next word, from the last one shifted by one and by the stride, and the car's membership."""
        as_member = (by_one & self.member_by_one) | (by_stride & self.member_by_stride) | self.first_member
        as_other = (by_one & self.other_by_one) | (by_stride & self.other_by_stride)
        return (as_member & membership) | (as_other & ~membership)


@cython.final
@cython.cclass
class Ratios(Term):
    """Judges the ratios and longest gaps that share one word.

    A class's value, its membership, has all the bits of the ratios that it belongs to. Words are kept by cut,
    less `start`. They count every window, also those that hang over an end. `excused` is the cost of the
    windows that the rules leave out.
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
        self.values = self.integers(bits.memberships)
        self.listed_count = -1  # `values` is by class
        self.plain = Shifts(bits.stride, bits.shifts)
        self.mirrored = Shifts(bits.stride, bits.mirrored_shifts)
        self.nearest = self.integers(bits.nearest)
        self.mirrored_nearest = self.integers(bits.mirrored_nearest)
        self.too_early = self.integers(bits.too_early)
        self.too_late = self.integers(bits.too_late)
        self.free_start, self.free_end = bits.free_start, bits.free_end
        cuts: Int = self.stop - self.start + 1
        self.tails = self.zeros(cuts)
        self.mirrored_tails = self.zeros(cuts)
        self.heads = self.zeros(cuts)
        self.mirrored_heads = self.zeros(cuts)
        for membership in bits.past:
            self.tails[0] = self._after(self.tails[0], membership)
            self.mirrored_tails[0] = self._mirrored_after(self.mirrored_tails[0], membership)
        self._refresh_tails(self.start, self.stop)
        self._refresh_heads(self.start, self.stop)
        self._close_ends()
        self.cost = self._replayed(self.still, self.start, self.stop, False) + self.in_history - self.excused

    @cython.cfunc
    @cython.inline
    def _membership(self, place: Int) -> Int:
        return self.values[self.classes[place]]

    @cython.cfunc
    @cython.inline
    def _after(self, word: Int, membership: Int) -> Int:
        """The word once one more car, with this membership, stands nearest to the cut."""
        return self.plain.merged(word << 1, word << self.plain.stride, membership)

    @cython.cfunc
    @cython.inline
    def _mirrored_after(self, word: Int, membership: Int) -> Int:
        return self.mirrored.merged(word >> 1, word >> self.mirrored.stride, membership)

    @cython.cfunc
    @cython.inline
    def _between(self, tail: Int, membership: Int, mirrored_head: Int) -> Int:
        """What one car costs between two pieces, with what they cost each other across it."""
        with_tail = popcount(tail & membership & self.full)
        return with_tail + popcount(self._after(tail, membership) & mirrored_head)

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        """Judge a move within the stretch by its junctions, and replay the cars of any other."""
        if self.swaps_alike(move):
            return 0
        change: Int
        if self.cyclic and move.stop - move.start + self.reach > self.stop:
            return self._ring_cost(move) - self.cost
        if self.holds(move):
            change = self._new_junctions(move)
            if self.cost + self.excused != self.in_history:  # or else no junction costs anything now
                change -= self._old_junctions(move)
        else:
            low = move.next_changed(self.start)
            high = min(move.stop, self.stop)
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
        """The cost of joining the move's pieces as they stand. One shorter than `reach` goes car by car."""
        tail = self.tails[move.start - self.start]
        cost: Int = 0
        for piece in range(3):
            start = move.old_cut(piece)
            stop = move.old_cut(piece + 1)
            if stop - start >= self.reach:
                cost += popcount(tail & self.mirrored_heads[start - self.start])
            else:
                for place in range(start, stop):
                    cost += popcount(self.tails[place - self.start] & self._membership(place) & self.full)
            tail = self.tails[stop - self.start]
        return cost + popcount(tail & self.mirrored_heads[move.stop - self.start])

    @cython.cfunc
    def _new_junctions(self, move: Move) -> Int:
        """The cost of joining the move's pieces in their new order, counted as in `_old_junctions`."""
        tail = self.tails[move.start - self.start]
        head = self.mirrored_heads[move.stop - self.start]
        if move.reverses and move.stop - move.start >= self.reach:
            # The turned piece's tail serves as its head, and its head as its tail.
            at_start = popcount(tail & self.mirrored_tails[move.stop - self.start])
            return at_start + popcount(self.heads[move.start - self.start] & head)
        if move.reverses:
            return self._replayed(move, move.start, move.stop, True)
        cost: Int = 0
        for piece in range(2, -1, -1):
            start = move.old_cut(piece)
            stop = move.old_cut(piece + 1)
            if stop - start >= self.reach:
                cost += popcount(tail & self.mirrored_heads[start - self.start])
                tail = self.tails[stop - self.start]
            else:
                for place in range(start, stop):
                    membership = self._membership(place)
                    cost += popcount(tail & membership & self.full)
                    tail = self._after(tail, membership)
        return cost + popcount(tail & head)

    @cython.cfunc
    def _replayed(self, move: Move, low: Int, high: Int, with_head: cython.bint) -> Int:
        """The cost of the cars that the move brings to [low, high), after the tail at `low`.

        `with_head` adds the cost of their junction with the cars from `high` on.
        """
        tail = self.tails[low - self.start]
        cost: Int = 0
        for place in range(low, high):
            membership = self._membership(move.source(place))
            cost += popcount(tail & membership & self.full)
            tail = self._after(tail, membership)
        if with_head:
            cost += popcount(tail & self.mirrored_heads[high - self.start])
        return cost

    @cython.cfunc
    def _ring_cost(self, move: Move) -> Int:
        """The whole cost of a ring after the move. Its last cars make the tail before its first."""
        tail: Int = 0
        for place in range(self.stop - self.reach, self.stop):
            tail = self._after(tail, self._membership(move.source(place)))
        cost: Int = 0
        for place in range(self.stop):
            membership = self._membership(move.source(place))
            cost += popcount(tail & membership & self.full)
            tail = self._after(tail, membership)
        return cost

    @cython.cfunc
    def _excused(self, move: Move, settle: cython.bint) -> Int:
        """What `excused` is after the move. With `settle`, note how far from each end cars matter to it."""
        return self._excused_at_end(move, False, settle) + self._excused_at_end(move, True, settle)

    @cython.cfunc
    @cython.inline
    def _excused_at_end(self, move: Move, backward: cython.bint, settle: cython.bint) -> Int:
        """One end's part of `_excused`. It walks inward for as long as some bit is excused."""
        word = 0 if backward else self.tails[0]
        free = self.free_end if backward else self.free_start
        outside = self.too_late if backward else self.too_early
        cost: Int = 0
        depth: Int = 0
        while depth < self.stop - self.start:
            excused_bits = free | outside[min(depth, self.reach)]
            if not excused_bits:
                break
            place = self.stop - 1 - depth if backward else self.start + depth
            membership = self._membership(move.source(place))
            cost += popcount(word & membership & self.full & excused_bits)
            word = self._after(word, membership)
            free &= membership  # a gap's bits count its other cars, so its first member clears them
            depth += 1
        if settle and backward:
            self.last_settled = self.stop - depth
        elif settle:
            self.first_settled = self.start + depth
        return cost

    @cython.cfunc
    def apply(self, move: Move) -> None:
        """Move the words along with their pieces where that can be done, and recompute the rest."""
        if self.swaps_alike(move):
            return
        if self.holds(move):
            self._rearrange_words(move)
            margin: Int = 1 if move.reverses else 0  # a reversal leaves the words at its own cuts stale
            for index in range(4):
                self._refresh_tails(move.new_cut(index) - margin, move.new_cut(index) + 1)
            for index in range(3, -1, -1):
                self._refresh_heads(move.new_cut(index) - 1, move.new_cut(index) + margin)
        else:
            for piece in range(3):
                if move.changes_piece(piece):
                    self._refresh_tails(move.new_cut(piece), move.new_cut(piece + 1))
                    self._refresh_heads(move.new_cut(piece), move.new_cut(piece + 1))
        if self.cyclic or move.start < self.first_settled or move.stop > self.last_settled:
            self._close_ends()

    @cython.cfunc
    def _rearrange_words(self, move: Move) -> None:
        """Move the words inside each piece along with it. Those near the cuts are then out of date."""
        if move.reverses:
            self._turn_round(move, self.tails, self.heads)
            self._turn_round(move, self.mirrored_tails, self.mirrored_heads)
        else:
            move.rearrange(self.tails, self.start - 1)  # a tail goes with the car before its cut
            move.rearrange(self.mirrored_tails, self.start - 1)
            move.rearrange(self.heads, self.start)
            move.rearrange(self.mirrored_heads, self.start)

    @cython.cfunc
    @cython.inline
    def _turn_round(self, move: Move, tails: Ints, heads: Ints) -> None:
        """Inside a reversal, exchange each cut's tail with the head of the opposite cut."""
        start = move.start - self.start
        stop = move.stop - self.start
        for cut in range(start + 1, stop):
            opposite = start + stop - cut
            tail = tails[cut]
            tails[cut] = heads[opposite]
            heads[opposite] = tail

    @cython.cfunc
    def _refresh_tails(self, low: Int, high: Int) -> None:
        """Recompute the tails after the cars of [low, high), and later ones for as long as they change."""
        for place in range(max(low, self.start), self.stop):
            cut = place - self.start
            membership = self._membership(place)
            tail = self._after(self.tails[cut], membership)
            if place >= high and tail == self.tails[cut + 1]:
                return
            self.tails[cut + 1] = tail
            self.mirrored_tails[cut + 1] = self._mirrored_after(self.mirrored_tails[cut], membership)

    @cython.cfunc
    def _refresh_heads(self, low: Int, high: Int) -> None:
        """Recompute the heads before the cars of [low, high), and earlier ones for as long as they change."""
        for place in range(min(high, self.stop) - 1, self.start - 1, -1):
            cut = place - self.start
            membership = self._membership(place)
            head = self._after(self.heads[cut + 1], membership)
            if place < low and head == self.heads[cut]:
                return
            self.heads[cut] = head
            self.mirrored_heads[cut] = self._mirrored_after(self.mirrored_heads[cut + 1], membership)

    @cython.cfunc
    def _close_ends(self) -> None:
        """Carry the words round a ring, and bring `excused` up to date."""
        if self.cyclic:
            self.tails[0] = self.tails[self.stop]
            self.mirrored_tails[0] = self.mirrored_tails[self.stop]
            self.heads[self.stop] = self.heads[0]
            self.mirrored_heads[self.stop] = self.mirrored_heads[0]
            self._refresh_tails(0, 0)
            self._refresh_heads(self.stop, self.stop)
        self.excused = self._excused(self.still, True)

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """Estimate each move by its junctions, as if its two ends were far apart.

        That is exact for reversals and single cars, except near the anchor or an end.
        """
        if moves.reverses:
            self._estimate_reversals(moves)
        elif moves.anchor_size == 1 and moves.size == 1:
            self._estimate_swaps(moves)
        elif moves.anchor_size == 1 and moves.size == 0:
            self._estimate_insertions(moves)
        else:
            self._estimate_blocks(moves)

    @cython.cfunc
    @cython.inline
    def _estimate_reversals(self, moves: MoveSet) -> None:
        tails, heads, weight = self.tails, self.mirrored_heads, self.weight
        tail = tails[moves.anchor]
        plain_head = self.heads[moves.anchor]
        at_anchor = popcount(tail & heads[moves.anchor])
        for index in range(moves.count):
            cut = moves.places[index]
            new = popcount(tail & self.mirrored_tails[cut]) + popcount(plain_head & heads[cut])
            moves.losses[index] += weight * (new - at_anchor - popcount(tails[cut] & heads[cut]))

    @cython.cfunc
    @cython.inline
    def _estimate_swaps(self, moves: MoveSet) -> None:
        tails, heads, weight = self.tails, self.mirrored_heads, self.weight
        tail = tails[moves.anchor]
        head = heads[moves.anchor + 1]
        car = self._membership(moves.anchor)
        at_anchor = self._between(tail, car, head)
        for index in range(moves.count):
            cut = moves.places[index]
            other = self._membership(cut)
            new = self._between(tail, other, head) + self._between(tails[cut], car, heads[cut + 1])
            at_cut = popcount(tails[cut] & other & self.full) + popcount(tails[cut + 1] & heads[cut + 1])
            moves.losses[index] += weight * (new - at_anchor - at_cut)

    @cython.cfunc
    @cython.inline
    def _estimate_insertions(self, moves: MoveSet) -> None:
        tails, heads, weight = self.tails, self.mirrored_heads, self.weight
        tail = tails[moves.anchor]
        head = heads[moves.anchor + 1]
        car = self._membership(moves.anchor)
        saved_at_anchor = self._between(tail, car, head) - popcount(tail & head)
        for index in range(moves.count):
            cut = moves.places[index]
            added_at_cut = self._between(tails[cut], car, heads[cut]) - popcount(tails[cut] & heads[cut])
            moves.losses[index] += weight * (added_at_cut - saved_at_anchor)

    @cython.cfunc
    def _estimate_blocks(self, moves: MoveSet) -> None:
        """Estimate moves of longer blocks. It leaves out the windows that reach across a whole block."""
        tails, heads, anchor, size = self.tails, self.mirrored_heads, moves.anchor, moves.size
        tail = tails[anchor]
        head = heads[anchor + moves.anchor_size]
        # A block's own head and tail are those at its cuts, less the bits that speak of cars beyond it.
        depth = min(moves.anchor_size, self.reach)
        block_head = heads[anchor] & self.mirrored_nearest[depth]
        block_tail = tails[anchor + moves.anchor_size] & self.nearest[depth]
        other_head_mask = self.mirrored_nearest[min(size, self.reach)]
        other_tail_mask = self.nearest[min(size, self.reach)]
        saved_at_anchor = popcount(tail & block_head) + popcount(block_tail & head)
        if not size:
            saved_at_anchor -= popcount(tail & head)
        for index in range(moves.count):
            cut = moves.places[index]
            change = popcount(tails[cut] & block_head) + popcount(block_tail & heads[cut + size])
            if size:
                other_head = heads[cut] & other_head_mask
                other_tail = tails[cut + size] & other_tail_mask
                change += popcount(tail & other_head) + popcount(other_tail & head)
                change -= popcount(tails[cut] & other_head) + popcount(other_tail & heads[cut + size])
            else:
                change -= popcount(tails[cut] & heads[cut])
            moves.losses[index] += self.weight * (change - saved_at_anchor)

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        """Add the members of the windows that hold too many, and now and then another car in them."""
        for place in range(max(violations.low, self.start), min(violations.high, self.stop)):
            cut = place - self.start
            if (self.tails[cut] | self.heads[cut + 1]) & self._membership(place) & self.full:
                violations.add(place, place)
            elif self.tails[cut] & self.mirrored_heads[cut]:
                is_aimed_at: cython.bint = violations.random.below(tuning.AIMED_CUT_ONE_IN) == 0
                if is_aimed_at:
                    violations.add(max(place - 1, 0), place)
