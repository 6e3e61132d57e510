"""The line that local search starts from."""

import heapq
from collections.abc import Sequence

import numpy as np

from satseq.engines.search.kernel.layout import Integers
from satseq.lowering.forms import Placement, Precedence, Problem


def spread_line(problem: Problem, seed: int) -> Integers:
    """A random line in which each class is spread evenly, as far as precedences and due places let it."""
    counts = np.array(problem.counts)
    members = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(members)) - (np.cumsum(counts) - counts)[members]
    shares = (ranks + np.random.default_rng(seed).random(len(members))) / counts[members]
    for form in problem.forms:
        if isinstance(form, Precedence) and form.covers(problem.length):
            leads, follows = np.isin(members, list(form.leaders)), np.isin(members, list(form.followers))
            border = leads.sum() / (leads.sum() + follows.sum() or 1)
            shares = np.where(
                leads, shares * border, np.where(follows, border + shares * (1 - border), shares)
            )
    return with_places_kept(problem, members[np.argsort(shares)])


def with_places_kept(problem: Problem, line: Integers) -> Integers:
    """The line with as little change as brings each car into its range of places, where that is easy."""
    by_line: dict[range, list[Placement]] = {}
    for form in problem.forms:
        if isinstance(form, Placement):
            by_line.setdefault(range(form.start, form.stop), []).append(form)
    if len(by_line) > 1:
        line = _dealt(line, list(by_line), _ranges(problem, by_line[max(by_line, key=len)])[1])
    for places, forms in by_line.items():
        firsts, lasts = _ranges(problem, forms)
        own = _not_before(line[places.start : places.stop], firsts)
        line[places.start : places.stop] = _not_before(own[::-1], len(places) - 1 - lasts)[::-1]
    return line


def _ranges(problem: Problem, forms: Sequence[Placement]) -> tuple[Integers, Integers]:
    firsts, lasts = np.zeros(len(problem.classes), np.int64), np.full(len(problem.classes), forms[0].size - 1)
    for form in forms:
        for member, (first, last) in form.ranges.items():
            firsts[member], lasts[member] = max(firsts[member], first), min(lasts[member], last)
    return firsts, lasts


def _dealt(line: Integers, lines: Sequence[range], lasts: Integers) -> Integers:
    """The lines run side by side, so the most urgent cars go to the first places of all of them."""
    places = np.concatenate([np.array(each) for each in lines])
    by_time = places[np.argsort(np.concatenate([np.arange(len(each)) for each in lines]), kind="stable")]
    cars = line[np.sort(places)]
    times = np.sort(np.concatenate([np.arange(len(each)) for each in lines]))
    latest = np.searchsorted(times, lasts, "right") - 1
    line[by_time] = _not_before(cars[::-1], len(cars) - 1 - latest)[::-1]
    return line


def _not_before(cars: Integers, firsts: Integers) -> Integers:
    """Each place takes the foremost car that may stand there, or else the one that must wait least."""
    waiting = np.argsort(firsts[cars], kind="stable").tolist()[::-1]
    releases: list[int] = firsts[cars].tolist()
    ready: list[int] = []
    order = []
    for place in range(len(cars)):
        while waiting and (releases[waiting[-1]] <= place or not ready):
            heapq.heappush(ready, waiting.pop())
        order.append(heapq.heappop(ready))
    return cars[order]
