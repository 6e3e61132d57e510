"""What the annealer asks of each part of the cost."""

from collections.abc import Mapping

import cython

from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, Random, Tables, rank
from satseq.lowering.forms import Form


@cython.final
@cython.cclass
class Violations(Tables):
    """Places of [low, high) that stand at a violation, for moves to aim at."""

    low: Int
    high: Int
    count: Int
    room: Int
    places: Ints
    random: Random

    def __init__(self, room: int, random: Random) -> None:
        self.room, self.random = room, random
        self.places = self.zeros(room)

    @cython.cfunc
    def add(self, first: Int, last: Int) -> None:
        """One of the places from `first` to `last`, if it is in range."""
        place = first + self.random.below(last - first + 1)
        if self.low <= place < self.high and self.count < self.room:
            self.places[self.count] = place
            self.count += 1


@cython.cclass
class Term(Tables):
    """One form, or several of one kind that are judged together. Places here count along the whole sequence.

    `cost` is in violations, without the penalty. The annealer keeps it up to date from `delta`.
    """

    cost = cython.declare(Int, visibility="readonly")
    level = cython.declare(Int, visibility="readonly")
    penalty = cython.declare(Int, visibility="readonly")
    weight: float  # of one violation, in temperature's unit
    estimates = cython.declare(cython.bint, visibility="readonly")
    pressure: float  # what `weight` has been raised by, while the term was violated
    hope: float  # the weighted cost that the terms after this one could shed
    effort: Int  # the least work of one delta
    steps: Int  # of loops that grow with a move or a window, since `extra_work` was last called
    change: Int  # the delta of the move that is being judged

    state: State
    classes: Ints
    still: Move  # the move that changes nothing
    start: Int
    stop: Int
    counted: cython.bint
    cyclic: cython.bint

    values: Ints  # by class, or else in the order of `listed`
    listed: Ints
    listed_count: Int  # -1 where `values` is by class

    def __init__(self, state: State, form: Form) -> None:
        self.state, self.classes, self.still = state, state.classes, Move()
        self.level, self.penalty, self.counted = form.level, form.penalty, form.counted
        self.start, self.stop, self.cyclic = form.start, form.stop, form.cyclic
        self.weight = self.pressure = self.hope = self.cost = 0
        self.estimates, self.effort, self.steps = False, 1, 0

    def tabulate(self, values: Mapping[int, int]) -> None:
        """Other classes get 0. A few among many are kept as a list, so that rare rules take little room."""
        if self.state.class_count > 2000 + 50 * len(values):
            self.listed_count = len(values)
            self.listed = self.integers(sorted(values))
            self.values = self.integers(map(values.__getitem__, sorted(values)))
            return
        self.listed_count = -1
        self.values = self.zeros(self.state.class_count)
        for member, value in values.items():
            self.values[member] = value

    @cython.final
    @cython.cfunc
    @cython.inline
    def value(self, place: Int) -> Int:
        """The tabulated value of the car that now stands at `place`."""
        member = self.classes[place]
        if self.listed_count < 0:
            return self.values[member]
        index = rank(self.listed, self.listed_count, member)
        return self.values[index] if index < self.listed_count and self.listed[index] == member else 0

    @cython.final
    @cython.cfunc
    @cython.inline
    def measured(self, amount: Int) -> Int:
        return amount > 0 if self.counted else max(amount, 0)

    @cython.final
    @cython.cfunc
    @cython.inline
    def holds(self, move: Move) -> cython.bint:
        """Whether the move lies within the stretch."""
        return self.start <= move.start and move.stop <= self.stop

    @cython.final
    @cython.cfunc
    @cython.inline
    def swaps_alike(self, move: Move) -> cython.bint:
        return move.is_swap and self.value(move.start) == self.value(move.middle_stop)

    @cython.final
    @cython.cfunc
    @cython.inline
    def extra_work(self) -> Int:
        """The work of the steps since the last call. Any 32 take about as long as judging a move by ratios.

        Fewer than that are part of the `effort`.
        """
        work: Int = self.steps >> 5
        self.steps = 0
        return work

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        """The change in cost by a move that reaches the stretch. Past the weight `room` it may be inexact."""
        return 0

    @cython.cfunc
    def apply(self, move: Move) -> None:
        """Bring the tables up to date. The state is already rearranged, perhaps only off the stretch."""

    @cython.cfunc
    def estimate(self, moves: MoveSet) -> None:
        """Add an estimate of each move's weighted delta to its loss, if the term `estimates`."""

    @cython.cfunc
    def locate(self, violations: Violations) -> None:
        """Add a place for each violation."""
