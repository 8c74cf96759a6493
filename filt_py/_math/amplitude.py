"""The amplitude of a symmetric FIR filter, held against limits. Frequencies are fractions of fs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arguments import Floats

OVERSAMPLING = 64  # grid points from one extreme to the next; near an edge, a sixth of that


class Band(NamedTuple):
    """From `start` to `end` the amplitude may stray from `target` by `tolerance`."""

    start: float
    end: float
    target: float
    tolerance: float


def limits(bands: list[Band], f: Floats, signs: Floats) -> tuple[Floats, Floats]:
    """The targets and tolerances at `f`, from above (sign 1) or from below (-1).

    Between the bands the amplitude is free, but that its size may not pass the pass band's.
    """
    passing = max(bands, key=lambda band: band.target)
    targets, tolerances = signs * passing.target, np.full(len(f), passing.tolerance)
    for band in bands:
        inside = (band.start <= f) & (f <= band.end)
        targets[inside], tolerances[inside] = band.target, band.tolerance
    return targets, tolerances


def ideal_taps(cutoffs: Sequence[float], passes_nyquist: bool, length: int) -> Floats:
    """The middle of the endless filter whose gain steps between 0 and 1 at one cutoff or two."""
    lags = np.arange(length) - (length - 1) / 2
    below = [2 * cutoff * np.sinc(2 * cutoff * lags) for cutoff in cutoffs]
    ideal: Floats = below[-1] - below[0] if len(cutoffs) == 2 else below[0]
    return (lags == 0) - ideal if passes_nyquist else ideal


def cosines(length: int, f: Floats) -> Floats:
    """The matrix that takes the later half of the taps to the amplitude at `f`."""
    lags = np.arange(length // 2, length) - (length - 1) / 2
    return np.where(lags, 2, 1) * np.cos(2 * np.pi * np.outer(f, lags))


def _turning_points(taps: Floats) -> tuple[Floats, Floats]:
    """Found on a grid by FFT, and then refined between its points."""
    size = 1 << (OVERSAMPLING * len(taps)).bit_length() - 1
    delay = np.exp(1j * np.pi * (len(taps) - 1) / size * np.arange(size // 2 + 1))
    grid = (np.fft.rfft(taps, size) * delay).real
    rising = np.diff(grid) > 0
    at = 1 + np.flatnonzero(rising[1:] != rising[:-1])
    at = at[(at > 1) & (at < len(grid) - 2)]
    far_left, left, middle, right, far_right = (grid[at + k] for k in range(-2, 3))
    slope, bend = (right - left) / 2, right - 2 * middle + left
    third = (far_right - far_left) / 2 - 2 * slope
    fourth = far_right - 2 * middle + far_left - 4 * bend
    u = np.divide(-slope, bend, out=np.zeros(len(at)), where=bend != 0).clip(-1, 1)
    # Stirling's formula, through the five points
    values = middle + u * slope + u * u * bend / 2 + u * (u * u - 1) * (third / 6 + u * fourth / 24)
    return (at + u) / size, values


def extremes(taps: Floats, bands: list[Band]) -> tuple[Floats, Floats]:
    """Every frequency at which a limit can be at its closest, and the amplitudes there."""
    edges = np.array([edge for band in bands for edge in (band.start, band.end)])
    f, values = _turning_points(taps)
    return np.append(f, edges), np.append(
        values, cosines(len(taps), edges) @ taps[len(taps) // 2 :]
    )


def errors(bands: list[Band], f: Floats, values: Floats) -> tuple[Floats, Floats]:
    """How far each value strays, in tolerances, so that up to 1 is allowed; and to which side."""
    strays = []
    for sign in (1, -1):
        targets, tolerances = limits(bands, f, np.full(len(f), float(sign)))
        strays.append(sign * (values - targets) / tolerances)
    above, below = strays
    return np.maximum(above, below), np.where(above > below, 1.0, -1.0)
