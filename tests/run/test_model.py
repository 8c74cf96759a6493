"""The autoregression behind predicted ends and bridged gaps, against the textbook's method."""

import numpy as np
import pytest
from scipy import signal

import filt_py as fp
from filt_py._run.gaps import with_short_gaps_filled
from filt_py._run.passes import predicted_ends

from ..oracles import error, noise
from ..recordings import tone

SHRINKAGE = 0.25
NOISE_FLOOR_ERROR = 1e-6  # the library adds white noise at 1e-10 of the power


def burg(x, order):
    """Burg's recursion on the errors themselves, with shrunk reflection coefficients."""
    forward, backward, a = x, x, np.ones(1)
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        k = -2 * forward @ backward / (forward @ forward + backward @ backward)
        k = k**3 / (k**2 + SHRINKAGE * (1 - k**2) / len(forward))
        forward, backward = forward + k * backward, backward + k * forward
        a = np.append(a, 0) + k * np.append(a, 0)[::-1]
    return a


def continued(x, frames):
    r = x - x.mean()
    a = burg(r, min(127, len(x) // 4))
    state = signal.lfiltic([1], a, r[::-1])
    return x.mean() + signal.lfilter([1], a, np.zeros(frames), zi=state)[0]


def resonant(*shape):
    return 5 + signal.lfilter([1], [1, -1.2, 0.9], noise(*shape))


@pytest.mark.parametrize("frames", [60, 333, 500, 2000])
def test_both_ends_of_every_channel_follow_burgs_method(isa, frames):
    x = resonant(11, frames)
    before, after = predicted_ends(x, 70)
    assert error(after, np.array([continued(row, 70) for row in x])) < NOISE_FLOOR_ERROR
    backward = np.array([continued(row[::-1], 70) for row in x])
    assert error(before[:, ::-1], backward) < NOISE_FLOOR_ERROR


@pytest.mark.parametrize("gap", [[1], [9, 10, 11], [500], [499, 500, 501, 502], [990, 998]])
def test_a_gap_in_tones_is_filled_near_the_ends_as_in_the_middle(isa, gap):
    x = tone(1000, 71, 1000) + tone(1000, 233, 1000) + 1e-4 * noise(1000)
    marked = x.copy()
    marked[gap] = np.nan
    assert abs(with_short_gaps_filled(marked) - x).max() < 0.01


@pytest.mark.parametrize("frequency", [4, 30, 125, 310])
def test_a_slow_filter_does_not_ring_where_the_predicted_detail_ends(frequency):
    made, x = fp.highpass(0.5, fs=1000, order=4), tone(100_000, frequency, 1000)
    x += 0.001 * noise(len(x))
    cut = np.s_[50_000:58_000]
    assert abs(made.clean(x[cut]) - signal.sosfiltfilt(made.sos, x)[cut]).max() < 5e-4


@pytest.mark.parametrize("dtype", ["f4", "f8", "c16"])
def test_channels_with_gaps_come_out_as_each_would_alone(dtype):
    made, x = fp.bandpass(8, 30, fs=250, order=4), resonant(21, 500).astype(dtype)
    x[np.random.default_rng(0).random(x.shape) < 0.01] = np.nan
    x[3, 0] = x[7, -2:] = x[9, 100:300] = x[11] = np.nan
    expected = np.array([made.clean(row) for row in x])
    for found in (made.clean(x, axis=1), made.clean(x.T.copy(), axis=0).T):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5 if dtype == "f4" else 1e-9)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_long_channels_come_out_as_each_would_alone(isa, dtype):
    """Their ends are predicted together, and interleaved ones are bridged block by block."""
    made, x = fp.bandpass(0.5, 40, fs=250, order=2), resonant(11, 9000).astype(dtype)
    x[1:][np.random.default_rng(0).random((10, 9000)) < 0.002] = np.nan
    x[2, 4000:4200] = x[4, 4090:4100] = x[5, 3000:8192] = x[6, :4096] = x[8, 8900:] = np.nan
    expected = np.array([made.clean(row) for row in x])
    for found in (made.clean(x, axis=1), made.clean(x.T.copy(), axis=0).T):
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5 if dtype == "f4" else 1e-9)
