"""The sequence that local search starts from."""

import heapq
import math
import random
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

from satseq.lowering.forms import Pairs, Placement, Precedence, Problem, Runs


def spread_sequence(problem: Problem, seed: int) -> list[int]:
    """A random sequence in which each class is spread evenly, as far as precedences and due places let it."""
    rng = random.Random(seed)
    classes = list(chain.from_iterable([car_class] * count for car_class, count in enumerate(problem.counts)))
    # The k-th of a class's n cars gets a random time in the k-th n-th of the sequence.
    times = [(rank + rng.random()) / count for count in problem.counts for rank in range(count)]
    spread = [classes[car] for car in sorted(range(len(classes)), key=times.__getitem__)]
    return with_places_kept(problem, _with_precedences_kept(problem, spread))


def batched_sequence(problem: Problem, seed: int) -> list[int]:
    """A start in colour batches, since search is slow to gather them.

    Unless a hard rule or the first level counts changes, it is the spread sequence.
    """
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
    """The cars in as few batches as the hard limits on runs allow, with no two of one value in a row."""
    cars_by_value = defaultdict(list)
    for car_class in sequence:
        cars_by_value[change.values[car_class]].append(car_class)
    planned = _batch_counts(problem, cars_by_value)
    remaining = dict(planned)
    last_value = None
    ordered: list[int] = []
    while any(remaining.values()):
        choices = _next_values(remaining, last_value, change.previous)
        # The value with the largest share of its batches still to come, so that each is spread evenly.
        last_value = max(choices, key=lambda value: (remaining[value] - 0.5) / planned[value])
        cars = cars_by_value[last_value]
        size = len(cars) // remaining[last_value]
        ordered += cars[:size]
        del cars[:size]
        remaining[last_value] -= 1
    return ordered


def _batch_counts(problem: Problem, cars_by_value: Mapping[int, list[int]]) -> dict[int, int]:
    """How many batches each value needs."""
    cars = {value: len(classes) for value, classes in cars_by_value.items()}
    batches = {}
    for value, classes in cars_by_value.items():
        batches[value] = math.ceil(cars[value] / _longest_run(problem, set(classes)))
    # The commonest value needs a batch of another between any two of its own.
    while 2 * max(batches.values()) > sum(batches.values()) + 1:
        commonest = max(batches, key=batches.__getitem__)
        divisible = [value for value in batches if value != commonest and batches[value] < cars[value]]
        if not divisible:
            break
        with_largest_batches = max(divisible, key=lambda value: cars[value] / batches[value])
        batches[with_largest_batches] += 1
    return batches


def _next_values(remaining: Mapping[int, int], last_value: int | None, history_value: int) -> list[int]:
    """The values that the next batch may have, given each one's remaining batches.

    One with more than half of them must come now. Otherwise the first batch goes on with the history's value.
    """
    unfinished = [value for value, batches in remaining.items() if batches]
    choices = [value for value in unfinished if value != last_value]
    if not choices:
        return unfinished
    total = sum(remaining.values())
    if forced := [value for value in choices if 2 * remaining[value] > total]:
        return forced
    if last_value is None and history_value in choices:
        return [history_value]
    return choices


def _longest_run(problem: Problem, classes: set[int]) -> int:
    """The most cars of these classes that the hard rules allow in a row."""
    runs = (form for form in problem.forms if isinstance(form, Runs) and not form.level)
    limits = [form.most for form in runs if form.most and classes <= form.values.keys()]
    return min(limits, default=problem.length)


def _with_precedences_kept(problem: Problem, sequence: list[int]) -> list[int]:
    """The sequence with leaders before their followers, and all other cars where they were.

    Leaders and followers share out the places that they hold. Rules that are linked by their classes do that
    together, in topological order. Cycles are left to search.
    """
    rules = [form for form in problem.forms if isinstance(form, Precedence) and form.covers(problem.length)]
    if not rules:
        return sequence
    successors = _precedence_graph(len(problem.classes), rules)
    depths = _depths(successors)
    component = _components(successors)
    places_by_component = defaultdict(list)
    for place, car_class in enumerate(sequence):
        places_by_component[component[car_class]].append(place)
    kept = list(sequence)
    for places in places_by_component.values():
        cars = sorted((sequence[place] for place in places), key=depths.__getitem__)
        for place, car_class in zip(places, cars, strict=True):
            kept[place] = car_class
    return kept


def _precedence_graph(class_count: int, rules: Sequence[Precedence]) -> list[list[int]]:
    """Each node's successors. The nodes are the classes and then the rules.

    Arcs go from leaders to their rule, and from the rule to its followers.
    """
    successors: list[list[int]] = [[] for _ in range(class_count)]
    for rule_node, rule in enumerate(rules, class_count):
        successors.append(list(rule.followers))
        for leader in rule.leaders:
            successors[leader].append(rule_node)
    return successors


def _depths(successors: Sequence[Sequence[int]]) -> list[int]:
    """For each node, the longest path to it. Arcs from a cycle, or from a node after one, do not count."""
    arcs_waiting = Counter(chain.from_iterable(successors))
    depths = [0] * len(successors)
    ready = [node for node in range(len(successors)) if not arcs_waiting[node]]
    for node in ready:  # the list grows meanwhile
        for later in successors[node]:
            depths[later] = max(depths[later], depths[node] + 1)
            arcs_waiting[later] -= 1
            if not arcs_waiting[later]:
                ready.append(later)
    return depths


def _components(successors: Sequence[Sequence[int]]) -> list[int]:
    """For each node, the first one that it is connected with, by arcs in either direction."""
    neighbours = [list(nodes) for nodes in successors]
    for node, later_nodes in enumerate(successors):
        for later in later_nodes:
            neighbours[later].append(node)
    first = [-1] * len(neighbours)
    for root in range(len(neighbours)):
        reached = [root]
        for node in reached:  # the list grows meanwhile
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
        longest_line = max(by_line, key=len)
        _, lasts = _ranges(problem, by_line[longest_line])
        _deal(kept, list(by_line), lasts)
    for places, forms in by_line.items():
        firsts, lasts = _ranges(problem, forms)
        cars = _not_before(kept[places.start : places.stop], firsts)
        kept[places.start : places.stop] = _not_after(cars, lasts)
    return kept


def _ranges(problem: Problem, forms: Sequence[Placement]) -> tuple[list[int], list[int]]:
    """By class, the first and the last place that all these forms of one line allow."""
    firsts = [0] * len(problem.classes)
    lasts = [forms[0].size - 1] * len(problem.classes)
    for form in forms:
        for car_class, (first, last) in form.ranges.items():
            firsts[car_class] = max(firsts[car_class], first)
            lasts[car_class] = min(lasts[car_class], last)
    return firsts, lasts


def _deal(sequence: list[int], lines: Sequence[range], lasts: Sequence[int]) -> None:
    """Deal the cars out to the lines, in place. They run side by side, so each begins with urgent cars."""
    by_time = sorted((time, place) for line in lines for time, place in enumerate(line))
    times = [time for time, _ in by_time]
    cars = [sequence[place] for place in sorted(chain.from_iterable(lines))]
    dealt = _not_after(cars, [bisect_right(times, last) - 1 for last in lasts])
    for (_, place), car_class in zip(by_time, dealt, strict=True):
        sequence[place] = car_class


def _not_after(cars: Sequence[int], lasts: Sequence[int]) -> list[int]:
    """Bring cars forward to their classes' last places. It is `_not_before`, seen from the end."""
    firsts_from_end = [len(cars) - 1 - last for last in lasts]
    return _not_before(cars[::-1], firsts_from_end)[::-1]


def _not_before(cars: Sequence[int], firsts: Sequence[int]) -> list[int]:
    """Hold cars back until their classes' first places.

    Each place takes the foremost car that may stand there, or else the one that must wait least.
    """
    releases = [firsts[car_class] for car_class in cars]
    waiting = sorted(range(len(cars)), key=releases.__getitem__)[::-1]
    ready: list[int] = []
    ordered = []
    for place in range(len(cars)):
        while waiting and (releases[waiting[-1]] <= place or not ready):
            heapq.heappush(ready, waiting.pop())
        ordered.append(cars[heapq.heappop(ready)])
    return ordered
