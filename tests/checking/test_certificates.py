import json
import random
from dataclasses import replace
from itertools import product

import networkx
import pytest
from hypothesis import given, settings

import satseq
from satseq import AnswerError, CarType, Gap, Instance, ProofCertificate, Ratio, WeightCertificate
from satseq.checking.certificates.readings import implied_within
from satseq.compiler.settings import Settings
from satseq.engines.outcome import undecided
from satseq.engines.sat.engine import prove
from satseq.lowering.rules import lower
from satseq.planning.certifying.produce import checked_weights
from tests.support import oracle
from tests.support.commands import EXAMPLES, run, run_json, saved
from tests.support.tiny import tiny, tiny_instances

# Two triangles have no Hamiltonian path. But a walk in each uses its nodes twice, so no weights exist.
TRIANGLES = satseq.reduce(networkx.Graph(["ab", "bc", "ca", "xy", "yz", "zx"]), "hampath-spacing").instance


def test_every_no_has_a_certificate_that_checks():
    kinds = []
    for instance in (each for each in map(tiny, range(500)) if not oracle.valid_orders(each)):
        weighed = checked_weights(instance, lower(instance), undecided(""), print)
        certificate = weighed.weights if weighed else prove(lower(instance), Settings())
        assert satseq.check_certificate(instance, certificate)
        kinds.append(type(certificate))
    assert kinds.count(WeightCertificate) > 10 * kinds.count(ProofCertificate) > 0


@settings(max_examples=600)
@given(tiny_instances())
def test_no_weights_are_accepted_for_a_feasible_instance(instance):
    chance = random.Random(1)
    for _ in range(10 if oracle.valid_orders(instance) else 0):
        weights = {each.name: chance.randint(-2, 2) for each in instance.types}
        horizon = chance.choice([None, None, 1, 2, 3, 4, 9])
        rules = chance.sample(range(len(instance.rules)), chance.randint(0, len(instance.rules)))
        with pytest.raises(AnswerError):
            satseq.check_certificate(instance, WeightCertificate(weights, tuple(rules), horizon))


@settings(max_examples=600)
@given(tiny_instances())
def test_a_horizon_only_loosens_rules(instance):
    for rule, order in product(instance.rules, oracle.all_orders(instance)[:30]):
        if not oracle.violations(instance, rule, order):
            looser = (implied_within(rule, horizon, instance) for horizon in (1, 2, 3, 4, 9))
            assert not any(oracle.violations(instance, each, order) for each in looser)


def test_weights_from_the_command_line(tmp_path):
    source, path = EXAMPLES / "overbooked.json", tmp_path / "why.json"
    run("solve", source, "--certificate", path, expect=20)
    assert run_json("check", source, path)["status"] == "infeasible"
    document = json.loads(path.read_text())
    for tampering in ({"weights": {"city": 1}}, {"rules": [0]}, {"rules": [9]}, {"weights": {"ghost": 1}}):
        path.write_text(json.dumps(document | tampering))
        assert not run_json("check", source, path, expect=1)["valid"]


def test_a_feasible_instance_writes_no_certificate(tmp_path):
    run("solve", EXAMPLES / "plant.json", "--certificate", tmp_path / "why.json")
    assert not list(tmp_path.iterdir())


def test_a_long_window_needs_no_states():
    instance = Instance(
        ["a"], [CarType("x", 251, ["a"]), CarType("y", 249)], [Ratio("a", at_most=25, window=50)]
    )
    result = satseq.solve(instance, certificate=True)
    assert "weighs 251" in satseq.check_certificate(instance, result.certificate)


def test_a_proof_where_no_weights_exist(tmp_path):
    run("solve", saved(TRIANGLES, tmp_path), "--certificate", tmp_path / "why.json", expect=20)
    assert "DRAT" in run("check", tmp_path / "instance.json", tmp_path / "why.json").stdout
    certificate = satseq.load_certificate(tmp_path / "why.json")
    feasible = replace(TRIANGLES, rules=[*TRIANGLES.rules[1:], Gap(TRIANGLES.options[0])])
    with pytest.raises(AnswerError, match="not the one"):
        satseq.check_certificate(feasible, certificate)
    for proof in ("0\n", "", "1 0\n-1 0\n0\n", "words"):
        with pytest.raises(AnswerError):
            satseq.check_certificate(TRIANGLES, replace(certificate, proof=proof))
    with pytest.raises(AnswerError, match="not the one"):
        satseq.check_certificate(TRIANGLES, replace(certificate, cnf="p cnf 1 2\n1 0\n-1 0\n", proof="0\n"))
