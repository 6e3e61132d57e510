"""Limits, signals and failing writes: a clear end, no damaged file and no process left behind."""

from contextlib import suppress

import networkx as nx
import psutil
import pytest

import satseq
from satseq.engines import tuning
from satseq.engines.schedule import Schedule
from satseq.formats.io.output import writing
from satseq.model import limits
from satseq.runtime.task import Task
from tests.runtime.watching import has_ended, on_linux, wait_for
from tests.support import faults
from tests.support.commands import EXAMPLES, run, run_json, saved, start

# No Hamiltonian path, by a pigeonhole argument that no SAT solver finishes.
ENDLESS = satseq.reduce(nx.complete_bipartite_graph(20, 22), "hampath-spacing").instance


def busy_children(process):
    children = psutil.Process(process.pid).children(recursive=True)
    with suppress(psutil.NoSuchProcess):  # a worker may end between the two looks
        if any(child.cpu_times().user > 0.7 for child in children):
            return children
    return None


@on_linux
@pytest.mark.parametrize(("number", "code"), [(2, 130), (15, 143), (9, -9)])
def test_a_signal_leaves_nothing_behind(tmp_path, number, code):
    (tmp_path / "plan.json").write_text("the old plan")
    with start("solve", saved(ENDLESS, tmp_path), "--engine", "sat", "-o", tmp_path / "plan.json") as process:
        children = wait_for(lambda: busy_children(process))
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == code and wait_for(lambda: all(map(has_ended, children)))
    assert (tmp_path / "plan.json").read_text() == "the old plan" and len(list(tmp_path.iterdir())) == 2


def test_the_time_limit_gives_unknown(tmp_path):
    result = run_json("solve", saved(ENDLESS, tmp_path), "--engine", "sat", "--time-limit", 1, expect=3)
    assert (result["status"], result["sequence"]) == ("unknown", None)


@on_linux
@pytest.mark.parametrize(("fault", "cause"), [("crash", "status -9"), ("exhaust", "memory")])
@pytest.mark.parametrize(("workers", "winners"), [(1, {"sat"}), (2, {"sat", "dp"})])
def test_a_failing_worker_costs_only_its_engine(monkeypatch, fault, cause, workers, winners):
    # The engines that start first all fail, so an answer can only come after a fault.
    for engine in ("search", "flow"):
        task = Task(engine, getattr(faults, fault))
        monkeypatch.setattr(Schedule, engine, lambda *_, task=task, **__: task)
    monkeypatch.setattr(tuning, "INSTANT_SEARCH_CARS", 0)
    instance, reports = satseq.generate(60, 3), []
    result = satseq.solve(instance, workers=workers, progress=reports.append)
    assert cause in reports[0]
    assert result.engine in winners and satseq.check(instance, result.sequence).valid
    with pytest.raises(satseq.InternalError, match="search engine failed"):
        satseq.solve(instance, engine="search", workers=workers)


def test_an_unwritable_output_is_reported_before_solving(tmp_path):
    for flag in ("-o", "--certificate"):
        done = run(
            "solve", saved(ENDLESS, tmp_path), "--engine", "sat", flag, tmp_path / "no" / "out", expect=2
        )
        assert "cannot write it" in done.stderr


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(satseq.InputError, match="No space left"), writing(tmp_path / "out") as stream:
        stream.write(b"half")
        raise OSError(28, "No space left on device")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@on_linux
def test_a_full_disk_and_a_closed_pipe(tmp_path):
    assert "No space left" in run("encode", EXAMPLES / "plant.json", "-o", "/dev/full", expect=2).stderr
    with open("/dev/full", "w") as full, start("solve", EXAMPLES / "plant.json", stdout=full) as process:
        assert (
            process.communicate()[1] == "satseq: standard output: cannot write it: No space left on device\n"
        )
    with start("encode", saved(satseq.generate(300, 5), tmp_path), "-o", "-") as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_a_formula_past_the_limit(tmp_path):
    path = saved(satseq.generate(100, 4), tmp_path)
    for command in (["encode", "-o", "-"], ["solve", "--engine", "sat"]):
        assert "--max-clauses" in run(*command, path, "--max-clauses", 1000, expect=2).stderr
    assert run_json("solve", path, "--max-clauses", 1000, "--workers", 1)["engine"] == "search"
    result = run_json("solve", path, "--max-clauses", 1000, "--workers", 2)
    assert result["status"] == "feasible" and result["engine"] != "sat"


def test_a_file_past_the_limit(tmp_path):
    with open(tmp_path / "huge", "wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(satseq.LimitError, match="64 MiB"):
        satseq.load(tmp_path / "huge")


def test_a_reduction_past_the_limit():
    with pytest.raises(satseq.LimitError, match="options"):
        satseq.verify_reduction(nx.empty_graph(5000))
