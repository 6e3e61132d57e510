"""The parameter files of CSPLib's Essence model. Its classes and options count from 1."""

import re

from satseq.errors import InputError, brief
from satseq.formats.instances.ratio_form import RatioForm
from satseq.model import limits
from satseq.model.instance import Instance

_NAMES = ("n_cars", "n_classes", "n_options", "maxcars", "blksize", "quantity", "usage")
_LETTING = re.compile(r"\bletting\s+(\w+)\s*(?:be\b|=)", re.I)
_NUMBER = r"\s*[0-9]{1,15}\s*"


def is_essence(text: str) -> bool:
    return bool(re.search(r"^[ \t]*letting\s+\w+\s*(be\b|=)", text[:100_000], re.I | re.M))


def parse_essence(text: str) -> Instance:
    values = _lettings(re.sub(r"\$.*", "", text))
    if values.keys() != set(_NAMES):
        found = ", ".join(list(values)[:12])
        raise InputError(
            f"these Essence names are not known: it has {found}, and expected are {', '.join(_NAMES)}"
        )

    def numbers(name: str, pattern: str, example: str) -> list[int]:
        place, value = values[name]
        if not re.fullmatch(pattern, value, re.I):
            raise InputError(f"expected {name} as in {example}, found {brief(value)}", place)
        return [int(word) for word in re.findall("[0-9]+", value)]

    def function(name: str, size: int) -> list[int]:
        pair = rf"{_NUMBER}-->{_NUMBER}"
        flat = numbers(name, rf"function\s*\((?:{pair}(?:,{pair})*+,?)?\s*\)", "function (1 --> 2)")
        if len(flat) != 2 * size or sorted(flat[::2]) != list(range(1, size + 1)):
            raise InputError(f"{name} needs one value for each of 1 to {size}", values[name][0])
        return [value for _, value in sorted(zip(flat[::2], flat[1::2], strict=True))]

    (cars,), (classes,), (width,) = (numbers(name, _NUMBER, "5") for name in _NAMES[:3])
    limits.require_within(cars, limits.CARS, "cars", values["n_cars"][0])
    limits.require_within(classes, limits.TYPES, "types", values["n_classes"][0])
    limits.require_within(width, limits.OPTIONS, "options", values["n_options"][0])
    limits.require_within(classes * width, limits.CELLS, "cells")
    at_most, windows, counts = (
        function("maxcars", width),
        function("blksize", width),
        function("quantity", classes),
    )
    if sum(counts) != cars:
        raise InputError(f"n_cars is {cars}, but these add up to {sum(counts)}", values["quantity"][0])
    pair = rf"\s*\({_NUMBER},{_NUMBER}\)\s*"
    usage = numbers("usage", rf"relation\s*\((?:{pair}(?:,{pair})*+,?)?\s*\)", "relation ((1,1),(2,2))")
    bits = [[0] * width for _ in counts]
    for kind, option in zip(usage[::2], usage[1::2], strict=True):
        if not (1 <= kind <= classes and 1 <= option <= width):
            raise InputError(f"({kind},{option}) is not a class and an option", values["usage"][0])
        bits[kind - 1][option - 1] = 1
    names = [str(number + 1) for number in range(classes)]
    return RatioForm(counts, bits, at_most, windows, [0] * width).instance(names)


def _lettings(text: str) -> dict[str, tuple[str, str]]:
    """Each name's place and value."""
    before, *parts = _LETTING.split(text)
    values: dict[str, tuple[str, str]] = {}
    line = 1 + before.count("\n")
    for name, value in zip(parts[::2], parts[1::2], strict=True):
        if name.lower() in values:
            raise InputError(f"{brief(name)} is given twice", f"line {line}")
        values[name.lower()] = f"line {line}", value.strip()
        line += value.count("\n")
    return values
