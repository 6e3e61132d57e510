"""What the judge of bounds accepts is never above the least cost."""

import random
from dataclasses import replace
from itertools import product

import pytest

import satseq
from satseq import AnswerError, BoundCertificate, CarType, Instance, Ratio, Run, Station
from satseq.checking.certificates.contexts import cheapest_by_contexts
from satseq.checking.certificates.least_violations import least_violations
from satseq.checking.certificates.readings import parts_of
from satseq.model.certificates import BoundStep
from tests.support import oracle
from tests.support.tiny import tiny

BUSY = Instance(
    [],
    [CarType("long", 4, attributes={"time": "7"}), CarType("short", 1, attributes={"time": "1"})],
    [Station(load="time", cycle=5, length=7)],
)


def test_counting_never_claims_too_much():
    positive = 0
    for seed in range(900):
        instance = tiny(seed, costs=True, cars=5, features=["ring", "ring", "station", "decimals"])
        runs = [rule for rule in instance.rules if isinstance(rule, Run)]
        orders = oracle.all_orders(instance)
        orders = [
            order for order in orders if not any(oracle.violations(instance, run, order) for run in runs)
        ]
        for rule in instance.rules if orders else ():
            claimed = least_violations(instance, rule, dict.fromkeys(parts_of(instance, rule), 1), runs)
            assert claimed <= min(oracle.violations(instance, rule, order) for order in orders), seed
            positive += claimed > 0
    assert positive > 200


def test_contexts_understate_the_overload_until_they_hold_every_sequence():
    for seed in range(200):
        instance, chance = tiny(seed, costs=True, cars=4, features=["station"]), random.Random(seed)
        rules = [
            replace(rule, from_=None, to=None, line=None) for rule in instance.rules if rule.kind == "station"
        ]
        lines = [replace(line, history=()) for line in instance.lines]
        instance = replace(instance, rules=rules, history=(), lines=lines)
        names = [each.name for each in instance.types if each.count]
        prices = {name: chance.randint(-3, 3) for name in names}
        least = min(
            sum(3 * oracle.violations(instance, rule, order) for rule in rules) - sum(map(prices.get, order))
            for order in product(names, repeat=instance.length)
        )
        stations = [(rule, 3) for rule in rules]
        some = [(chance.randint(0, index), chance.choice(names)) for index in range(8 * bool(names))]
        assert cheapest_by_contexts(instance, stations, some, prices) <= least, seed
        kinds = list(
            {
                tuple(rule.load_of(instance.type_named[name]) for rule in rules): name for name in names
            }.values()
        )
        every = list(product(range(sum(len(kinds) ** cars for cars in range(3))), kinds))
        assert cheapest_by_contexts(instance, stations, every, prices) == least, seed


def test_a_bound_by_contexts_is_saved_and_checked(tmp_path):
    step = BoundStep(bound=4, costs=(0,), prices={"long": 4}, contexts=((0, "long"),))
    assert oracle.optimum(BUSY) == [4]
    satseq.save_certificate(BoundCertificate((4,), (step,)), tmp_path / "bound.json")
    assert "satseq-certificate/3" in (tmp_path / "bound.json").read_text()
    assert "less than 4" in satseq.check_certificate(BUSY, satseq.load_certificate(tmp_path / "bound.json"))
    for forged in ({"bound": 5}, {"contexts": ((1, "long"),)}, {"contexts": ((0, "ghost"),)}):
        with pytest.raises(AnswerError):
            satseq.check_certificate(BUSY, BoundCertificate((4,), (replace(step, **forged),)))
    part = replace(BUSY, rules=[replace(BUSY.rules[0], to=2)])
    with pytest.raises(AnswerError, match="see every car"):
        satseq.check_certificate(part, BoundCertificate((4,), (step,)))


CROWDED = Instance(
    ["a"],
    [CarType("x", 3, ["a"]), CarType("y", 1)],
    [Ratio("a", at_most=1, window=2), Ratio("a", at_most=3, window=4)],
)
ONE_PAIR = BoundStep(bound=1, costs=(0,), exhaustive=True)


@pytest.mark.parametrize(
    ("forged", "cause"),
    [
        ({"bound": 2}, "claims 2 for .*, but shows only 1"),
        ({"scale": 0}, "needs a scale from 1"),
        ({"uses": ((-1, ONE_PAIR),)}, "factors from 0"),
        ({"earlier": (1,)}, "factors from 0"),
        ({"costs": (0, 0)}, "names a rule twice"),
        ({"keeps": (0,)}, "names a rule twice"),
        ({"only": "x"}, "level 1 cannot count"),
        ({"keeps": (1,)}, "which need not hold"),
        ({"costs": (), "only": "ghost"}, "ghost"),
        ({"bound": 2, "uses": ((2, ONE_PAIR),)}, "more than once"),
        ({"prices": {"x": 10**13}}, "whole number of size up to"),
    ],
)
def test_a_forged_step_is_refused_with_its_cause(forged, cause):
    assert oracle.optimum(CROWDED) == [1]
    assert "less than 1" in satseq.check_certificate(CROWDED, BoundCertificate((1,), (ONE_PAIR,)))
    with pytest.raises(AnswerError, match=cause):
        satseq.check_certificate(CROWDED, BoundCertificate((1,), (replace(ONE_PAIR, **forged),)))


@pytest.mark.parametrize(
    ("bounds", "steps", "cause"),
    [
        ((1, 0), (ONE_PAIR, None), "a bound and a step for each"),
        ((1,), (), "a bound and a step for each"),
        ((2,), (ONE_PAIR,), "level 1 is 2, but its step shows 1"),
        ((1,), (None,), "level 1 is 1, but its step shows 0"),
    ],
)
def test_each_bound_needs_a_step_that_reaches_it(bounds, steps, cause):
    with pytest.raises(AnswerError, match=cause):
        satseq.check_certificate(CROWDED, BoundCertificate(bounds, steps))
