"""Which level local search works on next, from which sequence, and for how long.

While later levels count, they veto the sideways moves that an earlier one needs. So the levels are taken one
after another, each until it meets its bound, stops gaining, or has had its share of the time. If time is left
after the last, all get another and more patient round.

Search runs in turns, and every turn starts from the best sequence that any worker has found. Colour changes
fall by rare luck after long sideways drift, so their turns are short and cold, and each worker soon goes on
from another's gain. Other costs need heat: each turn is a cooling, longer than the last.
"""

import math
from collections.abc import Sequence
from itertools import count

from satseq.lowering.forms import Fixed, Pairs, Problem
from satseq.planning.optimizing import tuning
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.messages import Turn, TurnResult
from satseq.runtime.clock import Clock

_SEEDS_PER_RUN = 1_000_003  # so that runs with different seeds share no turn's seed


class SearchTurns:
    """Plans each turn of local search from the results of those before it.

    `_turns` and `_work` count what the current level has had, and `_round` the passes through all levels.
    """

    def __init__(
        self, problem: Problem, so_far: BestSoFar, clock: Clock, seed: int, start: Sequence[int] | None
    ) -> None:
        self.problem = problem
        self.so_far = so_far
        self.clock = Clock(min(clock.remaining, tuning.LONGEST_SEARCH_SECONDS))
        self._seeds = count(seed * _SEEDS_PER_RUN)
        self._levels = sorted({0, *(form.level for form in problem.forms if not isinstance(form, Fixed))})
        self._change_levels = {
            form.level for form in problem.forms if isinstance(form, Pairs) and form.is_change
        }
        self._round = 0
        self._sequence = start
        self._costs: list[int] = []  # of `_sequence`, as far as they are known
        self._begin_level(0)

    def _begin_level(self, level: int) -> None:
        self._level = level
        self._costs = self._costs[:level]
        self._turns = 0
        self.resume()

    def resume(self) -> None:
        """Begin the level's share of the time anew, after a pause in which search did not run."""
        share = tuning.LAST_LEVEL_SHARE if self._level == self._levels[-1] else tuning.LEVEL_SHARE
        self._level_clock = Clock(self.clock.remaining * share)
        self._work = self._work_at_gain = 0.0

    def has_had(self, turns: int, level: int) -> bool:
        """Whether search has spent so many turns on the level, or has left it behind."""
        return (self._round, self._level, self._turns) >= (0, level, turns)

    def has_left(self, level: int) -> bool:
        """Whether search has moved on from the level for the first time."""
        return (self._round, self._level) > (0, level)

    @property
    def _floor(self) -> int:
        """The current level's bound, at which search can stop."""
        return self.so_far.bounds[self._level - 1] if self._level else 0

    def next_turn(self) -> Turn:
        """Plan a turn on the current level, or on the next if this one is done."""
        self._catch_up()
        if self._is_level_done():
            self._move_on()
        is_cold = self._is_cold()
        work = self._work_of_turn(is_cold)
        clock = self._level_clock if self._level else self.clock  # the hard rules may take all the time
        self._turns += 1
        return Turn(
            problem=self.problem,
            start=self._sequence,
            level=self._level,
            floor=self._floor,
            work=work,
            seconds=clock.remaining,
            heat=not is_cold,
            breaks_out=self._breaks_out(),
            seed=next(self._seeds),
        )

    def _is_cold(self) -> bool:
        """Whether the next turn drifts without heat, as suits the colour changes of a long order."""
        if self._level not in self._change_levels or self.problem.length < tuning.COLD_FROM_CARS:
            return False
        is_reheated = self._round % 2 == 1 and self._turns < tuning.REHEATED_TURNS
        return not is_reheated

    def _work_of_turn(self, is_cold: bool) -> float:
        """The work that the next turn may do, which doubles from turn to turn."""
        cars = self.problem.length
        per_car = tuning.FIRST_WORK_PER_CAR if self._level else tuning.MENDING_WORK_PER_CAR
        doublings = min(self._turns + tuning.DOUBLINGS_PER_ROUND * self._round, tuning.MOST_DOUBLINGS)
        work: float = cars * per_car * 2**doublings
        if is_cold:
            return min(work, cars * tuning.COLD_WORK_PER_CAR)
        if self._level and self._work:
            seconds_needed = tuning.TURNS_THAT_MUST_FIT * work * self._level_clock.elapsed / self._work
            if seconds_needed > self._level_clock.remaining:
                return math.inf  # there is no time for another after it
        return work

    def _breaks_out(self) -> bool:
        """Whether the turn that has just been counted may break out of local minima."""
        if self._floor or self._level in self._change_levels:
            return False
        return self._turns % tuning.PLAIN_TURN_EVERY != 0

    def take(self, result: TurnResult) -> None:
        """Count a finished turn's work, and go on from its sequence unless that is worse."""
        if len(result.costs) != self._level + 1:
            return  # the turn was on another level, and `so_far` has any gain from it
        self._work += result.work
        known = self._costs if len(self._costs) > self._level else result.first_costs
        if result.costs < known:
            self._work_at_gain = self._work
        if result.costs <= known:
            self._sequence, self._costs = result.sequence, result.costs

    def _catch_up(self) -> None:
        """Take the best checked sequence if it is better, whether from another worker or another engine."""
        best = self.so_far.best
        if best is None or not self._costs:
            return
        costs = [0, *(best.costs or ())][: self._level + 1]
        if costs[: len(self._costs)] < self._costs:
            self._sequence, self._costs = self.problem.class_sequence(best.sequence or ()), costs
            self._work_at_gain = self._work

    def _is_level_done(self) -> bool:
        """Whether the level has met its bound, has stopped gaining, or has used up its time."""
        if len(self._costs) <= self._level:
            return False
        if self._costs[self._level] <= self._floor:
            return True
        if self._level == 0:
            return False  # the hard rules are never given up
        is_stalled = self._has_had_fair_try() and self._work > tuning.SEARCH_PATIENCE * self._work_at_gain
        return is_stalled or self._level_clock.expired

    def _has_had_fair_try(self) -> bool:
        """Whether the level has had enough work or time. Later rounds and costs near the bound get more."""
        is_near = self._costs[self._level] - self._floor <= tuning.NEAR_GAP * self._floor
        steps = self._round + 1 if is_near else self._round
        patience = tuning.SEARCH_PATIENCE ** min(steps, tuning.MOST_PATIENCE_STEPS)
        fair_work = tuning.FAIR_WORK_PER_CAR * self.problem.length * patience
        fair_share = tuning.FAIR_SHARE_IF_NEAR if is_near else tuning.FAIR_SHARE
        return self._work >= fair_work or self._level_clock.share_used > fair_share

    def _move_on(self) -> None:
        """Begin the next level, or after the last a new round.

        It goes on from the best checked sequence, unless that is only the order as it came.
        """
        best = self.so_far.best
        if best is not None and best.engine != "start":
            self._sequence = self.problem.class_sequence(best.sequence or ())
            self._costs = [0, *(best.costs or ())]
        later = [level for level in self._levels if level > self._level]
        if later:
            self._begin_level(later[0])
        else:
            self._round += 1
            soft_levels = self._levels[1:]
            self._begin_level(soft_levels[0] if soft_levels else 0)
