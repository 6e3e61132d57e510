"""What a rule names must exist: its options, types, attributes and line."""

import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import assert_never

from satseq.errors import InputError, InputWarning, LimitError, brief, unknown
from satseq.model import limits
from satseq.model.cars import CarType, PastCar
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    LoadRule,
    PerType,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.selectors import HasValue, OfType, Selector, leaves

_WHOLE = re.compile(r"\s*[-+]?[0-9]{1,30}\s*")


class References:
    """The names that an instance defines, against which its rules and selectors are checked."""

    def __init__(
        self,
        options: Collection[str],
        types: Mapping[str, CarType],
        history: Sequence[PastCar],
        lines: Collection[str],
    ) -> None:
        self._options = options
        self._types = types
        self._history = history
        self._lines = lines

    @cached_property
    def _values(self) -> dict[str, set[str]]:
        """For each attribute, the values that a type or a car of the history has."""
        values: dict[str, set[str]] = {}
        for car in self._cars():
            for name, value in car.attributes.items():
                values.setdefault(name, set()).add(value)
        return values

    def require_selector(self, selector: Selector) -> None:
        for leaf in leaves(selector):
            if isinstance(leaf, HasValue):
                self._require_attribute(leaf.attribute)
            elif isinstance(leaf, OfType):
                if leaf.name not in self._types:
                    raise InputError(unknown("type", leaf.name, self._types))
            elif leaf not in self._options:
                raise InputError(unknown("option", leaf, self._options))

    def require_rule(self, rule: Rule) -> None:
        """Raise InputError if the rule names what does not exist, or reads a value that it cannot use."""
        if rule.line is not None and rule.line not in self._lines:
            raise InputError(unknown("line", rule.line, self._lines))
        for selector in rule.selectors():
            is_known_option = isinstance(selector, str) and selector in self._options
            if not is_known_option:  # the usual case is passed quickly
                self.require_selector(selector)
        match rule:
            case Gap() | Ratio() | Quota() | Spread():
                if rule.each is not None:
                    self._require_attribute(rule.each)
            case Change() | Run():
                if rule.attribute is not None:
                    self._require_on_every_type(rule.attribute)
            case Window() | Station():
                for option in rule.option_names():
                    self.require_selector(option)
                if rule.load is not None:
                    self._require_on_every_type(rule.load)
                self._require_loads(rule)
            case Place():
                for bound in (rule.earliest, rule.latest):
                    if isinstance(bound, PerType):
                        self._require_attribute(bound.attribute)
                        self._require_positions(bound.attribute)
            case Ban() | Before() | Follow():
                pass  # they name nothing outside their selectors
            case _:
                assert_never(rule)

    def warn_of_absent_values(self, selectors: Iterable[Selector], place: str) -> None:
        """Warn of each value that no car has. That is no error, since one set of rules serves many days."""
        for leaf in (leaf for selector in selectors for leaf in leaves(selector)):
            if not isinstance(leaf, HasValue):
                continue
            for value in leaf.values:
                if value not in self._values.get(leaf.attribute, ()):
                    cause = f"no car has the {leaf.attribute} {brief(value)}, so it selects none"
                    warnings.warn(f"{place}: {cause}", InputWarning, stacklevel=2)

    def _require_attribute(self, name: str) -> None:
        if name not in self._values and self._types:
            raise InputError(unknown("attribute", name, self._values))

    def _require_on_every_type(self, name: str) -> None:
        for car_type in self._types.values():
            if name not in car_type.attributes:
                raise InputError(f"type {brief(car_type.name)} has no attribute {brief(name)}")

    def _cars(self) -> Iterator[CarType | PastCar]:
        yield from self._types.values()
        yield from self._history

    def _require_loads(self, rule: LoadRule) -> None:
        """Check that each car's load is a multiple of the step, within the limit, and not negative work."""
        is_work = isinstance(rule, Station)
        if rule.weights is not None:
            # The rule has checked its own weights, so only a sum of them can be at fault.
            may_be_negative_work = is_work and any(weight < 0 for weight in rule.weights.values())
            if not may_be_negative_work:
                return
        for car in self._cars():
            try:
                if rule.load is not None and isinstance(car, CarType):
                    # This refuses an empty load, which `load_of` allows for the sake of the history.
                    rule.in_steps(car.attributes[rule.load])
                load = rule.load_of(car)
            except InputError as error:
                cause = error.cause.replace("expected", "must be", 1)
                raise InputError(f"{_value_words(rule.load, car)} {cause}", advice=error.advice) from None
            if rule.load is not None and abs(load) > limits.WEIGHT:
                limit = f"{limits.WEIGHT:,}" if rule.step == 1 else f"{limits.WEIGHT:,} steps"
                raise LimitError(f"{_value_words(rule.load, car)} is past the limit of {limit}")
            if is_work and load < 0:
                raise InputError(f"{_value_words(rule.load, car)} is negative, which work cannot be")

    def _require_positions(self, name: str) -> None:
        """Check that each type's value of the attribute `name` is a position, or empty."""
        for car in self._types.values():
            if not (value := car.attributes.get(name)):
                continue
            if not _WHOLE.fullmatch(value) or int(value) == 0:
                expected = "a position from 1, or back from -1"
                raise InputError(f"{_value_words(name, car)} must be {expected}, found {brief(value)}")
            if abs(int(value)) > limits.WEIGHT:
                raise LimitError(f"{_value_words(name, car)} is past the limit of {limits.WEIGHT:,}")


def _value_words(attribute: str | None, car: CarType | PastCar) -> str:
    """How a message names a car's value of an attribute, or with None the sum of its weights."""
    owner = f"type {brief(car.name)}" if isinstance(car, CarType) else "a car of the history"
    return f"the {brief(attribute) if attribute else 'sum of the weights'} of {owner}"
