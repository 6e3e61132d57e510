import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def data():
    """The folder of public benchmark files."""
    if not os.environ.get("SATSEQ_DATA"):
        pytest.skip("SATSEQ_DATA does not name the folder of public data")
    return Path(os.environ["SATSEQ_DATA"]).resolve()
