"""The parameter files of CSPLib's Essence model. Its classes and options count from 1."""

import re
from typing import NamedTuple

from satseq.errors import InputError, brief
from satseq.formats.instances.ratio_form import RatioForm
from satseq.model import limits
from satseq.model.instance import Instance

_NAMES = ("n_cars", "n_classes", "n_options", "maxcars", "blksize", "quantity", "usage")
_LETTING = re.compile(r"\bletting\s+(\w+)\s*(?:be\b|=)", re.I)
_NUMBER = r"\s*[0-9]{1,15}\s*"
_MAPLET = rf"{_NUMBER}-->{_NUMBER}"
_FUNCTION = rf"function\s*\((?:{_MAPLET}(?:,{_MAPLET})*+,?)?\s*\)"
_PAIR = rf"\s*\({_NUMBER},{_NUMBER}\)\s*"
_RELATION = rf"relation\s*\((?:{_PAIR}(?:,{_PAIR})*+,?)?\s*\)"
_SCANNED = 100_000  # how many characters are looked at to tell the format
_NAMES_SHOWN = 12  # in a message


class _Letting(NamedTuple):
    """A statement that gives a name its value."""

    name: str
    value: str
    place: str


def is_essence(text: str) -> bool:
    return bool(re.search(r"^[ \t]*letting\s+\w+\s*(be\b|=)", text[:_SCANNED], re.I | re.M))


def parse_essence(text: str) -> Instance:
    """Read a parameter file, which must give exactly the model's seven names."""
    without_comments = re.sub(r"\$.*", "", text)
    lettings = _lettings(without_comments)
    if lettings.keys() != set(_NAMES):
        given = ", ".join(list(lettings)[:_NAMES_SHOWN])
        raise InputError(
            f"these Essence names are not known: it has {given}, and expected are {', '.join(_NAMES)}"
        )
    cars = _number(lettings["n_cars"])
    classes = _number(lettings["n_classes"])
    width = _number(lettings["n_options"])
    limits.require_within(cars, limits.CARS, "cars", lettings["n_cars"].place)
    limits.require_within(classes, limits.TYPES, "types", lettings["n_classes"].place)
    limits.require_within(width, limits.OPTIONS, "options", lettings["n_options"].place)
    limits.require_within(classes * width, limits.CELLS, "cells")
    at_most = _function_values(lettings["maxcars"], width)
    windows = _function_values(lettings["blksize"], width)
    counts = _function_values(lettings["quantity"], classes)
    if sum(counts) != cars:
        raise InputError(f"n_cars is {cars}, but these add up to {sum(counts)}", lettings["quantity"].place)
    bits = _usage_bits(lettings["usage"], classes, width)
    names = [str(number) for number in range(1, classes + 1)]
    return RatioForm(counts, bits, at_most, windows, at_least=[0] * width).instance(names)


def _numbers(letting: _Letting, pattern: str, example: str) -> list[int]:
    """All the numbers in a value, which must match `pattern`."""
    if not re.fullmatch(pattern, letting.value, re.I):
        cause = f"expected {letting.name} as in {example}, found {brief(letting.value)}"
        raise InputError(cause, letting.place)
    return [int(word) for word in re.findall("[0-9]+", letting.value)]


def _number(letting: _Letting) -> int:
    return _numbers(letting, _NUMBER, "5")[0]


def _function_values(letting: _Letting, size: int) -> list[int]:
    """The values of a function at 1 to `size`."""
    numbers = _numbers(letting, _FUNCTION, "function (1 --> 2)")
    arguments = numbers[::2]
    values = numbers[1::2]
    if len(arguments) != size or sorted(arguments) != list(range(1, size + 1)):
        raise InputError(f"{letting.name} needs one value for each of 1 to {size}", letting.place)
    return [value for _, value in sorted(zip(arguments, values, strict=True))]


def _usage_bits(letting: _Letting, classes: int, width: int) -> list[list[int]]:
    """The relation between classes and their options, as a row of bits for each class."""
    numbers = _numbers(letting, _RELATION, "relation ((1,1),(2,2))")
    bits = [[0] * width for _ in range(classes)]
    for car_class, option in zip(numbers[::2], numbers[1::2], strict=True):
        if not (1 <= car_class <= classes and 1 <= option <= width):
            raise InputError(f"({car_class},{option}) is not a class and an option", letting.place)
        bits[car_class - 1][option - 1] = 1
    return bits


def _lettings(text: str) -> dict[str, _Letting]:
    """The statements by their names, in lower case."""
    before, *parts = _LETTING.split(text)  # the parts are a name and its value by turns
    lettings: dict[str, _Letting] = {}
    line = 1 + before.count("\n")
    for written_name, value in zip(parts[::2], parts[1::2], strict=True):
        name = written_name.lower()
        if name in lettings:
            raise InputError(f"{brief(written_name)} is given twice", f"line {line}")
        lettings[name] = _Letting(name, value.strip(), f"line {line}")
        line += value.count("\n")
    return lettings
