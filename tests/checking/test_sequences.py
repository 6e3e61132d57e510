import random
from itertools import product

import pytest
from hypothesis import given, settings

import satseq
from satseq import CarType, Gap, Instance, Ratio
from satseq.errors import InternalError
from satseq.result import checked_result
from tests.support import oracle
from tests.support.tiny import tiny_instances

TYPES = [CarType("1", 2, ["a"]), CarType("0", 4)]


@settings(max_examples=1000)
@given(tiny_instances(costs=True))
def test_costs_equal_the_definitions(instance):
    orders = oracle.all_orders(instance)
    for order in random.Random(0).choices(orders, k=5):
        report = satseq.check(instance, order)
        assert (report.hard_cost, report.costs) == oracle.costs(instance, order)
        assert report.cost == sum(violation.cost for violation in report.violations)


@given(tiny_instances())
def test_levelness_is_mondens_measure(instance):
    order = oracle.all_orders(instance)[-1]
    expected = 0
    for option, (_, cars) in product(instance.options, oracle.parts(instance, order)):
        bits = [option in car.options for car in cars]
        expected += sum((sum(bits[:k]) - k * sum(bits) / len(bits)) ** 2 for k in range(1, len(bits) + 1))
    assert satseq.check(instance, order).levelness == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("rule", "ends", "history", "line", "expected"),
    [
        (Gap("a", 2, 3), "free", [], "110000", [((1, 2), 2)]),
        (Gap("a", 0, 1), "free", [], "000101", []),
        (Gap("a", 0, 1), "bounded", [], "000101", [((1, 4), 2)]),
        (Gap("a", 0, 1), "free", [["a"], [], []], "101000", [((-2, 1), 1)]),
        (Ratio("a", at_most=1, window=3), "free", [], "000011", [((4, 6), 1)]),
        (Ratio("a", at_most=1, window=3, shrink=True), "free", [], "000011", [((4, 6), 1), ((5, 6), 1)]),
        (Ratio("a", at_most=0, window=7), "free", [], "000011", []),
    ],
)
def test_violations_name_their_positions(rule, ends, history, line, expected):
    report = satseq.check(Instance(["a"], TYPES, [rule], ends, history), list(line))
    assert [(found.positions, found.amount) for found in report.violations] == expected


@pytest.mark.parametrize(
    ("line", "cause"), [("11000", "3 cars of type '0', but 4"), ("11000x", "position 6")]
)
def test_other_cars_are_no_answer(line, cause):
    with pytest.raises(satseq.AnswerError, match=cause):
        satseq.check(Instance(["a"], TYPES), list(line))


def test_a_report_shows_first_whether_the_sequence_is_valid():
    instance = Instance(["a"], TYPES, [Gap("a", 2)])
    assert repr(satseq.check(instance, list("010010"))).startswith("Report(valid=True, cost=0, ")
    broken = satseq.check(instance, list("110000"))
    shown = f"Report(valid=False, cost=2, costs=[2], hard_cost=0, levelness={broken.levelness})"
    assert repr(broken) == shown


def test_a_sequence_must_be_a_list():
    with pytest.raises(satseq.InputError, match="expected a list of type names or a Result, found 7"):
        satseq.check(Instance(["a"], TYPES), 7)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("11000", "the sat engine lost track of the cars"), ("110000", "the sat engine's sequence fails")],
)
def test_an_engines_wrong_sequence_never_reaches_the_user(line, cause):
    with pytest.raises(InternalError, match=cause):
        checked_result(Instance(["a"], TYPES, [Gap("a", 2)]), list(line), "sat", strict=True)
