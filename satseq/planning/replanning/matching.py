"""Match an earlier plan with the order as it now stands."""

import re
import warnings
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from satseq.errors import InputError, InputWarning, brief, counted
from satseq.formats.answers.earlier_plans import PlannedCar, split_by_line, with_built
from satseq.model.instance import Instance
from satseq.planning.explaining.naming import in_a_row

_AMOUNT_OR_DATE = re.compile(r"[-+]?\d+([-.,:/ ]\d{1,4})+\D{0,4}")


@dataclass(frozen=True)
class Day:
    """The whole day, with the built cars that the order no longer lists. Cars are identifiers.

    `built` and `frozen` hold a list for each line. `others` fills the places after them, line after line:
    the earlier plan's cars in their order, and the added ones among them. `planned` has each of that
    plan's cars with the index of its line and its position there.
    """

    instance: Instance
    built: list[list[str]]
    frozen: list[list[str]]
    others: list[str]
    added: list[str]
    dropped: list[str]
    planned: Mapping[str, tuple[int, int]]

    @property
    def fixed(self) -> list[list[str]]:
        """The built and then the frozen cars of each line."""
        return [[*built, *frozen] for built, frozen in zip(self.built, self.frozen, strict=True)]

    def fixed_up_to(self, position: int) -> "Day":
        """The day if only the cars up to this position of the earlier plan were built or frozen."""
        built, frozen = (
            [[car for car in line if self.planned[car][1] <= position] for line in lines]
            for lines in (self.built, self.frozen)
        )
        freed = [car for line in self.fixed for car in line if self.planned[car][1] > position]
        return replace(self, built=built, frozen=frozen, others=[*freed, *self.others])

    def resequenced(self, cars: Sequence[str]) -> list[str]:
        """The fewest of the earlier plan's cars whose moving gives this order of all cars.

        The others are, on each line, a longest increasing subsequence of the old positions there.
        """
        staying: set[str] = set()
        for index, line in enumerate(self.instance.split(cars)):
            own = [car for car in line if car in self.planned and self.planned[car][0] == index]
            staying.update(own[at] for at in _longest_increasing([self.planned[car][1] for car in own]))
        return [car for car in cars if car in self.planned and car not in staying]

    def in_order(self, others: Sequence[str]) -> list[str]:
        """All cars, with these on the open places."""
        waiting, cars = iter(others), []
        for line, built, frozen in zip(self.instance.assembly_lines, self.built, self.frozen, strict=True):
            cars += [*built, *frozen, *(next(waiting) for _ in range(line.cars - len(built) - len(frozen)))]
        return cars


def matched(instance: Instance, plan: Sequence[PlannedCar], built: int, frozen: int) -> Day:
    """With several lines, `built` and `frozen` count on each."""
    if instance.length and not instance.cars:
        raise InputError(
            "replan matches cars by identifier, and the order has none", advice="give --id-column"
        )
    ordered, planned = {car.id for car in instance.cars}, _identified(plan)
    by_line = split_by_line(instance, plan)
    if sum(map(len, by_line)) < len(plan):
        raise InputError("it does not say which of the order's lines each car is on", "plan")
    if built > max(map(len, by_line)):
        raise InputError(f"{built} cars are built, but the plan has only {max(map(len, by_line))}", "built")
    ids = [[car.id or "" for car in line] for line in by_line]
    day = with_built(instance, [[car for car in line[:built] if car.id not in ordered] for line in by_line])
    held = [[car for car in line[built : built + frozen] if car in ordered] for line in ids]
    for line, own, kept in zip(day.assembly_lines, ids, held, strict=True):
        if len(own[:built]) + len(kept) > line.cars:
            raise InputError(
                f"line {brief(line.name)} takes {line.cars} cars, fewer than are built and frozen", "lines"
            )
    added = [car.id for car in instance.cars if car.id not in planned]
    dropped = [car for line in ids for car in line[built:] if car not in ordered]
    holes = [
        car if car in ordered else None
        for line in ids
        for at, car in enumerate(line)
        if at >= built + frozen or (at >= built and car not in ordered)
    ]
    _warn_of_other_cars(instance, plan)
    positions = {car: (index, at) for index, line in enumerate(ids) for at, car in enumerate(line, 1)}
    return Day(day, [line[:built] for line in ids], held, _filled(holes, added), added, dropped, positions)


def _longest_increasing(numbers: Sequence[int]) -> list[int]:
    """The indices of a longest increasing subsequence, last first, by patience sorting."""
    ends: list[int] = []  # for each length, the index of the least number that ends a subsequence so long
    before = []
    for index, number in enumerate(numbers):
        length = bisect_left(ends, number, key=numbers.__getitem__)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [index]
    found = ends[-1:]
    while found and before[found[-1]] >= 0:
        found.append(before[found[-1]])
    return found


def _warn_of_other_cars(instance: Instance, plan: Sequence[PlannedCar]) -> None:
    """A second column that tells the cars apart, such as a VIN, shows when an identifier has been reused."""
    earlier = {car.id: car.columns for car in plan}
    for column in instance.cars[0].columns if instance.cars else ():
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
    if len(set(cells)) < len(cells) or 2 * len(cells) <= len(column):
        return False
    if all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return max(map(int, cells)) > 2 * max(len(column), planned)
    return not all(map(_AMOUNT_OR_DATE.fullmatch, cells))


def _identified(plan: Sequence[PlannedCar]) -> set[str]:
    seen: set[str] = set()
    for car in plan:
        if car.id is None:
            raise InputError("replan matches cars by identifier, and the plan names only types", "plan")
        if car.id in seen:
            raise InputError(f"the car {brief(car.id)} is there twice", "plan")
        seen.add(car.id)
    return seen


def _filled(places: Sequence[str | None], added: Sequence[str]) -> list[str]:
    """Added cars take the places of dropped ones, so that the others keep theirs. The rest are spread out."""
    waiting = list(reversed(added))
    cars = [car or waiting.pop() for car in places if car or waiting]
    keys = [*range(len(cars)), *((index + 0.5) * len(cars) / len(waiting) for index in range(len(waiting)))]
    return [car for _, car in sorted(zip(keys, [*cars, *reversed(waiting)], strict=True))]
