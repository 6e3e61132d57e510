"""Why the hard rules cannot hold after the built and frozen cars, and how many may stay frozen.

Freezing one more car only takes sequences away. So there is a first position of the earlier plan after which
none is left, and bisection finds it: first by the refutations that come at once, and then by solving.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import assert_never

from satseq.compiler.settings import Settings
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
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
from satseq.planning.deciding import decide
from satseq.planning.explaining.naming import in_a_row, rule_title
from satseq.planning.explaining.reasons import reason_for
from satseq.planning.replanning.open_places import OpenPlaces
from satseq.runtime.clock import Clock

# For one attempt. Less would go to starting the engines, and more would leave too few attempts.
_LEAST_SECONDS = 1.5
_MOST_SECONDS = 10.0


def blame(places: OpenPlaces, clock: Clock, workers: int, seed: int) -> str:
    """Put in words why the open places, whose hard rules are refuted, have no sequence."""
    return _Bisection(places, clock, workers, seed).reason()


class _Bisection:
    """Looks for the first position of the earlier plan whose fixing leaves no sequence.

    Fixing the cars up to the position `works` leaves a sequence, and up to `fails` leaves none.
    """

    def __init__(self, places: OpenPlaces, clock: Clock, workers: int, seed: int) -> None:
        self.day, self.clock, self.workers, self.seed = places.day, clock, workers, seed
        self._whole = places.whole
        self.built = max(map(len, self.day.built))
        self.fault = places.frozen_fault
        last_cars = [self.fault.car] if self.fault else [line[-1] for line in self.day.fixed if line]
        self.works = -1
        self.fails = max((self.day.planned[car].position for car in last_cars), default=0)
        self._known = {} if self.fault else {self.fails: places}

    def after(self, position: int) -> OpenPlaces:
        """The open places if only the cars up to this position were fixed."""
        if position not in self._known:
            self._known[position] = OpenPlaces(self.day.fixed_up_to(position), self._whole)
        return self._known[position]

    def reason(self) -> str:
        """The cause, with what is known of the largest number of frozen cars that works."""
        if late := self._late_cars(self.built):
            return late
        self._narrow_instantly()
        self._narrow_by_solving()
        cause = self._cause()
        if self.works >= self.built:
            verdict = "is the largest that works" if self.works + 1 == self.fails else "works"
            return f"{cause}; --frozen {self.works - self.built} {verdict}"
        if self.fails > self.built:
            undecided = self.fails - 1 - self.built
            return f"{cause}; try --frozen {undecided} or less, which was not decided in time"
        if self.fails and any(self.day.frozen):
            return f"{cause}; no smaller --frozen helps"
        return cause

    def _narrow_instantly(self) -> None:
        """Lower `fails` by the refutations that need no search."""
        unrefuted = -1
        probe = self.fails - 1
        while unrefuted + 1 < self.fails and not self.clock.expired:
            if self.after(probe).instant_refutation(self.clock):
                self.fails = probe
            else:
                unrefuted = probe
            probe = self._between(unrefuted, self.fails)

    def _narrow_by_solving(self) -> None:
        """Bring `works` and `fails` together, by deciding the positions between them."""
        unsolved = self.fails
        probe = self.fails - 1
        while self.works + 1 < unsolved and not self.clock.expired:
            _, status, _ = self.after(probe).decided(self._share(attempts=3), self.workers, self.seed)
            if status == "feasible":
                self.works = probe
            else:
                unsolved = probe
                if status == "infeasible":
                    self.fails = probe
            probe = self._between(self.works, unsolved)

    def _between(self, low: int, high: int) -> int:
        """The next position to try.

        Positions among the frozen cars come first. Freeing a built car would bring back the violations that
        are excused among the built cars.
        """
        if high > self.built:
            low = max(low, self.built - 1)
        return (low + high) // 2

    def _share(self, attempts: int) -> Clock:
        """The time for the first of so many attempts."""
        seconds = max(_LEAST_SECONDS, self.clock.remaining / attempts)
        return Clock(min(self.clock.remaining, _MOST_SECONDS, seconds))

    def _cause(self) -> str:
        """Say what goes wrong once the cars up to `fails` are fixed."""
        day = self.day
        if self.fault and day.planned[self.fault.car].position == self.fails:
            return f"the frozen car {self.fault.car} breaks a hard rule at {self.fault.violation}"
        if late := self._late_cars(self.fails):
            return late
        if not self.fails:
            whole = self._whole
            hard = replace(whole, forms=tuple(form for form in whole.forms if not form.level), levels=0)
            outcome = self._refutation(hard) or Outcome("infeasible")
            return f"whatever is built or frozen: {reason_for(day.instance, hard, outcome)}"
        rules = self._conflict(self.after(self.fails))
        named = " together with ".join(rule_title(day.instance, rule) for rule in rules) or "the hard rules"
        return f"{self._after_words(self.fails)}, no sequence keeps {named}"

    def _after_words(self, position: int) -> str:
        cars = [car for line in self.day.fixed for car in line if self.day.planned[car].position == position]
        state = "built" if position <= self.built else "frozen"
        noun = "cars" if len(cars) > 1 else "car"
        return f"after the {state} {noun} {in_a_row(cars)} at position {position}"

    def _refutation(self, problem: Problem) -> Outcome | None:
        schedule = Schedule(problem, Settings(), self.workers, self.seed)
        _, outcome = decide(schedule, "auto", self._share(attempts=10))
        return outcome if outcome.status == "infeasible" else None

    def _conflict(self, places: OpenPlaces) -> list[int]:
        """The fewest rules that are refuted in the time left. Empty if they are not refuted again."""
        if places.certain_fault:
            return [places.certain_fault.rule]
        hard = places.hard_problem()
        if not (outcome := self._refutation(hard)):
            return []
        counted_on = outcome.argument or outcome.weights
        rules = list(counted_on.rules) if counted_on else sorted({form.rule for form in hard.forms})
        for rule in list(rules):
            rest = [other for other in rules if other != rule]
            if rest and not self.clock.expired and self._refutation(places.hard_problem(rest)):
                rules = rest
        return rules

    def _late_cars(self, position: int) -> str | None:
        """Name the cars to which a rule leaves no place after this position, but would leave one before."""
        for rule, cars in _without_place(self.after(position)).items():
            never = set(_without_place(self.after(0)).get(rule, ()))
            if late := [car for car in cars if car not in never]:
                subject, verb = ("car", "is") if len(late) == 1 else ("cars", "are")
                if all(car not in self.day.planned for car in late):
                    subject = f"added {subject}"
                subject = f"the {subject} {in_a_row(late)}"
                verb = f"{verb} already" if position <= self.built else "would be"
                title = rule_title(self.day.instance, rule)
                return f"{subject} {verb} late: {self._after_words(position)}, {title} allows no position"
        return None


def _without_place(places: OpenPlaces) -> dict[int, list[str]]:
    """By hard rule, the cars that it bars from every open place."""
    barred: dict[tuple[int, int], set[range]] = defaultdict(set)
    for form in places.hard_problem().forms:
        for car_class in _barred_classes(form):
            barred[form.rule, car_class].add(range(form.start, form.stop))
    cars = defaultdict(list)
    for rule in sorted({rule for rule, _ in barred}):
        for car, car_class in zip(places.day.others, places.classes(places.day.others), strict=True):
            barred_places = sum(len(stretch) for stretch in barred.get((rule, car_class), ()))
            if barred_places == places.problem.length:
                cars[rule].append(car)
    return cars


def _barred_classes(form: Form) -> Iterable[int]:
    """The classes that the form allows nowhere on its stretch."""
    match form:
        case Placement():
            return [car_class for car_class, (_, last) in form.ranges.items() if last < 0]
        case Count():
            closed = sum(span.stop - span.start for span in form.spans if not span.most)
            return form.members if closed == form.size and not form.nested else ()
        case Capacity() | Reach() | Runs() | Pairs() | Precedence() | Workload() | Fixed():
            return ()  # they name no places, so no car is late by them
        case _:
            assert_never(form)
