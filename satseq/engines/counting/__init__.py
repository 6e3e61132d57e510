"""Refutation by counting: add up what windows, blocks and places can hold, and compare with the order.

Each hard form gives limits: "these places hold at most `room` of this load". A refutation is a sum of limits
and a weight w per class, such that at every place the limits' loads add up to at least w, while

    w . (the order's counts)  >  the sum of the rooms.

The simplest lays one rule's windows end to end: under "at most p in q", n cars carry at most
p * (n // q) + min(p, n % q), and on a ring p * n / q. Rules that depend on the position get three more
arguments, each with a budget of work: Hall's condition (`places`), difference constraints (`prefixes`) and
crowded blocks (`crowding`).
"""

from math import gcd
from typing import assert_never

from satseq.engines.counting.crowding import crowded_block
from satseq.engines.counting.limits import LimitSet, greatest_load, ring_excess
from satseq.engines.counting.places import too_few_places
from satseq.engines.counting.prefixes import contradicting_counts
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage
from satseq.engines.outcome import Outcome, outweighed, rule_list, settled, undecided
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
from satseq.lowering.restating import long_runs_as_windows
from satseq.runtime.clock import Clock

_TINY_CARS = 40  # up to so many cars, the exact engines refute bans as quickly as counting does


def run(problem: Problem, clock: Clock | None = None) -> Outcome:
    """Refute the hard forms, or answer unknown. This runs in the calling process, and imports no numpy."""
    length = problem.length
    by_position = False
    has_bans = False
    for form in long_runs_as_windows(problem.forms, problem):
        if form.level:
            continue
        if isinstance(form, Capacity | Workload) and form.covers(length):
            if outcome := _overloaded(form, problem):
                return outcome
        elif by_position or depends_on_position(form, length):
            by_position = True
        elif isinstance(form, Count):
            has_bans = True  # any other count depends on the position
    if outcome := settled(problem):
        return outcome
    if by_position:
        argument = argument_for(problem, clock)
    else:
        argument = _crowded_ring(problem)
        if not argument and has_bans and length > _TINY_CARS:
            bans = [form for form in problem.forms if isinstance(form, Count)]
            argument = too_few_places(LimitSet(problem.with_forms(bans), clock))
    if argument is None:
        return undecided("every station has room for its load")
    shortage = argument.shortage
    reason = f"{rule_list(argument.rules)} cannot hold: room for {shortage.room} of {shortage.need}"
    return Outcome("infeasible", reason=reason, argument=argument)


def _overloaded(form: Capacity | Workload, problem: Problem) -> Outcome | None:
    """Refute by one form that sees every car, if it cannot carry their load. A ring is taken as cut open."""
    loads = form.loads
    match form:
        case Capacity():
            room = greatest_load(form, problem.length)
        case Workload() if form.heaviest > form.length:
            # There is no room at all for a car whose work is longer than the station.
            loads = {car_class: 1 for car_class, load in loads.items() if load > form.length}
            room = 0
        case Workload():
            room = form.greatest_work
        case _:
            assert_never(form)
    if problem.total(loads) <= room:
        return None
    weights = [loads.get(car_class, 0) for car_class in range(len(problem.classes))]
    return outweighed(problem.with_forms([form]), weights, room)


def _crowded_ring(problem: Problem) -> CountingArgument | None:
    """Refute a ring by a capacity whose windows, all round it, hold less than they must."""
    if not problem.is_ring:
        return None
    for form in long_runs_as_windows(problem.forms, problem):
        if isinstance(form, Capacity) and form.cyclic and not form.level and ring_excess(form, problem) > 0:
            return _ring_argument(form, problem)
    return None


def _ring_argument(form: Capacity, problem: Problem) -> CountingArgument:
    """The sum of the form's windows round the ring."""
    length = problem.length
    stride = gcd(length, form.window)  # the windows at its multiples already cover all places evenly
    members = sum(1 << car_class for car_class in form.loads)
    claims = [
        Claim(form.rule, start, start + form.window, form.limit, members, form.loads)
        for start in range(0, length, stride)
    ]
    loads = {name: load for car_class, load in form.loads.items() for name in problem.classes[car_class]}
    weights = {name: load * form.window // stride for name, load in loads.items()}
    room = length * form.limit // form.window
    shortage = Shortage(loads, problem.total(form.loads), room, (0, length), length, "need")
    return CountingArgument(problem.classes, claims, weights, shortage)


def depends_on_position(form: Form, length: int) -> bool:
    """Whether the form makes the arguments by position worth their work. Bans need only Hall's condition."""
    if not form.covers(length):
        return True
    match form:
        case Placement():
            return True
        case Count():
            return not form.bars
        case Precedence():
            return False  # alone, it can always be kept
        case Capacity() | Reach() | Runs() | Pairs() | Workload() | Fixed():
            return False  # the same at every place
        case _:
            assert_never(form)


def argument_for(problem: Problem, clock: Clock | None = None) -> CountingArgument | None:
    """A count that refutes the hard forms, if one is found with work in proportion to the cars."""
    if argument := _crowded_ring(problem):
        return argument
    limits = LimitSet(problem, clock)
    if not limits.length or not limits.affords(0):
        return None
    return too_few_places(limits) or contradicting_counts(limits) or crowded_block(limits)
