"""Each rule read car by car, from its definition.

A reader is an automaton. Its memory is what the rule must know of the cars so far, and each step gives the
next memory and what that car costs. A reader may understate a cost to keep its memories few.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, assert_never

from satseq.checking.rounding import divide_up
from satseq.model.instance import CarType, PastCar
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.selectors import selects

# How many cars a memory goes on counting while their cost is pending. Past that the cost is understated, so
# more gives tighter bounds, and more memories.
_PENDING_CARS = 16


def seen_by(rule: Rule, car: CarType | PastCar, value: str | None = None) -> Hashable:
    """All that the rule sees of a car. With `each`, it is the rule for `value`."""
    match rule:
        case Window() | Station():
            return rule.load_of(car)
        case Change() | Run() if rule.attribute is not None:
            return car.attributes.get(rule.attribute)
        case Follow() | Before():
            return tuple(selects(selector, car) for selector in rule.selectors())
        case Gap() | Ratio() | Quota() | Spread() if rule.each is not None:
            return int(car.attributes.get(rule.each) == value)
        case Gap() | Ratio() | Ban() | Change() | Run() | Quota() | Place() | Spread():
            return int(all(selects(selector, car) for selector in rule.selectors()))
        case _:
            assert_never(rule)


def behind_after(rule: Station, works: Iterable[int]) -> int:
    """How far the team is behind after cars with this work, in steps."""
    cycle = rule.in_steps(rule.cycle)
    length = rule.in_steps(rule.length)
    behind = 0
    for work in works:
        behind = max(0, min(behind + work, length) - cycle)
    return behind


def signed_limits(rule: Ratio | Window) -> Iterator[tuple[int, int]]:
    """Each side of the rule as (sign, limit): a window's load times the sign is at most the limit."""
    least, most = rule.bounds
    if most is not None:
        yield 1, most
    if least is not None:
        yield -1, -least


def measured(rule: Rule, size: int) -> int:
    """What a violation of this size counts under the rule's measure. A size below 1 is no violation."""
    if size <= 0:
        return 0
    return 1 if rule.measure == "count" else size


def run_length(items: Iterable[Hashable], value: Hashable) -> int:
    """How many of the first items in a row equal the value."""
    length = 0
    for item in items:
        if item != value:
            break
        length += 1
    return length


class RulePart(NamedTuple):
    """One rule, or one value of it, with the order's totals. `sees` and `counts` have an entry per type."""

    rule: Rule
    factor: int | None
    sees: Sequence[Any]
    counts: Sequence[int]

    @property
    def cars(self) -> int:
        return sum(self.counts)

    def total(self, load: Callable[[Any], int] = int) -> int:
        """The load of the whole order, where `load` turns what the rule sees of a car into a number."""
        return sum(load(seen) * count for seen, count in zip(self.sees, self.counts, strict=True))


class Reader:
    """Reads one rule on the `places` of one stretch. Violations cost `factor` each; with None it must hold.

    `sees` is what the rule sees of each type. `start` is the memory after the history, and `opening` is what
    the history has cost. A subclass that needs more has a `begin`, which is called before the first step, and
    whose `past` is what the rule sees of the history's cars, oldest first.
    """

    start: Hashable = 0
    opening = 0

    def __init__(self, rule: Any, places: range, factor: int | None, sees: Sequence[Any]) -> None:
        self.rule = rule
        self.places = places
        self.sees = sees
        self.must_hold = factor is None
        self.factor = 1 if factor is None else factor
        self.counted = rule.measure == "count"

    def cost(self, size: int) -> int:
        """What one violation of this size costs. A size below 1 is no violation."""
        if size <= 0:
            return 0
        return self.factor if self.counted else self.factor * size

    def cost_of_growth(self, size: int) -> int:
        """The extra cost of a violation that has just grown by one car, to this size."""
        return self.cost(size) - self.cost(size - 1)

    def count_cap(self, least: int, most: int | None) -> int:
        """The number at which a count with these bounds can stop, since more would change no later cost."""
        if most is None:
            return least
        return most + 1 if self.counted else most

    def phase(self, position: int) -> Hashable:
        """All that a step must know of its position in the stretch, counted from 1."""
        return None

    def step(self, memory: Any, seen: Any, phase: Any) -> tuple[Hashable, int]:
        """The memory after one more car, of which the rule sees `seen`, and what that car costs."""
        raise NotImplementedError


class CertainCost(Reader):
    """Stands for violations that every sequence has. There is no memory."""

    def __init__(
        self, rule: Any, places: range, factor: int | None, sees: Sequence[Any], amount: int
    ) -> None:
        super().__init__(rule, places, factor, [None] * len(sees))
        self.opening = self.factor * amount

    def step(self, memory: int, seen: None, phase: None) -> tuple[Hashable, int]:
        return memory, 0


class GapReader(Reader):
    """Reads a gap rule. The memory is whether a car was selected yet, and the number of others since.

    With bounded ends, a long gap is paid for car by car. With free ends, it is paid for when a car ends it.
    """

    def begin(self, rule: Gap, past: Sequence[Any], bounded: bool, open_start: bool = False) -> None:
        """Read the history. With `open_start`, `max` also limits the cars before the first selected one."""
        self.bounded = bounded
        self.open_start = open_start or bounded
        others = run_length(reversed(past), 0)
        # The count of others stops at `longest`.
        if rule.max is None:
            self.longest = rule.min
        elif bounded or self.must_hold or self.counted:
            self.longest = rule.max + 1
        else:
            self.longest = 2 * max(rule.max, others) + _PENDING_CARS
        if rule.max is not None and bounded:
            self.opening = self.cost(others - rule.max)
        if any(past) or bounded:
            self.start = any(past), min(others, self.longest)
        else:
            self.start = False, 0

    def step(self, memory: tuple[bool, int], seen: int, phase: None) -> tuple[Hashable, int]:
        any_selected, others = memory
        most = self.rule.max
        cost = 0
        if seen:
            if any_selected:
                cost += self.cost(self.rule.min - others)
            if most is not None and not self.bounded:
                cost += self.cost(others - most)
            return (True, 0), cost
        if most is not None and self.bounded:
            cost += self.cost_of_growth(others + 1 - most)
        if any_selected or self.open_start:
            return (any_selected, min(others + 1, self.longest)), cost
        return (False, 0), cost


class SumReader(Reader):
    """Reads one side of a ratio or window: loads times `sign` sum to at most `limit`.

    The memory is the sum of each open window, youngest first. An excess is paid as soon as it is certain,
    and None stands for a window that can cost no more.
    """

    def begin(self, window: int, past: Sequence[Any], sign: int, limit: int, shrink: bool) -> None:
        """Read the history. With `shrink`, the shorter windows that end with the stretch count too."""
        self.sign = sign
        self.limit = limit
        past = past[max(0, len(past) - window + 1) :]
        loads = [sign * load for load in self.sees]
        self.heaviest = max(loads)
        if shrink:
            self.window = min(window, len(past) + len(self.places))
            self.last_start = len(self.places)
            self.lightest = 0  # a window may end before more cars come
        else:
            self.window = window
            self.last_start = len(self.places) - window + 1
            self.lightest = min(loads)
        sums: list[int | None] = []
        total = 0
        for age, load in enumerate(reversed(past), 1):
            total += sign * load
            starts_a_window = self.phase(1 - age)
            sums.append(total if starts_a_window else None)
        self.start, self.opening = self._settled(sums)

    def phase(self, position: int) -> bool:
        """Whether a window starts here."""
        return position <= self.last_start

    def step(self, memory: tuple[int | None, ...], seen: int, phase: bool) -> tuple[Hashable, int]:
        new_window = 0 if phase else None
        load = self.sign * seen
        return self._settled([None if total is None else total + load for total in (new_window, *memory)])

    def _settled(self, sums: list[int | None]) -> tuple[Hashable, int]:
        """Pay each excess that is certain, and close the windows that can cost no more.

        Returns the memory and the cost.
        """
        cost = 0
        for index, total in enumerate(sums):
            if total is None:
                continue
            cars_to_come = self.window - index - 1
            excess = total + cars_to_come * self.lightest - self.limit
            if excess > 0:
                cost += self.cost(excess)
                total -= excess
            is_paid_in_full = excess > 0 and self.counted
            is_safe = total + cars_to_come * self.heaviest <= self.limit
            sums[index] = None if is_paid_in_full or is_safe else total
        while sums and sums[-1] is None:
            sums.pop()
        return tuple(sums), cost


class StationReader(Reader):
    """Reads a station. The memory is how far the team is behind."""

    def begin(self, rule: Station, past: Sequence[Any]) -> None:
        self.cycle = rule.in_steps(rule.cycle)
        self.length = rule.in_steps(rule.length)
        self.start = behind_after(rule, past)

    def step(self, memory: int, seen: int, phase: None) -> tuple[Hashable, int]:
        done = memory + seen
        behind = max(0, min(done, self.length) - self.cycle)
        return behind, self.cost(done - self.length)


class ChangeReader(Reader):
    """Reads a change rule, where a change to a value costs that value's factor. The memory is the last value.

    The values that have neither a factor nor costs of their own are read as one.
    """

    def begin(self, rule: Change, past: Sequence[Any], factors: Mapping[Any, int]) -> None:
        self.factors = factors
        unnamed = [value for value in self.sees if value not in factors and value not in rule.costs]
        if unnamed:
            stand_in = dict.fromkeys(unnamed, unnamed[0])
            self.sees = [stand_in.get(value, value) for value in self.sees]
        self.start = past[-1] if past else None

    def step(self, memory: str | None, seen: str, phase: None) -> tuple[Hashable, int]:
        if memory is None or memory == seen:
            return seen, 0
        size = self.rule._steps_of(memory, seen)
        return seen, self.factors.get(seen, 0) * self.cost(size)


class RunReader(Reader):
    """Reads a run rule. The memory is the last value and its run's length.

    A car that is seen as None or 0 forms no run.
    """

    def begin(self, rule: Run, past: Sequence[Any]) -> None:
        self.least = rule.at_least or 0
        self.longest = self.count_cap(self.least, rule.at_most)
        self.start = None, 0
        if rule.history and past and past[-1] not in (None, 0):
            length = run_length(reversed(past), past[-1])
            self.start = past[-1], min(length, rule.at_most or self.longest)

    def phase(self, position: int) -> bool:
        """Whether this is the last car of a `closed` rule's stretch, where a run must end."""
        return bool(self.rule.closed) and position == len(self.places)

    def step(self, memory: tuple[Any, int], seen: Any, phase: bool) -> tuple[Hashable, int]:
        value, length = memory
        cost = 0
        if seen != value:
            if value is not None:  # this car ends a run
                cost += self.cost(self.least - length)
            length = 0
        if seen in (None, 0):
            return (None, 0), cost
        length += 1
        if self.rule.at_most is not None:
            cost += self.cost_of_growth(length - self.rule.at_most)
        if phase:
            cost += self.cost(self.least - length)
        return (seen, min(length, self.longest)), cost


class FollowReader(Reader):
    """Reads a follow rule. The memory is how far back the `option` cars within reach stand, nearest first."""

    def begin(self, within: int, past: Sequence[Any]) -> None:
        self.within = within
        recent = enumerate(reversed(past[-within:]), 1)
        self.start = tuple(distance for distance, (leads, _) in recent if leads)

    def step(self, memory: tuple[int, ...], seen: tuple[bool, bool], phase: None) -> tuple[Hashable, int]:
        leads, follows = seen
        pairs = len(memory) if follows else 0
        distances = [distance + 1 for distance in memory if distance < self.within]
        if leads:
            distances.insert(0, 1)
        if self.must_hold:  # one pair breaks the rule, so only the nearest car matters
            distances = distances[:1]
        return tuple(distances), self.factor * pairs


class BeforeReader(Reader):
    """Reads a before rule. The memory is the number of `then` cars since the last `option` car."""

    def step(self, memory: int, seen: tuple[bool, bool], phase: None) -> tuple[Hashable, int]:
        leads, follows = seen
        if leads:
            return 0, self.factor * memory
        if follows:
            most = 1 if self.must_hold else _PENDING_CARS
            return min(memory + 1, most), 0
        return memory, 0


class QuotaReader(Reader):
    """Reads a quota. The memory is the block's count so far."""

    rule: Quota

    def phase(self, position: int) -> bool:
        """Whether a full block ends here."""
        return position % (self.rule.every or len(self.places)) == 0

    def step(self, memory: int, seen: int, phase: bool) -> tuple[Hashable, int]:
        least = self.rule.at_least or 0
        most = self.rule.at_most
        count = memory + seen
        cost = 0
        if seen and most is not None:
            cost += self.cost_of_growth(count - most)
        if phase:
            return 0, cost + self.cost(least - count)
        return min(count, self.count_cap(least, most)), cost


class SpreadReader(Reader):
    """Reads a spread rule, for an order with `selected` such cars. The memory is the count so far."""

    def begin(self, selected: int) -> None:
        self.selected = selected

    def phase(self, position: int) -> tuple[int, int]:
        """The even share, rounded down and up."""
        cars = len(self.places)
        return position * self.selected // cars, divide_up(position * self.selected, cars)

    def step(self, memory: int, seen: int, phase: tuple[int, int]) -> tuple[Hashable, int]:
        low_share, high_share = phase
        count = memory + seen
        return count, self.cost(max(low_share - count, count - high_share) - self.rule.within)


class WholeOrder(Reader):
    """Forbids more cars of a type than are ordered. The memory is what remains of each type."""

    def __init__(self, counts: Sequence[int]) -> None:
        self.places = range(sum(counts))
        self.sees = range(len(counts))
        self.start = tuple(counts)
        self.must_hold = True

    def step(self, memory: tuple[int, ...], seen: int, phase: None) -> tuple[Hashable, int]:
        remaining = list(memory)
        remaining[seen] -= 1
        is_one_too_many = memory[seen] == 0
        return tuple(remaining), int(is_one_too_many)
