"""The few primitive forms that every rule is lowered to, and that every engine consumes.

Forms speak of classes (interchangeable types, merged) and of places. Several lines make one long sequence.
Each form sees one stretch of it, and counts its places from 0 at that stretch's start.

What is true of a form whatever the method is an abstract member of `_Form`. What a method makes of each form
is a `match` that ends in `assert_never`, with a case of its own for the forms that it passes over. So mypy
names every place that a new form needs.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, compress
from math import comb
from operator import itemgetter
from typing import Any, NamedTuple, Self, TypedDict, TypeVar

from satseq.lowering.columns import from_columns, to_columns
from satseq.model import timing

NO_VALUE = -1  # in place of a value: the car forms no run or pair, or there is no car

_Value = TypeVar("_Value")


class Setting(TypedDict):
    """The fields that every form has."""

    start: int
    stop: int
    rule: int
    level: int
    penalty: int


@dataclass(frozen=True, slots=True, kw_only=True)
class _Form:  # no ABC, which would slow every `isinstance`; mypy holds the abstract members all the same
    """What all forms share: where they hold, and what their violations cost.

    A form sees the places from `start` to before `stop`, at least one. `rule` indexes `all_rules`. Level 0
    must hold; the others are minimised in order. A `counted` form costs 1 for each violation, whatever its
    size.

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
        """How many violations it counts to miss a bound by `amount`. An amount of 0 or less is none."""
        if amount <= 0:
            return 0
        return 1 if self.counted else amount

    def worst_cost(self, problem: "Problem") -> int:
        """An upper bound on what any sequence costs under the form."""
        return self.worst_violations(problem) * self.penalty

    def distinguished(self) -> Iterable[tuple[int, Any]]:
        """The classes that the form tells from the rest, each with the value that it sees in that class."""
        return self.class_values().items()

    @abstractmethod
    def class_values(self) -> Mapping[int, Any]:
        """All that the form sees of each class. Those not listed are alike."""

    @abstractmethod
    def renumbered(self, new: Mapping[int, int]) -> Self:
        """The form over new class numbers. Classes without one are left out."""

    @property
    @abstractmethod
    def entries(self) -> int:
        """How many classes, spans and past cars it lists, as a measure of the memory that it takes."""

    @property
    @abstractmethod
    def is_reversible(self) -> bool:
        """Whether its stretch is sure to cost the same backwards or, for a hard form, to hold as well."""

    @abstractmethod
    def worst_violations(self, problem: "Problem") -> int:
        """An upper bound on any sequence's violations."""


@dataclass(frozen=True, slots=True)
class Capacity(_Form):
    """Each window that starts at `first` to `last` costs its load above `limit`.

    Loads are positive, and classes not listed have none. Windows may hang over the stretch's ends: before it
    stand the loads `past`, oldest first, and nothing else. Always limit >= 0, first <= 0, first <= last
    and last >= size - window, so any `window` consecutive places, or fewer, lie inside some window.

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
        size = self.size
        load_of_last = [0, *accumulate(reversed(self.past))]  # by the number of past cars
        for start in range(self.first, self.last + 1):
            past_cars = min(max(-start, 0), len(self.past))
            yield max(start, 0), min(start + self.window, size), self.limit - load_of_last[past_cars]

    def class_values(self) -> Mapping[int, Any]:
        return self.loads

    def renumbered(self, new: Mapping[int, int]) -> Self:
        return replace(self, loads=_renumbered_keys(self.loads, new))

    @property
    def entries(self) -> int:
        return len(self.loads) + len(self.past)

    @property
    def is_reversible(self) -> bool:
        if self.cyclic:
            return True
        if self.past:
            return False
        if not self.level:
            return True  # overhanging windows add to a cost, but forbid nothing that the others allow
        overhang_at_start = -self.first
        overhang_at_end = self.last + self.window - self.size
        return overhang_at_start == overhang_at_end

    def worst_violations(self, problem: "Problem") -> int:
        if self.counted:
            return self.last - self.first + 1
        return (problem.total(self.loads) + sum(self.past)) * self.window


@dataclass(frozen=True, slots=True)
class Reach(_Form):
    """Each gap between two members costs its cars above `limit`. The sequence's ends are free.

    `since` counts the cars after the history's last member, at most `limit`; None if there was none. This
    is the case of `Runs` that covers every car and has members, which lets engines reason with their number.
    """

    members: frozenset[int]
    limit: int
    since: int | None

    def class_values(self) -> Mapping[int, Any]:
        return dict.fromkeys(self.members, 1)

    def renumbered(self, new: Mapping[int, int]) -> Self:
        return replace(self, members=_renumbered_set(self.members, new))

    @property
    def entries(self) -> int:
        return len(self.members)

    @property
    def is_reversible(self) -> bool:
        return self.since is None

    def worst_violations(self, problem: "Problem") -> int:
        return self.size + self.limit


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

    def class_values(self) -> Mapping[int, Any]:
        return self.values

    def renumbered(self, new: Mapping[int, int]) -> Self:
        return replace(self, values=_renumbered_keys(self.values, new))

    @property
    def entries(self) -> int:
        return len(self.values)

    @property
    def is_reversible(self) -> bool:
        if self.cyclic or self.closed:
            return self.previous == NO_VALUE
        return self.most is not None and not self.run and self.free_start == self.free_end

    def worst_violations(self, problem: "Problem") -> int:
        run_ends = self.size + 1 if self.closed else self.size
        return run_ends * self.measured(max(self.least, 1))


class Span(NamedTuple):
    """The places from `start` to before `stop`, which hold `least` to `most` of a `Count`'s members."""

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
        """Whether the spans are several prefixes of the stretch."""
        return len(self.spans) > 1 and self.spans[-1].start == 0

    @property
    def bars(self) -> bool:
        """Whether it only keeps the members out of some places, at a cost for each."""
        if self.nested or any(span.most for span in self.spans):
            return False
        return not self.counted or all(span.stop - span.start == 1 for span in self.spans)

    def class_values(self) -> Mapping[int, Any]:
        return dict.fromkeys(self.members, 1)

    def renumbered(self, new: Mapping[int, int]) -> Self:
        return replace(self, members=_renumbered_set(self.members, new))

    @property
    def entries(self) -> int:
        return len(self.members) + len(self.spans)

    @property
    def is_reversible(self) -> bool:
        size = self.size
        mirrored = {Span(size - stop, size - start, least, most) for start, stop, least, most in self.spans}
        return mirrored == set(self.spans)

    def worst_violations(self, problem: "Problem") -> int:
        return sum(self.measured(span.stop - span.start) for span in self.spans)


@dataclass(frozen=True, slots=True)
class Placement(_Form):
    """A listed class costs the places by which it stands before its first place or after its last.

    Either may lie outside the stretch.
    """

    ranges: Mapping[int, tuple[int, int]]

    def violations(self, car_class: int, place: int) -> int:
        """What a car of this class costs at this place of the stretch."""
        first, last = self.ranges.get(car_class, (place, place))
        return self.measured(max(first - place, 0) + max(place - last, 0))

    def class_values(self) -> Mapping[int, Any]:
        return self.ranges

    def renumbered(self, new: Mapping[int, int]) -> Self:
        return replace(self, ranges=_renumbered_keys(self.ranges, new))

    @property
    def entries(self) -> int:
        return len(self.ranges)

    @property
    def is_reversible(self) -> bool:
        return False

    def worst_violations(self, problem: "Problem") -> int:
        ends = (0, self.size - 1)
        worst = {car_class: max(self.violations(car_class, end) for end in ends) for car_class in self.ranges}
        return problem.total(worst)


@dataclass(frozen=True, slots=True)
class Pairs(_Form):
    """Two cars up to `within` places apart cost `costs[a, b]`, where a and b are their values.

    A pair that is not listed costs `other` if its values differ, and else nothing. `past` holds the values of
    the history's last cars, oldest first. The form is never `counted`, since its costs are already measured.
    If cyclic, within < size, and each car makes a pair with each of the `within` after it, round the ring.
    """

    values: tuple[int, ...]
    costs: Mapping[tuple[int, int], int]
    other: int
    within: int = 1
    past: tuple[int, ...] = ()

    def violations(self, earlier: int, later: int) -> int:
        """What a pair of cars with these values costs."""
        if earlier == NO_VALUE:
            return 0
        unlisted = 0 if earlier == later else self.other
        return self.costs.get((earlier, later), unlisted)

    @property
    def previous(self) -> int:
        """The value of the history's last car."""
        return self.past[-1] if self.past else NO_VALUE

    @property
    def is_change(self) -> bool:
        """Whether only neighbours of different values cost anything."""
        return bool(self.other)

    @property
    def dearest(self) -> int:
        """The most that one pair can cost."""
        return max([self.other, *self.costs.values()])

    def distinguished(self) -> Iterable[tuple[int, Any]]:
        """The classes whose value is not 0, each with its value. A rule on rare pairs has few of them."""
        # Every form of the kind lists every class, so this loop is kept out of the interpreter.
        classes = compress(range(len(self.values)), self.values)
        return zip(classes, filter(None, self.values), strict=True)

    def class_values(self) -> Mapping[int, Any]:
        return dict(enumerate(self.values))

    def renumbered(self, new: Mapping[int, int]) -> Self:
        values = [0] * (max(new.values(), default=-1) + 1)
        for car_class, value in self.distinguished():
            if car_class in new:
                values[new[car_class]] = value
        return replace(self, values=tuple(values))

    @property
    def entries(self) -> int:
        return len(self.values) + len(self.past)

    @property
    def is_reversible(self) -> bool:
        return not self.past and all(cost == self.violations(b, a) for (a, b), cost in self.costs.items())

    def worst_violations(self, problem: "Problem") -> int:
        return self.size * self.within * self.dearest


@dataclass(frozen=True, slots=True)
class Precedence(_Form):
    """Each follower before the last leader costs 1. No class is both."""

    leaders: frozenset[int]
    followers: frozenset[int]

    def class_values(self) -> Mapping[int, Any]:
        return dict.fromkeys(self.leaders, True) | dict.fromkeys(self.followers, False)

    def renumbered(self, new: Mapping[int, int]) -> Self:
        leaders = _renumbered_set(self.leaders, new)
        followers = _renumbered_set(self.followers, new)
        return replace(self, leaders=leaders, followers=followers)

    @property
    def entries(self) -> int:
        return len(self.leaders) + len(self.followers)

    @property
    def is_reversible(self) -> bool:
        return False

    def worst_violations(self, problem: "Problem") -> int:
        return self.size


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

    @property
    def slack(self) -> int:
        """The furthest that the team can be behind."""
        return self.length - self.cycle

    @property
    def greatest_work(self) -> int:
        """The most work that the team can do on the stretch."""
        return timing.greatest_work(self.size, self.behind, self.cycle, self.length)

    def behind_after(self, behind: timing.Time, load: timing.Time) -> timing.Time:
        """How far behind the team is after a car."""
        return timing.behind_after(behind, load, self.cycle, self.length)

    def overload(self, behind: timing.Time, load: timing.Time) -> timing.Time:
        """The work that is left when a car leaves."""
        return timing.overload(behind, load, self.length)

    def violations(self, behind: int, load: int) -> int:
        """What a car with this load costs when the team is so far behind."""
        return self.measured(self.overload(behind, load))

    def class_values(self) -> Mapping[int, Any]:
        return self.loads

    def renumbered(self, new: Mapping[int, int]) -> Self:
        return replace(self, loads=_renumbered_keys(self.loads, new))

    @property
    def entries(self) -> int:
        return len(self.loads)

    @property
    def is_reversible(self) -> bool:
        # The total overload is the least work to take away so that any consecutive cars fit their time,
        # and that is the same in both directions.
        return not self.behind and not self.counted

    def worst_violations(self, problem: "Problem") -> int:
        return self.size if self.counted else problem.total(self.loads)


@dataclass(frozen=True, slots=True)
class Fixed(_Form):
    """Violations that no sequence avoids."""

    amount: int

    def class_values(self) -> Mapping[int, Any]:
        return {}

    def renumbered(self, new: Mapping[int, int]) -> Self:
        return self

    @property
    def entries(self) -> int:
        return 0

    @property
    def is_reversible(self) -> bool:
        return True

    def worst_violations(self, problem: "Problem") -> int:
        return self.amount


Form = Capacity | Reach | Runs | Count | Placement | Pairs | Precedence | Workload | Fixed


def _renumbered_keys(values: Mapping[int, _Value], new: Mapping[int, int]) -> dict[int, _Value]:
    kept = {new[car_class]: value for car_class, value in values.items() if car_class in new}
    return dict(sorted(kept.items()))


def _renumbered_set(members: frozenset[int], new: Mapping[int, int]) -> frozenset[int]:
    return frozenset(_renumbered_keys(dict.fromkeys(members), new))


@dataclass(frozen=True)
class Problem:
    """A lowered instance: classes of cars, and the forms that judge their sequence.

    `classes[c]` maps its types' names to their counts, none of them 0. `levels` is the number of levels of
    cost, which is 0 if every form must hold.
    """

    classes: tuple[Mapping[str, int], ...]
    forms: tuple[Form, ...]
    levels: int = 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"forms": to_columns(self.forms)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, forms=from_columns(*state["forms"]))

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """The number of cars in each class."""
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

    @property
    def is_reversible(self) -> bool:
        """Whether every sequence is as good backwards, since no form tells the two ends apart."""
        not_fixed = (form for form in self.forms if not isinstance(form, Fixed))
        return all(form.covers(self.length) and form.is_reversible for form in not_fixed)

    def total(self, loads: Mapping[int, int] | frozenset[int]) -> int:
        """The load of the whole order, or its number of members."""
        if isinstance(loads, frozenset):
            return sum(self.counts[car_class] for car_class in loads)
        return sum(self.counts[car_class] * load for car_class, load in loads.items())

    def with_forms(self, forms: Sequence[Form]) -> "Problem":
        return replace(self, forms=tuple(forms))

    def type_names(self, sequence: Sequence[int]) -> list[str]:
        """A sequence of classes as type names, with the types of one class spread evenly through it."""
        queues = [iter(evenly_mixed(types)) for types in self.classes]
        return [next(queues[car_class]) for car_class in sequence]

    def class_sequence(self, sequence: Sequence[str]) -> list[int]:
        """A sequence of type names as classes."""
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
    # Each car is due in the middle of its share of the sequence, whose whole length is 1.
    due = (((index + 0.5) / count, name) for name, count in types.items() for index in range(count))
    return [name for _, name in sorted(due, key=itemgetter(0))]
