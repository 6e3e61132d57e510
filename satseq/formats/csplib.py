"""The car sequencing format of CSPLib's problem 001."""

import re

from satseq import limits
from satseq.errors import InputError, brief, located
from satseq.model.instance import CarType, Instance
from satseq.model.rules import Ratio

Row = tuple[str, list[int]]  # the place, and the line's numbers


def parse_csplib(text: str) -> Instance:
    rows = _rows(text)
    if not rows:
        raise InputError("the file holds no instance")
    place, (cars, width, classes) = _take(rows, 0, 3, "the numbers of cars, options and classes")
    limits.require_within(cars, limits.CARS, "cars", place)
    limits.require_within(width, limits.OPTIONS, "options", place)
    limits.require_within(classes, limits.TYPES, "types", place)
    options = [f"o{index}" for index in range(1, width + 1)]
    rules = []
    if width:
        _, capacities = _take(rows, 1, width, "each option's capacity")
        where, windows = _take(rows, 2, width, "each option's window")
        with located(where):
            for option, capacity, window in zip(options, capacities, windows, strict=True):
                rules.append(Ratio(option, at_most=capacity, window=window))
    first = 3 if width else 1
    types = []
    for index in range(first, first + classes):
        where, (name, count, *bits) = _take(rows, index, width + 2, f"class {index - first + 1} of {classes}")
        if max(bits, default=0) > 1:
            raise InputError(f"an option is 0 or 1, found {max(bits)}", where)
        types.append(CarType(str(name), count, [options[j] for j, bit in enumerate(bits) if bit]))
    if len(rows) > first + classes:
        raise InputError(f"more lines than the {classes} classes announced", rows[first + classes][0])
    ordered = sum(car_type.count for car_type in types)
    if ordered != cars:
        raise InputError(f"{cars} cars are announced, but the classes' counts add up to {ordered}", place)
    return Instance(options, types, rules)


def _rows(text: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        words = re.split("[%#]", line, maxsplit=1)[0].split()
        for word in words:
            if not re.fullmatch("[0-9]{1,15}", word):
                raise InputError(f"expected a whole number, found {brief(word)}", f"line {number}")
        if words:
            rows.append((f"line {number}", [int(word) for word in words]))
    return rows


def _take(rows: list[Row], index: int, size: int, what: str) -> Row:
    if index >= len(rows):
        raise InputError(f"the file is cut short: {what} is missing", rows[-1][0])
    place, numbers = rows[index]
    if len(numbers) != size:
        raise InputError(f"expected {size} numbers for {what}, found {len(numbers)}", place)
    return place, numbers
