"""A starting line in batches, since search is slow to gather them."""

from collections import defaultdict

import numpy as np

from satseq.engines.search.kernel.layout import Integers
from satseq.engines.search.starts import spread_line, with_places_kept
from satseq.lowering.forms import Pairs, Problem, Runs


def first_line(problem: Problem, seed: int) -> Integers:
    """In batches if a hard rule or the first level counts changes."""
    line = spread_line(problem, seed)
    changes = [
        form for form in problem.forms if isinstance(form, Pairs) and form.is_change and form.level <= 1
    ]
    if not changes:
        return line
    return with_places_kept(
        problem, np.array(_batched(problem, min(changes, key=lambda form: form.level), line.tolist()))
    )


def _batched(problem: Problem, change: Pairs, line: list[int]) -> list[int]:
    """As few batches of one value as the hard limits on runs allow, with no two of one value in a row."""
    cars = defaultdict(list)
    for member in line:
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
    while any(batches.values()):
        choices = [value for value in batches if batches[value] and value != last] or [last or 0]
        forced = [value for value in choices if 2 * batches[value] > sum(batches.values())]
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
