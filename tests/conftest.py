import os
import runpy
import signal
from pathlib import Path

import psutil
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
NOT_COMPILED = pytest.StashKey()


def pytest_configure(config):
    # A shell starts background jobs with SIGINT ignored, and the commands under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # A bound that its judge rejects fails the test. The workers inherit the variable.
    os.environ["SATSEQ_STRICT_BOUNDS"] = "1"
    # The tests import the clone, so its kernel is built here if the source has changed.
    building = runpy.run_path(str(Path(__file__).parents[1] / "satseq/engines/search/kernel/build.py"))
    try:
        building["build"]()
    except building["BuildError"] as error:
        config.stash[NOT_COMPILED] = f"the search kernel could not be compiled: {error}"


@pytest.fixture(autouse=True)
def _fail_without_the_kernel(request, monkeypatch):
    if reason := request.config.stash.get(NOT_COMPILED, None):
        monkeypatch.setattr("satseq.engines.search.loading.warn_if_slow", lambda: pytest.fail(reason))


@pytest.fixture(autouse=True)
def engine_crashes(monkeypatch):
    """Fail a test in which an engine crashes, unless the test takes the crash off this list."""
    from satseq.runtime.pool import Job

    crashes, tell = [], Job.tell

    def watching_tell(job, kind, value):
        work = getattr(job.task.work, "func", job.task.work)
        if kind == "crashed" and job.events and getattr(work, "__module__", "").startswith("satseq."):
            crashes.append(f"{job.task.name}: {value}")
        tell(job, kind, value)

    monkeypatch.setattr(Job, "tell", watching_tell)
    yield crashes
    assert not crashes


@pytest.fixture(autouse=True, scope="session")
def _leave_no_process():
    yield
    from satseq.runtime import pool

    pool.shut_down()
    _, alive = psutil.wait_procs(psutil.Process().children(recursive=True), timeout=0)
    # multiprocessing keeps its resource tracker until the interpreter ends.
    strays = [process for process in alive if "resource_tracker" not in " ".join(_command_of(process))]
    _, left = psutil.wait_procs(strays, timeout=10)
    commands = [_command_of(process) for process in left]
    for process in left:
        process.kill()
    assert not commands


def _command_of(process):
    try:
        return process.cmdline()
    except psutil.Error:
        return []


@pytest.fixture
def data():
    """The folder of public benchmark files."""
    if not os.environ.get("SATSEQ_DATA"):
        pytest.skip("SATSEQ_DATA does not name the folder of public data")
    return Path(os.environ["SATSEQ_DATA"]).resolve()
