"""A station's load at each position, in the measure that its rule limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

from satseq.model.instance import CarType, PastCar
from satseq.model.rules import Gap, Quota, Ratio, Rule, Run, Spread, Window
from satseq.model.selectors import Selector, selects
from satseq.views.overview import Overview, Part, Span

Values = list[int | None]


@dataclass(frozen=True)
class Load:
    """A value for each car, or None where the rule measures nothing."""

    values: Values
    least: int | None
    most: int | None
    unit: str


def spans_of(overview: Overview, rule: Rule) -> Iterator[tuple[Part, Span]]:
    """Where the rule holds."""
    for part in overview.parts:
        if rule.line in (None, part.name) and (positions := rule.stretch(part.stop - part.start)):
            yield part, (part.start + positions.start - 1, part.start + positions.stop - 1)


def load_of(overview: Overview, rule: Rule) -> Load | None:
    """None for the kinds that limit no amount. A rule with `each` has a load only for each value."""
    if not isinstance(rule, Gap | Ratio | Window | Quota | Run | Spread):
        return None
    values: Values = [None] * len(overview.types)
    for part, (start, stop) in spans_of(overview, rule):
        past = part.history if start == part.start and getattr(rule, "history", True) else ()
        new = _weights(overview, rule, start, stop)
        values[start:stop] = _measured(overview, rule, [_weight(rule, car) for car in past], new)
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
            unit = f"load of the last {rule.window} cars"
        case Quota():
            unit = "such cars in this block" if rule.every else "such cars in all"
        case Run():
            unit = "cars in this run"
    return Load(values, rule.at_least, rule.at_most, unit)


_Measured = Gap | Ratio | Window | Quota | Run | Spread


def _weight(rule: _Measured, car: CarType | PastCar) -> int | str:
    """What the car adds to the load; for a run of equal values, its value."""
    if isinstance(rule, Window):
        if rule.weights is None:
            return int(car.attributes.get(rule.load or "") or 0)
        return sum(rule.weights.get(option, 0) for option in car.options)
    option: Selector | None = rule.option
    if option is not None:
        return int(selects(option, car))
    return car.attributes.get(getattr(rule, "attribute", ""), 0)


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
        case Gap(max=None):
            # Cars that stood too close before this plan are not its fault: only the last of them counts.
            for at in [at for at in range(len(past)) if seen[at]][:-1]:
                seen[at] = 0
            values = _window_sums(seen, rule.min + 1, whole_from=0)
        case Gap():
            values = _gap_lengths(seen, rule.min if overview.instance.ends == "bounded" else None)
        case _:
            shortest = min(rule.window, len(seen)) if getattr(rule, "shrink", False) else rule.window
            values = _window_sums(seen, rule.window, whole_from=shortest)
    return values[len(past) :]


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
