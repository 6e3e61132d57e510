"""Rules on a ring, read car by car.

There are two readings. The exact one reads the ring's first cars again after its last, which squares the
number of memories. The relaxed one cuts the ring before its first car and drops what is felt across the cut,
so that no sequence costs more than it does on the ring. Both rely on the order's totals: a window that goes
round the ring holds every car, and gaps exist only if some car is selected.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, assert_never

from satseq.checking.certificates.rule_states import (
    CertainCost,
    FollowReader,
    GapReader,
    Reader,
    RulePart,
    RunReader,
    SumReader,
    measured,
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
    """Reads a ring exactly with the reader of a straight line. The first cars are paid for after the last.

    Those cars are the head, and at first only set the reader's memory. `is_enough` says when a head is long
    enough: the reader's memory then no longer depends on what came before it. A lap's memory is the head and
    the reader's memory.
    """

    def __init__(self, reader: Reader, is_enough: Callable[[Sequence[Any]], bool]) -> None:
        self.reader = reader
        self.is_enough = is_enough
        self.places = reader.places
        self.sees = reader.sees
        self.must_hold = reader.must_hold
        self.start = (), reader.start

    def phase(self, position: int) -> bool:
        """Whether this is the last car."""
        return position == len(self.places)

    def step(self, memory: tuple[tuple[Any, ...], Any], seen: Any, phase: bool) -> tuple[Hashable, int]:
        head, inner = memory
        inner_phase = self.reader.phase(1)  # a ring's positions are all alike
        inner, cost = self.reader.step(inner, seen, inner_phase)
        if not self.is_enough(head):
            head = (*head, seen)
            cost = 0
        if not phase:
            return (head, inner), cost
        for seen_again in head:
            inner, more = self.reader.step(inner, seen_again, inner_phase)
            cost += more
        return self.start, cost


class _CutRunReader(RunReader):
    """Reads runs on a ring that is cut. The first and the last may be one run, so neither is too short.

    The memory also says whether the first run goes on. If each violation counts 1, a long run is paid for
    only when a car ends it, so that the last run is free.
    """

    def begin(self, rule: Run, past: Sequence[Any]) -> None:
        super().begin(rule, past)
        self.start = True, self.start

    def step(self, memory: Any, seen: Any, phase: bool) -> tuple[Hashable, int]:
        in_first_run, (value, length) = memory
        after, cost = super().step((value, length), seen, False)
        ends_a_run = value is not None and seen != value
        if in_first_run and ends_a_run:
            cost -= self.cost(self.least - length)
        most = self.rule.at_most
        if most is not None and self.counted and not self.must_hold:
            if ends_a_run:
                cost += self.cost(length - most)
            elif seen == value and length == most:
                cost -= self.cost(1)  # the straight reading has just paid for this run
        first_run_goes_on = in_first_run and not ends_a_run and seen not in (None, 0)
        return (first_run_goes_on and self.least > 0, after), cost


def ring_readers(part: RulePart, exact: bool) -> Iterator[Reader]:
    """The readers of any rule on a ring but a change: its certain cost, and what depends on the sequence."""
    rule = part.rule
    certain = certain_violations(part)
    if certain:
        yield CertainCost(rule, range(part.cars), part.factor, part.sees, certain)
    match rule:
        case Gap():
            if part.total() not in (0, 1, part.cars) and not certain:
                yield _gap_reader(rule, part, exact)
        case Ratio() | Window():
            yield from _sum_readers(rule, part, exact)
        case Follow():
            within = rule.within % part.cars  # whole rounds are in the certain cost
            if within:
                yield _follow_reader(within, part, exact)
        case Run():
            if len(set(part.sees)) > 1:
                yield _run_reader(rule, part, exact)
        case Ban() | Change() | Quota() | Place() | Before() | Spread() | Station():
            raise InternalError(f"a {rule.kind} rule has no reader for a ring")
        case _:
            assert_never(rule)


def _gap_reader(rule: Gap, part: RulePart, exact: bool) -> Reader:
    reader = GapReader(rule, range(part.cars), part.factor, part.sees)
    # The cut splits one gap in two. If each violation counts 1, the part after the last selected car is left
    # free, so that this gap is not counted twice.
    last_gap_is_free = not exact and reader.counted and not reader.must_hold
    reader.begin(rule, (), bounded=not last_gap_is_free, open_start=True)
    return Lap(reader, is_enough=any) if exact else reader  # the head ends at the first selected car


def _sum_readers(rule: Ratio | Window, part: RulePart, exact: bool) -> Iterator[Reader]:
    for loads, window, limit in _within_one_round(rule, part):
        reader = SumReader(rule, range(part.cars), part.factor, loads)
        if window == 0 or (limit < 0 and reader.counted):
            continue  # the certain cost is all
        # The cut splits some windows in two. The parts' excesses add up to no more than the window's, so both
        # are read. If each violation counts 1, only the part before the cut is.
        past = [] if reader.counted else [0] * (window - 1)
        reader.begin(window, past, 1, max(limit, 0), shrink=True)
        yield Lap(reader, _as_long_as(window - 1)) if exact else reader


def _follow_reader(within: int, part: RulePart, exact: bool) -> Reader:
    reader = FollowReader(part.rule, range(part.cars), part.factor, part.sees)
    reader.begin(within, ())
    return Lap(reader, _as_long_as(within)) if exact else reader


def _run_reader(rule: Run, part: RulePart, exact: bool) -> Reader:
    reader_class = RunReader if exact else _CutRunReader
    reader = reader_class(rule, range(part.cars), part.factor, part.sees)
    reader.begin(rule, ())
    return Lap(reader, _has_two_values) if exact else reader


def _as_long_as(cars: int) -> Callable[[Sequence[Any]], bool]:
    return lambda head: len(head) >= cars


def _has_two_values(head: Sequence[Any]) -> bool:
    return len(set(head)) > 1


def certain_violations(part: RulePart) -> int:
    """The part of a rule's violations on a ring that is the same in every sequence of the order."""
    rule, cars = part.rule, part.cars
    match rule:
        case Gap():
            return _certain_gap_violations(rule, part.total(), cars)
        case Ratio() | Window():
            # Under a limit below 0, each of the ring's windows is off by that much before any car counts.
            return cars * sum(measured(rule, -limit) for _, _, limit in _within_one_round(rule, part))
        case Follow():
            # In each whole round, every follower comes once after every leader.
            leaders = part.total(lambda seen: seen[0])
            followers = part.total(lambda seen: seen[1])
            rounds = rule.within // cars
            return rounds * leaders * followers
        case Run():
            never_ends = len(set(part.sees)) == 1 and part.sees[0] not in (None, 0)
            return measured(rule, cars) if never_ends and rule.at_most is not None else 0
        case Ban() | Change() | Quota() | Place() | Before() | Spread() | Station():
            return 0
        case _:
            assert_never(rule)


def _certain_gap_violations(rule: Gap, selected: int, cars: int) -> int:
    """A gap rule's violations on a ring if the totals alone decide them, and else 0."""
    others = cars - selected
    if selected in (1, cars):  # all gaps are alike
        too_long = 0 if rule.max is None else others - rule.max
        return selected * measured(rule, max(rule.min - others, too_long))
    if rule.measure == "count":
        return selected if rule.min > others else 0
    if selected and rule.min >= others:  # no gap has a car to spare
        return rule.min * selected - others
    return 0


def least_on_ring(part: RulePart) -> int:
    """A lower bound on a rule's violations on a ring, from the order's totals.

    The gaps share out the other cars, and each car lies in `window` windows.
    """
    rule, cars = part.rule, part.cars
    off = 0
    match rule:
        case Gap():
            if selected := part.total():
                others = cars - selected
                too_long = 0 if rule.max is None else others - rule.max * selected
                off = max(rule.min * selected - others, too_long)
        case Ratio() | Window():
            load_of_all_windows = rule.window * part.total()
            off = max(sign * load_of_all_windows - cars * limit for sign, limit in signed_limits(rule))
        case Ban() | Change() | Run() | Quota() | Place() | Before() | Follow() | Spread() | Station():
            pass
        case _:
            assert_never(rule)
    return max(measured(rule, off), certain_violations(part))


def _within_one_round(rule: Ratio | Window, part: RulePart) -> Iterator[tuple[list[int], int, int]]:
    """Restate each side of the rule as an upper limit, on loads from 0 up, in a window shorter than the ring.

    Each is (loads, window, limit). Whole rounds of the ring are taken off the limit, so the window may be 0.
    """
    rounds, window = divmod(rule.window, part.cars)
    for sign, limit in signed_limits(rule):
        lightest = min(sign * load for load in part.sees)
        loads = [sign * load - lightest for load in part.sees]
        yield loads, window, limit - rounds * sign * part.total() - window * lightest
