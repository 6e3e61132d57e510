"""Every rule kind through every verb, between tiny inputs and benchmarks. The suite `sweep` runs it long."""

from typing import get_args

import pytest

from satseq.model.rules import Rule
from tests.sweep.orders import EMPTY_CASES, KINDS, SIZES, order
from tests.sweep.verbs import Trial


def test_the_sweep_has_every_rule_kind():
    assert set(KINDS) == {rule.kind for rule in get_args(Rule)}


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_the_verbs_agree(seed, tmp_path):
    sizes = SIZES if seed < len(KINDS) else SIZES[:3]
    trial = Trial(order(seed, sizes), tmp_path, seed, time_limit=0.6)
    trial.carry_out()
    assert {"solve", "optimize", "explain"} <= set(trial.statuses)


@pytest.mark.parametrize("name", EMPTY_CASES)
def test_empty_cases(name, tmp_path):
    trial = Trial(EMPTY_CASES[name], tmp_path, time_limit=20)
    trial.carry_out()
    assert trial.statuses["optimize"] == ["optimal"]
