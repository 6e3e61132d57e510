"""The sequence that local search starts from."""

import heapq
import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

from satseq.lowering.forms import Pairs, Placement, Precedence, Problem, Runs


def spread_sequence(problem: Problem, seed: int) -> list[int]:
    """A random sequence in which each class is spread evenly, as far as precedences and due places let it."""
    chance = random.Random(seed).random
    members = list(chain.from_iterable([member] * count for member, count in enumerate(problem.counts)))
    shares = [(rank + chance()) / count for count in problem.counts for rank in range(count)]
    spread = [members[car] for car in sorted(range(len(members)), key=shares.__getitem__)]
    return with_places_kept(problem, _with_precedences_kept(problem, spread))


def batched_sequence(problem: Problem, seed: int) -> list[int]:
    """In batches if a hard rule or the first level counts changes, since search is slow to gather them."""
    sequence = spread_sequence(problem, seed)
    changes = [
        form for form in problem.forms if isinstance(form, Pairs) and form.is_change and form.level <= 1
    ]
    if not changes:
        return sequence
    batches = _batched(problem, min(changes, key=lambda form: form.level), sequence)
    hard = problem.with_forms([form for form in problem.forms if not form.level])
    return with_places_kept(problem, _with_precedences_kept(hard, batches))


def _batched(problem: Problem, change: Pairs, sequence: list[int]) -> list[int]:
    """As few batches of one value as the hard limits on runs allow, with no two of one value in a row."""
    cars = defaultdict(list)
    for member in sequence:
        cars[change.values[member]].append(member)
    batches = {value: -(-len(own) // _longest_run(problem, set(own))) for value, own in cars.items()}
    # The commonest value needs a batch of another between any two of its own.
    while 2 * max(batches.values()) > sum(batches.values()) + 1:
        commonest = max(batches, key=batches.__getitem__)
        divisible = [value for value in batches if value != commonest and batches[value] < len(cars[value])]
        if not divisible:
            break
        batches[max(divisible, key=lambda value: len(cars[value]) / batches[value])] += 1
    planned, last = dict(batches), None
    ordered: list[int] = []
    while left := sum(batches.values()):
        choices = [value for value in batches if batches[value] and value != last] or [last or 0]
        forced = [value for value in choices if 2 * batches[value] > left]
        continued = [value for value in choices if value == change.previous and not ordered]
        last = max(forced or continued or choices, key=lambda value: (batches[value] - 0.5) / planned[value])
        size = len(cars[last]) // batches[last]
        ordered += cars[last][:size]
        del cars[last][:size]
        batches[last] -= 1
    return ordered


def _longest_run(problem: Problem, members: set[int]) -> int:
    runs = (form for form in problem.forms if isinstance(form, Runs) and not form.level)
    limits = [form.most for form in runs if form.most and members <= form.values.keys()]
    return min(limits, default=problem.length)


def _with_precedences_kept(problem: Problem, sequence: list[int]) -> list[int]:
    """Leaders and followers share out the places that they hold, leaders first, so other cars stay spread.

    Rules that are linked by their classes do that together, in topological order. Cycles are left to search.
    """
    rules = [form for form in problem.forms if isinstance(form, Precedence) and form.covers(problem.length)]
    if not rules:
        return sequence
    # A graph with the classes and then the rules as its nodes, and an arc from what comes first.
    classes = len(problem.classes)
    after: list[list[int]] = [[] for _ in range(classes)] + [list(rule.followers) for rule in rules]
    linked: list[list[int]] = [list(own) for own in after]
    waiting = [0] * classes + [len(rule.leaders) for rule in rules]
    for node, rule in enumerate(rules, classes):
        for member in rule.leaders:
            after[member].append(node)
            linked[node].append(member)
        for member in chain(rule.leaders, rule.followers):
            linked[member].append(node)
            waiting[member] += member in rule.followers
    depths = [0] * len(after)
    ready = [node for node, count in enumerate(waiting) if not count]
    for node in ready:
        for later in after[node]:
            depths[later] = max(depths[later], depths[node] + 1)
            waiting[later] -= 1
            if not waiting[later]:
                ready.append(later)
    component = _components(linked)
    places = defaultdict(list)
    for place, member in enumerate(sequence):
        places[component[member]].append(place)
    kept = list(sequence)
    for own in places.values():
        cars = sorted((sequence[place] for place in own), key=depths.__getitem__)
        for place, member in zip(own, cars, strict=True):
            kept[place] = member
    return kept


def _components(neighbours: Sequence[Sequence[int]]) -> list[int]:
    """For each node, the first one that it is connected with."""
    first = [-1] * len(neighbours)
    for root in range(len(neighbours)):
        reached = [root]
        for node in reached:
            if first[node] < 0:
                first[node] = root
                reached += neighbours[node]
    return first


def with_places_kept(problem: Problem, sequence: Sequence[int]) -> list[int]:
    """The sequence with as little change as brings each car into its range of places, where that is easy."""
    kept = list(sequence)
    by_line: dict[range, list[Placement]] = {}
    for form in problem.forms:
        if isinstance(form, Placement):
            by_line.setdefault(range(form.start, form.stop), []).append(form)
    if len(by_line) > 1:
        _deal(kept, list(by_line), _ranges(problem, by_line[max(by_line, key=len)])[1])
    for places, forms in by_line.items():
        firsts, lasts = _ranges(problem, forms)
        own = _not_before(kept[places.start : places.stop], firsts)
        kept[places.start : places.stop] = _not_after(own, lasts)
    return kept


def _ranges(problem: Problem, forms: Sequence[Placement]) -> tuple[list[int], list[int]]:
    firsts, lasts = [0] * len(problem.classes), [forms[0].size - 1] * len(problem.classes)
    for form in forms:
        for member, (first, last) in form.ranges.items():
            firsts[member], lasts[member] = max(firsts[member], first), min(lasts[member], last)
    return firsts, lasts


def _deal(sequence: list[int], lines: Sequence[range], lasts: Sequence[int]) -> None:
    """The lines run side by side, so the most urgent cars go to the first places of all of them."""
    by_time = sorted((time, place) for line in lines for time, place in enumerate(line))
    times = [time for time, _ in by_time]
    cars = [sequence[place] for place in sorted(chain.from_iterable(lines))]
    dealt = _not_after(cars, [bisect_right(times, last) - 1 for last in lasts])
    for (_, place), member in zip(by_time, dealt, strict=True):
        sequence[place] = member


def _not_after(cars: Sequence[int], lasts: Sequence[int]) -> list[int]:
    return _not_before(cars[::-1], [len(cars) - 1 - last for last in lasts])[::-1]


def _not_before(cars: Sequence[int], firsts: Sequence[int]) -> list[int]:
    """Each place takes the foremost car that may stand there, or else the one that must wait least."""
    releases = [firsts[member] for member in cars]
    waiting = sorted(range(len(cars)), key=releases.__getitem__)[::-1]
    ready: list[int] = []
    ordered = []
    for place in range(len(cars)):
        while waiting and (releases[waiting[-1]] <= place or not ready):
            heapq.heappush(ready, waiting.pop())
        ordered.append(cars[heapq.heappop(ready)])
    return ordered
