"""The flow model on stations, closed runs, rings and rare rules."""

import pytest

import satseq
from satseq import CarType, Gap, Instance, Quota, Run, Station
from satseq.engines import counting
from satseq.engines.flow import engine as flow
from satseq.engines.flow.rare_rules import suits_flows
from satseq.lowering.rules import lower
from satseq.runtime.clock import Clock


def with_rare_rules(types, rules):
    """Forty more options, each on two cars of its own."""
    rare = [f"rare{index}" for index in range(40)]
    types = [*types, *(CarType(name, 2, [name]) for name in rare)]
    return Instance(["p", "q", *rare], types, [*rules, *(Gap(name, 35) for name in rare)])


def test_rare_rules_alone_are_not_tried():
    problem, reports = lower(with_rare_rules([], [])), []
    assert not suits_flows(problem)
    assert flow.refute_thoroughly(problem, reports.append).status == "unknown" and not reports


def test_common_rules_are_refuted_among_rare_ones():
    types = [
        CarType("both", 100, ["p", "q"]),
        CarType("p", 100, ["p"]),
        CarType("q", 100, ["q"]),
        CarType("no", 10),
    ]
    instance = with_rare_rules(types, [Gap("p", 1), Gap("q", 1)])
    assert suits_flows(lower(instance))
    assert satseq.check_certificate(instance, flow.refute_quickly(lower(instance)).weights)


def test_counting_stops_at_its_clock():
    instance = with_rare_rules([CarType("p", 20, ["p"])], [Gap("p", 3), Quota("p", at_least=10, to=20)])
    assert counting.run(lower(instance), Clock()).status == "infeasible"
    assert counting.run(lower(instance), Clock(0)).status == "unknown"


def test_idle_time_refutes_a_station_that_has_room_for_the_total():
    types = [CarType("heavy", 150, [], {"work": "12"}), CarType("light", 100, [], {"work": "1"})]
    instance = Instance([], types, [Station(load="work", cycle=10, length=12)])
    assert counting.run(lower(instance)).status == "unknown"
    assert satseq.check_certificate(instance, flow.refute_quickly(lower(instance)).weights)


@pytest.mark.parametrize(("red", "status"), [(201, "feasible"), (200, "infeasible")])
def test_a_closed_run_on_a_long_line(red, status):
    types = [CarType("r", red, [], {"paint": "r"}), CarType("g", 201, [], {"paint": "g"})]
    instance = Instance([], types, [Run("paint", at_least=3, at_most=3, closed=True)])
    outcome = flow.run(problem := lower(instance))
    assert outcome.status == status
    if outcome.sequence:
        assert satseq.check(instance, problem.type_names(outcome.sequence)).valid
    else:
        assert satseq.check_certificate(instance, outcome.weights)


def test_a_ring_is_honoured_or_declined(monkeypatch):
    types = [CarType("p", 10, ["p"]), CarType("q", 15, ["q"]), CarType("no", 5)]
    ring = Instance(["p", "q"], types, [Gap("p", 1), Gap("q", 1)], ends="cyclic")
    problem = lower(ring)
    assert satseq.check(ring, problem.type_names(flow.run(problem).sequence)).valid
    monkeypatch.setattr(flow, "_RING_ARCS", 5)
    assert "cannot honour this ring" in flow.run(problem).reason
