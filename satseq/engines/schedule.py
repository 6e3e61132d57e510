"""The portfolio: which engine runs when, and with what budget.

Search finds most sequences, flows refute most orders with common options, and SAT decides what is left. So
search starts first, and the complete methods follow from the cheapest. With many rules on a few cars each,
only SAT can refute, and it comes at once. Where its formula is small, SAT has a short turn early. On a ring
each engine either honours it or only refutes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from satseq.compiler.choice import alternative_formula, has_many_rare_rules
from satseq.compiler.settings import Settings
from satseq.compiler.size import estimated_clauses
from satseq.engines import dp, jobs
from satseq.engines.flow.rare_rules import worth_trying
from satseq.engines.sat.backends import DEFAULT_SOLVER, INCREMENTAL_SOLVER, QUICK_SOLVER
from satseq.lowering.forms import Capacity, Problem, Reach
from satseq.model import limits
from satseq.runtime.task import Task

ENGINES = ("auto", "sat", "flow", "dp", "mip", "search")
_MANY_CARS = 500
_SOME_CARS = 150
_LARGE_FORMULA = 400_000
# Clauses up to which SAT has a short turn early. Under spacing rules alone, search and flows mostly beat it.
_SMALL_FORMULA, _SMALL_SPACING_FORMULA = 150_000, 50_000
_EARLY_CONFLICTS = 2_000
_SAT_LANES = 2  # each holds the whole formula, and more gain little
_FIRST_WORK = 40_000_000  # of search, in its own units
_WORK_PER_CAR = 10_000
_FIRST_CONFLICTS = 30_000
_ALTERNATIVE_CONFLICTS = 300_000
_TURNS = 9  # the last is reached only when the engines keep failing
_DP_CLASSES = 6  # its states grow with the product of the counts
_RACED_STATES = 300_000
_SLOW_TO_LOAD = 5_000_000  # clauses


@dataclass(frozen=True)
class Schedule:
    problem: Problem
    settings: Settings
    workers: int = 1
    seed: int = 0
    solver: str | None = None
    state_budget: int = limits.STATES

    def tasks(self, engine: str) -> Iterator[Task]:
        match engine:
            case "auto":
                yield from self._taking_turns() if self.workers == 1 else self._side_by_side()
            case "sat":
                yield from self._formulas()
            case "search":
                yield from (self.search(lane) for lane in range(self.workers))
            case "flow":
                yield Task("flow", partial(jobs.flow, self.problem, self.seed))
            case "dp":
                yield self.dp(self.state_budget)
            case "mip":
                yield Task("mip", partial(jobs.mip, self.problem, self.settings, self.seed))

    def listing(self, engine: str, wanted: int) -> Task:
        if engine == "dp":
            return Task("dp", partial(dp.list_sequences, self.problem, self.state_budget, wanted))
        solver = self.solver or INCREMENTAL_SOLVER
        return Task("sat", partial(jobs.sat_listing, self.problem, self.settings, solver, wanted))

    def totals(self, engine: str) -> Iterator[Task]:
        """The dynamic program counts many sequences at once, and listing is quicker where there are few."""
        by_dp, by_listing = engine != "sat", engine != "dp" and self.formula_fits
        solver = self.solver or INCREMENTAL_SOLVER
        for share in (100, 10, 1) if by_dp and by_listing and self.workers == 1 else (1,):
            budget = max(1, self.state_budget // share)
            if by_dp:
                yield Task("dp", partial(dp.count, self.problem, budget))
            if by_listing:
                yield Task("sat", partial(jobs.sat_total, self.problem, self.settings, solver, budget))

    def dp(self, states: int) -> Task:
        return Task("dp", partial(dp.run, self.problem, states))

    def sat(self, lane: int = 0, conflicts: int | None = None) -> Task:
        """Lane 0 tries pieces first on a long sequence. Lane 1 does what lane 0 does not."""
        length, solver = self.problem.length, DEFAULT_SOLVER
        pieces_first = length >= _MANY_CARS
        if lane and (length < _SOME_CARS or self._is_sparse):
            solver = INCREMENTAL_SOLVER
        elif lane:
            is_large = self.clauses > _LARGE_FORMULA
            pieces_first = is_large or not pieces_first
        for_pieces = (QUICK_SOLVER, solver) if lane and not self.solver else (self.solver or solver,)
        # Side by side, pieces find an easy short order as soon, and a tight one gains nothing from the pace.
        paced = length >= _MANY_CARS or self.workers == 1
        arguments = self.settings, self.solver or solver, self.seed + lane, conflicts
        piece_solvers = for_pieces if pieces_first else ()
        return Task("sat", partial(jobs.sat, self.problem, *arguments, piece_solvers, paced))

    def early_sat(self) -> Task:
        """A short try of the plain formula, without pieces or the even pace."""
        arguments = self.settings, self.solver or DEFAULT_SOLVER, self.seed, _EARLY_CONFLICTS
        return Task("sat", partial(jobs.sat, self.problem, *arguments, (), False))

    def alternative(
        self, conflicts: int | None = None, solver: str = INCREMENTAL_SOLVER, bounded: bool = False
    ) -> Task:
        """The formula that is not the position formula. Unless asked for, it gives up if it is larger."""
        settings = replace(self.settings, formula=self.alternative_formula)
        arguments = (
            self.solver or solver,
            conflicts,
            0 if self.settings.formula and not bounded else self.clauses,
        )
        return Task("sat", partial(jobs.sat_rival, self.problem, settings, *arguments))

    def search(self, lane: int = 0, work: int | None = None) -> Task:
        return Task("search", partial(jobs.search, self.problem, self.seed + lane, work), affinity="search")

    def flow(self, *, thorough: bool) -> Task:
        refute = jobs.thorough_flow_refutation if thorough else jobs.quick_flow_refutation
        return Task("flow", partial(refute, self.problem), affinity="flow")

    def proof(self) -> Task:
        return Task("sat", partial(jobs.sat_proof, self.problem, self.settings))

    @cached_property
    def clauses(self) -> int:
        """The position formula's, estimated."""
        return estimated_clauses(self.problem, self.settings)

    @property
    def formula_fits(self) -> bool:
        return self.clauses <= self.settings.max_clauses

    @cached_property
    def alternative_formula(self) -> str | None:
        asked = self.settings.formula
        return None if asked == "positions" else asked or alternative_formula(self.problem)

    @cached_property
    def _is_sparse(self) -> bool:
        return has_many_rare_rules(self.problem)

    @cached_property
    def _has_only_spacing(self) -> bool:
        return all(isinstance(form, Capacity | Reach) for form in self.problem.forms)

    @property
    def _has_small_formula(self) -> bool:
        small = _SMALL_SPACING_FORMULA if self._has_only_spacing else _SMALL_FORMULA
        return self.clauses <= min(small, self.settings.max_clauses)

    @cached_property
    def _suits_flows(self) -> bool:
        return worth_trying(self.problem)

    def _formulas(self) -> Iterator[Task]:
        """With one worker, the alternative makes way after a budget."""
        positions = not self.alternative_formula or (not self.settings.formula and self.formula_fits)
        if self.alternative_formula:
            yield self.alternative(_ALTERNATIVE_CONFLICTS if positions and self.workers == 1 else None)
        if positions:
            yield from (self.sat(lane) for lane in range(min(self.workers, _SAT_LANES)))

    @property
    def _first_work(self) -> int:
        """A short sequence is soon explored, and a long one needs work in proportion."""
        length = self.problem.length
        return max(min(_FIRST_WORK, 20 * length**3), _WORK_PER_CAR * length)

    def _side_by_side(self) -> Iterator[Task]:
        """Search keeps one worker. On a second, SAT has one try before the thorough flow, then stays."""
        yield self.search()
        yield from self._quick_turns()
        yield from self._dp_turn()
        fits, crowded = self.formula_fits, self.workers == 2
        if self.alternative_formula:
            yield self.alternative(_ALTERNATIVE_CONFLICTS if crowded and fits else None)
        if fits and crowded and self._is_sparse and self.clauses > _SLOW_TO_LOAD:
            yield self.search(1, self._first_work)
        interrupted = crowded and self._suits_flows
        if fits:
            yield self.sat(0, _FIRST_CONFLICTS if interrupted else None)
        if self._suits_flows:
            yield self.flow(thorough=True)
        if fits and interrupted:
            yield self.sat()
        yield from (self.search(lane + 1) for lane in range(1, self.workers))

    def _taking_turns(self) -> Iterator[Task]:
        """Budgets count work and conflicts, not seconds, so that a run can be repeated."""
        yield from self._quick_turns()
        if self._is_sparse and self.clauses <= min(_LARGE_FORMULA, self.settings.max_clauses):
            yield self.search(_TURNS, _WORK_PER_CAR * self.problem.length)
            yield self.sat(0, _FIRST_CONFLICTS)
        elif self._has_small_formula and self._has_only_spacing:
            yield self.search(_TURNS, _WORK_PER_CAR * self.problem.length)
            yield self.early_sat()
        for turn in range(_TURNS):
            yield self.search(turn, self._first_work * 4**turn)
            if turn == 0:
                yield from self._dp_turn()
            if self.alternative_formula and turn < 3:
                yield self.alternative(_FIRST_CONFLICTS * 8**turn)
            if self.formula_fits:
                yield self.sat(0, min(_FIRST_CONFLICTS * 4 ** (turn + self._is_sparse), 2**31 - 1))
            if turn == 0 and self._suits_flows:
                yield self.flow(thorough=True)

    def _quick_turns(self) -> Iterator[Task]:
        """Flows are slow to give up on long gaps, many rules or rules of other kinds, so SAT goes first."""
        many_rules = len(self.problem.forms) > len(self.problem.classes)
        if self.alternative_formula == "gaps" or (self.alternative_formula and many_rules):
            yield self.alternative(_FIRST_CONFLICTS)
        if self._has_small_formula and not self._has_only_spacing:
            yield self.early_sat()
        if self._suits_flows:
            yield self.flow(thorough=False)

    def _dp_turn(self) -> Iterator[Task]:
        if len(self.problem.classes) <= _DP_CLASSES:
            yield self.dp(min(self.state_budget, _RACED_STATES))
