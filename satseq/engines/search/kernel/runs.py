"""Runs of one value that are too long or too short. They are read off the sequence each time."""

import cython

from satseq.engines.search.kernel.moves import Move, State
from satseq.engines.search.kernel.native import Int
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Runs


@cython.final
@cython.cclass
class RunLengths(Term):
    """Judges a `Runs` form. Its values are renumbered from 1, and cars of the value 0 form no runs."""

    least: Int
    most: Int
    previous: Int  # the value of the history's last run
    past_run: Int  # the length of that run
    free_start: cython.bint
    free_end: cython.bint
    closed: cython.bint
    done: Int  # where the last run that `_touching` looked at ends

    def __init__(self, state: State, form: Runs) -> None:
        Term.__init__(self, state, form)
        self.tabulate({car_class: value + 1 for car_class, value in form.values.items()})
        self.least = form.least
        self.most = 2**61 if form.most is None else form.most  # no run is that long
        self.previous = form.previous + 1
        self.past_run = form.run
        self.free_start, self.free_end, self.closed = form.free_start, form.free_end, form.closed
        self.cost = self._total(self.still)

    @cython.cfunc
    @cython.inline
    def _off_by(self, length: Int) -> Int:
        """The cost of a run of this length that has a car on either side."""
        return self.measured(max(self.least - length, length - self.most))

    @cython.cfunc
    def _run_cost(self, value: Int, start: Int, stop: Int) -> Int:
        """The cost of the run on [start, stop), and of the history's run if this one ends it."""
        length = stop - start
        cost: Int = 0
        if start == self.start and self.previous:
            if value == self.previous and self.free_start:
                return 0
            if value == self.previous:
                length += self.past_run
            elif not self.free_start:
                cost = self.measured(self.least - self.past_run)
        if not value or (stop == self.stop and self.free_end):
            return cost
        if stop == self.stop and not self.closed:
            return cost + self.measured(length - self.most)
        return cost + self._off_by(length)

    @cython.cfunc
    def _touching(self, move: Move, low: Int, high: Int) -> Int:
        """The cost, after the move, of the runs from `done` on that lie in [low, high) or next to it."""
        place = max(low - 1, self.done)
        cost: Int = 0
        while place <= high and place < self.stop:
            value = self.value(move.source(place))
            start = place
            while value and start > self.done and self.value(move.source(start - 1)) == value:
                start -= 1
            place += 1
            while value and place < self.stop and self.value(move.source(place)) == value:
                place += 1
            cost += self._run_cost(value, start, place)
            self.done = place
            self.steps += place - start
        return cost

    @cython.cfunc
    def _total(self, move: Move) -> Int:
        """The whole cost after the move."""
        if not self.cyclic:
            self.done = self.start
            return self._touching(move, self.start, self.stop)
        # On a ring, begin with the last run, which may go on at place 0.
        self.steps += self.stop
        value = self.value(move.source(self.stop - 1))
        length: Int = 1
        while self.value(move.source(self.stop - 1 - length)) == value:
            length += 1
        cost: Int = 0
        for place in range(self.stop - length + 1):
            next_value = self.value(move.source(place))
            if next_value != value:
                if value:
                    cost += self._off_by(length)
                value = next_value
                length = 0
            length += 1
        return cost

    @cython.cfunc
    def _reaches_the_seam(self, move: Move) -> cython.bint:
        """Whether a run next to the move goes on to an end of the ring."""
        left = move.start - 1
        right = move.stop
        while left > 0 and self.value(left) and self.value(left - 1) == self.value(left):
            left -= 1
        while right < self.stop - 1 and self.value(right) and self.value(right + 1) == self.value(right):
            right += 1
        self.steps += move.start - left + right - move.stop
        return left <= 0 or right >= self.stop - 1

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        if self.swaps_alike(move):
            return 0
        if self.cyclic and self._reaches_the_seam(move):
            return self._total(move) - self.cost
        return self._near(move, move) - (self._near(self.still, move) if self.cost else 0)

    @cython.cfunc
    def _near(self, made: Move, move: Move) -> Int:
        """The cost of the runs that `move` can change, after `made`, which is that move or `still`."""
        only_at_cuts: cython.bint = self.holds(move)
        # Where no run is too long yet, one can only become so where two of one value are joined.
        is_clear_of_ends: cython.bint = self.start < move.start and move.stop < self.stop
        has_free_end: cython.bint = self.free_start or self.free_end
        only_joined: cython.bint = not self.cost and not self.least and is_clear_of_ends and not has_free_end
        self.done = self.start
        cost: Int = 0
        for index in range(4):
            # Pieces that keep their own cost change only at the cuts, which the move shifts. Otherwise each
            # changed piece is read whole.
            low = high = move.old_cut(index) if made is self.still and only_at_cuts else move.new_cut(index)
            if only_joined and self.value(move.source(low - 1)) != self.value(move.source(low)):
                continue
            if not only_at_cuts and move.changes_piece(index):
                high = move.new_cut(index + 1)
            cost += self._touching(made, low, high)
        return cost

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        start = max(violations.low, self.start)
        stop = min(violations.high, self.stop)
        for place in range(start + 1, stop + 1):
            if place == stop or self.value(place) != self.value(start):
                at_seam: cython.bint = self.cyclic and (start == 0 or place == self.stop)
                if at_seam or self._run_cost(self.value(start), start, place):
                    violations.add(start, min(place, stop - 1))
                start = place
