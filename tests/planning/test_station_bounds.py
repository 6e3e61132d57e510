"""Bounds on stations, closed runs and rings never pass brute force, and the checker accepts their proofs."""

import random
from dataclasses import replace

import pytest

import satseq
from satseq import AnswerError, CarType, Change, Instance, Line, PastCar, Ratio, Run, Station
from satseq.checking.certificates.bounds import LevelCheck
from satseq.lowering.rules import lower
from satseq.planning.optimizing.bounds import stations
from satseq.planning.optimizing.counting_bounds import counted_bounds
from tests.planning.test_bounds import best_bound, painted, proofs_against_brute_force, valid_costs


def plant(seed, counts, teams, **more):
    chance = random.Random(seed)

    def work():
        return {f"s{team}": str(chance.randint(4, 14)) for team in range(teams)}

    types = [CarType(f"m{index}", count, [], work()) for index, count in enumerate(counts)]
    rules = [
        Station(load=f"s{team}", cycle=10, length=chance.randint(12, 16), penalty=chance.randint(1, 2))
        for team in range(teams)
    ]
    return Instance([], types, rules, **more)


def context_step(instance, start=None, stop=lambda estimate: False):
    problem = lower(instance, costs=True)
    own = stations.stations_of(problem.forms, problem.length)
    return own and stations.station_step(problem, own, start, stop)


@pytest.mark.parametrize("feature", ["station", "decimals", "closed", "ring"])
def test_bounds_never_pass_brute_force(feature):
    proofs = proofs_against_brute_force(range(110), features=[feature])
    assert len(proofs) > 25 and sum(proofs) > 0.95 * len(proofs)


def test_contexts_never_pass_brute_force():
    positive = 0
    for seed in range(40):
        past = [PastCar([], {"s0": "14", "s1": "13"})] * (seed % 3)
        shape = {"lines": [Line("n", 4, past), Line("s", 3)]} if seed % 4 == 1 else {"history": past}
        instance = plant(seed, [3, 2, 2], 5, **shape)
        if seed % 5 == 0:
            instance = replace(instance, rules=[replace(rule, measure="count") for rule in instance.rules])
        if (step := context_step(instance)) and step.bound > 0:
            (least,) = min(valid_costs(instance))
            assert step.bound <= least, seed
            LevelCheck(instance, []).confirm(step)
            with pytest.raises(AnswerError):
                LevelCheck(instance, []).confirm(replace(step, bound=least + 1))
            positive += 1
    assert positive > 20


def test_a_long_path_is_bounded_by_potentials(monkeypatch):
    instance = plant(1, [90, 70, 60, 40, 30, 10], 10)
    exact = context_step(instance)
    monkeypatch.setattr(stations, "_EXACT_CELLS", 20 * 6 * len(exact.contexts))
    assert 0.95 * exact.bound < context_step(instance).bound <= exact.bound


def test_contexts_go_on_from_an_earlier_step():
    instance = plant(1, [90, 70, 60, 40, 30, 10], 10)
    first = context_step(instance, stop=lambda estimate: True)
    second = context_step(instance, first)
    assert second.contexts[: len(first.contexts)] == first.contexts and second.bound > first.bound


def test_contexts_as_a_file(tmp_path):
    instance = plant(3, [20, 15, 10, 10, 5], 12)
    step = context_step(instance, stop=lambda estimate: True)
    satseq.save_certificate(satseq.BoundCertificate((step.bound,), (step,)), tmp_path / "bound.json")
    certificate = satseq.load_certificate(tmp_path / "bound.json")
    assert certificate.steps == (step,) and step.bound > 0
    assert str(step.bound) in satseq.check_certificate(instance, certificate)


@pytest.mark.parametrize(("measure", "least"), [("amount", 197), ("count", 99)])
def test_counting_a_stations_work(measure, least):
    rule = Station(load="work", cycle=5, length=8, measure=measure)
    instance = Instance([], [CarType("heavy", 100, [], {"work": "7"})], [rule])
    assert (
        counted_bounds(lower(instance, costs=True))
        == [least]
        == satseq.check(instance, ["heavy"] * 100).costs
    )


def test_counting_goes_round_a_ring():
    colours = painted([Change("paint"), Run("paint", 10, hard=True)], r=45, g=9, b=3)
    windows = painted([Ratio("a", at_most=1, window=3)], r_a=34, g=66)
    for instance, straight, ring in ((colours, 8, 10), (windows, 0, 2)):
        assert counted_bounds(lower(instance, costs=True)) == [straight]
        assert best_bound(replace(instance, ends="cyclic"), most_rounds=1).proof.bound == ring


def test_a_closed_run_is_bounded_on_a_long_line():
    instance = painted([Run("paint", at_least=3, at_most=3, closed=True)], r=200, g=200)
    assert best_bound(instance, most_rounds=1).proof.bound == 1


def test_stations_on_several_long_lines_are_bounded():
    instance = plant(4, [80, 60, 40, 40, 20], 12, lines=[Line("north", 140), Line("south", 100)])
    (counted,) = counted_bounds(lower(instance, costs=True))
    assert best_bound(instance, most_rounds=1).proof.bound > counted
