"""Costs between nearby cars: colour changes, and cars that may not follow each other.

Where a car pairs with more earlier cars than there are values, a tally of their values slides along with it.
So a move is judged in time proportional to the reach, not to its square.
"""

from collections.abc import Mapping

import cython

from satseq.engines.search.kernel import tuning
from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Pairs


@cython.final
@cython.cclass
class NearbyPairs(Term):
    """Judges a `Pairs` form. Its values are renumbered from 1, so that 0 stands for no car."""

    within: Int
    other: Int  # the cost of two different values that the form does not list
    past: Ints  # newest first
    past_size: Int
    width: Int  # of `costs`; 0 where there are many values and every change costs `other`
    costs: Ints  # a row for each earlier value
    is_symmetric: cython.bint  # a piece costs the same in either direction
    keeps_tally: cython.bint
    tally: Ints  # by value: how many of the `within` cars before the present one have it
    steps_per_car: Int

    def __init__(self, state: State, form: Pairs) -> None:
        Term.__init__(self, state, form)
        code = {value: index for index, value in enumerate(sorted({*form.values, *form.past}), 1)}
        self.values = self.integers([code[value] for value in form.values])
        self.listed_count = -1  # `values` is by class
        self.past = self.integers([code[value] for value in reversed(form.past)])
        self.past_size = len(form.past)
        self.within, self.other = form.within, form.other
        self.width = len(code) + 1 if form.costs or len(code) < tuning.PAIR_TABLE_BELOW_VALUES else 0
        self._tabulate_costs(form, code)
        self.estimates = self.within == 1 and self.width > 0
        self.keeps_tally = 0 < self.width < self.within
        self.tally = self.zeros(self.width)
        self.steps_per_car = self.width if self.keeps_tally else self.within
        self.cost = self._ending_in(self.still, self.start, self.stop)

    def _tabulate_costs(self, form: Pairs, code: Mapping[int, int]) -> None:
        """Set `costs` and `is_symmetric`. `code` has the new number of each of the form's values."""
        self.costs = self.zeros(self.width * self.width)
        for earlier in range(1, self.width):
            for later in range(1, self.width):
                if earlier != later:
                    self.costs[earlier * self.width + later] = self.other
        self.is_symmetric = True
        for (old, new), cost in form.costs.items():
            if old in code and new in code:
                self.costs[code[old] * self.width + code[new]] = cost
                if form.violations(new, old) != cost:
                    self.is_symmetric = False

    @cython.cfunc
    @cython.inline
    def _pair(self, earlier: Int, later: Int) -> Int:
        """The cost of a pair of cars with these values."""
        if self.width:
            return self.costs[earlier * self.width + later]
        return self.other if earlier != later and earlier != 0 else 0

    @cython.cfunc
    @cython.inline
    def _at(self, place: Int) -> Int:
        """The value at a place now. It is `value` without the test for a list, which this term never has."""
        return self.values[self.classes[place]]

    @cython.cfunc
    @cython.inline
    def _earlier(self, move: Move, place: Int) -> Int:
        """The value at a place after the move. It may lie before the stretch."""
        if place >= self.start:
            return self._at(move.source(place))
        if self.cyclic:
            return self._at(move.source(place + self.stop))
        return self.past[self.start - 1 - place] if self.start - place <= self.past_size else 0

    @cython.cfunc
    def _ending_in(self, move: Move, low: Int, high: Int) -> Int:
        """The cost, after the move, of the pairs whose later car stands in [low, high)."""
        if low >= high:
            return 0
        self._begin_at(move, low)
        self.steps += (high - low) * self.steps_per_car
        cost: Int = 0
        for place in range(low, high):
            cost += self._next_cost(move, place)
        return cost

    @cython.cfunc
    @cython.inline
    def _begin_at(self, move: Move, place: Int) -> None:
        """Prepare for calls of `_next_cost` on one place after another, from this one on."""
        if not self.keeps_tally:
            return
        self.steps += self.within
        for value in range(self.width):
            self.tally[value] = 0
        for earlier in range(place - self.within, place):
            value = self._earlier(move, earlier)
            self.tally[value] += 1

    @cython.cfunc
    @cython.inline
    def _next_cost(self, move: Move, place: Int) -> Int:
        """The cost, after the move, of the pairs whose later car stands at `place`."""
        later = self._at(move.source(place))
        cost: Int = 0
        if self.keeps_tally:
            for value in range(1, self.width):
                cost += self.tally[value] * self.costs[value * self.width + later]
            leaving = self._earlier(move, place - self.within)
            self.tally[leaving] -= 1
            self.tally[later] += 1
        else:
            for distance in range(1, self.within + 1):
                cost += self._pair(self._earlier(move, place - distance), later)
        return cost

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        if self.swaps_alike(move):
            return 0
        if self.cyclic and move.stop + self.within > self.stop:
            return self._ending_in(move, 0, self.stop) - self.cost
        pieces_keep_cost: cython.bint = not move.reverses or (self.is_symmetric and self.within == 1)
        only_at_cuts: cython.bint = self.holds(move) and pieces_keep_cost
        if only_at_cuts and self.within == 1 and self.start < move.start and move.stop < self.stop:
            return self._junctions_delta(move)
        old = self._near(self.still, move, only_at_cuts) if self.cost else 0
        return self._near(move, move, only_at_cuts) - old

    @cython.cfunc
    def _near(self, made: Move, move: Move, only_at_cuts: cython.bint) -> Int:
        """The cost of the pairs that `move` can change, after `made`, which is that move or `still`."""
        done = self.start
        cost: Int = 0
        for index in range(4):
            # Pieces that keep their own cost change only at the cuts, which the move shifts. Otherwise each
            # changed piece is read whole.
            low = high = move.old_cut(index) if made is self.still and only_at_cuts else move.new_cut(index)
            if not only_at_cuts and move.changes_piece(index):
                high = move.new_cut(index + 1)
            high = min(high + self.within, self.stop)
            cost += self._ending_in(made, max(low, done), high)
            done = max(done, high)
        return cost

    @cython.cfunc
    def _junctions_delta(self, move: Move) -> Int:
        """The delta where only neighbours pair: join the pieces in their old order, and in their new one."""
        old = new = self._at(move.start - 1)  # the last value so far, in either order
        change: Int = 0
        for piece in range(3):
            start = move.old_cut(piece)
            stop = move.old_cut(piece + 1)
            if start < stop:
                change -= self._pair(old, self._at(start))
                old = self._at(stop - 1)
            start = move.old_cut(2 - piece)
            stop = move.old_cut(3 - piece)
            if start < stop:
                change += self._pair(new, self._at(stop - 1 if move.reverses else start))
                new = self._at(start if move.reverses else stop - 1)
        return change + self._pair(new, self._at(move.stop)) - self._pair(old, self._at(move.stop))

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """Estimate each move by the neighbours that it parts and joins.

        That is exact, except next to the anchor and for reversals under costs that depend on the direction.
        It takes the rule to hold at a move's other end too, as one on each of several lines does.
        """
        if not self.start <= moves.anchor < self.stop:
            return
        if moves.reverses:
            self._estimate_reversals(moves)
        else:
            self._estimate_blocks(moves)

    @cython.cfunc
    @cython.inline
    def _estimate_reversals(self, moves: MoveSet) -> None:
        """A reversal joins the cars before its two cuts, and those after them."""
        costs, width, weight = self.costs, self.width, self.weight
        before_row = width * self._at(moves.anchor - 1)
        after = self._at(moves.anchor)
        at_anchor = costs[before_row + after]
        for index in range(moves.count):
            left = self._at(moves.places[index] - 1)
            right = self._at(moves.places[index])
            new = costs[before_row + left] + costs[width * after + right]
            moves.losses[index] += weight * (new - at_anchor - costs[width * left + right])

    @cython.cfunc
    @cython.inline
    def _estimate_blocks(self, moves: MoveSet) -> None:
        """The anchor's block goes from between `before` and `after` to between `left` and `right`.

        A value that is only ever the earlier of a pair is kept as the start of its row in `costs`.
        """
        costs, width, weight, size = self.costs, self.width, self.weight, moves.size
        before_row = width * self._at(moves.anchor - 1)
        first = self._at(moves.anchor)
        last_row = width * self._at(moves.anchor + moves.anchor_size - 1)
        after = self._at(moves.anchor + moves.anchor_size)
        saved_at_anchor = costs[before_row + first] + costs[last_row + after]
        if not size:
            saved_at_anchor -= costs[before_row + after]
        for index in range(moves.count):
            cut = moves.places[index]
            left_row = width * self._at(cut - 1)
            right = self._at(cut + size)
            change = costs[left_row + first] + costs[last_row + right] - saved_at_anchor
            if size:
                other_first = self._at(cut)
                other_last_row = width * self._at(cut + size - 1)
                change += costs[before_row + other_first] + costs[other_last_row + after]
                change -= costs[left_row + other_first] + costs[other_last_row + right]
            else:
                change -= costs[left_row + right]
            moves.losses[index] += weight * change

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        low = max(violations.low, self.start)
        high = min(violations.high, self.stop)
        self._begin_at(self.still, low)
        self.steps += (high - low) * (self.steps_per_car - 1)  # each round allows for one step a car
        for place in range(low, high):
            if self._next_cost(self.still, place):
                violations.add(max(place - 1, self.start), place)
