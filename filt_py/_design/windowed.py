"""Linear-phase FIR filters."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Floats, band_edges, choice, integer, number, positive
from .._core import EDGE_COUNTS, Kind, create
from .._errors import FilterError, warn
from .._filter import Filter
from .._info import Info, describe_band
from .._math.amplitude import ideal_taps
from .._native import lib

Window = str | tuple[str, float]

COSINE_SUMS = {
    "rectangular": (1.0,),
    "hann": (0.5, 0.5),
    "hamming": (0.54, 0.46),
    "blackman": (0.42, 0.5, 0.08),
}
PARAMETER_LIMITS = {"hamming": 1, "general_hamming": 1, "kaiser": 100}
STOPPED_DB, CUT_DB = -20, -2  # the most that will do in mid stop band, and on a cutoff


def _window(window: Window, taps: int) -> Floats:
    if isinstance(window, str) and window in COSINE_SUMS:
        weights: tuple[float, ...] = COSINE_SUMS[window]
    elif isinstance(window, tuple) and len(window) == 2 and str(window[0]) in PARAMETER_LIMITS:
        name, value = window[0], number("the window's parameter", window[1])
        if not 0 <= value <= PARAMETER_LIMITS[name]:
            raise FilterError(
                f"window is {window}; give a value from 0 to {PARAMETER_LIMITS[name]}"
            )
        if name == "kaiser":
            return np.kaiser(taps, value).astype(np.float64)
        weights = (value, 1 - value)
    else:
        raise FilterError(
            f"window is {window!r}; choose from {', '.join(map(repr, COSINE_SUMS))}, "
            "('hamming', alpha) and ('kaiser', beta)"
        )
    angles = np.pi * np.arange(1 - taps, taps, 2) / max(1, taps - 1)
    return np.asarray(np.cos(np.outer(angles, range(len(weights)))) @ np.array(weights))


def _main_lobe(window: Window) -> float:
    """From its peak to its first zero, in units of fs / taps."""
    if isinstance(window, str):
        return len(COSINE_SUMS[window])
    return math.hypot(1, window[1] / math.pi) if window[0] == "kaiser" else 2


def _warn_if_too_short(
    made: Filter, kind: Kind, edges: list[float], taps: int, window: Window
) -> None:
    """The window smears each edge over its main lobe, so every band needs room for that."""
    nyquist = made.fs / 2
    room = min(edges[0], nyquist - edges[-1], *np.diff(edges) / 2)
    enough = math.ceil(min(_main_lobe(window) * made.fs / float(room), 1e18)) | 1
    if taps >= enough:
        return
    stops = {"lowpass": [nyquist], "bandpass": [0, nyquist], "bandstop": [sum(edges) / 2]}
    probes = [(f, STOPPED_DB) for f in stops.get(kind, [0])] + [(f, CUT_DB) for f in edges]
    for frequency, limit in probes:
        if (gain := float(made.gain_db(frequency))) > limit:
            fits = enough <= lib.FILT_MAX_TAPS
            warn(
                f"{taps} taps are too few for a {describe_band(kind, edges)}: {frequency:g} Hz "
                f"passes at {gain:.1f} dB; give about {enough}"
                f"{'' if fits else ' (past the limit, so decimate first)'}, or use an IIR {kind}"
            )
            return


def fir(kind: Kind, cutoff: ArrayLike, *, fs: float, taps: int, window: Window = "hann") -> Filter:
    """A windowed sinc: -6 dB at `cutoff` (a pair for a band), unit gain in mid pass band.

    `window` is "rectangular", "hann", "hamming", "blackman", ("hamming", alpha) for the
    generalised Hamming window, or ("kaiser", beta).

    >>> fp.fir("lowpass", 100, fs=1000, taps=101).group_delay([10, 50])
    array([50., 50.])
    """
    choice("kind", kind, EDGE_COUNTS)
    fs = positive("fs", fs)
    edges = band_edges("cutoff", cutoff, fs, [EDGE_COUNTS[kind]])
    taps = integer("taps", taps, 1, lib.FILT_MAX_TAPS)
    passes_nyquist = kind in ("highpass", "bandstop")
    if passes_nyquist and taps % 2 == 0:
        raise FilterError(
            f"a {kind} with {taps} taps would have a zero at fs/2; "
            f"give an odd count, such as {taps - 1} or {taps + 1}"
        )

    lags = np.arange(taps) - (taps - 1) / 2
    ideal = ideal_taps([edge / fs for edge in edges], passes_nyquist, taps)
    h = ideal * _window(window, taps)
    h = (h + h[::-1]) / 2  # exactly symmetric, so that the phase is exactly linear
    middle = {"highpass": fs / 2, "bandpass": sum(edges) / 2}.get(kind, 0)
    gain = h @ np.cos(2 * np.pi * middle / fs * lags)
    if not abs(gain) > 1e-9 * abs(ideal).max():
        raise FilterError(f"this window leaves nothing of {taps} taps; give more")
    name = window if isinstance(window, str) else f"{window[0]} {window[1]:g}"
    label = f"{describe_band(kind, edges)}, FIR of {taps} taps, {name} window"
    made = Filter(create(fs, taps=h / gain), Info(label, edges[0] if kind == "lowpass" else None))
    _warn_if_too_short(made, kind, edges, taps, window)
    return made


def moving_average(taps: int, *, fs: float) -> Filter:
    """The mean of the last `taps` samples.

    >>> fp.moving_average(2, fs=10).apply([2, 4, 8])
    array([1., 3., 6.])
    """
    taps = integer("taps", taps, 1, lib.FILT_MAX_TAPS)
    return Filter(create(fs, taps=np.full(taps, 1 / taps)), Info(f"moving average of {taps}"))
