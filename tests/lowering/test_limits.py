"""Lowering heeds the limit on pairs and the clock."""

import pytest

import satseq
from satseq import CarType, Instance, Quota, Spread
from satseq.lowering.kinds import positions
from satseq.lowering.rules import lower_in_time
from satseq.runtime.clock import Clock
from tests.support.commands import run
from tests.support.reading import CASES

MANY_BLOCKS = CASES / "sturdy" / "many_blocks.json"


def halves(cars, rule):
    return Instance(["a"], [CarType("with", cars // 2, ["a"]), CarType("without", cars // 2)], [rule])


@pytest.mark.parametrize("verb", [satseq.solve, satseq.optimize, satseq.dispatch, satseq.encode])
def test_too_many_blocks_are_refused_before_one_is_built(verb, monkeypatch):
    monkeypatch.delattr(positions, "counts")
    with pytest.raises(satseq.LimitError, match="pairs of a rule"):
        verb(satseq.load(MANY_BLOCKS))


@pytest.mark.parametrize("command", ["solve", "optimize"])
def test_the_refusal_names_the_file(command):
    assert "many_blocks.json: rules: " in run(command, MANY_BLOCKS, expect=2).stderr


@pytest.mark.parametrize("rule", [Quota("a", at_most=1, every=2), Spread("a")], ids=str)
def test_the_clock_stops_a_single_long_rule_but_no_short_one(rule):
    assert lower_in_time(halves(100_000, rule), Clock(0)) is None
    assert lower_in_time(halves(100, rule), Clock(0)) is not None
