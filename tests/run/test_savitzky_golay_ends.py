"""The ends of a record under a Savitzky-Golay filter."""

import dask.array as da
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy import signal

import filt_py as fp

from ..oracles import error, noise

DESIGNS = [(7, 2, 2), (7, 2, 1), (11, 3, 1), (9, 2, 0), (15, 3, 2), (21, 4, 2)]
ODD_DESIGNS = [(3, 2, 2), (3, 2, 1), (5, 4, 1), (5, 1, 1), (9, 1, 0), (8, 3, 0), (301, 7, 3)]


def test_free_fall():
    t = np.arange(22) / 30
    found = fp.savitzky_golay(7, 2, fs=30, derivative=2).clean(2 + 3 * t - 4.9 * t**2)
    assert_allclose(found, -9.8, rtol=1e-10)


@pytest.mark.parametrize(("taps", "degree", "derivative"), [*DESIGNS, (21, 3, 0), *ODD_DESIGNS])
@pytest.mark.parametrize("more", [0, 1, 2, 15, 5000])
def test_a_polynomial_is_exact(taps, degree, derivative, more):
    t = np.arange(taps + more) / 100
    curve = Polynomial(noise(degree + 1), domain=[0, t[-1]])
    found = fp.savitzky_golay(taps, degree, fs=100, derivative=derivative).clean(curve(t))
    assert error(found, curve.deriv(derivative)(t)) < 1e-7


def test_the_taps_may_come_from_scipy_and_the_samples_from_dask():
    made = fp.Filter.from_ba(signal.savgol_coeffs(31, 3, deriv=1), fs=1)
    t = np.arange(20_000.0)
    x = np.array([(t / 1000) ** 3, np.sin(t / 50) + 0.01 * noise(len(t))])
    assert_allclose(made.clean(x)[0], 3e-9 * t**2, atol=1e-9)
    assert_allclose(made.clean(da.from_array(x, (1, 5000))).compute(), made.clean(x), atol=1e-12)


def test_each_side_of_a_long_gap_is_an_end():
    t = np.arange(1000) / 100
    height = np.where(abs(t - 5) < 2, np.nan, -4.9 * t**2)
    found = fp.savitzky_golay(7, 2, fs=100, derivative=2).clean(height)
    assert_allclose(found, -9.8 + 0 * height, rtol=1e-8)


def error_over_scipys(x, frames, taps, degree, derivative):
    """On excerpts. The truth is the same samples of the whole filtered record."""

    def by_scipy(x):
        once = signal.savgol_filter(x, taps, degree, derivative)
        return once if derivative else signal.savgol_filter(once, taps, degree)

    at = np.arange(100, len(x) - frames - 100, 37)[:, None] + np.arange(frames)
    ours = fp.savitzky_golay(taps, degree, fs=1, derivative=derivative).clean(x[at], axis=1)
    truth = by_scipy(x)[at]
    return np.linalg.norm(ours - truth) / np.linalg.norm(by_scipy(x[at]) - truth)


@pytest.mark.parametrize("design", DESIGNS, ids=str)
@pytest.mark.parametrize("frames", [40, 300])
def test_on_motion_the_ends_are_no_worse_than_scipys(design, frames):
    path = signal.sosfilt(signal.butter(2, 0.06, output="sos"), noise(8000)).cumsum()
    assert error_over_scipys(path + 0.003 * noise(8000, seed=1), frames, *design) < 1


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_hum_is_still_predicted(design):
    x = np.sin(np.arange(3000) * 0.9) + 0.01 * noise(3000)
    assert error_over_scipys(x, 300, *design) < 0.1


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_does_not_matter(scale):
    made, x = fp.savitzky_golay(11, 3, fs=1, derivative=1), noise(200).cumsum().cumsum()
    assert error(made.clean(scale * x) / scale, made.clean(x)) < 1e-9
