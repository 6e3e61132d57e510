"""The walk formula against brute force, with cuts and with connectivity encoded."""

import pickle
import random
from dataclasses import replace
from itertools import pairwise, permutations

import networkx
import pytest

import satseq
from encoders.names import ENCODINGS
from satseq import AnswerError, CarType, Gap, Instance, LimitError
from satseq.compiler.settings import Settings
from satseq.compiler.walk import automata, connectivity
from satseq.compiler.walk.passes import compile_walk
from satseq.engines.sat.alternatives import solve_alternative
from satseq.engines.sat.calls import solve_once
from satseq.engines.sat.engine import prove
from satseq.engines.sat.proofs import cnf_text, is_cnf_of
from satseq.lowering.rules import lower
from tests.checking.test_certificates import TRIANGLES
from tests.support import oracle
from tests.support.commands import run, run_json, saved
from tests.support.tiny import tiny

WALK = Settings(formula="walk")


def many_gaps(seed):
    """Several rules of one shape, on cars that mostly differ."""
    chance = random.Random(seed)
    options = list("abcdef")
    counts = chance.choice([[1] * 6, [1, 1, 1, 1, 2], [1, 1, 1, 3], [2, 2, 2]])
    share = chance.choice([0.25, 0.6])
    types = [
        CarType(f"t{index}", count, [name for name in options if chance.random() < share])
        for index, count in enumerate(counts)
    ]
    rules = [Gap(name, *chance.choice([(0, 0), (0, 1), (0, 1), (0, 2), (1, 2)])) for name in options]
    history = [satseq.PastCar(chance.sample(options, 2))] * (chance.random() < 0.2)
    return Instance(options, types, rules[: chance.randint(1, 6)], history=history)


def assert_agrees(instance, expected, outcome, problem):
    assert outcome.status == ("feasible" if expected else "infeasible")
    assert not expected or satseq.check(instance, problem.type_names(outcome.sequence)).valid


@pytest.mark.parametrize(("draw", "seeds"), [(tiny, 500), (many_gaps, 150)])
def test_both_formulas_agree_with_brute_force(draw, seeds):
    for seed in range(seeds):
        instance = draw(seed)
        problem, expected = lower(instance), bool(oracle.valid_orders(instance))
        settings = replace(WALK, encoding=list(ENCODINGS)[seed % len(ENCODINGS)])
        for solver in ("glucose4", "kissat404"):  # the first takes cuts, the second the complete formula
            assert_agrees(instance, expected, solve_alternative(problem, settings, solver), problem)
        if problem.length:
            assert_agrees(instance, expected, solve_once(problem, settings, "glucose4"), problem)


@pytest.mark.parametrize("reduction", ["hampath-spacing", "hampath-gap"])
@pytest.mark.parametrize("solver", ["cadical195", "kissat404"])
def test_small_graphs_with_ranks_and_the_wide_look_up(monkeypatch, reduction, solver):
    monkeypatch.setattr(connectivity, "_MOST_SHORTCUTS", 1)
    monkeypatch.setattr(automata, "_WIDE", 0)
    monkeypatch.setattr(automata, "_FEW", 1)
    for seed in range(25):
        graph = networkx.gnp_random_graph(6, 0.4, seed)
        expected = any(all(graph.has_edge(*pair) for pair in pairwise(path)) for path in permutations(graph))
        instance = satseq.reduce(graph, reduction).instance
        assert_agrees(instance, expected, solve_alternative(lower(instance), WALK, solver), lower(instance))


def test_equal_futures_share_a_state():
    instance = satseq.reduce(networkx.cycle_graph(20), "hampath-gap").instance
    assert compile_walk(lower(instance), WALK).states < 5 * 20


def test_the_walk_is_tried_where_the_position_formula_is_too_large():
    instance = satseq.reduce(networkx.cycle_graph(60), "hampath-spacing").instance
    assert satseq.solve(instance, engine="sat", max_clauses=100_000, workers=1).status == "feasible"
    with pytest.raises(LimitError, match="max-clauses"):
        satseq.solve(instance, formula="positions", max_clauses=100_000)
    with pytest.raises(LimitError, match="max-clauses"):
        satseq.solve(instance, engine="sat", max_clauses=100)


def test_it_declines_what_it_cannot_honour():
    types = [CarType("x", 40, ["a"]), CarType("y", 60)]
    instance = Instance(["a"], types, [satseq.Ratio("a", at_most=25, window=50)])
    with pytest.raises(LimitError, match="too many states"):
        compile_walk(lower(instance), WALK, position_clauses=1000)
    with pytest.raises(satseq.InputError, match="cannot list"):
        satseq.solve(instance, formula="walk", count=2)
    with pytest.raises(satseq.InputError, match="needs the engine sat"):
        satseq.solve(instance, formula="walk", engine="dp")


def test_every_no_has_a_proof():
    for instance in (each for each in map(tiny, range(150)) if not oracle.valid_orders(each)):
        assert "this instance's" in satseq.check_certificate(instance, prove(lower(instance), WALK))


def test_a_certificate_from_the_command_line(tmp_path):
    source, path = saved(TRIANGLES, tmp_path), tmp_path / "why.json"
    run("solve", source, "--formula", "walk", "--certificate", path, expect=20)
    assert '"satseq-certificate/2"' in path.read_text()
    assert "this instance's" in run_json("check", source, path)["reason"]


def test_only_true_cuts_may_follow_the_formula():
    instance = satseq.reduce(networkx.path_graph(4), "hampath-spacing").instance
    problem = lower(instance)
    walk = compile_walk(problem, WALK)
    assert is_cnf_of(problem, WALK, cnf_text(walk.formula))
    walk.formula.add([-walk.visited[1]])
    forged = satseq.ProofCertificate(cnf_text(walk.formula), "0\n", "cardnet", True, True, "walk")
    with pytest.raises(AnswerError, match="has a sequence"):
        satseq.check_certificate(instance, forged)


def test_a_problem_reaches_a_worker_unchanged():
    for problem in (lower(tiny(seed, costs=True), costs=True) for seed in range(100)):
        assert pickle.loads(pickle.dumps(problem)) == problem
