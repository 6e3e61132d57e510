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
from satseq.checking.certificates.terms import Terms
from satseq.compiler.settings import Settings
from satseq.engines.outcome import undecided
from satseq.engines.sat.engine import prove
from satseq.lowering.rules import lower
from satseq.model.certificates import CountingCertificate, CountingTerm
from satseq.planning.certifying.counts import refuting_count
from satseq.planning.certifying.produce import certify_hard_rules, checked_weights
from satseq.runtime.clock import Clock
from tests.support import oracle
from tests.support.commands import EXAMPLES, ROOT, run, run_json, saved
from tests.support.tiny import FEATURES, tiny, tiny_instances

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
@given(tiny_instances() | tiny_instances(features=FEATURES))
def test_no_weights_are_accepted_for_a_feasible_instance(instance):
    chance = random.Random(1)
    for _ in range(10 if oracle.valid_orders(instance) else 0):
        weights = {each.name: chance.randint(-2, 2) for each in instance.types}
        horizon = chance.choice([None, None, 1, 2, 3, 4, 9])
        rules = chance.sample(range(len(instance.rules)), chance.randint(0, len(instance.rules)))
        with pytest.raises(AnswerError):
            satseq.check_certificate(instance, WeightCertificate(weights, tuple(rules), horizon))


@settings(max_examples=600)
@given(tiny_instances() | tiny_instances(features=["ring"]))
def test_a_horizon_only_loosens_rules(instance):
    for rule, order in product(instance.rules, oracle.all_orders(instance)[:30]):
        if not oracle.violations(instance, rule, order):
            looser = (implied_within(rule, horizon, instance) for horizon in (1, 2, 3, 4, 9))
            assert not any(oracle.violations(instance, each, order) for each in looser)


def test_a_term_holds_in_every_sequence_that_keeps_its_rule():
    stated = 0
    for seed in range(250):
        instance = tiny(seed, cars=5, features=["ring", "station", "decimals"])
        reader, cars = Terms(instance), instance.length
        for index, rule in enumerate(instance.rules if not instance.lines else ()):
            orders = [
                each for each in oracle.all_orders(instance) if not oracle.violations(instance, rule, each)
            ]
            spans = product(range(1, cars + 1), range(7), reader.loads(index).items(), (1, -1))
            for first, more, (value, loads), sign in spans if rule.kind != "place" else ():
                side = "most" if sign > 0 else "least"
                term = CountingTerm(rule=index, value=value, first=first, last=first + more, side=side)
                for order in orders[:20] if (bound := reader.bound(term)) is not None else ():
                    load = sum(loads.get(order[(first - 1 + step) % cars], 0) for step in range(more + 1))
                    assert sign * load <= sign * bound, seed
                    stated += term.last > cars
    assert stated > 500


def test_windows_round_a_ring_are_added_up():
    line = Instance(["a"], [CarType("x", 3, ["a"]), CarType("y", 2)], [Gap("a", 1)])
    ring = replace(line, ends="cyclic")
    certificate = refuting_count(ring, lower(ring), undecided("")).certificate
    assert "weighs 6" in satseq.check_certificate(ring, certificate)
    with pytest.raises(AnswerError, match="no such bound on positions 5 to 6"):
        satseq.check_certificate(line, certificate)
    wide = replace(ring, rules=[Ratio("a", at_most=7, window=12)])
    terms = tuple(CountingTerm(rule=0, first=first, last=first + 11) for first in range(1, 6))
    assert "at most 35" in satseq.check_certificate(wide, CountingCertificate({"x": 12}, terms))
    with pytest.raises(AnswerError, match="can weigh"):
        satseq.check_certificate(wide, CountingCertificate({"x": 13}, terms))


def test_with_soft_a_no_must_rest_on_hard_rules():
    instance = satseq.load(ROOT / "tests/cases/certificates/soft.json")
    certificate = satseq.load_certificate(ROOT / "tests/cases/certificates/soft_certificate.json")
    assert "uses a soft rule, rules[0]" in satseq.check_certificate(instance, certificate)
    with pytest.raises(AnswerError, match=r"uses a soft rule, rules\[0\]"):
        satseq.check_certificate(instance, certificate, soft=True)
    hard = replace(instance, rules=[replace(rule, hard=True) for rule in instance.rules])
    assert "hard rules alone" in satseq.check_certificate(hard, certificate, soft=True)


def test_a_proof_can_rest_on_the_hard_rules_alone(tmp_path):
    hard = [replace(rule, hard=True) for rule in TRIANGLES.rules]
    instance = replace(TRIANGLES, rules=[*hard, Gap(TRIANGLES.options[0], 40)])
    proof = certify_hard_rules(instance, lower(instance.hard_part()), Clock())
    satseq.save_certificate(proof, tmp_path / "why.json")
    assert satseq.load_certificate(tmp_path / "why.json") == proof
    assert "rests on hard rules alone" in satseq.check_certificate(instance, proof, soft=True)
    with pytest.raises(AnswerError, match="uses a soft rule"):
        satseq.check_certificate(instance, replace(proof, hard_only=False), soft=True)
    with pytest.raises(AnswerError, match="has a sequence"):
        satseq.check_certificate(TRIANGLES, proof, soft=True)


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


PAIRS = (CountingTerm(rule=0, first=1, last=2), CountingTerm(rule=0, first=3, last=4))


@pytest.mark.parametrize(
    ("certificate", "cause"),
    [
        (CountingCertificate({"ghost": 1}, PAIRS), "ghost"),
        (CountingCertificate({"x": 0.5}, PAIRS), "a weight must be a whole number, found 0.5"),
        (CountingCertificate({"x": 1}, (replace(PAIRS[0], factor=-1),)), r"terms\[0\] needs whole numbers"),
        (CountingCertificate({"x": 1}, (PAIRS[0], replace(PAIRS[1], side="both"))), r"terms\[1\] needs"),
        (WeightCertificate({"x": 0.5}, (0,)), "a weight must be a whole number"),
        (WeightCertificate({"x": 1}, (0,), horizon=0), "the horizon must be a whole number from 1"),
    ],
)
def test_a_malformed_certificate_is_refused_although_its_claim_is_true(certificate, cause):
    instance = Instance(["a"], [CarType("x", 3, ["a"]), CarType("y", 1)], [Ratio("a", at_most=1, window=2)])
    assert "weighs 3" in satseq.check_certificate(instance, CountingCertificate({"x": 1}, PAIRS))
    with pytest.raises(AnswerError, match=cause):
        satseq.check_certificate(instance, certificate)
