"""Rules on the work that cars bring, which may have decimals.

A rule keeps its numbers as the user wrote them. Everything that computes with them takes them in whole
steps, from `in_steps` and `load_of`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, final

from satseq.errors import InputError
from satseq.model import fields, limits, timing
from satseq.model.rules.common import StretchRule, bound_words, ordered_bounds
from satseq.model.rules.loosening import (
    Extent,
    Loosening,
    NewFields,
)
from satseq.model.selectors import Described


@dataclass(frozen=True, slots=True)
class LoadRule(StretchRule):
    """A rule on the load that each car brings.

    A car's load is the sum of its options' `weights`, or the number in its attribute `load`.
    """

    each: ClassVar[None] = None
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

    def _own_attributes(self) -> Sequence[str | None]:
        return [self.load]

    def _load_range(self, extent: Extent) -> tuple[int, int]:
        """The lightest and the heaviest load in steps, where 0 counts as one of the loads."""
        loads = [0, *map(self.load_of, extent.cars)]
        return min(loads), max(loads)

    def _settle_loads(self) -> None:
        """Validate and store `step`, and either `weights` or `load`."""
        if (self.weights is None) == (self.load is None):
            raise InputError("needs either weights or load")
        if (step := fields.number(self.step, "step")) <= 0:
            raise InputError(f"must be above 0, found {step}", "step")
        fields.store(self, step=step)
        if self.weights is None:
            fields.store(self, load=fields.name(self.load, "load"))
            return
        weights = {
            fields.name(option, "weights"): self._multiple(weight, f"weights.{option}", limits.WEIGHT)
            for option, weight in fields.mapping(self.weights, "weights").items()
        }
        fields.store(self, weights=weights)

    def _multiple(self, value: Any, place: str, most: int = limits.NUMBER) -> float:
        """Validate a number that must be a multiple of the step, and at most `most` steps."""
        number = fields.number(value, place)
        fields.whole(fields.steps(number, self.step, place), place, None, most)
        return number

    def _load_words(self, limit: str) -> str:
        """The rule in words, given the words for its limit."""
        terms = [f"{weight}*{option}" for option, weight in (self.weights or {}).items()]
        load = self.load or " + ".join(terms) or "0"
        if self.step == 1:
            return f"{load}: {limit}"
        return f"{load}: {limit}, in steps of {self.step}"


@final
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
        least = None if self.at_least is None else self.in_steps(self.at_least)
        most = None if self.at_most is None else self.in_steps(self.at_most)
        return least, most

    def _own_version(self) -> int:
        if self.step != 1:
            return 3
        return 1 if self.load is None else 2

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        least, most = self.bounds
        lightest, heaviest = self._load_range(extent)
        if most is not None:
            highest_sum = self.window * heaviest
            yield NewFields(highest_sum - most, lambda by: {"at_most": self.in_units(most + by)})
        if least is not None:
            lowest_sum = self.window * lightest
            yield NewFields(least - lowest_sum, lambda by: {"at_least": self.in_units(least - by)})
        yield from self._shorter_stretches(extent)

    def _words(self) -> str:
        return self._load_words(f"{bound_words(self.at_least, self.at_most)} in any {self.window} cars")


@final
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
        cycle = self._multiple(self.cycle, "cycle")
        length = self._multiple(self.length, "length")
        if cycle <= 0:
            raise InputError(f"must be above 0, found {cycle}", "cycle")
        if length < cycle:
            raise InputError(f"length {length} is below cycle {cycle}: a car stays for a cycle or longer")
        self._settle(cycle=cycle, length=length)

    def _own_version(self) -> int:
        return 3

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        cycle, length = Timing.of(self)
        _, heaviest = self._load_range(extent)

        def slower(by: int) -> dict[str, float]:
            # A car stays for a cycle or longer.
            return {"cycle": self.in_units(cycle + by), "length": self.in_units(max(cycle + by, length))}

        yield NewFields(heaviest - cycle, slower)
        # At this length, even a line of nothing but the heaviest cars has no overload.
        length_for_any_sequence = extent.with_history * (heaviest - cycle) + cycle
        yield NewFields(length_for_any_sequence - length, lambda by: {"length": self.in_units(length + by)})
        yield from self._shorter_stretches(extent)

    def _words(self) -> str:
        return self._load_words(f"no overload with a car every {self.cycle} that stays for {self.length}")


class Timing(NamedTuple):
    """A station's times in steps, and what follows from them. The judges work that out for themselves."""

    cycle: int
    length: int

    @classmethod
    def of(cls, rule: Station) -> "Timing":
        return cls(rule.in_steps(rule.cycle), rule.in_steps(rule.length))

    @property
    def slack(self) -> int:
        """The furthest that the team can be behind."""
        return self.length - self.cycle

    def unaided(self, behind: int, work: int) -> int:
        """How far behind one more car leaves a team with no helper. What exceeds `slack` is the overload."""
        return self.behind_after(behind, work) + timing.overload(behind, work, self.length)

    def behind_after(self, behind: int, work: int) -> int:
        """How far behind the team is after one more car, once a helper has done the overload."""
        return timing.behind_after(behind, work, self.cycle, self.length)

    def capacity(self, cars: int) -> int:
        """The most work that a team that begins 0 behind can do on this many consecutive cars."""
        return timing.greatest_work(cars, 0, self.cycle, self.length) if cars else 0
