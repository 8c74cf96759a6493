"""nan="bridge"."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import filt_py as fp
from filt_py._demo import true_ecg

from ..oracles import error, noise
from ..recordings import PREDICT, error_from_gaps, ptb_ecg, random_gaps, tone

BAND = fp.bandpass(0.5, 40, fs=1000, order=4)
LOW = fp.lowpass(40, fs=1000, order=4)
BRIDGE = PREDICT | {"nan": "bridge"}


def check_an_ecg(x):
    hummed, notched = x + tone(len(x), 50, 1000, 0.2), fp.chain(BAND, fp.notch(50, fs=1000))
    for seed in range(3):
        assert error_from_gaps(BAND, x, random_gaps(len(x), 0.01, 1, seed)) < 0.003
        assert error_from_gaps(notched, hummed, random_gaps(len(x), 0.01, 20, seed)) < 0.01


def test_gaps_in_the_real_ecg_leave_little_trace(recordings):
    for lead in ptb_ecg(recordings).T:
        check_an_ecg(lead)


def test_gaps_in_an_invented_ecg_leave_little_trace():
    check_an_ecg(true_ecg() + 0.005 * noise(10000))


@pytest.mark.parametrize(("share", "length"), [(0.3, 1), (0.05, 128), (0.05, 129), (0.1, 900)])
def test_tones_are_carried_across(isa, share, length):
    x = tone(9000, 7, 1000) + tone(9000, 31, 1000)
    assert error_from_gaps(BAND, x, random_gaps(9000, share, length)) < 0.01


def test_gaps_are_bridged_far_below_the_rate():
    x = tone(96000, 50, 48000) + tone(96000, 20, 48000) + 0.05 * noise(96000)
    gaps = random_gaps(96000, 0.03, 960)
    assert error_from_gaps(fp.notch(50, fs=48000, order=2), x, gaps) < 0.01


def test_a_glitch_does_not_spoil_the_gaps_elsewhere():
    x, gaps = tone(3000, 1, 1000), random_gaps(3000, 0.05, 2)
    x[1500], gaps[1450:1550] = 1000, False
    found = LOW.apply(np.where(gaps, np.nan, x), **BRIDGE)
    assert np.nanmax(abs(found - LOW.apply(x, **PREDICT))) < 1e-3


def test_a_long_gap_splits_the_record():
    parts = [noise(3000), np.full(500, np.nan), noise(2000, seed=1) + 1000]
    expected = [LOW.apply(parts[0], **PREDICT), parts[1], LOW.apply(parts[2], **PREDICT)]
    assert_allclose(LOW.apply(np.concatenate(parts), **BRIDGE), np.concatenate(expected))


@pytest.mark.parametrize("options", [{}, {"zero_phase": True}])
def test_the_ends_at_a_long_gap_are_predicted_whatever_the_padding(options):
    x, made = tone(9000, 50, 1000), fp.hum(50, fs=1000, harmonics=1, width=10)
    x[3000:6000] = np.nan
    assert np.nanmax(abs(made.apply(x, nan="bridge", **options)[2000:7000])) < 1e-3


@pytest.mark.parametrize("dtype", ["f4", "f8", "c16"])
def test_gaps_stay_as_they_were(dtype):
    x = noise(2, 600, 3).astype(dtype)
    x[0, [0, 1, 77, 599], 0], x[1, 300, 1], x[1, :, 2] = np.nan, -np.inf, np.nan
    before, gaps = x.copy(), ~np.isfinite(x)
    y = LOW.apply(x, axis=1, **BRIDGE)
    assert_array_equal(x, before)
    assert_array_equal(y[gaps], x[gaps])
    assert np.isfinite(y[~gaps]).all()
    assert error(y[0, :, 1], LOW.apply(x[0, :, 1], **PREDICT)) < 1e-6
    assert_array_equal(LOW.apply(x, axis=1, out=x, **BRIDGE), y)


@pytest.mark.parametrize("made", [LOW, fp.moving_average(9, fs=1000)])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_one_gap_in_a_long_record_is_found(made, value):
    x = tone(300_000, 7, 1000)
    expected = made.apply(x, **PREDICT)
    x[123_457] = expected[123_457] = value
    assert_allclose(made.apply(x, **BRIDGE), expected, rtol=0, atol=1e-5)


def test_masked_integers_are_bridged():
    x = np.ma.masked_equal(np.array([0, 1, 2, -999, 4, 5], "i2"), -999)
    y = LOW.apply(x, **BRIDGE)
    assert_array_equal(y.mask, x.mask)
    assert_allclose(y.compressed(), x.compressed(), rtol=0, atol=1e-6)


@pytest.mark.parametrize("frames", [1, 2, 3, 7, 40, 1500])
@pytest.mark.parametrize("share", [0.5, 3])
def test_a_record_that_is_mostly_gaps_stays_bounded(frames, share):
    t = np.linspace(0, 1, frames)
    x = np.array([t > 0.5, t * 0 + 1, np.exp(30 * (t - 1)), np.cos(t * 1e9), np.sin(9 * t)])
    x[:, np.random.default_rng(0).random(frames) > np.exp(-share)] = np.nan
    assert np.nanmax(abs(LOW.apply(x, axis=1, **BRIDGE)), initial=0) < 1.5


def test_the_error_recommends_it_where_it_can_be_had():
    with pytest.raises(fp.FilterError, match='index 1 is nan; pass nan="bridge"'):
        LOW.apply([1, np.nan])
    with pytest.raises(fp.FilterError, match='index 1 is nan; pass nan="split"'):
        LOW.stream().process([1, np.nan])
