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

Values = list[int | None]  # one for each car
Weights = list[int | str]  # what each car adds to a load; for a run of equal values, its value
_Measured = Gap | Ratio | Window | Station | Quota | Run | Spread


@dataclass(frozen=True)
class Load:
    """A rule's load at each car, with its limits. The numbers count `step`s.

    A value is None where the rule measures nothing.
    """

    values: Values
    least: int | None
    most: int | None
    unit: str
    step: float = 1


def spans_of(overview: Overview, rule: Rule) -> Iterator[tuple[Part, Span]]:
    """The cars on which the rule holds, on each line that it concerns."""
    for part in overview.parts:
        if rule.line in (None, part.name) and (positions := rule.stretch(part.stop - part.start)):
            yield part, (part.start + positions.start - 1, part.start + positions.stop - 1)


def load_of(overview: Overview, rule: Rule) -> Load | None:
    """The rule's load along the sequence, or None for the kinds that limit no amount.

    A rule with `each` has a load only for each of its values.
    """
    match rule:
        case Gap() | Ratio() | Window() | Station() | Quota() | Run() | Spread():
            return _with_limits(rule, _values(overview, rule))
        case Ban() | Change() | Place() | Before() | Follow():
            return None
        case _:
            assert_never(rule)


def _values(overview: Overview, rule: _Measured) -> Values:
    """Measure the load on each of the rule's stretches."""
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
    """Add the rule's limits to its values, and say in words what they measure."""
    match rule:
        case Gap(max=None):
            return Load(values, None, 1, f"such cars in the last {rule.min + 1}")
        case Gap():
            return Load(values, rule.min or None, rule.max, "cars in this gap")
        case Spread():
            return Load(values, -rule.within, rule.within, "cars ahead of the even share")
        case Ratio():
            return Load(values, rule.at_least, rule.at_most, f"such cars in the last {rule.window}")
        case Window():
            return Load(values, *rule.bounds, f"load of the last {rule.window} cars", rule.step)
        case Station():
            return Load(values, None, Timing.of(rule).slack, "behind after this car", rule.step)
        case Quota():
            unit = "such cars in this block" if rule.every else "such cars in all"
            return Load(values, rule.at_least, rule.at_most, unit)
        case Run():
            return Load(values, rule.at_least, rule.at_most, "cars in this run")
        case _:
            assert_never(rule)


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


def _weights(overview: Overview, rule: _Measured, start: int, stop: int) -> Weights:
    names = overview.sequence[start:stop]
    weights = {name: _weight(rule, overview.instance.type_named[name]) for name in set(names)}
    return [weights[name] for name in names]


def _measured(overview: Overview, rule: _Measured, past: Weights, new: Weights) -> Values:
    """The load at each `new` car of one stretch, which follows the `past` cars of the history."""
    if isinstance(rule, Run):
        return _run_lengths(past + new)[len(past) :]
    weights = [int(weight) for weight in past + new]
    match rule:
        case Quota():
            return _block_sums(weights[len(past) :], rule.every or len(new))
        case Spread():
            return _leads(weights[len(past) :])
        case Station():
            values = _backlog(weights, Timing.of(rule))
        case Gap(max=None):
            # Cars that stood too close before this plan are not its fault: only the last of them counts.
            selected = [at for at in range(len(past)) if weights[at]]
            for at in selected[:-1]:
                weights[at] = 0
            values = _window_sums(weights, rule.min + 1, whole_from=0)
        case Gap():
            shortest_at_ends = rule.min if overview.instance.ends == "bounded" else None
            values = _gap_lengths(weights, shortest_at_ends)
        case Ratio(shrink=True):
            values = _window_sums(weights, rule.window, whole_from=min(rule.window, len(weights)))
        case Ratio() | Window():
            values = _window_sums(weights, rule.window, whole_from=rule.window)
        case _:
            assert_never(rule)
    return values[len(past) :]


def _round_the_ring(overview: Overview, rule: _Measured, new: Weights) -> Values:
    """The load at each car of a ring, whose windows, gaps and runs go on across the end."""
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
            return [None if value is None else min(value, cars) for value in middle]
        case _:
            assert_never(rule)


def _ring_sums(new: Weights, window: int) -> Values:
    """The sum of the window that ends at each car of a ring."""
    weights = [int(weight) for weight in new]
    cars = len(weights)
    rounds, rest = divmod(window, cars)
    in_whole_rounds = rounds * sum(weights)
    in_the_rest = _window_sums(weights * 2, rest, whole_from=0)[cars:]
    return [in_whole_rounds + (load or 0) for load in in_the_rest]


def _backlog(works: Sequence[int], timing: Timing) -> Values:
    """How far behind the team would be after each car without the helper, who does any excess."""
    values: Values = []
    behind = 0
    for work in works:
        values.append(timing.unaided(behind, work))
        behind = timing.behind_after(behind, work)
    return values


def _window_sums(weights: Sequence[int], window: int, whole_from: int) -> Values:
    """The sum of the window that ends at each car. Before the car number `whole_from` it is None."""
    sums = [0, *accumulate(weights)]
    return [
        sums[stop] - sums[max(0, stop - window)] if stop >= whole_from else None
        for stop in range(1, len(sums))
    ]


def _gap_lengths(held: Sequence[int], shortest_at_ends: int | None) -> Values:
    """The length of each gap, on its cars and on the one that closes it.

    A gap at an end of the line is shown only if it has at least `shortest_at_ends` cars.
    With None it never is.
    """
    values: Values = [None] * (len(held) + 1)
    selected = [at for at, has in enumerate(held) if has]
    for before, after in pairwise([-1, *selected, len(held)]):
        length = after - before - 1
        is_inner = before >= 0 and after < len(held)
        if is_inner or (shortest_at_ends is not None and length >= shortest_at_ends):
            values[before + 1 : after + 1] = [length] * (length + 1)
    return values[:-1]


def _block_sums(held: Sequence[int], size: int) -> Values:
    """The sum of the block of `size` cars that each car stands in."""
    sums: Values = []
    for start in range(0, len(held), size):
        block = held[start : start + size]
        sums += [sum(block)] * len(block)
    return sums


def _run_lengths(values: Weights) -> Values:
    """The length of the run that each car stands in. Cars with the value 0 are in none."""
    lengths: Values = []
    for value, run in groupby(values):
        length = len(list(run))
        lengths += [None if value == 0 else length] * length
    return lengths


def _leads(held: Sequence[int]) -> Values:
    """How far the count after each car is above the even share rounded up, or below it rounded down."""
    total = sum(held)
    leads: Values = []
    for position, count in enumerate(accumulate(held), 1):
        share, fraction = divmod(position * total, len(held))
        if count <= share:
            leads.append(count - share)
        else:
            rounded_up = share + 1 if fraction else share
            leads.append(count - rounded_up)
    return leads
