"""From design flags to a filter."""

from argparse import ArgumentParser, Namespace
from typing import Any

from .._core import EDGE_COUNTS, MAPPINGS
from .._design import bands
from .._design.specification import design
from .._design.windowed import Window, fir
from .._errors import FilterError
from .._filter import Filter
from .._math.convert import METHODS
from .._math.prototypes import TITLES, WITH_ATTENUATION, WITH_RIPPLE

BAND_FLAGS = (*EDGE_COUNTS, "notch", "passband", "stopband")
SHAPE_FLAGS = (*bands.Options.__annotations__, "width", "taps", "window", "match")


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the filter (Hz; several bands make a chain)").add_argument
    add("--fs", type=float, metavar="HZ", help="the sampling rate")
    for kind, count in EDGE_COUNTS.items():
        names = ("LOW", "HIGH") if count == 2 else ("HZ",)
        add(f"--{kind}", type=float, nargs=count, action="append", metavar=names)
    add("--notch", type=float, nargs="+", action="extend", metavar="HZ")
    add("--width", type=float, help="of a notch, each side, as a fraction (0.05)")
    add("--order", type=int, help="of the prototype")
    add("--decay", type=float, metavar="DB", help="per octave, instead of an order (48)")
    add("--flatness", type=float, help="the least pass-band gain, with a decay (0.99)")
    add("--family", choices=TITLES)
    add("--ripple", type=float, metavar="DB")
    add("--attenuation", type=float, metavar="DB")
    add("--mapping", choices=MAPPINGS, help="legacy puts edges low, as filt.h does (exact)")
    add("--method", choices=METHODS)
    add("--passes", type=int, choices=(1, 2), help="2 makes the edges hold for --zero-phase (1)")
    add("--taps", type=int, help="make the bands FIR filters of this length")
    add("--window", metavar="NAME[:VALUE]", help="for --taps: hann, blackman, kaiser:8.6, ...")
    add("--passband", type=float, nargs="+", metavar="HZ", help="design from a specification")
    add("--stopband", type=float, nargs="+", metavar="HZ")
    add("--match", choices=("stopband", "passband"), help="the edge to meet exactly")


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

    filters, iir = [], list(bands.Options.__annotations__)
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
                filters.append(getattr(bands, kind)(*edges, fs=fs, **take(*iir)))
    if options.notch:
        filters.append(bands.notch(options.notch, fs=fs, **take("width", *iir)))
    if unused:
        raise FilterError(
            f"--{min(unused)} applies to no filter given; leave it out, or add the band it is for"
        )
    return filters
