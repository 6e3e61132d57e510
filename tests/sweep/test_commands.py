"""A few of the sweep's orders through the command line, from a saved order to a replanned day."""

import json

import pytest
from typer.testing import CliRunner

import satseq
from satseq.cli import limit
from satseq.cli.main import _app
from tests.support import oracle
from tests.sweep.orders import SIZES, changed, order

_EXIT_CODES = {"optimal": 0, "feasible": 0, "unknown": 3, "infeasible": 20}
_BUILT = 5


@pytest.fixture
def answer(monkeypatch):
    """Runs a verb in this process, and holds its exit code and its costs against its JSON."""

    def run(verb, source, *arguments):
        monkeypatch.setattr(limit, "_STARTED", limit.time.monotonic())  # as in a new process
        words = [verb, source, *arguments, "--json", "--time-limit", 1]
        done = CliRunner().invoke(_app(verb), list(map(str, words)), catch_exceptions=False)
        result = json.loads(done.stdout)
        assert done.exit_code == _EXIT_CODES[result["status"]]
        if result.get("costs") is not None:
            assert result["costs"] == oracle.costs(satseq.load(source), result["sequence"])[1]
        return result

    return run


@pytest.mark.parametrize("seed", [1, 5, 8])
def test_the_commands_agree(seed, answer, tmp_path):
    instance = order(seed, SIZES[:2])
    morning, noon, plan = tmp_path / "morning.json", tmp_path / "noon.json", tmp_path / "plan.csv"
    satseq.save(instance, morning)
    verdicts = {answer(verb, morning)["status"] for verb in ("solve", "explain")}
    assert verdicts != {"feasible", "infeasible"}
    if not instance.lines and not instance.is_ring:
        answer("dispatch", morning)
    best = answer("optimize", morning, "-o", plan)
    assert best["status"] != "infeasible" or "feasible" not in verdicts
    if best.get("cars") and not instance.is_ring:
        satseq.save(changed(instance, best["cars"], _BUILT, seed), noon)
        again = answer("replan", noon, plan, "--built", _BUILT, "--frozen", 2)
        assert not again.get("cars") or again["cars"][:_BUILT] == best["cars"][:_BUILT]
