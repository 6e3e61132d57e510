"""Costs that a separate reading of the rules worked out."""

import json
from dataclasses import replace

import pytest

import satseq
from satseq.lowering.rules import lower
from tests.support import form_costs, oracle
from tests.support.commands import ROOT

CASES = [
    json.loads(text)
    for name in ("rules", "stations_and_rings")
    for text in (ROOT / f"tests/cases/{name}.jsonl").read_text().splitlines()
]
pytestmark = pytest.mark.filterwarnings("ignore::satseq.InputWarning")


def test_every_case_has_its_cost():
    for number, case in enumerate(CASES, 1):
        instance, sequence = satseq.from_dict(case["instance"]), case["sequence"]
        assert satseq.check(instance, sequence).cost == case["cost"], number
        assert sum(oracle.costs(instance, sequence)[1]) == case["cost"], number
        problem = lower(
            replace(instance, rules=[replace(rule, hard=False) for rule in instance.rules]), costs=True
        )
        assert form_costs.cost(problem, problem.class_sequence(sequence)) == case["cost"], number


def test_every_case_survives_json():
    for case in CASES:
        instance = satseq.from_dict(case["instance"])
        assert satseq.from_dict(json.loads(json.dumps(satseq.to_dict(instance)))) == instance


def test_solve_and_optimize_equal_brute_force_on_every_case():
    for number, case in enumerate(CASES, 1):
        instance = satseq.from_dict(case["instance"])
        assert satseq.solve(instance, total=True).count == len(oracle.valid_orders(instance)), number
        assert satseq.optimize(instance).costs == oracle.optimum(instance), number
