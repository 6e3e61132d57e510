"""The ways to make a rule ask for less, which `explain` tries as remedies.

Each kind lists its own, from the pieces here.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from satseq.model.selectors import Described


class Extent(NamedTuple):
    """The size of the order that a rule is loosened for. It decides how far a limit can usefully move."""

    length: int  # the most new cars on one of the rule's lines
    with_history: int  # the same, with that line's history
    cars: Sequence[Described]  # every type, and every car of a history


class NewFields(NamedTuple):
    """A loosening by any amount from 1 to `most`. `by(amount)` gives the fields that change."""

    most: int
    by: Callable[[int], dict[str, Any]]


class NewPositions(NamedTuple):
    """A loosening of the positions that each type gives in `attribute`, which the rule's `field` names."""

    most: int
    field: str
    attribute: str
    direction: int  # 1 for later, -1 for earlier


Loosening = NewFields | NewPositions


def raised(field: str, value: int, up_to: int) -> NewFields:
    """The loosening that raises a field from `value`, as far as `up_to`."""
    return NewFields(up_to - value, lambda amount: {field: value + amount})


def decreased(field: str, value: int, down_to: int) -> NewFields:
    """The loosening that lowers a field from `value`, as far as `down_to`."""
    return NewFields(value - down_to, lambda amount: {field: value - amount})


def moved(field: str, position: int, direction: int, most: int) -> NewFields:
    """The loosening that makes a position later, with direction 1, or earlier, with -1."""
    return NewFields(most, lambda amount: {field: shifted(position, direction * amount)})


def replaced(field: str, value: object) -> NewFields:
    """The loosening that sets a field to `value`, and so has no amount."""
    return NewFields(1, lambda _: {field: value})


def wider_bounds(at_least: int | None, at_most: int | None, cars: int) -> Iterator[NewFields]:
    """The loosenings of the bounds on a count among this many cars."""
    if at_most is not None:
        yield raised("at_most", at_most, up_to=cars)
    if at_least is not None:
        yield decreased("at_least", at_least, down_to=0)


def easier_span(
    field: str, span: int, at_least: int | None, at_most: int | None, extent: Extent
) -> Iterator[NewFields]:
    """The loosening of a window's or block's size: shorter for an upper bound, and longer for a lower.

    A rule with both bounds has none.
    """
    if not at_least:
        yield decreased(field, span, down_to=(at_most or 0) + 1)
    elif at_most is None:
        yield raised(field, span, up_to=extent.with_history)


def shifted(position: int, by: int) -> int:
    """A position moved by some places. It keeps counting from the same end of the line."""
    if position > 0:
        return max(position + by, 1)
    return min(position + by, -1)
