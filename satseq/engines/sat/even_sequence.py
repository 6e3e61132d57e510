"""A sequence in which every class and load keeps close to its even share, as far as quotas allow.

It is built by Monden's goal chasing. Where quotas ask for other shares on some stretches, the goals change
from segment to segment.
"""

from typing import assert_never

import numpy as np

from satseq.compiler.pace import Pace
from satseq.engines.search.starts import with_places_kept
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
    Workload,
)

_BALANCED_LOADS = 32


def even_sequence(problem: Problem) -> list[int]:
    """Next comes the class that is most overdue and best corrects the loads so far."""
    classes, left = range(len(problem.classes)), np.array(problem.counts)
    columns = []
    for form in problem.forms[:_BALANCED_LOADS]:
        match form:
            case Capacity() | Workload():
                columns.append([form.loads.get(member, 0) / (form.heaviest or 1) for member in classes])
            case Reach() | Count():
                columns.append([member in form.members for member in classes])
            case Runs() | Placement() | Pairs() | Precedence() | Fixed():
                pass  # they have no load that is better spread evenly
            case _:
                assert_never(form)
    loads = np.array(columns, float).reshape(len(columns), len(left)).T
    drift, overdue = np.zeros(len(columns)), np.zeros(len(left))
    sequence = []
    pace = Pace(problem)
    for size, cars in zip(np.diff(pace.cuts).tolist(), pace.cars, strict=True):
        rates = cars / max(size, 1)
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
