"""The hard forms, each as "at most so many of these classes in these places"."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from typing import assert_never

from satseq.engines.counting_argument import Claim, CountingArgument, Shortage, bits
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.lowering.measures import utilisation
from satseq.lowering.restating import long_runs_as_windows
from satseq.lowering.rings import straightened
from satseq.runtime.clock import Clock

Room = tuple[int, int, int]  # start, stop, and the most that the places between hold

_LEAST_WORK, _WORK_PER_CAR, _MOST_WORK = 200_000, 400, 5_000_000
_LEAST_WINDOWS, _WINDOWS_PER_CAR = 60_000, 6
_FEW_RANGES = 8


def greatest_load(form: Capacity, length: int) -> int:
    """No `length` consecutive cars that keep the form carry more."""
    (windows, rest), heaviest = divmod(length, form.window), form.heaviest
    return windows * min(form.limit, form.window * heaviest) + min(form.limit, rest * heaviest)


def ring_excess(form: Capacity, problem: Problem) -> int:
    """The load of a ring's n windows less their limits. Each car stands in `window` of them."""
    return form.window * problem.total(form.loads) - problem.length * form.limit


@dataclass(frozen=True, eq=False)
class Limit:
    """`named` is the set that the form speaks of: `members`, or for a lower bound all the others.

    With `loads`, the members weigh that much. `barring` is false if no room can be 0.
    """

    form: Form
    members: int
    named: int
    listing: Callable[[], Sequence[Room]]
    size: int
    barring: bool = True
    loads: Mapping[int, int] | None = None

    @cached_property
    def rooms(self) -> Sequence[Room]:
        """In order. Listed only on demand, since a window rule has one for each place."""
        return self.listing()

    def claim(self, room: Room) -> Claim:
        return Claim(self.form.rule, *room, self.members, self.loads)


class LimitSet:
    """A problem's limits, and a budget of work that grows with the cars but not with the rules."""

    def __init__(self, problem: Problem, clock: Clock | None = None) -> None:
        self.problem, self.length, self._clock = problem, problem.length, clock
        self.everything = (1 << len(problem.classes)) - 1
        self.unweighted: list[Limit] = []
        self.weighted: list[Limit] = []
        self.placements: list[Placement] = []
        self.renew()
        if self.affords(10 * len(problem.forms)):
            for form in _affordable_forms(straightened(problem)):
                for limit in self._limits(form):
                    (self.unweighted if limit.loads is None else self.weighted).append(limit)

    def renew(self) -> None:
        """Start a new budget, so that each argument gets the same whatever the last one took."""
        self._work = min(_LEAST_WORK + _WORK_PER_CAR * self.length, _MOST_WORK)

    def affords(self, steps: int) -> bool:
        """Charge this much work, and say whether the budget still holds."""
        self._work = -1 if self._clock and self._clock.expired else self._work - steps
        return self._work >= 0

    def mask(self, members: Collection[int]) -> int:
        flags = bytearray(len(self.problem.classes) // 8 + 1)
        for member in members:
            flags[member >> 3] |= 1 << (member & 7)
        return int.from_bytes(flags, "little")

    @cached_property
    def _digits(self) -> list[int]:
        """For each binary digit, the classes whose count has it."""
        counts = self.problem.counts
        return [
            self.mask([member for member, count in enumerate(counts) if count >> digit & 1])
            for digit in range(max(counts, default=0).bit_length())
        ]

    def total(self, members: int) -> int:
        return sum((members & having).bit_count() << digit for digit, having in enumerate(self._digits))

    def by_name(self, loads: Mapping[int, int] | int) -> dict[str, int]:
        loads = dict.fromkeys(bits(loads), 1) if isinstance(loads, int) else loads
        return {name: load for member, load in loads.items() if load for name in self.problem.classes[member]}

    def argument(
        self, claims: Sequence[Claim], weights: Mapping[int, int] | int, shortage: Shortage
    ) -> CountingArgument:
        return CountingArgument(self.problem.classes, claims, self.by_name(weights), shortage)

    def _limits(self, form: Form) -> Iterator[Limit]:
        match form:
            case Capacity():
                members, loads = self.mask(form.loads), form.loads if form.heaviest > 1 else None
                barring = form.limit <= sum(form.past)
                yield Limit(form, members, members, partial(_windows, form), form.size, barring, loads)
            case Workload():
                members, loads = self.mask(form.loads), form.loads if form.heaviest > 1 else None
                rooms = [(form.start, form.stop, form.greatest_work)]
                yield Limit(form, members, members, rooms.copy, 1, False, loads)
            case Count():
                members, at = self.mask(form.members), form.start
                most = [(at + a, at + b, most) for a, b, _, most in form.spans if most < b - a]
                least = [(at + a, at + b, b - a - least) for a, b, least, _ in form.spans if least]
                yield from _listed(form, members, members, most)
                yield from _listed(form, self.everything ^ members, members, least)
            case Precedence() if form.covers(self.length):
                leaders, followers = self.mask(form.leaders), self.mask(form.followers)
                yield from _listed(form, followers, followers, [(0, self.total(leaders), 0)])
                yield from _listed(
                    form, leaders, leaders, [(form.stop - self.total(followers), form.stop, 0)]
                )
            case Placement():
                self.placements.append(form)
                yield from self._common_ranges(form)
            case Precedence():
                pass  # the order does not say how many leaders and followers stand on a part of the sequence
            case Reach() | Runs() | Pairs():
                pass  # they bound no count by themselves; a longest run has become capacities where it can
            case Fixed():
                pass  # `settled` reports it
            case _:
                assert_never(form)

    def _common_ranges(self, form: Placement) -> Iterator[Limit]:
        sharing = defaultdict(list)
        for member, places in form.ranges.items():
            sharing[places].append(member)
        for places, group in sharing.items() if len(sharing) <= _FEW_RANGES else ():
            start, stop = allowed_range(form, places)
            rooms = [(a, b, 0) for a, b in ((form.start, start), (stop, form.stop)) if a < b]
            yield from _listed(form, members := self.mask(group), members, rooms)


def _affordable_forms(problem: Problem) -> list[Form]:
    """The hard forms. A capacity has a limit for every place, so of very many only the tightest are kept."""
    forms = list(long_runs_as_windows((form for form in problem.forms if not form.level), problem))
    capacities = [form for form in forms if isinstance(form, Capacity)]
    room = max(_LEAST_WINDOWS, _WINDOWS_PER_CAR * problem.length)
    if sum(form.size for form in capacities) <= room:
        return forms
    capacities.sort(key=lambda form: -utilisation(form, problem))
    kept = capacities[: bisect_right(list(accumulate(form.size for form in capacities)), room)]
    return [form for form in forms if not isinstance(form, Capacity)] + kept


def allowed_range(form: Placement, places: tuple[int, int]) -> tuple[int, int]:
    """A class's first and last place as a start and a stop over all lines, cut to the form's stretch."""
    start = min(max(form.start + places[0], form.start), form.stop)
    return start, min(max(form.start + places[1] + 1, start), form.stop)


def _listed(form: Form, members: int, named: int, rooms: list[Room]) -> Iterator[Limit]:
    if rooms:
        yield Limit(form, members, named, rooms.copy, len(rooms))


def _windows(form: Capacity) -> list[Room]:
    at, heaviest = form.start, form.heaviest
    return [(at + a, at + b, room) for a, b, room in form.spans() if a < b and room < (b - a) * heaviest]
