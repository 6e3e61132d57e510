"""A board with the moves and weights that suit its problem."""

from collections.abc import Sequence
from statistics import median
from typing import cast

import numpy as np

from satseq.engines.search.board import board_forms, board_of
from satseq.engines.search.cache.functions import EntryPoint
from satseq.engines.search.kernel.layout import (
    COLUMNS,
    LEVEL,
    NO_GOAL,
    PENALTY,
    Goal,
    Integers,
    Policy,
    Reals,
)
from satseq.engines.search.kernel.moves import ANY_BLOCKS, EQUAL_BLOCKS, INSERT, REVERSE, SWAP
from satseq.engines.search.kernel.walking import walk
from satseq.lowering.forms import Capacity, Count, Form, Pairs, Placement, Problem, Runs
from satseq.runtime.worker import checkpoint

Mix = dict[tuple[int, int, int, bool], int]  # (shape, distance, block, in batches): its share

ANYWHERE = 10**9
_AIMED_PERCENT = 30
BETWEEN_LEVELS = 1e5
NO_SECONDARY_GOAL = Goal(NO_GOAL, 0.0, 0, *np.zeros((4, 1)))

# Long reversals and insertions are the best moves where only neighbours matter.
_FREE: Mix = {
    (SWAP, ANYWHERE, 1, False): 36,
    (SWAP, 24, 1, False): 9,
    (REVERSE, 1000, 1, False): 36,
    (REVERSE, 24, 1, False): 9,
    (INSERT, 1000, 12, False): 8,
    (INSERT, 24, 12, False): 2,
}
# Where the place matters they shift too many cars, and only exchanges of equal blocks go far.
_TIED: Mix = {
    (SWAP, ANYWHERE, 1, False): 25,
    (SWAP, 100, 1, False): 15,
    (SWAP, 16, 1, False): 15,
    (EQUAL_BLOCKS, ANYWHERE, 12, False): 10,
    (EQUAL_BLOCKS, 60, 12, False): 5,
    (REVERSE, 40, 1, False): 12,
    (REVERSE, 10, 1, False): 6,
    (INSERT, 40, 12, False): 8,
    (INSERT, 10, 4, False): 4,
}
_FREE_BATCHES: Mix = {
    (REVERSE, 1000, 1, True): 30,
    (INSERT, 1000, 12, True): 10,
    (EQUAL_BLOCKS, ANYWHERE, 12, True): 10,
    (ANY_BLOCKS, 1000, 12, True): 5,
}
_TIED_BATCHES: Mix = {
    (EQUAL_BLOCKS, ANYWHERE, 12, True): 60,
    (REVERSE, 50, 1, True): 15,
    (INSERT, 50, 12, True): 15,
    (ANY_BLOCKS, 50, 12, True): 5,
}


class Walker:
    """One violation of a level weighs far more than all of the next."""

    def __init__(
        self, problem: Problem, line: Sequence[int] | Integers, seed: int, *, single_cars: bool = False
    ) -> None:
        self.length, self.levels = problem.length, problem.levels
        self.board = board_of(problem, line, seed, single_cars=single_cars)
        self.is_interpreted = False
        self.goal = NO_SECONDARY_GOAL
        forms = board_forms(problem)
        batches = next((row for row, form in enumerate(forms) if _makes_batches(form)), None)
        self.is_tied = any(_ties_to_places(form, problem.length) for form in forms)
        mix = _TIED if self.is_tied else _FREE
        if batches is not None:
            mix = mix | (_TIED_BATCHES if self.is_tied else _FREE_BATCHES)
        self.mix = mix
        hopes, room = np.zeros(len(forms), np.int64), np.zeros(len(forms))
        self.policy = Policy(
            np.ones(len(forms)), hopes, room, _rows(mix), sum(mix.values()), _AIMED_PERCENT, batches or 0
        )
        self._units = [
            median([_step(form) for form in forms if form.level == level] or [1])
            for level in range(self.levels + 1)
        ]
        self.weigh(0)

    @property
    def costs(self) -> list[int]:
        """The best line's, per level."""
        costs: list[int] = self.board.best_costs[:-1].tolist()
        return costs

    def use(self, mix: Mix) -> None:
        self.policy = self.policy._replace(mix=_rows(mix), mix_rows=sum(mix.values()))

    def aim(self, percent: int = _AIMED_PERCENT) -> None:
        self.policy = self.policy._replace(aimed=percent)

    def weigh(self, heated: int, hope: int = ANYWHERE) -> None:
        """A typical violation of the level `heated` weighs 1, the unit of temperatures.

        A move that worsens one form is refused at once, unless forms of that level, each by at most `hope`
        violations, might make up for it.
        """
        steps = np.clip(heated - np.arange(self.levels + 1), -40, 40)
        self.weigh_levels(BETWEEN_LEVELS ** steps.astype(float), heated, hope)

    def weigh_levels(self, weights: Reals, heated: int, hope: int = ANYWHERE) -> None:
        """As `weigh`, with the weight of a typical violation of each level."""
        levels = self.board.forms[LEVEL::COLUMNS]
        self.policy.weights[:] = (weights / self._units)[levels] * self.board.forms[PENALTY::COLUMNS]
        self.policy.hopes[:] = hope * (levels == heated)

    def walk(self, moves: int, temperature: float = 0.0, part: range | None = None) -> int:
        """The moves judged, at least 1."""
        checkpoint()
        low, high = (0, self.length) if part is None else (part.start, part.stop)
        arguments = self.board, self.policy, self.goal, moves, low, high, temperature
        if self.is_interpreted:
            with np.errstate(over="ignore"):  # the random numbers wrap around
                return max(1, int(cast(EntryPoint, walk).function(*arguments)))
        return max(1, walk(*arguments))


def _rows(mix: Mix) -> Integers:
    return np.repeat(np.array(list(mix), np.int64), list(mix.values()), axis=0).ravel()


def _step(form: Form) -> float:
    """A typical cost of one violation."""
    if isinstance(form, Capacity) and not form.counted:
        loads = set(form.loads.values()) or {1}
        return form.penalty * (max(loads) if len(loads) <= 2 else (max(loads) - min(loads)) / 4)
    if isinstance(form, Pairs):
        return form.penalty * median([cost for cost in (form.other, *form.costs.values()) if cost] or [1])
    return form.penalty


def _makes_batches(form: Form) -> bool:
    return (isinstance(form, Pairs) and form.is_change) or (isinstance(form, Runs) and form.least > 1)


def _ties_to_places(form: Form, length: int) -> bool:
    if isinstance(form, Count) and form.bars:
        return sum(span.stop - span.start for span in form.spans) > 20
    return isinstance(form, Count | Placement) or not form.covers(length)
