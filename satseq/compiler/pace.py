"""The even pace: how many cars of each class an evenly mixed sequence has built by each place.

Without quotas, each class comes at one rate throughout. Quotas, lines, precedences and ranges of places ask
for other rates on some stretches. So the sequence is cut into segments wherever one of them begins or ends,
and iterative proportional fitting gives the most even rates that meet them.

The pace is a guess in fractions of cars. It ignores how the rules space single cars, and solves nothing.
"""

from collections.abc import Collection
from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Span,
    Workload,
)

Reals = NDArray[np.float64]

_MOST_RATIOS = 32  # ratios are sought among so many first forms; each slows every round of fitting
_MOST_CELLS = 1_000_000  # segments times classes; past this, the rates are the same throughout
_MOST_ROUNDS = 200  # of fitting; more rounds meet the quotas more closely, and take longer
_LEAST_ROUNDS = 5  # made however large the table is
_FITTING_WORK = 20_000_000  # cells scaled over all rounds
_TINY = 1e-9  # stands for a divisor of 0


class _Quota(NamedTuple):
    """Bounds on the count of some classes. Each row of `spans` is a start, a stop, a least and a most."""

    members: Collection[int]
    spans: Reals


class Pace:
    """The rates at which an evenly mixed sequence builds each class.

    `cars[s, c]` cars of class c are expected in segment s, from place `cuts[s]` to `cuts[s + 1]`.
    """

    def __init__(self, problem: Problem) -> None:
        counts = np.array(problem.counts, float)
        quotas = _quotas(problem)
        self.cuts = _cuts(problem, quotas)
        has_several_segments = len(self.cuts) > 2
        if has_several_segments and len(self.cuts) * len(counts) <= _MOST_CELLS:
            self.cars = _fitted(problem, self.cuts, quotas + _ratios(problem, self.cuts))
        else:
            self.cuts = np.array([0, problem.length])
            self.cars = counts[None]

    def prefix_counts(self, members: Collection[int]) -> Reals:
        """For each k from 0 to the length, how many of the first k cars are expected to be members."""
        per_segment = self.cars[:, sorted(members)].sum(axis=1)
        at_cuts = np.append(0, np.cumsum(per_segment))
        places = np.arange(self.cuts[-1] + 1)
        return np.asarray(np.interp(places, self.cuts, at_cuts))


def _quotas(problem: Problem) -> list[_Quota]:
    """The bounds that the forms set on counts.

    A precedence parts its stretch between leaders and followers, in proportion to their cars.
    """
    quotas = []
    for form in problem.forms:
        match form:
            case Count() if form.nested:
                pass  # fitting needs spans that do not overlap
            case Count():
                spans = np.array(form.spans, float).reshape(-1, 4)
                spans[:, :2] += form.start
                quotas.append(_Quota(form.members, spans))
            case Precedence():
                leaders = problem.total(form.leaders)
                followers = problem.total(form.followers)
                border = form.start + form.size * leaders // max(leaders + followers, 1)
                quotas.append(_Quota(form.followers, np.array([Span(form.start, border, 0, 0)], float)))
                quotas.append(_Quota(form.leaders, np.array([Span(border, form.stop, 0, 0)], float)))
            case Capacity() | Placement():
                pass  # `_ratios` and `_barred_stretches` read them
            case Reach() | Runs() | Pairs() | Workload() | Fixed():
                pass  # they ask for no other rate on any stretch
            case _:
                assert_never(form)
    return quotas


def _barred_stretches(problem: Problem) -> list[tuple[int, int, int]]:
    """The stretches before and after each class's range of places, as the class, a start and a stop."""
    stretches = []
    for form in problem.forms:
        if isinstance(form, Placement):
            for car_class, (first, last) in form.ranges.items():
                range_start = form.start + min(max(first, 0), form.size)
                range_stop = form.start + min(max(last + 1, 0), form.size)
                stretches.append((car_class, form.start, range_start))
                stretches.append((car_class, range_stop, form.stop))
    return stretches


def _cuts(problem: Problem, quotas: list[_Quota]) -> NDArray[np.int64]:
    """The places at which a rate may have to change."""
    cuts = {0, problem.length}
    for form in problem.forms:
        cuts.update((form.start, form.stop))
    for quota in quotas:
        cuts.update(quota.spans[:, :2].astype(int).ravel().tolist())
    for _, start, stop in _barred_stretches(problem):
        cuts.update((start, stop))
    return np.array(sorted(cuts), np.int64)


def _ratios(problem: Problem, cuts: NDArray[np.int64]) -> list[_Quota]:
    """Quotas that keep each segment from being fuller than a ratio allows."""
    quotas = []
    for form in problem.forms[:_MOST_RATIOS]:
        if isinstance(form, Capacity) and form.heaviest == 1:
            form_cuts = cuts[(cuts >= form.start) & (cuts <= form.stop)]
            most = np.diff(form_cuts) * form.limit / form.window
            spans = np.column_stack([form_cuts[:-1], form_cuts[1:], np.zeros(len(most)), most])
            quotas.append(_Quota(form.loads, spans))
    return quotas


def _fitted(problem: Problem, cuts: NDArray[np.int64], quotas: list[_Quota]) -> Reals:
    """The cars of each class in each segment: scaled in turn to the quotas, the counts and the segments."""
    counts = np.array(problem.counts, float)
    sizes = np.diff(cuts)
    cars: Reals = np.outer(sizes, counts) / problem.length
    for car_class, start, stop in _barred_stretches(problem):
        cars[np.searchsorted(cuts, start) : np.searchsorted(cuts, stop), car_class] = 0
    rounds = _LEAST_ROUNDS + _FITTING_WORK // (cars.size * (len(quotas) + 1))
    for _ in range(min(rounds, _MOST_ROUNDS)):
        for quota in quotas:
            _fit(cars, cuts, quota)
        cars *= counts / np.maximum(cars.sum(axis=0), _TINY)
        cars *= (sizes / np.maximum(cars.sum(axis=1), _TINY))[:, None]
    return cars


def _fit(cars: Reals, cuts: NDArray[np.int64], quota: _Quota) -> None:
    """Scale the members in each span to its bounds, and the other cars to what is left of it."""
    inside = np.zeros(cars.shape[1], bool)
    inside[list(quota.members)] = True
    starts, stops, least, most = quota.spans.T
    first_segments = np.searchsorted(cuts, starts)
    end_segments = np.searchsorted(cuts, stops)
    at_cuts = np.append(0, np.cumsum(cars[:, inside].sum(axis=1)))
    present = at_cuts[end_segments] - at_cuts[first_segments]
    wanted = np.clip(present, least, most)
    sizes = stops - starts
    members_factor = wanted / np.maximum(present, _TINY)
    others_factor = (sizes - wanted) / np.maximum(sizes - present, _TINY)
    for span in np.flatnonzero(wanted != present).tolist():
        factors = np.where(inside, members_factor[span], others_factor[span])
        cars[first_segments[span] : end_segments[span]] *= factors
