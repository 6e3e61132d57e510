"""Rules that are judged by the places of their members, however long their windows are.

Under "at most p in q", the windows' total excess is the number of times that a window holds both a member and
the p-th member after it. So the cost is a sum over such pairs, as it is for a longest gap with p = 1.
"""

from collections.abc import Sequence

import cython

from satseq.engines.search.kernel.moves import Move, State
from satseq.engines.search.kernel.native import Int, Ints, Tables, rank
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Capacity, Precedence, Reach


@cython.final
@cython.cclass
class Members(Tables):
    """The places of some cars, ascending. `moved` is a copy, in which a move can be tried."""

    count: Int
    places: Ints
    moved: Ints
    low: Int  # the two differ only from this index to before `high`
    high: Int

    def __init__(self, places: Sequence[int]) -> None:
        self.count = len(places)
        self.places = self.integers(places)
        self.moved = self.integers(places)
        self.low = self.high = 0

    @cython.cfunc
    @cython.inline
    def before(self, place: Int) -> Int:
        """How many of them stand before `place`."""
        return rank(self.places, self.count, place)

    @cython.cfunc
    def try_move(self, move: Move) -> None:
        """Undo the last try, and write their places after this move into `moved`."""
        places, moved = self.places, self.moved
        for index in range(self.low, self.high):
            moved[index] = places[index]
        low = self.before(move.start)
        high = self.before(move.stop)
        self.low, self.high = low, high
        if move.reverses:
            for index in range(low, high):
                moved[low + high - 1 - index] = move.start + move.stop - 1 - places[index]
            return
        middle_low, middle_high = low, high
        while middle_low < high and places[middle_low] < move.middle_start:
            middle_low += 1
        while middle_high > low and places[middle_high - 1] >= move.middle_stop:
            middle_high -= 1
        # Those of the right block come first, then those of the middle, and then those of the left block.
        for index in range(middle_high, high):
            moved[index + low - middle_high] = places[index] + move.start - move.middle_stop
        index_shift = (high - middle_high) - (middle_low - low)
        place_shift = move.new_cut(1) - move.middle_start
        for index in range(middle_low, middle_high):
            moved[index + index_shift] = places[index] + place_shift
        for index in range(low, middle_low):
            moved[index + high - middle_low] = places[index] + move.stop - move.middle_start

    @cython.cfunc
    @cython.inline
    def passed(self) -> Int:
        """How many of them stand within the move that was tried last."""
        return self.high - self.low

    @cython.cfunc
    def apply(self, move: Move) -> None:
        self.try_move(move)
        for index in range(self.low, self.high):
            self.places[index] = self.moved[index]
        self.high = self.low


@cython.final
@cython.cclass
class Distances(Term):
    """Judges a capacity with loads of 1, or a reach, by the distances within pairs of its members."""

    members: Members
    step: Int  # p: each member pairs with the p-th after it
    window: Int  # q, or 0 for a reach
    longest: Int  # a reach's limit
    first: Int  # the windows that count start at `first` to `last`
    last: Int
    past: Ints  # the places of the history's members
    past_count: Int
    has_ends: cython.bint  # pairs reach into the history or round the ring

    def __init__(self, state: State, form: Capacity | Reach, places: Sequence[int]) -> None:
        Term.__init__(self, state, form)
        self.members = Members(places)
        if isinstance(form, Reach):
            self.step = 1
            self.window = 0
            self.longest = form.limit
            past = [] if form.since is None else [form.start - 1 - form.since]
        else:
            self.step, self.window = form.limit, form.window
            self.first = form.start + form.first
            self.last = form.start + form.last
            past = [place for place, load in enumerate(form.past, form.start - len(form.past)) if load]
        self.past = self.integers(past)
        self.past_count = len(past)
        self.has_ends = self.cyclic or self.past_count > 0
        if self.cyclic:
            self.first = -self.window  # every window counts, also one that begins before place 0
        self.cost = self._inner(self.members.places, 0, len(places)) + self._outer(self.members.places)

    @cython.cfunc
    @cython.inline
    def _pair(self, earlier: Int, later: Int) -> Int:
        """The cost of a pair at these places: a reach's excess of cars, or the windows that hold both."""
        if not self.window:
            return max(later - earlier - 1 - self.longest, 0)
        first_window = max(later - self.window + 1, self.first)
        last_window = min(earlier, self.last)
        return max(last_window - first_window + 1, 0)

    @cython.cfunc
    @cython.inline
    def _pair_on_stretch(self, earlier: Int, later: Int) -> Int:
        """The cost of a pair, or 0 unless both stand on the stretch."""
        # A product, since branches here make a long window's deltas 1.7 times as slow.
        return self._pair(earlier, later) * ((self.start <= earlier) & (later < self.stop))

    @cython.cfunc
    @cython.inline
    def _inner(self, places: Ints, low: Int, high: Int) -> Int:
        """The cost of the stretch's pairs that have an index in [low, high), or one on each side of it."""
        self.steps += high - low + self.step
        cost: Int = 0
        for index in range(max(low - self.step, 0), min(high, self.members.count - self.step)):
            cost += self._pair_on_stretch(places[index], places[index + self.step])
        return cost

    @cython.cfunc
    def _outer(self, places: Ints) -> Int:
        """The cost of the pairs that begin in the history, or go round the ring."""
        self.steps += self.step
        count = self.members.count
        cost: Int = 0
        if self.cyclic:
            for index in range(self.step):
                cost += self._pair(places[count - self.step + index], places[index] + self.stop)
        # The stretch's members are numbered on from the history's. This turns a number into an index.
        offset = rank(places, count, self.start) - self.past_count
        for index in range(self.past_count):
            later = index + self.step
            if later < self.past_count:
                cost += self._pair(self.past[index], self.past[later])
            elif offset + later < count and places[offset + later] < self.stop:
                cost += self._pair(self.past[index], places[offset + later])
        return cost

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        """Try the move on a copy of the members' places, and compare the pairs that it reaches."""
        places = self.members.places
        if self.members.count == 2 and self.step == 1 and not self.has_ends:
            # A single pair needs no copy of the places.
            one = move.target(places[0])
            other = move.target(places[1])
            return self._pair_on_stretch(min(one, other), max(one, other)) - self.cost
        self.members.try_move(move)
        moved, low, high = self.members.moved, self.members.low, self.members.high
        if low == high:
            return 0
        change = self._inner(moved, low, high)
        if self.cost:
            change -= self._inner(places, low, high)
        if self.has_ends:
            change += self._outer(moved) - self._outer(places)
        return change

    @cython.cfunc
    def apply(self, move: Move) -> None:
        self.members.apply(move)

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        places, count = self.members.places, self.members.count
        low = self.members.before(violations.low)
        high = self.members.before(violations.high)
        for index in range(max(low - self.step, 0), min(high, count - self.step)):
            earlier = places[index]
            later = places[index + self.step]
            if self._pair_on_stretch(earlier, later):
                violations.add(earlier, earlier)
                violations.add(later, later)
        if self.has_ends and self._outer(places) and self.members.before(self.start) < count:
            first = places[self.members.before(self.start)]
            violations.add(first, first)


@cython.final
@cython.cclass
class Leaders(Term):
    """Judges a precedence, which costs the followers that stand before the last leader."""

    leaders: Members
    followers: Members

    def __init__(
        self, state: State, form: Precedence, leaders: Sequence[int], followers: Sequence[int]
    ) -> None:
        Term.__init__(self, state, form)
        self.leaders = Members(leaders)
        self.followers = Members(followers)
        self.cost = self._cost(self.leaders.places, self.followers.places)

    @cython.cfunc
    @cython.inline
    def _last_leader(self, leaders: Ints) -> Int:
        """The place of the stretch's last leader, or the stretch's start if it has none."""
        before = rank(leaders, self.leaders.count, self.stop)
        return max(leaders[before - 1], self.start) if before else self.start

    @cython.cfunc
    def _cost(self, leaders: Ints, followers: Ints) -> Int:
        count = self.followers.count
        return rank(followers, count, self._last_leader(leaders)) - rank(followers, count, self.start)

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        if not self.cost and self.holds(move):
            # The rule holds, and still does unless the move takes in both a leader and a follower.
            last_leader = self._last_leader(self.leaders.places)
            first_follower = self.followers.before(self.start)
            if move.start > last_leader or first_follower == self.followers.count:
                return 0
            if move.stop <= self.followers.places[first_follower]:
                return 0
        self.leaders.try_move(move)
        self.followers.try_move(move)
        self.steps += self.leaders.passed() + self.followers.passed()
        return self._cost(self.leaders.moved, self.followers.moved) - self.cost

    @cython.cfunc
    def apply(self, move: Move) -> None:
        self.leaders.apply(move)
        self.followers.apply(move)

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        last_leader = self._last_leader(self.leaders.places)
        violations.add(last_leader, last_leader)
        for index in range(self.followers.before(self.start), self.followers.before(last_leader)):
            violations.add(self.followers.places[index], self.followers.places[index])
