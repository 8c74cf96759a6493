from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ..oracles import noise

FS, ROWS = 500, 6000


def recording(seed=0, fs=FS, hum=50.06):
    """Two leads with drift. The first has hum and a gap, and the second a spike."""
    t = np.arange(ROWS) / fs
    a, b = np.sin(2 * np.pi * np.outer([1.3, 2.1], t) + seed) + t / 9 + 0.01 * noise(2, ROWS)
    a += 0.3 * np.sin(2 * np.pi * hum * t + seed)
    a[2000:2007], b[4000] = np.nan, 30
    return pd.DataFrame({"time_s": t, "a": a, "b": b})


def read_csv(path):
    return pd.DataFrame(np.genfromtxt(path, delimiter=",", names=True))


@pytest.fixture
def table():
    """It is also in.csv."""
    made = recording()
    Path("in.csv").write_text(made.to_csv(index=False))
    return made
