"""Each rule's violations, read from its definition.

Positions count a line's new cars from 1, so its history stands at 0, -1, ... On a ring they go on past the
last car, and the caller folds them back. The work grows with the cars that a rule selects, not with cars
times rules.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, pairwise
from operator import sub

from satseq.checking.built_line import Stretch
from satseq.checking.rounding import divide_up
from satseq.checking.window_loads import window_loads
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    LoadRule,
    Place,
    Quota,
    Ratio,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.selectors import Selector

Violations = Iterator[tuple[int, int, int]]  # first position, last position, amount
_Batch = tuple[int, int, object]  # a run's first position, last position and value


def gaps(stretch: Stretch, rule: Gap, selector: Selector) -> Violations:
    """Between two consecutive selected cars stand `min` to `max` others.

    Bounded ends count as selected cars, but only for `max`.
    """
    is_ring = stretch.is_ring
    borders = stretch.selected(selector)
    if is_ring and borders:
        borders.append(borders[0] + stretch.end)
    elif stretch.ends == "bounded":
        borders = [stretch.start - 1, *borders, stretch.end + 1]
    for before, after in pairwise(borders):
        if after < stretch.first:
            continue  # the gap lies in the history
        between = after - before - 1
        at_an_end = not is_ring and (before < stretch.start or after > stretch.end)
        if between < rule.min and not at_an_end:
            yield before, after, rule.min - between
        if rule.max is not None and between > rule.max:
            last = after if is_ring else min(after, stretch.end)
            yield max(before, stretch.start), last, between - rule.max


def ratios(stretch: Stretch, rule: Ratio, selector: Selector) -> Violations:
    """Every `window` consecutive cars hold `at_least` to `at_most` selected ones."""
    selected = stretch.selected(selector)
    if not rule.at_least and not stretch.is_ring and _no_window_is_too_full(selected, rule):
        return iter(())
    return _windows_out_of_bounds(stretch, rule, dict.fromkeys(selected, 1), rule.shrink)


def _no_window_is_too_full(selected: list[int], rule: Ratio) -> bool:
    """A shortcut on a straight line: whether every `at_most` + 1 selected cars span more than a window."""
    if rule.at_most is None:
        return True
    distances = map(sub, selected[rule.at_most :], selected)
    return min(distances, default=rule.window) >= rule.window


def windows(stretch: Stretch, rule: Window) -> Violations:
    """The loads of every `window` consecutive cars sum to between `at_least` and `at_most`."""
    return _windows_out_of_bounds(stretch, rule, _loads(stretch, rule), shrink=False)


def _windows_out_of_bounds(
    stretch: Stretch, rule: Ratio | Window, loads: Mapping[int, int], shrink: bool
) -> Violations:
    """The windows whose load is above or below the rule's bounds. Each holds at least one new car.

    With `shrink`, the upper bound also holds in the shorter windows that end with the stretch.
    """
    least, most = rule.bounds
    is_ring = stretch.is_ring
    if is_ring:
        # A window is some whole rounds of the ring and a rest, which may reach into the next round.
        rounds, window = divmod(rule.window, stretch.end)
        load_of_rounds = rounds * sum(loads.values())
        next_round = {position + stretch.end: load for position, load in loads.items() if position < window}
        loads = {**loads, **next_round}
        last_full_start = stretch.end
        firsts = range(1, stretch.end + 1)
    else:
        window = rule.window
        load_of_rounds = 0
        last_full_start = stretch.end - window + 1
        last_start = stretch.end if shrink else last_full_start
        firsts = range(max(stretch.start, stretch.first + 1 - window), last_start + 1)

    for start, stop, load_of_rest in window_loads(loads, window, firsts):
        load = load_of_rounds + load_of_rest
        if most is not None and load > most:
            amount = load - most
        elif least is not None and load < least:
            amount = least - load
            stop = min(stop, last_full_start + 1)  # only a full window can hold too little
        else:
            continue
        for first in range(start, stop):
            last = first + rule.window - 1
            if not is_ring:
                last = min(last, stretch.end)
            yield first, last, amount


def stations(stretch: Stretch, rule: Station) -> Violations:
    """The team finishes each car within `length` of its arrival. A car arrives every `cycle`."""
    cycle = rule.in_steps(rule.cycle)
    length = rule.in_steps(rule.length)
    behind = 0
    previous = stretch.start - 1
    for position, work in sorted(_loads(stretch, rule).items()):
        cars_without_work = position - previous - 1
        done = max(0, behind - cars_without_work * cycle) + work
        if done > length and position >= stretch.first:
            yield position, position, done - length
        behind = max(0, min(done, length) - cycle)
        previous = position


def _loads(stretch: Stretch, rule: LoadRule) -> dict[int, int]:
    """The load at each position that may have one, in steps."""
    if rule.weights is None:
        texts = stretch.values(rule.load or "")
        steps_of = {text: rule.in_steps(text or 0) for text in set(texts)}
        return {position: steps_of[text] for position, text in enumerate(texts, stretch.start)}
    loads: dict[int, int] = defaultdict(int)
    for option, weight in rule.weights.items():
        steps = rule.in_steps(weight)
        for position in stretch.selected(option):
            loads[position] += steps
    return loads


def follows(stretch: Stretch, rule: Follow) -> Violations:
    """No `never` car stands 1 to `within` places after an `option` car."""
    leaders = stretch.selected(rule.option)
    followers = stretch.selected_new(rule.never)
    if stretch.is_ring:
        yield from _follows_on_ring(stretch.end, leaders, followers, rule.within)
        return
    for later in followers:
        for earlier in leaders[bisect_left(leaders, later - rule.within) : bisect_left(leaders, later)]:
            yield earlier, later, 1


def _follows_on_ring(cars: int, leaders: list[int], followers: list[int], within: int) -> Violations:
    """The pairs on a ring. Two cars that meet in several rounds are one violation, of that amount."""
    two_rounds = followers + [position + cars for position in followers]
    for earlier in leaders:
        farthest = earlier + min(within, cars)
        for later in two_rounds[bisect_left(two_rounds, earlier + 1) : bisect_left(two_rounds, farthest + 1)]:
            further_rounds = (within - (later - earlier)) // cars
            yield earlier, later, 1 + further_rounds


def changes(stretch: Stretch, rule: Change) -> Violations:
    """Each car has the value of the car before it. A change costs `costs[old][new]`, or else 1."""
    values = stretch.values(rule.attribute)
    if stretch.is_ring:
        values.append(values[0])
    for position, (old, new) in enumerate(pairwise(values), stretch.start + 1):
        if position >= stretch.first and old is not None and old != new:
            cost = rule._steps_of(old, new or "")
            if cost:
                yield position - 1, position, cost


def runs(stretch: Stretch, rule: Run) -> Violations:
    """Each run has `at_least` to `at_most` cars.

    Only new cars count as too many. A run is too short only if a new car ends it, or the end does when the
    rule is `closed`.
    """
    if not rule.history:
        stretch = stretch._replace(start=stretch.first)
    batches = list(_batches(stretch, rule))
    if stretch.is_ring and _goes_on_across_the_end(batches, stretch.end):
        if len(batches) == 1:  # the run never ends
            if rule.at_most is not None:
                yield 1, stretch.end, stretch.end
            return
        _, cars_after_the_end, value = batches.pop(0)
        first, _, _ = batches.pop()
        batches.append((first, stretch.end + cars_after_the_end, value))

    least = rule.at_least or 0
    for first, last, _ in batches:
        length = last - first + 1
        new_cars = last - stretch.first + 1  # up to the run's last car
        if rule.at_most is not None and length > rule.at_most and new_cars > 0:
            yield first, last, min(length - rule.at_most, new_cars)
        ended_in_history = last + 1 < stretch.first
        is_ended = stretch.is_ring or rule.closed or last < stretch.end
        if length < least and is_ended and not ended_in_history:
            yield first, max(last, stretch.first), least - length


def _batches(stretch: Stretch, rule: Run) -> Iterator[_Batch]:
    """The runs of selected cars, or of cars with one value, as if the stretch were straight."""
    if rule.option is not None:
        # Within a run, a selected car's position less its rank is constant.
        ranked = enumerate(stretch.selected(rule.option))
        for _, group in groupby(ranked, lambda pair: pair[1] - pair[0]):
            positions = [position for _, position in group]
            yield positions[0], positions[-1], True
        return
    first = stretch.start
    for value, cars in groupby(stretch.values(rule.attribute or "")):
        length = len(list(cars))
        if value is not None:
            yield first, first + length - 1, value
        first += length


def _goes_on_across_the_end(batches: list[_Batch], cars: int) -> bool:
    """Whether a ring's last car and its first are in runs of the same value."""
    if not batches:
        return False
    first, _, first_value = batches[0]
    _, last, last_value = batches[-1]
    return first == 1 and last == cars and first_value == last_value


def bans(stretch: Stretch, rule: Ban) -> Violations:
    """No selected car stands at one of `positions`."""
    selected = set(stretch.selected(*rule.selectors()))
    for position in sorted(selected.intersection(rule.positions)):
        yield position, position, 1


def quotas(stretch: Stretch, rule: Quota, selector: Selector) -> Violations:
    """Each block of `every` new cars, or else the whole stretch, holds `at_least` to `at_most` selected ones.

    A shorter last block has only `at_most`.
    """
    size = rule.every or stretch.end - stretch.first + 1
    # Each block is known by its first position.
    counts = Counter(
        position - (position - stretch.first) % size for position in stretch.selected_new(selector)
    )
    blocks: Iterable[int] = counts
    if rule.at_least:  # then a block without a selected car is at fault too
        blocks = range(stretch.first, stretch.end + 1, size)
    for first in blocks:
        last = min(first + size - 1, stretch.end)
        count = counts[first]
        if rule.at_most is not None and count > rule.at_most:
            yield first, last, count - rule.at_most
        is_full = last - first + 1 == size
        if rule.at_least is not None and count < rule.at_least and is_full:
            yield first, last, rule.at_least - count


def places(stretch: Stretch, rule: Place) -> Violations:
    """Each selected car, or else every car, stands between its earliest and its latest position."""
    positions = range(1, stretch.end + 1) if rule.option is None else stretch.selected_new(rule.option)
    for position in positions:
        car = stretch.line.cars[position - stretch.start]
        earliest, latest = rule.positions_of(car, stretch.end)
        early = 0 if earliest is None else max(0, earliest - position)
        late = 0 if latest is None else max(0, position - latest)
        if early or late:
            yield position, position, early + late


def precedences(stretch: Stretch, rule: Before) -> Violations:
    """All new `option` cars precede all new `then` cars. A car that is both counts as `option`."""
    leaders = stretch.selected_new(rule.option)
    followers = set(stretch.selected_new(rule.then)).difference(leaders)
    for position in sorted(followers):
        if leaders and position < leaders[-1]:
            yield position, position, 1


def spreads(stretch: Stretch, rule: Spread, selector: Selector) -> Violations:
    """With N of n cars selected, the first k hold ⌊kN/n⌋ - `within` to ⌈kN/n⌉ + `within` of them."""
    selected = set(stretch.selected_new(selector))
    total, cars = len(selected), stretch.end
    count = 0
    for k in range(1, cars + 1):
        if k in selected:
            count += 1
        least = k * total // cars - rule.within
        most = divide_up(k * total, cars) + rule.within
        if count < least:
            yield k, k, least - count
        elif count > most:
            yield k, k, count - most
