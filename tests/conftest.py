import os
import runpy
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The tests import the clone, so its kernel is built here if the source has changed."""
    building = runpy.run_path(str(Path(__file__).parents[1] / "satseq/engines/search/kernel/build.py"))
    try:
        building["build"]()
    except building["BuildError"] as error:
        pytest.exit(f"the tests need the compiled search kernel: {error}", 1)


@pytest.fixture
def data():
    """The folder of public benchmark files."""
    if not os.environ.get("SATSEQ_DATA"):
        pytest.skip("SATSEQ_DATA does not name the folder of public data")
    return Path(os.environ["SATSEQ_DATA"]).resolve()
