"""A sequence in which every class and load keeps close to its even share, as far as quotas allow.

It is built by Monden's goal chasing. Where quotas ask for other shares on some stretches, the goals change
from segment to segment.
"""

from typing import assert_never

import numpy as np
from numpy.typing import NDArray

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

_BALANCED_FORMS = 32  # only the first so many are balanced, since each adds to the work for every car


def even_sequence(problem: Problem) -> list[int]:
    """Build the sequence car by car, from the class that is most overdue and best corrects the loads."""
    loads = _loads(problem)
    cars_left = np.array(problem.counts)
    drift = np.zeros(loads.shape[1])  # for each load, how far it is ahead of its even share
    overdue = np.zeros(len(cars_left))  # for each class, how far it is behind
    sequence = []
    pace = Pace(problem)
    for size, cars in zip(np.diff(pace.cuts).tolist(), pace.cars, strict=True):
        rates = cars / max(size, 1)
        excess = loads - rates @ loads  # of each class over this segment's average car
        # A car adds `excess @ drift + excess**2 / 2` to half the squared drift.
        fixed_error = (excess**2).sum(axis=1) / 2
        absent = rates == 0
        fixed_error[absent] += problem.length  # a class with no share in the segment comes last
        for _ in range(size):
            overdue += rates
            car_class = int((excess @ drift + fixed_error - overdue).argmin())
            sequence.append(car_class)
            drift += excess[car_class]
            cars_left[car_class] -= 1
            if cars_left[car_class]:
                overdue[car_class] -= 1
            else:
                overdue[car_class] = -np.inf
    return with_places_kept(problem, sequence)


def _loads(problem: Problem) -> NDArray[np.float64]:
    """The loads to spread evenly, from 0 to 1, with a row for each class and a column for each form."""
    classes = range(len(problem.classes))
    columns = []
    for form in problem.forms[:_BALANCED_FORMS]:
        match form:
            case Capacity() | Workload():
                columns.append([form.loads.get(car_class, 0) / (form.heaviest or 1) for car_class in classes])
            case Reach() | Count():
                columns.append([car_class in form.members for car_class in classes])
            case Runs() | Placement() | Pairs() | Precedence() | Fixed():
                pass  # they have no load that is better spread evenly
            case _:
                assert_never(form)
    return np.array(columns, float).reshape(len(columns), len(classes)).T
