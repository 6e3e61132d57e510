"""Each rule read car by car, from its definition. A memory is what the rule must know of the past."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, assert_never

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

_PATIENCE = 16  # a cost that is still pending after many more cars than this is understated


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
    behind, cycle, length = 0, rule.in_steps(rule.cycle), rule.in_steps(rule.length)
    for work in works:
        behind = max(0, min(behind + work, length) - cycle)
    return behind


def signed_limits(rule: Ratio | Window) -> Iterator[tuple[int, int]]:
    """Each side of the rule as (sign, limit): a window's load times the sign is at most the limit."""
    least, most = rule.bounds
    return ((sign, sign * bound) for sign, bound in ((1, most), (-1, least)) if bound is not None)


class Reader:
    """One rule on the `places` of one stretch. Its violations cost `factor` each; with None it must hold.

    `sees` has an entry per type. `start` is the memory after the history, and `opening` what that has cost.
    """

    start: Hashable = 0
    opening = 0

    def __init__(self, rule: Any, places: range, factor: int | None, sees: Sequence[Any]) -> None:
        self.rule, self.places, self.sees = rule, places, sees
        self.must_hold, self.factor = factor is None, 1 if factor is None else factor
        self.counted = rule.measure == "count"

    def cost(self, size: int) -> int:
        """Of one violation. A size below 1 is none."""
        return self.factor * (int(size > 0) if self.counted else max(size, 0))

    def cost_of_growth(self, size: int) -> int:
        """What a violation costs more for having grown by one car to this size."""
        return self.cost(size) - self.cost(size - 1)

    def phase(self, position: int) -> Hashable:
        """All that a step must know of its position in the stretch, counted from 1."""
        return None

    def step(self, memory: Any, seen: Any, phase: Any) -> tuple[Hashable, int]:
        """The memory after one more car, and what that car costs."""
        raise NotImplementedError


class CertainCost(Reader):
    """Violations that every sequence has. There is no memory."""

    def __init__(
        self, rule: Any, places: range, factor: int | None, sees: Sequence[Any], amount: int
    ) -> None:
        super().__init__(rule, places, factor, [None] * len(sees))
        self.opening = self.factor * amount

    def step(self, memory: int, seen: None, phase: None) -> tuple[Hashable, int]:
        return memory, 0


class GapReader(Reader):
    """The memory is whether a car was selected yet, and the others since."""

    def begin(self, rule: Gap, past: Sequence[Any], bounded: bool, open_start: bool = False) -> None:
        """With `open_start`, `max` also limits the cars before the first selected one."""
        self.bounded, self.open_start = bounded, open_start or bounded
        self.longest = rule.min if rule.max is None else rule.max + 1
        since = next((age for age, seen in enumerate(reversed(past)) if seen), len(past))
        if rule.max is not None and bounded:
            self.opening = self.cost(since - rule.max)
        elif rule.max is not None and not (self.must_hold or self.counted):
            self.longest = 2 * max(rule.max, since) + _PATIENCE
        self.start = any(past), min(since, self.longest) if any(past) or bounded else 0

    def step(self, memory: tuple[bool, int], seen: int, phase: None) -> tuple[Hashable, int]:
        (any_before, run), most = memory, self.rule.max
        if seen:
            too_long = 0 if most is None or self.bounded else self.cost(run - most)
            return (True, 0), any_before * self.cost(self.rule.min - run) + too_long
        cost = self.cost_of_growth(run + 1 - most) if self.bounded and most is not None else 0
        return (any_before, min(run + 1, self.longest) if any_before or self.open_start else 0), cost


class SumReader(Reader):
    """One side of a ratio or window: loads times `sign` sum to at most `limit`.

    The memory is the sum of each open window, youngest first. An excess is paid as soon as it is certain,
    and None stands for a window that can cost no more.
    """

    def begin(self, window: int, past: Sequence[Any], sign: int, limit: int, shrink: bool) -> None:
        self.sign, self.limit = sign, limit
        past = past[max(0, len(past) - window + 1) :]
        self.window = min(window, len(past) + len(self.places)) if shrink else window
        self.last_start = len(self.places) - (0 if shrink else self.window - 1)
        loads = [sign * load for load in self.sees]
        self.lightest, self.heaviest = 0 if shrink else min(loads), max(loads)
        sums: list[int | None] = []
        total = 0
        for age, load in enumerate(reversed(past), 1):
            total += sign * load
            sums.append(total if self.phase(1 - age) else None)
        self.start, self.opening = self._settled(sums)

    def phase(self, position: int) -> bool:
        """Whether a window starts here."""
        return position <= self.last_start

    def step(self, memory: tuple[int | None, ...], seen: int, phase: bool) -> tuple[Hashable, int]:
        sums = (0 if phase else None, *memory)
        return self._settled([None if total is None else total + self.sign * seen for total in sums])

    def _settled(self, sums: list[int | None]) -> tuple[Hashable, int]:
        cost = 0
        for index, total in enumerate(sums):
            if total is not None:
                to_come = self.window - index - 1
                if (excess := total + to_come * self.lightest - self.limit) > 0:
                    cost += self.cost(excess)
                    total -= excess
                done = (excess > 0 and self.counted) or total + to_come * self.heaviest <= self.limit
                sums[index] = None if done else total
        while sums and sums[-1] is None:
            sums.pop()
        return tuple(sums), cost


class StationReader(Reader):
    """The memory is how far the team is behind."""

    def begin(self, rule: Station, past: Sequence[Any]) -> None:
        self.cycle, self.length = rule.in_steps(rule.cycle), rule.in_steps(rule.length)
        self.start = behind_after(rule, past)

    def step(self, memory: int, seen: int, phase: None) -> tuple[Hashable, int]:
        done = memory + seen
        return max(0, min(done, self.length) - self.cycle), self.cost(done - self.length)


class ChangeReader(Reader):
    """A change to a value costs that value's factor. The memory is a value that stands for the last one."""

    def begin(self, rule: Change, past: Sequence[Any], factors: Mapping[Any, int]) -> None:
        self.factors = factors
        unnamed = [value for value in self.sees if value not in factors and value not in rule.costs]
        alike = dict.fromkeys(unnamed, unnamed[0]) if unnamed else {}
        self.sees = [alike.get(value, value) for value in self.sees]
        self.start = past[-1] if past else None

    def step(self, memory: str | None, seen: str, phase: None) -> tuple[Hashable, int]:
        if memory in (None, seen):
            return seen, 0
        return seen, self.factors.get(seen, 0) * self.cost(self.rule.costs.get(memory, {}).get(seen, 1))


class RunReader(Reader):
    """The memory is the last value and its run's length. A car seen as None or 0 forms no run."""

    def begin(self, rule: Run, past: Sequence[Any]) -> None:
        self.longest = rule.at_least or 0 if rule.at_most is None else rule.at_most + self.counted
        self.start = None, 0
        if rule.history and past and past[-1] not in (None, 0):
            length = next((age for age, seen in enumerate(reversed(past)) if seen != past[-1]), len(past))
            self.start = past[-1], min(length, rule.at_most or self.longest)

    def phase(self, position: int) -> bool:
        """Whether the stretch's end ends the run here."""
        return bool(self.rule.closed) and position == len(self.places)

    def step(self, memory: tuple[Any, int], seen: Any, phase: bool) -> tuple[Hashable, int]:
        (value, length), rule, cost = memory, self.rule, 0
        if seen != value:
            length, cost = 0, 0 if value is None else self.cost((rule.at_least or 0) - length)
        if seen in (None, 0):
            return (None, 0), cost
        if rule.at_most is not None:
            cost += self.cost_of_growth(length + 1 - rule.at_most)
        if phase:
            cost += self.cost((rule.at_least or 0) - length - 1)
        return (seen, min(length + 1, self.longest)), cost


class FollowReader(Reader):
    """The memory is how far back the `option` cars within reach stand."""

    def begin(self, within: int, past: Sequence[Any]) -> None:
        self.within, recent = within, enumerate(reversed(past[-within:]), 1)
        self.start = tuple(distance for distance, (leads, _) in recent if leads)

    def step(self, memory: tuple[int, ...], seen: tuple[bool, bool], phase: None) -> tuple[Hashable, int]:
        leads, trails = seen
        distances = (1,) * leads + tuple(each + 1 for each in memory if each < self.within)
        return distances[:1] if self.must_hold else distances, self.factor * trails * len(memory)


class BeforeReader(Reader):
    """The memory is the `then` cars since the last `option` car."""

    def step(self, memory: int, seen: tuple[bool, bool], phase: None) -> tuple[Hashable, int]:
        leads, trails = seen
        if leads:
            return 0, self.factor * memory
        return min(memory + trails, 1 if self.must_hold else _PATIENCE), 0


class QuotaReader(Reader):
    """The memory is the block's count so far."""

    rule: Quota

    def phase(self, position: int) -> bool:
        """Whether a full block ends here."""
        return position % (self.rule.every or len(self.places)) == 0

    def step(self, memory: int, seen: int, phase: bool) -> tuple[Hashable, int]:
        count, least, most = memory + seen, self.rule.at_least or 0, self.rule.at_most
        cost = self.cost_of_growth(count - most) if seen and most is not None else 0
        if phase:
            return 0, cost + self.cost(least - count)
        return min(count, least if most is None else most + self.counted), cost


class SpreadReader(Reader):
    """The memory is the count so far."""

    def begin(self, rule: Spread, selected: int) -> None:
        self.selected = selected

    def phase(self, position: int) -> tuple[int, int]:
        """The even share, rounded down and up."""
        share, rest = divmod(position * self.selected, len(self.places))
        return share, share + (rest > 0)

    def step(self, memory: int, seen: int, phase: tuple[int, int]) -> tuple[Hashable, int]:
        count = memory + seen
        return count, self.cost(max(phase[0] - count, count - phase[1]) - self.rule.within)


class WholeOrder(Reader):
    """No type is built more often than it is ordered. The memory is what remains."""

    def __init__(self, counts: Sequence[int]) -> None:
        self.places, self.sees, self.start = range(sum(counts)), range(len(counts)), tuple(counts)
        self.must_hold = True

    def step(self, memory: tuple[int, ...], seen: int, phase: None) -> tuple[Hashable, int]:
        return (*memory[:seen], memory[seen] - 1, *memory[seen + 1 :]), int(not memory[seen])
