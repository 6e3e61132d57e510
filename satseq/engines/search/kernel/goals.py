"""Goals that come after every rule: an even sequence, and one that is close to an earlier plan."""

from collections.abc import Sequence

import cython

from satseq.engines.search.kernel.moves import Move, State
from satseq.engines.search.kernel.native import Int, Ints, Reals, popcount
from satseq.engines.search.kernel.term import Term
from satseq.lowering.forms import Fixed


@cython.final
@cython.cclass
class Unevenness(Term):
    """How unevenly the options and the types come, in thousandths.

    It sums the squares of each option's drift at each cut, which is how far it runs ahead of its even pace
    (Monden). It adds the square of each car's distance from its target, times its pull (Kubiak and Sethi).
    """

    cars: Ints
    option_count: Int
    options: Ints  # by car, a bit for each
    drifts: Reals  # a row of cuts for each option
    targets: Reals  # by car, its ideal place
    pulls: Reals  # by car
    remainder: float  # what rounding has left out of `cost`; it is carried, so that errors do not add up
    next_remainder: float  # after the move that was judged last

    def __init__(
        self,
        state: State,
        level: int,
        options: Sequence[int],
        lines: Sequence[range],
        targets: Sequence[float],
        pulls: Sequence[float],
    ) -> None:
        Term.__init__(self, state, Fixed(0, stop=state.length, level=level))
        self.cars = state.cars
        self.options = self.integers(options)
        self.targets = self.reals(targets)
        self.pulls = self.reals(pulls)
        self.option_count = max(options).bit_length()
        self.drifts = self.reals([0], self.option_count * (self.stop + 1))
        total = 0.0
        for line in lines:
            total += self._measure(line.start, line.stop)
        self.cost = min(round(1000 * total), 2**61)
        self.remainder = self.next_remainder = 1000 * total - round(1000 * total)

    @cython.cfunc
    @cython.inline
    def _carried(self, car: Int, option: Int) -> Int:
        """1 if the car has the option, and else 0."""
        return (self.options[car] >> option) & 1

    @cython.cfunc
    def _measure(self, start: Int, stop: Int) -> float:
        """Fill in the drifts of one line of the first sequence. Returns the line's unevenness."""
        total = 0.0
        for option in range(self.option_count):
            rate = drift = 0.0
            for place in range(start, stop):
                rate += self._carried(place, option)
            rate /= stop - start
            for place in range(start, stop - 1):
                drift += self._carried(place, option) - rate
                self.drifts[option * (self.stop + 1) + place + 1] = drift
                total += drift * drift
        for place in range(start, stop):
            total += self.pulls[place] * (place - self.targets[place]) * (place - self.targets[place])
        return total

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        """The change in thousandths, rounded together with the remainder."""
        change = 0.0
        differing: Int = 0  # the options that some place gains or loses
        place = move.start
        while place < move.stop:
            source = move.source(place)
            car = self.cars[source]
            differing |= self.options[car] ^ self.options[self.cars[place]]
            # This is pull * ((place - target)² - (source - target)²).
            change += self.pulls[car] * (place - source) * (place + source - 2 * self.targets[car])
            place = move.next_changed(place + 1)
        change += self._drift(move, differing, False)
        exact = 1000 * change + self.remainder
        rounded: Int = cython.cast(Int, exact + (0.5 if exact > 0 else -0.5))
        self.next_remainder = exact - rounded
        return max(rounded, -self.cost)

    @cython.cfunc
    def apply(self, move: Move) -> None:
        differing: Int = 0
        for place in range(move.start, move.stop):
            differing |= self.options[self.cars[place]] ^ self.options[self.cars[move.target(place)]]
        self._drift(move, differing, True)
        self.remainder = self.next_remainder

    @cython.cfunc
    @cython.inline
    def _drift(self, move: Move, options: Int, is_made: cython.bint) -> float:
        """The change in the squared drifts of some options. If the move is made, the drifts are changed."""
        change = 0.0
        while options:
            option = popcount(options ^ (options - 1)) - 1  # the lowest set bit,
            options &= options - 1  # which this clears
            row = option * (self.stop + 1) + 1
            gained: Int = 0  # how many more cars with the option the move puts up to `place`
            for place in range(move.start, move.stop - 1):
                if move.next_changed(place) == place:
                    new_car = self.cars[place if is_made else move.source(place)]
                    old_car = self.cars[move.target(place) if is_made else place]
                    gained += self._carried(new_car, option) - self._carried(old_car, option)
                if is_made:
                    self.drifts[row + place] += gained
                else:
                    change += gained * (2 * self.drifts[row + place] + gained)
        return change


@cython.final
@cython.cclass
class Displacement(Term):
    """The sum, over the cars of an earlier plan, of how far each one's rank among them has changed."""

    cars: Ints
    old_ranks: Ints  # by car; -1 for one that is new
    ranks: Ints  # by cut: the earlier plan's cars before it

    def __init__(self, state: State, level: int, old_ranks: Sequence[int]) -> None:
        Term.__init__(self, state, Fixed(0, stop=state.length, level=level))
        self.cars = state.cars
        self.old_ranks = self.integers(old_ranks)
        self.ranks = self.zeros(self.stop + 1)
        self._refresh(0, self.stop)
        for place in range(self.stop):
            if self.old_ranks[place] >= 0:
                self.cost += abs(self.ranks[place] - self.old_ranks[place])

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        """Walk through the move, with `rank` counting the earlier plan's cars that it puts before `place`."""
        place = move.start
        rank = self.ranks[place]
        change: Int = 0
        while place < move.stop:
            if rank == self.ranks[place] and move.next_changed(place) > place:
                # The middle keeps its places and its ranks.
                place = move.middle_stop
                rank = self.ranks[place]
            source = move.source(place)
            old_rank = self.old_ranks[self.cars[source]]
            if old_rank >= 0:
                change += abs(rank - old_rank) - abs(self.ranks[source] - old_rank)
                rank += 1
            place += 1
        return change

    @cython.cfunc
    def apply(self, move: Move) -> None:
        self._refresh(move.start, move.stop)

    @cython.cfunc
    def _refresh(self, low: Int, high: Int) -> None:
        """Recount the ranks at the cuts after the cars of [low, high)."""
        for place in range(low, high):
            is_old: cython.bint = self.old_ranks[self.cars[place]] >= 0
            self.ranks[place + 1] = self.ranks[place] + (1 if is_old else 0)
