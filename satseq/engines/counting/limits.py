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

# The steps that one argument may take. More find more refutations, and delay every order that has none.
_LEAST_WORK = 200_000
_WORK_PER_CAR = 400
_MOST_WORK = 5_000_000
_WORK_PER_FORM = 10  # what turning a form into limits is charged

# The windows of all capacities that are kept. More take memory, and leave less work for each.
_LEAST_WINDOWS = 60_000
_WINDOWS_PER_CAR = 6

_FEW_RANGES = 8  # a placement with at most so many distinct ranges gets a limit for each


def greatest_load(form: Capacity, length: int) -> int:
    """The most that `length` consecutive cars can carry, if they keep the form."""
    windows, rest = divmod(length, form.window)
    heaviest = form.heaviest
    return windows * min(form.limit, form.window * heaviest) + min(form.limit, rest * heaviest)


def ring_excess(form: Capacity, problem: Problem) -> int:
    """The total load of a ring's n windows, less their total limit. Each car stands in `window` of them."""
    return form.window * problem.total(form.loads) - problem.length * form.limit


@dataclass(frozen=True, eq=False)
class Limit:
    """What one form allows of one set of classes: a room for each of its windows or blocks."""

    form: Form
    members: int
    named: int  # the set that the form speaks of: `members`, or for a lower bound all the others
    listing: Callable[[], Sequence[Room]]
    size: int  # about the number of rooms, known without listing them
    barring: bool = True  # false if no room can be 0
    loads: Mapping[int, int] | None = None  # what each class weighs, unless all weigh 1

    @cached_property
    def rooms(self) -> Sequence[Room]:
        """The rooms in order. They are listed only on demand, since a window rule has one for each place."""
        return self.listing()

    def claim(self, room: Room) -> Claim:
        return Claim(self.form.rule, *room, self.members, self.loads)


class LimitSet:
    """A problem's limits, and a budget of work that grows with the cars but not with the rules."""

    def __init__(self, problem: Problem, clock: Clock | None = None) -> None:
        self.problem = problem
        self.length = problem.length
        self._clock = clock
        self.everything = (1 << len(problem.classes)) - 1
        self.unweighted: list[Limit] = []
        self.weighted: list[Limit] = []
        self.placements: list[Placement] = []
        self.renew()
        if self.affords(_WORK_PER_FORM * len(problem.forms)):
            for form in _affordable_forms(straightened(problem)):
                for limit in self._limits(form):
                    if limit.loads is None:
                        self.unweighted.append(limit)
                    else:
                        self.weighted.append(limit)

    def renew(self) -> None:
        """Start a new budget, so that each argument gets the same whatever the last one took."""
        self._work = min(_LEAST_WORK + _WORK_PER_CAR * self.length, _MOST_WORK)

    def affords(self, steps: int) -> bool:
        """Charge this much work, and say whether the budget still holds."""
        if self._clock and self._clock.expired:
            self._work = -1
        else:
            self._work -= steps
        return self._work >= 0

    def mask(self, members: Collection[int]) -> int:
        """A set of classes as the bits of an integer."""
        # Setting each bit in the integer itself would take quadratic time.
        flags = bytearray(len(self.problem.classes) // 8 + 1)
        for car_class in members:
            flags[car_class // 8] |= 1 << (car_class % 8)
        return int.from_bytes(flags, "little")

    @cached_property
    def _digits(self) -> list[int]:
        """For each binary digit, the classes whose count has it."""
        counts = self.problem.counts
        return [
            self.mask([car_class for car_class, count in enumerate(counts) if (count >> digit) & 1])
            for digit in range(max(counts, default=0).bit_length())
        ]

    def total(self, members: int) -> int:
        """The number of cars in a set of classes."""
        return sum((members & having).bit_count() << digit for digit, having in enumerate(self._digits))

    def by_name(self, loads: Mapping[int, int] | int) -> dict[str, int]:
        """The loads by type name. In a set of classes, each has the load 1."""
        if isinstance(loads, int):
            loads = dict.fromkeys(bits(loads), 1)
        classes = self.problem.classes
        return {name: load for car_class, load in loads.items() if load for name in classes[car_class]}

    def argument(
        self, claims: Sequence[Claim], weights: Mapping[int, int] | int, shortage: Shortage
    ) -> CountingArgument:
        return CountingArgument(self.problem.classes, claims, self.by_name(weights), shortage)

    def _limits(self, form: Form) -> Iterator[Limit]:
        """The limits that follow from a form. A placement is also kept whole, in `placements`."""
        match form:
            case Capacity():
                members = self.mask(form.loads)
                barring = form.limit <= sum(form.past)
                yield Limit(form, members, members, partial(_windows, form), form.size, barring, _loads(form))
            case Workload():
                members = self.mask(form.loads)
                rooms = [(form.start, form.stop, form.greatest_work)]
                yield Limit(form, members, members, rooms.copy, size=1, barring=False, loads=_loads(form))
            case Count():
                yield from self._quota_limits(form)
            case Precedence() if form.covers(self.length):
                # The first places go to the leaders, so no follower fits there. Likewise at the back.
                leaders = self.mask(form.leaders)
                followers = self.mask(form.followers)
                front = (0, self.total(leaders), 0)
                back = (form.stop - self.total(followers), form.stop, 0)
                yield from _listed(form, followers, followers, [front])
                yield from _listed(form, leaders, leaders, [back])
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

    def _quota_limits(self, form: Count) -> Iterator[Limit]:
        """A block's greatest number limits the members, and its least number limits the other cars."""
        member_rooms = []
        other_rooms = []
        for start, stop, least, most in form.spans:
            size = stop - start
            if most < size:
                member_rooms.append((form.start + start, form.start + stop, most))
            if least:
                other_rooms.append((form.start + start, form.start + stop, size - least))
        members = self.mask(form.members)
        yield from _listed(form, members, members, member_rooms)
        yield from _listed(form, self.everything ^ members, members, other_rooms)

    def _common_ranges(self, form: Placement) -> Iterator[Limit]:
        """For the classes that share a range, a limit that leaves them no room outside it."""
        sharing = defaultdict(list)
        for car_class, places in form.ranges.items():
            sharing[places].append(car_class)
        if len(sharing) > _FEW_RANGES:
            return
        for places, classes in sharing.items():
            start, stop = allowed_range(form, places)
            rooms = []
            if form.start < start:
                rooms.append((form.start, start, 0))
            if stop < form.stop:
                rooms.append((stop, form.stop, 0))
            members = self.mask(classes)
            yield from _listed(form, members, members, rooms)


def _affordable_forms(problem: Problem) -> list[Form]:
    """The hard forms. A capacity has a limit for every place, so of very many only the tightest are kept."""
    forms = list(long_runs_as_windows((form for form in problem.forms if not form.level), problem))
    capacities = [form for form in forms if isinstance(form, Capacity)]
    most_windows = max(_LEAST_WINDOWS, _WINDOWS_PER_CAR * problem.length)
    if sum(form.size for form in capacities) <= most_windows:
        return forms
    capacities.sort(key=lambda form: -utilisation(form, problem))
    windows_so_far = list(accumulate(form.size for form in capacities))
    kept = capacities[: bisect_right(windows_so_far, most_windows)]
    return [form for form in forms if not isinstance(form, Capacity)] + kept


def allowed_range(form: Placement, places: tuple[int, int]) -> tuple[int, int]:
    """A class's first and last place as a start and a stop over all lines, cut to the form's stretch."""
    first, last = places
    start = min(max(form.start + first, form.start), form.stop)
    stop = min(max(form.start + last + 1, start), form.stop)
    return start, stop


def _listed(form: Form, members: int, named: int, rooms: list[Room]) -> Iterator[Limit]:
    """A limit with these rooms, unless there are none."""
    if rooms:
        yield Limit(form, members, named, rooms.copy, len(rooms))


def _loads(form: Capacity | Workload) -> Mapping[int, int] | None:
    """The form's loads, or None if it only counts cars."""
    return form.loads if form.heaviest > 1 else None


def _windows(form: Capacity) -> list[Room]:
    """The rooms of the windows that could be overfilled."""
    heaviest = form.heaviest
    return [
        (form.start + start, form.start + stop, room)
        for start, stop, room in form.spans()
        if start < stop and room < (stop - start) * heaviest
    ]
