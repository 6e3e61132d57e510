"""What a rule is lowered against: the order's types, and one stretch of one line."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import assert_never

from satseq.lowering.forms import Fixed, Form, Setting
from satseq.model.instance import Instance, PastCar
from satseq.model.selectors import AllOf, AnyOf, Described, HasValue, Not, OfType, Selector


class Selection:
    """Finds the selected ones among some types or cars, in time that grows with their number."""

    def __init__(self, cars: Sequence[Described]) -> None:
        self._cars = cars
        self._with_option: dict[str, list[int]] = defaultdict(list)
        for index, car in enumerate(cars):
            for option in car.options:
                self._with_option[option].append(index)

    @cached_property
    def _with_value(self) -> dict[tuple[str, str], list[int]]:
        with_value = defaultdict(list)
        for index, car in enumerate(self._cars):
            for pair in car.attributes.items():
                with_value[pair].append(index)
        return with_value

    @cached_property
    def _named(self) -> dict[str | None, list[int]]:
        return {getattr(car, "name", None): [index] for index, car in enumerate(self._cars)}

    def __call__(self, selector: Selector) -> list[int]:
        """The indices of the selected ones, in order."""
        match selector:
            case str():
                return self._with_option.get(selector, [])
            case HasValue():
                indices = []
                for value in selector.values:
                    indices += self._with_value.get((selector.attribute, value), [])
                return sorted(indices)
            case OfType():
                return self._named.get(selector.name, [])
            case AnyOf():
                return sorted(set().union(*map(self, selector.names)))
            case AllOf():
                return self._selected_by_all(selector.names)
            case Not():
                return self._selected_by_all([selector])
            case _:
                assert_never(selector)

    def _selected_by_all(self, selectors: Sequence[Selector]) -> list[int]:
        """The indices that every selector selects. A negation is subtracted, to spare listing its cars."""
        wanted = [set(self(part)) for part in selectors if not isinstance(part, Not)]
        barred = [self(part.selector) for part in selectors if isinstance(part, Not)]
        indices = set.intersection(*wanted) if wanted else set(range(len(self._cars)))
        return sorted(indices.difference(*barred))


class OrderedTypes:
    """The types that have cars. Until classes are merged, a type's index is its class."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.types = [car_type for car_type in instance.types if car_type.count]
        self.counts = [car_type.count for car_type in self.types]
        self.members = Selection(self.types)

    def total(self, members: Collection[int]) -> int:
        """The number of cars of these classes."""
        return sum([self.counts[car_class] for car_class in members])

    def load(self, loads: Mapping[int, int]) -> int:
        """The load of the whole order, given that of one car of each class."""
        return sum([self.counts[car_class] * load for car_class, load in loads.items()])

    def others(self, members: Collection[int]) -> list[int]:
        """The classes that are not among these, in order."""
        return sorted(set(range(len(self.types))).difference(members))


@dataclass(slots=True)
class Scope:
    """One stretch of `size` places on which a rule holds, with all that lowering the rule there needs.

    `whole` says that the stretch holds every car. `past` selects among the history that it sees. `cyclic`
    says that the rule sees a ring, which is then whole and has no history.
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

    def measured(self, amount: int) -> int:
        """What a violation of this size counts under the rule's measure."""
        return min(amount, 1) if self.counted else amount

    def fixed(self, amount: int) -> Iterator[Form]:
        """The form of so many violations that no sequence avoids, if there are any."""
        if amount > 0:
            yield Fixed(amount, **self.setting)

    def each_off_by(self, amount: int, violations: int) -> Iterator[Form]:
        """The form of so many violations of the same size, which no sequence avoids."""
        return self.fixed(self.measured(amount) * violations)

    def times(self, factor: int) -> Setting:
        """The setting of a form whose violations weigh `factor` times as much."""
        return self.setting | {"penalty": self.setting["penalty"] * factor}
