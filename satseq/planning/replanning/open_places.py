"""The problem of the places after the built and frozen cars."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from typing import assert_never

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
from satseq.planning.replanning.matching import Day
from satseq.planning.solve import decide
from satseq.result import Result, checked_result
from satseq.runtime.clock import Clock


class OpenPlaces:
    """`whole` is the day's lowered problem, and `problem` what the fixed cars leave of it."""

    def __init__(self, day: Day, whole: Problem | None = None) -> None:
        self.day, self.whole = day, whole or lower(day.instance, costs=True)
        self._type_of = {car.id: car.type for car in day.instance.cars}
        members = self.whole.class_sequence(list(self._type_of.values()))
        class_of = dict(zip(self._type_of, members, strict=True))
        starts = accumulate((line.cars for line in day.instance.assembly_lines), initial=0)
        placed = [
            (start, [class_of[car] for car in cars]) for start, cars in zip(starts, day.fixed, strict=False)
        ]
        self.problem, left = continued(self.whole, placed)
        own_class = {member: index for index, member in enumerate(left)}
        self._class_of = {car: own_class[class_of[car]] for car in day.others}
        self.old_ranks = {
            car: rank for rank, car in enumerate(car for car in day.others if car in day.planned)
        }
        self.certain_fault: Violation | None = None  # set by `decided`

    def classes(self, cars: Sequence[str]) -> list[int]:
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
        return [found for found in result.violations or () if self.day.instance.all_rules[found.rule].hard]

    def fault(self, result: Result) -> Violation | None:
        """A hard violation. What the built cars break among themselves is past mending, and is no fault."""
        waiting = [*self.day.others, *(car for line in self.day.frozen for car in line)]
        for found in self.hard_violations(result):
            first, last = found.positions
            last += self._is_ended_early(found) and (first > 0 or last > 1)  # or it is the history's run
            # A car that is too early for a precedence is so because of one that comes later.
            if last > len(self.day.built[self._line(found)]) or self._leads(found, waiting):
                return found
        return None

    @cached_property
    def frozen_fault(self) -> tuple[str, Violation] | None:
        """The first frozen car at which a hard rule is broken, whatever follows it."""
        day, faults = self.day, []
        fixed = day.fixed
        for found in self.hard_violations(self.checked(day.others, "start")) if any(day.frozen) else ():
            rule, line, last = day.instance.all_rules[found.rule], self._line(found), found.positions[1]
            built, cars = len(day.built[line]), fixed[line]
            if _leaders(rule) is not None:
                stop = min(len(cars) + 1, rule.stretch(day.instance.assembly_lines[line].cars).stop)
                later = range(max(last, built) + 1, stop)
                last = next((at for at in later if self._leads(found, [cars[at - 1]])), 0)
            last += self._is_ended_early(found)
            if built < last <= len(cars):
                faults.append((cars[last - 1], found))
        return min(faults, key=lambda fault: day.planned[fault[0]][1], default=None)

    def instant_refutation(self, clock: Clock) -> str | None:
        """The engine that refutes the hard rules at once, if one does."""
        answer = instant_answer(Schedule(self.hard_problem(), Settings()), "auto", clock)
        return answer[0] if answer and answer[1].status == "infeasible" else None

    def decided(self, clock: Clock, workers: int, seed: int) -> tuple[str, str, list[str] | None]:
        """Whether the hard rules can hold: the engine, the status, and any cars for the open places."""
        hard, merged = merged_with_numbers(self.hard_problem())
        engine, outcome = decide(Schedule(hard, Settings(), workers, seed), "auto", clock)
        if outcome.sequence is None:
            return engine, outcome.status, None
        waiting = defaultdict(list)
        for car in reversed(self.day.others):
            waiting[merged[self._class_of[car]]].append(car)
        others = [waiting[member].pop() for member in outcome.sequence]
        # The open places now keep all that is left of the rules, so the fixed cars make any fault certain.
        self.certain_fault = self.fault(self.checked(others, engine))
        if self.certain_fault:
            return "counting", "infeasible", None
        return engine, "feasible", others

    def _line(self, found: Violation) -> int:
        return [line.name for line in self.day.instance.lines].index(found.line) if found.line else 0

    def _is_ended_early(self, found: Violation) -> bool:
        """Whether it is a run that is too short because of the next car."""
        rule, (first, last) = self.day.instance.all_rules[found.rule], found.positions
        has_next = last + 1 in rule.stretch(self.day.instance.assembly_lines[self._line(found)].cars)
        return last - first + 1 < _shortest_run(rule) and has_next

    def _leads(self, found: Violation, cars: Sequence[str]) -> bool:
        """Whether it breaks a precedence that puts one of these cars first."""
        leaders, types = _leaders(self.day.instance.all_rules[found.rule]), self.day.instance.type_named
        return leaders is not None and any(selects(leaders, types[self._type_of[car]]) for car in cars)


def _leaders(rule: Rule) -> Selector | None:
    """The cars that break the rule from any later place, outside the positions of the violation."""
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
    """A violation over fewer places than this is the fault of the next car."""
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
