"""Filtering one file into another."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import FilterError, warn
from .._filter import Filter
from .._samples import Initial, Nan, Pad, Samples
from .._times.rate import Rate
from .converting import write_csv, write_npy
from .formats import NPY, TEXT, WFDB, XLSX, Format, is_unread_format, named_format, open_source
from .joining import common_rate, join, read_whole
from .options import Options
from .reading import FilePath, flags_as_keywords
from .replacing import Target
from .report import Report, Run, listed
from .settling import settle_rates
from .source import Part, Process, Progress, Source

FAR_FROM_ZERO = 2  # times a signal's own range


@dataclass
class Job:
    """One part of a file, as a treatment meets it."""

    source: Source
    part: Part
    rate: Rate
    progress: Progress

    def whole(self) -> Samples:
        return read_whole(self.source, self.part, self.progress)

    def run(
        self, filter_: Filter, manner: str, predicts: bool, findings: Sequence[str] = ()
    ) -> Run:
        signals = [self.source.columns[i] for i in self.part.columns]
        return Run(signals, self.rate, filter_, manner, findings, predicts)


Treatment = Callable[[Job], tuple[Run, Process]]


def handing_out(result: Samples) -> Process:
    """A process that answers each block with the next rows of a finished result."""

    def hand_out(block: Samples) -> Samples:
        nonlocal result
        rows, result = result[: len(block)], result[len(block) :]
        return rows

    return hand_out


def _witnessed(run: Run, process: Process, keep: bool) -> Process:
    def witness(block: Samples) -> Samples:
        result = process(block)
        if keep:
            run.keep(block, result)
        run.frames += len(block)
        return result

    return witness


def _minding_the_start(run: Run, process: Process) -> Process:
    """Warns where starting from rest makes a transient that dwarfs the signal."""

    def mind(block: Samples) -> Samples:
        if not run.frames and len(block) > 1:
            spread = np.fmax.reduce(block.real) - np.fmin.reduce(block.real)
            for i in np.flatnonzero(abs(block[0]) > FAR_FROM_ZERO * spread)[:1]:
                warn(
                    f"{run.signals[i].name} starts at {block[0, i]:.6g} but the filter at 0, so "
                    "the output begins with a swing; add --initial steady, or use filt clean"
                )
        return process(block)

    return mind


def _require_a_name(form: Format, path: str) -> None:
    """Only text goes to stdout by default, and a WFDB record is files side by side."""
    is_record = path.lower().endswith((".hea", ".dat", ".csv", ".npy"))
    if (form != TEXT and path == "-") or (form == WFDB and not is_record):
        raise FilterError(
            f"the output needs a name; give -o OUT{form.suffixes[0]}, or OUT.csv to convert it"
        )


def _is_conversion(form: Format, path: str) -> bool:
    """Whether the output's name asks for the signals alone, in another format."""
    wanted = named_format(path)
    if wanted == form or not (wanted or is_unread_format(path)):
        return False
    if path.lower().endswith(".csv"):
        return form != XLSX  # a sheet is a table already
    if wanted != NPY:
        raise FilterError(
            f"the output keeps the input's format; end its name in {form.suffixes[0]}, "
            "or convert it with .csv or .npy"
        )
    return True


def _treat(jobs: list[Job], treatment: Treatment) -> dict[Part, tuple[Run, Process]]:
    """A filter meant for the fastest signals may not suit the slow ones beside them."""
    fastest, treated = max(job.rate.hertz for job in jobs), {}
    for job in jobs:
        try:
            treated[job.part] = treatment(job)
        except FilterError as error:
            if job.rate.hertz == fastest or job.source.options.columns:
                raise
            names = listed(job.source.columns[i].name for i in job.part.columns)
            warn(f"{names} at {job.rate.hertz:.9g} Hz: not filtered, as {error}")
    return treated


def _convert(
    source: Source, target: Target, processes: Mapping[Part, Process], fs: float, progress: Progress
) -> None:
    blocks: Iterable[Samples]
    if len(processes) == 1:
        ((part, process),) = processes.items()
        columns = [source.columns[i] for i in part.columns]
        blocks = map(process, source.read(part, progress))
    else:
        pieces = {
            part: process(read_whole(source, part, progress)) for part, process in processes.items()
        }
        columns, whole = join(source, pieces, fs)
        blocks = [whole]
    if named_format(target.path) == NPY:
        write_npy(target.open(), blocks, len(columns))
    else:
        write_csv(target.open(), blocks, columns, fs)


def treat_file(
    path: FilePath,
    output: FilePath,
    treatment: Treatment,
    options: Options,
    *,
    filter_rate: float | None = None,
    keep: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Copy or convert a file, with its signals as the treatment makes them."""
    progress = progress or (lambda fraction: None)
    target = Target(os.fspath(output))  # closes last: Windows can't replace a file that is open
    with flags_as_keywords(), target, open_source(os.fspath(path), options) as (form, source):
        _require_a_name(form, target.path)
        converting = _is_conversion(form, target.path)
        rates = settle_rates(source, filter_rate)
        treated = _treat([Job(source, *each, progress) for each in rates.items()], treatment)
        processes = {part: _witnessed(*each, keep) for part, each in treated.items()}
        if converting:
            fs = common_rate(source, {part: rates[part] for part in treated})
            _convert(source, target, processes, fs, progress)
        else:
            source.rewrite(target, processes, progress)
    source.warn_of_faults()
    return Report([run for run, _ in treated.values()], source.columns, source.notes, converting)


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
    **reading: Any,
) -> Report:
    """Write a copy of a file with its signals filtered, as `filt apply` does.

    target: has the source's format, unless it ends in .csv or .npy. It may be the source.
    filter: a Filter, or a function that designs one for a rate in Hz.
    zero_phase, centered, initial, pad, nan: as in `Filter.apply`.
    keep: keep the start of the first signals, for `report.runs[0].plot()`.
    progress: is called with the fraction done of each pass over the file.
    reading: the options of `read`.

    >>> _ = open("in.csv", "w").write("time_s,x\\n0,2\\n0.1,4\\n0.2,9\\n")
    >>> report = fp.filter_file("in.csv", "out.csv", lambda fs: fp.moving_average(2, fs=fs))
    >>> open("out.csv").read().split()
    ['time_s,x', '0,1.0', '0.1,3.0', '0.2,6.5']
    """
    manner = "zero-phase" if zero_phase else "centered" if centered else "causal"
    start: dict[str, Any] = {"axis": 0, "initial": initial or "zero", "nan": nan}

    def treatment(job: Job) -> tuple[Run, Process]:
        made = filter if isinstance(filter, Filter) else filter(job.rate.hertz)
        run = job.run(made, manner, predicts=pad == "predict" and manner != "causal")
        process: Process
        if manner == "causal" and nan != "bridge":
            process = made.stream(**start).process
        else:
            whole = job.whole()
            made.apply(whole, zero_phase=zero_phase, centered=centered, pad=pad, out=whole, **start)
            process = handing_out(whole)
        if manner == "causal" and not initial:
            process = _minding_the_start(run, process)
        return run, process

    options = Options(nan=nan, **reading)
    rate = filter.fs if isinstance(filter, Filter) else None
    return treat_file(
        source, target, treatment, options, filter_rate=rate, keep=keep, progress=progress
    )
