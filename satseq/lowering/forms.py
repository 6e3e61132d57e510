"""The few primitive forms that every rule is lowered to, and that every engine consumes.

Forms speak of classes (interchangeable types, merged) and of places on the line, counted from 0.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb


@dataclass(frozen=True, slots=True, kw_only=True)
class _Form:
    """`rule` indexes the instance's rules. Level 0 must hold; the others are minimised in order."""

    rule: int = 0
    level: int = 0
    penalty: int = 1


@dataclass(frozen=True, slots=True)
class Capacity(_Form):
    """Each window that starts at `first` to `last` costs its load above `limit`.

    Loads are positive, and classes not listed have none. Windows may hang over the line's ends: before it
    stand the loads `past`, oldest first, and nothing else. Always limit >= 0, first <= 0, first <= last
    and last >= length - window, so any stretch no longer than a window lies inside one.
    """

    loads: Mapping[int, int]
    window: int
    limit: int
    first: int
    last: int
    past: tuple[int, ...] = ()

    @property
    def heaviest(self) -> int:
        return max(self.loads.values(), default=0)

    def spans(self, length: int) -> Iterator[tuple[int, int, int]]:
        """Each window as (start, stop, room): its part on the line, and the limit less its load before."""
        carried = [0]
        for load in reversed(self.past):
            carried.append(carried[-1] + load)
        for start in range(self.first, self.last + 1):
            before = carried[min(max(-start, 0), len(self.past))]
            yield max(start, 0), min(start + self.window, length), self.limit - before


@dataclass(frozen=True, slots=True)
class Reach(_Form):
    """Each gap between two members costs its cars above `limit`. The line's ends are free.

    `since` counts the cars after the history's last member, at most `limit`; None if there was none.
    """

    members: frozenset[int]
    limit: int
    since: int | None


@dataclass(frozen=True, slots=True)
class Exclusion(_Form):
    """Each member at one of `places` costs 1."""

    members: frozenset[int]
    places: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Switch(_Form):
    """Each car whose value differs from the one before it costs 1. Never on level 0."""

    values: tuple[int, ...]
    previous: int | None


@dataclass(frozen=True, slots=True)
class Fixed(_Form):
    """Violations that no order avoids."""

    amount: int


Form = Capacity | Reach | Exclusion | Switch | Fixed


@dataclass(frozen=True)
class Problem:
    """A lowered instance. `classes[c]` maps its types' names to their counts, none of them 0."""

    classes: tuple[Mapping[str, int], ...]
    forms: tuple[Form, ...]
    levels: int = 0

    @cached_property
    def counts(self) -> tuple[int, ...]:
        return tuple(sum(types.values()) for types in self.classes)

    @cached_property
    def length(self) -> int:
        return sum(self.counts)

    def total(self, loads: Mapping[int, int] | frozenset[int]) -> int:
        """The load of the whole order, or its number of members."""
        if isinstance(loads, frozenset):
            return sum(self.counts[member] for member in loads)
        return sum(self.counts[member] * load for member, load in loads.items())

    def with_forms(self, forms: Sequence[Form]) -> "Problem":
        return replace(self, forms=tuple(forms))

    def type_names(self, line: Sequence[int]) -> list[str]:
        """A line of classes as type names, with the types of one class spread evenly through it."""
        queues = [iter(evenly_mixed(types)) for types in self.classes]
        return [next(queues[member]) for member in line]

    def class_line(self, sequence: Sequence[str]) -> list[int]:
        class_of = {name: index for index, types in enumerate(self.classes) for name in types}
        return [class_of[name] for name in sequence]

    def orders_per_line(self) -> int:
        """How many sequences of type names share one line of classes."""
        orders = 1
        for types in self.classes:
            placed = 0
            for count in types.values():
                placed += count
                orders *= comb(placed, count)
        return orders


def evenly_mixed(types: Mapping[str, int]) -> list[str]:
    """Each name as often as its count says, spread evenly among the others."""
    shares = (((index + 0.5) / count, name) for name, count in types.items() for index in range(count))
    return [name for _, name in sorted(shares, key=lambda share: share[0])]


def as_windows(form: Capacity | Reach, problem: Problem) -> Capacity:
    """A reach costs one for each window of limit + 1 cars without a member, except at its free ends."""
    if isinstance(form, Capacity):
        return form
    others = {member: 1 for member in range(len(problem.classes)) if member not in form.members}
    since, window = form.since or 0, form.limit + 1
    return Capacity(others, window, form.limit, -since, problem.length - window, (1,) * since)


def utilisation(form: Form, problem: Problem) -> float:
    """The share of a station's capacity that the order takes. Other forms count as half used."""
    if not isinstance(form, Capacity):
        return 0.5
    return problem.total(form.loads) * form.window / (problem.length * form.limit + 1)


def worst_cost(form: Form, problem: Problem) -> int:
    """More than this no line can cost under the form."""
    match form:
        case Capacity():
            amount = (problem.total(form.loads) + sum(form.past)) * form.window
        case Reach():
            amount = problem.length + form.limit
        case Fixed():
            amount = form.amount
        case _:
            amount = problem.length
    return amount * form.penalty


def level_weights(problem: Problem) -> list[int]:
    """A factor per level under which the least weighted sum is the lexicographic least."""
    worst = [0] * (problem.levels + 1)
    for form in problem.forms:
        worst[form.level] += worst_cost(form, problem)
    weights = [1]
    for cost in worst[:0:-1]:
        weights.append(weights[-1] * (cost + 1))
    return weights[::-1]
