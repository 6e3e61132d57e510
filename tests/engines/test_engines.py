"""No engine ever contradicts brute force, and the complete ones always decide."""

from functools import cache
from itertools import product

import pytest
from hypothesis import given, settings

import satseq
from satseq.compiler.settings import Settings
from satseq.engines import counting, dp, mip
from satseq.engines.flow import engine as flow
from satseq.engines.flow.refute import refute
from satseq.engines.flow.relaxations import rule_subsets
from satseq.engines.sat import engine as sat, pieces
from satseq.engines.sat.calls import solve_once
from satseq.engines.search import engine as search
from satseq.lowering.rings import straightened
from satseq.lowering.rules import lower
from satseq.planning.certifying import produce
from tests.support import oracle
from tests.support.tiny import FEATURES, tiny, tiny_instances

ENGINES = {
    "counting": counting.run,
    "dp": dp.run,
    "flow": flow.run,
    "mip": lambda problem: mip.run(problem, Settings()),
    "sat": lambda problem: solve_once(problem, Settings(), "glucose4"),
    "search": lambda problem: search.run(problem, work=300_000),
}


@cache
def solved(features):
    """Instances with all their valid sequences."""
    instances = [tiny(seed, features=features) for seed in range(400 if features else 600)]
    return [(instance, oracle.valid_orders(instance)) for instance in instances]


@pytest.mark.parametrize(
    "features", [(), FEATURES[:3], ("ring",)], ids=["plain", "loads and closed runs", "rings"]
)
@pytest.mark.parametrize("name", ENGINES)
def test_against_brute_force(name, features):
    undecided = []
    for seed, (instance, expected) in enumerate(solved(features)):
        problem = lower(instance)
        outcome = ENGINES[name](problem)
        if outcome.status == "feasible":
            assert tuple(problem.type_names(outcome.sequence)) in expected, seed
        elif outcome.status == "infeasible":
            assert not expected and name != "search", seed
        elif name != "flow" or not problem.is_ring:  # a flow can only refute a ring
            undecided.append(bool(expected))
        if outcome.weights:
            satseq.check_certificate(instance, outcome.weights)
    assert not undecided or name not in ("dp", "mip", "sat")
    assert not any(undecided) or name == "counting"


@pytest.mark.parametrize("features", [FEATURES[:3], ("ring",)], ids=["loads and closed runs", "rings"])
def test_every_no_has_a_certificate(features, monkeypatch):
    monkeypatch.setattr(produce, "call", lambda task, clock: task.work(report=len))  # in this process
    kinds = set()
    for seed, (instance, expected) in enumerate(solved(features)):
        result = satseq.solve(instance, certificate=True, level=False)
        assert result.status == ("feasible" if expected else "infeasible"), seed
        if not expected:
            assert satseq.check_certificate(instance, result.certificate), seed
            kinds.add(type(result.certificate))
    assert kinds == {satseq.CountingCertificate, satseq.WeightCertificate, satseq.ProofCertificate}


@settings(max_examples=500)
@given(tiny_instances())
def test_auto_decides(instance):
    assert satseq.solve(instance).status == ("feasible" if oracle.valid_orders(instance) else "infeasible")


@settings(max_examples=500)
@given(tiny_instances() | tiny_instances(features=FEATURES))
def test_dp_counts_and_lists(instance):
    expected, problem, lines = oracle.valid_orders(instance), lower(instance, merge=False), []
    assert dp.count(lower(instance)).count == len(expected)
    dp.list_sequences(problem, 1000, 0, lines.append)
    assert sorted(tuple(problem.type_names(line)) for line in lines) == expected


def test_dp_counts_exactly_or_says_that_its_budget_is_spent():
    instance = satseq.Instance.from_bits([[1, 0], [0, 1], [0, 0]], [2, 2, 4], [(1, 2), (2, 3)])
    problem, expected = lower(instance), len(oracle.valid_orders(instance))
    assert dp.run(problem, 12).status == "feasible"
    assert "budget of 12 states" in dp.count(problem, 12).reason
    assert dp.count(problem, 12).count is None
    assert dp.count(problem, 1000).count == expected
    assert "budget of 3 states" in dp.list_sequences(problem, 3, expected, print).reason


def test_mip_leaves_loads_that_floating_point_could_hide():
    types = [satseq.CarType("x", 1, ["a"]), satseq.CarType("y", 1, ["b"]), satseq.CarType("z", 2)]
    rule = satseq.Window({"a": 1_000_000, "b": 999_999}, window=2, at_most=1_999_998)
    outcome = mip.run(lower(satseq.Instance(["a", "b"], types, [rule])), Settings())
    assert outcome.status == "unknown" and "too large for floating point" in outcome.reason


def test_dp_states_its_budget():
    result = satseq.solve(satseq.generate(200, 5), engine="dp", state_budget=100)
    assert (result.status, result.reason) == (
        "unknown",
        "the dynamic program passed its budget of 100 states",
    )


def test_dp_needs_no_recursion():
    assert dp.run(lower(satseq.Instance.from_bits([[1], [0]], [2000, 2000], [(1, 1)]))).status == "feasible"


def test_a_subset_of_the_rules_refutes_when_the_product_is_too_large():
    wide = satseq.generate(60, 10, kind="ratio", load=0.3, seed=3)
    clash = [
        satseq.CarType("both", 20, ["p", "q"]),
        satseq.CarType("p", 32, ["p"]),
        satseq.CarType("q", 32, ["q"]),
    ]
    rules = [*wide.rules, satseq.Gap("p", 1), satseq.Gap("q", 1), satseq.Gap(satseq.AnyOf(["p", "q"]), 1)]
    instance = satseq.Instance([*wide.options, "p", "q"], [*wide.types, *clash], rules)
    outcome = next(filter(None, (refute(*pair) for pair in rule_subsets(lower(instance), 500, 20_000))))
    assert len(outcome.weights.rules) < len(rules)
    assert "at most" in satseq.check_certificate(instance, outcome.weights)


def test_a_short_horizon_refutes_only_what_is_infeasible():
    refuted = 0
    for seed, horizon in product(range(700), (2, 3)):
        instance = tiny(seed, features=FEATURES * (seed >= 500))
        if outcome := flow._refute_nearby(straightened(lower(instance)), [horizon], 10_000, len):
            assert not oracle.valid_orders(instance) and satseq.check_certificate(
                instance, outcome.weights
            ), seed
            refuted += 1
    assert refuted > 100


def test_pieces_give_only_valid_lines(monkeypatch):
    monkeypatch.setattr(pieces, "_SMALLEST_PIECE", 6)
    lines = 0
    for seed in range(400):
        instance = tiny(seed, cars=40)
        problem = lower(instance)
        if counting.run(problem).status == "unknown":
            line = pieces.sequence_by_pieces(
                problem, lambda piece: solve_once(piece, Settings(), "glucose4"), len
            )
            lines += line is not None
            assert line is None or satseq.check(instance, problem.type_names(line)).valid, seed
    assert lines > 100


def test_failing_pieces_never_mean_infeasible(monkeypatch):
    monkeypatch.setattr(pieces, "_LARGEST_PIECE", 0)
    clustered = satseq.Instance.from_bits([[1], [0]], [20, 60], [(0, 0)])
    assert (
        sat.run(lower(clustered), Settings(), "cadical195", piece_solvers=["glucose4", "cadical195"]).status
        == "feasible"
    )


@pytest.mark.parametrize("engine", ["auto", "sat", "flow", "mip", "search"])
def test_engines_in_their_processes(engine):
    instance = satseq.generate(45, 3, kind="mixed", seed=2)
    result = satseq.solve(instance, engine=engine)
    assert result.status == "feasible" and satseq.check(instance, result.sequence).valid
