"""Reading a file, processing its signals, and writing the result."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .._errors import FilterError, listed, warn
from .._recording.formats.converting import CONVERSIONS, Timed, evenly_timed, timed_segments
from .._recording.formats.detection import (
    TEXT,
    WFDB,
    XLSX,
    FilePath,
    Opened,
    is_unread_suffix,
    named_format,
    open_source,
)
from .._recording.formats.joining import Whole, check_spread, join
from .._recording.formats.options import FileOptions
from .._recording.formats.replacing import Target
from .._recording.formats.source import Progress, Source, no_progress
from .._recording.grid import on_grid
from .._recording.interpret.describing import describe
from .._recording.interpret.interpretation import Interpretation, Signals
from .._recording.times.rate import Rate
from .._samples import Samples
from .report import Report, Run
from .results import Filtered, Treatment


def is_conversion(opened: Opened, target: Target) -> bool:
    """Whether the output's name asks for the signals alone, in another format."""
    form, source, wanted = opened.format, opened.source, named_format(target.path)
    if target.is_same_file(source.path):
        target.replaces_input, target.compression = True, opened.compression
        return False
    is_a_record = target.suffix in (".hea", ".dat", Path(source.path).suffix) and target.suffix
    if form == WFDB and is_a_record and not target.compression:
        return False
    if (form != TEXT and target.path == "-") or (form == WFDB and target.suffix not in CONVERSIONS):
        raise FilterError(
            "the output needs a name; give $target, or end it in .csv to convert it",
            target=f"OUT{form.suffixes[0]}",
        )
    if wanted == form or not (wanted or is_unread_suffix(target.suffix)):
        return False
    if target.suffix in CONVERSIONS:
        return not (form == XLSX and wanted == TEXT)  # a sheet is a table already
    if target.suffix != Path(source.path).suffix.lower():
        raise FilterError(
            f"the output keeps the input's format; end its name in {form.suffixes[0]}, "
            "or convert it with .csv, .npy or .parquet"
        )
    return False


def _results(
    source: Source, found: Interpretation, treat: Callable[[Signals], Treatment]
) -> list[Filtered]:
    """A filter meant for the fastest signals may not suit the slow ones beside them."""
    fastest, results = max(each.fs for each in found.signals), []
    unsuited: dict[str, list[str]] = {}
    for signals in found.signals:
        try:
            treatment = treat(signals)
        except FilterError as error:
            if signals.fs == fastest or source.options.columns:
                raise
            names = unsuited.setdefault(f"at {signals.fs:.9g} Hz: not filtered, as {error}", [])
            names += [found.columns[i].name for i in signals.columns]
            continue
        treatment.operation.check_band(signals)
        if columns := treatment.operation.columns(found, signals):
            treatment.run.signals = [found.columns[i] for i in columns]
            results.append(Filtered(source, signals, columns, treatment))
    for reason, names in unsuited.items():
        warn(f"{listed(names)} {reason}")
    return results


def _evenly_spaced_blocks(source: Source, result: Filtered) -> Iterator[Samples]:
    part, timeline, fs = result.signals.part, result.signals.timeline, result.signals.fs
    for rows in part.blocks(len(result.columns)):
        y = result.next_rows(source.read(part, result.columns, rows))
        yield from (on_grid(y.T, segment).T for segment in timeline.segments(fs, rows))
        source.progress(rows.stop / part.rows)


def _convert(
    source: Source, found: Interpretation, results: Sequence[Filtered], target: Target
) -> None:
    fs = found.common_rate([each.signals for each in results])
    timeline = results[0].signals.timeline
    blocks: Timed
    if len(results) == 1 and not (timeline.breaks or timeline.uneven_seconds):
        columns = results[0].columns
        blocks = evenly_timed(_evenly_spaced_blocks(source, results[0]), fs)
    else:
        check_spread(source, [each.signals for each in results], fs)
        wholes = [
            Whole(each.signals, each.columns, np.array([y for _, y in each.each_column()]))
            for each in results
        ]
        joined = join(source, wholes, fs)
        columns, blocks = joined.columns, timed_segments(joined, fs)
        if joined.breaks and target.suffix == ".npy":
            source.note(
                f"in the array, new segments start at rows {listed(map(str, joined.breaks))}"
            )
    CONVERSIONS[target.suffix](target.open(), blocks, [found.columns[i] for i in columns])


def report_of(source: Source, found: Interpretation, runs: list[Run], converted: bool) -> Report:
    if source.clipped:
        warn(f"{source.clipped} samples were clipped; lower the input's level, or write .npy")
    return Report(runs, found.columns, describe(found) + source.notes, converted)


def treat_file(
    path: FilePath,
    output: FilePath,
    treat: Callable[[Signals], Treatment],
    options: FileOptions,
    *,
    follows_uneven: bool = False,
    saved: Rate | None = None,
    progress: Progress | None = None,
) -> Report:
    """Copy or convert a file. `saved` is the rate of a filter that is designed already."""
    # The target closes last: Windows can't replace a file that is open.
    with Target(os.fspath(output)) as target, ExitStack() as stack:
        opened = open_source(path, options, stack, progress or no_progress)
        source, converting = opened.source, is_conversion(opened, target)
        found = Interpretation(source, options, saved=saved)
        found.require(gaps=options.nan in ("split", "bridge"), uneven=follows_uneven)
        results = _results(source, found, treat)
        if converting:
            _convert(source, found, results, target)
        else:
            source.write(target, {each.signals.part: each for each in results})
        return report_of(source, found, [each.run for each in results], converting)
