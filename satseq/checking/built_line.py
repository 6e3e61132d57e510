"""The cars of one line as the rules' definitions ask for them: by selector, and within a stretch.

Positions count a line's new cars from 1, so its history stands at 0, -1, ...
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, assert_never

from satseq.model.cars import CarType, PastCar
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector


class BuiltLine:
    """A line's history and new cars, indexed so that a selector finds its cars without reading the others.

    `cars` begins at the position `start`. `with_option` gives each option's positions, in order.
    """

    def __init__(
        self, history: Sequence[PastCar], names: Sequence[str], types: Mapping[str, CarType]
    ) -> None:
        self.start = 1 - len(history)
        self.cars: list[PastCar | CarType] = list(history)
        self.cars += [types[name] for name in names]

        self._of_type: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names, 1):
            self._of_type[name].append(position)

        # Each past car and each type, with its positions.
        self._groups: list[tuple[PastCar | CarType, list[int]]] = []
        for position, past_car in enumerate(history, self.start):
            self._groups.append((past_car, [position]))
        for name, positions in self._of_type.items():
            self._groups.append((types[name], positions))

        self.with_option: dict[str, list[int]] = defaultdict(list)
        for car, positions in self._groups:
            for option in car.options:
                self.with_option[option] += positions
        for positions in self.with_option.values():
            positions.sort()

    @cached_property
    def _with_value(self) -> Mapping[tuple[str, str], list[list[int]]]:
        """For each attribute and value, the positions of each group of cars that has it."""
        with_value = defaultdict(list)
        for car, positions in self._groups:
            for attribute_and_value in car.attributes.items():
                with_value[attribute_and_value].append(positions)
        return with_value

    def selected(self, selector: Selector) -> list[int]:
        """The positions of the selected cars, in order."""
        match selector:
            case str():
                return self.with_option.get(selector, [])
            case AnyOf():
                return sorted(set().union(*map(self.selected, selector.names)))
            case AllOf():
                return self._selected_by_all(selector.names)
            case Not():
                return self._selected_by_all([selector])
            case HasValue():
                positions = []
                for value in selector.values:
                    for group in self._with_value.get((selector.attribute, value), ()):
                        positions += group
                return sorted(positions)
            case OfType():
                return self._of_type.get(selector.name, [])
            case _:
                assert_never(selector)

    def _selected_by_all(self, selectors: Sequence[Selector]) -> list[int]:
        """The positions that every selector picks. Negations are subtracted, to avoid listing most cars."""
        wanted = [self.selected(part) for part in selectors if not isinstance(part, Not)]
        barred = [self.selected(part.selector) for part in selectors if isinstance(part, Not)]
        if wanted:
            positions = set(wanted.pop()).intersection(*wanted)
        else:
            positions = set(range(self.start, self.start + len(self.cars)))
        return sorted(positions.difference(*barred))


class Stretch(NamedTuple):
    """What a rule sees: the new cars from `first` to `end`, after any history from `start` on.

    `ends` is "free", "bounded", or "cyclic" for a ring, which starts at 1.
    """

    line: BuiltLine
    start: int
    first: int
    end: int
    ends: str

    @property
    def is_ring(self) -> bool:
        return self.ends == "cyclic"

    def selected(self, selector: Selector) -> list[int]:
        """The positions of the selected cars, those of the history included."""
        positions = self.line.selected(selector)
        return positions[bisect_left(positions, self.start) : bisect_left(positions, self.end + 1)]

    def selected_new(self, selector: Selector) -> list[int]:
        """The positions of the selected new cars."""
        positions = self.line.selected(selector)
        return positions[bisect_left(positions, self.first) : bisect_left(positions, self.end + 1)]

    def values(self, attribute: str) -> list[str | None]:
        """Each car's value of the attribute, from `start` on."""
        cars = self.line.cars[self.start - self.line.start : self.end + 1 - self.line.start]
        return [car.attributes.get(attribute) for car in cars]
