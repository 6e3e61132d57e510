"""What counting alone says of one rule's violations, from its definition."""

from collections.abc import Mapping, Sequence
from itertools import compress, islice
from typing import assert_never

from satseq.checking.certificates.readings import parts_of, stretches
from satseq.checking.certificates.rings import least_on_ring, sees_ring
from satseq.checking.certificates.rule_states import (
    RulePart,
    behind_after,
    measured,
    run_length,
    seen_by,
    signed_limits,
)
from satseq.checking.certificates.terms import load_of
from satseq.checking.rounding import divide_up
from satseq.model.instance import CarType, Instance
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


def least_violations(
    instance: Instance, rule: Rule, factors: Mapping[str | None, int], holding: Sequence[Rule]
) -> int:
    """A lower bound on the rule's violations in any sequence that keeps the rules `holding`.

    The violations of each part of the rule count as often as its factor says.
    """
    types = [car_type for car_type in instance.types if car_type.count]
    sizes = [len(places) for places, _ in stretches(instance, rule)]
    sees_all = sum(sizes) == instance.length
    match rule:
        case Change():
            return _least_changes(instance, rule, factors, holding) if sees_all else 0
        case Place():
            if sizes != [instance.length]:
                return 0
            return factors[None] * _least_misplaced(rule, types, instance.length)
        case Station():
            if not sees_all or not types:
                return 0
            return factors[None] * _least_overload(instance, rule, types)
        case Ratio() | Quota() | Gap() | Window() | Follow() | Run():
            return _by_totals(instance, rule, factors, types, sizes)
        case Ban() | Before() | Spread():
            return 0  # no count is known for these
        case _:
            assert_never(rule)


def _by_totals(
    instance: Instance,
    rule: Ratio | Quota | Gap | Window | Follow | Run,
    factors: Mapping[str | None, int],
    types: Sequence[CarType],
    sizes: Sequence[int],
) -> int:
    """The violations that the order's totals force, on the rule's stretches of these `sizes` or a ring."""
    if not sizes:
        return 0
    counts = [car_type.count for car_type in types]
    cars_elsewhere = instance.length - sum(sizes)
    total = 0
    for value, factor in factors.items():
        sees = [seen_by(rule, car_type, value) for car_type in types]
        bounds = [0]
        if isinstance(rule, Ratio | Quota):
            selected = sum(compress(counts, sees))
            bounds.append(measured(rule, _selected_out_of_bounds(rule, selected, sizes, cars_elsewhere)))
        if isinstance(rule, Window) and not cars_elsewhere:
            for sign, limit in signed_limits(rule):
                bounds.append(measured(rule, _load_above_limit(rule, sign, limit, types, sizes)))
        if isinstance(rule, Ratio | Window) and list(sizes) == [instance.length]:
            bounds.append(measured(rule, _off_in_last_window(instance, rule, value)))
        if sees_ring(instance, rule):
            bounds.append(least_on_ring(RulePart(rule, factor, sees, counts)))
        total += factor * max(bounds)
    return total


def _selected_out_of_bounds(rule: Ratio | Quota, selected: int, sizes: Sequence[int], elsewhere: int) -> int:
    """How many more, or fewer, cars are selected than the stretches and the places `elsewhere` can take.

    Each stretch is cut into pieces, and each piece lies in a window or block of its own.
    """
    most = elsewhere
    least = 0
    for size in sizes:
        piece = rule.window if isinstance(rule, Ratio) else (rule.every or size)
        pieces, rest = divmod(size, piece)
        has_no_window = isinstance(rule, Ratio) and not pieces and not rule.shrink
        limit = size if rule.at_most is None or has_no_window else rule.at_most
        most += pieces * min(limit, piece) + min(limit, rest)
        least += pieces * (rule.at_least or 0)
    return max(selected - most, least - selected, 0)


def _load_above_limit(
    rule: Window, sign: int, limit: int, types: Sequence[CarType], sizes: Sequence[int]
) -> int:
    """How much of the order's load, times the sign, the stretches cannot take under one side of the rule.

    Each stretch is cut into pieces, and each piece lies in a window of its own. With no load below 0, that
    window carries at least as much as the piece.
    """
    loads = [sign * rule.load_of(car_type) for car_type in types]
    if not loads or min(sizes) < rule.window:
        return 0
    lightest = min(0, *loads)  # taking it off every car takes the same off every window
    loads = [load - lightest for load in loads]
    limit -= rule.window * lightest
    most = 0
    for size in sizes:
        pieces, rest = divmod(size, rule.window)
        most += pieces * limit
        if rest:
            most += min(limit, rest * max(loads))
    total = sum(load * car_type.count for load, car_type in zip(loads, types, strict=True))
    return max(total - most, 0)


def _off_in_last_window(instance: Instance, rule: Ratio | Window, value: str | None) -> int:
    """The violation of a window so long that it holds the whole order and the history's last cars.

    Its load is the same in every sequence. Returns 0 if the rule has no such window.
    """
    [(places, history)] = stretches(instance, rule)
    past_cars = rule.window - len(places)
    if not 0 < past_cars <= len(history):
        return 0
    load = sum(
        load_of(rule, value, car_type) * car_type.count for car_type in instance.types if car_type.count
    )
    load += sum(load_of(rule, value, car) for car in history[-past_cars:])
    return max([0, *(sign * load - limit for sign, limit in signed_limits(rule))])


def _least_overload(instance: Instance, rule: Station, types: Sequence[CarType]) -> int:
    """A station's least violations.

    The team cannot do more work than it has time for, nor more than `length` on one car.
    """
    cycle = rule.in_steps(rule.cycle)
    length = rule.in_steps(rule.length)
    works = [(rule.load_of(car_type), car_type.count) for car_type in types]
    time = 0
    for places, history in stretches(instance, rule):
        behind = behind_after(rule, map(rule.load_of, history))
        time += (len(places) - 1) * cycle + length - behind
    done = min(time, sum(min(work, length) * count for work, count in works))
    overload = sum(work * count for work, count in works) - done
    if rule.measure == "amount" or not overload:
        return overload
    always_overloaded = sum(count for work, count in works if work > length)
    # The team is at most length - cycle behind, so a car's overload is at most its work less a cycle.
    most_per_car = max(work for work, _ in works) - cycle
    return max(always_overloaded, divide_up(overload, most_per_car))


def _least_misplaced(rule: Place, types: Sequence[CarType], length: int) -> int:
    """A place rule's least violations: of the k cars that are due first, one stands at position k or later.

    Counted from the line's end, an earliest position is a due position too.
    """
    dues = []
    dues_from_the_end = []
    for car_type in types:
        if seen_by(rule, car_type):
            earliest, latest = rule.positions_of(car_type, length)
            if latest is not None:
                dues += [latest] * car_type.count
            if earliest is not None:
                dues_from_the_end += [length + 1 - earliest] * car_type.count
    ranked = [*enumerate(sorted(dues), 1), *enumerate(sorted(dues_from_the_end), 1)]
    if rule.measure == "count":
        return max([0, *(rank - max(due, 0) for rank, due in ranked)])
    return sum(max(rank - due, 0) for rank, due in ranked)


def _least_changes(
    instance: Instance, rule: Change, factors: Mapping[str | None, int], holding: Sequence[Rule]
) -> int:
    """A change rule's least cost, from the batches that each value needs.

    A change enters each batch, but for the first of a line with no value before it. A change leaves each
    batch but a line's last. The bound is the cost of all entries, or of one value's entries and exits.
    """
    values = parts_of(instance, rule)
    last_values = [  # of each line's history
        history[-1].attributes.get(rule.attribute) if history else None
        for _, history in stretches(instance, rule)
    ]
    old_values = {*values, *last_values} - {None}
    types_with: dict[str | None, list[CarType]] = {}
    for car_type in instance.types:
        if car_type.count:
            types_with.setdefault(car_type.attributes.get(rule.attribute), []).append(car_type)

    def cost(old: str | None, new: str | None) -> int:
        return factors.get(new, 0) * measured(rule, rule._steps_of(old or "", new or ""))

    def cheapest_exit(value: str | None) -> int:
        return min((cost(value, new) for new in values if new != value), default=0)

    batches = {}
    cheapest_entry = {}
    for value in values:
        continues = [last == value for last in last_values]
        batches[value] = _fewest_batches(instance, rule, types_with[value], continues, holding)
        sources = _values_before(value, old_values, rule)
        cheapest_entry[value] = min((cost(old, value) for old in sources), default=0)
    all_entries = sum(cheapest_entry[value] * batches[value] for value in values)

    if sees_ring(instance, rule) and len(values) > 1:  # every batch is entered and left
        by_one_value = [(cheapest_entry[value] + cheapest_exit(value)) * batches[value] for value in values]
        return max(all_entries, *by_one_value)

    free_entries = last_values.count(None)
    bounds = [0, all_entries - free_entries * max(cheapest_entry.values(), default=0)]
    for value in values:
        if batches[value] > 1:
            entries = max(batches[value] - free_entries, 0)
            exits = max(batches[value] + last_values.count(value) - len(last_values), 0)
            bounds.append(entries * cheapest_entry[value] + exits * cheapest_exit(value))
    return max(bounds)


def _values_before(value: str | None, old_values: set[str | None], rule: Change) -> list[str | None]:
    """The values from which a change to this one can come. Without `costs`, one stands for them all."""
    others = (old for old in old_values if old != value)
    if rule.costs:
        return list(others)
    return list(islice(others, 1))


def _fewest_batches(
    instance: Instance,
    rule: Change,
    types: Sequence[CarType],
    continues: Sequence[bool],
    holding: Sequence[Rule],
) -> int:
    """The fewest new batches that the types of one value need, under the longest runs that `holding` allows.

    `continues` says of each line whether its history ends in that value.
    """
    cars = sum(car_type.count for car_type in types)
    fewest = 0 if any(continues) else 1  # a batch that the history has begun is not new
    for run in holding:
        if not isinstance(run, Run) or run.at_most is None:
            continue
        if sees_ring(instance, rule) and not sees_ring(instance, run):
            continue  # the first and the last run may be one batch
        run_value, *other_run_values = {seen_by(run, car_type) for car_type in types}
        if other_run_values or run_value in (None, 0):
            continue  # a batch need not be a run
        run_stretches = list(stretches(instance, run))
        if [places for places, _ in run_stretches] != [places for places, _ in stretches(instance, rule)]:
            continue
        room = 0  # in the batches that the histories have begun
        for (_, history), goes_on in zip(run_stretches, continues, strict=True):
            if goes_on:
                newest_first = (seen_by(run, car) for car in reversed(history))
                begun = run_length(newest_first, run_value) if run.history else 0
                room += max(run.at_most - begun, 0)
        fewest = max(fewest, divide_up(cars - room, run.at_most))
    return fewest
