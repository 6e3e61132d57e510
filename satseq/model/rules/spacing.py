"""Rules on how near cars stand to each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, final

from satseq.errors import InputError
from satseq.model import fields
from satseq.model.rules.common import (
    StretchRule,
    bound_words,
    bounds,
    selector_version,
    subject,
    subject_words,
)
from satseq.model.rules.loosening import (
    Extent,
    Loosening,
    decreased,
    easier_span,
    raised,
    wider_bounds,
)
from satseq.model.selectors import Selector, as_selector


@final
@dataclass(frozen=True, slots=True)
class Gap(StretchRule):
    """Between two consecutive selected cars stand `min` to `max` others.

    Args:
        option: The cars that the rule is about: an option's name, or a selector.
        min: The fewest cars between two selected ones.
        max: The most, or None for no limit.
        each: In place of `option`, an attribute: one such rule for each of its values.
    """

    kind: ClassVar[str] = "gap"
    option: Selector | None = None
    min: int = 0
    max: int | None = None
    each: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        most = None if self.max is None else fields.whole(self.max, "max")
        self._settle(**subject(self.option, "each", self.each), min=fields.whole(self.min, "min"), max=most)
        if most is not None and self.min > most:
            raise InputError(f"min {self.min} is above max {most}")

    def _own_attributes(self) -> Sequence[str | None]:
        return [self.each]

    def _own_version(self) -> int:
        return 2 if self.each else selector_version(self.option)

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        yield decreased("min", self.min, down_to=0)
        if self.max is not None:
            yield raised("max", self.max, up_to=extent.with_history)
        yield from self._shorter_stretches(extent)

    def _words(self) -> str:
        span = f"at least {self.min}" if self.max is None else f"{self.min} to {self.max}"
        return f"{subject_words(self.option, self.each)}: gaps of {span}"


@final
@dataclass(frozen=True, slots=True)
class Ratio(StretchRule):
    """Every `window` consecutive cars hold `at_least` to `at_most` selected ones.

    Args:
        option: The cars that the rule is about: an option's name, or a selector.
        shrink: Whether `at_most` also holds in the shorter windows at the sequence's end.
        window: The number of consecutive cars.
        at_most: The most selected cars among them, or None.
        at_least: The fewest, or None.
        each: In place of `option`, an attribute: one such rule for each of its values.
    """

    kind: ClassVar[str] = "ratio"
    option: Selector | None = None
    shrink: bool = False
    window: int = field(kw_only=True)
    at_most: int | None = field(default=None, kw_only=True)
    at_least: int | None = field(default=None, kw_only=True)
    each: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        fields.flag(self.shrink, "shrink")
        self._settle(
            **subject(self.option, "each", self.each),
            **bounds(self.at_least, self.at_most),
            window=fields.whole(self.window, "window", 1),
        )

    @property
    def bounds(self) -> tuple[int | None, int | None]:
        """`at_least` and `at_most`, as `Window` gives them."""
        return self.at_least, self.at_most

    def _own_attributes(self) -> Sequence[str | None]:
        return [self.each]

    def _own_version(self) -> int:
        return 2 if self.each else selector_version(self.option)

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        yield from wider_bounds(self.at_least, self.at_most, self.window)
        yield from easier_span("window", self.window, self.at_least, self.at_most, extent)
        yield from self._shorter_stretches(extent)

    def _words(self) -> str:
        limit = bound_words(self.at_least, self.at_most)
        return f"{subject_words(self.option, self.each)}: {limit} in any {self.window} cars"


@final
@dataclass(frozen=True, slots=True)
class Follow(StretchRule):
    """No `never` car stands 1 to `within` places after an `option` car.

    Args:
        option: The cars that come first: an option's name, or a selector.
        never: The cars that must not follow them.
        within: How many places after an `option` car are barred.
    """

    kind: ClassVar[str] = "follow"
    each: ClassVar[None] = None
    selector_fields: ClassVar[tuple[str, ...]] = ("option", "never")
    option: Selector
    never: Selector
    within: int = 1

    def __post_init__(self) -> None:
        self._settle(
            option=as_selector(self.option),
            never=as_selector(self.never, "never"),
            within=fields.whole(self.within, "within", 1),
        )

    def _own_attributes(self) -> Sequence[str | None]:
        return []

    def _own_version(self) -> int:
        return 2

    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        yield decreased("within", self.within, down_to=1)
        yield from self._shorter_stretches(extent)

    def _words(self) -> str:
        within = f" within {self.within} cars" if self.within > 1 else ""
        return f"{self.option}: never followed by {self.never}{within}"
