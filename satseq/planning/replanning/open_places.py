"""The problem of the places after the built and frozen cars."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, assert_never

from satseq.checking.sequences import Violation
from satseq.compiler.settings import Settings
from satseq.engines.in_process import instant_answer
from satseq.engines.schedule import Schedule
from satseq.lowering.classes import merged_with_numbers
from satseq.lowering.continuing import continued
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.selectors import Selector, selects
from satseq.planning.deciding import decide
from satseq.planning.replanning.matching import Day
from satseq.result import Result, checked_result
from satseq.runtime.clock import Clock


class FrozenFault(NamedTuple):
    """A frozen car, and the hard violation that it makes certain."""

    car: str
    violation: Violation


class OpenPlaces:
    """The places that are still to fill, as a problem for the engines, with the checks of an answer.

    `whole` is the day's lowered problem, and `problem` what the fixed cars leave of it. `old_ranks` numbers
    the earlier plan's cars on the open places, in that plan's order.
    """

    def __init__(self, day: Day, whole: Problem | None = None) -> None:
        self.day = day
        self.whole = whole or lower(day.instance, costs=True)
        self._type_of = {car.id: car.type for car in day.instance.cars}
        classes = self.whole.class_sequence(list(self._type_of.values()))
        class_of = dict(zip(self._type_of, classes, strict=True))
        starts = accumulate((line.cars for line in day.instance.assembly_lines), initial=0)
        placed = [
            (start, [class_of[car] for car in cars]) for start, cars in zip(starts, day.fixed, strict=False)
        ]
        self.problem, left = continued(self.whole, placed)
        open_class = {car_class: index for index, car_class in enumerate(left)}
        self._class_of = {car: open_class[class_of[car]] for car in day.others}
        old_cars = [car for car in day.others if car in day.planned]
        self.old_ranks = {car: rank for rank, car in enumerate(old_cars)}
        self.certain_fault: Violation | None = None  # set by `decided`

    def classes(self, cars: Sequence[str]) -> list[int]:
        """The classes of these cars in `problem`."""
        return [self._class_of[car] for car in cars]

    def hard_problem(self, rules: Collection[int] | None = None) -> Problem:
        """`problem` with only its hard forms, or only those of these rules."""
        forms = [
            form for form in self.problem.forms if not form.level and (rules is None or form.rule in rules)
        ]
        return replace(self.problem, forms=tuple(forms), levels=0)

    def checked(self, others: Sequence[str], engine: str, clock: Clock | None = None) -> Result:
        """The whole day with these cars on the open places. It has no sequence if the check took too long."""
        cars = self.day.in_order(others)
        result = checked_result(
            self.day.instance, [self._type_of[car] for car in cars], engine, strict=False, clock=clock
        )
        return replace(result, cars=cars)

    def hard_violations(self, result: Result) -> list[Violation]:
        return [
            violation
            for violation in result.violations or ()
            if self.day.instance.all_rules[violation.rule].hard
        ]

    def fault(self, result: Result) -> Violation | None:
        """The first hard violation, but for those among the built cars, which are past mending."""
        waiting = [*self.day.others, *(car for line in self.day.frozen for car in line)]
        for violation in self.hard_violations(result):
            first, last = violation.positions
            is_run_of_history = first <= 0 and last <= 1
            if self._is_ended_early(violation) and not is_run_of_history:
                last += 1  # the next car is at fault
            # A car that is too early for a precedence is so because of one that comes later.
            if last > len(self.day.built[self._line(violation)]) or self._leads(violation, waiting):
                return violation
        return None

    @cached_property
    def frozen_fault(self) -> FrozenFault | None:
        """The first frozen car at which a hard rule is broken, whatever follows it."""
        day = self.day
        if not any(day.frozen):
            return None
        fixed = day.fixed
        faults = []
        for violation in self.hard_violations(self.checked(day.others, "start")):
            line = self._line(violation)
            position = self._position_at_fault(violation, fixed[line])
            if len(day.built[line]) < position <= len(fixed[line]):
                faults.append(FrozenFault(fixed[line][position - 1], violation))
        return min(faults, key=lambda fault: day.planned[fault.car].position, default=None)

    def _position_at_fault(self, violation: Violation, fixed: Sequence[str]) -> int:
        """The position whose car makes the violation certain. `fixed` are the fixed cars of its line.

        For a precedence that is the next frozen car that should have come first, or 0 if there is none.
        """
        instance = self.day.instance
        rule = instance.all_rules[violation.rule]
        _, position = violation.positions
        if _leaders(rule) is not None:
            line = self._line(violation)
            stop = min(len(fixed) + 1, rule.stretch(instance.assembly_lines[line].cars).stop)
            later = range(max(position, len(self.day.built[line])) + 1, stop)
            position = next((at for at in later if self._leads(violation, [fixed[at - 1]])), 0)
        return position + 1 if self._is_ended_early(violation) else position

    def instant_refutation(self, clock: Clock) -> str | None:
        """The engine that refutes the hard rules at once, if one does."""
        answer = instant_answer(Schedule(self.hard_problem(), Settings()), "auto", clock)
        if answer is None:
            return None
        engine, outcome = answer
        return engine if outcome.status == "infeasible" else None

    def decided(self, clock: Clock, workers: int, seed: int) -> tuple[str, str, list[str] | None]:
        """Whether the hard rules can hold: the engine, the status, and any cars for the open places."""
        hard, merged_class = merged_with_numbers(self.hard_problem())
        engine, outcome = decide(Schedule(hard, Settings(), workers, seed), "auto", clock)
        if outcome.sequence is None:
            return engine, outcome.status, None
        waiting = defaultdict(list)
        for car in reversed(self.day.others):
            waiting[merged_class[self._class_of[car]]].append(car)
        others = [waiting[car_class].pop() for car_class in outcome.sequence]
        # The open places now keep all that is left of the rules, so the fixed cars make any fault certain.
        self.certain_fault = self.fault(self.checked(others, engine))
        if self.certain_fault:
            return "counting", "infeasible", None
        return engine, "feasible", others

    def _line(self, violation: Violation) -> int:
        """The index of the violation's line."""
        names = [line.name for line in self.day.instance.lines]
        return names.index(violation.line) if violation.line else 0

    def _is_ended_early(self, violation: Violation) -> bool:
        """Whether it is a run that is too short because of the next car."""
        rule = self.day.instance.all_rules[violation.rule]
        first, last = violation.positions
        has_next = last + 1 in rule.stretch(self.day.instance.assembly_lines[self._line(violation)].cars)
        return last - first + 1 < _shortest_run(rule) and has_next

    def _leads(self, violation: Violation, cars: Sequence[str]) -> bool:
        """Whether it breaks a precedence that puts one of these cars first."""
        leaders = _leaders(self.day.instance.all_rules[violation.rule])
        types = self.day.instance.type_named
        return leaders is not None and any(selects(leaders, types[self._type_of[car]]) for car in cars)


def _leaders(rule: Rule) -> Selector | None:
    """The cars that the rule puts first. One of them on any later place is at fault for a violation."""
    match rule:
        case Before():
            return rule.option
        case Run():
            return None  # only the next car can, which `_shortest_run` covers
        case (
            Gap()
            | Ratio()
            | Window()
            | Ban()
            | Change()
            | Quota()
            | Place()
            | Follow()
            | Spread()
            | Station()
        ):
            return None
        case _:
            assert_never(rule)


def _shortest_run(rule: Rule) -> int:
    """The least length of a run, if the rule sets one. A shorter run is the fault of the next car."""
    match rule:
        case Run():
            return rule.at_least or 0
        case Before():
            return 0  # any later car may be at fault, which `_leaders` covers
        case (
            Gap()
            | Ratio()
            | Window()
            | Ban()
            | Change()
            | Quota()
            | Place()
            | Follow()
            | Spread()
            | Station()
        ):
            return 0
        case _:
            assert_never(rule)
