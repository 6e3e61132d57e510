"""The later rounds of work on the bounds, and the order in which they are handed out.

The budgets are shrunk, so that orders small enough for brute force take the paths of large ones.
"""

import random
from dataclasses import replace

import pytest

import satseq
from satseq import CarType, Change, Instance, Ratio, Run, Station
from satseq.checking.certificates.bounds import LevelCheck
from satseq.engines.flow import cheap_sequences
from satseq.lowering.rules import lower
from satseq.planning.optimizing import tuning
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds import proofs, rounds
from satseq.planning.optimizing.bounds.request import ROUNDS, BoundRequest, Findings
from satseq.planning.optimizing.bounds.tasks import BoundTasks
from satseq.planning.optimizing.messages import Bound, Candidate
from satseq.runtime.clock import Clock
from tests.support import oracle
from tests.support.tiny import tiny


def allow_arcs(monkeypatch, *arcs):
    """Set the largest product of each round."""
    budgets = zip(tuning.ROUND_BUDGETS, arcs, strict=True)
    shrunk = [replace(budget, arcs=most, cells=20_000, seconds=600) for budget, most in budgets]
    monkeypatch.setattr(tuning, "ROUND_BUDGETS", shrunk)


def all_rounds(instance):
    """The reports of every round on the first level, and the findings."""
    request = BoundRequest(lower(instance, costs=True), 1, instance=instance)
    reports = []
    while request.findings.rounds < ROUNDS:
        rounds.run(request, reports.append)
    return reports, request.findings


def crowded(seed, rules=None):
    """Seven cars of four types, by default under three ratios."""
    chance = random.Random(seed)
    types = [
        CarType(f"t{index}", count, chance.sample("abc", chance.randint(1, 2)), {"paint": "rrgb"[index]})
        for index, count in enumerate([3, 2, 1, 1])
    ]
    ratios = [Ratio(option, at_most=1, window=chance.randint(2, 3)) for option in "abc"]
    return Instance(list("abc"), types, rules or ratios)


def confirmed_bound(instance, reports):
    """The last bound that was reported, once the judge has accepted all of them."""
    bounds = [report for report in reports if isinstance(report, Bound)]
    for bound in bounds:
        LevelCheck(instance, []).confirm(bound.proof)
        assert bound.proof.bound == bound.cost
    return bounds[-1].cost if bounds else 0


def test_ratios_that_fit_no_single_product_are_bounded_in_parts(monkeypatch):
    allow_arcs(monkeypatch, 8, 14, 16)
    split = tight = 0
    for seed in range(14):
        instance = crowded(seed)
        reports, findings = all_rounds(instance)
        bound = confirmed_bound(instance, reports)
        [least] = oracle.optimum(instance)
        assert bound <= least, seed
        for pair, interaction in findings.interactions.items():
            [together] = oracle.optimum(replace(instance, rules=[instance.rules[rule] for rule in pair]))
            assert 0 <= interaction <= together + 1e-6, seed
        split += bool(findings.interactions)
        tight += bool(findings.interactions) and bound == least
    assert split >= 5 and tight >= 3


def test_changes_under_hard_rules_that_fit_no_single_product(monkeypatch):
    allow_arcs(monkeypatch, 14, 20, 24)
    hard = [Run("paint", 2, hard=True), *(Ratio(option, at_most=3, window=4, hard=True) for option in "ab")]
    split = 0
    for seed in range(10):
        instance = crowded(seed, [Change("paint"), *hard])
        if optimum := oracle.optimum(instance):
            reports, findings = all_rounds(instance)
            # Five red cars need three blocks, so there are at least four changes.
            assert 4 <= confirmed_bound(instance, reports) <= optimum[0], seed
            split += bool(findings.interactions)
    assert split >= 3


def test_every_kind_of_rule_is_bounded_in_parts_within_brute_force(monkeypatch):
    allow_arcs(monkeypatch, 4, 10, 20)
    split = 0
    for seed in range(80):
        instance = tiny(seed, costs=True)
        if instance.length and (optimum := oracle.optimum(instance)):
            reports, findings = all_rounds(instance)
            assert confirmed_bound(instance, reports) <= optimum[0], seed
            split += bool(findings.interactions)
    assert split >= 3


def test_many_stations_are_bounded_together_where_no_product_holds_them(monkeypatch):
    allow_arcs(monkeypatch, 4, 4, 4)
    chance, options = random.Random(3), list("abcde")
    types = [CarType(f"t{index}", 1, chance.sample(options, 2)) for index in range(6)]
    instance = Instance(options, types, [Station({option: 3}, cycle=2, length=3) for option in options])
    reports, _ = all_rounds(instance)
    assert [confirmed_bound(instance, reports)] == oracle.optimum(instance) == [1]


def test_ranked_arcs_give_a_sequence_of_the_least_cost(monkeypatch):
    monkeypatch.setattr(cheap_sequences, "_PROGRAM_ARCS", (3, 20, 8_000))
    for seed in range(6):
        instance = crowded(seed)
        reports, _ = all_rounds(instance)
        [found] = [report for report in reports if isinstance(report, Candidate)]
        names = lower(instance, costs=True).type_names(found.sequence)
        assert sorted(names) == list(oracle.all_orders(instance)[0])
        assert oracle.costs(instance, names) == (0, oracle.optimum(instance)), seed


@pytest.mark.parametrize(
    ("name", "limit"), [("_LAYERS", -1), ("_PROGRAM_ARCS", (1,)), ("_CANDIDATE_ARCS", 2)]
)
def test_a_flow_with_too_little_room_gives_no_sequence_and_keeps_the_bound(monkeypatch, name, limit):
    monkeypatch.setattr(cheap_sequences, "_PROGRAM_ARCS", (1, 8_000))
    monkeypatch.setattr(cheap_sequences, name, limit)
    instance = crowded(0)
    reports, _ = all_rounds(instance)
    assert not any(isinstance(report, Candidate) for report in reports)
    assert [confirmed_bound(instance, reports)] == oracle.optimum(instance)


def two_levels(red):
    """The red cars must stand apart, and then the paint should change seldom. There are three green cars."""
    types = [CarType("r", red, ["a"], {"paint": "r"}), CarType("g", 3, [], {"paint": "g"})]
    return Instance(["a"], types, [Ratio("a", at_most=1, window=2), Change("paint", priority=2)])


def bound_tasks(instance, sequence="", seconds=None, frugal=False):
    problem = lower(instance, costs=True)
    so_far = BestSoFar(instance, None, certifying=True)
    so_far.begin(problem)
    if sequence:
        so_far.offer(list(sequence), "start")
    return BoundTasks(problem, so_far, Clock(seconds), frugal)


def asked(tasks):
    """Each task's level, given costs and round."""
    requests = [task.work.args[0] for task in tasks]
    return [(request.level, request.given, request.findings.rounds) for request in requests]


def carry_out(bounding, tasks):
    for task in tasks:
        reports = []
        value = task.work(report=reports.append)
        for report in reports:
            bounding.so_far.receive(bounding.problem, report, task.name)
        if value:
            bounding.take(*value)


def test_further_rounds_take_turns_and_end_without_the_guess_that_the_first_level_is_free():
    in_turns = [(*topic, number) for number in range(ROUNDS) for topic in [(2, (0,)), (1, ())]]
    for sequence in ("", "rrrggg"):
        assert asked(bound_tasks(two_levels(3), sequence).further()) == [*in_turns, (2, (), 0)]


def test_a_level_that_meets_its_bound_gets_no_further_round():
    bounding = bound_tasks(two_levels(3), "rgrgrg")
    tasks = list(bounding.further())
    assert asked(tasks) == [(2, (0,), number) for number in range(ROUNDS)]
    assert {task.work.args[0].known for task in tasks} == {5}


def test_findings_that_say_so_end_the_rounds():
    bounding = bound_tasks(two_levels(3), "rgrgrg")
    assert asked(bounding.of_level(2)) == [(2, (0,), 0)]
    bounding.take((2, (0,)), Findings(rounds=ROUNDS))
    assert not list(bounding.further())


def test_a_later_level_waits_for_one_that_costs_something():
    assert asked(bound_tasks(two_levels(5), "rrrrrggg").further()) == [(1, (), n) for n in range(ROUNDS)]


@pytest.mark.parametrize(("seconds", "count"), [(None, ROUNDS - 1), (tuning.AMPLE_SECONDS, 1)])
def test_a_level_after_one_that_costs_something_gets_fewer_rounds(seconds, count):
    bounding = bound_tasks(two_levels(5), "rrgrgrgr", seconds)
    assert asked(bounding.further()) == [(2, (1,), number) for number in range(count)]


@pytest.mark.parametrize(("frugal", "count"), [(True, 1), (False, ROUNDS)])
def test_bounds_that_share_a_core_hurry_when_time_is_short(monkeypatch, frugal, count):
    monkeypatch.setattr(tuning, "HURRIED_ABOVE_CLASSES", 1)
    bounding = bound_tasks(two_levels(3), "rgrgrg", tuning.HURRIED_BELOW_SECONDS / 2, frugal)
    assert len(list(bounding.further())) == count


def test_further_rounds_prove_the_optimum_of_both_levels():
    bounding = bound_tasks(instance := two_levels(3), "rgrgrg")
    assert not bounding.so_far.settled
    carry_out(bounding, bounding.further())
    assert bounding.so_far.bounds == oracle.optimum(instance) == [0, 4]
    assert bounding.so_far.certified


@pytest.mark.parametrize("remainders", [1, 100_000], ids=["by rounds", "by trying everything"])
def test_bounds_that_were_found_without_a_proof_get_one(monkeypatch, remainders):
    monkeypatch.setattr(proofs, "_REMAINDERS", remainders)
    bounding = bound_tasks(instance := two_levels(5), "rrgrgrgr")
    so_far = bounding.so_far
    so_far.receive(bounding.problem, Bound(2, 6, (1,)), "sat")
    assert so_far.bounds == oracle.optimum(instance) and not so_far.certified
    carry_out(bounding, bounding.for_the_certificate())
    assert so_far.certificate().bounds == (1, 6)
    satseq.check_certificate(instance, so_far.certificate())
