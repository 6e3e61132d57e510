"""Each form as a finite automaton, or machine, that reads the sequence car by car.

A state holds only what later cars' costs depend on, so that the states are few. A hard form's
machine needs nothing else: where the place matters, it is part of the state.
"""

from typing import assert_never

from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Reach,
    Runs,
    Workload,
)
from satseq.lowering.machines.ends import RingMachine, RingRunMachine, StretchMachine
from satseq.lowering.machines.straight import (
    CountMachine,
    Machine as Machine,
    PairMachine,
    PlaceMachine,
    PrecedenceMachine,
    ReachMachine,
    RunMachine,
    StationMachine,
    WindowMachine,
)


def carries_place(form: Form, length: int) -> bool:
    """Whether the state of the form's machine holds the place, and so has a state or more for each place."""
    match form:
        case Count() if not form.bars:
            return True
        case Count() | Placement():
            return not form.level
        case Capacity() | Reach() | Runs() | Pairs() | Precedence() | Workload():
            return _feels_end(form) or not form.covers(length)
        case Fixed():
            return False  # it has no machine
        case _:
            assert_never(form)


def _feels_end(form: Form) -> bool:
    """Whether the form's machine can have an `end_cost`."""
    match form:
        case Runs():
            return form.cyclic or form.closed
        case Capacity() | Pairs():
            return form.cyclic
        case Reach() | Count() | Placement() | Precedence() | Workload() | Fixed():
            return False  # the cars bear all their cost
        case _:
            assert_never(form)


def machine_of(form: Form, length: int) -> Machine:
    """The form's machine for a sequence of `length` cars. It has no `end_cost`: the last car bears that."""
    machine = machine_with_end(form, length)
    if _feels_end(form) and form.covers(length):
        return StretchMachine(machine, range(length))
    return machine


def machine_with_end(form: Form, length: int) -> Machine:
    """The form's machine for a caller that adds `end_cost` itself.

    Rings and closed runs then have fewer states than under `machine_of`.
    """
    machine: Machine
    match form:
        case Capacity() | Pairs() if form.cyclic:
            machine = RingMachine(form)
        case Runs() if form.cyclic:
            machine = RingRunMachine(form)
        case Capacity():
            machine = WindowMachine(form)
        case Workload():
            machine = StationMachine(form)
        case Reach():
            machine = ReachMachine(form)
        case Runs():
            machine = RunMachine(form)
        case Pairs():
            machine = PairMachine(form)
        case Precedence():
            machine = PrecedenceMachine(form)
        case Count() if not form.bars:
            machine = CountMachine(form)
        case Count() | Placement():
            return PlaceMachine(form)  # it keeps to its stretch by itself
        case Fixed():
            raise ValueError("a fixed cost reads no cars")
        case _:
            assert_never(form)
    return machine if form.covers(length) else StretchMachine(machine, range(form.start, form.stop))
