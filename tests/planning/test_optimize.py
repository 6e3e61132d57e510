import json
import signal
from dataclasses import replace
from functools import partial
from itertools import chain

import pytest
from hypothesis import given, settings

import satseq
from satseq.engines.search.starts import batched_sequence
from satseq.lowering.rules import lower
from satseq.planning.optimizing.bounds.tasks import BoundTasks
from satseq.planning.optimizing.improving import improve
from satseq.planning.optimizing.messages import Turn
from satseq.planning.optimizing.portfolio import Portfolio
from satseq.runtime.task import Task, silent
from tests.support import faults, oracle
from tests.support.commands import EXAMPLES, ROOT, run, run_json, saved, start
from tests.support.tiny import tiny_instances

CASES = ROOT / "tests/cases/solving"
OVERLOADED = satseq.generate(60, 4, kind="ratio", feasible=False, load=1, types=12, seed=5)


@settings(max_examples=500)
@given(tiny_instances(costs=True))
def test_the_optimum_equals_brute_force(instance):
    best, result = oracle.optimum(instance), satseq.optimize(instance)
    if best is None:
        assert (result.status, result.sequence) == ("infeasible", None)
    else:
        assert (result.status, result.costs, result.lower_bound) == ("optimal", best, sum(best))


@given(tiny_instances(costs=True, cars=40))
def test_starting_lines_hold_the_order(instance):
    # Only the first level is batched.
    instance = replace(instance, rules=[replace(rule, priority=1) for rule in instance.rules])
    problem = lower(instance, costs=True)
    if problem.length:
        assert sorted(problem.type_names(batched_sequence(problem, 0))) == sorted(
            each.name for each in instance.types for _ in range(each.count)
        )


@pytest.mark.parametrize("workers", [1, 2])
def test_search_and_bound_meet(workers):
    result = satseq.optimize(OVERLOADED, workers=workers)
    assert result.status == "optimal" and result.lower_bound > 0
    assert satseq.check(OVERLOADED, result.sequence).cost == result.cost >= result.lower_bound


def test_hard_rules_that_cannot_hold():
    strict = replace(OVERLOADED, rules=[replace(rule, hard=True) for rule in OVERLOADED.rules])
    assert satseq.optimize(strict).status == "infeasible"


def test_a_start_is_never_made_worse():
    given_order = satseq.dispatch(OVERLOADED)
    assert (
        satseq.optimize(OVERLOADED, start=given_order.sequence, time_limit=0).sequence == given_order.sequence
    )
    with pytest.raises(satseq.InputError, match="start"):
        satseq.optimize(OVERLOADED, start=given_order.sequence[1:])


def test_levelling_costs_nothing():
    instance = satseq.generate(120, 3, kind="ratio", load=0.6)
    rough = satseq.solve(instance, engine="sat", workers=1, level=False, implied=False)  # so at no even pace
    level = satseq.optimize(instance, start=rough.sequence, level=True)
    assert level.cost == 0 and level.levelness < rough.levelness / 2


def test_a_result_with_a_cost_checks_as_what_it_claims(tmp_path):
    source, answer = EXAMPLES / "overbooked.json", tmp_path / "best.json"
    assert not run("optimize", source, "-o", answer, "--json").stdout
    result = json.loads(answer.read_text())
    assert (result["status"], result["cost"], result["lower_bound"]) == ("optimal", 1, 1)
    run("check", source, answer)
    answer.write_text(json.dumps(result | {"cost": 0}))
    assert len(run_json("check", source, answer, expect=1)["violations"]) == 1
    run("check", source, answer, "--soft")


def test_ctrl_c_still_writes_the_best_sequence(tmp_path):
    instance = satseq.generate(600, 12, kind="ratio", feasible=False, load=1)
    with start("optimize", saved(instance, tmp_path), "--json") as process:
        assert "best cost" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert process.returncode == 130 and satseq.check(instance, result["sequence"]).cost == result["cost"]


def test_without_search_the_answer_is_that_of_dispatch_and_says_why(monkeypatch):
    instance = satseq.generate(300, 9, kind="ratio", feasible=False, load=1)
    monkeypatch.setattr(Portfolio, "_searches", lambda _: iter([Task("search", faults.exhaust)]))
    monkeypatch.setattr(BoundTasks, "first", lambda _: iter(()))
    monkeypatch.setattr(BoundTasks, "further", lambda _: iter(()))
    result = satseq.optimize(instance, workers=2)
    assert "search crashed: it ran out of memory" in result.reason
    assert result.engine == "dispatch" and result.cost <= satseq.dispatch(instance).cost


def test_search_finds_its_way_along_chains_of_hard_precedences():
    instance = satseq.load(CASES / "chain.csv", rules=CASES / "chain_rules.csv")
    problem = lower(instance, costs=True)
    turn = Turn(problem, None, 1, floor=25, work=10**8, seconds=None, heat=True, breaks_out=False, seed=0)
    report = satseq.check(instance, problem.type_names(improve(turn, silent).sequence))
    assert not report.hard_cost and report.cost <= 25 and satseq.dispatch(instance).cost == 28


@pytest.mark.parametrize("seed", range(3))
def test_a_short_sequence_gets_as_even_as_it_can(seed):
    assert (
        round(satseq.optimize(satseq.load(CASES / "level15.json"), level=True, seed=seed).levelness, 2)
        == 9.87
    )


def test_a_shuffle_lets_any_car_of_a_type_come_first():
    instance = satseq.load([{"id": f"A{car}", "roof": car % 2} for car in range(6)], gaps=["roof=1.."])
    firsts = {satseq.optimize(instance, shuffle=True, seed=seed).cars[0] for seed in range(40)}
    assert len(firsts) >= 3 and len({satseq.optimize(instance, seed=seed).cars[0] for seed in range(9)}) <= 2


def failing_at_first(monkeypatch, work):
    """Give a single worker this task before its first search."""
    searches, tasks = Portfolio._searches, iter([Task("trial", work)])
    monkeypatch.setattr(Portfolio, "_searches", lambda portfolio: chain(tasks, searches(portfolio)))


@pytest.mark.parametrize(
    ("work", "reason"), [(faults.exhaust, "trial crashed: it ran out of memory"), (faults.refuse, None)]
)
def test_an_optimal_result_names_a_crash_and_no_limit(monkeypatch, work, reason):
    failing_at_first(monkeypatch, work)
    result = satseq.optimize(OVERLOADED, workers=1)
    assert (result.status, result.reason) == ("optimal", reason)


@pytest.mark.parametrize("setting", ["", "1"])
def test_a_fault_in_a_worker_shows_its_traceback_on_request(monkeypatch, setting, engine_crashes):
    monkeypatch.setenv("SATSEQ_TRACEBACK", setting)
    failing_at_first(monkeypatch, partial(improve, None))
    reason = satseq.optimize(OVERLOADED, workers=1).reason
    assert reason.startswith("trial crashed: AttributeError")
    assert ('improving.py", line' in reason) == bool(setting)
    assert engine_crashes.pop().startswith("trial: AttributeError")
