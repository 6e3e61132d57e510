"""Types, single cars, and the lines that build them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from satseq.errors import located
from satseq.model import fields, limits
from satseq.model.selectors import Selector, as_selector


@dataclass(frozen=True, slots=True)
class CarType:
    """Some equal cars of the order.

    Args:
        name: What a sequence calls each of them.
        count: How many are to be built; it may be 0.
        options: The names of their options.
        attributes: Text by name, such as {"paint": "red"}, for rules to read.
        columns: Text by name that is only carried to the plan.
    """

    name: str
    count: int
    options: Sequence[str] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        fields.store(
            self,
            name=fields.name(self.name, "name"),
            count=fields.whole(self.count, "count"),
            options=fields.names(self.options, "options"),
            attributes=fields.labels(self.attributes, "attributes"),
            columns=fields.labels(self.columns, "columns"),
        )


@dataclass(frozen=True, slots=True)
class Car:
    """One named car of the order.

    Args:
        id: Its identifier, which no other car has.
        type: The name of its type.
        columns: Text by name that is only carried to the plan.
    """

    id: str
    type: str
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        fields.store(
            self,
            id=fields.name(self.id, "id"),
            type=fields.name(self.type, "type"),
            columns=fields.labels(self.columns, "columns"),
        )


@dataclass(frozen=True, slots=True)
class PastCar:
    """A car that is already on the line.

    Args:
        options: The names of its options.
        attributes: Text by name, as on a type.
    """

    options: Sequence[str] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields.store(
            self,
            options=fields.names(self.options, "options"),
            attributes=fields.labels(self.attributes, "attributes"),
        )


@dataclass(frozen=True, slots=True)
class Line:
    """One of several parallel assembly lines.

    Args:
        name: What rules and plans call it.
        cars: How many cars of the order it takes.
        history: The cars already on it, oldest first: each a `PastCar` or a list of options.
        builds: An option or selector for the only cars that it can build, or None for all.
    """

    name: str
    cars: int
    history: Sequence[PastCar] = ()
    builds: Selector | None = None

    def __post_init__(self) -> None:
        fields.store(
            self,
            name=fields.name(self.name, "name"),
            cars=fields.whole(self.cars, "cars"),
            history=past_cars(self.history),
            builds=None if self.builds is None else as_selector(self.builds, "builds"),
        )


def past_cars(history: Any) -> tuple[PastCar, ...]:
    """Validate a history, whose cars are each given as a `PastCar` or a list of options."""
    cars = []
    for index, car in enumerate(fields.listed(history, "history")):
        with located(f"history[{index}]"):
            cars.append(car if isinstance(car, PastCar) else PastCar(car))
    limits.require_within(len(cars), limits.CARS, "cars", "history")
    return tuple(cars)


def distinct(names: Iterable[str]) -> list[str]:
    """Make generated names for types or options unique, by adding a number to one that is taken or empty."""
    unique = []
    times_wanted = {"": 0}  # the empty name counts as taken
    for wanted in names:
        name = wanted
        while name in times_wanted:
            times_wanted[wanted] += 1
            name = f"{wanted} ({times_wanted[wanted]})"
        times_wanted[name] = 1
        unique.append(name)
    return unique
