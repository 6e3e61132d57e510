"""What a rule is lowered against: the order's types, and one stretch of one line."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from satseq.lowering.forms import Fixed, Form, Setting
from satseq.model.instance import Instance, PastCar
from satseq.model.selectors import AllOf, AnyOf, Described, HasValue, Not, OfType, Selector


class Selection:
    """Finds the selected ones among some types or cars, in time that grows with their number."""

    def __init__(self, cars: Sequence[Described]) -> None:
        self._cars = cars
        self._with: dict[str, list[int]] = defaultdict(list)
        for index, car in enumerate(cars):
            for option in car.options:
                self._with[option].append(index)

    @cached_property
    def _valued(self) -> dict[tuple[str, str], list[int]]:
        valued = defaultdict(list)
        for index, car in enumerate(self._cars):
            for pair in car.attributes.items():
                valued[pair].append(index)
        return valued

    @cached_property
    def _named(self) -> dict[str | None, list[int]]:
        return {getattr(car, "name", None): [index] for index, car in enumerate(self._cars)}

    def __call__(self, selector: Selector) -> list[int]:
        """Their indices, in order."""
        match selector:
            case str():
                return self._with.get(selector, [])
            case HasValue():
                return sorted(
                    at
                    for value in selector.values
                    for at in self._valued.get((selector.attribute, value), ())
                )
            case OfType():
                return self._named.get(selector.name, [])
            case AnyOf():
                return sorted(set().union(*map(self, selector.names)))
            case AllOf() | Not():
                parts = selector.names if isinstance(selector, AllOf) else [selector]
                found = [set(self(part)) for part in parts if not isinstance(part, Not)]
                kept = set.intersection(*found) if found else set(range(len(self._cars)))
                return sorted(
                    kept.difference(*(self(part.selector) for part in parts if isinstance(part, Not)))
                )


class OrderedTypes:
    """The types that have cars. Until classes are merged, a type's index is its class."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.types = [car_type for car_type in instance.types if car_type.count]
        self.counts = [car_type.count for car_type in self.types]
        self.members = Selection(self.types)

    def total(self, members: Collection[int]) -> int:
        return sum(map(self.counts.__getitem__, members))

    def others(self, members: Collection[int]) -> list[int]:
        return sorted(set(range(len(self.types))).difference(members))


@dataclass(slots=True)
class Scope:
    """`whole` says that the stretch holds every car. `past` selects among the history that it sees.

    `cyclic` says that the rule sees a ring, which is then whole and has no history.
    """

    order: OrderedTypes
    size: int
    whole: bool
    history: Sequence[PastCar]
    past: Selection
    setting: Setting
    counted: bool
    cyclic: bool

    def recent(self, selector: Selector, cars: int) -> list[int]:
        """1 for each selected car among the history's last `cars`, else 0."""
        first = max(0, len(self.history) - cars)
        flags = [0] * (len(self.history) - first)
        for index in reversed(self.past(selector)):
            if index < first:
                break
            flags[index - first] = 1
        return flags

    def fixed(self, amount: int) -> Iterator[Form]:
        if amount > 0:
            yield Fixed(amount, **self.setting)

    def each_off_by(self, amount: int, violations: int) -> Iterator[Form]:
        """So many violations of the same size, which no sequence avoids."""
        return self.fixed((min(amount, 1) if self.counted else amount) * violations)

    def times(self, factor: int) -> Setting:
        """The setting of a form whose violations weigh `factor` times as much."""
        return self.setting | {"penalty": self.setting["penalty"] * factor}
