"""Octave and fractional-octave bands, as in IEC 61260."""

import math

import numpy as np

from .._arguments import Floats, integer, positive
from .._errors import FilterError
from .._filter import Filter
from .bands import bandpass

OCTAVE = 10**0.3  # the standard's ratio in base ten
REFERENCE = 1000.0  # Hz
FINEST = 1000  # bands in an octave
ROUNDING = 1e-9  # of a band's width: a frequency on an edge belongs to the band above it
# An analog band of order 3 is in class 1. Near fs/2 a digital one needs more, since its lower
# skirt widens.
ORDERS = range(3, 13)

# Class 1, as dB of attenuation at so many octaves from the centre of an octave band. These are the
# limits of IEC 61260:1995, which lie inside those of IEC 61260-1:2014. The figures of both are as
# PAMGuard lists them, in src/Filters/ANSIStandard.java. A Butterworth filter has no ripple, so it
# can't miss the least attenuation in the pass band, which is -0.3 dB.
MOST_IN_PASS_BAND = {0: 0.3, 1 / 8: 0.4, 1 / 4: 0.6, 3 / 8: 1.3, 1 / 2: 5.0}
LEAST_IN_STOP_BAND = {1 / 2: 2.0, 1: 17.5, 2: 42.0, 3: 61.0, 4: 70.0}
CHECKED_POINTS = 65  # on each side, in each of those two bands


def _limits(table: dict[float, float], fraction: int) -> tuple[Floats, Floats]:
    """Frequencies over the centre, on both sides, and the limit at each. The standard moves its
    points in for a narrower band, and joins them by straight lines on a logarithmic axis."""
    narrowing = (OCTAVE ** (0.5 / fraction) - 1) / (OCTAVE**0.5 - 1)
    corners = np.log1p(narrowing * (OCTAVE ** np.array(list(table)) - 1))
    along, rows = np.linspace(0, len(table) - 1, CHECKED_POINTS), np.arange(len(table))
    logs, limits = (np.interp(along, rows, each) for each in (corners, list(table.values())))
    return np.exp(np.r_[-logs, logs]), np.tile(limits, 2)


def _is_class_1(band: Filter, center: float, fraction: int) -> bool:
    for table, sign in ((MOST_IN_PASS_BAND, 1), (LEAST_IN_STOP_BAND, -1)):
        ratios, limits = _limits(table, fraction)
        exists = center * ratios < band.fs / 2
        attenuation = -band.gain_db(center * ratios[exists])
        if (sign * (attenuation - limits[exists]) > 0).any():
            return False
    return True


def _band(center: float, fraction: int, fs: float) -> Filter:
    half = OCTAVE ** (0.5 / fraction)
    for order in ORDERS:
        band = bandpass(center / half, center * half, fs=fs, order=order)
        if _is_class_1(band, center, fraction):
            return band
    raise FilterError(
        f"the band at {center:.6g} Hz can't be made in class 1 at {fs:g} Hz; raise $low, or "
        "decimate the signal first",
        low=None,
    )


def octave_bands(
    *, fs: float, fraction: int = 3, low: float = 20, high: float = 20000
) -> dict[float, Filter]:
    """Design octave or fractional-octave band filters, in class 1 of IEC 61260.

    Each is the Butterworth band-pass of the lowest order that is in that class for one pass.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    fraction : int, default 3
        The bands in an octave: 1 for octaves, and 3 for thirds.
    low, high : float, default 20 and 20000
        Frequencies in Hz that lie in the first and in the last band.

    Returns
    -------
    dict of float to Filter
        By exact centre frequency in base ten, rising. Run each filter once, with its `apply` or
        `stream` method.

    Raises
    ------
    FilterError
        If a band does not fit below half the rate. The message gives a `high` that does.

    Examples
    --------
    >>> bands = fp.octave_bands(fs=48000, fraction=1, low=500, high=2000)
    >>> [round(center, 2) for center in bands]
    [501.19, 1000.0, 1995.26]
    """
    fs, low, high = positive("fs", fs), positive("low", low), positive("high", high)
    fraction = integer("fraction", fraction, 1, FINEST)
    if low > high:
        raise FilterError(f"low is {low:g} Hz, which is above high, {high:g} Hz; swap them")
    shift = 0 if fraction % 2 else 0.5  # with an even fraction, the reference is an edge

    def number(hertz: float, rounding: float = ROUNDING) -> int:
        return math.floor(fraction * math.log(hertz / REFERENCE, OCTAVE) - shift + 0.5 + rounding)

    def center(number: float) -> float:
        return float(REFERENCE * 10 ** (3 * (number + shift) / (10 * fraction)))

    first, last, highest = number(low), number(high), number(fs / 2, -ROUNDING) - 1
    if last > highest:
        raise FilterError(
            f"the band at {center(highest + 1):.6g} Hz reaches {center(highest + 1.5):.6g} Hz, "
            f"which is not below fs/2 = {fs / 2:g} Hz; give $high or less",
            high=float(f"{center(highest):.5g}"),
        )
    return {center(n): _band(center(n), fraction, fs) for n in range(first, last + 1)}
