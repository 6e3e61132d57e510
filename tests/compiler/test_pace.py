"""Steering along the even pace changes no sequence, and lets a solver fill the line with few conflicts."""

import io
from dataclasses import replace

import numpy as np
import pytest

import satseq
from cnf_out.dimacs import write_dimacs
from cnf_out.formula import Formula, Hint
from cnf_out.ordering import OrderedFormula
from satseq import CarType, Instance, Line, Quota
from satseq.compiler import steering
from satseq.compiler.counters import budget, options, strips
from satseq.compiler.pace import Pace
from satseq.compiler.passes import compile_paced, sequence_of_model, variables_of_sequence
from satseq.compiler.settings import Settings
from satseq.engines.sat.calls import loaded, satisfiable
from satseq.lowering.rules import lower
from tests.compiler.test_compiler import EDGES, known, no_distances  # noqa: F401


def paced_sequences(instance, settings, phase=True):
    problem, found = lower(instance, merge=False), []
    formula = compile_paced(problem, replace(settings, symmetry=False), phase)
    with loaded(formula, "glucose4") as solver:
        while solver.solve():
            classes = sequence_of_model(problem, solver.get_model())
            found.append(tuple(problem.type_names(classes)))
            if not classes:
                break
            solver.add_clause([-variable for variable in variables_of_sequence(problem, classes)])
    return sorted(found)


@pytest.fixture
def narrow_strips(monkeypatch):
    """Even a tiny order gets strips, so narrow that many of its sequences leave them."""
    monkeypatch.setattr(steering, "LONG_SEQUENCE", 0)
    monkeypatch.setattr(strips, "STRIP_RADIUS", 1)
    monkeypatch.setattr(options, "_NARROW_BAND", 0)
    monkeypatch.setattr(options, "_LONG_WINDOW", 1)


def test_whole_counters_keep_every_sequence():
    for seed in range(1000, 1400):
        instance, expected = known(seed)
        assert paced_sequences(instance, Settings(), phase=bool(seed % 2)) == expected, seed


@pytest.mark.usefixtures("narrow_strips", "no_distances")
def test_strips_keep_every_sequence():
    for seed in range(1500):
        instance, expected = known(seed)
        assert paced_sequences(instance, Settings(lean=bool(seed % 2))) == expected, seed


@pytest.mark.usefixtures("narrow_strips")
def test_strips_beside_distances_and_past_the_budget(monkeypatch):
    monkeypatch.setattr(budget, "_COUNTER_BUDGET", 6)
    monkeypatch.setattr(budget, "_STRIP_BUDGET_PER_PLACE", 1)
    for seed in range(1000, 1400):
        instance, expected = known(seed)
        assert paced_sequences(instance, Settings()) == expected, seed


@pytest.mark.usefixtures("narrow_strips")
@pytest.mark.parametrize("name", EDGES)
def test_edge_cases(name):
    instance, count = EDGES[name]
    assert len(paced_sequences(instance, Settings())) == count


def test_a_long_order_whose_sequences_are_far_from_the_pace_keeps_them():
    instance = Instance([], [CarType("red", 300, attributes={"paint": "red"}), CarType("blue", 300)])
    problem = lower(instance, merge=False)
    with loaded(compile_paced(problem, Settings(symmetry=False), phase=False), "glucose4") as solver:
        assert solver.solve(variables_of_sequence(problem, [0] * 300 + [1] * 300))
        assert not solver.solve(variables_of_sequence(problem, [0] * 301 + [1] * 299))


@pytest.mark.parametrize(
    ("solver", "phase"), [("cadical195", True), ("kissat404", True), ("glucose4", False)]
)
@pytest.mark.parametrize("kind", ["gap", "ratio"])
def test_a_long_order_takes_few_conflicts(solver, phase, kind):
    encoded = satseq.encode(satseq.generate(500, 4, kind=kind, seed=1), phase=phase)
    formula = Formula()
    with loaded(formula, solver) as running:
        running.append_formula(encoded.to_pysat())
        assert satisfiable(running, 50)
        assert len(encoded.decode(running.get_model())) == 500


def test_the_formula_grows_in_proportion_to_the_cars():
    short, long = (satseq.encode(satseq.generate(cars, 3, seed=2)).clauses for cars in (500, 2000))
    assert long < 5 * short


def test_a_formula_that_fits_only_without_strips_is_still_written(monkeypatch):
    monkeypatch.setattr(budget, "_COUNTER_BUDGET", 0)
    instance = satseq.generate(500, 3, seed=2)
    plain = satseq.encode(instance, pace=False).clauses
    assert satseq.encode(instance).clauses > plain
    assert satseq.encode(instance, max_clauses=plain).clauses == plain


def test_the_pace_follows_quotas_and_lines():
    types = [CarType("x", 20, ["a"]), CarType("y", 80)]
    early = Instance(["a"], types, [Quota("a", at_least=15, to=20)])
    assert Pace(lower(early)).prefix_counts([0])[[0, 20, 60, 100]] == pytest.approx(
        [0, 15, 17.5, 20], abs=0.1
    )
    lines = [Line("east", 40), Line("west", 60)]
    barred = Instance(["a"], types, [Quota("a", at_most=0, line="east")], lines=lines)
    assert Pace(lower(barred)).prefix_counts([0])[[40, 70]] == pytest.approx([0, 10], abs=0.1)


@pytest.mark.parametrize(
    ("phase", "clauses"), [(True, "1 -2 0\n1 -3 0\n4 -3 0\n"), (False, "1 2 0\n1 3 0\n-4 3 0\n")]
)
def test_the_first_decision_gets_the_highest_number_and_the_last_clause(phase, clauses):
    formula = Formula()
    kept, first, second, helper = formula.new_variables(4)
    formula.add([first, kept, kept], [second, second, helper])
    formula.hints.append(Hint(np.array([first, second]), places=0, ranks=[0, 1], values=[True, False]))
    stream = io.BytesIO()
    write_dimacs(OrderedFormula(formula, 1, phase), stream)
    assert stream.getvalue().decode() == "p cnf 4 3\n" + clauses
