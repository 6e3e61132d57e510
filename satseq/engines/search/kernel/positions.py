"""Rules that depend on the place itself: counts in blocks, counts in prefixes, and ranges of places."""

import cython

from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, rank
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Count, Placement


@cython.cclass
class Spans(Term):
    """The members in each span of a count."""

    span_count: Int
    starts: Ints
    stops: Ints
    least: Ints
    most: Ints
    members: Ints

    def __init__(self, state: State, form: Count) -> None:
        Term.__init__(self, state, form)
        self.tabulate(dict.fromkeys(form.members, 1))
        starts, stops, least, most = zip(*form.spans, strict=True)
        self.span_count, self.members = len(starts), self.zeros(len(starts))
        self.starts, self.stops = self.integers(starts), self.integers(stops)
        self.least, self.most = self.integers(least), self.integers(most)
        for span in range(self.span_count):
            self.starts[span] += self.start
            self.stops[span] += self.start
            counted_to = self.starts[span]
            if span and self.starts[span - 1] == counted_to:
                self.members[span], counted_to = self.members[span - 1], self.stops[span - 1]
            for place in range(counted_to, self.stops[span]):
                self.members[span] += self.value(place)
            self.cost += self.span_cost(span, 0)

    @cython.final
    @cython.cfunc
    @cython.inline
    def span_cost(self, span: Int, more: Int) -> Int:
        members = self.members[span] + more
        return self.measured(max(self.least[span] - members, members - self.most[span]))

    @cython.final
    @cython.cfunc
    @cython.inline
    def ending_after(self, place: Int) -> Int:
        """The first span whose last place is `place` or later."""
        guess = (place - self.start) // (self.stops[0] - self.start)  # right for blocks of one size
        if 0 < guess < self.span_count and self.stops[guess - 1] <= place < self.stops[guess]:
            return guess
        return rank(self.stops, self.span_count, place + 1)

    @cython.final
    @cython.cfunc
    @cython.inline
    def gained(self, move: Move, place: Int, is_made: cython.bint) -> Int:
        self.steps += 2
        if is_made:
            return self.value(place) - self.value(move.target(place))
        return self.value(move.source(place)) - self.value(place)

    @cython.final
    @cython.cfunc
    @cython.inline
    def recounted(self, span: Int, more: Int, is_made: cython.bint) -> Int:
        """The delta of one span. If the move is made, its count is changed instead."""
        self.steps += 1
        if is_made:
            self.members[span] += more
            return 0
        return self.span_cost(span, more) - self.span_cost(span, 0)

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        """The cars whose place should go to another: members where there are too many, and the reverse."""
        for span in range(self.ending_after(violations.low), self.span_count):
            start = max(self.starts[span], self.stops[span - 1] if span else 0)
            if start >= violations.high:
                return
            for place in range(start, self.stops[span] if self.span_cost(span, 0) else start):
                if self.value(place) == (self.members[span] > self.most[span]):
                    violations.add(place, place)


@cython.final
@cython.cclass
class Blocks(Spans):
    """The spans do not overlap."""

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        return 0 if self.swaps_alike(move) else self._recount(move, False)

    @cython.cfunc
    def apply(self, move: Move) -> None:
        if not self.swaps_alike(move):
            self._recount(move, True)

    @cython.cfunc
    def _recount(self, move: Move, is_made: cython.bint) -> Int:
        place = move.next_changed(self.start)
        change: Int = 0
        while place < move.stop and (span := self.ending_after(place)) < self.span_count:
            if self.starts[span] <= move.start and move.stop <= self.stops[span]:
                return 0
            place, stop = move.next_changed(max(place, self.starts[span])), min(self.stops[span], move.stop)
            more: Int = 0
            while place < stop:
                more += self.gained(move, place, is_made)
                place = move.next_changed(place + 1)
            change += self.recounted(span, more, is_made)
        return change


@cython.final
@cython.cclass
class Prefixes(Spans):
    """The spans all begin at the stretch's start."""

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        return 0 if self.swaps_alike(move) else self._recount(move, False, room + self.weight * self.cost)

    @cython.cfunc
    def apply(self, move: Move) -> None:
        if not self.swaps_alike(move):
            self._recount(move, True, 0)

    @cython.cfunc
    def _recount(self, move: Move, is_made: cython.bint, hopeless: float) -> Int:
        """It stops once the change weighs more than `hopeless`."""
        place = move.next_changed(self.start)
        span = self.ending_after(place)
        change: Int = 0
        more: Int = 0
        while span < self.span_count and (more or place < move.stop) and change * self.weight <= hopeless:
            more += self.gained(move, place, is_made)
            place += 1
            if self.stops[span] == place:
                change += self.recounted(span, more, is_made)
                span += 1
            if not more and move.next_changed(place) > place:
                place = move.next_changed(place)
                span = self.ending_after(place)
        return change


@cython.final
@cython.cclass
class Ranges(Term):
    """A class's value is the index of its range. Range 0 is the whole stretch."""

    firsts: Ints
    lasts: Ints

    def __init__(self, state: State, form: Placement) -> None:
        Term.__init__(self, state, form)
        self.tabulate(dict(zip(form.ranges, range(1, len(form.ranges) + 1), strict=True)))
        firsts, lasts = zip((0, form.size - 1), *form.ranges.values(), strict=True)
        self.firsts, self.lasts = self.integers(firsts), self.integers(lasts)
        self.estimates = True
        for place in range(self.start, self.stop):
            self.cost += self._cost(self.value(place), place)

    @cython.cfunc
    @cython.inline
    def _cost(self, index: Int, place: Int) -> Int:
        place -= self.start
        return self.measured(max(self.firsts[index] - place, 0) + max(place - self.lasts[index], 0))

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        place, hopeless = move.next_changed(self.start), room + self.weight * self.cost
        change: Int = 0
        while place < min(move.stop, self.stop) and change * self.weight <= hopeless:
            self.steps += 2
            change += self._cost(self.value(move.source(place)), place) - self._cost(self.value(place), place)
            place = move.next_changed(place + 1)
        return change

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """By the first car of each block. Reversals are left to `delta`."""
        anchor: Int = moves.anchor
        own: Int = self.value(anchor)
        for index in range(0 if moves.reverses else moves.count):
            place = moves.places[index]
            change = self._cost_anywhere(own, place) - self._cost_anywhere(own, anchor)
            if moves.size:
                other = self.value(place)
                change += self._cost_anywhere(other, anchor) - self._cost_anywhere(other, place)
            moves.losses[index] += self.weight * change

    @cython.cfunc
    @cython.inline
    def _cost_anywhere(self, index: Int, place: Int) -> Int:
        return self._cost(index, place) * ((self.start <= place) & (place < self.stop))

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        for place in range(max(violations.low, self.start), min(violations.high, self.stop)):
            if self._cost(self.value(place), place):
                violations.add(place, place)
