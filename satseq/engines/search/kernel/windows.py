"""Any capacity: loads of any size, long windows, and violations counted once each.

Each window's load less its limit is kept. Only the windows across a move's cuts change, so a move is judged
in time proportional to the window, whatever its own length.
"""

import cython

from satseq.engines.search.kernel.moves import Move, State
from satseq.engines.search.kernel.native import Int, Ints
from satseq.engines.search.kernel.term import Term, Violations
from satseq.lowering.forms import Capacity


@cython.final
@cython.cclass
class WindowLoads(Term):
    """Judges a `Capacity` by each window's excess, which is its load less the limit."""

    window: Int
    limit: Int
    first: Int  # the windows that count start at `first` to `last`
    last: Int
    past: Ints  # newest first
    past_size: Int
    origin: Int  # excesses[start - origin] is of the window from `start`
    excesses: Ints

    def __init__(self, state: State, form: Capacity) -> None:
        Term.__init__(self, state, form)
        self.tabulate(form.loads)
        self.window, self.limit = form.window, form.limit
        self.first = form.start + form.first
        self.last = form.start + form.last
        self.past = self.integers(form.past[::-1])
        self.past_size = len(form.past)
        self.origin = self.start - self.window
        self.excesses = self.zeros(self.stop - self.origin)
        self._refresh_all()
        for start in range(self.first, self.last + 1):
            self.cost += self.measured(self.excesses[start - self.origin])

    @cython.cfunc
    @cython.inline
    def _load(self, move: Move, place: Int) -> Int:
        """The load at any place after the move: that of a car of the stretch, of the history, or none."""
        if self.start <= place < self.stop:
            return self.value(move.source(place))
        if self.cyclic:
            return self.value(move.source(place + (self.stop if place < 0 else -self.stop)))
        return self.past[self.start - 1 - place] if 0 < self.start - place <= self.past_size else 0

    @cython.cfunc
    @cython.inline
    def _shifted(self, start: Int, change: Int) -> Int:
        """The delta of the window from `start`, if its load changes by so much."""
        excess = self.excesses[start - self.origin]
        return self.measured(excess + change) - self.measured(excess)

    @cython.cfunc
    @cython.inline
    def _wraps(self, move: Move) -> cython.bint:
        """Whether a window that goes round the ring may reach the move."""
        return self.cyclic and (move.start < self.window or move.stop + self.window > self.stop)

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        if self.swaps_alike(move):
            return 0
        if self._wraps(move):
            return self._new_cost(move, 0, self.stop) - self.cost
        if self.holds(move) and move.is_swap:
            return self._swap_delta(move.start, move.middle_stop)
        if self.holds(move) and move.reverses:
            return self._reversal_delta(move.start, move.stop)
        return self._general_delta(move)

    @cython.cfunc
    @cython.inline
    def _general_delta(self, move: Move) -> Int:
        """The delta of any move, as the new cost less the old of the windows that it can change.

        Within the stretch, those are the windows across its cuts. A move that reaches out of the stretch
        brings other cars in, so then all the windows that reach into a changed piece count.
        """
        only_at_cuts: cython.bint = self.holds(move)
        change: Int = 0
        old_done = new_done = self.first  # the windows that start earlier are counted already
        for index in range(4):
            if only_at_cuts:
                old_low = old_high = move.old_cut(index)
                new_low = new_high = move.new_cut(index)
            elif move.changes_piece(index):
                old_low = new_low = move.new_cut(index)
                old_high = new_high = move.new_cut(index + 1)
            else:
                continue
            old_high = min(old_high, self.last + 1)
            new_high = min(new_high, self.last + 1)
            if self.cost:
                for start in range(max(old_done, old_low - self.window + 1), old_high):
                    change -= self.measured(self.excesses[start - self.origin])
            change += self._new_cost(move, max(new_done, new_low - self.window + 1), new_high)
            old_done = max(old_done, old_high)
            new_done = max(new_done, new_high)
        return change

    @cython.cfunc
    def _new_cost(self, move: Move, first: Int, stop: Int) -> Int:
        """The cost of the windows that start in [first, stop), after the move."""
        if first >= stop:
            return 0
        self.steps += self.window + 2 * (stop - first)
        excess = -self.limit
        for place in range(first, first + self.window - 1):
            excess += self._load(move, place)
        cost: Int = 0
        for start in range(first, stop):
            excess += self._load(move, start + self.window - 1)
            cost += self.measured(excess)
            excess -= self._load(move, start)
        return cost

    @cython.cfunc
    def _swap_delta(self, left: Int, right: Int) -> Int:
        """The delta of swapping the cars at two places. A window that holds both keeps its load."""
        self.steps += min(self.window, right - left)
        more = self.value(right) - self.value(left)
        change: Int = 0
        last_with_left_only = min(self.last, left, right - self.window)
        for start in range(max(self.first, left - self.window + 1), last_with_left_only + 1):
            change += self._shifted(start, more)
        first_with_right_only = max(self.first, left + 1, right - self.window + 1)
        for start in range(first_with_right_only, min(self.last, right) + 1):
            change += self._shifted(start, -more)
        return change

    @cython.cfunc
    def _reversal_delta(self, start: Int, stop: Int) -> Int:
        """The delta of a reversal. What a window gains across one end, another loses across the other."""
        change: Int = 0
        more: Int = 0
        self.steps += 2 * min(self.window, stop - start)
        for depth in range(1, min(self.window, stop - start)):  # how far a window reaches into the move
            more += self.value(stop - depth) - self.value(start + depth - 1)
            if self.first <= start + depth - self.window:
                change += self._shifted(start + depth - self.window, more)
            if stop - depth <= self.last:
                change += self._shifted(stop - depth, -more)
        return change

    @cython.cfunc
    def apply(self, move: Move) -> None:
        if self.swaps_alike(move):
            return
        if self._wraps(move):
            self._refresh_all()
        elif move.keeps_middle and move.middle_start + self.window <= move.middle_stop:
            self._refresh(move.start, move.middle_start)
            self._refresh(move.middle_stop, move.stop)
        else:
            self._refresh(move.start, move.stop)

    @cython.cfunc
    def _refresh_all(self) -> None:
        self.excesses[0] = -self.limit
        for place in range(self.origin, self.start):
            self.excesses[0] += self._load(self.still, place)
        self._refresh(self.start, self.stop)

    @cython.cfunc
    def _refresh(self, low: Int, high: Int) -> None:
        """Recompute the windows that reach into [low, high), each from the one before it."""
        low = max(low, self.start)
        high = min(high, self.stop)
        if low >= high:
            return
        self.steps += high - low + self.window
        for start in range(low - self.window + 1, high):
            more = self._load(self.still, start + self.window - 1) - self._load(self.still, start - 1)
            self.excesses[start - self.origin] = self.excesses[start - 1 - self.origin] + more

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        first = max(self.first, violations.low - self.window + 1)
        for start in range(first, min(self.last + 1, violations.high)):
            if self.excesses[start - self.origin] > 0:
                violations.add(max(start, self.start), min(start + self.window, self.stop) - 1)
