"""A local search over one problem, with the moves and weights that suit it."""

from collections.abc import Sequence
from operator import add
from statistics import median
from typing import assert_never

from satseq.engines.search.neighbourhoods import Mix, Traits
from satseq.engines.search.terms import BuiltTerm, CostTerms, Goal, typical_cost
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.runtime.clock import Clock
from satseq.runtime.worker import checkpoint

BETWEEN_LEVELS = 1e5


class Search:
    """Starts from a sequence of classes. A car is known by its place in that.

    One violation of a level weighs far more than all of the next. A `goal` makes the term of a last level,
    after the problem's own. No run goes on past the `clock`.
    """

    def __init__(
        self,
        problem: Problem,
        sequence: Sequence[int],
        seed: int,
        clock: Clock | None = None,
        goal: Goal | None = None,
    ) -> None:
        self.problem, self.clock, self._start = problem, clock or Clock(), sequence
        terms = CostTerms(problem, sequence)
        self.built, self._common_count = [*terms.common, *terms.rare], len(terms.common)
        self._annealer = terms.annealer(goal, seed)
        self._fixed = [0] * (problem.levels + 2)
        for form in problem.forms:
            if isinstance(form, Fixed):
                self._fixed[form.level] += form.amount * form.penalty
        by_level: list[list[float]] = [[] for _ in range(problem.levels + 1)]
        for each in self.built:
            by_level[each.term.level] += map(typical_cost, each.forms)
        self._units = [median(costs or [1]) for costs in by_level]
        self._weights = [0.0] * len(self.built)
        self._goal_weights = [0.0] * bool(goal)
        self.traits = Traits.of(
            problem, int(median([_window(each) for each in terms.rare] or [0])), bool(terms.common)
        )
        self.use(self.traits.mix(0))
        self.weigh(0)

    @property
    def costs(self) -> list[int]:
        """The best sequence's, per level from 0."""
        return list(map(add, self._annealer.cost_list(True), self._fixed))[:-1]

    @property
    def goal_cost(self) -> int:
        return self._annealer.cost_list(True)[-1]

    @property
    def cars(self) -> list[int]:
        """The best sequence."""
        return self._annealer.car_list(True)

    @property
    def sequence(self) -> list[int]:
        """The best sequence, as classes."""
        return list(map(self._start.__getitem__, self.cars))

    @property
    def present_costs(self) -> list[int]:
        """Of the sequence at which the search now stands, with the goal's last."""
        return list(map(add, self._annealer.cost_list(False), self._fixed))

    @property
    def present_cars(self) -> list[int]:
        return self._annealer.car_list(False)

    @property
    def work(self) -> int:
        """So far. It counts moves and the steps of judging them, so runs of equal work end alike.

        A unit takes about as long under every rule: the benchmark `work-units` shows it.
        """
        return int(self._annealer.work)

    def use(self, mix: Mix, aimed_percent: int = 30) -> None:
        """Draw these moves, so many of them at a violation."""
        self._annealer.use(mix, aimed_percent, self.traits.colours)

    def weigh(self, heated: int, *, breaking_out: bool = False) -> None:
        """A typical violation of the level `heated` weighs 1, the unit of temperatures.

        `breaking_out` is for reaching a cost of 0 under many rare rules. Their violations are as large as
        their windows, so each is weighed by the root of that, and grows heavier while it lasts.
        """
        levels = range(self.problem.levels + 1)
        self.weigh_levels([BETWEEN_LEVELS ** max(-40, min(heated - level, 40)) for level in levels])
        if breaking_out:
            windows = {
                index: _window(each) for index, each in enumerate(self.built) if each.term.level == heated
            }
            shortest = min((window for window in windows.values() if window > 1), default=1)
            for index, window in windows.items():
                self._weights[index] = (window * shortest) ** -0.5
            self._set_weights(heated)

    def weigh_levels(self, weights: Sequence[float]) -> None:
        """The weight of a typical violation of each level, from 0."""
        self._weights = [
            weights[term.level] / self._units[term.level] * term.penalty for term, _ in self.built
        ]
        self._set_weights()

    def weigh_goal(self, weight: float) -> None:
        self._goal_weights = [weight]
        self._set_weights()

    def _set_weights(self, pressed_level: int = -1) -> None:
        common, rare = self._weights[: self._common_count], self._weights[self._common_count :]
        self._annealer.weigh([*common, *self._goal_weights, *rare], pressed_level)

    def run(self, work: int, temperature: float = 0.0, part: range | None = None) -> None:
        """Take each move within `part` that is no worse, and one worse by d with the chance e^(-d/T)."""
        part = part or range(self.problem.length)
        if not self._is_over():
            self._annealer.run(work, temperature, part.start, part.stop, self._is_over)

    def _is_over(self) -> bool:
        checkpoint()
        return self.clock.expired


def _window(built: BuiltTerm) -> float:
    """About the most that one car in a wrong place can cost."""
    return median(map(_window_of, built.forms))


def _window_of(form: Form) -> int:
    match form:
        case Capacity():
            return form.window
        case Reach():
            return form.limit + 1
        case Runs() | Count() | Placement() | Pairs() | Precedence() | Workload() | Fixed():
            return 1  # they have no windows
        case _:
            assert_never(form)
