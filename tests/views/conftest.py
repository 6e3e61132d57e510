import pytest

from tests.views.browser import chromium, programs


@pytest.fixture(scope="session")
def browser():
    pytest.importorskip("selenium")
    if programs() is None:
        pytest.skip("chromium and chromedriver are not on PATH")
    with chromium() as session:
        yield session
