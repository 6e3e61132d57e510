"""The loads that are drawn agree with the checker."""

from itertools import product

import pytest

import satseq
from satseq.views.evenness import greatest_drift
from satseq.views.loads import load_of
from satseq.views.overview import Overview
from satseq.views.summary import circumstances
from tests.views.samples import of_every_kind, painted

pytestmark = pytest.mark.filterwarnings("ignore::satseq.InputWarning")
_ = None


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        (satseq.Ratio("roof", at_most=1, window=3), [_, 2, 1, 1, 1, 1, 1, 2]),
        (satseq.Ratio("roof", at_most=1, window=2, from_=4, to=-2), [_, _, _, _, 1, 0, 1, _]),
        (satseq.Window({"roof": 7}, at_most=9, window=2), [14, 7, 0, 7, 7, 0, 7, 14]),
        (satseq.Gap("roof", 1), [2, 1, 0, 1, 1, 0, 1, 2]),
        (satseq.Gap("roof", 1, 2), [0, 2, 2, 2, 2, 2, 2, 0]),
        (satseq.Quota("roof", at_most=1, every=3), [1, 1, 1, 1, 1, 1, 2, 2]),
        (satseq.Run("paint", 3), [4, 4, 4, 4, 4, 4, 4, 4]),
        (satseq.Run(option="roof", at_most=1), [2, _, _, 1, _, _, 2, 2]),
        (satseq.Run(option="roof", at_most=1, history=False), [1, _, _, 1, _, _, 2, 2]),
        (satseq.Spread("roof"), [0, 0, 0, 0, 0, -1, 0, 0]),
    ],
    ids=str,
)
def test_loads_after_one_car_with_a_roof(rule, values):
    assert load_of(Overview.of(painted("RrrRwwWW", rule, history=[["roof"]])), rule).values == values


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        (satseq.Ratio("roof", at_most=1, window=3), [2, 2, 1, 0, 1]),
        (satseq.Ratio("roof", at_most=1, window=7), [4, 3, 2, 2, 3]),
        (satseq.Ratio("roof", at_most=1, window=3, from_=1), [_, _, 1, 0, 1]),
        (satseq.Gap("roof", 1, 2), [0, 3, 3, 3, 3]),
        (satseq.Run("paint", 2), [3, 3, 2, 2, 3]),
    ],
    ids=str,
)
def test_loads_round_a_ring(rule, values):
    assert load_of(Overview.of(painted("RrwwR", rule, ends="cyclic")), rule).values == values


def test_the_greatest_drift_is_that_of_the_definition():
    for result in of_every_kind():
        order, drifts = result.instance, [0]
        for names, option in product(order.split(result.sequence), order.options):
            held = [option in order.type_named[name].options for name in names]
            drifts += [abs(sum(held[:k]) - k * sum(held) / len(held)) for k in range(len(held))]
        assert greatest_drift(order, result.sequence) == pytest.approx(max(drifts))


def cars_of(fault):
    return {car for span in fault.spans for car in range(*span)}


def test_a_load_passes_its_limits_in_each_violation_and_its_upper_limit_nowhere_else():
    compared = 0
    for result in of_every_kind():
        overview = Overview.of(result)
        assert sum(finding.violation.cost for finding in overview.findings) == result.cost
        for stated in result.instance.all_rules:
            for rule in result.instance.expanded(stated).values():
                if (load := load_of(overview, rule)) is None:
                    continue
                measured = {car: value for car, value in enumerate(load.values) if value is not None}
                over = {car for car, value in measured.items() if load.most is not None and value > load.most}
                under = {
                    car for car, value in measured.items() if load.least is not None and value < load.least
                }
                faults = [fault for fault in overview.faults if fault.rule == rule]
                for fault in faults:
                    ended_before = rule.kind == "run" and fault.violation.positions[0] < 1
                    endless = "one run that never ends" in circumstances(overview, fault)
                    assert ended_before or endless or (over | under) & cars_of(fault), rule
                    compared += 1
                if rule.kind == "gap" and rule.max is None:
                    cars = len(result.sequence)
                    assert all(any((car - x.start) % cars <= rule.min for x in faults) for car in over)
                else:
                    assert over <= {car for fault in faults for car in cars_of(fault)}, rule
                if rule.kind == "station" and rule.measure == "amount":
                    helped = {fault.start: fault.violation.amount for fault in faults}
                    assert {car: measured[car] - load.most for car in over} == helped
    assert compared > 300
