"""An order in which every class and every load keeps close to its even share, whatever the rules say."""

import numpy as np

from satseq.lowering.forms import Capacity, Problem, Reach

_BALANCED_LOADS = 32


def even_line(problem: Problem) -> list[int]:
    """Goal chasing: next comes the class that is most overdue and best corrects the loads so far."""
    counts = np.array(problem.counts)
    columns = []
    for form in problem.forms[:_BALANCED_LOADS]:
        if isinstance(form, Capacity):
            columns.append(
                [form.loads.get(member, 0) / (form.heaviest or 1) for member in range(len(counts))]
            )
        elif isinstance(form, Reach):
            columns.append([member in form.members for member in range(len(counts))])
    loads = np.array(columns, float).reshape(len(columns), len(counts)).T
    loads -= counts @ loads / problem.length
    own_error, rates = (loads**2).sum(axis=1) / 2, counts / problem.length
    drift, overdue, left = np.zeros(len(columns)), np.zeros(len(counts)), counts.copy()
    line = []
    for _ in range(problem.length):
        overdue += rates
        member = int((loads @ drift + own_error - overdue).argmin())
        line.append(member)
        drift += loads[member]
        left[member] -= 1
        overdue[member] -= 1 if left[member] else np.inf
    return line
