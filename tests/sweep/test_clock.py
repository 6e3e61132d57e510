"""Large orders stop where the clock says so. The clock here counts looks, so nothing is timed."""

from itertools import count

import pytest

import satseq
from satseq import CarType, Instance, Quota, Ratio
from satseq.engines import in_process, tuning
from satseq.lowering.rules import lower, lower_in_time
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.runtime.clock import Clock
from tests.sweep.orders import named

_TYPES = [CarType("x", 300, ["a"]), CarType("y", 300), CarType("z", 400)]
_MANY_RULES = named(Instance(["a"], _TYPES, [Ratio("a", at_most=1, window=3)] * 200))
_MANY_BLOCKS = Instance(
    ["a"],
    [CarType("x", 20_000, ["a"]), CarType("y", 20_000), CarType("z", 20_000)],
    [Quota("a", at_most=1, every=2)],
)


def expire_after(monkeypatch, looks):
    """Every clock runs out after so many looks in all. The returned counter goes on counting them."""
    taken = count()
    monkeypatch.setattr(Clock, "expired", property(lambda _: next(taken) >= looks))
    return taken


def test_merging_classes_stops(monkeypatch):
    taken = expire_after(monkeypatch, 10**9)
    assert len(lower_in_time(_MANY_BLOCKS, Clock(), merge=False).classes) == 3
    expire_after(monkeypatch, next(taken))
    assert lower_in_time(_MANY_BLOCKS, Clock()) is None


def test_dispatch_announces_no_car_from_an_unfinished_setup(monkeypatch):
    taken = expire_after(monkeypatch, 10**9)
    lower_in_time(_MANY_RULES, Clock(), costs=True)
    for looks in range(next(taken) + 2):
        expire_after(monkeypatch, looks)
        chosen = []
        result = satseq.dispatch(_MANY_RULES, time_limit=60, on_choice=chosen.append)
        assert (result.status, chosen) == ("unknown", [])
        assert result.reason == "the time limit was reached after 0 of 1000 cars"


def test_replan_stops_in_lowering(monkeypatch):
    expire_after(monkeypatch, 0)
    result = satseq.replan(_MANY_RULES, [car.id for car in _MANY_RULES.cars[1:]])
    assert (result.status, result.reason, result.added) == ("unknown", "the time limit was reached", ["x-0"])


@pytest.mark.parametrize(("looks", "checks"), [(0, 0), (1, 1), (2, 1), (3, 2)])
def test_optimize_begins_no_long_check_after_its_limit(monkeypatch, looks, checks):
    offered = []
    monkeypatch.setattr(BestSoFar, "offer", lambda _, sequence, _engine: offered.append(sequence))
    expire_after(monkeypatch, looks)
    assert satseq.optimize(_MANY_RULES).status == "unknown"
    assert len(offered) == checks


def test_counting_in_a_worker_gives_the_same_refutation(monkeypatch):
    problem = lower(Instance(["a"], _TYPES, [Quota("a", at_most=1, every=4)]))
    here = in_process.by_counting(problem, Clock())
    monkeypatch.setattr(tuning, "INSTANT_COUNTING_STEPS", 0)
    there = in_process.by_counting(problem, Clock())
    assert (there.status, there.reason) == ("infeasible", here.reason)
    assert there.argument.shortage == here.argument.shortage
    assert in_process.by_counting(problem, Clock(0)).status == "unknown"


@pytest.mark.parametrize("verb", [satseq.solve, satseq.optimize, satseq.dispatch])
def test_a_sequence_whose_check_is_late_does_not_go_out(monkeypatch, verb):
    monkeypatch.setattr("satseq.result.Clock", lambda _=None: Clock(0))
    result = verb(
        Instance(["a"], [CarType("x", 2, ["a"]), CarType("y", 3)], [Ratio("a", at_most=1, window=2)])
    )
    assert (result.status, result.sequence) == ("unknown", None)
