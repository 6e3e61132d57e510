"""Match an earlier plan with the order as it now stands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from satseq.errors import InputError, brief
from satseq.formats.answers.earlier_plans import PlannedCar
from satseq.model.instance import Car, CarType, Instance
from satseq.model.names import distinct


@dataclass(frozen=True)
class Day:
    """The whole day, with the built cars that the order no longer lists. Cars are identifiers.

    `built` and `frozen` hold a list for each line. `others` fills the places after them, line after line:
    the earlier plan's cars in their order, and the added ones among them.
    """

    instance: Instance
    built: list[list[str]]
    frozen: list[list[str]]
    others: list[str]
    added: list[str]
    dropped: list[str]

    def in_order(self, others: Sequence[str]) -> list[str]:
        """All cars, with these on the open places."""
        waiting, cars = iter(others), []
        for line, built, frozen in zip(self.instance.assembly_lines, self.built, self.frozen, strict=True):
            cars += [*built, *frozen, *(next(waiting) for _ in range(line.cars - len(built) - len(frozen)))]
        return cars


def matched(instance: Instance, plan: Sequence[PlannedCar], built: int, frozen: int) -> Day:
    """With several lines, `built` and `frozen` count on each."""
    if instance.length and not instance.cars:
        raise InputError("replan matches cars by identifier, and the order has none; give --id-column")
    ordered, planned = {car.id for car in instance.cars}, _identified(plan)
    by_line = [
        [car for car in plan if not instance.lines or car.line == line.name]
        for line in instance.assembly_lines
    ]
    if sum(map(len, by_line)) < len(plan):
        raise InputError("it does not say which of the order's lines each car is on", "plan")
    if built > max(map(len, by_line)):
        raise InputError(f"{built} cars are built, but the plan has only {max(map(len, by_line))}", "built")
    ids = [[car.id or "" for car in line] for line in by_line]
    day = _with_built(instance, [[car for car in line[:built] if car.id not in ordered] for line in by_line])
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
    return Day(day, [line[:built] for line in ids], held, _filled(holes, added), added, dropped)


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


def _with_built(instance: Instance, unlisted: Sequence[Sequence[PlannedCar]]) -> Instance:
    """A built car takes a type of the order that is like it, or else a new one."""
    types, cars = {each.name: each for each in instance.types}, list(instance.cars)
    alike = {
        (frozenset(each.options), frozenset(each.attributes.items())): each.name
        for each in reversed(instance.types)
    }
    for planned in (car for line in unlisted for car in line):
        name = planned.type
        if name not in types:
            if planned.car is None:
                cause = (
                    f"the built car {brief(planned.id)} has left the order, and the plan lacks its options"
                )
                raise InputError(f"{cause}; use a plan in CSV or xlsx, or keep the car in the order", "plan")
            likeness = frozenset(planned.car.options), frozenset(planned.car.attributes.items())
            name = alike.setdefault(likeness, distinct([*types, f"built {planned.id}"])[-1])
            types.setdefault(name, CarType(name, 0, planned.car.options, planned.car.attributes))
        assert name is not None
        types[name] = replace(types[name], count=types[name].count + 1)
        cars.append(Car(planned.id or "", name, planned.columns))
    lines = [
        replace(line, cars=line.cars + len(own)) for line, own in zip(instance.lines, unlisted, strict=False)
    ]
    return replace(instance, types=list(types.values()), cars=cars, lines=lines)
