"""A local search over one problem, with the moves and weights that suit it."""

from collections.abc import Sequence
from statistics import median
from typing import assert_never

from satseq.engines.search import tuning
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


class Search:
    """A local search from a sequence of classes. A car is known by its place in that first sequence.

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
        self.problem = problem
        self.clock = clock or Clock()
        self._start = sequence
        terms = CostTerms(problem, sequence)
        self.built = [*terms.common, *terms.rare]
        self._common_count = len(terms.common)
        self._annealer = terms.annealer(goal, seed)
        self._fixed = _fixed_costs(problem)
        self._typical_costs = _typical_costs(problem, self.built)
        self._weights = [0.0] * len(self.built)
        self._goal_weights = [0.0] if goal else []
        rare_window = int(median(map(_window, terms.rare))) if terms.rare else 0
        self.traits = Traits.of(problem, rare_window, has_common=bool(terms.common))
        self.use(self.traits.mix(0))
        self.weigh(0)

    @property
    def costs(self) -> list[int]:
        """The best sequence's costs, by level from 0, without the goal's."""
        return self._with_fixed(self._annealer.cost_list(best=True))[:-1]

    @property
    def goal_cost(self) -> int:
        return self._annealer.cost_list(best=True)[-1]

    @property
    def cars(self) -> list[int]:
        """The best sequence, as cars."""
        return self._annealer.car_list(best=True)

    @property
    def sequence(self) -> list[int]:
        """The best sequence, as classes."""
        return [self._start[car] for car in self.cars]

    @property
    def present_costs(self) -> list[int]:
        """The costs of the sequence at which the search now stands, by level, with the goal's last."""
        return self._with_fixed(self._annealer.cost_list(best=False))

    def _with_fixed(self, costs: Sequence[int]) -> list[int]:
        return [cost + fixed for cost, fixed in zip(costs, self._fixed, strict=True)]

    @property
    def present_cars(self) -> list[int]:
        return self._annealer.car_list(best=False)

    @property
    def work(self) -> int:
        """The work so far. It counts moves and the steps of judging them, so runs of equal work end alike.

        A unit takes about as long under every rule: the benchmark `work-units` shows it.
        """
        return int(self._annealer.work)

    def use(self, mix: Mix, aimed_percent: int = tuning.AIMED_PERCENT) -> None:
        """Draw moves from this mix from now on, and aim this percentage of them at a violation."""
        self._annealer.use(mix, aimed_percent, self.traits.colours)

    def weigh(self, heated: int, *, breaking_out: bool = False) -> None:
        """Weigh the levels so that a typical violation of `heated` weighs 1, the unit of temperatures.

        `breaking_out` is for reaching a cost of 0 under many rare rules.
        """
        furthest = tuning.MOST_LEVELS_APART
        ranks_above = [heated - level for level in range(self.problem.levels + 1)]
        self.weigh_levels(
            [tuning.BETWEEN_LEVELS ** max(-furthest, min(ranks, furthest)) for ranks in ranks_above]
        )
        if breaking_out:
            self._weigh_for_breaking_out(heated)

    def _weigh_for_breaking_out(self, level: int) -> None:
        """Let the level's terms grow heavier while they are violated.

        Rare rules' violations are as large as their windows, so each starts with a weight divided by the
        root of its window.
        """
        windows = {
            index: _window(built) for index, built in enumerate(self.built) if built.term.level == level
        }
        # With this factor, a term of the shortest window weighs 1 for a violation as large as that window.
        shortest = min((window for window in windows.values() if window > 1), default=1)
        for index, window in windows.items():
            self._weights[index] = (window * shortest) ** -0.5
        self._set_weights(pressed_level=level)

    def weigh_levels(self, weights: Sequence[float]) -> None:
        """Set the weight of a typical violation of each level, from 0."""
        self._weights = [
            weights[term.level] / self._typical_costs[term.level] * term.penalty for term, _ in self.built
        ]
        self._set_weights()

    def weigh_goal(self, weight: float) -> None:
        """Set the weight of one unit of the goal's cost."""
        self._goal_weights = [weight]
        self._set_weights()

    def _set_weights(self, pressed_level: int = -1) -> None:
        """Hand the weights to the annealer, in the order of its terms."""
        common = self._weights[: self._common_count]
        rare = self._weights[self._common_count :]
        self._annealer.weigh([*common, *self._goal_weights, *rare], pressed_level)

    def run(self, work: int, temperature: float = 0.0, part: range | None = None) -> None:
        """Search within `part` for so much work. A move that is worse by d is taken with chance e^(-d/T)."""
        part = part or range(self.problem.length)
        if not self._is_over():
            self._annealer.run(work, temperature, part.start, part.stop, self._is_over)

    def _is_over(self) -> bool:
        """Let the worker act on a request to stop, and say whether the time is up."""
        checkpoint()
        return self.clock.expired


def _fixed_costs(problem: Problem) -> list[int]:
    """The costs that no sequence avoids, for each level from 0 and then for the goal."""
    costs = [0] * (problem.levels + 2)
    for form in problem.forms:
        if isinstance(form, Fixed):
            costs[form.level] += form.amount * form.penalty
    return costs


def _typical_costs(problem: Problem, terms: Sequence[BuiltTerm]) -> list[float]:
    """The cost of a typical violation of each level, from 0."""
    by_level: list[list[float]] = [[] for _ in range(problem.levels + 1)]
    for term, forms in terms:
        by_level[term.level] += map(typical_cost, forms)
    return [median(costs or [1]) for costs in by_level]


def _window(built: BuiltTerm) -> float:
    """The term's usual window, which is about the most that one car in a wrong place can cost."""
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
