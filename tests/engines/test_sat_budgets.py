"""The sat engine answers rightly within its budgets, and claims nothing once one is spent."""

import pytest

import satseq
from satseq import CarType, Instance, Ratio
from satseq.compiler.settings import Settings
from satseq.engines.outcome import undecided
from satseq.engines.sat import engine
from satseq.errors import InternalError
from satseq.lowering.rules import lower
from tests.support import oracle
from tests.support.tiny import tiny


def roofs(with_roof, without):
    types = [CarType("roof", with_roof, ["roof"]), CarType("plain", without)]
    return Instance(["roof"], types, [Ratio("roof", at_most=1, window=2)])


@pytest.mark.parametrize("solver", ["glucose4", "kissat404"])
def test_counting_by_listing_equals_brute_force(solver):
    counts = set()
    for seed in range(40):
        instance = tiny(seed, cars=5)
        outcome = engine.count_by_listing(lower(instance), Settings(), solver, 10**7)
        count = len(oracle.valid_orders(instance))
        assert (outcome.status, outcome.count) == ("feasible" if count else "infeasible", count), seed
        counts.add(count)
    assert {0, 1} < counts


def test_an_empty_order_has_one_sequence():
    problem = lower(roofs(0, 0))
    assert engine.run(problem, Settings(), "glucose4").sequence == []
    assert engine.count_by_listing(problem, Settings(), "glucose4", 1).count == 1


def test_listing_gives_no_count_beyond_its_budget_of_sequences():
    outcome = engine.count_by_listing(lower(roofs(5, 20)), Settings(), "glucose4", 100)
    assert (outcome.status, outcome.count) == ("unknown", None)
    assert outcome.reason.endswith(" sequences")


def test_listing_gives_no_count_beyond_its_budget_of_conflicts():
    problem = lower(satseq.generate(40, 5, kind="ratio", feasible=False, load=1, seed=1))
    outcome = engine.count_by_listing(problem, Settings(implied=False), "glucose4", 1)
    assert outcome == undecided("listing passed its budget of conflicts")


@pytest.mark.parametrize("gives_up", [False, True])
def test_a_quick_solver_takes_the_pieces_until_one_is_too_hard_for_it(monkeypatch, gives_up):
    solvers, solve_once = [], engine.solve_once

    def watched(piece, settings, solver, *more):
        solvers.append(solver)
        if gives_up and len(solvers) == 2:
            return undecided("out of conflicts")
        return solve_once(piece, settings, solver, *more)

    monkeypatch.setattr(engine, "solve_once", watched)
    problem = lower(instance := roofs(80, 120))
    outcome = engine.run(problem, Settings(), "minisat22", piece_solvers=["glucose4", "cadical195"])
    assert satseq.check(instance, problem.type_names(outcome.sequence)).valid
    assert solvers[:2] == ["glucose4"] * 2
    assert set(solvers[2:]) == {"cadical195" if gives_up else "glucose4"}


def test_a_feasible_order_gets_no_proof():
    with pytest.raises(InternalError, match="refuted an instance that has a sequence"):
        engine.prove(lower(roofs(2, 2)), Settings())
