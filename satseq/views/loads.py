"""A station's load at each position, in the measure that its rule limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import assert_never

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
from satseq.model.rules.loads import Timing
from satseq.model.selectors import selects
from satseq.views.overview import Overview, Part, Span

Values = list[int | None]
_Measured = Gap | Ratio | Window | Station | Quota | Run | Spread


@dataclass(frozen=True)
class Load:
    """A value for each car, or None where the rule measures nothing. The numbers count `step`s."""

    values: Values
    least: int | None
    most: int | None
    unit: str
    step: float = 1


def spans_of(overview: Overview, rule: Rule) -> Iterator[tuple[Part, Span]]:
    """Where the rule holds."""
    for part in overview.parts:
        if rule.line in (None, part.name) and (positions := rule.stretch(part.stop - part.start)):
            yield part, (part.start + positions.start - 1, part.start + positions.stop - 1)


def load_of(overview: Overview, rule: Rule) -> Load | None:
    """None for the kinds that limit no amount. A rule with `each` has a load only for each value."""
    match rule:
        case Gap() | Ratio() | Window() | Station() | Quota() | Run() | Spread():
            return _with_limits(rule, _values(overview, rule))
        case Ban() | Change() | Place() | Before() | Follow():
            return None
        case _:
            assert_never(rule)


def _values(overview: Overview, rule: _Measured) -> Values:
    values: Values = [None] * len(overview.types)
    ignores_history = isinstance(rule, Run) and not rule.history
    for part, (start, stop) in spans_of(overview, rule):
        past = part.history if start == part.start and not ignores_history else ()
        new = _weights(overview, rule, start, stop)
        if overview.instance.is_ring and not rule.has_stretch:
            values[start:stop] = _round_the_ring(overview, rule, new)
        else:
            values[start:stop] = _measured(overview, rule, [_weight(rule, car) for car in past], new)
    return values


def _with_limits(rule: _Measured, values: Values) -> Load:
    match rule:
        case Gap(max=None):
            return Load(values, None, 1, f"such cars in the last {rule.min + 1}")
        case Gap():
            return Load(values, rule.min or None, rule.max, "cars in this gap")
        case Spread():
            return Load(values, -rule.within, rule.within, "cars ahead of the even share")
        case Ratio():
            unit = f"such cars in the last {rule.window}"
        case Window():
            return Load(values, *rule.bounds, f"load of the last {rule.window} cars", rule.step)
        case Station():
            return Load(values, None, Timing.of(rule).slack, "behind after this car", rule.step)
        case Quota():
            unit = "such cars in this block" if rule.every else "such cars in all"
        case Run():
            unit = "cars in this run"
        case _:
            assert_never(rule)
    return Load(values, rule.at_least, rule.at_most, unit)


def _weight(rule: _Measured, car: CarType | PastCar) -> int | str:
    """What the car adds to the load; for a run of equal values, its value."""
    match rule:
        case Window() | Station():
            return rule.load_of(car)
        case Run() if rule.attribute is not None:
            return car.attributes.get(rule.attribute, 0)
        case Gap() | Ratio() | Quota() | Run() | Spread():
            return int(rule.option is not None and selects(rule.option, car))
        case _:
            assert_never(rule)


def _weights(overview: Overview, rule: _Measured, start: int, stop: int) -> list[int | str]:
    names = overview.sequence[start:stop]
    weights = {name: _weight(rule, overview.instance.type_named[name]) for name in set(names)}
    return [weights[name] for name in names]


def _measured(overview: Overview, rule: _Measured, past: list[int | str], new: list[int | str]) -> Values:
    if isinstance(rule, Run):
        return _run_lengths(past + new)[len(past) :]
    seen = [int(weight) for weight in past + new]
    match rule:
        case Quota():
            return _block_sums(seen[len(past) :], rule.every or len(new))
        case Spread():
            return _leads(seen[len(past) :])
        case Station():
            values = _backlog(seen, Timing.of(rule))
        case Gap(max=None):
            # Cars that stood too close before this plan are not its fault: only the last of them counts.
            for at in [at for at in range(len(past)) if seen[at]][:-1]:
                seen[at] = 0
            values = _window_sums(seen, rule.min + 1, whole_from=0)
        case Gap():
            values = _gap_lengths(seen, rule.min if overview.instance.ends == "bounded" else None)
        case Ratio(shrink=True):
            values = _window_sums(seen, rule.window, whole_from=min(rule.window, len(seen)))
        case Ratio() | Window():
            values = _window_sums(seen, rule.window, whole_from=rule.window)
        case _:
            assert_never(rule)
    return values[len(past) :]


def _round_the_ring(overview: Overview, rule: _Measured, new: list[int | str]) -> Values:
    cars = len(new)
    match rule:
        case Quota() | Spread() | Station():  # none of them goes round
            return _measured(overview, rule, [], new)
        case Ratio() | Window():
            return _ring_sums(new, rule.window)
        case Gap(max=None):
            return _ring_sums(new, rule.min + 1)
        case Gap() | Run():
            # Of three rounds, the middle one has all its gaps and runs whole.
            middle = _measured(overview, rule, [], new * 3)[cars : 2 * cars]
            return [value and min(value, cars) for value in middle]
        case _:
            assert_never(rule)


def _ring_sums(new: Sequence[int | str], window: int) -> Values:
    """The sum of the window that ends at each car of a ring."""
    weights, cars = [*map(int, new)], len(new)
    rounds, rest = divmod(window, cars)
    whole = rounds * sum(weights)
    return [whole + (part or 0) for part in _window_sums(weights * 2, rest, whole_from=0)[cars:]]


def _backlog(works: Sequence[int], timing: Timing) -> Values:
    """How far behind the team would be after each car. A helper does what lies above the slack."""
    values: Values = []
    behind = 0
    for work in works:
        values.append(timing.unaided(behind, work))
        behind = timing.behind_after(behind, work)
    return values


def _window_sums(weights: Sequence[int], window: int, whole_from: int) -> Values:
    sums = [0, *accumulate(weights)]
    return [
        sums[stop] - sums[max(0, stop - window)] if stop >= whole_from else None
        for stop in range(1, len(sums))
    ]


def _gap_lengths(held: Sequence[int], shortest_at_ends: int | None) -> Values:
    """A gap's length stands on its cars and on the one that closes it. A short gap at an end is no fault."""
    values: Values = [None] * (len(held) + 1)
    for before, after in pairwise([-1, *(at for at, has in enumerate(held) if has), len(held)]):
        length = after - before - 1
        if (before >= 0 and after < len(held)) or (
            shortest_at_ends is not None and length >= shortest_at_ends
        ):
            values[before + 1 : after + 1] = [length] * (length + 1)
    return values[:-1]


def _block_sums(held: Sequence[int], size: int) -> Values:
    blocks = (held[start : start + size] for start in range(0, len(held), size))
    return [total for block in blocks for total in [sum(block)] * len(block)]


def _run_lengths(values: Sequence[int | str]) -> Values:
    runs = ((value, len(list(run))) for value, run in groupby(values))
    return [None if value == 0 else length for value, length in runs for _ in range(length)]


def _leads(held: Sequence[int]) -> Values:
    """Beyond the even share, rounded either way."""
    total, length = sum(held), len(held)
    return [
        min(0, count - k * total // length) + max(0, count + -k * total // length)
        for k, count in enumerate(accumulate(held), 1)
    ]
