"""The least filter that meets a specification."""

import math
from typing import Literal

from numpy.typing import ArrayLike

from .._arguments import band_edges, choice, positive
from .._errors import FilterError
from .._filter import Filter
from .._info import Mask
from .._math.prototypes import (
    MOST_BESSEL_ORDER,
    TITLES,
    WITH_ATTENUATION,
    WITH_RIPPLE,
    Family,
    epsilons,
    transition,
)
from .._native import lib
from .bands import Options, design_band


def _kind(passband: list[float], stopband: list[float]) -> str:
    if len(passband) == len(stopband) == 1 and passband != stopband:
        return "lowpass" if passband < stopband else "highpass"
    if len(passband) == len(stopband) == 2:
        if stopband[0] < passband[0] and passband[1] < stopband[1]:
            return "bandpass"
        if passband[0] < stopband[0] and stopband[1] < passband[1]:
            return "bandstop"
    raise FilterError(
        f"passband {passband} and stopband {stopband} leave no room for a transition; give two "
        "different edges, or two pairs with one strictly inside the other"
    )


def _least_order(
    family: str, ratio: float, passing: float, stopping: float
) -> tuple[int, float, float]:
    """The order, and that prototype's pass edge and stop edge."""
    most = MOST_BESSEL_ORDER if family == "bessel" else lib.FILT_MAX_ORDER
    for order in range(1, most + 1):
        pass_edge, stop_edge = transition(family, order, passing, stopping)
        if stop_edge <= pass_edge * ratio * (1 + 1e-13):
            return order, pass_edge, stop_edge
    raise FilterError(
        f"no {TITLES[family]} filter up to order {most} is that steep; widen the transition, "
        'relax ripple or attenuation, or choose family="elliptic"'
    )


def design(
    passband: ArrayLike,
    stopband: ArrayLike,
    *,
    fs: float,
    ripple: float,
    attenuation: float,
    family: Family = "butterworth",
    match: Literal["stopband", "passband"] = "stopband",
) -> Filter:
    """The least order that passes one band within `ripple` dB and stops the other.

    Each band is one edge or a pair, and their order decides the kind of filter. The stop band is
    `attenuation` dB down. `match` names the edge that is met exactly; the other gets the slack.

    >>> fp.design(50, 80, fs=1000, ripple=1, attenuation=40, family="elliptic").order
    4
    """
    choice("family", family, TITLES)
    choice("match", match, ("stopband", "passband"))
    fs = positive("fs", fs)
    passband = band_edges("passband", passband, fs, [1, 2])
    stopband = band_edges("stopband", stopband, fs, [1, 2])
    kind = _kind(passband, stopband)

    # Centred on the inner pair of edges, the transition is at its widest.
    inverted = kind in ("highpass", "bandstop")
    inner, outer = (
        [math.tan(math.pi * edge / fs) for edge in band]
        for band in ((stopband, passband) if inverted else (passband, stopband))
    )
    low, high = inner if len(inner) == 2 else (0.0, inner[0])
    ratio = min(abs(edge - low * high / edge) for edge in outer) / (high - low)

    order, pass_edge, stop_edge = _least_order(family, ratio, *epsilons(ripple, attenuation))
    cutoff = 1 / pass_edge if match == "passband" else ratio / stop_edge  # in pass edges
    width = (high - low) * (ratio / cutoff if inverted else cutoff)
    upper = width / 2 + math.sqrt(width**2 / 4 + low * high)
    edges = [fs / math.pi * math.atan(edge) for edge in (low * high / upper, upper)[-len(inner) :]]

    options = Options(
        order=order,
        family=family,
        ripple=ripple if family in WITH_RIPPLE else None,
        attenuation=attenuation if family in WITH_ATTENUATION else None,
    )
    made = design_band(kind, edges, fs, options)
    mask = Mask(tuple(passband), tuple(stopband), float(ripple), float(attenuation))
    return Filter(made._core, made._info._replace(mask=mask))
