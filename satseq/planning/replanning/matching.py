"""Match an earlier plan with the order as it now stands."""

import re
import warnings
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from satseq.errors import InputError, InputWarning, brief, counted
from satseq.formats.answers.earlier_plans import PlannedCar, split_by_line, with_built
from satseq.model.instance import Instance
from satseq.planning.explaining.naming import in_a_row

_AMOUNT_OR_DATE = re.compile(r"[-+]?\d+([-.,:/ ]\d{1,4})+\D{0,4}")


class OldPlace(NamedTuple):
    """Where a car stood in the earlier plan: the index of its line, and its position there from 1."""

    line: int
    position: int


@dataclass(frozen=True)
class Day:
    """The whole day, with the built cars that the order no longer lists. Cars are identifiers.

    `built` and `frozen` hold a list for each line. `others` fills the places after them, line after line:
    the earlier plan's cars in their order, and the added ones among them. `planned` has the place of each
    of that plan's cars.
    """

    instance: Instance
    built: list[list[str]]
    frozen: list[list[str]]
    others: list[str]
    added: list[str]
    dropped: list[str]
    planned: Mapping[str, OldPlace]

    @property
    def fixed(self) -> list[list[str]]:
        """The built and then the frozen cars of each line."""
        return [[*built, *frozen] for built, frozen in zip(self.built, self.frozen, strict=True)]

    def fixed_up_to(self, position: int) -> "Day":
        """The day if only the cars up to this position of the earlier plan were built or frozen."""
        built = [[car for car in line if self.planned[car].position <= position] for line in self.built]
        frozen = [[car for car in line if self.planned[car].position <= position] for line in self.frozen]
        freed = [car for line in self.fixed for car in line if self.planned[car].position > position]
        return replace(self, built=built, frozen=frozen, others=[*freed, *self.others])

    def resequenced(self, cars: Sequence[str]) -> list[str]:
        """The fewest of the earlier plan's cars whose moving gives this order of all cars.

        The others are, on each line, a longest increasing subsequence of the old positions there.
        """
        staying: set[str] = set()
        for index, line in enumerate(self.instance.split(cars)):
            same_line = [car for car in line if car in self.planned and self.planned[car].line == index]
            old_positions = [self.planned[car].position for car in same_line]
            staying.update(same_line[at] for at in _longest_increasing(old_positions))
        return [car for car in cars if car in self.planned and car not in staying]

    def in_order(self, others: Sequence[str]) -> list[str]:
        """All cars, with these on the open places."""
        waiting = iter(others)
        cars: list[str] = []
        for line, fixed in zip(self.instance.assembly_lines, self.fixed, strict=True):
            cars += fixed
            cars += [next(waiting) for _ in range(line.cars - len(fixed))]
        return cars


def matched(instance: Instance, plan: Sequence[PlannedCar], built: int, frozen: int) -> Day:
    """Divide the day's cars into the built, the frozen and the others, by the earlier plan.

    With several lines, `built` and `frozen` count on each.
    """
    if instance.length and not instance.cars:
        raise InputError(
            "replan matches cars by identifier, and the order has none", advice="give --id-column"
        )
    ordered = {car.id for car in instance.cars}
    planned = _identified(plan)
    by_line = split_by_line(instance, plan)
    if sum(map(len, by_line)) < len(plan):
        raise InputError("it does not say which of the order's lines each car is on", "plan")
    longest = max(map(len, by_line))
    if built > longest:
        raise InputError(f"{built} cars are built, but the plan has only {longest}", "built")
    ids = [[car.id or "" for car in line] for line in by_line]
    built_and_unlisted = [[car for car in line[:built] if car.id not in ordered] for line in by_line]
    day = with_built(instance, built_and_unlisted)
    built_cars = [line[:built] for line in ids]
    frozen_cars = [[car for car in line[built : built + frozen] if car in ordered] for line in ids]
    for line, built_here, frozen_here in zip(day.assembly_lines, built_cars, frozen_cars, strict=True):
        if len(built_here) + len(frozen_here) > line.cars:
            raise InputError(
                f"line {brief(line.name)} takes {line.cars} cars, fewer than are built and frozen", "lines"
            )
    added = [car.id for car in instance.cars if car.id not in planned]
    dropped = [car for line in ids for car in line[built:] if car not in ordered]
    open_places: list[str | None] = []  # None where a car was dropped
    for cars in ids:
        for index, car_id in enumerate(cars[built:]):
            if car_id not in ordered:
                open_places.append(None)
            elif index >= frozen:
                open_places.append(car_id)
    _warn_of_other_cars(instance, plan)
    places = {car: OldPlace(index, at) for index, line in enumerate(ids) for at, car in enumerate(line, 1)}
    return Day(day, built_cars, frozen_cars, _filled(open_places, added), added, dropped, places)


def _longest_increasing(numbers: Sequence[int]) -> list[int]:
    """The indices of a longest increasing subsequence, last first, by patience sorting."""
    ends: list[int] = []  # for each length, the index of the least number that ends a subsequence so long
    before = []
    for index, number in enumerate(numbers):
        length = bisect_left(ends, number, key=numbers.__getitem__)
        before.append(ends[length - 1] if length else -1)
        if length == len(ends):
            ends.append(index)
        else:
            ends[length] = index
    indices = []
    index = ends[-1] if ends else -1
    while index >= 0:
        indices.append(index)
        index = before[index]
    return indices


def _warn_of_other_cars(instance: Instance, plan: Sequence[PlannedCar]) -> None:
    """Warn if an identifier seems to have been reused for another car.

    That shows in a second column that tells the cars apart, such as a VIN.
    """
    if not instance.cars:
        return
    earlier = {car.id: car.columns for car in plan}
    for column in instance.cars[0].columns:
        now = {car.id: car.columns.get(column, "") for car in instance.cars}
        then = {car: columns.get(column, "") for car, columns in earlier.items()}
        pairs = {car: (then[car], cell) for car, cell in now.items() if cell and then.get(car)}
        differing = [car for car, (old, new) in pairs.items() if old.lstrip("0") != new.lstrip("0")]
        if differing and all(_names_cars(list(cells.values()), len(plan)) for cells in (now, then)):
            named = [f"{car} (was {brief(pairs[car][0])}, is {brief(pairs[car][1])})" for car in differing]
            cause = f"{counted(len(named), 'car')} matched the plan by identifier, but not in {brief(column)}"
            advice = f"if that column identifies the cars, give --id-column {brief(column)}"
            warnings.warn(InputWarning(f"{cause}: {in_a_row(named, 3)}", advice=advice), stacklevel=4)


def _names_cars(column: Sequence[str], planned: int) -> bool:
    """Whether the cells are distinct, and no running numbers, amounts or dates, which may well change."""
    cells = list(filter(None, column))
    has_repeats = len(set(cells)) < len(cells)
    is_half_empty = 2 * len(cells) <= len(column)
    if has_repeats or is_half_empty:
        return False
    if all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        # Running numbers have fewer than ten digits, and stay near the number of cars.
        return max(map(int, cells)) > 2 * max(len(column), planned)
    return not all(map(_AMOUNT_OR_DATE.fullmatch, cells))


def _identified(plan: Sequence[PlannedCar]) -> set[str]:
    """The plan's identifiers. Raises InputError if one is missing or is there twice."""
    ids: set[str] = set()
    for car in plan:
        if car.id is None:
            raise InputError("replan matches cars by identifier, and the plan names only types", "plan")
        if car.id in ids:
            raise InputError(f"the car {brief(car.id)} is there twice", "plan")
        ids.add(car.id)
    return ids


def _filled(places: Sequence[str | None], added: Sequence[str]) -> list[str]:
    """Put the added cars among the old ones.

    They take the places of dropped ones, so that the others keep theirs. The rest are spread out evenly.
    """
    waiting = list(reversed(added))
    cars = []
    for car in places:
        if car:
            cars.append(car)
        elif waiting:
            cars.append(waiting.pop())
    ranked: list[tuple[float, str]] = list(enumerate(cars))
    for index, car in enumerate(reversed(waiting)):
        ranked.append(((index + 0.5) * len(cars) / len(waiting), car))
    return [car for _, car in sorted(ranked)]
