"""The problem of the places after the built and frozen cars, and why it may have no solution."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from satseq.checking.sequences import Violation, check
from satseq.compiler.settings import Settings
from satseq.engines.in_process import instant_answer
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.lowering.classes import merged_with_numbers
from satseq.lowering.continuing import continued
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower
from satseq.model.selectors import selects
from satseq.planning.explaining.naming import rule_title
from satseq.planning.explaining.reasons import reason_for
from satseq.planning.replanning.matching import Day
from satseq.planning.solve import decide
from satseq.runtime.clock import Clock

Refutation = tuple[str, str]  # the engine, and the reason
_SECONDS_PER_ATTEMPT = 1.5


class OpenPlaces:
    def __init__(self, day: Day) -> None:
        self._day, self._whole = day, lower(day.instance, costs=True)
        types = [car.type for car in day.instance.cars]
        self._class_of = dict(
            zip((car.id for car in day.instance.cars), self._whole.class_sequence(types), strict=True)
        )
        self._type_of = {car.id: day.instance.type_named[car.type] for car in day.instance.cars}
        self._fixed = [[*built, *frozen] for built, frozen in zip(day.built, day.frozen, strict=True)]
        self.problem, members = self._after(self._fixed)
        self._own_class = {member: index for index, member in enumerate(members)}
        added = set(day.added)
        self.old_ranks = {car: rank for rank, car in enumerate(car for car in day.others if car not in added)}

    def classes(self, cars: Sequence[str]) -> list[int]:
        return [self._own_class[self._class_of[car]] for car in cars]

    def _after(self, fixed: Sequence[Sequence[str]]) -> tuple[Problem, list[int]]:
        placed, start = [], 0
        for line, cars in zip(self._day.instance.assembly_lines, fixed, strict=True):
            placed.append((start, [self._class_of[car] for car in cars]))
            start += line.cars
        return continued(self._whole, placed)

    def instant_refutation(self, clock: Clock) -> Refutation | None:
        if fault := self._fault_among_frozen():
            return "counting", fault
        answer = instant_answer(Schedule(_hard(self.problem), Settings()), "auto")
        return (answer[0], self._blame(clock)) if answer and answer[1].status == "infeasible" else None

    def decided(self, clock: Clock, workers: int, seed: int) -> tuple[Refutation | None, list[str] | None]:
        """A refutation, or cars for the open places that keep the hard rules, or neither."""
        hard, class_of = merged_with_numbers(_hard(self.problem))
        engine, outcome = decide(Schedule(hard, Settings(), workers, seed), "auto", clock)
        if outcome.sequence is None:
            return ((engine, self._blame(clock)) if outcome.status == "infeasible" else None), None
        waiting = defaultdict(list)
        for car, member in reversed(list(zip(self._day.others, self.classes(self._day.others), strict=True))):
            waiting[class_of[member]].append(car)
        return None, [waiting[member].pop() for member in outcome.sequence]

    def fault_of_fixed_cars(self, found: Violation) -> Refutation:
        """For a violation that remains when the open places keep all that is left of the hard rules."""
        line = [each.name for each in self._day.instance.lines].index(found.line) if found.line else 0
        position = max(1, min(found.positions[1], len(self._fixed[line])))
        state = "built" if position <= len(self._day.built[line]) else "frozen"
        return "counting", f"the {state} car {self._fixed[line][position - 1]} breaks a hard rule at {found}"

    def keeps_built(self, found: Violation) -> bool:
        """For a precedence: whether the cars that should have come first are all built too."""
        return not self._has_leader(
            found, [car for cars in self._day.frozen for car in cars] + self._day.others
        )

    def _has_leader(self, found: Violation, cars: Sequence[str]) -> bool:
        rule = self._day.instance.all_rules[found.rule]
        return any(selects(rule.selectors()[0], self._type_of[car]) for car in cars)

    def _fault_among_frozen(self) -> str | None:
        """A hard violation that ends at a frozen car, whatever follows it."""
        instance, day = self._day.instance, self._day
        line_of = {line.name: index for index, line in enumerate(instance.lines)}
        for found in check(
            instance, [self._type_of[car].name for car in day.in_order(day.others)]
        ).violations:
            rule, line = instance.all_rules[found.rule], line_of.get(found.line or "", 0)
            fixed, last = self._fixed[line], found.positions[1]
            if rule.kind == "before":
                later = range(
                    max(last, len(day.built[line])) + 1,
                    min(len(fixed) + 1, rule.stretch(instance.assembly_lines[line].cars).stop),
                )
                last = next((at for at in later if self._has_leader(found, [fixed[at - 1]])), 0)
            if rule.hard and len(day.built[line]) < last <= len(fixed):
                return f"the frozen car {fixed[last - 1]} breaks a hard rule at {found}"
        return None

    def _blame(self, clock: Clock) -> str:
        """The first fixed car after which the hard rules cannot hold, and the fewest rules that show it."""

        def refuted(cars: int, rules: Sequence[int] | None = None) -> Outcome | None:
            problem = _hard(
                self._after([line[:cars] for line in self._fixed])[0] if cars else self._whole, rules
            )
            outcome = decide(
                Schedule(problem, Settings(), 2), "auto", Clock(min(clock.remaining, _SECONDS_PER_ATTEMPT))
            )[1]
            return outcome if outcome.status == "infeasible" else None

        possible, impossible = -1, max(map(len, self._fixed))
        while possible + 1 < impossible:
            middle = 0 if possible < 0 else (possible + impossible) // 2
            possible, impossible = (possible, middle) if refuted(middle) else (middle, impossible)
        if not impossible and (outcome := refuted(0)):
            return (
                f"whatever is built or frozen: {reason_for(self._day.instance, _hard(self._whole), outcome)}"
            )
        rules = sorted({form.rule for form in self._whole.forms if not form.level})
        for rule in list(rules):
            if len(rules) > 1 and refuted(impossible, rest := [each for each in rules if each != rule]):
                rules = rest
        instance = self._day.instance
        named = " together with ".join(rule_title(instance, rule) for rule in rules)
        if not impossible:
            return f"whatever is built or frozen, no sequence keeps {named}"
        cars = [
            f"the {'built' if impossible <= len(built) else 'frozen'} car {fixed[impossible - 1]}"
            for built, fixed in zip(self._day.built, self._fixed, strict=True)
            if len(fixed) >= impossible
        ]
        return f"after {' and '.join(cars)} at position {impossible}, no sequence keeps {named}"


def _hard(problem: Problem, rules: Sequence[int] | None = None) -> Problem:
    forms = (form for form in problem.forms if not form.level and (rules is None or form.rule in rules))
    return replace(problem, forms=tuple(forms), levels=0)
