"""Which level local search works on next, from which sequence, and for how long.

While later levels count, they veto the sideways moves that an earlier one needs. So the levels are taken one
after another, each until it meets its bound, stops gaining, or has had its share of the time. If time is left
after the last, all get another and more patient round.

Search runs in turns, and every turn starts from the best sequence that any worker has found. Colour changes
fall by rare luck after long sideways drift, so their turns are short and cold, and two workers wait half as
long. Other costs need heat: each turn is a cooling, longer than the last.
"""

import math
from collections.abc import Sequence
from itertools import count

from satseq.lowering.forms import Fixed, Pairs, Problem
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.messages import Turn, TurnResult
from satseq.runtime.clock import Clock

_LONGEST_SEARCH = 3600  # seconds that are shared out among the levels
_LEVEL_SHARE, _LAST_SHARE = 0.7, 0.98  # of the time that is left
# Work per car: of a level's first turn, of a cold turn, of one on the hard rules, and the least for a level.
_FIRST_WORK, _COLD_WORK, _MENDING_WORK, _LEAST_WORK = 500, 4_000, 20_000, 500_000
# Of its time, after which a level has had enough even so; more if its bound says that a gain is close.
_LEAST_SHARE, _NEAR_SHARE = 0.4, 0.75
_PATIENCE = 4  # a level ends when its work is so many times that at its last gain
_COLD_FROM = 150  # cars; fewer have too few moves to drift far


class SearchTurns:
    def __init__(
        self, problem: Problem, so_far: BestSoFar, clock: Clock, seed: int, start: Sequence[int] | None
    ) -> None:
        self.problem, self.so_far, self.clock = problem, so_far, Clock(min(clock.remaining, _LONGEST_SEARCH))
        self._seeds = count(seed * 1_000_003)
        self._levels = sorted({0, *(form.level for form in problem.forms if not isinstance(form, Fixed))})
        self._change_levels = {
            form.level for form in problem.forms if isinstance(form, Pairs) and form.is_change
        }
        self._sequence, self._round = start, 0
        self._costs: list[int] = []  # of `_sequence`, as far as they are known
        self._open(0)

    def _open(self, level: int) -> None:
        self._level, self._costs = level, self._costs[:level]
        self._turns = 0
        self.resume()

    def resume(self) -> None:
        """Begin the level's share of the time anew, after a pause in which search did not run."""
        share = _LAST_SHARE if self._level == self._levels[-1] else _LEVEL_SHARE
        self._share = Clock(self.clock.remaining * share)
        self._work = self._work_at_gain = 0.0

    def has_had(self, turns: int, level: int) -> bool:
        """Whether search has spent so many turns on the level, or has left it behind."""
        return (self._round, self._level, self._turns) >= (0, level, turns)

    def has_left(self, level: int) -> bool:
        return (self._round, self._level) > (0, level)

    @property
    def _floor(self) -> int:
        return self.so_far.bounds[self._level - 1] if self._level else 0

    def next_turn(self) -> Turn:
        self._catch_up()
        if self._is_level_done():
            self._move_on()
        level, length, doubled = self._level, self.problem.length, 2 ** min(self._turns + 2 * self._round, 40)
        is_cold = (
            level in self._change_levels
            and length >= _COLD_FROM
            and not (self._round % 2 and self._turns < 3)
        )
        work: float = length * (_FIRST_WORK if level else _MENDING_WORK) * doubled
        if is_cold:
            work = min(work, length * _COLD_WORK)
        elif level and self._work and 2.5 * work * self._share.elapsed / self._work > self._share.remaining:
            work = math.inf  # there is no time for another after it
        seconds = (self._share if level else self.clock).remaining
        self._turns += 1
        breaks_out = not self._floor and self._turns % 3 > 0 and level not in self._change_levels
        seed = next(self._seeds)
        return Turn(
            self.problem, self._sequence, level, self._floor, work, seconds, not is_cold, breaks_out, seed
        )

    def take(self, result: TurnResult) -> None:
        if len(result.costs) != self._level + 1:
            return  # if it has gained, `so_far` has it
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
        if len(self._costs) <= self._level:
            return False
        if self._costs[self._level] <= self._floor:
            return True
        is_near = self._costs[self._level] - self._floor <= 0.02 * self._floor
        least = _LEAST_WORK * self.problem.length * _PATIENCE ** min(self._round + is_near, 20)
        has_had_enough = self._work >= least or self._share.share_used > (
            _NEAR_SHARE if is_near else _LEAST_SHARE
        )
        is_stalled = has_had_enough and self._work > _PATIENCE * self._work_at_gain
        return self._level > 0 and (is_stalled or self._share.expired)

    def _move_on(self) -> None:
        """The next level goes on from the best checked sequence, unless that is only the order as it came."""
        best, later = self.so_far.best, [level for level in self._levels if level > self._level]
        if best is not None and best.engine != "start":
            self._sequence = self.problem.class_sequence(best.sequence or ())
            self._costs = [0, *(best.costs or ())]
        self._round += not later
        self._open(later[0] if later else self._levels[len(self._levels) > 1])
