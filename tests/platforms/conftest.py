import os
from pathlib import Path

import pytest

from ..toolchain import run
from .systems import WINE


@pytest.fixture(scope="session", autouse=True)
def _wine_has_ended():
    """Its server stays, and writes to a folder that is about to be removed."""
    yield
    if Path(WINE["WINEPREFIX"]).exists():
        run("wineserver", "--kill", env=os.environ | WINE)
        run("wineserver", "--wait", env=os.environ | WINE)
