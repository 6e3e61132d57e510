"""A sequence in which every class and load keeps close to its even share, as far as quotas allow.

It is built by Monden's goal chasing. Where quotas ask for other shares on some stretches, the goals change
from segment to segment.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from satseq.engines.search.starts import with_places_kept
from satseq.lowering.forms import Capacity, Count, Precedence, Problem, Reach, Span, Workload

Reals = NDArray[np.float64]

_BALANCED_LOADS = 32
_FITTED_CELLS = 1_000_000
_FITTING_ROUNDS = 200


def even_sequence(problem: Problem) -> list[int]:
    """Next comes the class that is most overdue and best corrects the loads so far."""
    classes, left = range(len(problem.classes)), np.array(problem.counts)
    columns = []
    for form in problem.forms[:_BALANCED_LOADS]:
        if isinstance(form, Capacity | Workload):
            columns.append([form.loads.get(member, 0) / (form.heaviest or 1) for member in classes])
        elif isinstance(form, Reach | Count):
            columns.append([member in form.members for member in classes])
    loads = np.array(columns, float).reshape(len(columns), len(left)).T
    drift, overdue = np.zeros(len(columns)), np.zeros(len(left))
    sequence = []
    for size, rates in _rates_by_segment(problem):
        own = loads - rates @ loads
        own_error = (own**2).sum(axis=1) / 2 + problem.length * (rates == 0)
        for _ in range(size):
            overdue += rates
            member = int((own @ drift + own_error - overdue).argmin())
            sequence.append(member)
            drift += own[member]
            left[member] -= 1
            overdue[member] -= 1 if left[member] else np.inf
    return with_places_kept(problem, sequence)


def _rates_by_segment(problem: Problem) -> list[tuple[int, Reals]]:
    """The sequence cut wherever a quota begins or ends: each segment's size, and its share of each class.

    Iterative proportional fitting gives the most even shares that meet the quotas.
    """
    counts, quotas = np.array(problem.counts, float), _quotas(problem)
    cuts = sorted(
        {0, problem.length, *(place for _, spans in quotas for span in spans for place in span[:2])}
    )
    if not quotas or len(cuts) * len(counts) > _FITTED_CELLS:
        return [(problem.length, counts / problem.length)]
    sizes = np.diff(cuts)
    bounds = [(members, np.array(spans, float)) for members, spans in quotas] + _densities(problem, cuts)
    cars = np.outer(sizes, counts) / problem.length
    for _ in range(min(_FITTING_ROUNDS, 20 * _FITTED_CELLS // (cars.size * len(bounds)) + 5)):
        for members, spans in bounds:
            _fit(cars, cuts, np.isin(np.arange(len(counts)), list(members)), spans)
        cars *= counts / np.maximum(cars.sum(axis=0), 1e-9)
        cars *= (sizes / np.maximum(cars.sum(axis=1), 1e-9))[:, None]
    return [
        (stop - start, row / (stop - start)) for (start, stop), row in zip(pairwise(cuts), cars, strict=True)
    ]


def _fit(cars: Reals, cuts: list[int], inside: NDArray[np.bool_], spans: Reals) -> None:
    """Scale the members in each span to its bounds, and the other cars to what is left of it."""
    starts, stops, least, most = spans.T
    firsts, ends = np.searchsorted(cuts, starts), np.searchsorted(cuts, stops)
    sums = np.append(0, np.cumsum(cars[:, inside].sum(axis=1)))
    have, sizes = sums[ends] - sums[firsts], stops - starts
    wanted = np.clip(have, least, most)
    own, others = wanted / np.maximum(have, 1e-9), (sizes - wanted) / np.maximum(sizes - have, 1e-9)
    for span in np.flatnonzero(wanted != have).tolist():
        cars[firsts[span] : ends[span]] *= np.where(inside, own[span], others[span])


def _densities(problem: Problem, cuts: list[int]) -> list[tuple[frozenset[int], Reals]]:
    """No segment is fuller than a ratio allows."""
    return [
        (
            frozenset(form.loads),
            np.array([(a, b, 0, (b - a) * form.limit / form.window) for a, b in pairwise(cuts)]),
        )
        for form in problem.forms[:_BALANCED_LOADS]
        if isinstance(form, Capacity) and form.heaviest == 1 and form.covers(problem.length)
    ]


def _quotas(problem: Problem) -> list[tuple[frozenset[int], list[Span]]]:
    """Places count from the sequence's start. A precedence gets a border, in proportion to its cars."""
    quotas = []
    for form in problem.forms:
        if isinstance(form, Count) and not form.nested:
            quotas.append(
                (
                    form.members,
                    [
                        span._replace(start=form.start + span.start, stop=form.start + span.stop)
                        for span in form.spans
                    ],
                )
            )
        elif isinstance(form, Precedence):
            leaders = problem.total(form.leaders)
            border = form.start + form.size * leaders // (leaders + problem.total(form.followers))
            quotas += [
                (form.followers, [Span(form.start, border, 0, 0)]),
                (form.leaders, [Span(border, form.stop, 0, 0)]),
            ]
    return quotas
