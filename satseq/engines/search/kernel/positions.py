"""Rules that depend on the place itself: counts in blocks, counts in prefixes, and ranges of places."""

import cython

from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, rank
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Count, Placement


@cython.cclass
class Spans(Term):
    """Keeps the number of members in each span of a `Count`. `Blocks` and `Prefixes` judge moves by it."""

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
        self.span_count = len(starts)
        self.starts = self.integers(starts)
        self.stops = self.integers(stops)
        self.least = self.integers(least)
        self.most = self.integers(most)
        self.members = self.zeros(self.span_count)
        for span in range(self.span_count):
            self.starts[span] += self.start
            self.stops[span] += self.start
            counted_to = self.starts[span]
            if span and self.starts[span - 1] == counted_to:  # a prefix counts on from the one before
                self.members[span] = self.members[span - 1]
                counted_to = self.stops[span - 1]
            for place in range(counted_to, self.stops[span]):
                self.members[span] += self.value(place)
            self.cost += self.span_cost(span, 0)

    @cython.final
    @cython.cfunc
    @cython.inline
    def span_cost(self, span: Int, more: Int) -> Int:
        """The span's cost if it had `more` members than it has."""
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
        """The members that the move adds at `place`: 1, 0 or -1. `is_made` says that the cars have moved."""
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
        """Add the members of a span that has too many, and the other cars of one that has too few."""
        for span in range(self.ending_after(violations.low), self.span_count):
            start = max(self.starts[span], self.stops[span - 1] if span else 0)
            if start >= violations.high:
                return
            if not self.span_cost(span, 0):
                continue
            unwanted: Int = 1 if self.members[span] > self.most[span] else 0
            for place in range(start, self.stops[span]):
                if self.value(place) == unwanted:
                    violations.add(place, place)


@cython.final
@cython.cclass
class Blocks(Spans):
    """Judges a `Count` whose spans do not overlap."""

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        return 0 if self.swaps_alike(move) else self._recount(move, False)

    @cython.cfunc
    def apply(self, move: Move) -> None:
        if not self.swaps_alike(move):
            self._recount(move, True)

    @cython.cfunc
    def _recount(self, move: Move, is_made: cython.bint) -> Int:
        """The delta of the spans that the move reaches. If it is made, their counts are changed instead."""
        place = move.next_changed(self.start)
        change: Int = 0
        while place < move.stop and (span := self.ending_after(place)) < self.span_count:
            if self.starts[span] <= move.start and move.stop <= self.stops[span]:
                return 0  # a move within one span changes no count
            place = move.next_changed(max(place, self.starts[span]))
            stop = min(self.stops[span], move.stop)
            more: Int = 0
            while place < stop:
                more += self.gained(move, place, is_made)
                place = move.next_changed(place + 1)
            change += self.recounted(span, more, is_made)
        return change


@cython.final
@cython.cclass
class Prefixes(Spans):
    """Judges a `Count` whose spans all begin at the stretch's start."""

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        return 0 if self.swaps_alike(move) else self._recount(move, False, room + self.weight * self.cost)

    @cython.cfunc
    def apply(self, move: Move) -> None:
        if not self.swaps_alike(move):
            self._recount(move, True, 0)

    @cython.cfunc
    def _recount(self, move: Move, is_made: cython.bint, give_up_at: float) -> Int:
        """The delta of the prefixes that the move changes. If it is made, their counts are changed instead.

        It stops once the change weighs more than `give_up_at`.
        """
        place = move.next_changed(self.start)
        span = self.ending_after(place)
        change: Int = 0
        more: Int = 0  # the members that the move adds before `place`
        while span < self.span_count and (more or place < move.stop) and change * self.weight <= give_up_at:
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
    """Judges a `Placement`, by how far each car stands outside its range of places.

    A class's value is the index of its range. Range 0 is the whole stretch.
    """

    firsts: Ints
    lasts: Ints

    def __init__(self, state: State, form: Placement) -> None:
        Term.__init__(self, state, form)
        self.tabulate({car_class: index for index, car_class in enumerate(form.ranges, 1)})
        firsts, lasts = zip((0, form.size - 1), *form.ranges.values(), strict=True)
        self.firsts = self.integers(firsts)
        self.lasts = self.integers(lasts)
        self.estimates = True
        for place in range(self.start, self.stop):
            self.cost += self._cost(self.value(place), place)

    @cython.cfunc
    @cython.inline
    def _cost(self, index: Int, place: Int) -> Int:
        """The cost of a car with the range `index`, at a place of the stretch."""
        place -= self.start
        return self.measured(max(self.firsts[index] - place, 0) + max(place - self.lasts[index], 0))

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        place = move.next_changed(self.start)
        give_up_at = room + self.weight * self.cost  # shedding the whole cost would not make up for more
        change: Int = 0
        while place < min(move.stop, self.stop) and change * self.weight <= give_up_at:
            self.steps += 2
            change += self._cost(self.value(move.source(place)), place) - self._cost(self.value(place), place)
            place = move.next_changed(place + 1)
        return change

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """Estimate each move by the first car of each block. Reversals are left to `delta`."""
        if moves.reverses:
            return
        anchor: Int = moves.anchor
        anchor_range: Int = self.value(anchor)
        for index in range(moves.count):
            place = moves.places[index]
            change = self._cost_anywhere(anchor_range, place) - self._cost_anywhere(anchor_range, anchor)
            if moves.size:
                other_range = self.value(place)
                change += self._cost_anywhere(other_range, anchor) - self._cost_anywhere(other_range, place)
            moves.losses[index] += self.weight * change

    @cython.cfunc
    @cython.inline
    def _cost_anywhere(self, index: Int, place: Int) -> Int:
        """As `_cost`, but 0 off the stretch."""
        # A product, so that the loop of estimates has no branch here.
        return self._cost(index, place) * ((self.start <= place) & (place < self.stop))

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        for place in range(max(violations.low, self.start), min(violations.high, self.stop)):
            if self._cost(self.value(place), place):
                violations.add(place, place)
