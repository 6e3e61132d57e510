"""Simulated annealing: draw a move, judge it, make it, and keep the best sequence.

A move is taken if its loss, the weighted sum of the terms' deltas, is within an allowance of -T log(u) for a
random u in (0, 1). The allowance is drawn first, so a move is refused as soon as the terms that are still to
be asked cannot make up for it. Common terms are asked about every move, and rare ones only about the moves of
their own cars.

With many rare terms, a few stay violated while the rest hold them in place. Raising their weights until they
give way is Morris's breakout method.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate

import cython

from satseq.engines.search.kernel import tuning
from satseq.engines.search.kernel.drawing import Drawer
from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, Random, Reals, Tables
from satseq.engines.search.kernel.term import Term, Violations
from satseq.engines.search.neighbourhoods import Neighbourhood


@cython.final
@cython.cclass
class Annealer(Tables):
    """Rearranges a state to lower its terms' weighted cost, and remembers the best sequence so far."""

    state: State
    random: Random
    drawer: Drawer
    violations: Violations
    move: Move
    exponentials: Reals  # quantiles of -log(u)

    terms: list[Term]  # the common ones first, in the order in which they are asked
    common_count: Int
    pressed_level: Int  # the level whose violated terms grow heavier, or -1
    may_sift: cython.bint  # whether some term can estimate moves
    tells_cars_apart: cython.bint  # there is a goal, to which even a swap within a class matters
    rare_starts: Ints  # a class's rare terms are `rare_terms` from its entry here to the next
    rare_terms: Ints
    touched: Ints  # the rare terms of the cars that the move shifts
    touched_count: Int
    touched_at: Ints  # by term: the number of the last move that touched it
    move_number: Int  # counts the moves whose rare terms were listed

    levels: Int
    costs: Ints  # by level
    best_costs: Ints
    best_cars: Ints
    is_at_best: cython.bint  # `best_cars` is copied only when the search leaves the best
    unsaved_start: Int  # the cars differ from `best_cars` only from here to `unsaved_stop`
    unsaved_stop: Int
    work = cython.declare(Int, visibility="readonly")  # a measure of time that is the same in every run

    def __init__(
        self,
        state: State,
        common: Sequence[Term],
        rare: Sequence[Term],
        rare_by_class: Sequence[Sequence[int]],
        levels: int,
        seed: int,
    ) -> None:
        """`rare_by_class` has indices into `rare`. The last of the `levels` is the goal's."""
        self.state = state
        self.random = Random(seed)
        self.move = Move(tuning.LONGEST_BLOCK)
        self.violations = Violations(tuning.AIMS_PER_CAR * state.length, self.random)
        self.drawer = Drawer(state, self.random, self.violations)
        self.exponentials = self.reals(_EXPONENTIALS)

        self.terms = [*common, *rare]
        self.common_count = len(common)
        self.pressed_level = -1
        self.rare_starts = self.integers(accumulate(map(len, rare_by_class), initial=0))
        self.rare_terms = self.integers(
            [len(common) + index for indices in rare_by_class for index in indices]
        )
        self.touched = self.zeros(len(rare))
        self.touched_at = self.zeros(len(self.terms))
        self.work = self.move_number = self.touched_count = 0

        self.levels = levels
        self.costs = self.zeros(levels)
        self.best_costs = self.zeros(levels)
        self.may_sift = self.tells_cars_apart = False
        term: Term
        for term in self.terms:
            self.costs[term.level] += term.cost * term.penalty
            self.best_costs[term.level] = self.costs[term.level]
            term.steps = 0  # setting up is no part of the work
            if term.estimates:
                self.may_sift = True
            if term.level == levels - 1:
                self.tells_cars_apart = True
        self.best_cars = self.integers(range(state.length))
        self.is_at_best = True
        self.unsaved_start, self.unsaved_stop = state.length, 0

    def use(self, mix: Mapping[Neighbourhood, int], aimed_percent: int, colours: Sequence[int]) -> None:
        """Draw moves from this mix from now on."""
        self.drawer.use(mix, aimed_percent, colours)

    def weigh(self, weights: Sequence[float], pressed_level: int) -> None:
        """Set what one violation of each term weighs, in the unit of temperatures."""
        term: Term
        for term, weight in zip(self.terms, weights, strict=True):
            term.weight = weight
            term.pressure = 0
        self.pressed_level = pressed_level

    def cost_list(self, best: bool) -> list[int]:
        """The costs by level, of the best sequence or the present one. The last level is the goal's."""
        costs = self.best_costs if best else self.costs
        return [costs[level] for level in range(self.levels)]

    def car_list(self, best: bool) -> list[int]:
        """The cars by place, of the best sequence or the present one."""
        cars = self.best_cars if best and not self.is_at_best else self.state.cars
        return [cars[place] for place in range(self.state.length)]

    def run(self, work: Int, temperature: float, low: Int, high: Int, is_over: Callable[[], bool]) -> None:
        """Search within [low, high) for about this much work, or until nothing there is left to mend."""
        run_end: Int = self.work + work
        last_look: Int = self.work
        round_work: Int = tuning.ROUND_WORK + tuning.ROUND_WORK_PER_CAR * (high - low) + len(self.terms)
        while self.work < run_end and self._aim(low, high):
            self._press()
            self._refresh_remaining_gains()
            round_end: Int = min(run_end, self.work + round_work)
            while self.work < round_end:
                self._step(temperature, low, high)
                if self.work > last_look + tuning.WORK_BETWEEN_LOOKS_AT_THE_CLOCK:
                    last_look = self.work
                    if is_over():
                        return

    @cython.cfunc
    @cython.inline
    def _term(self, index: Int) -> Term:
        return cython.cast(Term, self.terms[index])

    @cython.cfunc
    def _aim(self, low: Int, high: Int) -> cython.bint:
        """List the violations for a round's moves to aim at. Returns whether there is anything to gain.

        They are the hard ones if there are any. Otherwise a level is drawn from among the first with a cost
        and those after it. The goal's level is taken only when no rule has a cost.
        """
        goal_level: Int = self.levels - 1
        level: Int = 0
        while level < self.levels and not self.costs[level]:
            level += 1
        if level == self.levels:
            return False
        if 0 < level < goal_level:
            level += self.random.below(goal_level - level)
        self.violations.low, self.violations.high = low, high
        self.violations.count = 0
        for index in range(len(self.terms)):
            term = self._term(index)
            if term.level == level and term.cost and term.start < high and low < term.stop:
                term.locate(self.violations)
                self.work += term.extra_work()
        is_whole_sequence: cython.bint = high - low == self.state.length
        return level > 0 or self.violations.count > 0 or is_whole_sequence

    @cython.cfunc
    def _press(self) -> None:
        """Make the violated terms of the pressed level heavier, and let all earlier gains fade a little."""
        if self.pressed_level < 0:
            return
        for index in range(len(self.terms)):
            term = self._term(index)
            if term.level == self.pressed_level:
                change: float = -tuning.BREAKOUT_FADE * term.pressure
                if term.cost > 0:
                    change += tuning.BREAKOUT_GAIN * (term.weight - term.pressure)
                term.weight += change
                term.pressure += change

    @cython.cfunc
    def _refresh_remaining_gains(self) -> None:
        """Tell each common term the weighted cost of those after it in its level.

        Only the terms of one level make up for each other, and they stand together in `terms`.
        """
        level: Int = -1
        remaining_gain: float = 0.0
        for index in range(self.common_count - 1, -1, -1):
            term = self._term(index)
            if term.level != level:
                level = term.level
                remaining_gain = 0.0
            term.remaining_gain = remaining_gain
            remaining_gain += term.weight * term.cost

    @cython.cfunc
    def _step(self, temperature: float, low: Int, high: Int) -> None:
        """Make at most one move of a new set, trying first the one that seems best."""
        moves: MoveSet = self.drawer.moves
        tries: Int = self.drawer.draw(low, high, self.may_sift)
        allowance: float = tuning.ROUNDING_ALLOWANCE + temperature * self._exponential()
        self.work += 1 + tries // tuning.TRIES_PER_WORK
        if tries > 1:
            self._sift(moves, allowance)
        for _ in range(min(moves.count, tuning.MOST_JUDGED_PER_SET)):
            best: Int = self._most_promising(moves)
            changes_classes: cython.bint = self.drawer.pick(best, self.move)
            if (changes_classes or self.tells_cars_apart) and self._is_within(self.move, allowance):
                self._make(self.move)
                return
            moves.drop(best)

    @cython.cfunc
    @cython.inline
    def _sift(self, moves: MoveSet, allowance: float) -> None:
        """Let each term that can estimate the moves do so, and drop those that seem to lose too much."""
        for index in range(self.common_count):
            term = self._term(index)
            if term.estimates and moves.count:
                self.work += moves.count * term.effort // tuning.TRIES_PER_WORK
                term.estimate(moves)
                # A lenient sift allows one more violation, as far as later terms might make up for it.
                # The count of work varies enough to stand in for a random number.
                is_strict: cython.bint = self.work % tuning.STRICT_SIFT_ONE_IN == 0
                leniency: float = 0.0 if is_strict else min(term.remaining_gain, term.weight)
                moves.sift(allowance + leniency)

    @cython.cfunc
    @cython.inline
    def _most_promising(self, moves: MoveSet) -> Int:
        """The index of a move with the least estimated loss. The scan starts from a random one."""
        best: Int = self.random.below(moves.count) if moves.count > 1 else 0
        for index in range(moves.count):
            if moves.losses[index] < moves.losses[best]:
                best = index
        return best

    @cython.cfunc
    @cython.inline
    def _exponential(self) -> float:
        """Draw -log(u) for a uniform u in (0, 1).

        The table's last entry stands for the tail, which is the same distribution further out.
        """
        tail: Int = tuning.QUANTILES - 1
        drawn: float = 0.0
        while (index := self.random.below(tuning.QUANTILES)) == tail:
            drawn += self.exponentials[tail]
        return drawn + self.exponentials[index]

    @cython.cfunc
    def _is_within(self, move: Move, allowance: float) -> cython.bint:
        """Whether the move's loss is within the allowance. If so, each asked term's `change` is its delta."""
        rare_gain: float = self._collect_rare(move) if self.common_count < len(self.terms) else 0.0
        for index in range(self.common_count):
            term = self._term(index)
            term.change = 0
            if term.start < move.stop and move.start < term.stop:
                term.change = term.delta(move, allowance + rare_gain + term.remaining_gain)
                self.work += term.effort + term.extra_work()
                allowance -= term.weight * term.change
                if allowance + rare_gain + term.remaining_gain < 0:
                    return False
        for index in range(self.touched_count):
            term = self._term(self.touched[index])
            rare_gain -= term.weight * term.cost
            term.change = 0
            if term.start < move.stop and move.start < term.stop:
                term.change = term.delta(move, allowance + rare_gain)
                self.work += term.extra_work()
                allowance -= term.weight * term.change
                if allowance + rare_gain < 0:
                    return False
        return allowance >= 0

    @cython.cfunc
    def _collect_rare(self, move: Move) -> float:
        """List the rare terms of the cars that move. Returns the weighted cost that they could shed."""
        self.move_number += 1
        self.touched_count = 0
        rare_gain: float = 0.0
        place = move.start
        while place < move.stop:
            car_class = self.state.classes[place]
            for entry in range(self.rare_starts[car_class], self.rare_starts[car_class + 1]):
                index = self.rare_terms[entry]
                if self.touched_at[index] != self.move_number:
                    self.touched_at[index] = self.move_number
                    self.touched[self.touched_count] = index
                    self.touched_count += 1
                    term = self._term(index)
                    rare_gain += term.weight * term.cost
            place = move.next_changed(place + 1)
        self.work += self.touched_count // tuning.RARE_TERMS_LISTED_PER_WORK
        return rare_gain

    @cython.cfunc
    def _make(self, move: Move) -> None:
        """Make the move that was just judged: update the costs, the sequence, and then the terms' tables."""
        self.work += tuning.WORK_PER_MADE_MOVE + self.common_count
        self.work += self.touched_count // tuning.RARE_TERMS_UPDATED_PER_WORK
        if not move.keeps_middle:
            self.work += (move.stop - move.start) // tuning.SHIFTED_CARS_PER_WORK
        has_changed: cython.bint = False
        for index in range(self.common_count + self.touched_count):
            term = self._asked(index)
            if term.change:
                term.cost += term.change
                self.costs[term.level] += term.change * term.penalty
                has_changed = True
        if has_changed:
            self._refresh_remaining_gains()
            self._keep_best()
        move.rearrange(self.state.classes, 0)
        move.rearrange(self.state.cars, 0)
        self.unsaved_start = min(self.unsaved_start, move.start)
        self.unsaved_stop = max(self.unsaved_stop, move.stop)
        for index in range(self.common_count + self.touched_count):
            term = self._asked(index)
            term.apply(move)
            self.work += term.extra_work()

    @cython.cfunc
    @cython.inline
    def _asked(self, index: Int) -> Term:
        """One of the terms that judged the last move: the common ones, and then the touched ones."""
        return self._term(index if index < self.common_count else self.touched[index - self.common_count])

    @cython.cfunc
    def _keep_best(self) -> None:
        """Note new best costs, or save the best sequence if the move is about to leave it.

        `costs` are already those after the move, but the cars are not yet rearranged.
        """
        level: Int = 0
        while level < self.levels - 1 and self.costs[level] == self.best_costs[level]:
            level += 1
        if self.costs[level] <= self.best_costs[level]:
            for level in range(self.levels):
                self.best_costs[level] = self.costs[level]
            self.is_at_best = True
        elif self.is_at_best:
            for place in range(self.unsaved_start, self.unsaved_stop):
                self.best_cars[place] = self.state.cars[place]
            self.unsaved_start, self.unsaved_stop = self.state.length, 0
            self.is_at_best = False


def _exponential_quantiles(count: int) -> list[float]:
    """-log(u) in the middle of each of `count` equally likely ranges, but at the start of the last."""
    middles = [-math.log(1 - (index + 0.5) / count) for index in range(count - 1)]
    return [*middles, math.log(count)]


_EXPONENTIALS = _exponential_quantiles(tuning.QUANTILES)
