"""Choose the readers of an instance's rules, for each stretch on which a rule holds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from satseq.checking.certificates import rule_states, totals
from satseq.checking.certificates.rings import Lap, ring_readers, sees_ring
from satseq.checking.certificates.rule_states import Reader, RulePart, seen_by, signed_limits
from satseq.checking.certificates.terms import valued_attribute
from satseq.errors import LimitError
from satseq.model.instance import CarType, Instance, PastCar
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

Factors = Mapping[str | None, int | None]  # per part of a rule: what a violation costs; None if it must hold
_ReadByPart = Gap | Ratio | Window | Run | Quota | Before | Follow | Spread | Station
_FARTHEST_POSITION = 2**40  # distances up to this are safe in 64 bits


@dataclass(frozen=True)
class PositionCost:
    """A rule without memory: `sizes(position)` is each type's violation at that position of `places`."""

    places: range
    factor: int | None
    sizes: Callable[[int], NDArray[np.int64]]


@dataclass
class RuleReaders:
    """Some rules of an instance, ready to be read along its lines, one after another.

    On a ring, costs are understated unless `exact` is set. With `by_totals`, gaps and quotas that see every
    car are read with the order's totals.
    """

    instance: Instance
    exact: bool = False
    by_totals: bool = False
    readers: list[Reader] = field(default_factory=list)
    position_costs: list[PositionCost] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.types = [car_type for car_type in self.instance.types if car_type.count]

    def add(self, rule: Rule, factors: Factors) -> None:
        """Read the parts of the rule that `factors` lists, on each of its stretches."""
        if not factors:
            return
        for places, history in stretches(self.instance, rule):
            match rule:
                case Ban() | Place():
                    sizes = _violation_sizes(rule, self.types, len(places))
                    self.position_costs.append(PositionCost(places, factors[None], sizes))
                case Change():
                    self._add_change(rule, factors, places, history)
                case Run() if rule.attribute and len(set(factors.values())) == 1:
                    self._add_runs(rule, factors, places, history)
                case (
                    Gap() | Ratio() | Window() | Run() | Quota() | Before() | Follow() | Spread() | Station()
                ):
                    for value, factor in factors.items():
                        self._add_part(rule, value, factor, places, history)
                case _:
                    assert_never(rule)

    def _add_change(self, rule: Change, factors: Factors, places: range, history: Sequence[PastCar]) -> None:
        """Add one reader for the changes that must not happen, and one for those that have a cost."""
        sees = _seen_of(rule, self.types)
        past = _seen_of(rule, history[-1:])
        barred = {value: 1 for value, factor in factors.items() if factor is None}
        priced = {value: factor for value, factor in factors.items() if factor}
        for value_factors, factor in ((barred, None), (priced, 1)):
            if not value_factors:
                continue
            reader = rule_states.ChangeReader(rule, places, factor, sees)
            reader.begin(rule, past, value_factors)
            is_subtracted = min(value_factors.values()) < 0  # such a cost must not be understated
            if sees_ring(self.instance, rule) and (self.exact or is_subtracted):
                self.readers.append(Lap(reader, lambda head: len(head) > 0))
            else:
                self.readers.append(reader)

    def _add_runs(self, rule: Run, factors: Factors, places: range, history: Sequence[PastCar]) -> None:
        """Add one reader for the runs of all the values in `factors`, which have the same factor."""
        sees = _seen_of(rule, self.types)
        past = _seen_of(rule, history)
        if rule.attribute and not set(factors).issuperset(sees):
            sees = [value if value in factors else None for value in sees]
            past = [value if value in factors else None for value in past]
        factor = next(iter(factors.values()))
        if sees_ring(self.instance, rule):
            self.readers += ring_readers(self._with_totals(rule, factor, sees), self.exact)
        else:
            reader = rule_states.RunReader(rule, places, factor, sees)
            reader.begin(rule, past)
            self.readers.append(reader)

    def _with_totals(self, rule: Rule, factor: int | None, sees: Sequence[Any]) -> RulePart:
        """A part of a rule, together with how many cars of each type are ordered."""
        return RulePart(rule, factor, sees, [car_type.count for car_type in self.types])

    def _add_part(
        self,
        rule: _ReadByPart,
        value: str | None,
        factor: int | None,
        places: range,
        history: Sequence[PastCar],
    ) -> None:
        """Add the readers of one part of a rule on one stretch."""
        sees = _seen_of(rule, self.types, value)
        past = _seen_of(rule, history, value)
        part = self._with_totals(rule, factor, sees)
        by_totals = self.by_totals and len(places) == self.instance.length
        bounded = self.instance.ends == "bounded"
        match rule:
            case Run():
                self._add_runs(rule, {value: factor}, places, history)
            case _ if sees_ring(self.instance, rule):
                self.readers += ring_readers(part, self.exact)
            case Gap() if by_totals:
                self.readers += totals.gap_readers(rule, part, past, bounded)
            case Quota() if by_totals and rule.every in (None, len(places)):
                self.readers.append(totals.quota_reader(rule, part))
            case Gap():
                gaps = rule_states.GapReader(rule, places, factor, sees)
                gaps.begin(rule, past, bounded)
                self.readers.append(gaps)
            case Ratio() | Window():
                for sign, limit in signed_limits(rule):
                    shrink = isinstance(rule, Ratio) and rule.shrink and sign > 0
                    sums = rule_states.SumReader(rule, places, factor, sees)
                    sums.begin(rule.window, past, sign, limit, shrink)
                    self.readers.append(sums)
            case Station():
                station = rule_states.StationReader(rule, places, factor, sees)
                station.begin(rule, past)
                self.readers.append(station)
            case Follow():
                follows = rule_states.FollowReader(rule, places, factor, sees)
                follows.begin(rule.within, past)
                self.readers.append(follows)
            case Spread():
                spread = rule_states.SpreadReader(rule, places, factor, sees)
                spread.begin(part.total())
                self.readers.append(spread)
            case Before():
                self.readers.append(rule_states.BeforeReader(rule, places, factor, sees))
            case Quota():
                self.readers.append(rule_states.QuotaReader(rule, places, factor, sees))
            case _:
                assert_never(rule)


def _seen_of(rule: Rule, cars: Sequence[CarType | PastCar], value: str | None = None) -> list[Any]:
    return [seen_by(rule, car, value) for car in cars]


def parts_of(instance: Instance, rule: Rule) -> Sequence[str | None]:
    """The parts whose costs add up to the rule's.

    A rule with `each`, a run of an attribute and a change rule have a part for each value of the attribute.
    A change belongs to the value that it goes to. Any other rule has the one part None.
    """
    attribute = valued_attribute(rule)
    return instance.values_of(attribute) if attribute else [None]


def stretches(instance: Instance, rule: Rule) -> Iterator[tuple[range, Sequence[PastCar]]]:
    """For each line, the places that the rule sees, from 0 in the whole sequence, and the cars before."""
    offset = 0
    for line in instance.assembly_lines:
        positions = rule.stretch(line.cars)
        if positions and rule.line in (None, line.name):
            places = range(offset + positions.start - 1, offset + positions.stop - 1)
            history = line.history if positions.start == 1 else ()
            yield places, history
        offset += line.cars


def implied_within(rule: Rule, horizon: int, instance: Instance) -> Rule:
    """A looser rule with a shorter memory: what a gap or a ratio demands of `horizon` consecutive cars."""
    ring = sees_ring(instance, rule)
    match rule:
        case Gap():
            has_free_ends = not ring and instance.ends != "bounded"
            keeps_max = not has_free_ends and rule.max is not None and rule.max < horizon
            return replace(rule, min=min(rule.min, horizon - 1), max=rule.max if keeps_max else None)
        case Ratio():
            if rule.window <= horizon or (ring and rule.window >= instance.length):
                return rule
            return _ratio_within(rule, horizon, instance)
        case (
            Window()
            | Ban()
            | Change()
            | Run()
            | Quota()
            | Place()
            | Before()
            | Follow()
            | Spread()
            | Station()
        ):
            return rule
        case _:
            assert_never(rule)


def _ratio_within(rule: Ratio, horizon: int, instance: Instance) -> Ratio:
    """What a ratio demands of `horizon` cars, which lie inside a full window if their stretch has one."""
    if all(rule.window <= len(history) + len(places) for places, history in stretches(instance, rule)):
        at_least = max(0, (rule.at_least or 0) - (rule.window - horizon))
        return replace(rule, window=horizon, at_least=at_least)
    return replace(rule, window=horizon, at_least=0, at_most=rule.at_most if rule.shrink else None)


def _violation_sizes(
    rule: Ban | Place, types: Sequence[CarType], length: int
) -> Callable[[int], NDArray[np.int64]]:
    """A function from a position to the violation of each type that stands there."""
    selected = np.array([seen_by(rule, car_type) for car_type in types], np.int64)
    if isinstance(rule, Ban):
        barred = set(rule.positions)
        no_violations = np.zeros_like(selected)
        return lambda position: selected if position in barred else no_violations
    ranges = [rule.positions_of(car_type, length) for car_type in types]
    if any(abs(end or 0) > _FARTHEST_POSITION for ends in ranges for end in ends):
        raise LimitError("a place rule's positions are too large to check a certificate")
    earliest = np.array([1 if first is None else first for first, _ in ranges], np.int64)
    latest = np.array([length if last is None else last for _, last in ranges], np.int64)

    def sizes(position: int) -> NDArray[np.int64]:
        early = np.maximum(earliest - position, 0)
        late = np.maximum(position - latest, 0)
        off: NDArray[np.int64] = selected * (early + late)
        return np.minimum(off, 1) if rule.measure == "count" else off

    return sizes
