"""IIR filters by band and order."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Complexes, band_edges, choice, frequencies, integer, number, positive
from .._core import Core, Mapping, new_spec
from .._errors import FilterError, warn
from .._filter import Filter, chain
from .._help import with_shared_help
from .._info import Info, describe_band, describe_harmonics
from .._math.convert import METHODS, Method, chained, sampled
from .._math.prototypes import Family, Prototype
from .._math.roots import Factored
from .._native import call, lib

MOST_HARMONIC = 1_000_000


class DesignOptions(TypedDict, total=False):
    """The keywords that every band's design function takes."""

    order: int | None
    decay: float | None
    flatness: float | None
    family: Family
    ripple: float | None
    attenuation: float | None
    mapping: Mapping
    method: Method
    passes: int


@with_shared_help
def lowpass(cutoff: float, *, fs: float, **options: Unpack[DesignOptions]) -> Filter:
    """Design a low-pass filter, which keeps what lies below `cutoff`.

    Parameters
    ----------
    cutoff : float
        The edge in Hz.
    fs : float
        The sampling rate in Hz.
    **options
        The steepness and the shape.

        $design_options

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FilterError
        If a frequency is not between 0 and fs/2, or the options contradict each other.

    Examples
    --------
    >>> fp.lowpass(100, fs=1000, order=4).gain_db([100, 200]).round(1)
    array([ -3., -28.])
    """
    return design_band("lowpass", [number("cutoff", cutoff)], fs, options)


@with_shared_help
def highpass(cutoff: float, *, fs: float, **options: Unpack[DesignOptions]) -> Filter:
    """Design a high-pass filter, which keeps what lies above `cutoff`.

    Parameters
    ----------
    cutoff : float
        The edge in Hz.
    fs : float
        The sampling rate in Hz.
    **options
        The steepness and the shape.

        $design_options

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FilterError
        If a frequency is not between 0 and fs/2, or the options contradict each other.

    Examples
    --------
    >>> fp.highpass(0.5, fs=250, order=2)
    <Filter at 250 Hz: highpass 0.5 Hz, Butterworth order 2>
    """
    return design_band("highpass", [number("cutoff", cutoff)], fs, options)


@with_shared_help
def bandpass(low: float, high: float, *, fs: float, **options: Unpack[DesignOptions]) -> Filter:
    """Design a band-pass filter, which keeps what lies between `low` and `high`.

    Parameters
    ----------
    low, high : float
        The edges in Hz.
    fs : float
        The sampling rate in Hz.
    **options
        The steepness and the shape.

        $design_options

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FilterError
        If a frequency is not between 0 and fs/2, or the options contradict each other.

    Examples
    --------
    >>> fp.bandpass(8, 30, fs=250, order=4).crossings().round(6)
    array([ 8., 30.])
    """
    return design_band("bandpass", [number("low", low), number("high", high)], fs, options)


@with_shared_help
def bandstop(low: float, high: float, *, fs: float, **options: Unpack[DesignOptions]) -> Filter:
    """Design a band-stop filter, which removes what lies between `low` and `high`.

    Parameters
    ----------
    low, high : float
        The edges in Hz.
    fs : float
        The sampling rate in Hz.
    **options
        The steepness and the shape.

        $design_options

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FilterError
        If a frequency is not between 0 and fs/2, or the options contradict each other.

    Examples
    --------
    >>> fp.bandstop(45, 55, fs=1000, order=2).order
    4
    """
    return design_band("bandstop", [number("low", low), number("high", high)], fs, options)


@with_shared_help
def notch(
    center: ArrayLike, *, fs: float, width: float = 0.05, **options: Unpack[DesignOptions]
) -> Filter:
    """Design a notch filter, which removes one frequency or several.

    Parameters
    ----------
    center : float or array_like
        The frequencies in Hz.
    fs : float
        The sampling rate in Hz.
    width : float, default 0.05
        The fraction of each frequency that is removed on each side of it. It is not in Hz, as it is
        in `hum`.
    **options
        The steepness and the shape.

        $design_options

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FilterError
        If a frequency is not between 0 and fs/2, or the options contradict each other.

    Examples
    --------
    >>> fp.notch(50, fs=1000).crossings().round(6)
    array([47.5, 52.5])
    """
    centers = frequencies("center", center).ravel().tolist()
    if not centers:
        raise FilterError("center is empty; give at least one frequency")
    width = positive("width", width)
    notches = [design_band("notch", [each], fs, options, width) for each in centers]
    for low, high in pairwise(sorted(set(centers))):
        if low * (1 + width) >= high * (1 - width):
            warn(
                f"the notches at {low:g} and {high:g} Hz merge and stop all between them, since "
                f"each is {width:g} of its frequency wide either side; give a smaller width, or "
                "use hum, whose width is in Hz"
            )
            break
    return chain(*notches)


@with_shared_help
def hum(
    frequency: float,
    *,
    fs: float,
    width: float = 2.0,
    harmonics: int | Sequence[int] | None = None,
    **options: Unpack[DesignOptions],
) -> Filter:
    """Design fixed notches for mains hum: one on each harmonic.

    Parameters
    ----------
    frequency : float
        The mains frequency in Hz.
    fs : float
        The sampling rate in Hz.
    width : float, default 2
        Of each notch in Hz, between its -3 dB points. It is not a fraction, as it is in `notch`.
    harmonics : int or list of int, optional
        How many, or which. The fundamental is number 1. By default, all that lie below fs/2.
    **options
        The steepness and the shape. Here the default order is 1, which rings least.

        $design_options

    Returns
    -------
    Filter
        The filter. Run it with its `clean`, `apply` or `stream` method.

    Raises
    ------
    FilterError
        If a frequency is not between 0 and fs/2, or the options contradict each other.

    Examples
    --------
    >>> fp.hum(50, fs=250).crossings().round(1)
    array([ 49.,  51.,  99., 101.])
    """
    fs, width = positive("fs", fs), positive("width", width)
    (frequency,) = band_edges("frequency", frequency, fs, [1])
    if width >= frequency:
        raise FilterError(f"width is {width:g} Hz; give less than the frequency, {frequency:g} Hz")
    if options.get("mapping") == "legacy":
        raise FilterError("the legacy mapping would put the notches below the hum; leave it out")
    if all(options.get(name) is None for name in ("order", "decay", "flatness")):
        options["order"] = 1
    # A notch any nearer to fs/2 would have a pole that all but never decays.
    highest = max(1, int((fs / 2 - width / 100) / frequency))
    chosen = _harmonics(harmonics, highest)
    if len(chosen) * _order(options) > lib.FILT_MAX_SECTIONS:
        raise FilterError(
            f"{len(chosen)} notches are past the limit of {lib.FILT_MAX_SECTIONS} sections; "
            "give fewer harmonics"
        )
    bands = [_edges_about(k * frequency, width, fs) for k in chosen]
    prototype = _prototype(options)
    core = chained([_core(prototype, "bandstop", edges, fs, options) for edges in bands])
    label = f"hum {frequency:g} Hz, {describe_harmonics(chosen)}, notches {width:g} Hz wide"
    return Filter(core, Info(label))


def _harmonics(wanted: int | Sequence[int] | None, highest: int) -> Sequence[int]:
    if wanted is None:
        return range(1, highest + 1)
    if not isinstance(wanted, Iterable):
        return range(1, min(integer("harmonics", wanted, 1, MOST_HARMONIC), highest) + 1)
    listed = {integer("a harmonic", each, 1, MOST_HARMONIC) for each in wanted}
    if not (chosen := sorted(each for each in listed if each <= highest)):
        raise FilterError(f"harmonics has none below fs/2; give numbers from 1 to {highest}")
    return chosen


def _edges_about(center: float, width: float, fs: float) -> list[float]:
    """The band-stop whose zeros land on `center`. Its edges are always between 0 and fs/2."""
    cosine = math.cos(2 * math.pi * center / fs) * math.cos(math.pi * width / fs)
    middle = math.acos(cosine) * fs / (2 * math.pi)
    return [middle - width / 2, middle + width / 2]


def _order(options: DesignOptions) -> int:
    order, decay, flatness = options.get("order"), options.get("decay"), options.get("flatness")
    if order is None:
        decay = 48 if decay is None else number("decay", decay)
        flatness = 0.99 if flatness is None else number("flatness", flatness)
        return call(lib.filt_order_for_decay, decay, flatness)
    if decay is not None or flatness is not None:
        raise FilterError("order is given, and so is decay or flatness; give only one of the two")
    return integer("order", order, 1, lib.FILT_MAX_ORDER)


def _split(roots: Complexes, centre_squared: float) -> Complexes:
    """The roots in s of (s^2 + centre_squared) / s = root, with conjugates kept exact."""
    found = [np.roots([1, -root, centre_squared]) for root in roots[roots.imag > 0]]
    found += [pair.conj() for pair in found]
    found += [np.roots([1, -root, centre_squared]) for root in roots[roots.imag == 0].real]
    return np.array(found, complex).ravel()


def _by_impulse(prototype: Prototype, band: str, edges: Sequence[float], fs: float) -> Core:
    if band not in ("lowpass", "bandpass"):
        raise FilterError(
            f"impulse invariance folds a {band} filter's pass band onto its stop band; "
            'use method="bilinear", or Filter.from_analog if that is what you want'
        )
    omegas = [2 * math.pi * edge for edge in band_edges("the cutoff", edges, fs, [len(edges)])]
    rows = prototype.rows()
    zeros, poles = (
        np.concatenate([np.roots(each) for each in side]).astype(complex)
        for side in (rows[:, :3], rows[:, 3:])
    )
    dc_gain = np.prod(rows[:, 2] / rows[:, 5])
    width = omegas[-1] - omegas[0] if band == "bandpass" else omegas[0]
    excess = len(poles) - len(zeros)
    log_gain = np.log(abs(poles)).sum() - np.log(abs(zeros)).sum() + excess * math.log(width)
    zeros, poles = zeros * width, poles * width
    if band == "bandpass":
        centre_squared = math.prod(omegas)
        zeros = np.append(_split(zeros, centre_squared), np.zeros(excess))
        poles = _split(poles, centre_squared)
    return sampled(Factored(zeros, log_gain + math.log(dc_gain)), Factored(poles), fs)


def _prototype(options: DesignOptions) -> Prototype:
    for name in options.keys() - DesignOptions.__optional_keys__:
        known = ", ".join(DesignOptions.__annotations__)
        raise TypeError(f"unexpected keyword argument {name!r}; a designer takes {known}")
    choice("method", options.get("method", "bilinear"), METHODS)
    family = options.get("family", "butterworth")
    passes = integer("passes", options.get("passes", 1), 1, 2)
    return Prototype(
        family, _order(options), options.get("ripple"), options.get("attenuation"), passes
    )


def _core(
    prototype: Prototype,
    band: str,
    edges: Sequence[float],
    fs: float,
    options: DesignOptions,
    width: float = 0,
) -> Core:
    spec = new_spec(band, edges, fs, options.get("mapping", "exact"))
    spec.order, spec.width = prototype.order, width
    if options.get("method") != "impulse":
        return Core(lib.filt_design, spec, prototype.to_c())
    if options.get("mapping") == "legacy":
        raise FilterError('the legacy mapping applies to method="bilinear" only; leave it out')
    return _by_impulse(prototype, band, edges, positive("fs", fs))


def design_band(
    band: str, edges: Sequence[float], fs: float, options: DesignOptions, width: float = 0
) -> Filter:
    prototype = _prototype(options)
    core = _core(prototype, band, edges, fs, options, width)
    label, cutoff = f"{describe_band(band, edges)}, {prototype}", edges[0]
    if options.get("method") == "impulse":
        label += ", impulse-invariant"
    if options.get("mapping") == "legacy":
        label += ", legacy mapping"
        cutoff = core.fs / math.pi * math.atan(math.pi * cutoff / core.fs)
    return Filter(core, Info(label, cutoff if band == "lowpass" else None))
