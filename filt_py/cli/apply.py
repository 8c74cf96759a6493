"""filt apply."""

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from .._errors import FilterError
from .._files.formats import open_recording
from .._files.rate import settle_rate
from .._files.recording import Process, Recording
from .._files.replacing import replacing
from .._filter import Filter, chain, load
from .._plot import plot_comparison
from .._run.passes import ZERO_PHASE_MODES
from .._samples import INITIALS, NAN_POLICIES, Samples
from . import recipe
from .output import progress_bar, save_figure, say
from .reading import add_reading_flags, reading_options

MOST_PLOTTED = 1 << 20  # frames
MOST_NAMED = 20


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("input", help="delimited text, WAV, FLAC or .npy; - for text on stdin")
    add(
        "-o", "--output", default="-", help="in the input's format (text goes to stdout by default)"
    )
    add("--filter", metavar="FILE.flt", help="a saved filter")
    add("--zero-phase", action="store_true", help="run both ways: no delay, twice the dB")
    add("--pad", choices=[str(pad).lower() for pad in ZERO_PHASE_MODES], help="for --zero-phase")
    add("--initial", choices=INITIALS, default="zero", help="how a causal run starts")
    add("--nan", choices=NAN_POLICIES, default="raise", help="on empty cells")
    add("--plot", metavar="FILE.png", help="draw the first column before and after")
    add_reading_flags(parser)
    recipe.add_flags(parser)


def _zero_phase(filter_: Filter, recording: Recording, options: Namespace) -> Process:
    """Filter the whole record now, and hand it out block by block."""
    with progress_bar("reading") as progress:
        whole = np.concatenate([*recording.read(progress)] or [np.empty((0, 1))])
    pad: Any = None if options.pad == "none" else options.pad or "odd"
    filter_.apply(whole, axis=0, zero_phase=True, pad=pad, nan=options.nan, out=whole)

    def hand_out(block: Samples) -> Samples:
        nonlocal whole
        result, whole = whole[: len(block)], whole[len(block) :]
        return result

    return hand_out


class _Witness:
    """Passes blocks on, counting them and keeping the start of the first column for a picture."""

    def __init__(self, process: Process, keep: int) -> None:
        self._process, self._keep = process, keep
        self.frames, self.kept = 0, [np.empty((2, 0))]

    def __call__(self, block: Samples) -> Samples:
        result = self._process(block)
        if (room := self._keep - self.frames) > 0:
            self.kept.append(np.stack([block[:room, 0].real, result[:room, 0].real]))
        self.frames += len(block)
        return result


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more


def run(options: Namespace) -> None:
    """Filter a recording. The output is the input with only the filtered values changed."""
    if not (options.filter or recipe.has_flags(options)):
        raise FilterError("no filter is given; add a band such as --notch 50, or --filter FILE.flt")
    if options.pad and not options.zero_phase:
        raise FilterError("--pad applies to --zero-phase only; add that, or leave it out")
    saved = load(options.filter) if options.filter else None
    with open_recording(options.input, reading_options(options), options.output) as recording:
        rate = settle_rate(recording, options.fs, saved)
        filter_ = chain(*filter(None, [saved, *recipe.build(options, rate.hertz)]))
        if options.zero_phase:
            process = _zero_phase(filter_, recording, options)
        else:
            process = filter_.stream(axis=0, initial=options.initial, nan=options.nan).process
        witness = _Witness(process, MOST_PLOTTED if options.plot else 0)
        names = [recording.names[i] for i in recording.chosen]
        with replacing(options.output) as sink, progress_bar("filtering") as progress:
            recording.rewrite(sink, witness, progress)
            if options.plot:
                part = f", first {MOST_PLOTTED} samples" if witness.frames > MOST_PLOTTED else ""
                title = f"{names[0]}{part}: {filter_._label()}"
                figure = plot_comparison(*np.hstack(witness.kept), fs=rate.hertz, title=title)
                save_figure(figure, options.plot)

    say(f"rate {rate.hertz:.9g} Hz, from {rate.origin}")
    say(f"{filter_._label()}; {'zero-phase' if options.zero_phase else 'causal'}")
    say(f"filtered {witness.frames} samples of {_listed(names)}")
    if left := [name for i, name in enumerate(recording.names) if i not in recording.chosen]:
        say(f"left as they were: {_listed(left)}; --columns chooses")
    for note in recording.notes():
        say(note)
    if recording.clipped:
        say(f"warning: {recording.clipped} samples were clipped; lower the input's level")
