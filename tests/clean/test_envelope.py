"""The envelope, against the amplitude that a tone was given."""

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import filt_py as fp

from ..oracles import noise


def modulated(t, carrier=50.3, modulation=3.1):
    amplitude = 1 + 0.5 * np.sin(2 * np.pi * modulation * t + 1)
    return amplitude * np.cos(2 * np.pi * carrier * t + 2), amplitude


T = np.arange(3000) / 1000
X, AMPLITUDE = modulated(T)


@pytest.mark.parametrize(
    ("frames", "fs", "carrier"),
    [(200, 1000, 80.3), (1000, 1000, 50.3), (3001, 1000, 450.3), (40_000, 48000, 50.3)],
)
def test_the_ends_are_ten_times_better_than_scipys(frames, fs, carrier):
    x, amplitude = modulated(np.arange(frames) / fs, carrier)
    ours, theirs = abs(fp.envelope(x, fs=fs) - amplitude), abs(abs(signal.hilbert(x)) - amplitude)
    for end in (slice(frames // 20), slice(-frames // 20, None)):
        assert ours[end].max() < theirs[end].max() / 10


def test_far_from_the_ends_it_is_scipys_even_with_an_offset():
    x = 3 + signal.sosfilt(signal.butter(4, [0.1, 0.5], "band", output="sos"), noise(20_000))
    assert_allclose(fp.envelope(x, fs=1)[2000:-2000], abs(signal.hilbert(x))[2000:-2000], atol=2e-3)


def test_gaps_stay_gaps_and_spoil_nothing():
    x = np.array([X, X, np.nan * X])
    x[0, np.r_[:7, 500, 900:920, 1500:2000]], x[0, 2500] = np.nan, np.inf
    expected = np.where(np.isfinite(x), AMPLITUDE, x)
    assert_allclose(fp.envelope(x, fs=1000), expected, atol=0.01)
    masked = fp.envelope(np.ma.masked_invalid(x), fs=1000)
    assert_array_equal(masked.mask, ~np.isfinite(x))


def test_each_trial_of_a_table_has_its_own_ends():
    time = np.tile(T[:1000], 3)
    scale = np.repeat([1, 5, 2], 1000)
    x, amplitude = modulated(time)
    table = pd.DataFrame({"time_s": time, "trial": scale, "x": scale * x})
    found = fp.envelope(table)
    assert_allclose(found.x, scale * amplitude, rtol=0.01)
    assert found.drop(columns="x").equals(table.drop(columns="x"))


def test_uneven_times_are_followed():
    t = T + 2e-4 * noise(len(T)).clip(-2, 2) + 0.02 * np.sin(2 * np.pi * T / 3)
    x, amplitude = modulated(t, 20.3, 1.1)
    assert_allclose(fp.envelope(pd.DataFrame({"time_s": t, "x": x})).x, amplitude, atol=0.03)


def test_types_and_axes():
    x = np.stack([X, 2 * X], axis=1)
    expected = np.stack([AMPLITUDE, 2 * AMPLITUDE], axis=1)
    single = fp.envelope(x.astype("f4"), fs=1000)
    assert single.dtype == "f4"
    assert_allclose(single, expected, rtol=0.01)
    assert_allclose(fp.envelope((1000 * x).astype("i2"), fs=1000), 1000 * expected, rtol=0.02)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        lazy = fp.envelope(da.from_array(x, (700, 1)), fs=1000)
    assert_allclose(lazy.compute(), fp.envelope(x, fs=1000), atol=1e-9)
    assert fp.envelope([-2], fs=1).tolist() == [2] and fp.envelope([], fs=1).size == 0
    with pytest.raises(fp.FilterError, match="complex.*abs"):
        fp.envelope(1j * X, fs=1000)


def test_it_is_reported_and_replayed():
    y, report = fp.envelope(X, fs=1000, report=True)
    assert "analytic signal" in report.methods() and "envelope" in str(report)
    report.save("report.json")
    assert_array_equal(fp.replay("report.json", X), y)
