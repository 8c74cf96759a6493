"""From design flags to a filter."""

from argparse import Namespace
from typing import Any

from .. import _design
from .._core import EDGE_COUNTS
from .._errors import FilterError
from .._filter import Filter
from .._fir import Window, fir
from .._prototypes import WITH_ATTENUATION, WITH_RIPPLE
from .._specification import design

BAND_FLAGS = (*EDGE_COUNTS, "notch", "passband", "stopband")
SHAPE_FLAGS = (*_design.Options.__annotations__, "width", "taps", "window", "match")


def has_flags(options: Namespace) -> bool:
    return any(getattr(options, name) is not None for name in BAND_FLAGS + SHAPE_FLAGS)


def _window(text: str) -> Window:
    name, colon, value = text.partition(":")
    try:
        return (name, float(value)) if colon else name
    except ValueError:
        raise FilterError(f"--window is {text}; give a name, or one such as kaiser:8.6") from None


def build(options: Namespace, fs: float) -> list[Filter]:
    """The filters that the flags ask for. A flag that shapes none of them is an error."""
    given = {name: value for name in SHAPE_FLAGS if (value := getattr(options, name)) is not None}
    if "window" in given:
        given["window"] = _window(given["window"])
    unused = set(given)

    def take(*names: str) -> dict[str, Any]:
        unused.difference_update(names)
        return {name: given[name] for name in names if name in given}

    filters, iir = [], list(_design.Options.__annotations__)
    if options.passband or options.stopband:
        if not (options.passband and options.stopband and {"ripple", "attenuation"} <= unused):
            raise FilterError(
                "a specification is incomplete; give --passband, --stopband, --ripple and "
                "--attenuation"
            )
        shape = take("ripple", "attenuation", "family", "match")
        filters.append(design(options.passband, options.stopband, fs=fs, **shape))
        for name, families in (("ripple", WITH_RIPPLE), ("attenuation", WITH_ATTENUATION)):
            if options.family not in families:
                iir.remove(name)
    kind: Any
    for kind in EDGE_COUNTS:
        for edges in getattr(options, kind) or []:
            if "taps" in given:
                filters.append(fir(kind, edges, fs=fs, **take("taps", "window")))
            else:
                filters.append(getattr(_design, kind)(*edges, fs=fs, **take(*iir)))
    if options.notch:
        filters.append(_design.notch(options.notch, fs=fs, **take("width", *iir)))
    if unused:
        raise FilterError(
            f"--{min(unused)} applies to no filter given; leave it out, or add the band it is for"
        )
    return filters
