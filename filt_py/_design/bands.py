"""IIR filters by band and order."""

import math
from collections.abc import Sequence
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Complexes, band_edges, choice, integer, number, numbers, positive
from .._core import Core, Mapping, from_prototype, new_spec
from .._errors import FilterError
from .._filter import Filter, chain
from .._info import Info, describe_band
from .._math.convert import METHODS, Method, sampled
from .._math.prototypes import Family, Prototype
from .._math.roots import Factored
from .._native import call, lib


class Options(TypedDict, total=False):
    """The keywords that every designer takes; see `lowpass`."""

    order: int | None
    decay: float | None
    flatness: float | None
    family: Family
    ripple: float | None
    attenuation: float | None
    mapping: Mapping
    method: Method


def lowpass(cutoff: float, *, fs: float, **options: Unpack[Options]) -> Filter:
    """Pass what lies below `cutoff`.

    Every designer takes these keywords:

    order: of the prototype, as in SciPy, so a band has twice as many poles.
    decay, flatness: instead of `order`, the least even order at which a Butterworth keeps a gain
        of `flatness` (0.99) and is `decay` dB down an octave later. Neither means decay=48.
    family: "butterworth", "chebyshev1", "chebyshev2", "elliptic" or "bessel".
    ripple, attenuation: in dB, for the families that have them.
    mapping: "exact", or "legacy" for the original library's low-landing edges.
    method: "bilinear", or "impulse" for a low-pass or band-pass by impulse invariance.

    >>> fp.lowpass(100, fs=1000, order=4).gain_db([100, 200]).round(1)
    array([ -3., -28.])
    """
    return design_band("lowpass", [number("cutoff", cutoff)], fs, options)


def highpass(cutoff: float, *, fs: float, **options: Unpack[Options]) -> Filter:
    """Pass what lies above `cutoff`. The keywords are those of `lowpass`.

    >>> fp.highpass(0.5, fs=250, order=2)
    <Filter at 250 Hz: highpass 0.5 Hz, Butterworth order 2>
    """
    return design_band("highpass", [number("cutoff", cutoff)], fs, options)


def bandpass(low: float, high: float, *, fs: float, **options: Unpack[Options]) -> Filter:
    """Pass what lies between `low` and `high`. The keywords are those of `lowpass`.

    >>> fp.bandpass(8, 30, fs=250, order=4).crossings().round(6)
    array([ 8., 30.])
    """
    return design_band("bandpass", [number("low", low), number("high", high)], fs, options)


def bandstop(low: float, high: float, *, fs: float, **options: Unpack[Options]) -> Filter:
    """Stop what lies between `low` and `high`. The keywords are those of `lowpass`.

    >>> fp.bandstop(45, 55, fs=1000, order=2).order
    4
    """
    return design_band("bandstop", [number("low", low), number("high", high)], fs, options)


def notch(
    center: ArrayLike, *, fs: float, width: float = 0.05, **options: Unpack[Options]
) -> Filter:
    """Stop one frequency or several, and the fraction `width` either side of each.

    The other keywords are those of `lowpass`.

    >>> fp.notch(50, fs=1000).crossings().round(6)
    array([47.5, 52.5])
    """
    centers = numbers("center", center, "iuf").astype(float).ravel().tolist()
    if not centers:
        raise FilterError("center is empty; give at least one frequency")
    width = positive("width", width)
    return chain(*(design_band("notch", [each], fs, options, width) for each in centers))


def _order(options: Options) -> int:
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
    zeros, poles = prototype.roots()
    width = omegas[-1] - omegas[0] if band == "bandpass" else omegas[0]
    excess = len(poles) - len(zeros)
    log_gain = np.log(abs(poles)).sum() - np.log(abs(zeros)).sum() + excess * math.log(width)
    zeros, poles = zeros * width, poles * width
    if band == "bandpass":
        centre_squared = math.prod(omegas)
        zeros = np.append(_split(zeros, centre_squared), np.zeros(excess))
        poles = _split(poles, centre_squared)
    return sampled(Factored(zeros, log_gain + math.log(prototype.dc_gain)), Factored(poles), fs)


def design_band(
    band: str, edges: Sequence[float], fs: float, options: Options, width: float = 0
) -> Filter:
    for name in options.keys() - Options.__optional_keys__:
        known = ", ".join(Options.__annotations__)
        raise TypeError(f"unexpected keyword argument {name!r}; a designer takes {known}")
    mapping, method = options.get("mapping", "exact"), options.get("method", "bilinear")
    choice("method", method, METHODS)
    family = options.get("family", "butterworth")
    prototype = Prototype(
        family, _order(options), options.get("ripple"), options.get("attenuation")
    )
    spec = new_spec(band, edges, fs, mapping)
    spec.order, spec.width = prototype.order, width

    label, cutoff = f"{describe_band(band, edges)}, {prototype}", edges[0]
    if method == "impulse":
        if mapping == "legacy":
            raise FilterError('the legacy mapping applies to method="bilinear" only; leave it out')
        core = _by_impulse(prototype, band, edges, positive("fs", fs))
        label += ", impulse-invariant"
    elif family == "butterworth":
        core = Core(lib.filt_butterworth, spec)
    else:
        core = from_prototype(spec, prototype.rows())
    if mapping == "legacy":
        label += ", legacy mapping"
        cutoff = core.fs / math.pi * math.atan(math.pi * cutoff / core.fs)
    return Filter(core, Info(label, cutoff if band == "lowpass" else None))
