"""The few primitive forms that every rule is lowered to, and that every engine consumes.

Forms speak of classes (interchangeable types, merged) and of places. Several lines make one long sequence.
Each form sees one stretch of it, and counts its places from 0 at that stretch's start.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb
from operator import itemgetter
from typing import Any, NamedTuple, TypedDict

from satseq.lowering.columns import from_columns, to_columns

NO_VALUE = -1


class Setting(TypedDict):
    """The fields that every form has."""

    start: int
    stop: int
    rule: int
    level: int
    penalty: int


@dataclass(frozen=True, slots=True, kw_only=True)
class _Form:
    """It sees the places from `start` to before `stop`, at least one. `rule` indexes `all_rules`.

    Level 0 must hold; the others are minimised in order. A `counted` form costs 1 for each violation,
    whatever its size.

    A `cyclic` form sees the whole sequence, of two cars or more, as a ring, and has no past. Only `Capacity`,
    `Pairs` and `Runs` can be cyclic.
    """

    start: int = 0
    stop: int
    rule: int = 0
    level: int = 0
    penalty: int = 1
    counted: bool = False
    cyclic: bool = False

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def setting(self) -> Setting:
        return Setting(
            start=self.start, stop=self.stop, rule=self.rule, level=self.level, penalty=self.penalty
        )

    def covers(self, length: int) -> bool:
        """Whether it sees the whole sequence, and so every car of the order."""
        return self.stop - self.start == length

    def measured(self, amount: int) -> int:
        """The violations in being off by `amount`, which may be negative for none."""
        return int(amount > 0) if self.counted else max(amount, 0)


@dataclass(frozen=True, slots=True)
class Capacity(_Form):
    """Each window that starts at `first` to `last` costs its load above `limit`.

    Loads are positive, and classes not listed have none. Windows may hang over the stretch's ends: before it
    stand the loads `past`, oldest first, and nothing else. Always limit >= 0, first <= 0, first <= last
    and last >= size - window, so any places no more than a window lie inside one.

    If cyclic, window < size, first is 0 and last is size - 1: the last windows go on at place 0.
    """

    loads: Mapping[int, int]
    window: int
    limit: int
    first: int
    last: int
    past: tuple[int, ...] = ()
    is_gap: bool = False  # it spaces single cars, so of the past only the last one counts

    @property
    def heaviest(self) -> int:
        return max(self.loads.values(), default=0)

    def spans(self) -> Iterator[tuple[int, int, int]]:
        """Each window as (start, stop, room): its part on the stretch, and the limit less its load before.

        Of a cyclic form's last windows this leaves out the part from place 0 on.
        """
        carried, size = [0], self.size
        for load in reversed(self.past):
            carried.append(carried[-1] + load)
        for start in range(self.first, self.last + 1):
            before = carried[min(max(-start, 0), len(self.past))]
            yield max(start, 0), min(start + self.window, size), self.limit - before


@dataclass(frozen=True, slots=True)
class Reach(_Form):
    """Each gap between two members costs its cars above `limit`. The sequence's ends are free.

    `since` counts the cars after the history's last member, at most `limit`; None if there was none. This
    is the case of `Runs` that covers every car and has members, which lets engines reason with their number.
    """

    members: frozenset[int]
    limit: int
    since: int | None


@dataclass(frozen=True, slots=True)
class Runs(_Form):
    """A run of cars of one value costs its cars above `most`, or those below `least` if a car ends it.

    Only one of the two is set. Classes not listed form no runs. The history ends with `run` cars of the
    value `previous`, no more than `most`. With `free_start`, a first run of that value costs nothing, and
    `run` is 0. With `free_end`, a run that reaches the stretch's end costs nothing. With `closed`,
    which goes only with `least`, the stretch's end ends the last run as a car would.

    If cyclic, the last run goes on at place 0. The order then has cars of two values, or of one and of
    none, so no run goes all the way round.
    """

    values: Mapping[int, int]
    least: int = 0
    most: int | None = None
    previous: int = NO_VALUE
    run: int = 0
    free_start: bool = False
    free_end: bool = False
    closed: bool = False


class Span(NamedTuple):
    start: int
    stop: int
    least: int
    most: int


@dataclass(frozen=True, slots=True)
class Count(_Form):
    """Each span costs its members below `least` or above `most`, where 0 <= least <= most <= its size.

    The spans are in order. Either they do not overlap, or all start at 0.
    """

    members: frozenset[int]
    spans: tuple[Span, ...]

    @property
    def nested(self) -> bool:
        return len(self.spans) > 1 and self.spans[-1].start == 0

    @property
    def bars(self) -> bool:
        """Whether it only keeps the members out of some places, at a cost for each."""
        plain = not self.nested and not any(span.most for span in self.spans)
        return plain and (not self.counted or all(span.stop - span.start == 1 for span in self.spans))


@dataclass(frozen=True, slots=True)
class Placement(_Form):
    """A listed class costs the places by which it stands before its first place or after its last.

    Either may lie outside the stretch.
    """

    ranges: Mapping[int, tuple[int, int]]

    def violations(self, member: int, place: int) -> int:
        first, last = self.ranges.get(member, (place, place))
        return self.measured(max(first - place, 0) + max(place - last, 0))


@dataclass(frozen=True, slots=True)
class Pairs(_Form):
    """Two cars up to `within` places apart cost `costs[a, b]` for their values; else `other` if they differ.

    `past` holds the values of the history's last cars, oldest first. Never counted: the costs say that.
    If cyclic, within < size, and each car makes a pair with each of the `within` after it, round the ring.
    """

    values: tuple[int, ...]
    costs: Mapping[tuple[int, int], int]
    other: int
    within: int = 1
    past: tuple[int, ...] = ()

    def violations(self, earlier: int, later: int) -> int:
        if earlier == NO_VALUE:
            return 0
        return self.costs.get((earlier, later), self.other * (earlier != later))

    @property
    def previous(self) -> int:
        return self.past[-1] if self.past else NO_VALUE

    @property
    def is_change(self) -> bool:
        """Whether only neighbours of different values cost anything."""
        return bool(self.other)

    @property
    def dearest(self) -> int:
        return max([self.other, *self.costs.values()])


@dataclass(frozen=True, slots=True)
class Precedence(_Form):
    """Each follower before the last leader costs 1. No class is both."""

    leaders: frozenset[int]
    followers: frozenset[int]


@dataclass(frozen=True, slots=True)
class Workload(_Form):
    """Each car costs its overload at a station, where a car arrives every `cycle` and stays for `length`.

    Loads are positive, and classes not listed have none. The team starts `behind`. All are in whole steps,
    with 0 < cycle <= length and 0 <= behind <= length - cycle.
    """

    loads: Mapping[int, int]
    cycle: int
    length: int
    behind: int = 0

    @property
    def heaviest(self) -> int:
        return max(self.loads.values(), default=0)

    def behind_after(self, behind: int, load: int) -> int:
        """How far behind the team is after a car."""
        return max(min(behind + load, self.length) - self.cycle, 0)

    def violations(self, behind: int, load: int) -> int:
        return self.measured(behind + load - self.length)


@dataclass(frozen=True, slots=True)
class Fixed(_Form):
    """Violations that no sequence avoids."""

    amount: int


Form = Capacity | Reach | Runs | Count | Placement | Pairs | Precedence | Workload | Fixed


@dataclass(frozen=True)
class Problem:
    """A lowered instance. `classes[c]` maps its types' names to their counts, none of them 0."""

    classes: tuple[Mapping[str, int], ...]
    forms: tuple[Form, ...]
    levels: int = 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"forms": to_columns(self.forms)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, forms=from_columns(*state["forms"]))

    @cached_property
    def counts(self) -> tuple[int, ...]:
        return tuple(sum(types.values()) for types in self.classes)

    @cached_property
    def length(self) -> int:
        return sum(self.counts)

    @cached_property
    def is_ring(self) -> bool:
        """Whether any form is cyclic."""
        return any(form.cyclic for form in self.forms)

    @property
    def rotates(self) -> bool:
        """Whether it is a ring whose rotations all cost the same, since no form tells places apart."""
        return self.is_ring and all(form.cyclic or isinstance(form, Fixed) for form in self.forms)

    def total(self, loads: Mapping[int, int] | frozenset[int]) -> int:
        """The load of the whole order, or its number of members."""
        if isinstance(loads, frozenset):
            return sum(self.counts[member] for member in loads)
        return sum(self.counts[member] * load for member, load in loads.items())

    def with_forms(self, forms: Sequence[Form]) -> "Problem":
        return replace(self, forms=tuple(forms))

    def type_names(self, sequence: Sequence[int]) -> list[str]:
        """A sequence of classes as type names, with the types of one class spread evenly through it."""
        queues = [iter(evenly_mixed(types)) for types in self.classes]
        return [next(queues[member]) for member in sequence]

    def class_sequence(self, sequence: Sequence[str]) -> list[int]:
        class_of = {name: index for index, types in enumerate(self.classes) for name in types}
        return [class_of[name] for name in sequence]

    def type_sequences_each(self) -> int:
        """How many sequences of type names share one sequence of classes."""
        orders = 1
        for types in self.classes:
            placed = 0
            for count in types.values():
                placed += count
                orders *= comb(placed, count)
        return orders


def evenly_mixed(types: Mapping[str, int]) -> list[str]:
    """Each name as often as its count says, spread evenly among the others."""
    if len(types) == 1:
        return list(types) * sum(types.values())
    shares = (((index + 0.5) / count, name) for name, count in types.items() for index in range(count))
    return [name for _, name in sorted(shares, key=itemgetter(0))]
