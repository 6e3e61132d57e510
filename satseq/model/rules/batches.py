"""Rules on batches of equal cars, such as those of one colour."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, final

from satseq.errors import InputError
from satseq.model import fields, limits
from satseq.model.rules.common import StretchRule, bound_words, bounds, subject
from satseq.model.rules.loosening import (
    Extent,
    Loosening,
    replaced,
    wider_bounds,
)
from satseq.model.selectors import Selector


@final
@dataclass(frozen=True, slots=True)
class Change(StretchRule):
    """Every car has the `attribute` of the car before it.

    Args:
        attribute: The attribute whose changes cost, such as the paint.
        costs: A change counts `costs[old][new]`, or 1 if that is not given. A cost of 0 allows it.
        step: Costs are multiples of it, as is 1, and violations are counted in it.
    """

    kind: ClassVar[str] = "change"
    each: ClassVar[None] = None
    selector_fields: ClassVar[tuple[str, ...]] = ()
    attribute: str
    costs: Mapping[str, Mapping[str, float]] = field(default_factory=dict, hash=False)
    step: float = field(default=1, kw_only=True)

    def __post_init__(self) -> None:
        self._settle_step()
        costs: dict[str, dict[str, float]] = {}
        valid: dict[str, float] = {}  # a large table has few different costs, so each is validated once
        for old_key, row in fields.mapping(self.costs, "costs").items():
            old = fields.label(old_key, "costs")
            for new_key, cost in fields.mapping(row, f"costs.{old}").items():
                new = fields.label(new_key, f"costs.{old}")
                place = f"costs.{old}.{new_key}"
                if (written := repr(cost)) not in valid:
                    valid[written] = self._valid_cost(cost, place)
                costs.setdefault(old, {})[new] = valid[written]
                if new == old and cost:
                    raise InputError("keeping a value is no change, so it cannot cost anything", place)
        self._settle(attribute=fields.name(self.attribute, "attribute"), costs=costs)

    def _settle_step(self) -> None:
        """Validate and store `step`. It must go into 1, which is the cost of a change that is not listed."""
        step = fields.number(self.step, "step")
        if step <= 0 or fields.times(round(1 / max(step, 1 / limits.WEIGHT)), step) != 1:
            raise InputError(f"must go into 1, as 0.5 and 0.01 do, found {step}", "step")
        fields.store(self, step=step)

    def _valid_cost(self, value: Any, place: str) -> float:
        if isinstance(value, float) and value == math.inf:
            advice = "to forbid a change, add a hard follow rule"
            raise InputError("expected a number, found inf", place, advice=advice)
        cost = fields.number(value, place)
        if cost < 0:
            raise InputError(f"must be at least 0, found {cost}", place)
        fields.whole(fields.steps(cost, self.step, place), place, 0, limits.WEIGHT)
        return cost

    def _in_steps(self, cost: float) -> int:
        """A cost as a whole number of steps."""
        return fields.steps(cost, self.step)

    def _steps_of(self, old: str, new: str) -> int:
        """What the change between two different values costs, in steps."""
        return self._in_steps(self.costs.get(old, {}).get(new, 1))

    def in_units(self, steps: int) -> float:
        """A number of steps in the unit that the costs are written in. It prints with no stray digits."""
        return fields.times(steps, self.step)

    def _own_attributes(self) -> Sequence[str | None]:
        return [self.attribute]

    def _own_version(self) -> int:
        if self.step != 1:
            return 4
        return 2 if self.costs else 1

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        return self._shorter_stretches(extent)

    def _words(self) -> str:
        return f"{self.attribute}: no change"


@final
@dataclass(frozen=True, slots=True)
class Run(StretchRule):
    """Runs of consecutive cars are `at_least` to `at_most` long.

    Args:
        attribute: A run is cars that share a value of this attribute.
        at_most: The longest run, or None.
        history: Whether a run goes on from the history. If false, it counts new cars only.
        option: In place of `attribute`: a run is cars that this option or selector selects.
        at_least: The shortest run, or None.
        closed: Whether `at_least` also holds for the run that ends the sequence or stretch.
    """

    kind: ClassVar[str] = "run"
    each: ClassVar[None] = None
    attribute: str | None = None
    at_most: int | None = None
    history: bool = True
    option: Selector | None = field(default=None, kw_only=True)
    at_least: int | None = field(default=None, kw_only=True)
    closed: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        fields.flag(self.history, "history")
        fields.flag(self.closed, "closed")
        if self.at_most is not None:
            fields.whole(self.at_most, "at_most", 1)
        self._settle(
            **subject(self.option, "attribute", self.attribute), **bounds(self.at_least, self.at_most)
        )

    def _own_attributes(self) -> Sequence[str | None]:
        return [self.attribute]

    def _own_version(self) -> int:
        if self.closed:
            return 3
        return 1 if self.option is None and self.at_least is None else 2

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        yield from wider_bounds(self.at_least, self.at_most, extent.with_history)
        yield from self._shorter_stretches(extent)
        if self.closed:
            yield replaced("closed", False)

    def _words(self) -> str:
        lengths = bound_words(self.at_least, self.at_most)
        words = f"{self.attribute or self.option}: runs of {lengths}"
        return f"{words}, the last one too" if self.closed else words
