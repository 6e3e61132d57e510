"""Costs that a separate reading of the rules worked out."""

import json

import pytest

import satseq
from tests.support import oracle
from tests.support.commands import ROOT

CASES = [json.loads(line) for line in (ROOT / "tests/cases/rules.jsonl").read_text().splitlines()]
pytestmark = pytest.mark.filterwarnings("ignore::satseq.InputWarning")


def test_every_case_has_its_cost():
    for number, case in enumerate(CASES, 1):
        assert satseq.check(satseq.from_dict(case["instance"]), case["sequence"]).cost == case["cost"], number


def test_every_case_survives_json():
    for case in CASES:
        instance = satseq.from_dict(case["instance"])
        assert satseq.from_dict(json.loads(json.dumps(satseq.to_dict(instance)))) == instance


def test_solve_and_optimize_equal_brute_force_on_every_case():
    for number, case in enumerate(CASES, 1):
        instance = satseq.from_dict(case["instance"])
        assert satseq.solve(instance, total=True).count == len(oracle.valid_orders(instance)), number
        assert satseq.optimize(instance).costs == oracle.optimum(instance), number
