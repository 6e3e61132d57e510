"""What the annealer asks of each part of the cost."""

from collections.abc import Mapping

import cython

from satseq.engines.search.kernel import tuning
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
        """Draw one of the places from `first` to `last`, and list it if it is in range."""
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
    estimates = cython.declare(cython.bint, visibility="readonly")  # whether it has an `estimate`
    pressure: float  # what `weight` has been raised by, while the term was violated
    remaining_gain: float  # the weighted cost that the terms after this one could shed
    effort: Int  # the least work of one delta
    steps: Int  # taken by loops that grow with a move or a window, since `extra_work` was last called
    change: Int  # the delta of the move that is being judged

    state: State
    classes: Ints
    still: Move  # the move that changes nothing
    start: Int
    stop: Int
    counted: cython.bint
    cyclic: cython.bint

    values: Ints  # by class, or else in the order of `listed`
    listed: Ints  # the classes that have a value, ascending
    listed_count: Int  # -1 where `values` is by class

    def __init__(self, state: State, form: Form) -> None:
        self.state, self.classes = state, state.classes
        self.still = Move()
        self.level, self.penalty, self.counted = form.level, form.penalty, form.counted
        self.start, self.stop, self.cyclic = form.start, form.stop, form.cyclic
        self.cost = 0
        self.weight = self.pressure = self.remaining_gain = 0
        self.estimates = False
        self.effort = 1
        self.steps = 0

    def tabulate(self, values: Mapping[int, int]) -> None:
        """Store the classes' values for `value` to look up. Other classes get 0.

        A few among many are kept as a list, so that rare rules take little room.
        """
        longest_table = tuning.LIST_ABOVE_CLASSES + tuning.LIST_ABOVE_CLASSES_PER_VALUE * len(values)
        if self.state.class_count > longest_table:
            listed = sorted(values)
            self.listed_count = len(listed)
            self.listed = self.integers(listed)
            self.values = self.integers([values[car_class] for car_class in listed])
            return
        self.listed_count = -1
        self.values = self.zeros(self.state.class_count)
        for car_class, value in values.items():
            self.values[car_class] = value

    @cython.final
    @cython.cfunc
    @cython.inline
    def value(self, place: Int) -> Int:
        """The tabulated value of the car that now stands at `place`."""
        car_class = self.classes[place]
        if self.listed_count < 0:
            return self.values[car_class]
        index = rank(self.listed, self.listed_count, car_class)
        return self.values[index] if index < self.listed_count and self.listed[index] == car_class else 0

    @cython.final
    @cython.cfunc
    @cython.inline
    def measured(self, amount: Int) -> Int:
        """The cost of going over a limit by `amount`, which may be negative."""
        if self.counted:
            return 1 if amount > 0 else 0
        return max(amount, 0)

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
        """Whether the move only swaps two cars of one value, which this term cannot tell apart."""
        return move.is_swap and self.value(move.start) == self.value(move.middle_stop)

    @cython.final
    @cython.cfunc
    @cython.inline
    def extra_work(self) -> Int:
        """Turn the steps since the last call into work. Too few for a unit are part of the `effort`."""
        work: Int = self.steps // tuning.STEPS_PER_WORK
        self.steps = 0
        return work

    @cython.cfunc
    def delta(self, move: Move, room: float) -> Int:
        """The change in cost by a move that reaches the stretch.

        A change that weighs more than `room` is refused anyway, so it need not be exact.
        """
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
