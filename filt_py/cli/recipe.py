"""From design flags to a filter."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from .._core import EDGE_COUNTS, MAPPINGS
from .._design import bands, equalizer
from .._design.savitzky_golay import savitzky_golay
from .._design.specification import FAMILIES, design
from .._design.weighting import HIGHPASS_POLES, weighting
from .._design.windowed import Window, fir
from .._errors import FilterError
from .._filter import Filter
from .._math.convert import METHODS
from .._math.prototypes import TITLES, WITH_ATTENUATION, WITH_RIPPLE
from .output import progress_bar

# Each takes these values, and then a Q if one is given.
EQUALIZER_FLAGS = {
    "peak": ("HZ", "DB"),
    "low_shelf": ("HZ", "DB"),
    "high_shelf": ("HZ", "DB"),
    "allpass": ("HZ",),
}
BAND_FLAGS = (
    *EDGE_COUNTS,
    *EQUALIZER_FLAGS,
    "notch",
    "hum",
    "savitzky_golay",
    "weighting",
    "passband",
    "stopband",
)
SHAPE_FLAGS = (
    *bands.DesignOptions.__annotations__,
    *("width", "hum_width", "harmonics", "taps", "window", "derivative", "match", "odd"),
)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the filter (Hz; several bands make a chain)").add_argument
    add("--fs", type=float, metavar="HZ", help="the sampling rate")
    for kind, count in EDGE_COUNTS.items():
        names = ("LOW", "HIGH") if count == 2 else ("HZ",)
        add(f"--{kind}", type=float, nargs=count, action="append", metavar=names)
    add("--notch", type=float, nargs="+", action="extend", metavar="HZ")
    add("--width", type=float, help="of a notch, each side, as a fraction (0.05)")
    add("--hum", type=float, metavar="HZ", help="notch the mains and its harmonics")
    add("--hum-width", type=float, metavar="HZ", help="of each of those notches (2)")
    add("--harmonics", type=int, metavar="N", help="how many of them (all)")
    add("--order", type=int, help="of the prototype")
    add("--decay", type=float, metavar="DB", help="per octave, instead of an order (48)")
    add("--flatness", type=float, help="the least pass-band gain, with a decay (0.99)")
    add("--family", choices=FAMILIES, help="the last two make a specification an FIR filter")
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
    add("--odd", action="store_true", default=None, help="keep an FIR specification to odd lengths")
    for shape, values in EQUALIZER_FLAGS.items():
        usage = f"an equaliser section: {' '.join(values)} [Q]"
        add(_flag(shape), type=float, nargs="+", action="append", metavar="VALUE", help=usage)
    add("--savitzky-golay", type=int, nargs=2, metavar=("TAPS", "DEGREE"))
    add("--derivative", type=int, metavar="N", help="for --savitzky-golay, per second (0)")
    add("--weighting", type=str.upper, choices=HIGHPASS_POLES, help="of a sound level meter")


def has_flags(options: Namespace) -> bool:
    return any(getattr(options, name) is not None for name in BAND_FLAGS + SHAPE_FLAGS)


def _window(text: str) -> Window:
    name, colon, value = text.partition(":")
    try:
        return (name, float(value)) if colon else name
    except ValueError:
        raise FilterError(f"--window is {text}; give a name, or one such as kaiser:8.6") from None


class _Shapes:
    """The flags that shape filters, and which of them no filter has taken yet."""

    def __init__(self, options: Namespace) -> None:
        values = {name: getattr(options, name) for name in SHAPE_FLAGS}
        self.given = {name: value for name, value in values.items() if value is not None}
        if "window" in self.given:
            self.given["window"] = _window(self.given["window"])
        self.unused = set(self.given)

    def take(self, *names: str) -> dict[str, Any]:
        self.unused.difference_update(names)
        return {name: self.given[name] for name in names if name in self.given}


def _specified(options: Namespace, fs: float, shapes: _Shapes) -> Filter:
    if None in (options.passband, options.stopband, options.ripple, options.attenuation):
        raise FilterError(
            "a specification is incomplete; give --passband, --stopband, --ripple and --attenuation"
        )
    shape = shapes.take("ripple", "attenuation", "family", "match", "passes", "odd")
    if options.family in (None, *TITLES):
        return design(options.passband, options.stopband, fs=fs, **shape)
    with progress_bar("designing") as progress:
        return design(options.passband, options.stopband, fs=fs, progress=progress, **shape)


def _iir_keywords(options: Namespace) -> list[str]:
    """A specification's limits and family reach the other bands only if those can take them."""
    names = list(bands.DesignOptions.__annotations__)
    if options.passband:
        for name, families in (
            ("ripple", WITH_RIPPLE),
            ("attenuation", WITH_ATTENUATION),
            ("family", TITLES),
        ):
            if options.family not in families:
                names.remove(name)
    return names


def _bands(options: Namespace, fs: float, shapes: _Shapes) -> Iterator[Filter]:
    iir = _iir_keywords(options)
    kind: Any
    for kind in EDGE_COUNTS:
        for edges in getattr(options, kind) or []:
            if options.taps is not None:
                yield fir(kind, edges, fs=fs, **shapes.take("taps", "window"))
            else:
                yield getattr(bands, kind)(*edges, fs=fs, **shapes.take(*iir))
    if options.notch:
        yield bands.notch(options.notch, fs=fs, **shapes.take("width", *iir))
    if options.hum is not None:
        shape = shapes.take("hum_width", "harmonics", *iir)
        keywords = {name.removeprefix("hum_"): value for name, value in shape.items()}
        yield bands.hum(options.hum, fs=fs, **keywords)


def _equalizer(options: Namespace, fs: float) -> Iterator[Filter]:
    for shape, names in EQUALIZER_FLAGS.items():
        for values in getattr(options, shape) or []:
            if len(values) - len(names) not in (0, 1):
                raise FilterError(
                    f"{_flag(shape)} takes {' '.join(names)}, and then a Q or nothing"
                )
            q = values[-1] if len(values) > len(names) else equalizer.FLATTEST_Q
            yield getattr(equalizer, shape)(*values[: len(names)], fs=fs, q=q)


def build(options: Namespace, fs: float) -> list[Filter]:
    """The filters that the flags ask for. A flag that shapes none of them is an error."""
    shapes, filters = _Shapes(options), []
    if options.passband or options.stopband:
        filters.append(_specified(options, fs, shapes))
    elif options.family not in (None, *TITLES):
        raise FilterError(
            f"--family {options.family} designs from a specification; give --passband, "
            "--stopband, --ripple and --attenuation"
        )
    filters += _bands(options, fs, shapes)
    filters += _equalizer(options, fs)
    if options.savitzky_golay:
        filters.append(savitzky_golay(*options.savitzky_golay, fs=fs, **shapes.take("derivative")))
    if options.weighting:
        filters.append(weighting(options.weighting, fs=fs))
    if shapes.unused:
        raise FilterError(
            f"{_flag(min(shapes.unused))} applies to no filter given; leave it out, or add the "
            "band it is for"
        )
    return filters
