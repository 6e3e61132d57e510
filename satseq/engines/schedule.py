"""The portfolio: which engine runs when, and with what budget. Its numbers are in `tuning`.

Search finds most sequences, flows refute most orders with common options, and SAT decides what is left. So
search starts first, and the complete methods follow from the cheapest. With many rules on a few cars each,
only SAT can refute, and it comes at once. Where its formula is small, SAT has a short turn early. On a ring
each engine either honours it or only refutes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from satseq.compiler.choice import alternative_formula, has_many_rare_rules
from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines import dp, jobs, tuning
from satseq.engines.flow.rare_rules import suits_flows
from satseq.engines.sat.backends import DEFAULT_SOLVER, INCREMENTAL_SOLVER, MOST_CONFLICTS, QUICK_SOLVER
from satseq.lowering.forms import Capacity, Problem, Reach
from satseq.model import limits
from satseq.runtime.task import Task

ENGINES = ("auto", "sat", "flow", "dp", "mip", "search")


class _SatWorker(NamedTuple):
    """The solver of the complete formula, and those that first try the sequence in pieces."""

    solver: str
    piece_solvers: tuple[str, ...] = ()


_WHOLE = _SatWorker(DEFAULT_SOLVER)
_PIECES = _SatWorker(DEFAULT_SOLVER, (DEFAULT_SOLVER,))
_QUICK_PIECES = _SatWorker(DEFAULT_SOLVER, (QUICK_SOLVER, DEFAULT_SOLVER))
_WHOLE_BY_CADICAL = _SatWorker(INCREMENTAL_SOLVER)
_QUICK_PIECES_BY_CADICAL = _SatWorker(INCREMENTAL_SOLVER, (QUICK_SOLVER, INCREMENTAL_SOLVER))

# There are two SAT workers at most: each holds the whole formula, and more gain little.
# fmt: off
_SAT_WORKERS = {
    # size                  first worker  second worker
    "short":               (_WHOLE,       _WHOLE_BY_CADICAL),
    "medium":              (_WHOLE,       _QUICK_PIECES),
    "medium, rare rules":  (_WHOLE,       _WHOLE_BY_CADICAL),
    "long":                (_PIECES,      _WHOLE),
    "long, large formula": (_PIECES,      _QUICK_PIECES),
    "long, rare rules":    (_PIECES,      _QUICK_PIECES_BY_CADICAL),
}
# fmt: on


@dataclass(frozen=True)
class Schedule:
    """Makes the tasks for one problem. A race starts them in their order, whenever a worker is free.

    A `solver` takes the place of every solver that the schedule would choose.
    """

    problem: Problem
    settings: Settings
    workers: int = 1
    seed: int = 0
    solver: str | None = None
    state_budget: int = limits.STATES

    # The order of the tasks

    def tasks(self, engine: str) -> Iterator[Task]:
        """The tasks that decide the problem. The first to answer wins."""
        match engine:
            case "auto" if self.workers == 1:
                yield from self._taking_turns()
            case "auto":
                yield from self._side_by_side()
            case "sat":
                yield from self._formulas()
            case "search":
                yield from (self.search(attempt) for attempt in range(self.workers))
            case "flow":
                yield Task("flow", partial(jobs.flow, self.problem, self.seed))
            case "dp":
                yield self.dp(self.state_budget)
            case "mip":
                yield Task("mip", partial(jobs.mip, self.problem, self.settings, self.seed))

    def totals(self, engine: str) -> Iterator[Task]:
        """The tasks that count all sequences.

        The dynamic program counts many sequences at once, and listing is quicker where there are few.
        """
        by_dp = engine != "sat"
        by_listing = engine != "dp" and self.formula_fits
        take_turns = by_dp and by_listing and self.workers == 1
        divisors = tuning.TOTAL_DIVISORS if take_turns else (1,)
        solver = self.solver or INCREMENTAL_SOLVER
        for divisor in divisors:
            budget = max(1, self.state_budget // divisor)
            if by_dp:
                yield Task("dp", partial(dp.count, self.problem, budget))
            if by_listing:
                yield Task("sat", partial(jobs.sat_total, self.problem, self.settings, solver, budget))

    def _formulas(self) -> Iterator[Task]:
        """The sat engine alone: the alternative formula, if there is one, and the position formula."""
        if self.alternative_formula:
            if self.settings.formula or not self.formula_fits:
                yield self.alternative()
                return
            yield self.alternative(tuning.ALTERNATIVE_CONFLICTS if self.workers == 1 else None)
        yield self.sat(worker=0)
        if self.workers > 1:
            yield self.sat(worker=1)

    def _side_by_side(self) -> Iterator[Task]:
        """The portfolio on several workers. Search keeps the first, and takes any that are left over."""
        yield self.search()
        yield from self._quick_turns()
        yield from self._dp_turn()
        if self.workers == 2 and self.formula_fits:
            yield from self._sharing_the_second_worker()
        else:
            if self.alternative_formula:
                yield self.alternative()
            if self.formula_fits:
                yield self.sat()
            if self._suits_flows:
                yield self.flow(thorough=True)
        yield from (self.search(attempt) for attempt in range(2, self.workers + 1))

    def _sharing_the_second_worker(self) -> Iterator[Task]:
        """The complete methods one after another. The position formula comes last, and stays."""
        if self.alternative_formula:
            yield self.alternative(tuning.ALTERNATIVE_CONFLICTS)
        if self._has_many_rare_rules and self.clauses > tuning.SLOW_TO_LOAD:
            yield self.search(attempt=1, work=self._first_work)
        if self._suits_flows:
            yield self.sat(conflicts=tuning.FIRST_CONFLICTS)
            yield self.flow(thorough=True)
        yield self.sat()

    def _taking_turns(self) -> Iterator[Task]:
        """The portfolio on one worker: short turns first, and then rounds with growing budgets."""
        yield from self._quick_turns()
        yield from self._sat_after_a_short_search()
        for round_number in range(tuning.ROUNDS):
            growth = tuning.GROWTH**round_number
            yield self.search(attempt=round_number, work=self._first_work * growth)
            if round_number == 0:
                yield from self._dp_turn()
            if self.alternative_formula and round_number < tuning.ALTERNATIVE_ROUNDS:
                yield self.alternative(tuning.FIRST_CONFLICTS * tuning.ALTERNATIVE_GROWTH**round_number)
            if self.formula_fits:
                conflicts = tuning.FIRST_CONFLICTS * growth
                if self._has_many_rare_rules:  # only SAT can refute, so it is a round ahead
                    conflicts *= tuning.GROWTH
                yield self.sat(conflicts=min(conflicts, MOST_CONFLICTS))
            if round_number == 0 and self._suits_flows:
                yield self.flow(thorough=True)

    def _quick_turns(self) -> Iterator[Task]:
        """The short turns that open the portfolio.

        Flows are slow to give up on long gaps, many rules or rules of other kinds, so there SAT goes first.
        """
        many_rules = len(self.problem.forms) > len(self.problem.classes)
        if self.alternative_formula == "gaps" or (self.alternative_formula and many_rules):
            yield self.alternative(tuning.FIRST_CONFLICTS)
        if self._has_small_formula and not self._has_only_spacing:
            yield self.early_sat()
        if self._suits_flows:
            yield self.flow(thorough=False)

    def _sat_after_a_short_search(self) -> Iterator[Task]:
        """An early turn for SAT where it is promising. A short search goes first, as it may be quicker."""
        # The search's seed is one that no round uses.
        short_search = self.search(attempt=tuning.ROUNDS, work=tuning.WORK_PER_CAR * self.problem.length)
        if self._has_many_rare_rules and self._has_at_most(tuning.LARGE_FORMULA):
            yield short_search
            yield self.sat(conflicts=tuning.FIRST_CONFLICTS)
        elif self._has_small_formula and self._has_only_spacing:
            yield short_search
            yield self.early_sat()

    def _dp_turn(self) -> Iterator[Task]:
        if len(self.problem.classes) <= tuning.DP_CLASSES:
            yield self.dp(min(self.state_budget, tuning.DP_STATES))

    # Single tasks. Without a budget, a task runs until it decides or is stopped.

    def sat(self, worker: int = 0, conflicts: int | None = None) -> Task:
        """The position formula, as the table has it for this SAT worker."""
        solver, piece_solvers = _SAT_WORKERS[self._size][worker]
        if self.solver:
            solver = self.solver
            piece_solvers = (solver,) if piece_solvers else ()
        # A short order on several workers does without the even pace: if it is easy, pieces find a sequence
        # as soon, and if it is tight, the pace does not help.
        paced = self.problem.length >= tuning.LONG_CARS or self.workers == 1
        seed = self.seed + worker
        work = partial(jobs.sat, self.problem, self.settings, solver, seed, conflicts, piece_solvers, paced)
        return Task("sat", work)

    def early_sat(self) -> Task:
        """A short try of the position formula, without pieces or the even pace."""
        solver = self.solver or DEFAULT_SOLVER
        conflicts = tuning.EARLY_CONFLICTS
        work = partial(jobs.sat, self.problem, self.settings, solver, self.seed, conflicts, (), False)
        return Task("sat", work)

    def alternative(
        self, conflicts: int | None = None, solver: str = INCREMENTAL_SOLVER, bounded: bool = False
    ) -> Task:
        """The walk or the gap formula.

        It gives up if it is larger than the position formula, unless the user has asked for it. With
        `bounded` it does so even then.
        """
        position_clauses = self.clauses if bounded or not self.settings.formula else 0
        settings = replace(self.settings, formula=self.alternative_formula)
        solver = self.solver or solver
        work = partial(jobs.sat_alternative, self.problem, settings, solver, conflicts, position_clauses)
        return Task("sat", work)

    def search(self, attempt: int = 0, work: int | None = None) -> Task:
        """Local search. Each `attempt` has another seed."""
        seed = self.seed + attempt
        return Task("search", partial(jobs.search, self.problem, seed, work), affinity="search")

    def flow(self, *, thorough: bool) -> Task:
        """An attempt to refute by flows. It looks for no sequence."""
        refute = jobs.thorough_flow_refutation if thorough else jobs.quick_flow_refutation
        return Task("flow", partial(refute, self.problem), affinity="flow")

    def dp(self, states: int) -> Task:
        return Task("dp", partial(dp.run, self.problem, states))

    def listing(self, engine: str, wanted: int) -> Task:
        """The task that reports `wanted` distinct sequences, or all for 0."""
        if engine == "dp":
            return Task("dp", partial(dp.list_sequences, self.problem, self.state_budget, wanted))
        solver = self.solver or INCREMENTAL_SOLVER
        return Task("sat", partial(jobs.sat_listing, self.problem, self.settings, solver, wanted))

    def proof(self) -> Task:
        """The task that writes a DRAT proof, once the problem is known to be infeasible."""
        return Task("sat", partial(jobs.sat_proof, self.problem, self.settings))

    # What the choices depend on

    @cached_property
    def clauses(self) -> int:
        """The estimated size of the position formula."""
        return estimated_clauses(self.problem, self.settings)

    @property
    def formula_fits(self) -> bool:
        return self.clauses <= self.settings.max_clauses

    @cached_property
    def alternative_formula(self) -> str | None:
        """The walk or gap formula's name, if the user has asked for it or it suits the problem."""
        asked = self.settings.formula
        if asked == "positions":
            return None
        return asked or alternative_formula(self.problem)

    @property
    def _size(self) -> str:
        """The problem's row in the table of SAT workers."""
        if self.problem.length < tuning.MEDIUM_CARS:
            return "short"
        if self.problem.length < tuning.LONG_CARS:
            return "medium, rare rules" if self._has_many_rare_rules else "medium"
        if self._has_many_rare_rules:
            return "long, rare rules"
        return "long, large formula" if self.clauses > tuning.LARGE_FORMULA else "long"

    @cached_property
    def _has_many_rare_rules(self) -> bool:
        return has_many_rare_rules(self.problem)

    @cached_property
    def _has_only_spacing(self) -> bool:
        return all(isinstance(form, Capacity | Reach) for form in self.problem.forms)

    @property
    def _has_small_formula(self) -> bool:
        small = tuning.SMALL_SPACING_FORMULA if self._has_only_spacing else tuning.SMALL_FORMULA
        return self._has_at_most(small)

    def _has_at_most(self, clauses: int) -> bool:
        """Whether the position formula may be built, and has no more clauses than that."""
        return self.formula_fits and self.clauses <= clauses

    @cached_property
    def _suits_flows(self) -> bool:
        return suits_flows(self.problem)

    @property
    def _first_work(self) -> int:
        """The budget of search's first full turn."""
        length = self.problem.length
        work = min(tuning.FIRST_WORK, tuning.WORK_PER_CUBED_CAR * length**3)
        return max(work, tuning.WORK_PER_CAR * length)
