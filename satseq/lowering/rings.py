"""A ring as a straight line, for the methods that know only those.

Cut the ring before its first car, and drop what is felt across the cut. No sequence then costs more than
it does on the ring. So what refutes the straight line refutes the ring, and its lower bounds hold for the
ring; but a sequence that keeps it need not keep the ring.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import assert_never

from satseq.errors import InternalError
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.lowering.restating import classes_by_value


def straightened(problem: Problem) -> Problem:
    """Relax a ring to a straight line over the same classes. Any other problem is returned as it is."""
    if not problem.is_ring:
        return problem
    return problem.with_forms([part for form in problem.forms for part in straight_forms(form)])


def straight_forms(form: Form) -> Iterator[Form]:
    """Forms that are not cyclic, and together cost no sequence more than `form` does."""
    if not form.cyclic:
        yield form
        return
    cut = replace(form, cyclic=False)
    match cut:
        case Capacity() if cut.is_gap or (cut.level and not cut.counted):
            # A window across the cut falls into two parts, whose excesses add up to no more than its own.
            yield replace(cut, first=1 - cut.window)
        case Capacity():  # the windows across the cut are dropped
            yield replace(cut, last=cut.size - cut.window)
        case Runs() if cut.most is None:
            # The first run may go on from the last, so it is never too short. A form frees only one value.
            for value, classes in classes_by_value(cut).items():
                values = dict.fromkeys(sorted(classes), value)
                yield replace(cut, values=values, previous=value, free_start=True)
        case Runs() if cut.counted:
            yield replace(cut, free_end=True)  # the last run may be the first one, which counts once
        case Runs() | Pairs():
            yield cut
        case Reach() | Count() | Placement() | Precedence() | Workload() | Fixed():
            raise InternalError(f"a {type(cut).__name__} cannot be cyclic")
        case _:
            assert_never(cut)
