"""The A and C frequency weightings of IEC 61672-1."""

from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev

from .._arguments import Complexes, Floats, choice, positive
from .._core import arranged, create
from .._filter import Filter
from .._info import Info
from .._math.roots import pair

# The poles of the analog curves, in Hz. Each of the high-pass ones comes with a zero at 0 Hz.
HIGHPASS_POLES = {"A": (20.598997, 20.598997, 107.65265, 737.86223), "C": (20.598997, 20.598997)}
LOWPASS_POLES = (12194.217, 12194.217)
REFERENCE = 1000.0  # Hz, where the gain is 1
# The curve is followed up to this share of the rate, which is 20 kHz at 44.1 kHz. Nearer to fs/2
# every digital filter levels off.
FITTED_BAND, FITTED_POINTS = 20000 / 44100, 200
FITTED_ZEROS = 4  # two leave an error of over 0.1 dB


def _analog_gain(curve: str, hertz: Floats) -> Floats:
    poles = np.array([*HIGHPASS_POLES[curve], *LOWPASS_POLES])

    def gain(f: Floats) -> Floats:
        return np.asarray(f ** len(HIGHPASS_POLES[curve]) / np.hypot(f[:, None], poles).prod(1))

    return gain(hertz) / gain(np.array([REFERENCE]))


def _gain_of_roots(roots: Floats | Complexes, angles: Floats) -> Floats:
    return np.asarray(abs(np.exp(1j * angles)[:, None] - roots).prod(axis=1))


def _fitted_zeros(angles: Floats, gain: Floats) -> Complexes:
    """Of the FIR filter of minimum phase that has nearly this gain, apart from a factor.

    Its squared gain is a polynomial in cos(angle), so the fit is linear.
    """
    squared = (gain / gain[0]) ** 2
    cosines = chebyshev.chebroots(
        chebyshev.chebfit(np.cos(angles), squared, FITTED_ZEROS, w=1 / squared)
    ).astype(complex)
    return np.asarray(1 / (cosines + np.sqrt(cosines - 1) * np.sqrt(cosines + 1)))


def weighting(curve: Literal["A", "C"], *, fs: float) -> Filter:
    """Design the A or C frequency weighting of a sound level meter, as in IEC 61672-1.

    At rates from 2 kHz on, it is within 0.1 dB of the analog curve up to 0.4535 times the rate.
    That is 20 kHz at 44.1 kHz.

    Parameters
    ----------
    curve : {"A", "C"}
        The weighting.
    fs : float
        The sampling rate in Hz.

    Returns
    -------
    Filter
        The filter. Run it once, with its `apply` or `stream` method: two passes, as in `clean`,
        would double the weighting in dB.

    Raises
    ------
    FilterError
        If there is no such curve.

    Examples
    --------
    >>> fp.weighting("A", fs=48000).gain_db([100, 1000, 10000]).round(1) + 0
    array([-19.1,   0. ,  -2.5])
    """
    choice("curve", curve, HIGHPASS_POLES)
    fs = positive("fs", fs)
    # Each pole goes to exp(s / fs). More zeros then make up for what that changes in the gain.
    poles = np.exp(-2 * np.pi * np.array([*HIGHPASS_POLES[curve], *LOWPASS_POLES]) / fs)
    at_dc = np.ones(len(HIGHPASS_POLES[curve]))
    # Denser at the top, where the error would otherwise be largest.
    hertz = FITTED_BAND * fs * np.sin(np.linspace(0, np.pi / 2, FITTED_POINTS + 1)[1:])
    angles = 2 * np.pi * hertz / fs
    wanted = _analog_gain(curve, hertz) * _gain_of_roots(poles, angles)
    zeros = np.r_[at_dc, _fitted_zeros(angles, wanted / _gain_of_roots(at_dc, angles))]
    sos = pair(zeros, np.pad(poles, (0, len(zeros) - len(poles))).astype(complex), analog=False)

    exact_at = np.array([min(REFERENCE, fs / 4)])
    found = abs(Filter(create(fs, sos), Info()).response(exact_at))
    sos[0, :3] *= _analog_gain(curve, exact_at) / found
    return Filter(create(fs, arranged(sos)), Info(f"{curve}-weighting"))
