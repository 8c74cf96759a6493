"""filt apply."""

import shutil
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._arguments import positive
from .._errors import FilterError
from .._filter import Filter, chain, load
from .._plot import plot_comparison
from .._samples import Samples
from . import recipe
from .output import progress_bar, replacing, save_figure, say
from .recording import Process, Rate, Recording

SIGNATURES = {
    (b"RIFF", b"RIFX", b"RF64", b"riff.\x91"): (".wav", ".wave", ".rf64", ".w64", ".bwf"),
    (b"fLaC",): (".flac",),
    (b"FORM\x00",): (".aif", ".aiff", ".aifc"),
    (b"\x93NUMPY",): (".npy",),
}
OTHER_AUDIO = (".ogg", ".mp3", ".opus", ".caf", ".au")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
TEXT_FLAGS = ("encoding", "separator", "decimal", "skip", "time_column", "time_unit")
RATE_TOLERANCE = 1e-4
MOST_PLOTTED = 1 << 20  # frames
MOST_NAMED = 20


@contextmanager
def _seekable(path: str) -> Iterator[BinaryIO]:
    """The input, through a temporary file if it is a pipe: it is read more than once."""
    if path != "-" and Path(path).is_file():
        with open(path, "rb") as file:
            yield file
        return
    with (
        nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as pipe,
        tempfile.TemporaryFile() as spool,
    ):
        shutil.copyfileobj(pipe, spool)
        spool.seek(0)
        yield spool


def _open(file: BinaryIO, options: Namespace) -> Recording:
    """Tell the format from the first bytes, or else from the name."""
    start, suffix = file.read(8), Path(options.input).suffix.lower()
    groups = [*SIGNATURES.values(), *((each,) for each in OTHER_AUDIO), TEXT_SUFFIXES]
    signed = (group for signatures, group in SIGNATURES.items() if start.startswith(signatures))
    kind = next(signed, next((group for group in groups if suffix in group), TEXT_SUFFIXES))

    wanted = Path(options.output).suffix.lower()
    if wanted not in kind and any(wanted in group for group in groups):
        raise FilterError(f"the output keeps the input's format; end its name in {kind[0]}")
    if kind != TEXT_SUFFIXES and (options.output == "-" or not Path(options.input).is_file()):
        raise FilterError(f"only text goes through pipes; name the input, and give -o OUT{kind[0]}")
    foreign = [] if kind == TEXT_SUFFIXES else list(TEXT_FLAGS)
    for flag in foreign + ["axis"] * (kind != (".npy",)):
        if getattr(options, flag) is not None:
            raise FilterError(
                f"--{flag.replace('_', '-')} does not apply to {kind[0]}; leave it out"
            )

    # Each format is imported on demand, so that none needs the others' libraries.
    if kind == TEXT_SUFFIXES:
        from .table import Table

        return Table(file, options)
    if kind == (".npy",):
        from .npy import Array

        return Array(file, options)
    from .audio import Audio

    return Audio(file, options)


def _settle_rate(recording: Recording, fs: float | None, saved: Filter | None) -> Rate:
    """One rate from all that state one."""
    rates = [Rate(positive("--fs", fs), "--fs")] if fs is not None else []
    if recording.rate and not (rates and recording.rate.assumed):
        rates.append(recording.rate)
    if saved:
        rates.append(Rate(saved.fs, "the filter file"))
    if not rates:
        raise FilterError(recording.no_rate)
    first = rates[0]
    for other in rates[1:]:
        tolerance = max(RATE_TOLERANCE, first.uncertainty, other.uncertainty)
        if abs(other.hertz / first.hertz - 1) > tolerance:
            remedy = (
                "design the filter for that rate"
                if other is rates[-1] and saved
                else "correct --fs"
            )
            raise FilterError(
                f"the rate is {first.hertz:.9g} Hz by {first.origin}, but {other.hertz:.9g} Hz by "
                f"{other.origin}; {remedy}"
            )
    return first._replace(hertz=saved.fs) if saved else first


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
    with _seekable(options.input) as file:
        recording = _open(file, options)
        rate = _settle_rate(recording, options.fs, saved)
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
