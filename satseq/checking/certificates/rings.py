"""Rules on a ring, read car by car.

There are two readings. The exact one reads the ring's first cars again after its last, which squares the
number of memories. The relaxed one cuts the ring before its first car and drops what is felt across the cut,
so that no sequence costs more than it does on the ring. Both rely on the order's totals: a window that goes
round the ring holds every car, and gaps exist only if some car is selected.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple, assert_never

from satseq.checking.certificates.rule_states import (
    CertainCost,
    FollowReader,
    GapReader,
    Reader,
    RunReader,
    SumReader,
    signed_limits,
)
from satseq.errors import InternalError
from satseq.model.instance import Instance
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


def sees_ring(instance: Instance, rule: Rule) -> bool:
    """Whether the rule feels the step from the last car to the first."""
    match rule:
        case Gap() | Ratio() | Window() | Follow() | Change() | Run():
            return instance.is_ring and not rule.has_stretch
        case Ban() | Quota() | Place() | Before() | Spread() | Station():
            return False
        case _:
            assert_never(rule)


class Lap(Reader):
    """The exact reading. The first cars only set the memory, and are paid for after the last car.

    `is_set` says when they are enough: the memory then no longer depends on what came before them.
    """

    def __init__(self, reader: Reader, is_set: Callable[[Sequence[Any]], bool]) -> None:
        self.reader, self.is_set = reader, is_set
        self.places, self.sees, self.must_hold = reader.places, reader.sees, reader.must_hold
        self.start = (), reader.start

    def phase(self, position: int) -> bool:
        """Whether this is the last car."""
        return position == len(self.places)

    def step(self, memory: tuple[tuple[Any, ...], Any], seen: Any, phase: bool) -> tuple[Hashable, int]:
        (head, own), anywhere = memory, self.reader.phase(1)
        own, cost = self.reader.step(own, seen, anywhere)
        if not self.is_set(head):
            head, cost = (*head, seen), 0
        if not phase:
            return (head, own), cost
        for again in head:
            own, more = self.reader.step(own, again, anywhere)
            cost += more
        return self.start, cost


class _EndedRuns(RunReader):
    """The relaxed reading of runs. The first and the last may be one run, so neither can be too short.

    The memory also says whether the first run goes on. If each violation counts 1, the last run is free.
    """

    def step(self, memory: Any, seen: Any, phase: bool) -> tuple[Hashable, int]:
        is_first, (value, length) = memory
        after, cost = super().step((value, length), seen, False)
        ends = value is not None and seen != value
        if is_first and ends:
            cost -= self.cost((self.rule.at_least or 0) - length)
        if self.counted and not self.must_hold and (most := self.rule.at_most) is not None:
            cost += self.cost(length - most) if ends else -self.cost(int(seen == value and length == most))
        return (is_first and bool(self.rule.at_least) and not ends and seen not in (None, 0), after), cost


class RingPart(NamedTuple):
    """One rule, or one value of it. `sees` and `counts` have an entry per type."""

    rule: Rule
    factor: int | None
    sees: Sequence[Any]
    counts: Sequence[int]

    def total(self, load: Callable[[Any], int] = int) -> int:
        return sum(load(seen) * count for seen, count in zip(self.sees, self.counts, strict=True))

    def measured(self, size: int) -> int:
        return max(min(size, 1) if self.rule.measure == "count" else size, 0)


def ring_readers(part: RingPart, exact: bool) -> Iterator[Reader]:
    """The readers of any rule on a ring but a change."""
    rule, places = part.rule, range(sum(part.counts))
    setting = rule, places, part.factor, part.sees
    if certain := certain_violations(part):
        yield CertainCost(*setting, certain)
    match rule:
        case Gap() if part.total() not in (0, 1, len(places)) and not certain:
            gaps = GapReader(*setting)
            gaps.begin(rule, (), bounded=exact or not gaps.counted or gaps.must_hold, open_start=True)
            yield Lap(gaps, any) if exact else gaps
        case Ratio() | Window():
            for loads, window, limit in _short_windows(rule, part):
                sums = SumReader(rule, places, part.factor, loads)
                if limit < 0 and sums.counted:
                    continue
                # The two parts of a window across the cut exceed the limit by no more than it does.
                before = [0] * (window - 1) * (not sums.counted)
                sums.begin(window, before, 1, max(limit, 0), shrink=True)
                yield Lap(sums, _as_long_as(window - 1)) if exact else sums
        case Follow() if within := rule.within % len(places):
            follows = FollowReader(*setting)
            follows.begin(within, ())
            yield Lap(follows, _as_long_as(within)) if exact else follows
        case Run() if len(set(part.sees)) > 1:
            runs = (RunReader if exact else _EndedRuns)(*setting)
            runs.begin(rule, ())
            if not exact:
                runs.start = True, runs.start
            yield Lap(runs, lambda head: len(set(head)) > 1) if exact else runs
        case Gap() | Follow() | Run():
            pass  # the certain cost is all that is read
        case Ban() | Change() | Quota() | Place() | Before() | Spread() | Station():
            raise InternalError(f"a {rule.kind} rule has no reader for a ring")
        case _:
            assert_never(rule)


def certain_violations(part: RingPart) -> int:
    """The part of a rule's violations that is the same in every sequence of the order."""
    rule, cars = part.rule, sum(part.counts)
    match rule:
        case Gap():
            selected = part.total()
            others = cars - selected
            if selected in (1, cars):  # all gaps are alike
                too_long = 0 if rule.max is None else others - rule.max
                return selected * part.measured(max(rule.min - others, too_long))
            if rule.measure == "count":
                return selected * (rule.min > others)
            if selected and rule.min >= others:  # no gap has a car to spare
                return rule.min * selected - others
            return 0
        case Ratio() | Window():
            return cars * sum(part.measured(-limit) for _, _, limit in _short_windows(rule, part, empty=True))
        case Follow():
            pairs = part.total(lambda seen: seen[0]) * part.total(lambda seen: seen[1])
            return rule.within // cars * pairs
        case Run() if rule.at_most is not None and len(set(part.sees)) == 1:
            return part.measured(cars) * (part.sees[0] not in (None, 0))
        case Ban() | Change() | Run() | Quota() | Place() | Before() | Spread() | Station():
            return 0
        case _:
            assert_never(rule)


def least_on_ring(part: RingPart) -> int:
    """What the totals show: the gaps share out the other cars, and each car lies in `window` windows."""
    rule, cars, off = part.rule, sum(part.counts), 0
    match rule:
        case Gap():
            if selected := part.total():
                others = cars - selected
                too_long = 0 if rule.max is None else others - rule.max * selected
                off = max(rule.min * selected - others, too_long)
        case Ratio() | Window():
            off = max(sign * rule.window * part.total() - cars * limit for sign, limit in signed_limits(rule))
        case Ban() | Change() | Run() | Quota() | Place() | Before() | Follow() | Spread() | Station():
            pass
        case _:
            assert_never(rule)
    return max(part.measured(off), certain_violations(part))


def _short_windows(
    rule: Ratio | Window, part: RingPart, empty: bool = False
) -> Iterator[tuple[list[int], int, int]]:
    """Each side of the rule as (loads, window, limit): at most, on loads from 0 up, and less than a round.

    Windows of no cars are left out, unless `empty` is set.
    """
    rounds, window = divmod(rule.window, sum(part.counts))
    for sign, limit in signed_limits(rule) if window or empty else ():
        lightest = min(sign * load for load in part.sees)
        loads = [sign * load - lightest for load in part.sees]
        yield loads, window, limit - rounds * sign * part.total() - window * lightest


def _as_long_as(cars: int) -> Callable[[Sequence[Any]], bool]:
    return lambda head: len(head) >= cars
