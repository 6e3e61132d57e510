"""Rules on where in the sequence cars stand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from satseq.errors import InputError, brief, located
from satseq.model import fields
from satseq.model.rules.common import (
    BaseRule,
    StretchRule,
    bound_words,
    bounds,
    position,
    resolved,
    subject_words,
)
from satseq.model.selectors import Described, OfType, Selector, as_selector


@dataclass(frozen=True, slots=True)
class Ban(BaseRule):
    """No selected car stands at one of `positions`.

    Args:
        positions: The barred positions, counted from 1.
        option: The cars that the rule is about: an option's name, or a selector.
        type: In place of `option`, the name of a type.
    """

    kind: ClassVar[str] = "ban"
    positions: Sequence[int]
    option: Selector | None = None
    type: str | None = None

    def __post_init__(self) -> None:
        subject = self._subject("type")
        positions = {fields.whole(at, "positions", 1) for at in fields.listed(self.positions, "positions")}
        self._settle(positions=tuple(sorted(positions)), **subject)

    def selectors(self) -> list[Selector]:
        return [OfType(self.type or "") if self.option is None else self.option]

    def _words(self) -> str:
        places = ", ".join(map(str, self.positions[:8])) + (", ..." if len(self.positions) > 8 else "")
        return f"{self.selectors()[0]}: not at {places or 'no position'}"


@dataclass(frozen=True, slots=True)
class Quota(StretchRule):
    """`at_least` to `at_most` new cars are selected: in all, or in each block of `every` cars.

    Args:
        option: The cars that the rule is about: an option's name, or a selector.
        each: In place of `option`, an attribute: one such rule for each of its values.
        at_most: The most selected cars, or None.
        at_least: The fewest, or None. It does not hold for a shorter last block.
        every: The size of a block, or None for one block of all cars.
    """

    kind: ClassVar[str] = "quota"
    option: Selector | None = None
    each: str | None = field(default=None, kw_only=True)
    at_most: int | None = field(default=None, kw_only=True)
    at_least: int | None = field(default=None, kw_only=True)
    every: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        every = None if self.every is None else fields.whole(self.every, "every", 1)
        self._settle(**self._subject("each"), **bounds(self.at_least, self.at_most), every=every)

    def _words(self) -> str:
        where = "in all" if self.every is None else f"in each block of {self.every} cars"
        return f"{subject_words(self.option, self.each)}: {bound_words(self.at_least, self.at_most)} {where}"


@dataclass(frozen=True, slots=True)
class PerType:
    """A bound of `Place` that each type gives for itself.

    Args:
        attribute: The attribute that holds the position. A type without it, or with it empty, is free.
    """

    attribute: str

    def __post_init__(self) -> None:
        fields.settle(self, attribute=fields.name(self.attribute, "attribute"))

    def __str__(self) -> str:
        return f"its {self.attribute}"


def _place_bound(value: Any, place: str) -> int | PerType | None:
    if value is None or isinstance(value, PerType):
        return value
    if not isinstance(value, Mapping):
        return position(value, place)
    with located(place):
        if set(value) != {"attribute"}:
            raise InputError(f'expected a position or {{"attribute": NAME}}, found {brief(value)}')
        return PerType(value["attribute"])


@dataclass(frozen=True, slots=True)
class Place(BaseRule):
    """Each selected car stands at a position from `earliest` to `latest`.

    Args:
        option: An option's name or a selector. None selects every car.
        earliest: A position from 1, or back from -1 for the last car; a `PerType`; or None.
        latest: The same, for the last position allowed.
    """

    kind: ClassVar[str] = "place"
    option: Selector | None = None
    earliest: int | PerType | None = field(default=None, kw_only=True)
    latest: int | PerType | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        first, last = _place_bound(self.earliest, "earliest"), _place_bound(self.latest, "latest")
        if first is None and last is None:
            raise InputError("needs earliest, latest or both")
        if isinstance(first, int) and isinstance(last, int) and first * last > 0 and first > last:
            raise InputError(f"earliest {first} is after latest {last}")
        option = None if self.option is None else as_selector(self.option)
        self._settle(option=option, earliest=first, latest=last)

    def attribute_names(self) -> Sequence[str]:
        own = (bound.attribute for bound in (self.earliest, self.latest) if isinstance(bound, PerType))
        return [*BaseRule.attribute_names(self), *own]

    def positions_of(self, car: Described, length: int) -> tuple[int | None, int | None]:
        """The car's earliest and latest position from 1, on a line of this length. None is no limit."""

        def own(bound: int | PerType | None) -> int | None:
            if isinstance(bound, PerType):
                bound = int(car.attributes.get(bound.attribute) or 0) or None
            return None if bound is None else resolved(bound, length)

        return own(self.earliest), own(self.latest)

    def _words(self) -> str:
        sides = (("no earlier than", self.earliest), ("no later than", self.latest))
        words = (
            f"{side} {'position ' * isinstance(bound, int)}{bound}"
            for side, bound in sides
            if bound is not None
        )
        return f"{self.option or 'each car'}: {' and '.join(words)}"


@dataclass(frozen=True, slots=True)
class Before(StretchRule):
    """All new `option` cars stand before all new `then` cars.

    Args:
        option: The cars that go first: an option's name, or a selector.
        then: The cars that go after them. A car that both select counts as `option`.
    """

    kind: ClassVar[str] = "before"
    selector_fields: ClassVar[tuple[str, ...]] = ("option", "then")
    option: Selector
    then: Selector

    def __post_init__(self) -> None:
        self._settle(option=as_selector(self.option), then=as_selector(self.then, "then"))

    def _words(self) -> str:
        return f"{self.option}: all before {self.then}"


@dataclass(frozen=True, slots=True)
class Spread(BaseRule):
    """The count of selected cars so far stays near its even share, rounded either way.

    Args:
        option: The cars that the rule is about: an option's name, or a selector.
        within: How many cars the count may be off.
        each: In place of `option`, an attribute: one such rule for each of its values.
    """

    kind: ClassVar[str] = "spread"
    option: Selector | None = None
    within: int = 0
    each: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        self._settle(**self._subject("each"), within=fields.whole(self.within, "within"))

    def _words(self) -> str:
        within = f", within {self.within}" * (self.within > 0)
        return f"{subject_words(self.option, self.each)}: spread evenly{within}"
