"""The second-order sections of an equaliser, and the resonant filters of a synthesiser."""

import math

from .._arguments import band_edges, number, positive
from .._core import Core
from .._filter import Filter
from .._help import with_shared_help
from .._info import Info
from .._native import lib

FLATTEST_Q = math.sqrt(0.5)
SHAPES = {
    "peak": lib.FILT_PEAK,
    "low shelf": lib.FILT_LOW_SHELF,
    "high shelf": lib.FILT_HIGH_SHELF,
    "all-pass": lib.FILT_ALLPASS,
    "resonant low-pass": lib.FILT_RESONANT_LOWPASS,
    "resonant high-pass": lib.FILT_RESONANT_HIGHPASS,
    "resonant band-pass": lib.FILT_RESONANT_BANDPASS,
}


def _section(shape: str, frequency: float, gain_db: float, fs: float, q: float) -> Filter:
    fs, gain_db, q = positive("fs", fs), number("gain_db", gain_db), positive("q", q)
    (frequency,) = band_edges(f"the {shape}", frequency, fs, [1])
    core = Core(lib.filt_equalizer, SHAPES[shape], fs, frequency, gain_db, q)
    gain = f"{gain_db:+g} dB, " if shape.endswith(("peak", "shelf")) else ""
    return Filter(core, Info(f"{shape} {frequency:g} Hz, {gain}Q {q:.3g}"))


@with_shared_help
def peak(center: float, gain_db: float, *, fs: float, q: float = FLATTEST_Q) -> Filter:
    """Design an equaliser section that boosts or cuts around one frequency.

    Parameters
    ----------
    center : float
        The frequency in Hz.
    gain_db : float
        The boost in dB, or the cut if it is negative.
    fs : float
        The sampling rate in Hz.
    q : float, default 0.707
        The sharpness. Half of the gain in dB is reached over about `center / q` Hz.

    $section_result

    Examples
    --------
    >>> fp.peak(1000, -6, fs=48000, q=2).gain_db([20, 1000]).round(2)
    array([-0., -6.])
    """
    return _section("peak", center, gain_db, fs, q)


@with_shared_help
def low_shelf(cutoff: float, gain_db: float, *, fs: float, q: float = FLATTEST_Q) -> Filter:
    """Design an equaliser section that boosts or cuts what lies below `cutoff`.

    Parameters
    ----------
    cutoff : float
        The frequency in Hz at which half of the gain in dB is reached.
    gain_db : float
        The boost in dB, or the cut if it is negative.
    fs : float
        The sampling rate in Hz.
    q : float, default 0.707
        The steepness. Above the default, the gain overshoots.

    $section_result

    Examples
    --------
    >>> fp.low_shelf(200, 6, fs=48000).gain_db([0, 200]).round(2)
    array([6., 3.])
    """
    return _section("low shelf", cutoff, gain_db, fs, q)


@with_shared_help
def high_shelf(cutoff: float, gain_db: float, *, fs: float, q: float = FLATTEST_Q) -> Filter:
    """Design an equaliser section that boosts or cuts what lies above `cutoff`.

    Parameters
    ----------
    cutoff : float
        The frequency in Hz at which half of the gain in dB is reached.
    gain_db : float
        The boost in dB, or the cut if it is negative.
    fs : float
        The sampling rate in Hz.
    q : float, default 0.707
        The steepness. Above the default, the gain overshoots.

    $section_result

    Examples
    --------
    >>> fp.high_shelf(5000, 6, fs=48000).gain_db([5000, 24000]).round(2)
    array([3., 6.])
    """
    return _section("high shelf", cutoff, gain_db, fs, q)


@with_shared_help
def allpass(center: float, *, fs: float, q: float = FLATTEST_Q) -> Filter:
    """Design a section that keeps every amplitude, and changes only the phase.

    Parameters
    ----------
    center : float
        The frequency in Hz at which the phase has turned through 180 degrees.
    fs : float
        The sampling rate in Hz.
    q : float, default 0.707
        How quickly it turns there.

    $section_result

    Examples
    --------
    >>> fp.allpass(1000, fs=48000).response([0, 1000]).real.round(9)
    array([ 1., -1.])
    """
    return _section("all-pass", center, 0, fs, q)


@with_shared_help
def resonant_lowpass(cutoff: float, *, fs: float, q: float = FLATTEST_Q) -> Filter:
    """Design a second-order low-pass with a peak near its cutoff.

    Parameters
    ----------
    cutoff : float
        The frequency in Hz.
    fs : float
        The sampling rate in Hz.
    q : float, default 0.707
        The gain at the cutoff. The default gives a Butterworth filter, which has no peak.

    $section_result

    Examples
    --------
    >>> abs(fp.resonant_lowpass(1000, fs=48000, q=4).response([0, 1000])).round(2)
    array([1., 4.])
    """
    return _section("resonant low-pass", cutoff, 0, fs, q)


@with_shared_help
def resonant_highpass(cutoff: float, *, fs: float, q: float = FLATTEST_Q) -> Filter:
    """Design a second-order high-pass with a peak near its cutoff.

    Parameters
    ----------
    cutoff : float
        The frequency in Hz.
    fs : float
        The sampling rate in Hz.
    q : float, default 0.707
        The gain at the cutoff. The default gives a Butterworth filter, which has no peak.

    $section_result

    Examples
    --------
    >>> abs(fp.resonant_highpass(1000, fs=48000, q=4).response([1000, 24000])).round(2)
    array([4., 1.])
    """
    return _section("resonant high-pass", cutoff, 0, fs, q)


@with_shared_help
def resonant_bandpass(center: float, *, fs: float, q: float = FLATTEST_Q) -> Filter:
    """Design a second-order band-pass from its center and its Q.

    Parameters
    ----------
    center : float
        The frequency in Hz at which the gain is 1.
    fs : float
        The sampling rate in Hz.
    q : float, default 0.707
        The sharpness. The band between the -3 dB points is about `center / q` Hz wide.

    $section_result

    Examples
    --------
    >>> abs(fp.resonant_bandpass(1000, fs=48000, q=4).response([883, 1000, 1133])).round(2)
    array([0.71, 1.  , 0.71])
    """
    return _section("resonant band-pass", center, 0, fs, q)
