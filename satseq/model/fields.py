"""Validation of single fields, shared by the model's classes.

Most functions are named after what they expect. They return the value in its plain form, or raise an
InputError at `place`.
"""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeVar

from satseq.errors import InputError, LimitError, brief, located
from satseq.model import limits

Built = TypeVar("Built")
_DECIMAL = re.compile(r"\s*([-+]?)(?=\.?[0-9])([0-9]{0,30})(?:\.([0-9]{0,30}))?(?:[eE]([-+]?[0-9]{1,3}))?\s*")


def whole(value: Any, place: str, least: int | None = 0, most: int = limits.NUMBER) -> int:
    """An integer from an int, a numpy integer or a float such as 3.0.

    `most` limits its size on either side of 0. With `least` None, it may be negative.
    """
    if type(value) is int and least is not None and least <= value <= most:  # the usual case, quickly
        return value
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


def number(value: Any, place: str) -> float:
    """A number that may have decimals: an int if it is whole, or else a float that prints as it was given."""
    if isinstance(value, bool | str) or not hasattr(value, "__float__"):
        raise InputError(f"expected a number, found {brief(value)}", place)
    if hasattr(value, "__index__"):
        return whole(value, place, None)
    exact = _fraction(str(value))
    if exact is None:
        raise InputError(f"expected a number, such as 2.5, found {brief(value)}", place)
    numerator, denominator = exact
    whole_part = whole(numerator // denominator, place, None)
    if numerator % denominator == 0:
        return whole_part
    nearest_float = numerator / denominator
    printed_numerator, printed_denominator = _fraction(str(nearest_float)) or (0, 1)
    if printed_numerator * denominator != numerator * printed_denominator:
        raise LimitError(f"{value} has more than 15 digits", place)
    return nearest_float


def steps(value: float | str, step: float, place: str | None = None) -> int:
    """How many times `step` goes into a number or its text. Nothing is rounded."""
    if step == 1 and type(value) is int:
        return value
    exact_value = _fraction(str(value))
    exact_step = _fraction(str(step))
    if exact_value is None or exact_step is None:
        raise InputError(f"expected a number, found {brief(value)}", place)
    numerator, denominator = exact_value
    step_numerator, step_denominator = exact_step
    count, rest = divmod(numerator * step_denominator, denominator * step_numerator)
    if rest and step == 1:
        advice = "for decimals, give the rule a step such as 0.01"
        raise InputError(f"expected a whole number, found {brief(value)}", place, advice=advice)
    if rest:
        raise InputError(f"expected a multiple of the step {step}, found {brief(value)}", place)
    return count


def times(count: int, step: float) -> float:
    """Multiply `count` by `step`, which undoes `steps`. It gives an int, or else the nearest float."""
    numerator, denominator = _fraction(str(step)) or (1, 1)
    product = count * numerator
    if product % denominator == 0:
        return product // denominator
    return product / denominator


@lru_cache(maxsize=4096)
def _fraction(decimal: str) -> tuple[int, int] | None:
    """The numerator and denominator of a number in decimals. None if the text is no such number."""
    match = _DECIMAL.fullmatch(decimal)
    if match is None:
        return None
    sign, units, decimals, exponent = match.groups("")
    digits = int(sign + units + decimals)
    power_of_ten = int(exponent or 0) - len(decimals)
    if power_of_ten >= 0:
        return digits * 10**power_of_ten, 1
    return digits, 10**-power_of_ten


def flag(value: Any, place: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, found {brief(value)}", place)
    return value


def callback(value: Any, place: str) -> None:
    if value is not None and not callable(value):
        raise InputError(f"expected a function or None, found {brief(value)}", place)


def text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text in quotes, found {brief(value)}", place)
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{brief(value)} holds half of a character (a lone surrogate)", place)
    return value


def name(value: Any, place: str) -> str:
    """Text that is not empty."""
    if type(value) is str and value.isascii() and value:  # the usual case, quickly
        return value
    if not text(value, place):
        raise InputError("a name cannot be empty", place)
    return str(value)


def listed(values: Any, place: str) -> tuple[Any, ...]:
    """The items of any collection but text or a mapping."""
    if type(values) in (list, tuple):
        return tuple(values)
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"expected a list, found {brief(values)}", place)
    if isinstance(values, set | frozenset):
        return tuple(sorted(values, key=str))  # so that the same input always compiles to the same bytes
    return tuple(values)


def each_built(items: Iterable[Any], place: str, build: Callable[[Any], Built]) -> list[Built]:
    """`build` applied to each item. An error is located at the item's index."""
    built: list[Built] = []
    try:
        built.extend(map(build, items))  # on an error, `built` keeps the items before the faulty one
    except InputError:
        with located(f"{place}[{len(built)}]"):
            raise
    return built


def names(values: Any, place: str) -> tuple[str, ...]:
    """Names in their first order, each once."""
    return tuple({name(value, place): None for value in listed(values, place)})


def mapping(values: Any, place: str) -> Mapping[Any, Any]:
    if type(values) is not dict and not isinstance(values, Mapping):
        raise InputError(f"expected an object of names and values, found {brief(values)}", place)
    return values


def label(value: Any, place: str) -> str:
    """Text. A whole number, such as a colour code, becomes its digits."""
    return str(value) if type(value) is int else text(value, place)


def labels(values: Any, place: str) -> dict[str, str]:
    """A `label` for each of some names, such as a car's attributes."""
    if type(values) is dict and not values:
        return {}
    return {name(key, place): label(value, f"{place}.{key}") for key, value in mapping(values, place).items()}


def store(target: object, **values: object) -> None:
    """Store validated values in a frozen dataclass."""
    for key, value in values.items():
        object.__setattr__(target, key, value)
