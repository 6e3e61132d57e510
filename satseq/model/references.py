"""What a rule names must exist: its options, types, attributes and line."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from satseq.errors import InputError, InputWarning, LimitError, brief, unknown
from satseq.model import limits
from satseq.model.cars import CarType, PastCar
from satseq.model.rules import Change, PerType, Place, Rule, Run, Window
from satseq.model.selectors import HasValue, OfType, Selector, leaves

_WHOLE = re.compile(r"\s*[-+]?[0-9]{1,30}\s*")


class References:
    def __init__(
        self,
        options: Collection[str],
        types: Mapping[str, CarType],
        history: Sequence[PastCar],
        lines: Collection[str],
    ) -> None:
        self._options, self._types, self._history, self._lines = options, types, history, lines

    @cached_property
    def _values(self) -> dict[str, set[str]]:
        values: dict[str, set[str]] = {}
        for attributes in (
            *(each.attributes for each in self._types.values()),
            *(car.attributes for car in self._history),
        ):
            for name, value in attributes.items():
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
        if rule.line is not None and rule.line not in self._lines:
            raise InputError(unknown("line", rule.line, self._lines))
        for selector in rule.selectors():
            if not isinstance(selector, str) or selector not in self._options:
                self.require_selector(selector)
        if (each := getattr(rule, "each", None)) is not None:
            self._require_attribute(each)
        elif isinstance(rule, Change | Run) and rule.attribute is not None:
            self._require_on_every_type(rule.attribute)
        elif isinstance(rule, Window):
            for option in rule.option_names():
                self.require_selector(option)
            if rule.load is not None:
                self._require_on_every_type(rule.load)
                self._require_numbers(rule.load, limits.WEIGHT, position=False)
        elif isinstance(rule, Place):
            for bound in (rule.earliest, rule.latest):
                if isinstance(bound, PerType):
                    self._require_attribute(bound.attribute)
                    self._require_numbers(bound.attribute, limits.WEIGHT, position=True)

    def warn_of_absent_values(self, selectors: Iterable[Selector], place: str) -> None:
        """No error, since one set of rules serves many days."""
        for leaf in (leaf for selector in selectors for leaf in leaves(selector)):
            for value in leaf.values if isinstance(leaf, HasValue) else ():
                assert isinstance(leaf, HasValue)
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

    def _require_numbers(self, name: str, most: int, position: bool) -> None:
        """A position may be empty, and the history has none."""
        cars = [(f"type {brief(each.name)}", each.attributes) for each in self._types.values()]
        cars += [] if position else [("a car of the history", car.attributes) for car in self._history]
        for label, attributes in cars:
            value = attributes.get(name)
            if value is None or (not value and (position or not label.startswith("type"))):
                continue
            if not _WHOLE.fullmatch(value) or (position and not int(value)):
                expected = "a position from 1, or back from -1" if position else "a whole number"
                raise InputError(f"the {brief(name)} of {label} must be {expected}, found {brief(value)}")
            if abs(int(value)) > most:
                raise LimitError(f"the {brief(name)} of {label} is past the limit of {most:,}")
