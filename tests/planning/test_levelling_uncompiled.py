"""A short line is levelled in plain Python while the kernel is being compiled."""

from pathlib import Path

import pytest

import satseq
from satseq.engines.search.cache.functions import EntryPoint
from satseq.lowering.rules import lower
from satseq.planning import smoothing
from satseq.runtime.clock import Clock

RELEASED = Path(__file__).parents[1] / "released"


@pytest.mark.parametrize("name", ["1/", "2/", "2/lines-"])
def test_a_short_line_does_not_wait_for_the_kernel(monkeypatch, name):
    monkeypatch.setattr(smoothing, "is_compiled", lambda: False)
    monkeypatch.setattr(smoothing, "compile_in_background", lambda: None)
    monkeypatch.setattr(EntryPoint, "__call__", lambda *_: pytest.fail("the compiled kernel was called"))
    instance = satseq.load(RELEASED / f"{name}instance.json")
    sequence = satseq.load_sequence(RELEASED / f"{name}result.json", instance)
    level = smoothing.levelled(instance, lower(instance, costs=True), sequence, 0, Clock())
    assert satseq.check(instance, level).costs <= satseq.check(instance, sequence).costs
