"""Each rule's violations, read from its definition.

Positions count a line's new cars from 1, so its history stands at 0, -1, ... On a ring they go on past the
last car, and the caller folds them back. The work grows with the cars that a rule selects, not with cars
times rules.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain, groupby, pairwise
from operator import sub
from typing import NamedTuple

from satseq.model.cars import CarType, PastCar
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
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector

Found = Iterator[tuple[int, int, int]]  # first position, last position, amount


class BuiltLine:
    """A line's history and new cars, indexed by what selectors ask."""

    def __init__(
        self, history: Sequence[PastCar], names: Sequence[str], types: Mapping[str, CarType]
    ) -> None:
        self.start = 1 - len(history)
        self.cars: list[PastCar | CarType] = [*history, *map(types.__getitem__, names)]
        self._of_type: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(names, 1):
            self._of_type[name].append(position)
        self._alike: list[tuple[PastCar | CarType, list[int]]] = [
            *((car, [position]) for position, car in enumerate(history, self.start)),
            *((types[name], positions) for name, positions in self._of_type.items()),
        ]
        self.having: dict[str, list[int]] = defaultdict(list)
        for car, positions in self._alike:
            for option in car.options:
                self.having[option] += positions
        for positions in self.having.values():
            positions.sort()

    @cached_property
    def _valued(self) -> Mapping[tuple[str, str], list[list[int]]]:
        valued = defaultdict(list)
        for car, positions in self._alike:
            for pair in car.attributes.items():
                valued[pair].append(positions)
        return valued

    def selected(self, selector: Selector) -> list[int]:
        """The positions of the selected cars, in order."""
        match selector:
            case str():
                return self.having.get(selector, [])
            case AnyOf():
                return sorted(set().union(*map(self.selected, selector.names)))
            case AllOf() | Not():
                parts = selector.names if isinstance(selector, AllOf) else [selector]
                wanted = [self.selected(part) for part in parts if not isinstance(part, Not)]
                barred = [self.selected(part.selector) for part in parts if isinstance(part, Not)]
                some = wanted.pop() if wanted else range(self.start, self.start + len(self.cars))
                return sorted(set(some).intersection(*wanted).difference(*barred))
            case HasValue():
                groups = (self._valued.get((selector.attribute, value), ()) for value in selector.values)
                return sorted(chain.from_iterable(chain.from_iterable(groups)))
            case OfType():
                return self._of_type.get(selector.name, [])


class Stretch(NamedTuple):
    """What a rule sees: the new cars from `first` to `end`, after any history from `start` on.

    `ends` is "free", "bounded", or "cyclic" for a ring, which starts at 1.
    """

    line: BuiltLine
    start: int
    first: int
    end: int
    ends: str

    @property
    def ring(self) -> bool:
        return self.ends == "cyclic"

    @property
    def cars(self) -> list[PastCar | CarType]:
        return self.line.cars[self.start - self.line.start : self.end + 1 - self.line.start]

    def selected(self, selector: Selector) -> list[int]:
        positions = self.line.selected(selector)
        return positions[bisect_left(positions, self.start) : bisect_left(positions, self.end + 1)]

    def new(self, selector: Selector) -> list[int]:
        positions = self.line.selected(selector)
        return positions[bisect_left(positions, self.first) : bisect_left(positions, self.end + 1)]

    def values(self, attribute: str) -> list[str | None]:
        return [car.attributes.get(attribute) for car in self.cars]


def gaps(seen: Stretch, rule: Gap, selector: Selector) -> Found:
    marks = seen.selected(selector)
    if seen.ring and marks:
        marks.append(marks[0] + seen.end)
    elif seen.ends == "bounded":
        marks = [seen.start - 1, *marks, seen.end + 1]
    for before, after in pairwise(marks):
        if after < seen.first:
            continue
        between = after - before - 1
        at_an_end = not seen.ring and (before < seen.start or after > seen.end)
        if between < rule.min and not at_an_end:
            yield before, after, rule.min - between
        if rule.max is not None and between > rule.max:
            yield max(before, seen.start), after if seen.ring else min(after, seen.end), between - rule.max


def ratios(seen: Stretch, rule: Ratio, selector: Selector) -> Found:
    selected = seen.selected(selector)
    if not (rule.at_least or seen.ring):
        # No window is too full if every at_most + 1 selected cars reach further than a window does.
        reaches = map(sub, selected[rule.at_most :], selected)
        if rule.at_most is None or min(reaches, default=rule.window) >= rule.window:
            return iter(())
    return _sums(seen, rule, dict.fromkeys(selected, 1), rule.shrink)


def windows(seen: Stretch, rule: Window) -> Found:
    return _sums(seen, rule, _loads(seen, rule), shrink=False)


def stations(seen: Stretch, rule: Station) -> Found:
    cycle, length = rule.in_steps(rule.cycle), rule.in_steps(rule.length)
    behind, previous = 0, seen.start - 1
    for position, work in sorted(_loads(seen, rule).items()):
        done = max(0, behind - (position - previous - 1) * cycle) + work  # the cars between bring no work
        if done > length and position >= seen.first:
            yield position, position, done - length
        behind, previous = max(0, min(done, length) - cycle), position


def _loads(seen: Stretch, rule: LoadRule) -> dict[int, int]:
    """The load at each position that may have one, in steps."""
    if rule.weights is None:
        texts = seen.values(rule.load or "")
        steps = {text: rule.in_steps(text or 0) for text in set(texts)}
        return dict(enumerate(map(steps.__getitem__, texts), seen.start))
    loads: dict[int, int] = defaultdict(int)
    for option, weight in rule.weights.items():
        own = rule.in_steps(weight)
        for position in seen.selected(option):
            loads[position] += own
    return loads


def _sums(seen: Stretch, rule: Ratio | Window, loads: Mapping[int, int], shrink: bool) -> Found:
    (least, most), window, everywhere = rule.bounds, rule.window, 0
    last_full = seen.end - window + 1
    firsts = range(max(seen.start, seen.first + 1 - window), (seen.end if shrink else last_full) + 1)
    if seen.ring:
        rounds, window = divmod(window, seen.end)
        everywhere, last_full, firsts = rounds * sum(loads.values()), seen.end, range(1, seen.end + 1)
        loads = {**loads, **{at + seen.end: load for at, load in loads.items() if at < window}}
    for start, stop, part in _window_loads(loads, window, firsts):
        load = everywhere + part
        if most is not None and load > most:
            amount = load - most
        elif least is not None and load < least:
            amount, stop = least - load, min(stop, last_full + 1)
        else:
            continue
        for first in range(start, stop):
            last = first + rule.window - 1
            yield first, last if seen.ring else min(last, seen.end), amount


def _window_loads(loads: Mapping[int, int], window: int, firsts: range) -> Iterable[tuple[int, int, int]]:
    """(start, stop, load): the windows whose first position is from start to before stop have that load."""
    if not firsts:
        return ()
    low, high = firsts.start, firsts.stop
    if 8 * len(loads) > len(firsts):
        top = max(loads) + 1
        sums = [0, *accumulate([loads.get(position, 0) for position in range(low, top)])]
        ahead = chain(sums[window:], [sums[-1]] * len(firsts))
        behind = chain(sums, [sums[-1]] * len(firsts))
        return zip(firsts, range(low + 1, high + 1), map(sub, ahead, behind), strict=False)
    deltas = dict.fromkeys((low, high), 0)
    for position, load in loads.items():
        for first, delta in ((position - window + 1, load), (position + 1, -load)):
            first = min(max(first, low), high)
            deltas[first] = deltas.get(first, 0) + delta
    marks = sorted(deltas)
    return zip(marks, marks[1:], accumulate(map(deltas.__getitem__, marks)), strict=False)


def follows(seen: Stretch, rule: Follow) -> Found:
    leaders, trailers, within = seen.selected(rule.option), seen.new(rule.never), rule.within
    if seen.ring:
        yield from _follows_round(seen.end, leaders, trailers, within)
        return
    for later in trailers:
        for earlier in leaders[bisect_left(leaders, later - within) : bisect_left(leaders, later)]:
            yield earlier, later, 1


def _follows_round(cars: int, leaders: Sequence[int], trailers: list[int], within: int) -> Found:
    """Two cars that meet again in each round of the ring are one finding, whose amount is the rounds."""
    ahead = trailers + [position + cars for position in trailers]
    for earlier in leaders:
        farthest = earlier + min(within, cars)
        for later in ahead[bisect_left(ahead, earlier + 1) : bisect_left(ahead, farthest + 1)]:
            yield earlier, later, 1 + (within - (later - earlier)) // cars


def changes(seen: Stretch, rule: Change) -> Found:
    values = seen.values(rule.attribute)
    for position, (before, after) in enumerate(pairwise(values + values[: seen.ring]), seen.start + 1):
        if position >= seen.first and before is not None and before != after:
            cost = rule.costs.get(before, {}).get(after or "", 1)
            if cost:
                yield position - 1, position, cost


def runs(seen: Stretch, rule: Run) -> Found:
    found = list(_runs(seen if rule.history else seen._replace(start=seen.first), rule))
    if seen.ring and found and found[0][0] == 1 and found[-1][1] == seen.end and found[0][2] == found[-1][2]:
        if len(found) == 1:  # the run never ends
            if rule.at_most is not None:
                yield 1, seen.end, seen.end
            return
        _, last, value = found.pop(0)
        found[-1] = found[-1][0], seen.end + last, value
    for first, last, _ in found:
        length = last - first + 1
        ended = seen.ring or rule.closed or last < seen.end
        if rule.at_most is not None and length > rule.at_most and last >= seen.first:
            yield first, last, min(length - rule.at_most, last - seen.first + 1)
        if length < (rule.at_least or 0) and ended and last + 1 >= seen.first:
            yield first, max(last, seen.first), (rule.at_least or 0) - length


def _runs(seen: Stretch, rule: Run) -> Iterator[tuple[int, int, object]]:
    """Each run's first and last position, and its value."""
    if rule.option is not None:
        # Within a run, a selected car's position less its rank is constant.
        for _, ranked in groupby(enumerate(seen.selected(rule.option)), lambda each: each[1] - each[0]):
            run = list(ranked)
            yield run[0][1], run[-1][1], True
        return
    first = seen.start
    for value, cars in groupby(seen.values(rule.attribute or "")):
        length = len(list(cars))
        if value is not None:
            yield first, first + length - 1, value
        first += length


def bans(seen: Stretch, rule: Ban) -> Found:
    for position in sorted(set(seen.selected(*rule.selectors())).intersection(rule.positions)):
        yield position, position, 1


def quotas(seen: Stretch, rule: Quota, selector: Selector) -> Found:
    size = rule.every or seen.end - seen.first + 1
    counts = Counter(position - (position - seen.first) % size for position in seen.new(selector))
    for first in range(seen.first, seen.end + 1, size) if rule.at_least else counts:
        last = min(first + size - 1, seen.end)
        if rule.at_most is not None and counts[first] > rule.at_most:
            yield first, last, counts[first] - rule.at_most
        if rule.at_least is not None and counts[first] < rule.at_least and last - first + 1 == size:
            yield first, last, rule.at_least - counts[first]


def places(seen: Stretch, rule: Place) -> Found:
    for position in range(1, seen.end + 1) if rule.option is None else seen.new(rule.option):
        earliest, latest = rule.positions_of(seen.line.cars[position - seen.start], seen.end)
        early = 0 if earliest is None else max(0, earliest - position)
        late = 0 if latest is None else max(0, position - latest)
        if early or late:
            yield position, position, early + late


def precedences(seen: Stretch, rule: Before) -> Found:
    leaders = seen.new(rule.option)
    for position in sorted(set(seen.new(rule.then)).difference(leaders)):
        if leaders and position < leaders[-1]:
            yield position, position, 1


def spreads(seen: Stretch, rule: Spread, selector: Selector) -> Found:
    selected, count = set(seen.new(selector)), 0
    for k in range(1, seen.end + 1):
        count += k in selected
        share, rest = divmod(k * len(selected), seen.end)
        if (off := max(share - count, count - share - (rest > 0)) - rule.within) > 0:
            yield k, k, off
