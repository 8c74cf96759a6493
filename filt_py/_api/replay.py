"""Running a report's plan again."""

import math
import os
from dataclasses import fields, replace
from typing import Any, Unpack

from .._arguments import from_keywords
from .._errors import FileFormatError, FilterError, listed
from .._help import with_shared_help
from .._math.convert import same_rate
from .._pipeline.files import Outputs, run_on_file
from .._pipeline.memory import run_in_memory
from .._pipeline.plan import Job
from .._pipeline.report import Report
from .._pipeline.runs import Run
from .._recording.containers import is_plain_array
from .._recording.formats.detection import FilePath, named_format
from .._recording.formats.options import FileOptions, ReadingKeywords
from .._recording.formats.source import Progress
from .._recording.interpret.interpretation import Interpretation
from .._recording.interpret.options import Options
from .._recording.times.rate import Rate, agree

OF_TABLES = ("columns", "by", "time_column", "time_unit")


class Replay:
    """A report's plan as a job. `overrides` are the options that the user gives anew."""

    def __init__(self, report: Report | FilePath, overrides: ReadingKeywords) -> None:
        self._report = report if isinstance(report, Report) else Report.load(report)
        self._report._require_plan()
        from_keywords(FileOptions, replay, overrides, nan="raise")
        self._overrides: dict[str, Any] = {k: v for k, v in overrides.items() if v is not None}
        self._rates = {run.rate.hertz: run for run in self._report.runs}
        for hertz, run in self._rates.items():
            if not (0 < hertz < math.inf and same_rate(hertz, run.filter.fs)):
                raise FileFormatError(
                    f"the report's rate of {hertz:g} Hz is not that of its filter; restore it"
                )

    def _run_at(self, rate: Rate) -> Run:
        nearest = min(self._rates, key=lambda hertz: abs(hertz - rate.hertz))
        if not agree(rate, Rate(nearest, "")):
            raise FilterError(
                f"the rate is {rate.hertz:.9g} Hz, but the report is for "
                f"{listed(f'{each:.9g}' for each in self._rates)} Hz; resample the recording first"
            )
        return self._rates[nearest]

    def _check(self, found: Interpretation) -> None:
        """Refuse a recording that the report does not fit."""
        runs, container = self._report.runs, found.container
        rates: dict[str, list[Rate]] = {}
        for run in runs:
            for column in run.signals:
                rates.setdefault(column.name, []).append(run.rate)
        has_same_columns = container.has_columns and self._report.options.columns is not None
        has_same_columns &= "columns" not in self._overrides
        names = {found.columns[i].name for each in found.signals for i in each.columns}
        if has_same_columns and (lacking := [name for name in rates if name not in names]):
            raise FilterError(
                f"the recording has no signal {listed(lacking)}; name its signals in $columns",
                columns=None,
            )
        for signals in found.signals:
            for name in (found.columns[i].name for i in signals.columns):
                if name in rates and not any(agree(signals.rate, rate) for rate in rates[name]):
                    raise FilterError(
                        f"{name} is at {signals.fs:.9g} Hz, but the report has it at "
                        f"{rates[name][0].hertz:.9g} Hz; resample the recording first"
                    )
        was_grouped = any(each.reason == "group" for run in runs for each in run.segments)
        if was_grouped and not found.is_grouped:
            raise FilterError("the report's rows were in groups; give their labels in $by", by=None)
        is_transposed = found.signals[0].part.rows == len(runs[0].channels) != runs[0].frames
        if (
            is_transposed
            and self._report.options.axis is not None
            and "axis" not in self._overrides
        ):
            raise FilterError(
                f"the report has time on axis {self._report.options.axis}, but here that is as "
                "long as it had channels; give $axis",
                axis=None,
            )

    def job(self, workers: int = 1) -> Job:
        first = self._report.runs[0].rate
        return Job(
            self._report.command,
            lambda fs: self._run_at(Rate(fs, "")).steps,
            self._report.options.nan,
            saved_rate=Rate(first.hertz, "the report") if len(self._rates) == 1 else None,
            workers=workers,
            check=self._check,
        )

    def _options(self, without: tuple[str, ...]) -> FileOptions:
        changes: dict[str, Any] = dict.fromkeys(without) | self._overrides
        return replace(self._report.options, **changes)

    def on_file(self, source: FilePath, outputs: Outputs, workers: int = 1) -> Report:
        form = named_format(os.fspath(source))
        options = self._options(("axis",) if form and "axis" not in form.options else ())
        if outputs.digits is None:
            outputs = outputs._replace(digits=self._report.digits)
        return run_on_file(source, options, self.job(workers), outputs)

    def in_memory(self, x: Any, workers: int, report: bool) -> Any:
        """An array has no columns to choose, and a table's time runs down its rows."""
        is_named_axis = isinstance(self._report.options.axis, str)
        without = OF_TABLES if is_plain_array(x) else () if is_named_axis else ("axis",)
        given = vars(self._options(without))
        options = Options(**{each.name: given[each.name] for each in fields(Options)})
        return run_in_memory(x, options, self.job(workers), report)


@with_shared_help
def replay(
    saved: Report | FilePath,
    x: Any,
    target: FilePath | None = None,
    *,
    report: bool = False,
    workers: int = 1,
    removed: FilePath | None = None,
    progress: Progress | None = None,
    digits: int | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Any:
    """Run the plan of a report again, on the same recording or on another.

    The settings, the coefficients and the columns are the report's. Only the segments, hum,
    artifacts and ends are estimated anew. The same input gives the same output.

    Parameters
    ----------
    saved : Report, str or path
        A report, or its JSON file.
    x : str, path, array_like, Recording, or a pandas, polars, xarray, MNE or ObsPy object
        A file, or the samples.
    target : str or path, optional
        The file to write, if `x` is a file.
    $report
    $workers
    $removed
    $progress
    digits : int, optional
        The significant digits of the results in a text file. By default the report's.
    **reading
        Each replaces the report's own. From `sheet` on, they are for files only.

        $reading_options

    Returns
    -------
    same type as `x`, or Report
        The processed samples, and with `report` the new Report too. For a file, the new Report.

    Raises
    ------
    FileFormatError
        If the report is damaged, or is from a newer version.
    FilterError
        If the recording lacks one of the report's columns, or has another rate.

    Examples
    --------
    >>> first, second = np.random.default_rng(0).normal(size=(2, 1000))
    >>> _, report = fp.clean(first, fs=100, lowpass=10, report=True)
    >>> report.save("report.json")
    >>> bool((fp.replay("report.json", second) == fp.clean(second, fs=100, lowpass=10)).all())
    True
    """
    plan = Replay(saved, reading)
    if not isinstance(x, str | os.PathLike):
        if any(each is not None for each in (target, removed, digits)):
            raise FilterError(
                "x is no file, so the result is returned; leave out the file to write, and digits"
            )
        return plan.in_memory(x, workers, report)
    if target is None:
        raise FilterError("x is a file; give $target for its output", target=None)
    return plan.on_file(x, Outputs(target, removed, progress=progress, digits=digits), workers)
