"""What a recording holds, found without changing it."""

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise, starmap
from operator import add
from typing import Any, Unpack

from .._arguments import from_keywords
from .._errors import MOST_LISTED, FilterError, listed, printable
from .._help import with_shared_help
from .._operations.hum import Findings, Hum
from .._operations.repair import Artifact
from .._operations.steps import FindArtifacts, FindHum
from .._pipeline.plan import Plan
from .._pipeline.reporting import artifact_lines
from .._pipeline.segments import run_plan
from .._recording.containers import adapt
from .._recording.formats.detection import FilePath, open_source
from .._recording.formats.options import FileOptions, ReadingKeywords
from .._recording.gaps import Gaps, find_gaps, merge_gaps
from .._recording.interpret.describing import describe
from .._recording.interpret.interpretation import Interpretation, Signals
from .._recording.interpret.options import Options
from .._recording.interpret.roles import Column
from .._recording.times.rate import Rate

MOST_SEARCHED = 1 << 23  # samples that are in memory at a time, for hum and artifacts
WIDEST_CELL = 32  # characters that a column of the table is padded to


@dataclass(frozen=True)
class Group:
    """Signals that were sampled together."""

    names: list[str]
    rate: Rate | None
    gaps: Gaps
    hum: Hum | None
    breaks: tuple[int, ...] = ()  # the rows at which later segments start
    artifacts: tuple[Artifact, ...] = ()
    searched: tuple[tuple[str, str], ...] = ()  # the hum and the artifacts, as titled lines


@dataclass(frozen=True, repr=False)
class Inspection:
    """What `inspect` found. As a string, it is what the command prints.

    Attributes
    ----------
    groups : list of Group
        One, unless the signals differ in their rates or times. Each has its signals' `names`,
        their `rate` (with `hertz` and `origin`), `gaps` and `hum`, and in `breaks` the rows at
        which later segments start. Each of its `artifacts` has a `kind` ("spike", "saturation" or
        "step"), a `channel` counted from 0, the rows `start` and `stop`, and a `size`.
    columns : list of Column
        Each with its `name`, `unit`, `role` and the `reason` for that.
    notes : list of str
        The segments and skipped rows, and how a file was read.
    uneven : str
        What is irregular in the times, if anything.
    no_rate : str
        Why a rate is None, and what to do about it.
    """

    groups: list[Group]
    columns: list[Column]
    notes: list[str]
    uneven: str
    no_rate: str

    def _facts(self, group: Group) -> Iterator[tuple[str, str]]:
        rate, frames = group.rate, group.gaps.frames
        if len(self.groups) > 1:
            yield "signals", listed(group.names)
        if rate:
            yield "rate", f"{rate.hertz:.9g} Hz, from {rate.origin}"
            yield "length", f"{frames} samples, {frames / rate.hertz:.6g} s"
            yield from group.searched or [("hum", str(group.hum or "none").removeprefix("hum "))]
        else:
            yield "rate", f"unknown: {self.no_rate}"
            yield "length", f"{frames} samples"
        gaps = [str(group.gaps) if group.gaps.missing else "", self.uneven]
        yield "gaps", "; ".join(filter(None, gaps)) or "none"

    def _column_lines(self) -> Iterator[str]:
        rows = [("column", "name", "unit", "role", "why")]
        rows += [(str(i), *column) for i, column in enumerate(self.columns, 1)]
        widths = [min(max(map(len, cells)), WIDEST_CELL) for cells in zip(*rows, strict=True)]
        for row in rows:
            yield "  ".join(map(str.ljust, row, widths)).rstrip()

    def __str__(self) -> str:
        lines = []
        for group in self.groups[:MOST_LISTED]:
            lines += [*(f"{name:8} {fact}" for name, fact in self._facts(group)), ""]
        if len(self.groups) > MOST_LISTED:
            lines += [f"and {len(self.groups) - MOST_LISTED} more groups of signals", ""]
        lines += [*self._column_lines(), *([""] if self.notes else []), *self.notes]
        return "\n".join(map(printable, lines))

    __repr__ = __str__  # so that a notebook shows it


def _search(signals: Signals, channels: int) -> tuple[Findings, list[Artifact]]:
    """Search for hum and artifacts, in a part of the rows and a few of the signals at a time."""
    plan = Plan(signals.fs, [FindArtifacts(), FindHum(signals.rows.container.mains or "auto")])
    timeline, blocks = signals.timeline, 1
    if timeline.order is None and not (timeline.uneven_seconds or timeline.rates):
        blocks = math.ceil(timeline.rows / MOST_SEARCHED)
    edges = [timeline.rows * i // blocks for i in range(blocks + 1)]
    count = max(MOST_SEARCHED // max(edges[1] * channels // len(signals.columns), 1), 1)
    hums, artifacts, first = [], [], 0
    for start in range(0, len(signals.columns), count):
        columns, parts = signals.columns[start : start + count], []
        for rows in starmap(slice, pairwise(edges)):
            stored = signals.rows.container.read(signals.part, columns, rows)
            x = signals.rows.with_gaps(stored, columns).T
            found = run_plan(plan, x, 1, timeline, rows)[1]
            parts += [found.hum] if found.hum else []
            artifacts += [
                a._replace(
                    channel=first + a.channel, start=rows.start + a.start, stop=rows.start + a.stop
                )
                for a in found.artifacts
            ]
        hums.append(reduce(add, parts))
        first += len(x)
    return Findings.stack(hums), sorted(artifacts, key=lambda each: (each.channel, each.start))


def _with_search(group: Group, signals: Signals, channels: int) -> Group:
    hum, artifacts = _search(signals, channels)
    names = group.names
    if len(names) != channels:
        names = [f"channel {i}" for i in range(channels)]
    faults = artifact_lines(artifacts, names, signals)
    if len(faults) > MOST_LISTED:
        faults[MOST_LISTED:] = [f"and in {len(faults) - MOST_LISTED} more signals"]
    lines = [("hum", str(hum).removeprefix("hum ").replace("no mains hum", "none"))]
    lines += [("hum", hum.doubt)] if hum.doubt else []
    lines += [("artifact", line) for line in faults]
    return replace(group, hum=hum.strongest, artifacts=tuple(artifacts), searched=tuple(lines))


def _examine(found: Interpretation, signals: Signals) -> Group:
    blocks, channels, omitted = [], 1, signals.timeline.omitted
    for rows in signals.rows.blocks(len(signals.columns)):
        x = signals.rows.read(signals.columns, rows).T
        blocks.append(find_gaps(x, rows.start, omitted))
        channels = max(len(x), 1)
    found_gaps = merge_gaps(blocks)
    gaps = Gaps.counted(
        found_gaps[signals.timeline.includes(found_gaps[:, 1])], signals.timeline.sample_count
    )
    rate = signals.found_rate if isinstance(signals.found_rate, Rate) else None
    group = Group(
        [found.columns[i].name for i in signals.columns],
        rate,
        gaps,
        None,
        tuple(signals.timeline.container_row(each.row) for each in signals.timeline.breaks),
    )
    has_samples = gaps.frames and signals.columns
    return _with_search(group, signals, channels) if rate and has_samples else group


def _inspection(found: Interpretation, notes: list[str]) -> Inspection:
    faults = (each.timing.fault for each in found.signals if each.timing)
    errors = (each.found_rate for each in found.signals if isinstance(each.found_rate, FilterError))
    found.report_doubts()
    groups = [_examine(found, own) for each in found.signals for own in each.at_each_rate()]
    return Inspection(
        groups, found.columns, describe(found) + notes, next(faults, ""), str(next(errors, ""))
    )


@with_shared_help
def inspect_file(path: FilePath, **options: Unpack[ReadingKeywords]) -> Inspection:
    """Say how a file is read, as `filt inspect` does. It is `inspect` for a path alone.

    Parameters
    ----------
    path : str or path
        Delimited text, xlsx, audio, .npy, EDF, BDF, WFDB, miniSEED, SAC, MATLAB or Parquet, perhaps
        compressed with gzip, bzip2 or xz.
    **options
        How to read the file. Each is found from it unless it is given.

        $reading_options

    Returns
    -------
    Inspection
        Printed, it is what `filt inspect` shows.

    Raises
    ------
    FilterError
        If the recording can't be read. A missing rate and uneven times are reported, not refused.

    Examples
    --------
    >>> _ = open("in.csv", "w").write("time_s,x\\n0,2\\n0.1,\\n0.2,9\\n")
    >>> found = fp.inspect_file("in.csv")
    >>> [column.role for column in found.columns], found.groups[0].gaps.missing
    (['time', 'signal'], 1)
    """
    how = from_keywords(FileOptions, inspect_file, {**options, "nan": "propagate"})
    with ExitStack() as opened:
        source = open_source(path, how, opened).source
        return _inspection(Interpretation(source, how), source.notes)


@with_shared_help
def inspect(x: Any, **options: Unpack[ReadingKeywords]) -> Inspection:
    """Find a recording's rate, its columns' roles, its segments and gaps, its hum and artifacts.

    It changes nothing, and goes by the same rules as `clean`.

    Parameters
    ----------
    x : str, path, array_like, Recording, or a pandas, polars, xarray, MNE or ObsPy object
        A file, or the samples.
    **options
        Each is found from `x` unless it is given. From `sheet` on, they are for files only.

        $reading_options

    Returns
    -------
    Inspection
        Printed, it is what `filt inspect` shows.

    Raises
    ------
    FilterError
        If the recording can't be read. A missing rate and uneven times are reported, not refused.

    Examples
    --------
    >>> import pandas as pd
    >>> trials = pd.DataFrame({"seconds": np.arange(200) % 100 / 50, "x": np.sin(np.arange(200))})
    >>> fp.inspect(trials).notes
    ['2 segments, each by itself: the time starts again after 100 samples at position 100']
    """
    if isinstance(x, str | os.PathLike):
        return inspect_file(x, **options)
    how = from_keywords(Options, inspect, options)
    return _inspection(Interpretation(adapt(x, how), how), [])
