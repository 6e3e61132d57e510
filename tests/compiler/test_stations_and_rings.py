"""Stations, closed runs and rings in every formula, against brute force."""

import random

import pytest
from pysat.examples.rc2 import RC2

import satseq
from cnf_out.formula import Formula
from cnf_out.pysat import to_wcnf
from encoders.weighted import weighted_at_most
from satseq import CarType, Gap, Instance
from satseq.compiler import choice
from satseq.compiler.counters import options
from satseq.compiler.linear import linear_program
from satseq.compiler.passes import compile_problem, sequence_of_model, variables_of_sequence
from satseq.compiler.settings import Settings
from satseq.engines import dp, mip
from satseq.engines.outcome import settled
from satseq.engines.sat import pieces
from satseq.engines.sat.alternatives import solve_alternative
from satseq.engines.sat.calls import loaded, solve_once
from satseq.engines.sat.engine import prove
from satseq.lowering.measures import level_weights
from satseq.lowering.rules import lower
from satseq.model.rules import Station
from tests.compiler.test_compiler import assert_symmetry_keeps_one_of_each, listed
from tests.compiler.test_walk import assert_agrees
from tests.support import oracle
from tests.support.tiny import FEATURES, tiny


@pytest.mark.parametrize("feature", FEATURES)
def test_the_models_are_the_valid_sequences(feature, monkeypatch):
    for seed in range(500 if feature == "ring" else 150):
        instance = tiny(seed, features=[feature])
        expected = oracle.valid_orders(instance)
        assert listed(instance, Settings()) == listed(instance, Settings(implied=False)) == expected, seed
        assert_symmetry_keeps_one_of_each(instance, expected)
        with monkeypatch.context() as patch:  # windows by their counters alone
            patch.setattr(choice, "FEW_CARS", 0)
            patch.setattr(options, "_LONG_WINDOW", 1)
            assert listed(instance, Settings(lean=True)) == expected, seed


@pytest.mark.parametrize("feature", FEATURES)
def test_the_soft_clauses_cost_what_the_sequence_does(feature):
    for seed in range(400 if feature == "ring" else 120):
        instance = tiny(seed, costs=True, features=[feature])
        problem = lower(instance, costs=True)
        classes = [member for member, count in enumerate(problem.counts) for _ in range(count)]
        random.Random(seed).shuffle(classes)
        report = satseq.check(instance, problem.type_names(classes))
        wcnf = to_wcnf(compile_problem(problem, Settings(symmetry=False)))
        wcnf.extend([variable] for variable in variables_of_sequence(problem, classes))
        with RC2(wcnf) as maxsat:
            assert (maxsat.compute() is None) == bool(report.hard_cost), seed
            weighted = zip(level_weights(problem)[1:], report.costs, strict=True)
            assert report.hard_cost or maxsat.cost == sum(factor * cost for factor, cost in weighted), seed


def test_breaking_symmetry_keeps_the_optimum():
    for seed in range(200):
        instance = tiny(seed, costs=True, features=FEATURES)
        encoded = satseq.encode(instance, costs=True)
        with RC2(encoded.to_pysat()) as maxsat:
            model = maxsat.compute()
        costs = None if model is None else satseq.check(instance, encoded.decode(model)).costs
        assert costs == oracle.optimum(instance), seed


def test_the_walk_formula_and_the_integer_program():
    for seed in range(300):
        instance = tiny(seed, features=FEATURES)
        problem, expected = lower(instance), oracle.valid_orders(instance)
        assert_agrees(
            instance, expected, solve_alternative(problem, Settings(formula="walk"), "glucose4"), problem
        )
        assert_agrees(instance, expected, mip.run(problem, Settings()), problem)


def test_the_binary_program_has_the_valid_sequences():
    for seed in range(150):
        instance = tiny(seed, features=FEATURES, cars=5)
        problem, formula = lower(instance, merge=False), Formula()
        program = linear_program(problem, binary=True)
        variables = formula.new_variables(len(program.names))
        for terms, limit, equal in program.rows():
            factors, columns = map(list, zip(*terms, strict=True))
            weighted_at_most(formula, variables[columns], factors, limit, "cardnet")
            if equal:
                weighted_at_most(formula, variables[columns], [-each for each in factors], -limit, "cardnet")
        with loaded(formula, "glucose4") as solver:
            count = 0
            while solver.solve():
                count += 1
                if not problem.length:
                    break
                classes = sequence_of_model(problem, solver.get_model())
                solver.add_clause([-variable for variable in variables_of_sequence(problem, classes)])
        assert count == len(oracle.valid_orders(instance)), seed


def test_pieces_give_only_valid_sequences(monkeypatch):
    monkeypatch.setattr(pieces, "_SMALLEST_PIECE", 6)
    found = 0
    for seed in range(100):
        instance = tiny(seed, cars=30, features=FEATURES)
        problem = lower(instance)
        if not settled(problem):
            classes = pieces.sequence_by_pieces(
                problem, lambda piece: solve_once(piece, Settings(), "glucose4", 500), len
            )
            found += classes is not None
            assert classes is None or satseq.check(instance, problem.type_names(classes)).valid, seed
    assert found > 10


def test_a_team_that_starts_behind_and_catches_up():
    for seed in range(150):
        chance = random.Random(seed)
        cycle = chance.randint(2, 6)
        length = cycle + chance.randint(1, 6)
        times = [0, chance.randint(cycle, length), chance.randint(1, length)]
        types = [CarType(f"t{at}", count, [], {"time": str(times[at])}) for at, count in enumerate((2, 4, 1))]
        history = [satseq.PastCar([], {"time": str(chance.randint(cycle, length))})]
        instance = Instance([], types, [Station(load="time", cycle=cycle, length=length)], history=history)
        assert listed(instance, Settings()) == oracle.valid_orders(instance), seed


def test_longer_sequences_agree_with_the_dynamic_program():
    for seed in range(5400, 5800):
        instance = tiny(seed, cars=18, features=[*FEATURES, "ring", "ring", "ring"])
        problem = lower(instance)
        if (status := dp.run(problem, 20_000).status) != "unknown":
            outcome = solve_once(problem, Settings(lean=True), "glucose4")
            assert_agrees(instance, status == "feasible", outcome, problem)


def test_large_times_take_few_variables():
    types = [CarType("long", 10, ["a"]), CarType("short", 20, ["b"])]
    station = Station({"a": 900_000_007, "b": 300_000_001}, cycle=500_000_003, length=999_999_999)
    assert satseq.encode(Instance(["a", "b"], types, [station])).stats()["stations"]["variables"] < 1000


def test_a_ring_that_only_its_ends_refute_has_a_proof():
    types = [CarType("x", 3, ["a"]), CarType("y", 2)]
    assert satseq.solve(Instance(["a"], types, [Gap("a", 1)]), engine="sat").status == "feasible"
    ring = Instance(["a"], types, [Gap("a", 1)], "cyclic")
    assert "this instance's" in satseq.check_certificate(ring, prove(lower(ring), Settings()))


def test_the_gap_formula_declines_a_ring():
    ring = Instance(["a"], [CarType("x", 3, ["a"]), CarType("y", 19)], [Gap("a", 4)], "cyclic")
    with pytest.raises(satseq.InputError, match="no ring"):
        satseq.solve(ring, formula="gaps")
    assert satseq.solve(ring, engine="sat").status == "feasible"
