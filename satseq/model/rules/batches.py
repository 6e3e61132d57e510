"""Rules on batches of equal cars, such as those of one colour."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from satseq.errors import InputError
from satseq.model import fields, limits
from satseq.model.rules.common import StretchRule, bound_words, bounds
from satseq.model.selectors import Selector


@dataclass(frozen=True, slots=True)
class Change(StretchRule):
    """Every car has the `attribute` of the car before it.

    Args:
        attribute: The attribute whose changes cost, such as the paint.
        costs: A change counts `costs[old][new]`, or 1 if that is not given. A cost of 0 allows it.
    """

    kind: ClassVar[str] = "change"
    selector_fields: ClassVar[tuple[str, ...]] = ()
    attribute: str
    costs: Mapping[str, Mapping[str, int]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        costs: dict[str, dict[str, int]] = {}
        for key, row in fields.mapping(self.costs, "costs").items():
            old = fields.label(key, "costs")
            for new, cost in fields.mapping(row, f"costs.{old}").items():
                new, place = fields.label(new, f"costs.{old}"), f"costs.{old}.{new}"
                costs.setdefault(old, {})[new] = fields.whole(cost, place, 0, limits.WEIGHT)
                if new == old and cost:
                    raise InputError("keeping a value is no change, so it cannot cost anything", place)
        self._settle(attribute=fields.name(self.attribute, "attribute"), costs=costs)

    def _words(self) -> str:
        return f"{self.attribute}: no change"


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
        self._settle(**self._subject("attribute"), **bounds(self.at_least, self.at_most))

    def _words(self) -> str:
        lengths = bound_words(self.at_least, self.at_most)
        return f"{self.attribute or self.option}: runs of {lengths}" + ", the last one too" * self.closed
