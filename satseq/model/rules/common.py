"""What the rule kinds share: the cost of a rule, where it holds, and the checks of common fields.

Each kind must give the abstract members of `BaseRule`. Kinds are `@final`, so that mypy says which are
missing; `ABCMeta` would slow every `match` on a rule. The classes are public, so a new member that only the
package needs begins with an underscore.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

from satseq.errors import InputError, brief
from satseq.model import fields, limits
from satseq.model.rules.loosening import Extent, Loosening, moved
from satseq.model.selectors import AllOf, AnyOf, HasValue, Selector, as_selector, leaves

Measure = Literal["amount", "count"]


@dataclass(frozen=True, slots=True, kw_only=True)
class BaseRule:
    """The keywords that every rule takes.

    Args:
        penalty: The cost of each violation.
        hard: Whether `optimize` must keep the rule.
        priority: `optimize` minimises the costs of smaller priorities first.
        measure: "amount", or "count" for 1 per violation, whatever its size.
        line: The assembly line that the rule holds on. By default it holds on each.
        note: What people call the rule. For messages only: it is not compared, and not saved in JSON.
        source: Where the rule was written, such as "rules.csv, row 16". For messages only, like `note`.
    """

    penalty: int = 1
    hard: bool = False
    priority: int = 1
    measure: Measure = "amount"
    line: str | None = None
    note: str = field(default="", compare=False, repr=False)
    source: str = field(default="", compare=False, repr=False)
    kind: ClassVar[str]
    selector_fields: ClassVar[tuple[str, ...]] = ("option",)

    @property
    @abstractmethod
    def each(self) -> str | None:
        """The attribute for each of whose values the rule holds. None if it is a single rule."""

    @abstractmethod
    def _own_attributes(self) -> Sequence[str | None]:
        """The attributes that the kind's fields name, outside selectors. None stands for an empty field."""

    @abstractmethod
    def _own_version(self) -> int:
        """The earliest version of the JSON form that has this kind and can say its own fields."""

    @abstractmethod
    def _loosenings(self, extent: Extent) -> Iterator[Loosening]:
        """The ways to make the rule ask for less, in the order in which to try them."""

    @abstractmethod
    def _words(self) -> str:
        """The rule in words, without its line and stretch."""

    def _format_version(self) -> int:
        """The earliest version of the JSON form that can say the rule."""
        if self.line is not None or self.has_stretch or self.measure != "amount":
            return max(2, self._own_version())
        return self._own_version()

    def _settle(self, **values: object) -> None:
        """Validate the fields that all rules have, and store them along with the kind's own `values`."""
        # Defaults are not validated, for speed: a reduction builds half a million rules.
        if type(self.penalty) is not int or self.penalty != 1:
            values["penalty"] = fields.whole(self.penalty, "penalty", 1, limits.WEIGHT)
        if type(self.priority) is not int or self.priority != 1:
            values["priority"] = fields.whole(self.priority, "priority", None)
        if self.hard is not False:
            fields.flag(self.hard, "hard")
        if self.measure not in ("amount", "count"):
            raise InputError(f'expected "amount" or "count", found {brief(self.measure)}', "measure")
        if self.line is not None:
            values["line"] = fields.name(self.line, "line")
        if self.note != "" or self.source != "":
            values["note"] = fields.text(self.note, "note")
            values["source"] = fields.text(self.source, "source")
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def selectors(self) -> list[Selector]:
        """The selectors that the rule gives, in the order of its fields."""
        return [selector for key in self.selector_fields if (selector := getattr(self, key)) is not None]

    def _with_selectors(self, restated: Callable[[Selector], Selector]) -> Self:
        """The rule with each of its `selectors` restated."""
        changes: dict[str, Any] = {}
        for key in self.selector_fields:
            old = getattr(self, key)
            if old is not None and (new := restated(old)) != old:
                changes[key] = new
        return replace(self, **changes) if changes else self

    def option_names(self) -> Sequence[str]:
        """The options that the rule speaks of."""
        return [leaf for selector in self.selectors() for leaf in leaves(selector) if isinstance(leaf, str)]

    def attribute_names(self) -> Sequence[str]:
        """The attributes that the rule speaks of."""
        names = []
        for selector in self.selectors():
            names += [leaf.attribute for leaf in leaves(selector) if isinstance(leaf, HasValue)]
        return names + [name for name in self._own_attributes() if name]

    def in_units(self, steps: int) -> float:
        """An amount or a cost of this rule, in the unit that the rule is written in."""
        return steps

    @property
    def has_stretch(self) -> bool:
        """Whether it gives `from` or `to`. It then sees a straight line, even on a ring."""
        return False

    def stretch(self, length: int) -> range:
        """The positions, from 1, that the rule sees of a line of this length."""
        return range(1, length + 1)

    def __str__(self) -> str:
        if self.line is None:
            return self._words()
        return f"{self._words()}, on line {self.line}"


@dataclass(frozen=True, slots=True, kw_only=True)
class StretchRule(BaseRule):
    """A rule that can be held to a stretch, which it then sees as a whole straight line.

    Args:
        from_: The stretch's first position, from 1, or back from -1 for the last car. None is the first car.
        to: Its last position, likewise. None is the last car.
    """

    from_: int | None = None
    to: int | None = None

    def _settle(self, **values: object) -> None:
        if self.from_ is not None:
            values["from_"] = position(self.from_, "from")
        if self.to is not None:
            values["to"] = position(self.to, "to")
        BaseRule._settle(self, **values)

    @property
    def has_stretch(self) -> bool:
        return self.from_ is not None or self.to is not None

    def stretch(self, length: int) -> range:
        first = resolved(self.from_ or 1, length)
        last = resolved(self.to or -1, length)
        return range(max(first, 1), min(last, length) + 1)

    def _shorter_stretches(self, extent: Extent) -> Iterator[Loosening]:
        """The loosenings that move `from_` or `to` inwards."""
        most = len(self.stretch(extent.length)) - 1
        if self.from_ is not None:
            yield moved("from_", self.from_, 1, most)
        if self.to is not None:
            yield moved("to", self.to, -1, most)

    def __str__(self) -> str:
        words = BaseRule.__str__(self)
        if self.has_stretch:
            words += f", from position {self.from_ or 1} to {self.to or 'the end'}"
        return words


def subject(option: Any, key: str, name: Any) -> dict[str, object]:
    """Validate what a rule is about: either `option`, or a name in the field `key`. Returns that field."""
    if (option is None) == (name is None):
        raise InputError(f"needs either option or {key}")
    if option is None:
        return {key: fields.name(name, key)}
    return {"option": as_selector(option)}


def selector_version(option: Selector | None) -> int:
    """The earliest version of the JSON form that can say this selector.

    Version 1 has only an option, and any or all of some options.
    """
    if option is None or isinstance(option, str):
        return 1
    if isinstance(option, AnyOf | AllOf) and all(isinstance(part, str) for part in option.names):
        return 1
    return 2


def position(value: Any, place: str) -> int:
    """Validate a position, which counts from 1, or back from -1 for the last car."""
    number = fields.whole(value, place, None)
    if number == 0:
        raise InputError("positions count from 1, or back from -1 for the last car; found 0", place)
    return number


def resolved(position: int, length: int) -> int:
    """The position from 1, also for one that counts from the end."""
    return position if position > 0 else length + 1 + position


def bounds(at_least: Any, at_most: Any) -> dict[str, float | None]:
    """Validate the bounds on a number of cars, and return them as a rule's fields."""
    at_most = None if at_most is None else fields.whole(at_most, "at_most")
    at_least = None if at_least is None else fields.whole(at_least, "at_least")
    return ordered_bounds(at_least, at_most)


def ordered_bounds(at_least: float | None, at_most: float | None) -> dict[str, float | None]:
    """Check that there is a bound and that the two do not cross, and return them as a rule's fields."""
    if at_most is None and at_least is None:
        raise InputError("needs at_most, at_least or both")
    if at_most is not None and at_least is not None and at_least > at_most:
        raise InputError(f"at_least {at_least} is above at_most {at_most}")
    return {"at_most": at_most, "at_least": at_least}


def bound_words(at_least: float | None, at_most: float | None) -> str:
    sides = (("at least", at_least), ("at most", at_most))
    return " and ".join(f"{words} {bound}" for words, bound in sides if bound is not None)


def subject_words(option: Selector | None, each: str | None) -> str:
    return f"each {each}" if option is None else str(option)
