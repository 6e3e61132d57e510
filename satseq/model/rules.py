"""The rule kinds. docs/instances.md defines what each one means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from satseq.errors import InputError, brief, unknown
from satseq.model import fields, limits


@dataclass(frozen=True, slots=True)
class _Combination:
    names: Sequence[str]
    key: ClassVar[str]

    def __post_init__(self) -> None:
        fields.settle(self, names=fields.names(self.names, f"option.{self.key}"))
        if not self.names:
            raise InputError("needs at least one option", f"option.{self.key}")


class AnyOf(_Combination):
    """Selects the cars that have at least one of these options."""

    key = "any"

    def __str__(self) -> str:
        return " or ".join(self.names)


class AllOf(_Combination):
    """Selects the cars that have all of these options."""

    key = "all"

    def __str__(self) -> str:
        return " and ".join(self.names)


Selector = str | AnyOf | AllOf


def _selector(value: Any) -> Selector:
    if isinstance(value, AnyOf | AllOf):
        return value
    if isinstance(value, str):
        return fields.name(value, "option")
    if not isinstance(value, Mapping) or len(value) != 1:
        expected = 'a name, {"any": [names]} or {"all": [names]}'
        raise InputError(f"expected {expected}, found {brief(value)}", "option")
    ((key, names),) = value.items()
    if key not in ("any", "all"):
        raise InputError(unknown("key", key, ("any", "all")), "option")
    return AnyOf(names) if key == "any" else AllOf(names)


def _selector_names(selector: Selector | None) -> Sequence[str]:
    if selector is None:
        return ()
    return (selector,) if isinstance(selector, str) else selector.names


@dataclass(frozen=True, slots=True, kw_only=True)
class _Rule:
    penalty: int = 1
    hard: bool = False
    priority: int = 1

    def _settle(self, **values: object) -> None:
        fields.settle(
            self,
            penalty=fields.whole(self.penalty, "penalty", 1, limits.WEIGHT),
            hard=fields.flag(self.hard, "hard"),
            priority=fields.whole(self.priority, "priority", None),
            **values,
        )

    def option_names(self) -> Sequence[str]:
        """The options that the rule speaks of."""
        return _selector_names(getattr(self, "option", None))


def _window_fields(rule: "Ratio | Window", least: int | None) -> dict[str, int | None]:
    at_most = None if rule.at_most is None else fields.whole(rule.at_most, "at_most", least)
    at_least = None if rule.at_least is None else fields.whole(rule.at_least, "at_least", least)
    if at_most is None and at_least is None:
        raise InputError("needs at_most, at_least or both")
    if at_most is not None and at_least is not None and at_least > at_most:
        raise InputError(f"at_least {at_least} is above at_most {at_most}")
    return {"window": fields.whole(rule.window, "window", 1), "at_most": at_most, "at_least": at_least}


def _window_words(rule: "Ratio | Window") -> str:
    sides = (("at least", rule.at_least), ("at most", rule.at_most))
    bounds = " and ".join(f"{words} {bound}" for words, bound in sides if bound is not None)
    return f"{bounds} in any {rule.window} cars"


@dataclass(frozen=True, slots=True)
class Gap(_Rule):
    """Between two consecutive selected cars stand `min` to `max` others."""

    kind: ClassVar[str] = "gap"
    option: Selector
    min: int = 0
    max: int | None = None

    def __post_init__(self) -> None:
        most = None if self.max is None else fields.whole(self.max, "max")
        self._settle(option=_selector(self.option), min=fields.whole(self.min, "min"), max=most)
        if most is not None and self.min > most:
            raise InputError(f"min {self.min} is above max {most}")

    def __str__(self) -> str:
        span = f"at least {self.min}" if self.max is None else f"{self.min} to {self.max}"
        return f"{self.option}: gaps of {span}"


@dataclass(frozen=True, slots=True, kw_only=True)
class _Sliding(_Rule):
    window: int
    at_most: int | None = None
    at_least: int | None = None


@dataclass(frozen=True, slots=True)
class Ratio(_Sliding):
    """Every `window` consecutive cars hold `at_least` to `at_most` selected ones.

    With `shrink`, `at_most` also holds in the shorter windows at the line's end.
    """

    kind: ClassVar[str] = "ratio"
    option: Selector
    shrink: bool = False

    def __post_init__(self) -> None:
        shrink = fields.flag(self.shrink, "shrink")
        self._settle(option=_selector(self.option), shrink=shrink, **_window_fields(self, 0))

    def __str__(self) -> str:
        return f"{self.option}: {_window_words(self)}"


@dataclass(frozen=True, slots=True)
class Window(_Sliding):
    """In every `window` consecutive cars, the options' weights sum to `at_least` to `at_most`."""

    kind: ClassVar[str] = "window"
    weights: Mapping[str, int]

    def __post_init__(self) -> None:
        weights = {
            fields.name(option, "weights"): fields.whole(weight, f"weights.{option}", None, limits.WEIGHT)
            for option, weight in fields.mapping(self.weights, "weights").items()
        }
        self._settle(weights=weights, **_window_fields(self, None))

    def option_names(self) -> Sequence[str]:
        return tuple(self.weights)

    def __str__(self) -> str:
        terms = " + ".join(f"{weight}*{option}" for option, weight in self.weights.items())
        return f"{terms or 0}: {_window_words(self)}"


@dataclass(frozen=True, slots=True)
class Ban(_Rule):
    """No selected car, or no car of `type`, stands at one of `positions`, counted from 1."""

    kind: ClassVar[str] = "ban"
    positions: Sequence[int]
    option: Selector | None = None
    type: str | None = None

    def __post_init__(self) -> None:
        if (self.option is None) == (self.type is None):
            raise InputError("needs either option or type")
        positions = {fields.whole(at, "positions", 1) for at in fields.listed(self.positions, "positions")}
        self._settle(
            positions=tuple(sorted(positions)),
            option=None if self.option is None else _selector(self.option),
            type=None if self.type is None else fields.name(self.type, "type"),
        )

    def __str__(self) -> str:
        places = ", ".join(map(str, self.positions[:8])) + (", ..." if len(self.positions) > 8 else "")
        return f"{self.option or f'type {self.type}'}: not at {places or 'no position'}"


@dataclass(frozen=True, slots=True)
class Change(_Rule):
    """Every car has the `attribute` of the car before it: each change is one violation."""

    kind: ClassVar[str] = "change"
    attribute: str

    def __post_init__(self) -> None:
        self._settle(attribute=fields.name(self.attribute, "attribute"))

    def __str__(self) -> str:
        return f"{self.attribute}: no change"


@dataclass(frozen=True, slots=True)
class Run(_Rule):
    """No more than `at_most` consecutive cars share a value of `attribute`.

    With `history` false, a run counts new cars only.
    """

    kind: ClassVar[str] = "run"
    attribute: str
    at_most: int
    history: bool = True

    def __post_init__(self) -> None:
        self._settle(
            attribute=fields.name(self.attribute, "attribute"),
            at_most=fields.whole(self.at_most, "at_most", 1),
            history=fields.flag(self.history, "history"),
        )

    def __str__(self) -> str:
        return f"{self.attribute}: runs of at most {self.at_most}"


Rule = Gap | Ratio | Window | Ban | Change | Run
RULE_KINDS: dict[str, type[Rule]] = {kind.kind: kind for kind in (Gap, Ratio, Window, Ban, Change, Run)}
