"""Where each rule holds, and what reads it there."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from satseq.checking.certificates import rule_states, totals
from satseq.checking.certificates.rings import Lap, RingPart, ring_readers, sees_ring
from satseq.checking.certificates.rule_states import Reader, seen_by, signed_limits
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
_FAR = 2**40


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
        for places, history in stretches(self.instance, rule) if factors else ():
            match rule:
                case Ban() | Place():
                    self.position_costs.append(
                        PositionCost(places, factors[None], _sizes(rule, self.types, len(places)))
                    )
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

    def _seen(self, rule: Rule, history: Sequence[PastCar], value: str | None = None) -> Iterator[list[Any]]:
        return ([seen_by(rule, car, value) for car in cars] for cars in (self.types, history))

    def _add_change(self, rule: Change, factors: Factors, places: range, history: Sequence[PastCar]) -> None:
        sees, past = self._seen(rule, history[-1:])
        barred = {value: 1 for value, factor in factors.items() if factor is None}
        priced = {value: factor for value, factor in factors.items() if factor}
        for own, factor in ((barred, None), (priced, 1)):
            if own:
                reader = rule_states.ChangeReader(rule, places, factor, sees)
                reader.begin(rule, past, own)
                # A cost that is subtracted must not be understated.
                exact = sees_ring(self.instance, rule) and (self.exact or min(own.values()) < 0)
                self.readers.append(Lap(reader, bool) if exact else reader)

    def _add_runs(self, rule: Run, factors: Factors, places: range, history: Sequence[PastCar]) -> None:
        sees, past = self._seen(rule, history)
        if rule.attribute and not set(factors).issuperset(sees):
            sees, past = ([seen if seen in factors else None for seen in cars] for cars in (sees, past))
        factor = next(iter(factors.values()))
        if sees_ring(self.instance, rule):
            self._add_ring(rule, factor, sees)
        else:
            self.readers.append(reader := rule_states.RunReader(rule, places, factor, sees))
            reader.begin(rule, past)

    def _add_ring(self, rule: Rule, factor: int | None, sees: Sequence[Any]) -> None:
        self.readers += ring_readers(self._with_counts(rule, factor, sees), self.exact)

    def _with_counts(self, rule: Rule, factor: int | None, sees: Sequence[Any]) -> RingPart:
        return RingPart(rule, factor, sees, [each.count for each in self.types])

    def _add_part(
        self,
        rule: _ReadByPart,
        value: str | None,
        factor: int | None,
        places: range,
        history: Sequence[PastCar],
    ) -> None:
        sees, past = self._seen(rule, history, value)
        setting, add = (rule, places, factor, sees), self.readers.append
        by_totals = self.by_totals and len(places) == self.instance.length
        match rule:
            case Run():
                self._add_runs(rule, {value: factor}, places, history)
            case _ if sees_ring(self.instance, rule):
                self._add_ring(rule, factor, sees)
            case Gap() if by_totals:
                part = self._with_counts(rule, factor, sees)
                self.readers += totals.gap_readers(rule, part, past, self.instance.ends == "bounded")
            case Quota() if by_totals and rule.every in (None, len(places)):
                add(totals.quota_reader(rule, self._with_counts(rule, factor, sees)))
            case Gap():
                add(gaps := rule_states.GapReader(*setting))
                gaps.begin(rule, past, self.instance.ends == "bounded")
            case Ratio() | Window():
                shrink = isinstance(rule, Ratio) and rule.shrink
                for sign, limit in signed_limits(rule):
                    add(sums := rule_states.SumReader(*setting))
                    sums.begin(rule.window, past, sign, limit, sign > 0 and shrink)
            case Station():
                add(station := rule_states.StationReader(*setting))
                station.begin(rule, past)
            case Follow():
                add(follows := rule_states.FollowReader(*setting))
                follows.begin(rule.within, past)
            case Spread():
                add(spreads := rule_states.SpreadReader(*setting))
                spreads.begin(
                    rule, sum(seen * each.count for seen, each in zip(sees, self.types, strict=True))
                )
            case Before():
                add(rule_states.BeforeReader(*setting))
            case Quota():
                add(rule_states.QuotaReader(*setting))
            case _:
                assert_never(rule)


def parts_of(instance: Instance, rule: Rule) -> Sequence[str | None]:
    """A rule's cost is the sum of its parts': the values of `each`, of a run, or that a change goes to."""
    attribute = valued_attribute(rule)
    return instance.values_of(attribute) if attribute else [None]


def stretches(instance: Instance, rule: Rule) -> Iterator[tuple[range, Sequence[PastCar]]]:
    """On each line, the places that the rule sees, from 0 in the whole sequence, and the history."""
    offset = 0
    for line in instance.assembly_lines:
        positions = rule.stretch(line.cars)
        if positions and rule.line in (None, line.name):
            places = range(offset + positions.start - 1, offset + positions.stop - 1)
            yield places, line.history if positions.start == 1 else ()
        offset += line.cars


def implied_within(rule: Rule, horizon: int, instance: Instance) -> Rule:
    """A looser rule with a shorter memory: what a gap or a ratio demands of `horizon` consecutive cars."""
    ring = sees_ring(instance, rule)
    match rule:
        case Gap():
            near = (ring or instance.ends == "bounded") and rule.max is not None and rule.max < horizon
            return replace(rule, min=min(rule.min, horizon - 1), max=rule.max if near else None)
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
    # Each stretch lies inside a window that counts, provided that one does.
    full = all(rule.window <= len(history) + len(places) for places, history in stretches(instance, rule))
    at_least = max(0, (rule.at_least or 0) - (rule.window - horizon)) if full else 0
    return replace(
        rule, window=horizon, at_least=at_least, at_most=rule.at_most if full or rule.shrink else None
    )


def _sizes(rule: Ban | Place, types: Sequence[CarType], length: int) -> Callable[[int], NDArray[np.int64]]:
    selected = np.array([seen_by(rule, car_type) for car_type in types], np.int64)
    if isinstance(rule, Ban):
        barred = set(rule.positions)
        return lambda position: selected * (position in barred)
    ranges = [rule.positions_of(car_type, length) for car_type in types]
    if any(abs(end or 0) > _FAR for ends in ranges for end in ends):
        raise LimitError("a place rule's positions are too large to check a certificate")
    earliest = np.array([1 if first is None else first for first, _ in ranges], np.int64)
    latest = np.array([length if last is None else last for _, last in ranges], np.int64)

    def sizes(position: int) -> NDArray[np.int64]:
        off: NDArray[np.int64] = selected * (
            np.maximum(earliest - position, 0) + np.maximum(position - latest, 0)
        )
        return np.minimum(off, 1) if rule.measure == "count" else off

    return sizes
