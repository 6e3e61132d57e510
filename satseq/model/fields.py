"""Validation of single fields, shared by the model's classes."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

from satseq.errors import InputError, LimitError, brief
from satseq.model import limits


def whole(value: Any, place: str, least: int | None = 0, most: int = limits.NUMBER) -> int:
    """An integer from an int, a numpy integer or a float such as 3.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"expected a whole number, found {brief(value)}", place)
    number = operator.index(value)
    if abs(number) > most:
        raise LimitError(f"the number is past the limit of {most:,}", place)
    if least is not None and number < least:
        raise InputError(f"must be at least {least}, found {number}", place)
    return number


def flag(value: Any, place: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, found {brief(value)}", place)
    return value


def text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, found {brief(value)}", place)
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{brief(value)} holds half of a character (a lone surrogate)", place)
    return value


def name(value: Any, place: str) -> str:
    if type(value) is str and value.isascii() and value:  # a reduction has millions of them
        return value
    if not text(value, place):
        raise InputError("a name cannot be empty", place)
    return str(value)


def listed(values: Any, place: str) -> tuple[Any, ...]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"expected a list, found {brief(values)}", place)
    # Sets are sorted so that the same input always compiles to the same bytes.
    return tuple(sorted(values, key=str) if isinstance(values, set | frozenset) else values)


def names(values: Any, place: str) -> tuple[str, ...]:
    """Names in their first order, each once."""
    return tuple(dict.fromkeys(name(value, place) for value in listed(values, place)))


def mapping(values: Any, place: str) -> Mapping[Any, Any]:
    if not isinstance(values, Mapping):
        raise InputError(f"expected an object of names and values, found {brief(values)}", place)
    return values


def label(value: Any, place: str) -> str:
    """Text. A whole number, such as a colour code, becomes its digits."""
    return str(value) if type(value) is int else text(value, place)


def labels(values: Any, place: str) -> dict[str, str]:
    return {name(key, place): label(value, f"{place}.{key}") for key, value in mapping(values, place).items()}


def settle(target: object, **values: object) -> None:
    """Store validated values in a frozen dataclass."""
    for key, value in values.items():
        object.__setattr__(target, key, value)
