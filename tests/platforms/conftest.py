import pytest

from .systems import stop_wine


@pytest.fixture(scope="session", autouse=True)
def _wine_has_ended():
    yield
    stop_wine()
