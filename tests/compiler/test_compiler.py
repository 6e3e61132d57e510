"""The formula's models, as sequences, are exactly the valid orders."""

from functools import cache

import pytest
from hypothesis import given, settings
from pysat.examples.rc2 import RC2

import satseq
from encoders.names import ENCODINGS
from satseq import CarType, Gap, Instance, Ratio, Window
from satseq.compiler import choice
from satseq.compiler.counters import budget, options
from satseq.compiler.passes import compile_problem, variables_of_sequence
from satseq.compiler.settings import Settings
from satseq.engines.sat import engine as sat
from satseq.engines.sat.calls import loaded, solve_once
from satseq.lowering.measures import level_weights
from satseq.lowering.rules import lower
from tests.support import oracle
from tests.support.tiny import tiny, tiny_instances

PAIR = [CarType("x", 2, ["a"]), CarType("y", 2)]
EDGES = {
    "zero cars": (Instance(["a"], [CarType("x", 0, ["a"])], [Gap("a", 1, 1)], "bounded", [[], [], []]), 1),
    "no types": (Instance([], []), 1),
    "no options": (Instance([], [CarType("x", 2), CarType("y", 2)]), 6),
    "window longer than the line": (Instance(["a"], PAIR, [Ratio("a", at_most=0, window=5)]), 6),
    "min longer than the line": (Instance(["a"], PAIR, [Gap("a", 10**12)]), 0),
    "option of no type": (Instance(["a", "b"], PAIR, [Gap("b", 1, 1)]), 6),
    "option of no type, bounded": (Instance(["a", "b"], PAIR, [Gap("b", 1, 1)], "bounded"), 0),
    "large weights": (Instance(["a"], PAIR, [Window({"a": -(10**9)}, at_least=-(10**9), window=2)]), 3),
}


@cache
def known(seed):
    return tiny(seed), oracle.valid_orders(tiny(seed))


def listed(instance, switches):
    problem, lines = lower(instance, merge=False), []
    sat.list_sequences(problem, switches, "glucose4", 0, lines.append)
    return sorted(tuple(problem.type_names(line)) for line in lines)


def assert_symmetry_keeps_one_of_each(instance, expected):
    """Each valid sequence is a model, or its reverse is, or on a ring a rotation of either."""
    problem = lower(instance, merge=False)
    with loaded(compile_problem(problem, Settings()), "glucose4") as solver:
        for sequence in expected:
            classes = problem.class_sequence(sequence)
            turns = range(len(classes)) if problem.rotates else [0]
            images = ((classes[turn:] + classes[:turn])[::step] for turn in turns for step in (1, -1))
            assert any(solver.solve(variables_of_sequence(problem, image)) for image in images), sequence


@pytest.fixture
def no_distances(monkeypatch):
    """Every rule of a tiny instance is on few cars. This gives it the clauses of a common one."""
    monkeypatch.setattr(choice, "FEW_CARS", 0)


def test_distances_equal_brute_force():
    for seed in range(1000, 2000):
        instance, expected = known(seed)
        assert listed(instance, Settings()) == expected, seed
        assert_symmetry_keeps_one_of_each(instance, expected)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("implied", [True, False])
def test_status_and_sequences_equal_brute_force(encoding, implied, no_distances):
    for seed in range(1000 * implied, 1000 * implied + (1000 if encoding == "cardnet" else 400)):
        instance, expected = known(seed)
        assert listed(instance, Settings(encoding, implied)) == expected, seed
        outcome = solve_once(lower(instance), Settings(encoding, implied), "glucose4")
        assert (outcome.status == "feasible") == bool(expected), seed


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("name", EDGES)
def test_edge_cases(name, encoding):
    instance, count = EDGES[name]
    assert len(listed(instance, Settings(encoding))) == count == len(oracle.valid_orders(instance))
    assert satseq.solve(instance, encoding=encoding).status == ("feasible" if count else "infeasible")


def test_counts_past_the_counter_budget(monkeypatch):
    monkeypatch.setattr(budget, "_COUNTER_BUDGET", 4)
    for seed in range(300):
        assert listed(known(seed)[0], Settings()) == known(seed)[1]


def test_counters_alone_enforce_their_windows(monkeypatch, no_distances):
    monkeypatch.setattr(options, "_LONG_WINDOW", 1)
    for seed in range(2000):
        assert listed(known(seed)[0], Settings(lean=True)) == known(seed)[1], seed


@settings(max_examples=200)
@given(tiny_instances())
def test_a_corridor_only_loses_solutions(instance):
    expected = oracle.valid_orders(instance)
    assert set(listed(instance, Settings(corridor=1))) <= set(expected)
    assert listed(instance, Settings(corridor=6)) == expected


@settings(max_examples=400)
@given(tiny_instances(costs=True))
def test_the_maxsat_optimum_is_the_least_cost(instance):
    encoded = satseq.encode(instance, costs=True)
    with RC2(encoded.to_pysat()) as maxsat:
        model, cost = maxsat.compute(), maxsat.cost
    best = oracle.optimum(instance)
    assert (model is None) == (best is None)
    if best is not None:
        factors = level_weights(lower(instance, costs=True))[1:]
        assert cost == sum(factor * level for factor, level in zip(factors, best, strict=True))
        assert satseq.check(instance, encoded.decode(model)).costs == best


def test_symmetry_is_broken_only_for_symmetric_rules():
    symmetric = Instance(["a"], PAIR, [Gap("a", 1)])
    assert "symmetry" in satseq.encode(symmetric).stats()
    assert "symmetry" not in satseq.encode(symmetric, symmetry=False).stats()
    assert "symmetry" not in satseq.encode(Instance(["a"], PAIR, [Gap("a", 1)], history=[["a"]])).stats()
    assert "prefix counters" not in satseq.encode(symmetric, implied=False).stats()


def test_interchangeable_types_merge():
    types = [CarType("x", 2, ["a"]), CarType("y", 1, ["a", "b"]), CarType("z", 4)]
    assert lower(Instance(["a", "b"], types, [Gap("a", 1)])).counts == (3, 4)
