"""Writing the signals of a file alone, in another format."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .._errors import FilterError, listed
from .._operations.resampling import check_size
from .._recording.formats.converting import CONVERSIONS, Timed, evenly_timed, timed_segments
from .._recording.formats.detection import TEXT, WFDB, XLSX, Opened, is_unread_suffix, named_format
from .._recording.formats.joining import Joined, Whole, check_spread, from_segments, join
from .._recording.formats.replacing import Target
from .._recording.formats.source import Source
from .._recording.grid import on_grid
from .._recording.interpret.interpretation import Interpretation
from .._samples import Samples
from .driver import Task
from .resampling import Resampling
from .results import Results


def is_conversion(opened: Opened, target: Target) -> bool:
    """Whether the output's name asks for the signals alone, in another format."""
    form, source, wanted = opened.format, opened.source, named_format(target.path)
    target.replaces_input = target.is_same_file(source.path)
    opened.pass_on_compression(target)
    if target.replaces_input:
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


def is_resampled_by_conversion(opened: Opened, target: Target) -> bool:
    """Not every format can be written at another rate."""
    if is_conversion(opened, target):
        return True
    if opened.source.can_resample(target):
        return False
    is_table = target.suffix in CONVERSIONS or (opened.format == TEXT and target.path == "-")
    if target.replaces_input or not is_table:
        raise FilterError(
            f"{opened.source.path} can't be written at another rate in its own format; convert it "
            "with $target, or .npy or .parquet",
            target="OUT.csv",
        )
    target.suffix = target.suffix or ".csv"
    return True


def _evenly_spaced_blocks(source: Source, result: Results) -> Iterator[Samples]:
    signals = result.task.signals
    part, timeline, fs = signals.part, signals.timeline, signals.fs
    for rows in part.blocks(len(result.columns)):
        y = result.next_rows(source.read(part, result.columns, rows))
        yield from (on_grid(y.T, segment).T for segment in timeline.segments(fs, rows))
        source.progress(rows.stop / part.rows)


def convert(
    source: Source, found: Interpretation, results: Sequence[Results], target: Target
) -> None:
    fs = found.common_rate([each.task.signals for each in results])
    timeline = results[0].task.signals.timeline
    blocks: Timed
    is_in_order = timeline.order is None and not (timeline.breaks or timeline.uneven_seconds)
    if len(results) == 1 and is_in_order:
        columns = results[0].columns
        blocks = evenly_timed(_evenly_spaced_blocks(source, results[0]), fs)
    else:
        check_spread(source, [each.task.signals for each in results], fs)
        wholes = [
            Whole(each.task.signals, each.columns, np.array([y for _, y in each.each_column()]))
            for each in results
        ]
        joined = join(source, wholes, fs)
        columns, blocks = joined.columns, timed_segments(joined)
        if joined.breaks and target.suffix == ".npy":
            source.note(
                f"in the array, new segments start at rows {listed(map(str, joined.breaks))}"
            )
    CONVERSIONS[target.suffix](target, blocks, [found.columns[i] for i in columns])


def _joined(source: Source, tasks: Sequence[Task], stored: Sequence[Samples]) -> Joined:
    wholes = [
        Whole(task.signals, task.columns, task.coding.decode(task.columns, x, 1))
        for task, x in zip(tasks, stored, strict=True)
    ]
    for task, whole in zip(tasks, wholes, strict=True):
        for each in (task, *task.at_other_rates):
            each.see(whole.columns, whole.x, 1)
    return join(source, wholes, tasks[0].plan.fs)


def convert_resampled(
    source: Source, found: Interpretation, tasks: Sequence[Task], target: Target
) -> None:
    """The signals are joined first, so that traces which start at different times stay in step."""
    plan = tasks[0].plan
    check_spread(source, [each.signals for each in tasks], plan.fs)
    stored = [source.read_all(each.signals.part, each.columns) for each in tasks]
    joined, to = _joined(source, tasks, stored), plan.new_rate or plan.fs
    segments = list(zip(np.split(joined.data, joined.breaks), joined.rates, strict=True))
    check_size(joined.data.size, sum(x.size * to / fs for x, fs in segments), to)
    pieces = [plan._replace(fs=fs).run(x, 0)[0] for x, fs in segments]
    if not source.has_own_starts:
        lengths = Resampling(found, found.signals[0], to).lengths
        pieces = [piece[:length] for piece, length in zip(pieces, lengths, strict=True)]
    new = from_segments(joined.columns, pieces, joined.starts, [to] * len(pieces))
    for task, x in zip(tasks, stored, strict=True):
        if task.coding.applies_to(task.columns):
            places = np.searchsorted(new.columns, task.columns)
            new.data[:, places] = task.coding.encode(task.columns, x.T, new.data[:, places], 0)
    blocks = timed_segments(new)
    CONVERSIONS[target.suffix](target, blocks, [found.columns[i] for i in joined.columns])
