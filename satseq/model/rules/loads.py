"""Rules on the work that cars bring, which may have decimals.

A rule keeps its numbers as the user wrote them. Everything that computes with them takes them in whole
steps, from `in_steps` and `load_of`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from satseq.errors import InputError
from satseq.model import fields, limits
from satseq.model.rules.common import StretchRule, bound_words, ordered_bounds
from satseq.model.selectors import Described


@dataclass(frozen=True, slots=True)
class LoadRule(StretchRule):
    """A car's load is the sum of its options' `weights`, or the number in its attribute `load`."""

    selector_fields: ClassVar[tuple[str, ...]] = ()
    weights: Mapping[str, float] | None = field(default=None, hash=False)
    load: str | None = field(default=None, kw_only=True)
    step: float = field(default=1, kw_only=True)

    def in_steps(self, number: float | str) -> int:
        """One of the rule's numbers, or the text of a load, as a whole number of steps."""
        return fields.steps(number, self.step)

    def in_units(self, steps: int) -> float:
        """A number of steps in the unit that the rule is written in. It prints with no stray digits."""
        return fields.times(steps, self.step)

    def load_of(self, car: Described) -> int:
        """The car's load in steps. A car of the history may have none."""
        if self.weights is None:
            return self.in_steps(car.attributes.get(self.load or "") or 0)
        return sum(self.in_steps(self.weights[option]) for option in car.options if option in self.weights)

    def option_names(self) -> Sequence[str]:
        return tuple(self.weights or ())

    def _settle_loads(self) -> None:
        if (self.weights is None) == (self.load is None):
            raise InputError("needs either weights or load")
        if (step := fields.number(self.step, "step")) <= 0:
            raise InputError(f"must be above 0, found {step}", "step")
        fields.settle(self, step=step)
        if self.weights is None:
            fields.settle(self, load=fields.name(self.load, "load"))
            return
        weights = {
            fields.name(option, "weights"): self._multiple(weight, f"weights.{option}", limits.WEIGHT)
            for option, weight in fields.mapping(self.weights, "weights").items()
        }
        fields.settle(self, weights=weights)

    def _multiple(self, value: Any, place: str, most: int = limits.NUMBER) -> float:
        number = fields.number(value, place)
        fields.whole(fields.steps(number, self.step, place), place, None, most)
        return number

    def _load_words(self, limit: str) -> str:
        terms = " + ".join(f"{weight}*{option}" for option, weight in (self.weights or {}).items())
        return f"{self.load or terms or 0}: {limit}" + f", in steps of {self.step}" * (self.step != 1)


@dataclass(frozen=True, slots=True)
class Window(LoadRule):
    """In every `window` consecutive cars, the loads sum to `at_least` to `at_most`.

    Args:
        weights: Each option's load, which may be negative. A car's load is the sum for its options.
        load: In place of `weights`, the attribute that holds each car's load.
        window: The number of consecutive cars.
        at_most: The highest sum, or None.
        at_least: The lowest sum, or None.
        step: Loads and limits are multiples of it, and violations are counted in it.
    """

    kind: ClassVar[str] = "window"
    window: int = field(kw_only=True)
    at_most: float | None = field(default=None, kw_only=True)
    at_least: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._settle_loads()
        at_most = None if self.at_most is None else self._multiple(self.at_most, "at_most")
        at_least = None if self.at_least is None else self._multiple(self.at_least, "at_least")
        self._settle(**ordered_bounds(at_least, at_most), window=fields.whole(self.window, "window", 1))

    @property
    def bounds(self) -> tuple[int | None, int | None]:
        """`at_least` and `at_most`, in steps."""
        least, most = self.at_least, self.at_most
        return None if least is None else self.in_steps(least), None if most is None else self.in_steps(most)

    def _words(self) -> str:
        return self._load_words(f"{bound_words(self.at_least, self.at_most)} in any {self.window} cars")


@dataclass(frozen=True, slots=True)
class Station(LoadRule):
    """A team finishes each car before it leaves the station. What it cannot finish is the overload.

    The team begins 0 behind. For each car, done = behind + work, the overload is max(0, done - length),
    and the team is then max(0, min(done, length) - cycle) behind.

    Args:
        weights: Each option's work. A car's work is the sum for its options, and is not negative.
        load: In place of `weights`, the attribute that holds each car's work.
        cycle: The time from one car's arrival to the next.
        length: The time that a car stays in the station, at least `cycle`.
        step: Work and times are multiples of it, and the overload is counted in it.
    """

    kind: ClassVar[str] = "station"
    cycle: float = field(kw_only=True)
    length: float = field(kw_only=True)

    def __post_init__(self) -> None:
        self._settle_loads()
        cycle, length = self._multiple(self.cycle, "cycle"), self._multiple(self.length, "length")
        if cycle <= 0:
            raise InputError(f"must be above 0, found {cycle}", "cycle")
        if length < cycle:
            raise InputError(f"length {length} is below cycle {cycle}: a car stays for a cycle or longer")
        self._settle(cycle=cycle, length=length)

    def _words(self) -> str:
        return self._load_words(f"no overload with a car every {self.cycle} that stays for {self.length}")
