"""Resampling one file into another."""

import os
from contextlib import ExitStack
from typing import Unpack

import numpy as np

from .._core import create
from .._errors import FilterError
from .._filter import Filter
from .._help import with_shared_help
from .._info import Info
from .._operations.resampling import at_new_rate
from .._pipeline.report import Report, Run
from .._pipeline.resampling import Resampling
from .._pipeline.treating import is_conversion, report_of
from .._recording.containers.base import Bundle
from .._recording.formats.converting import CONVERSIONS, timed_segments
from .._recording.formats.detection import TEXT, FilePath, open_source
from .._recording.formats.joining import Joined, read_joined
from .._recording.formats.options import FileOptions, ReadingKeywords
from .._recording.formats.replacing import Target
from .._recording.formats.source import Progress, Source, no_progress
from .._recording.interpret.interpretation import Interpretation


def _convert(source: Source, found: Interpretation, to: float, target: Target) -> None:
    joined, ratio = read_joined(source, found), to / found.common_rate(found.signals)
    pieces = [at_new_rate(x.T, ratio).T for x in np.split(joined.data, joined.breaks)]
    if not source.has_own_starts:
        lengths = Resampling(found, found.signals[0], to).lengths
        pieces = [piece[:length] for piece, length in zip(pieces, lengths, strict=True)]
    old = np.diff([0, *joined.breaks])
    pauses = [  # so that each segment starts when it did
        None if pause is None else (frames + pause) * ratio - len(piece)
        for pause, frames, piece in zip(joined.pauses, old, pieces, strict=False)
    ]
    breaks = tuple(np.cumsum([len(piece) for piece in pieces[:-1]], dtype=int).tolist())
    blocks = timed_segments(Joined(joined.columns, np.concatenate(pieces), breaks, pauses), to)
    CONVERSIONS[target.suffix](target.open(), blocks, [found.columns[i] for i in joined.columns])


@with_shared_help
def resample_file(
    source: FilePath,
    target: FilePath,
    to: float,
    *,
    progress: Progress | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Report:
    """Write a file's signals at another sampling rate, as `filt resample` does.

    Parameters
    ----------
    $source
    target : str or path
        The file to write. Text, .npy, Parquet and audio may keep their format. Any format can be
        converted, with a name that ends in .csv, .npy or .parquet.
    to : float
        The new rate in Hz.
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
        If the file can't be read, or its format can't be written at another rate.

    Examples
    --------
    >>> np.save("in.npy", np.zeros((1000, 3)))
    >>> report = fp.resample_file("in.npy", "out.npy", 50, fs=500)
    >>> np.load("out.npy").shape
    (100, 3)
    """
    options = FileOptions(nan="bridge", **reading)
    with Target(os.fspath(target)) as output, ExitStack() as stack:
        opened = open_source(source, options, stack, progress or no_progress)
        file, found = opened.source, Interpretation(opened.source, options)
        found.require()
        found.common_rate(found.signals)
        resampling = Resampling(found, found.signals[0], to)
        converting = is_conversion(opened, output)
        if not (converting or file.can_resample()):
            is_table = output.suffix in CONVERSIONS or (
                opened.format == TEXT and output.path == "-"
            )
            if output.replaces_input or not is_table:
                raise FilterError(
                    f"{file.path} can't be written at another rate in its own format; convert it "
                    "with $target, or .npy or .parquet",
                    target="OUT.csv",
                )
            converting, output.suffix = True, output.suffix or ".csv"
        if converting:
            _convert(file, found, resampling.to, output)
        else:
            (signals,) = found.signals
            y = resampling.of_samples(file.read_all(signals.part, signals.columns), 1)
            file.write_resampled(output, Bundle(signals.columns, y, 1), resampling.new_rows())
        label = Info(f"resampled to {resampling.to:.9g} Hz")
        runs = [
            Run(
                [found.columns[i] for i in each.columns],
                each.rate,
                Filter(create(each.fs), label),
                "zero-phase",
                frames=each.part.rows,
            )
            for each in found.signals
        ]
        return report_of(file, found, runs, converting)
