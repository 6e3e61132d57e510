"""An order of cars with its rules."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from satseq.errors import InputError, brief, located, unknown
from satseq.model import fields, limits
from satseq.model.rules import Ban, Change, Gap, Rule, Run

Ends = Literal["free", "bounded"]


@dataclass(frozen=True, slots=True)
class CarType:
    """`count` equal cars. Rules read `options` and `attributes`; `columns` is text carried to the plan."""

    name: str
    count: int
    options: Sequence[str] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        fields.settle(
            self,
            name=fields.name(self.name, "name"),
            count=fields.whole(self.count, "count"),
            options=fields.names(self.options, "options"),
            attributes=fields.labels(self.attributes, "attributes"),
            columns=fields.labels(self.columns, "columns"),
        )


@dataclass(frozen=True, slots=True)
class Car:
    """One named car of the order. `columns` is text carried to the plan."""

    id: str
    type: str
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        fields.settle(
            self,
            id=fields.name(self.id, "id"),
            type=fields.name(self.type, "type"),
            columns=fields.labels(self.columns, "columns"),
        )


@dataclass(frozen=True, slots=True)
class PastCar:
    """A car that is already on the line."""

    options: Sequence[str] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields.settle(
            self,
            options=fields.names(self.options, "options"),
            attributes=fields.labels(self.attributes, "attributes"),
        )


@dataclass(frozen=True, repr=False)
class Instance:
    """The cars to build and the rules that their order must keep.

    `history` takes a `PastCar` or a list of options per car, oldest first. `cars`, when given, names every
    car of the order.
    """

    options: Sequence[str]
    types: Sequence[CarType]
    rules: Sequence[Rule] = ()
    ends: Ends = "free"
    history: Sequence[PastCar] = ()
    cars: Sequence[Car] = ()

    def __post_init__(self) -> None:
        fields.settle(
            self,
            options=tuple(fields.name(name, "options") for name in fields.listed(self.options, "options")),
            types=_all_of(self.types, CarType, "types"),
            rules=_all_of(self.rules, Rule, "rules"),
            history=_past_cars(self.history),
            cars=_all_of(self.cars, Car, "cars"),
        )
        if self.ends not in ("free", "bounded"):
            raise InputError(f'expected "free" or "bounded", found {brief(self.ends)}', "ends")
        limits.require_within(self.length, limits.CARS, "cars", "types")
        limits.require_within(len(self.history), limits.CARS, "cars", "history")
        limits.require_within(len(self.types), limits.TYPES, "types", "types")
        limits.require_within(len(self.options), limits.OPTIONS, "options", "options")
        limits.require_within(len(self.rules), limits.RULES, "rules", "rules")
        _require_distinct(self.options, "options", "option")
        _require_distinct([car_type.name for car_type in self.types], "types", "type name")
        self._require_known_options()
        self._require_known_subjects()
        self._require_matching_cars()

    @classmethod
    def from_bits(
        cls,
        vectors: Iterable[Iterable[int]],
        counts: Iterable[int],
        bounds: Iterable[tuple[int, int | None]],
        *,
        ends: Ends = "free",
    ) -> "Instance":
        """The paper's form: bit vectors, their quantities, and (min, max) zeros between ones per component.

        Types are named "0", "1", ... and options "o1", "o2", ...; a max of None is no limit.
        """
        rows, quantities = fields.listed(vectors, "vectors"), fields.listed(counts, "counts")
        if len(rows) != len(quantities):
            raise InputError(f"{len(rows)} vectors but {len(quantities)} counts")
        rules = []
        for index, pair in enumerate(fields.listed(bounds, "bounds")):
            with located(f"bounds[{index}]"):
                if len(fields.listed(pair, "")) != 2:
                    raise InputError(f"expected (min, max), found {brief(pair)}")
                rules.append(Gap(f"o{index + 1}", *pair))
        options = [str(rule.option) for rule in rules]
        types = []
        for index, (row, count) in enumerate(zip(rows, quantities, strict=True)):
            with located(f"vectors[{index}]"):
                bits = fields.listed(row, "")
                if len(bits) != len(options) or any(bit not in (0, 1) for bit in bits):
                    raise InputError(f"expected {len(options)} bits of 0 or 1, found {brief(bits)}")
                types.append(CarType(str(index), count, [options[j] for j, bit in enumerate(bits) if bit]))
        return cls(options, types, rules, ends)

    @cached_property
    def length(self) -> int:
        """The number of cars to build."""
        return sum(car_type.count for car_type in self.types)

    @cached_property
    def type_named(self) -> Mapping[str, CarType]:
        return {car_type.name: car_type for car_type in self.types}

    @cached_property
    def priorities(self) -> tuple[int, ...]:
        """The priority of each cost level, most important first."""
        return tuple(sorted({rule.priority for rule in self.rules})) or (1,)

    def car_ids(self, sequence: Sequence[str]) -> list[str] | None:
        """Identifiers for a sequence of type names: cars of one type keep their order. None if unnamed."""
        if not self.cars:
            return None
        waiting: dict[str, list[str]] = {}
        for car in reversed(self.cars):
            waiting.setdefault(car.type, []).append(car.id)
        return [waiting[name].pop() for name in sequence]

    def __repr__(self) -> str:
        sizes = f"{self.length} cars, {len(self.types)} types, {len(self.options)} options"
        return f"<Instance: {sizes}, {len(self.rules)} rules>"

    def _require_known_options(self) -> None:
        known = set(self.options)
        uses = (
            ("types", (car_type.options for car_type in self.types)),
            ("history", (car.options for car in self.history)),
            ("rules", (rule.option_names() for rule in self.rules)),
        )
        for place, users in uses:
            for index, names in enumerate(users):
                if not known.issuperset(names):
                    stranger = next(name for name in names if name not in known)
                    raise InputError(unknown("option", stranger, self.options), f"{place}[{index}]")

    def _require_known_subjects(self) -> None:
        for index, rule in enumerate(self.rules):
            if isinstance(rule, Ban) and rule.type is not None and rule.type not in self.type_named:
                raise InputError(unknown("type", rule.type, self.type_named), f"rules[{index}]")
            if isinstance(rule, Change | Run):
                for car_type in self.types:
                    if rule.attribute not in car_type.attributes:
                        cause = f"type {brief(car_type.name)} has no attribute {brief(rule.attribute)}"
                        raise InputError(cause, f"rules[{index}]")

    def _require_matching_cars(self) -> None:
        if not self.cars:
            return
        _require_distinct([car.id for car in self.cars], "cars", "car id")
        for index, car in enumerate(self.cars):
            if car.type not in self.type_named:
                raise InputError(unknown("type", car.type, self.type_named), f"cars[{index}]")
        named = Counter(car.type for car in self.cars)
        for car_type in self.types:
            if named[car_type.name] != car_type.count:
                counts = f"has count {car_type.count}, but {named[car_type.name]} cars are listed"
                raise InputError(f"type {brief(car_type.name)} {counts}", "cars")


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, such as satseq.load gives, found {brief(value)}")


def _all_of(values: Any, kind: Any, place: str) -> tuple[Any, ...]:
    items = fields.listed(values, place)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            expected = getattr(kind, "__name__", "rule")
            raise InputError(f"expected a {expected}, found {brief(item)}", f"{place}[{index}]")
    return items


def _past_cars(history: Any) -> tuple[PastCar, ...]:
    cars = []
    for index, car in enumerate(fields.listed(history, "history")):
        with located(f"history[{index}]"):
            cars.append(car if isinstance(car, PastCar) else PastCar(car))
    return tuple(cars)


def _require_distinct(names: Sequence[str], place: str, what: str) -> None:
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(f"the {what} {brief(name)} is given twice", f"{place}[{index}]")
        seen.add(name)
