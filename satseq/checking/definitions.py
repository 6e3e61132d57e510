"""Each rule's violations, read from its definition.

Positions count a line's new cars from 1, so its history stands at 0, -1, ... The work grows with the cars
that a rule selects, not with cars times options.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise

from satseq.model.cars import CarType, PastCar
from satseq.model.rules import Ban, Before, Change, Follow, Gap, Place, Quota, Ratio, Run, Spread, Window
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector

Found = Iterator[tuple[int, int, int]]  # first position, last position, amount


class Stretch:
    """What a rule sees: the new cars from `first` to `end`, after any history from `start` on."""

    def __init__(
        self, history: Sequence[PastCar | CarType], cars: Sequence[PastCar | CarType], first: int
    ) -> None:
        self.start, self.first, self.end = first - len(history), first, first + len(cars) - 1
        self.cars: list[PastCar | CarType] = [*history, *cars]
        self.having: dict[str, list[int]] = defaultdict(list)
        self._valued: dict[str, Mapping[str | None, list[int]]] = {}
        for position, car in enumerate(self.cars, self.start):
            for option in car.options:
                self.having[option].append(position)

    def part(self, positions: range) -> "Stretch | None":
        """These positions as if they were the whole line. None if there are none."""
        if not positions:
            return None
        start = self.start if positions.start == self.first else positions.start
        return Stretch(
            self.cars[start - self.start : positions.start - self.start],
            self.cars[positions.start - self.start : positions.stop - self.start],
            positions.start,
        )

    def selected(self, selector: Selector) -> list[int]:
        match selector:
            case str():
                return self.having.get(selector, [])
            case AnyOf() | AllOf():
                hits = Counter(position for part in selector.names for position in self.selected(part))
                needed = len(selector.names) if isinstance(selector, AllOf) else 1
                return sorted(position for position, count in hits.items() if count >= needed)
            case Not():
                return sorted(
                    set(range(self.start, self.end + 1)).difference(self.selected(selector.selector))
                )
            case HasValue():
                valued = self._by_value(selector.attribute)
                return sorted(position for value in selector.values for position in valued.get(value, ()))
            case OfType():
                cars = enumerate(self.cars, self.start)
                return [at for at, car in cars if isinstance(car, CarType) and car.name == selector.name]

    def new(self, selector: Selector) -> list[int]:
        return [position for position in self.selected(selector) if position >= self.first]

    def values(self, attribute: str) -> list[str | None]:
        return [car.attributes.get(attribute) for car in self.cars]

    def _by_value(self, attribute: str) -> Mapping[str | None, list[int]]:
        if attribute not in self._valued:
            valued = self._valued[attribute] = defaultdict(list)
            for position, value in enumerate(self.values(attribute), self.start):
                valued[value].append(position)
        return self._valued[attribute]


def gaps(line: Stretch, rule: Gap, selector: Selector, bounded: bool) -> Found:
    selected = line.selected(selector)
    marks = [line.start - 1, *selected, line.end + 1] if bounded else selected
    for before, after in pairwise(marks):
        if after < line.first:
            continue
        between = after - before - 1
        at_an_end = before < line.start or after > line.end
        if between < rule.min and not at_an_end:
            yield before, after, rule.min - between
        if rule.max is not None and between > rule.max:
            yield max(before, line.start), min(after, line.end), between - rule.max


def ratios(line: Stretch, rule: Ratio, selector: Selector) -> Found:
    return _sums(line, rule, _loads(line, [(selector, 1)]), rule.shrink)


def windows(line: Stretch, rule: Window) -> Found:
    if rule.load is not None:
        return _sums(line, rule, [int(value or 0) for value in line.values(rule.load)], shrink=False)
    return _sums(line, rule, _loads(line, (rule.weights or {}).items()), shrink=False)


def _loads(line: Stretch, weights: Iterable[tuple[Selector, int]]) -> list[int]:
    loads = [0] * len(line.cars)
    for selector, weight in weights:
        for position in line.selected(selector):
            loads[position - line.start] += weight
    return loads


def _sums(line: Stretch, rule: Ratio | Window, loads: Sequence[int], shrink: bool) -> Found:
    sums = [0, *accumulate(loads)]
    final = line.end if shrink else line.end - rule.window + 1
    for first in range(max(line.start, line.first + 1 - rule.window), final + 1):
        last = min(first + rule.window - 1, line.end)
        load = sums[last - line.start + 1] - sums[first - line.start]
        if rule.at_most is not None and load > rule.at_most:
            yield first, last, load - rule.at_most
        if rule.at_least is not None and load < rule.at_least and last - first + 1 == rule.window:
            yield first, last, rule.at_least - load


def follows(line: Stretch, rule: Follow) -> Found:
    leaders = line.selected(rule.option)
    for later in line.new(rule.never):
        for earlier in leaders[bisect_left(leaders, later - rule.within) : bisect_left(leaders, later)]:
            yield earlier, later, 1


def changes(line: Stretch, rule: Change) -> Found:
    for position, (before, after) in enumerate(pairwise(line.values(rule.attribute)), line.start + 1):
        if position >= line.first and before is not None and before != after:
            cost = rule.costs.get(before, {}).get(after or "", 1)
            if cost:
                yield position - 1, position, cost


def runs(line: Stretch, rule: Run) -> Found:
    values: Sequence[object]
    if rule.option is None:
        values = line.values(rule.attribute or "")
    else:
        values = [load or None for load in _loads(line, [(rule.option, 1)])]
    first = line.start if rule.history else line.first
    for value, run in groupby(values[first - line.start :]):
        length = sum(1 for _ in run)
        last = first + length - 1
        if value is not None and rule.at_most is not None and length > rule.at_most and last >= line.first:
            yield first, last, min(length - rule.at_most, last - line.first + 1)
        if value is not None and length < (rule.at_least or 0) and line.first <= last + 1 <= line.end:
            yield first, max(last, line.first), (rule.at_least or 0) - length
        first = last + 1


def bans(line: Stretch, rule: Ban) -> Found:
    for position in sorted(set(line.selected(*rule.selectors())).intersection(rule.positions)):
        yield position, position, 1


def quotas(line: Stretch, rule: Quota, selector: Selector) -> Found:
    size = rule.every or line.end - line.first + 1
    counts = Counter((position - line.first) // size for position in line.new(selector))
    for block, first in enumerate(range(line.first, line.end + 1, size)):
        last = min(first + size - 1, line.end)
        if rule.at_most is not None and counts[block] > rule.at_most:
            yield first, last, counts[block] - rule.at_most
        if rule.at_least is not None and counts[block] < rule.at_least and last - first + 1 == size:
            yield first, last, rule.at_least - counts[block]


def places(line: Stretch, rule: Place) -> Found:
    for position in range(1, line.end + 1) if rule.option is None else line.new(rule.option):
        earliest, latest = rule.positions_of(line.cars[position - line.start], line.end)
        early = 0 if earliest is None else max(0, earliest - position)
        late = 0 if latest is None else max(0, position - latest)
        if early or late:
            yield position, position, early + late


def precedences(line: Stretch, rule: Before) -> Found:
    leaders = line.new(rule.option)
    for position in sorted(set(line.new(rule.then)).difference(leaders)):
        if leaders and position < leaders[-1]:
            yield position, position, 1


def spreads(line: Stretch, rule: Spread, selector: Selector) -> Found:
    selected, count = set(line.new(selector)), 0
    for k in range(1, line.end + 1):
        count += k in selected
        share, rest = divmod(k * len(selected), line.end)
        if (off := max(share - count, count - share - (rest > 0)) - rule.within) > 0:
            yield k, k, off
