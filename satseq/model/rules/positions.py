"""Rules on where in the sequence cars stand."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, final

from satseq.errors import InputError, brief, located
from satseq.model import fields
from satseq.model.rules.common import (
    BaseRule,
    StretchRule,
    bound_words,
    bounds,
    position,
    resolved,
    selector_version,
    subject,
    subject_words,
)
from satseq.model.rules.loosening import (
    Extent,
    Loosening,
    NewPositions,
    easier_span,
    moved,
    raised,
    replaced,
    wider_bounds,
)
from satseq.model.selectors import Described, OfType, Selector, as_selector

_POSITIONS_TRIED = 3  # how many of a ban's positions are each offered for lifting
_POSITIONS_SHOWN = 8  # how many of them the ban's words list


@final
@dataclass(frozen=True, slots=True)
class Ban(BaseRule):
    """No selected car stands at one of `positions`.

    Args:
        positions: The barred positions, counted from 1.
        option: The cars that the rule is about: an option's name, or a selector.
        type: In place of `option`, the name of a type.
    """

    kind: ClassVar[str] = "ban"
    each: ClassVar[None] = None
    positions: Sequence[int]
    option: Selector | None = None
    type: str | None = None

    def __post_init__(self) -> None:
        cars = subject(self.option, "type", self.type)
        positions = {fields.whole(at, "positions", 1) for at in fields.listed(self.positions, "positions")}
        self._settle(positions=tuple(sorted(positions)), **cars)

    def selectors(self) -> list[Selector]:
        return [OfType(self.type or "") if self.option is None else self.option]

    def _with_selectors(self, restated: Callable[[Selector], Selector]) -> "Ban":
        (old,) = self.selectors()
        new = restated(old)
        return self if new == old else replace(self, option=new, type=None)

    def _own_attributes(self) -> Sequence[str | None]:
        return []

    def _own_version(self) -> int:
        return selector_version(self.option)

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        if len(self.positions) > 1:  # to lift the only one is to remove the rule
            for lifted in self.positions[:_POSITIONS_TRIED]:
                yield replaced("positions", [at for at in self.positions if at != lifted])

    def _words(self) -> str:
        places = ", ".join(map(str, self.positions[:_POSITIONS_SHOWN]))
        if len(self.positions) > _POSITIONS_SHOWN:
            places += ", ..."
        return f"{self.selectors()[0]}: not at {places or 'no position'}"


@final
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
        self._settle(
            **subject(self.option, "each", self.each), **bounds(self.at_least, self.at_most), every=every
        )

    def _own_attributes(self) -> Sequence[str | None]:
        return [self.each]

    def _own_version(self) -> int:
        return 2

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        yield from wider_bounds(self.at_least, self.at_most, self.every or extent.with_history)
        if self.every is not None:
            yield from easier_span("every", self.every, self.at_least, self.at_most, extent)
        # A shorter stretch makes a lower bound on the whole stretch harder to meet.
        if self.every is not None or not self.at_least:
            yield from self._shorter_stretches(extent)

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
        fields.store(self, attribute=fields.name(self.attribute, "attribute"))

    def __str__(self) -> str:
        return f"its {self.attribute}"


def _place_bound(value: Any, place: str) -> int | PerType | None:
    """Validate `earliest` or `latest`, which may be a `PerType` in its JSON form."""
    if value is None or isinstance(value, PerType):
        return value
    if not isinstance(value, Mapping):
        return position(value, place)
    with located(place):
        if set(value) != {"attribute"}:
            raise InputError(f'expected a position or {{"attribute": NAME}}, found {brief(value)}')
        return PerType(value["attribute"])


@final
@dataclass(frozen=True, slots=True)
class Place(BaseRule):
    """Each selected car stands at a position from `earliest` to `latest`.

    Args:
        option: An option's name or a selector. None selects every car.
        earliest: A position from 1, or back from -1 for the last car; a `PerType`; or None.
        latest: The same, for the last position allowed.
    """

    kind: ClassVar[str] = "place"
    each: ClassVar[None] = None
    option: Selector | None = None
    earliest: int | PerType | None = field(default=None, kw_only=True)
    latest: int | PerType | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        first = _place_bound(self.earliest, "earliest")
        last = _place_bound(self.latest, "latest")
        if first is None and last is None:
            raise InputError("needs earliest, latest or both")
        if isinstance(first, int) and isinstance(last, int):
            count_from_same_end = (first > 0) == (last > 0)
            if count_from_same_end and first > last:
                raise InputError(f"earliest {first} is after latest {last}")
        option = None if self.option is None else as_selector(self.option)
        self._settle(option=option, earliest=first, latest=last)

    def positions_of(self, car: Described, length: int) -> tuple[int | None, int | None]:
        """The car's earliest and latest position from 1, on a line of this length. None is no limit."""

        def position_at(bound: int | PerType | None) -> int | None:
            if isinstance(bound, PerType):
                bound = int(car.attributes.get(bound.attribute) or 0)  # 0 for a car that gives none
            return resolved(bound, length) if bound else None

        return position_at(self.earliest), position_at(self.latest)

    def _own_attributes(self) -> Sequence[str | None]:
        return [bound.attribute for bound in (self.earliest, self.latest) if isinstance(bound, PerType)]

    def _own_version(self) -> int:
        return 2

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        if isinstance(self.earliest, PerType):
            yield NewPositions(extent.length - 1, "earliest", self.earliest.attribute, -1)
        elif self.earliest is not None:
            yield moved("earliest", self.earliest, -1, resolved(self.earliest, extent.length) - 1)
        if isinstance(self.latest, PerType):
            yield NewPositions(extent.length - 1, "latest", self.latest.attribute, 1)
        elif self.latest is not None:
            yield moved("latest", self.latest, 1, extent.length - resolved(self.latest, extent.length))

    def _words(self) -> str:
        sides = []
        for side, bound in (("no earlier than", self.earliest), ("no later than", self.latest)):
            if isinstance(bound, PerType):
                sides.append(f"{side} {bound}")
            elif bound is not None:
                sides.append(f"{side} position {bound}")
        return f"{self.option or 'each car'}: {' and '.join(sides)}"


@final
@dataclass(frozen=True, slots=True)
class Before(StretchRule):
    """All new `option` cars stand before all new `then` cars.

    Args:
        option: The cars that go first: an option's name, or a selector.
        then: The cars that go after them. A car that both select counts as `option`.
    """

    kind: ClassVar[str] = "before"
    each: ClassVar[None] = None
    selector_fields: ClassVar[tuple[str, ...]] = ("option", "then")
    option: Selector
    then: Selector

    def __post_init__(self) -> None:
        self._settle(option=as_selector(self.option), then=as_selector(self.then, "then"))

    def _own_attributes(self) -> Sequence[str | None]:
        return []

    def _own_version(self) -> int:
        return 2

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        return self._shorter_stretches(extent)

    def _words(self) -> str:
        return f"{self.option}: all before {self.then}"


@final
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
        self._settle(**subject(self.option, "each", self.each), within=fields.whole(self.within, "within"))

    def _own_attributes(self) -> Sequence[str | None]:
        return [self.each]

    def _own_version(self) -> int:
        return 2

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        yield raised("within", self.within, up_to=extent.with_history)

    def _words(self) -> str:
        within = f", within {self.within}" if self.within > 0 else ""
        return f"{subject_words(self.option, self.each)}: spread evenly{within}"
