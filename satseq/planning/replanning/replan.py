"""`replan`: fix the built and frozen cars, and search the other places from their old order.

The costs are minimised level by level, and then the displacement: Spearman's footrule between the old cars'
ranks in the two plans.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from satseq.engines.search.loading import warn_if_slow
from satseq.errors import InputError, brief
from satseq.formats.answers.earlier_plans import PlannedCar
from satseq.formats.instances.with_tables import read_plan
from satseq.formats.io.text import PathLike
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower_in_time
from satseq.model import fields
from satseq.model.instance import Instance, PastCar, require_instance
from satseq.planning.deciding import OUT_OF_TIME
from satseq.planning.optimizing.messages import Candidate
from satseq.planning.replanning.blame import blame
from satseq.planning.replanning.matching import Day, matched
from satseq.planning.replanning.open_places import OpenPlaces
from satseq.result import Result
from satseq.result_data import cost_units
from satseq.runtime.clock import Clock, worker_count
from satseq.runtime.race import race
from satseq.runtime.task import Report, Task

_UNLIMITED_SECONDS = 600  # the longest search, so that its stages have a time to share
_SEARCH_SHARE = 0.93  # of the time: the workers' last reports must arrive within the limit


def replan(
    instance: Instance,
    plan: Result | PathLike | Sequence[str | PlannedCar | Mapping[str, Any]],
    *,
    built: int = 0,
    frozen: int = 0,
    time_limit: float | None = 8,
    workers: int | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Plan the order as it now stands, close to an earlier plan. Cars are matched by identifier.

    The cars that are neither built nor frozen are optimised, and then kept as close to their old order as
    that cost allows.

    Args:
        instance: The order as it now stands, and its rules.
        plan: The earlier plan: a result, a file, its rows as `load` takes them, or identifiers in order.
        built: The plan's first so many cars are on the line, whether or not the order still lists them.
        frozen: The next so many keep their order. With several lines, both count on each.
        time_limit: Seconds, or None to stop when the search has run its course.
        workers: The cores to use; by default all.
        seed: The seed of every random choice.
        progress: Called with a line of text at each gain.

    Returns:
        The whole day, with `resequenced`, `moved`, `displacement`, `added` and `dropped`. If the hard rules
        cannot hold, `reason` names the car and the rule, and the largest `frozen` that works. On Ctrl-C it
        is the best so far, with `interrupted` set.

    Raises:
        InputError: An argument is wrong, the order or the plan has no identifiers, or the order is a ring.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    instance.require_straight("replan")
    fields.callback(progress, "progress")
    workers = worker_count(workers)
    seed = fields.whole(seed, "seed")
    old_cars = _planned_cars(plan, instance)
    day = matched(instance, old_cars, fields.whole(built, "built"), fields.whole(frozen, "frozen"))
    whole = lower_in_time(day.instance, clock.for_setup(), costs=True)
    if whole is None:
        return Result(
            instance=day.instance,
            status="unknown",
            engine="search",
            reason=OUT_OF_TIME,
            added=day.added,
            dropped=day.dropped,
            seconds=clock.elapsed,
        )
    run = _Run(day, whole, clock, workers, seed, progress)
    interrupted = False
    try:
        run.carry_out()
    except KeyboardInterrupt:
        interrupted = True
    return replace(run.result(), seconds=clock.elapsed, interrupted=interrupted)


def _is_table(plan: object) -> bool:
    """Whether it is a data frame or a list of rows."""
    has_rows = isinstance(plan, Sequence) and any(isinstance(row, Mapping) for row in plan[:1])
    return has_rows or hasattr(plan, "columns")


def _planned_cars(plan: object, instance: Instance) -> list[PlannedCar]:
    """Read the earlier plan, in whichever form `replan` was given it."""
    if isinstance(plan, str | os.PathLike) or _is_table(plan):
        return read_plan(plan, instance)
    if not isinstance(plan, Result):
        return [_listed_car(car, position) for position, car in enumerate(fields.listed(plan, "plan"), 1)]
    if plan.sequence is None or (plan.sequence and plan.cars is None):
        raise InputError(f"expected a result that names its cars, found {brief(plan)}", "plan")
    if any(car.columns for car in plan.instance.cars):  # today's rules may ask for other columns
        return read_plan(plan, instance)
    return _cars_of_result(plan, instance)


def _listed_car(car: object, position: int) -> PlannedCar:
    if isinstance(car, PlannedCar):
        return car
    return PlannedCar(fields.name(car, "plan"), None, None, None, position)


def _cars_of_result(plan: Result, instance: Instance) -> list[PlannedCar]:
    """A result's cars in today's terms. A car keeps its type's name only if that still means the same."""
    old = plan.instance
    known = set(instance.options)
    planned = []
    details = {car.id: (old.type_named[car.type], car.columns) for car in old.cars}
    for line, ids in zip(old.assembly_lines, old.split(plan.cars or []), strict=True):
        for position, car_id in enumerate(ids, 1):
            car_type, columns = details[car_id]
            car = PastCar([name for name in car_type.options if name in known], car_type.attributes)
            today = instance.type_named.get(car_type.name)
            is_same = (
                today is not None
                and set(today.options) == set(car.options)
                and today.attributes == car.attributes
            )
            type_name = car_type.name if is_same else None
            planned.append(PlannedCar(car_id, line.name, car, type_name, position, columns))
    return planned


def _search(places: OpenPlaces, others: Sequence[str], seed: int, seconds: float, *, report: Report) -> None:
    """A worker's entry point. It imports the search late, so that the calling process stays light."""
    from satseq.planning.replanning.repair import repair

    ranks = [places.old_ranks.get(car, -1) for car in others]
    repair(places.problem, places.classes(others), ranks, seed, seconds, report)


def _rank(result: Result) -> tuple[list[int], int]:
    """Order results by their costs, and then by their displacement. The least is best."""
    return result.costs or [], result.displacement or 0


class _Run:
    """One call of `replan`, which keeps the best plan so far or the reason why there is none."""

    def __init__(
        self,
        day: Day,
        whole: Problem,
        clock: Clock,
        workers: int,
        seed: int,
        progress: Callable[[str], None] | None,
    ) -> None:
        self.day, self.clock, self.workers, self.seed = day, clock, workers, seed
        self.tell = progress or (lambda _: None)
        self.places = OpenPlaces(day, whole)
        self.best: Result | None = None
        self.best_others: Sequence[str] = day.others
        self.refuter: str | None = None  # the engine that has shown that the hard rules cannot hold
        self.reason = "no sequence that keeps the hard rules was found in time"
        self.crashes: dict[str, None] = {}  # an ordered set of messages

    def carry_out(self) -> None:
        """Repair the old order. If that fails, ask the exact engines for a sequence or for the cause."""
        self.offer(self.day.others, "start")
        if self.best is None:
            is_broken = self.places.frozen_fault is not None
            self.refuter = "counting" if is_broken else self.places.instant_refutation(self.clock)
        if self.refuter is None and len(self.day.others) > 1:
            self.search(give_up=self.best is None)
        if self.best is None and self.refuter is None:
            engine, status, others = self.places.decided(self.clock, self.workers, self.seed)
            if status == "infeasible":
                self.refuter = engine
            elif others is not None:
                self.offer(others, "search")
                self.search(give_up=False)
        if self.refuter:
            self.reason = "no sequence keeps the hard rules"
            self.tell(f"{self.reason}; looking for the cause")
            self.reason = blame(self.places, self.clock, self.workers, self.seed)

    def search(self, give_up: bool) -> None:
        """Have every worker repair the best order so far, each with its own seed.

        With `give_up`, a search that does not soon mend the hard rules leaves the time to the engines.
        """
        warn_if_slow()
        seconds = min(self.clock.remaining, _UNLIMITED_SECONDS) * _SEARCH_SHARE
        start = self.best_others
        seeds = range(self.seed, self.seed + self.workers)
        tasks = (
            Task("search", partial(_search, self.places, start, seed, seconds), affinity="search")
            for seed in seeds
        )
        with closing(race(tasks, self.workers, self.clock)) as events:
            for event in events:
                if isinstance(event.value, Candidate):
                    self.offer([start[place] for place in event.value.sequence], "search")
                    if give_up and self.best is None:
                        return
                elif event.kind != "done":
                    self.crashes[f"local search failed: {event.value}"] = None

    def offer(self, others: Sequence[str], engine: str) -> None:
        """Take these cars for the open places, if they keep the hard rules and are the best so far."""
        result = self.places.checked(others, engine, self.clock)
        if result.sequence is None or self.places.fault(result):
            return
        old = [car for car in others if car in self.places.old_ranks]
        shifts = {car: abs(rank - self.places.old_ranks[car]) for rank, car in enumerate(old)}
        result = replace(result, displacement=sum(shifts.values()), moved=[car for car in old if shifts[car]])
        if self.best is None or _rank(result) < _rank(self.best):
            self.best, self.best_others = result, others
            costs = cost_units(result).listed(result.costs or [])
            self.tell(f"best cost {costs}, displacement {result.displacement}")

    def result(self) -> Result:
        """The best plan with what has changed, or the reason why there is none."""
        changes: dict[str, Any] = {"added": self.day.added, "dropped": self.day.dropped}
        if self.best is None:
            return Result(
                instance=self.day.instance,
                status="infeasible" if self.refuter else "unknown",
                engine=self.refuter or "search",
                reason="; ".join([self.reason, *self.crashes]),
                **changes,
            )
        notes = []
        if broken := self.places.hard_violations(self.best):
            notes.append(f"the built cars break a hard rule, at {broken[0]}")
        is_least = not self.best.cost or len(self.day.others) < 2
        return replace(
            self.best,
            status="optimal" if is_least else "feasible",
            reason="; ".join([*notes, *self.crashes]) or None,
            resequenced=self.day.resequenced(self.best.cars or []),
            **changes,
        )
