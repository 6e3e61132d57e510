"""What counting alone says of one rule's violations, from its definition."""

from collections.abc import Mapping, Sequence
from itertools import compress, takewhile
from typing import assert_never

from satseq.checking.certificates.readings import parts_of, stretches
from satseq.checking.certificates.rings import RingPart, least_on_ring, sees_ring
from satseq.checking.certificates.rule_states import behind_after, seen_by, signed_limits
from satseq.checking.certificates.terms import load_of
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
    """No sequence that keeps the rules `holding` has fewer, each part's counted at its factor."""
    types = [car_type for car_type in instance.types if car_type.count]
    sizes = [len(places) for places, _ in stretches(instance, rule)]
    sees_all = sum(sizes) == instance.length
    match rule:
        case Change():
            return _changes(instance, rule, factors, holding) if sees_all else 0
        case Place():
            return factors[None] * _misplaced(rule, types, *sizes) if sizes == [instance.length] else 0
        case Station():
            return factors[None] * _overload(instance, rule, types) if sees_all and types else 0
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
    """What the order's totals force: in the windows or blocks of stretches of these sizes, or on a ring."""
    total, counts = 0, [each.count for each in types]
    for value, factor in factors.items() if sizes else ():
        sees, least = [seen_by(rule, each, value) for each in types], 0
        if isinstance(rule, Ratio | Quota):
            selected = sum(compress(counts, sees))
            off = _off(rule, selected, sizes, instance.length - sum(sizes))
            least = min(off, 1) if rule.measure == "count" else off
        elif isinstance(rule, Window) and sum(sizes) == instance.length:
            off = max((_excess(rule, *side, types, sizes) for side in signed_limits(rule)), default=0)
            least = min(off, 1) if rule.measure == "count" else off
        if isinstance(rule, Ratio | Window) and list(sizes) == [instance.length]:
            off = _off_in_last_window(instance, rule, value)
            least = max(least, min(off, 1) if rule.measure == "count" else off)
        if sees_ring(instance, rule):
            least = max(least, least_on_ring(RingPart(rule, factor, sees, counts)))
        total += factor * least
    return total


def _overload(instance: Instance, rule: Station, types: Sequence[CarType]) -> int:
    """The team cannot do more than it has time for, nor more of one car than `length`."""
    cycle, length = rule.in_steps(rule.cycle), rule.in_steps(rule.length)
    works = [(rule.load_of(each), each.count) for each in types]
    time = sum(
        (len(places) - 1) * cycle + length - behind_after(rule, map(rule.load_of, history))
        for places, history in stretches(instance, rule)
    )
    done = min(time, sum(min(work, length) * count for work, count in works))
    overload = sum(work * count for work, count in works) - done
    if rule.measure == "amount" or not overload:
        return overload
    # The team is at most length - cycle behind, so a car's overload is at most its work less a cycle.
    most_per_car = max(work for work, _ in works) - cycle
    return max(sum(count for work, count in works if work > length), -(-overload // most_per_car))


def _off(rule: Ratio | Quota, selected: int, sizes: Sequence[int], elsewhere: int) -> int:
    """Each stretch is cut into pieces, and each piece lies in a window or block of its own."""
    most, least = elsewhere, 0
    for size in sizes:
        piece = rule.window if isinstance(rule, Ratio) else rule.every or size
        pieces, rest = divmod(size, piece)
        unwatched = rule.at_most is None or (isinstance(rule, Ratio) and not pieces and not rule.shrink)
        limit = size if unwatched else rule.at_most or 0
        most += pieces * min(limit, piece) + min(limit, rest)
        least += pieces * (rule.at_least or 0)
    return max(selected - most, least - selected, 0)


def _excess(rule: Window, sign: int, limit: int, types: Sequence[CarType], sizes: Sequence[int]) -> int:
    """As in `_off`, for one side. With no load below 0, a window carries at least as much as its piece."""
    loads = [sign * rule.load_of(each) for each in types]
    if not loads or min(sizes) < rule.window:
        return 0
    lightest = min(0, *loads)  # taking it off every car takes the same off every window
    loads, limit = [load - lightest for load in loads], limit - rule.window * lightest
    most = 0
    for size in sizes:
        pieces, rest = divmod(size, rule.window)
        most += pieces * limit + min(limit, rest * max(loads)) * bool(rest)
    return max(sum(load * each.count for load, each in zip(loads, types, strict=True)) - most, 0)


def _off_in_last_window(instance: Instance, rule: Ratio | Window, value: str | None) -> int:
    """A window longer than the only line holds, at the line's end, the whole order and the history's end."""
    [(places, history)] = stretches(instance, rule)
    if not 0 < (before := rule.window - len(places)) <= len(history):
        return 0
    load = sum(load_of(rule, value, each) * each.count for each in instance.types if each.count)
    load += sum(load_of(rule, value, car) for car in history[-before:])
    return max([0, *(sign * load - limit for sign, limit in signed_limits(rule))])


def _misplaced(rule: Place, types: Sequence[CarType], length: int) -> int:
    """The cars that are due first cannot all stand first, nor those that may come last stand last."""
    ranges = [
        rule.positions_of(each, length) for each in types if seen_by(rule, each) for _ in range(each.count)
    ]
    dues = sorted(last for _, last in ranges if last is not None)
    from_the_end = sorted(length + 1 - first for first, _ in ranges if first is not None)
    ranked = [*enumerate(dues, 1), *enumerate(from_the_end, 1)]
    if rule.measure == "count":
        return max([0, *(rank - max(due, 0) for rank, due in ranked)])
    return sum(max(rank - due, 0) for rank, due in ranked)


def _changes(
    instance: Instance, rule: Change, factors: Mapping[str | None, int], holding: Sequence[Rule]
) -> int:
    """Each block of a value is entered by a change, and each but a line's last is left by one."""
    lasts = [
        history[-1].attributes.get(rule.attribute) if history else None
        for _, history in stretches(instance, rule)
    ]
    values = parts_of(instance, rule)
    sources, free = {*values, *lasts} - {None}, lasts.count(None)

    def cost(old: str | None, new: str | None) -> int:
        own = rule.costs.get(old or "", {}).get(new or "", 1)
        return factors.get(new, 0) * (min(own, 1) if rule.measure == "count" else own)

    entering, leaving, blocks = {}, {}, {}
    types: dict[str | None, list[CarType]] = {}
    for each in instance.types:
        if each.count:
            types.setdefault(each.attributes.get(rule.attribute), []).append(each)
    for value in values:
        blocks[value] = _blocks(instance, rule, types[value], [last == value for last in lasts], holding)
        entering[value] = min((cost(old, value) for old in _others(sources, value, rule)), default=0)
    ring = sees_ring(instance, rule) and len(values) > 1
    for value in values:
        if blocks[value] > 1 or ring:
            leaving[value] = min((cost(value, new) for new in values if new != value), default=0)
    if ring:  # every block is entered and left
        by_entries = sum(entering[value] * blocks[value] for value in values)
        return max(by_entries, *((entering[value] + leaving[value]) * blocks[value] for value in values))
    by_entries = sum(entering[value] * blocks[value] for value in values) - free * max(
        entering.values(), default=0
    )
    apart = (
        entering[value] * max(blocks[value] - free, 0)
        + exit * max(blocks[value] - len(lasts) + lasts.count(value), 0)
        for value, exit in leaving.items()
    )
    return max([0, by_entries, *apart])


def _others(sources: set[str | None], value: str | None, rule: Change) -> list[str | None]:
    """The values before a change to this one. Without costs they are all alike."""
    others = (old for old in sources if old != value)
    return list(others) if rule.costs else [old for old, _ in zip(others, range(1), strict=False)]


def _blocks(
    instance: Instance,
    rule: Change,
    types: Sequence[CarType],
    continues: Sequence[bool],
    holding: Sequence[Rule],
) -> int:
    """The fewest blocks that these types of one value start. A line whose history ends in it `continues`."""
    fewest, cars = int(not any(continues)), sum(each.count for each in types)
    for run in holding:
        if not isinstance(run, Run) or run.at_most is None:
            continue
        if sees_ring(instance, rule) and not sees_ring(instance, run):
            continue  # the first and the last run may be one block
        seen, *others = {seen_by(run, each) for each in types}
        where = list(stretches(instance, run))
        if (
            others
            or seen in (None, 0)
            or [at for at, _ in where] != [at for at, _ in stretches(instance, rule)]
        ):
            continue
        room = 0
        for (_, history), goes_on in zip(where, continues, strict=True):
            past = (seen_by(run, car) for car in reversed(history) if run.history)
            room += goes_on * max(run.at_most - len(list(takewhile({seen}.__contains__, past))), 0)
        fewest = max(fewest, -(-(cars - room) // run.at_most))
    return fewest
