"""Running any filter on a file."""

import functools
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np

from .._errors import warn
from .._filter import Filter
from .._help import with_shared_help
from .._pipeline.operation import Operation
from .._pipeline.report import Report, Run
from .._pipeline.results import Treatment
from .._pipeline.treating import treat_file
from .._recording.formats.detection import FilePath
from .._recording.formats.options import FileOptions, ReadingKeywords
from .._recording.formats.source import Progress
from .._recording.interpret.facts import BLOCK_SAMPLES
from .._recording.interpret.interpretation import Signals
from .._recording.times.rate import Rate
from .._run.apply import warn_of_unused_pad
from .._samples import Initial, Nan, Pad, Samples

FAR_FROM_ZERO = 2  # times a signal's own range


def _warn_of_transient(run: Run, x: Samples, first: int) -> None:
    """Starting from rest can make a transient that is far larger than the signal."""
    start = x[:, : BLOCK_SAMPLES // len(x) + 2]
    if start.shape[1] < 2:
        return
    spread = np.fmax.reduce(start.real, axis=1) - np.fmin.reduce(start.real, axis=1)
    for i in np.flatnonzero(abs(start[:, 0]) > FAR_FROM_ZERO * spread)[:1]:
        warn(
            f"{run.signals[first + i].name} starts at {start[i, 0]:.6g} but the filter at 0, so "
            "the output begins with a swing; add $initial, or use filt clean",
            initial="steady",
        )


@with_shared_help
def filter_file(
    source: FilePath,
    target: FilePath,
    filter: Filter | Callable[[float], Filter],
    *,
    zero_phase: bool = False,
    centered: bool = False,
    initial: Initial | None = None,
    pad: Pad = "odd",
    nan: Nan = "raise",
    keep: bool = False,
    progress: Progress | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Report:
    """Write a copy of a file with its signals filtered, as `filt apply` does.

    Each segment of the recording is filtered by itself.

    Parameters
    ----------
    $source
    $target
    filter : Filter or callable
        The filter, or a function that designs one for a rate in Hz.
    zero_phase : bool, default False
        Run forward and backward. There is then no delay, and the gain in dB is doubled.
    centered : bool, default False
        Run a linear-phase FIR filter of odd length once, and take its delay out.
    initial : {"zero", "steady"}, optional
        How a causal run starts: at rest, or as if the first sample had always been there. By
        default at rest, with a warning if a signal starts far from zero.
    pad : {"odd", "even", "constant", "predict", None}, default "odd"
        The padding at each end, for zero-phase and centered filtering. "predict" is usually best.
    nan : {"raise", "bridge", "split", "propagate"}, default "raise"
        What to do with NaN, infinite or masked samples: refuse them, filter across them, filter
        each stretch between them by itself, or let them spoil what depends on them. Gaps stay gaps.
    keep : bool, default False
        Keep the start of the first signals, for ``report.runs[0].plot()``.
    $progress
    **reading
        How to read the file. Each is found from it unless it is given.

        $reading_options

    Returns
    -------
    Report
        What was found and done. As a string, it is what the command prints.

    Raises
    ------
    FilterError
        If the file can't be read, leaves something in doubt, or does not suit the filter. The
        message names the remedy, and no file is changed.

    Examples
    --------
    >>> _ = open("in.csv", "w").write("time_s,x\\n0,2\\n0.1,4\\n0.2,9\\n")
    >>> report = fp.filter_file("in.csv", "out.csv", lambda fs: fp.moving_average(2, fs=fs))
    >>> open("out.csv").read().split()
    ['time_s,x', '0,1.0', '0.1,3.0', '0.2,6.5']
    """
    manner = "zero-phase" if zero_phase else "centered" if centered else "causal"
    start: dict[str, Any] = {"initial": initial or "zero", "nan": nan}
    how: dict[str, Any] = {"zero_phase": zero_phase, "centered": centered, "pad": pad}
    if manner == "causal":
        warn_of_unused_pad(pad)
        how = {}
    design = functools.cache(lambda fs: filter if isinstance(filter, Filter) else filter(fs))

    def treat(signals: Signals) -> Treatment:
        made = design(signals.fs)
        predicts = pad == "predict" and manner != "causal"
        run = Run([], signals.rate, made, manner, predicts=predicts, keeps=keep)
        operation = Operation(
            lambda x, axis: made.apply(x, axis=axis, **how, **start), made._core, 1 + zero_phase
        )
        treatment = Treatment(operation, run, refuses_gaps=nan == "raise")
        if manner == "causal" and nan != "bridge":
            treatment.stream = lambda: made.stream(axis=0, **start).process
        if manner == "causal" and not initial:
            treatment.look = functools.partial(_warn_of_transient, run)
        return treatment

    saved = Rate(filter.fs, "the filter file") if isinstance(filter, Filter) else None
    options = FileOptions(nan=nan, **reading)
    return treat_file(source, target, treat, options, saved=saved, progress=progress)
