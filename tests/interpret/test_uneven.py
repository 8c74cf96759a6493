"""Samples at uneven times go through an even grid, and come back at their own times."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp

from ..recordings import ptb_ecg


def phone(seed, rows=2000):
    """Steps of 8 to 50 ms."""
    t = np.cumsum(np.random.default_rng(seed).uniform(0.008, 0.05, rows)).round(5)
    return pd.DataFrame({"seconds": t, "x": np.sin(2 * np.pi * 2 * t)})


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("rows", [300, 6000])
def test_a_sine_at_a_phones_times(seed, rows):
    frame = phone(seed, rows)
    cleaned = fp.clean(frame.assign(x=frame.x + 9.81), highpass=0.2, lowpass=8, order=4)
    assert cleaned.seconds.equals(frame.seconds)
    assert np.sqrt(2 * np.mean((cleaned.x - frame.x) ** 2)) < 0.005
    assert abs(fp.clean(frame, lowpass=8, order=4).x - frame.x).max() < 0.01


def test_a_file_keeps_its_rows_and_says_what_was_done(filt):
    phone(0).to_csv("in.csv", index=False)
    assert "even grid" in filt("clean", "in.csv", "--lowpass", 8, "-o", "out.csv")[1]
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), fp.clean(phone(0), lowpass=8))


def test_a_band_that_the_long_steps_cannot_hold_gets_a_warning():
    with pytest.warns(fp.FilterWarning, match="nothing above 10.4 Hz"):
        fp.clean(phone(0), lowpass=14)


def test_a_pause_splits_and_gaps_stay():
    frame = phone(1)
    frame.loc[1000:] += (60, 100)
    truth = frame.x.copy()
    frame.loc[[5, 300, *range(1500, 1520)], "x"] = np.nan
    cleaned = fp.clean(frame, lowpass=8, order=4).x
    assert_array_equal(cleaned.isna(), frame.x.isna())
    assert abs(cleaned - truth).max() < 0.05
    assert fp.inspect(frame).groups[0].breaks == (1000,)


def test_a_high_pass_keeps_what_is_too_fast_for_the_grid():
    frame = phone(2).assign(x=np.random.default_rng(0).standard_normal(2000))
    assert np.std(fp.clean(frame, highpass=0.02).x - frame.x) < 0.06


def test_dask_stays_lazy():
    frame = phone(3)
    lazy = fp.clean(
        xr.DataArray(frame.x.to_numpy(), {"time": frame.seconds.to_numpy()}).chunk(500), lowpass=8
    )
    assert lazy.chunks == ((500,) * 4,)
    assert_allclose(lazy, fp.clean(frame, lowpass=8).x, atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_a_real_ecg_at_uneven_times(recordings, seed):
    x = fp.clean(ptb_ecg(recordings)[:, 1], fs=1000, lowpass=40, order=8)
    kept = np.cumsum(np.random.default_rng(seed).integers(2, 8, 4000))
    frame = pd.DataFrame({"time_ms": kept, "ecg": x[kept]})
    truth = fp.clean(x[kept[0] : kept[-1] + 1], fs=1000, highpass=0.5)[kept - kept[0]]
    error = fp.clean(frame, highpass=0.5).ecg - truth
    assert np.std(error[800:-800]) < 0.001 * np.std(truth)
    assert abs(error).max() < 0.01 * abs(truth).max()  # both have to guess at the ends
    assert fp.lowpass(20, fs=250).clean(frame).ecg.notna().all()  # a slower grid serves too
