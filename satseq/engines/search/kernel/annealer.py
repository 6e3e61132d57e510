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

from satseq.engines.search.kernel.drawing import Drawer
from satseq.engines.search.kernel.moves import Move, MoveSet, State
from satseq.engines.search.kernel.native import Int, Ints, Random, Reals, Tables
from satseq.engines.search.kernel.term import Term, Violations
from satseq.engines.search.neighbourhoods import LONGEST_BLOCK, Neighbourhood


@cython.final
@cython.cclass
class Annealer(Tables):
    state: State
    random: Random
    drawer: Drawer
    violations: Violations
    move: Move
    exponentials: Reals  # quantiles of -log(u)

    terms: list[Term]  # the common ones first, in the order in which they are asked
    common_count: Int
    pressed_level: Int  # the level whose violated terms grow heavier, or -1
    may_sift: cython.bint
    tells_cars_apart: cython.bint
    rare_starts: Ints  # a class's rare terms are `rare_terms` from its entry here to the next
    rare_terms: Ints
    touched: Ints  # the rare terms of the cars that the move shifts
    touched_count: Int
    touched_at: Ints  # by term: the number of the last move that touched it
    judged: Int

    levels: Int
    costs: Ints
    best_costs: Ints
    best_cars: Ints
    is_at_best: cython.bint  # `best_cars` is copied only when the search leaves the best
    unsaved_start: Int  # the cars differ from `best_cars` only from here to `unsaved_stop`
    unsaved_stop: Int
    work = cython.declare(Int, visibility="readonly")  # grows about as the time does, but can be repeated

    def __init__(
        self,
        state: State,
        common: Sequence[Term],
        rare: Sequence[Term],
        rare_by_class: Sequence[Sequence[int]],
        levels: int,
        seed: int,
    ) -> None:
        self.state, self.random, self.move = state, Random(seed), Move(LONGEST_BLOCK)
        self.violations = Violations(4 * state.length, self.random)
        self.drawer = Drawer(state, self.random, self.violations)
        self.exponentials = self.reals(_EXPONENTIALS)
        self.terms, self.common_count = [*common, *rare], len(common)
        self.rare_starts = self.integers(accumulate(map(len, rare_by_class), initial=0))
        self.rare_terms = self.integers([len(common) + index for own in rare_by_class for index in own])
        self.touched, self.touched_at = self.zeros(len(rare)), self.zeros(len(self.terms))
        self.levels, self.costs, self.best_costs = levels, self.zeros(levels), self.zeros(levels)
        self.may_sift = self.tells_cars_apart = False
        term: Term
        for term in self.terms:
            self.costs[term.level] += term.cost * term.penalty
            self.best_costs[term.level] = self.costs[term.level]
            term.steps = 0  # setting up is no part of the work
            self.may_sift |= term.estimates
            self.tells_cars_apart |= term.level == levels - 1
        self.best_cars, self.is_at_best = self.integers(range(state.length)), True
        self.unsaved_start, self.unsaved_stop = state.length, 0
        self.pressed_level = -1
        self.work = self.judged = self.touched_count = 0

    def use(self, mix: Mapping[Neighbourhood, int], aimed_percent: int, colours: Sequence[int]) -> None:
        self.drawer.use(mix, aimed_percent, colours)

    def weigh(self, weights: Sequence[float], pressed_level: int) -> None:
        """What one violation of each term weighs, in the unit of temperatures."""
        term: Term
        for term, weight in zip(self.terms, weights, strict=True):
            term.weight, term.pressure = weight, 0
        self.pressed_level = pressed_level

    def cost_list(self, best: bool) -> list[int]:
        """By level, of the best sequence or the present one. The last level is the goal's."""
        costs = self.best_costs if best else self.costs
        return [costs[level] for level in range(self.levels)]

    def car_list(self, best: bool) -> list[int]:
        cars = self.best_cars if best and not self.is_at_best else self.state.cars
        return [cars[place] for place in range(self.state.length)]

    def run(self, work: Int, temperature: float, low: Int, high: Int, is_over: Callable[[], bool]) -> None:
        """Search within [low, high) for about this much work, or until nothing there is left to mend."""
        goal, look = self.work + work, self.work
        while self.work < goal and self._aim(low, high):
            self._press()
            self._refresh_hopes()
            round_end = min(goal, self.work + 300 + 3 * (high - low) + len(self.terms))
            while self.work < round_end:
                self._step(temperature, low, high)
                if self.work > look + 20_000:
                    look = self.work
                    if is_over():
                        return

    @cython.cfunc
    @cython.inline
    def _term(self, index: Int) -> Term:
        return cython.cast(Term, self.terms[index])

    @cython.cfunc
    def _aim(self, low: Int, high: Int) -> cython.bint:
        """List the hard violations, or else those of a random level. Whether there is anything to gain."""
        level: Int = 0
        while level < self.levels and not self.costs[level]:
            level += 1
        if level == self.levels:
            return False
        if 0 < level < self.levels - 1:
            level += self.random.below(self.levels - 1 - level)
        self.violations.low, self.violations.high, self.violations.count = low, high, 0
        for index in range(len(self.terms)):
            term = self._term(index)
            if term.level == level and term.cost and term.start < high and low < term.stop:
                term.locate(self.violations)
                self.work += term.extra_work()
        return level > 0 or self.violations.count > 0 or high - low == self.state.length

    @cython.cfunc
    def _press(self) -> None:
        """A violated term gains half of its own weight in each round, and all gains fade slowly."""
        if self.pressed_level < 0:
            return
        for index in range(len(self.terms)):
            term = self._term(index)
            if term.level == self.pressed_level:
                gain = 0.5 * (term.weight - term.pressure) * (term.cost > 0) - 0.0005 * term.pressure
                term.weight += gain
                term.pressure += gain

    @cython.cfunc
    def _refresh_hopes(self) -> None:
        """Only the terms of one level make up for each other, and they follow each other."""
        level: Int = -1
        hope = 0.0
        for index in range(self.common_count - 1, -1, -1):
            term = self._term(index)
            if term.level != level:
                level, hope = term.level, 0
            term.hope = hope
            hope += term.weight * term.cost

    @cython.cfunc
    def _step(self, temperature: float, low: Int, high: Int) -> None:
        """Make at most one move of a new set, trying first the one that seems best."""
        moves: MoveSet = self.drawer.moves
        tries = self.drawer.draw(low, high, self.may_sift)
        allowance = 1e-9 + temperature * self._exponential()
        self.work += 1 + (tries >> 4)
        for index in range(self.common_count if tries > 1 else 0):
            term = self._term(index)
            if term.estimates and moves.count:
                self.work += moves.count * term.effort >> 4
                term.estimate(moves)
                # Every other set lets moves through that another term might make up for.
                moves.sift(allowance + min(term.hope, term.weight * (self.work & 1)))
        for _ in range(min(moves.count, 8)):
            best: Int = self.random.below(moves.count) if moves.count > 1 else 0
            for index in range(moves.count):
                if moves.losses[index] < moves.losses[best]:
                    best = index
            matters: cython.bint = self.drawer.pick(best, self.move) or self.tells_cars_apart
            if matters and self._is_within(self.move, allowance):
                self._make(self.move)
                return
            moves.count -= 1
            moves.places[best], moves.losses[best] = moves.places[moves.count], moves.losses[moves.count]

    @cython.cfunc
    @cython.inline
    def _exponential(self) -> float:
        """The table's last entry stands for the tail, which is the same distribution further out."""
        drawn = 0.0
        while (index := self.random.below(256)) == 255:
            drawn += self.exponentials[255]
        return drawn + self.exponentials[index]

    @cython.cfunc
    def _is_within(self, move: Move, allowance: float) -> cython.bint:
        hope = self._collect_rare(move) if self.common_count < len(self.terms) else 0
        for index in range(self.common_count):
            term = self._term(index)
            term.change = 0
            if term.start < move.stop and move.start < term.stop:
                term.change = term.delta(move, allowance + hope + term.hope)
                self.work += term.effort + term.extra_work()
                allowance -= term.weight * term.change
                if allowance + hope + term.hope < 0:
                    return False
        for index in range(self.touched_count):
            term = self._term(self.touched[index])
            hope -= term.weight * term.cost
            term.change = 0
            if term.start < move.stop and move.start < term.stop:
                term.change = term.delta(move, allowance + hope)
                self.work += term.extra_work()
                allowance -= term.weight * term.change
                if allowance + hope < 0:
                    return False
        return allowance >= 0

    @cython.cfunc
    def _collect_rare(self, move: Move) -> float:
        """List the rare terms of the cars that move. The weighted cost that they could shed."""
        self.judged += 1
        self.touched_count = 0
        hope, place = 0.0, move.start
        while place < move.stop:
            member = self.state.classes[place]
            for entry in range(self.rare_starts[member], self.rare_starts[member + 1]):
                index = self.rare_terms[entry]
                if self.touched_at[index] != self.judged:
                    self.touched_at[index], self.touched[self.touched_count] = self.judged, index
                    self.touched_count += 1
                    term = self._term(index)
                    hope += term.weight * term.cost
            place = move.next_changed(place + 1)
        self.work += self.touched_count >> 2
        return hope

    @cython.cfunc
    def _make(self, move: Move) -> None:
        self.work += 2 + self.common_count + (self.touched_count >> 1)
        self.work += 0 if move.keeps_middle else (move.stop - move.start) >> 5
        has_changed: cython.bint = False
        for index in range(self.common_count + self.touched_count):
            term = self._asked(index)
            if term.change:
                term.cost += term.change
                self.costs[term.level] += term.change * term.penalty
                has_changed = True
        if has_changed:
            self._refresh_hopes()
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
        return self._term(index if index < self.common_count else self.touched[index - self.common_count])

    @cython.cfunc
    def _keep_best(self) -> None:
        """`costs` are those after the move, which is not yet made."""
        level: Int = 0
        while level < self.levels - 1 and self.costs[level] == self.best_costs[level]:
            level += 1
        is_worse: cython.bint = self.costs[level] > self.best_costs[level]
        if is_worse and self.is_at_best:
            for place in range(self.unsaved_start, self.unsaved_stop):
                self.best_cars[place] = self.state.cars[place]
            self.unsaved_start, self.unsaved_stop = self.state.length, 0
        for level in range(0 if is_worse else self.levels):
            self.best_costs[level] = self.costs[level]
        self.is_at_best = not is_worse


_EXPONENTIALS = [-math.log(1 - (index + 0.5) / 256) for index in range(255)] + [math.log(256)]
