"""filt design, by flags or by questions."""

import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .._arguments import band_edges, choice, positive
from .._core import EDGE_COUNTS
from .._design.bands import design_band
from .._errors import FilterError
from .._export import export
from .._filter import Filter, chain, load
from .._math.convert import same_rate
from .._plot import AFTER, BEFORE, draw_gain, new_figure
from .._recording.formats.replacing import replacing
from . import recipe
from .output import save_figure, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
KINDS = dict(zip(("LPF", "HPF", "BPF", "BSF"), EDGE_COUNTS, strict=True))
FALLBACK_PICTURE = "filt-design.png"
STANDARD_OUTPUT = ("-", "/dev/stdout")
MOST_TONE_SAMPLES = 1 << 22

EXAMPLES = [
    "filt design --fs 1000 --bandpass 0.5 40 --order 4 -o TMP.flt --plot response.png",
    "filt design --fs 1000 --passband 40 --stopband 60 --ripple 1 --attenuation 50",
]


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE.flt", help="save the filter; - prints it")
    parser.add_argument("--plot", metavar="FILE.png", help="draw its response")
    parser.add_argument("--filter", metavar="FILE.flt", help="start from a saved filter")
    recipe.add_flags(parser)


def run(options: Namespace) -> None:
    """Design a filter. With no flags at a terminal, ask for a second-order one."""
    has_filter = options.filter is not None or recipe.has_flags(options)
    if not has_filter and options.fs is None and sys.stdin.isatty():
        _interview(options)
        return
    saved = [] if options.filter is None else [load(options.filter)]
    fs = saved[0].fs if saved else options.fs
    if fs is None or not has_filter:
        raise FilterError(
            "give --fs and a band, as in: filt design --fs 1000 --notch 50 -o TMP.flt"
        )
    if saved and options.fs is not None and not same_rate(options.fs, fs):
        raise FilterError(
            f"{options.filter} is for {fs:.12g} Hz, not {options.fs:.12g}; leave out --fs"
        )
    filter_ = chain(*saved, *recipe.build(options, fs))
    if options.plot:
        save_figure(filter_.plot(), options.plot)
    if options.output:
        _save(filter_, options.output)
    if options.output not in STANDARD_OUTPUT:
        print(export(filter_, "summary"), end="")


def _save(filter_: Filter, path: str) -> None:
    """Save through a temporary copy, since the path may be a pipe."""
    with tempfile.TemporaryDirectory() as folder, replacing(path) as file:
        copy = Path(folder, "TMP.flt")
        filter_.save(copy)
        file.write(copy.read_bytes())


def _ask(question: str, read: Callable[[str], T]) -> T:
    while True:
        try:
            return read(input(f"{question}: ").strip())
        except ValueError as error:
            say(str(error) if isinstance(error, FilterError) else "give a number, such as 49.5")
        except EOFError:
            raise FilterError("the input ended before every question was answered") from None


def _kind(answer: str) -> str:
    kind = KINDS.get(answer.upper(), answer.lower())
    choice("the type", kind, [*KINDS, *EDGE_COUNTS])
    return kind


def _interview(options: Namespace) -> None:
    fs = _ask("Sampling rate in Hz", lambda answer: positive("the rate", float(answer)))
    kind = _ask(f"Type ({', '.join(KINDS)})", _kind)

    def frequencies(question: str, *earlier: float) -> list[float]:
        return _ask(question, lambda text: band_edges("that", [*earlier, float(text)], fs, [1, 2]))

    if EDGE_COUNTS[kind] == 1:
        edges = frequencies("Cutoff in Hz")
    else:
        edges = frequencies("Upper cutoff in Hz", *frequencies("Lower cutoff in Hz"))
    (tone,) = frequencies("Test tone in Hz")
    filter_ = design_band(kind, edges, fs, {"order": 2 // len(edges)})
    print(export(filter_, "ba"), end="")
    if options.output:
        _save(filter_, options.output)

    figure = _draw(filter_, tone)
    if not options.plot and figure.canvas.required_interactive_framework:
        import matplotlib.pyplot as plt

        plt.show()
    else:
        save_figure(figure, options.plot or FALLBACK_PICTURE)
        say(f"drew {options.plot or FALLBACK_PICTURE}")


def _draw(filter_: Filter, tone: float) -> "Figure":
    """The gain against both axes, and five periods of the tone once the filter has settled."""
    figure, (radians, hertz, time) = new_figure(3, 1, (8, 8))
    draw_gain(radians, filter_._core, None, "rad", None)
    draw_gain(hertz, filter_._core, None, "hz", None)
    start = int(min(filter_._core.settling(1e-4), MOST_TONE_SAMPLES))
    t = np.arange(start + min(5 * filter_.fs / tone, MOST_TONE_SAMPLES)) / filter_.fs
    x = np.sin(2 * np.pi * tone * t)
    time.plot(t[start:], x[start:], color=BEFORE, label="before")
    time.plot(t[start:], filter_.apply(x)[start:], color=AFTER, label="after")
    time.set(xlabel="time (s)", ylabel=f"{tone:g} Hz tone")
    time.legend(loc="upper right")
    return figure
