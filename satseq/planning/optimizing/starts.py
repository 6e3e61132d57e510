"""Lines for local search to start from."""

from collections import defaultdict

from satseq.engines.search.engine import spread_line
from satseq.lowering.forms import Capacity, Problem, Switch


def first_line(problem: Problem, seed: int) -> list[int]:
    """In batches if a hard rule or the first level counts changes: search is slow to gather them."""
    line = list(spread_line(problem, seed))
    switches = [form for form in problem.forms if isinstance(form, Switch) and form.level <= 1]
    return _batched(problem, min(switches, key=lambda form: form.level), line) if switches else line


def _batched(problem: Problem, switch: Switch, line: list[int]) -> list[int]:
    """As few batches of one value as the hard limits on runs allow, with no two of one value in a row."""
    cars = defaultdict(list)
    for member in line:
        cars[switch.values[member]].append(member)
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
        continued = [value for value in choices if value == switch.previous and not ordered]
        last = max(forced or continued or choices, key=lambda value: (batches[value] - 0.5) / planned[value])
        size = len(cars[last]) // batches[last]
        ordered += cars[last][:size]
        del cars[last][:size]
        batches[last] -= 1
    return ordered


def _longest_run(problem: Problem, members: set[int]) -> int:
    runs = (
        form for form in problem.forms if isinstance(form, Capacity) and not form.level and form.heaviest == 1
    )
    limits = [form.limit for form in runs if form.window == form.limit + 1 and members <= form.loads.keys()]
    return max(1, min(limits, default=problem.length))
