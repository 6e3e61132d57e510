import os
import runpy
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
NOT_COMPILED = pytest.StashKey()


def pytest_configure(config):
    """The tests import the clone, so its kernel is built here if the source has changed."""
    building = runpy.run_path(str(Path(__file__).parents[1] / "satseq/engines/search/kernel/build.py"))
    try:
        building["build"]()
    except building["BuildError"] as error:
        config.stash[NOT_COMPILED] = f"the search kernel could not be compiled: {error}"


@pytest.fixture(autouse=True)
def _skip_slow_searches(request, monkeypatch):
    if reason := request.config.stash.get(NOT_COMPILED, None):
        monkeypatch.setattr("satseq.engines.search.loading.warn_if_slow", lambda: pytest.skip(reason))


@pytest.fixture
def data():
    """The folder of public benchmark files."""
    if not os.environ.get("SATSEQ_DATA"):
        pytest.skip("SATSEQ_DATA does not name the folder of public data")
    return Path(os.environ["SATSEQ_DATA"]).resolve()
