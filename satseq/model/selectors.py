"""Selectors say which cars a rule speaks of. An option's name is the simplest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, assert_never

from satseq.errors import InputError, LimitError, brief, located, unknown
from satseq.model import fields, limits

_TOO_DEEP = f"the selector's nesting is past the limit of {limits.SELECTOR_NESTING} levels"
_JSON_KEYS = ("any", "all", "not", "type", "attribute", "in")


@dataclass(frozen=True, slots=True)
class _Combination:
    """What `AnyOf` and `AllOf` share: their parts, and the `key` of their JSON form."""

    names: Sequence["Selector"]
    key: ClassVar[str]

    def __post_init__(self) -> None:
        place = f"option.{self.key}"
        parts = [as_selector(part, place) for part in fields.listed(self.names, place)]
        if not parts:
            raise InputError("needs at least one option", place)
        fields.store(self, names=tuple(dict.fromkeys(parts)))
        _require_shallow(self)


class AnyOf(_Combination):
    """Selects the cars that at least one of `names` does. Each is an option's name or a selector."""

    key = "any"

    def __str__(self) -> str:
        return " or ".join(map(_bracketed, self.names))


class AllOf(_Combination):
    """Selects the cars that all of `names` do. Each is an option's name or a selector."""

    key = "all"

    def __str__(self) -> str:
        return " and ".join(map(_bracketed, self.names))


@dataclass(frozen=True, slots=True)
class Not:
    """Selects the cars that `selector` does not."""

    selector: "Selector"

    def __post_init__(self) -> None:
        fields.store(self, selector=as_selector(self.selector, "option.not"))
        _require_shallow(self)

    def __str__(self) -> str:
        return f"not {_bracketed(self.selector)}"


@dataclass(frozen=True, slots=True)
class HasValue:
    """Selects the cars whose `attribute` is one of `values`."""

    attribute: str
    values: Sequence[str]

    def __post_init__(self) -> None:
        labels = [fields.label(value, "in") for value in fields.listed(self.values, "in")]
        values = tuple(dict.fromkeys(labels))
        if not values:
            raise InputError("needs at least one value", "in")
        fields.store(self, attribute=fields.name(self.attribute, "attribute"), values=values)

    def __str__(self) -> str:
        return f"{self.attribute} {' or '.join(self.values)}"


@dataclass(frozen=True, slots=True)
class OfType:
    """Selects the cars of the type called `name`, and no car of the history."""

    name: str

    def __post_init__(self) -> None:
        fields.store(self, name=fields.name(self.name, "type"))

    def __str__(self) -> str:
        return f"type {self.name}"


Selector = str | AnyOf | AllOf | Not | HasValue | OfType


class Described(Protocol):
    """A type, or a car of the history."""

    @property
    def options(self) -> Sequence[str]: ...

    @property
    def attributes(self) -> Mapping[str, str]: ...


def selects(selector: Selector, car: Described) -> bool:
    match selector:
        case str():
            return selector in car.options
        case AnyOf():
            return any(selects(part, car) for part in selector.names)
        case AllOf():
            return all(selects(part, car) for part in selector.names)
        case Not():
            return not selects(selector.selector, car)
        case HasValue():
            return car.attributes.get(selector.attribute) in selector.values
        case OfType():
            return getattr(car, "name", None) == selector.name  # a car of the history has no name
        case _:
            assert_never(selector)


def leaves(selector: Selector) -> Iterator[str | HasValue | OfType]:
    """Yield the options, values and types that a selector tests, without the logic that joins them."""
    match selector:
        case AnyOf() | AllOf():
            for part in selector.names:
                yield from leaves(part)
        case Not():
            yield from leaves(selector.selector)
        case str() | HasValue() | OfType():
            yield selector
        case _:
            assert_never(selector)


def as_selector(value: Any, place: str = "option", depth: int = 0) -> Selector:
    """Validate a selector, which may be given in its JSON form."""
    if isinstance(value, str):
        return fields.name(value, place)
    if isinstance(value, AnyOf | AllOf | Not | HasValue | OfType):
        return value
    if depth > limits.SELECTOR_NESTING:
        raise LimitError(_TOO_DEEP, place.partition(".")[0])
    keys = set(value) if isinstance(value, Mapping) else set()
    if unknown_keys := keys - set(_JSON_KEYS):
        raise InputError(unknown("key", next(iter(unknown_keys)), _JSON_KEYS), place)
    if keys == {"not"}:
        return Not(as_selector(value["not"], f"{place}.not", depth + 1))
    if keys in ({"any"}, {"all"}):
        ((key, parts),) = value.items()
        inner = f"{place}.{key}"
        parts = [as_selector(part, inner, depth + 1) for part in fields.listed(parts, inner)]
        if not parts:
            raise InputError("needs at least one option", inner)
        return AnyOf(parts) if key == "any" else AllOf(parts)
    with located(place):
        if keys == {"type"}:
            return OfType(value["type"])
        if keys == {"attribute", "in"}:
            return HasValue(value["attribute"], value["in"])
        expected = 'a name, or an object with "any", "all", "not", "type", or "attribute" and "in"'
        raise InputError(f"expected {expected}, found {brief(value)}")


def selector_json(selector: Selector) -> Any:
    """The selector's JSON form, which `as_selector` reads."""
    match selector:
        case str():
            return selector
        case AnyOf() | AllOf():
            return {selector.key: [selector_json(part) for part in selector.names]}
        case Not():
            return {"not": selector_json(selector.selector)}
        case HasValue():
            return {"attribute": selector.attribute, "in": list(selector.values)}
        case OfType():
            return {"type": selector.name}
        case _:
            assert_never(selector)


def _bracketed(selector: Selector) -> str:
    """The selector in words, in brackets if it joins several parts with "and" or "or"."""
    if isinstance(selector, _Combination) and len(selector.names) > 1:
        return f"({selector})"
    if isinstance(selector, HasValue) and len(selector.values) > 1:
        return f"({selector})"
    return str(selector)


def _nesting(selector: object) -> int:
    if isinstance(selector, _Combination):
        return 1 + max(map(_nesting, selector.names))
    if isinstance(selector, Not):
        return 1 + _nesting(selector.selector)
    return 0


def _require_shallow(selector: object) -> None:
    if _nesting(selector) > limits.SELECTOR_NESTING:
        raise LimitError(_TOO_DEEP, "option")
