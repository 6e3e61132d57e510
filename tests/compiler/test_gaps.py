import random

import pytest

import satseq
from satseq import CarType, Gap, Instance, Ratio
from satseq.compiler.choice import alternative_formula, has_only_gaps
from satseq.compiler.settings import Settings
from satseq.engines import dp
from satseq.engines.sat.alternatives import solve_alternative
from satseq.engines.sat.engine import prove
from satseq.lowering.rules import lower
from tests.compiler.test_walk import assert_agrees
from tests.support import oracle
from tests.support.tiny import tiny

GAPS = Settings(formula="gaps")


def sparse(seed):
    chance = random.Random(seed)
    types = [
        CarType(f"t{index}", chance.randint(1, 2), ["all", *chance.sample("abc", chance.randint(0, 2))])
        for index in range(chance.randint(1, 4))
    ]
    rules = [Ratio("a", at_most=1, window=chance.randint(2, 20))] * (chance.random() < 0.2)
    for option in chance.sample(["a", "b", "c", "all", "all"], chance.randint(1, 4)):
        least = chance.randint(0, 2 if option == "all" else 7)
        rules.append(Gap(option, least, chance.choice([None, least, least + 1, least + 3])))
    return Instance(["a", "b", "c", "all"], [*types, CarType("plain", chance.randint(8, 13))], rules)


def test_it_agrees_with_brute_force_wherever_it_applies():
    fitting = [each for each in map(tiny, range(1500)) if has_only_gaps(lower(each))]
    assert len(fitting) > 10
    for instance in fitting:
        problem = lower(instance)
        assert_agrees(
            instance, oracle.valid_orders(instance), solve_alternative(problem, GAPS, "glucose4"), problem
        )


def test_it_agrees_with_the_dynamic_program_on_sparse_lines():
    answers = []
    for instance in map(sparse, range(400)):
        if has_only_gaps(problem := lower(instance)):
            answers.append(dp.run(problem, 10**6).status == "feasible")
            assert_agrees(instance, answers[-1], solve_alternative(problem, GAPS, "glucose4"), problem)
    assert min(answers.count(True), answers.count(False)) > 50


def test_a_rule_on_a_stretch_is_left_to_the_position_formula():
    rules = [Gap("a", 9, from_=1, to=6)]
    instance = Instance(["a"], [CarType("x", 3, ["a"]), CarType("y", 9)], rules)
    assert satseq.solve(instance, engine="sat").status == "feasible"


def test_a_no_has_a_certificate(tmp_path):
    instance = satseq.reduce([5, 5, 5, 5, 5, 7], "3partition").instance
    assert alternative_formula(lower(instance)) == "gaps"
    assert satseq.solve(instance, formula="gaps").status == "infeasible"
    satseq.save_certificate(prove(lower(instance), GAPS), tmp_path / "c")
    assert "this instance's" in satseq.check_certificate(instance, satseq.load_certificate(tmp_path / "c"))


def test_it_declines_other_rules():
    instance = Instance(["a"], [CarType("x", 3, ["a"]), CarType("y", 9)], [Ratio("a", at_most=2, window=4)])
    with pytest.raises(satseq.InputError, match="gap rules alone"):
        satseq.solve(instance, formula="gaps")
