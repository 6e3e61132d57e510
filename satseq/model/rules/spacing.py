"""Rules on how near cars stand to each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from satseq.errors import InputError
from satseq.model import fields, limits
from satseq.model.rules.common import StretchRule, bound_words, bounds, subject_words
from satseq.model.selectors import Selector, as_selector


@dataclass(frozen=True, slots=True)
class Gap(StretchRule):
    """Between two consecutive selected cars stand `min` to `max` others.

    `each` names an attribute in place of `option`: one such rule for each of its values.
    """

    kind: ClassVar[str] = "gap"
    option: Selector | None = None
    min: int = 0
    max: int | None = None
    each: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        most = None if self.max is None else fields.whole(self.max, "max")
        self._settle(**self._subject("each"), min=fields.whole(self.min, "min"), max=most)
        if most is not None and self.min > most:
            raise InputError(f"min {self.min} is above max {most}")

    def _words(self) -> str:
        span = f"at least {self.min}" if self.max is None else f"{self.min} to {self.max}"
        return f"{subject_words(self.option, self.each)}: gaps of {span}"


@dataclass(frozen=True, slots=True, kw_only=True)
class _Sliding(StretchRule):
    window: int
    at_most: int | None = None
    at_least: int | None = None

    def _window_fields(self, least: int | None) -> dict[str, int | None]:
        return bounds(self.at_least, self.at_most, least) | {"window": fields.whole(self.window, "window", 1)}

    def _window_words(self) -> str:
        return f"{bound_words(self.at_least, self.at_most)} in any {self.window} cars"


@dataclass(frozen=True, slots=True)
class Ratio(_Sliding):
    """Every `window` consecutive cars hold `at_least` to `at_most` selected ones.

    With `shrink`, `at_most` also holds in the shorter windows at the line's end.
    """

    kind: ClassVar[str] = "ratio"
    option: Selector | None = None
    shrink: bool = False
    each: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        fields.flag(self.shrink, "shrink")
        self._settle(**self._subject("each"), **self._window_fields(0))

    def _words(self) -> str:
        return f"{subject_words(self.option, self.each)}: {self._window_words()}"


@dataclass(frozen=True, slots=True)
class Window(_Sliding):
    """In every `window` consecutive cars, the options' weights sum to `at_least` to `at_most`.

    `load` names an attribute in place of `weights`: each car's load is that whole number.
    """

    kind: ClassVar[str] = "window"
    selector_fields: ClassVar[tuple[str, ...]] = ()
    weights: Mapping[str, int] | None = None
    load: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if (self.weights is None) == (self.load is None):
            raise InputError("needs either weights or load")
        if self.weights is None:
            self._settle(load=fields.name(self.load, "load"), **self._window_fields(None))
            return
        weights = {
            fields.name(option, "weights"): fields.whole(weight, f"weights.{option}", None, limits.WEIGHT)
            for option, weight in fields.mapping(self.weights, "weights").items()
        }
        self._settle(weights=weights, **self._window_fields(None))

    def option_names(self) -> Sequence[str]:
        return tuple(self.weights or ())

    def _words(self) -> str:
        terms = " + ".join(f"{weight}*{option}" for option, weight in (self.weights or {}).items())
        return f"{self.load or terms or 0}: {self._window_words()}"


@dataclass(frozen=True, slots=True)
class Follow(StretchRule):
    """No `never` car stands 1 to `within` places after an `option` car."""

    kind: ClassVar[str] = "follow"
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

    def _words(self) -> str:
        within = f" within {self.within} cars" * (self.within > 1)
        return f"{self.option}: never followed by {self.never}{within}"
