"""A job on a file."""

import os
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from .._arguments import integer
from .._errors import FilterError, listed, parameter_name, recorded_warnings, warn
from .._recording.containers.base import Bundle
from .._recording.formats.detection import FilePath, Opened, open_source
from .._recording.formats.numerals import MOST_DIGITS
from .._recording.formats.options import FileOptions
from .._recording.formats.replacing import Target
from .._recording.formats.source import Progress, no_progress
from .._recording.formats.text.table import Table
from .._recording.interpret.interpretation import Interpretation
from .._run.apply import MOST_WORKERS
from .conversion import convert, convert_resampled, is_conversion, is_resampled_by_conversion
from .driver import Task, interpret, plan_tasks
from .plan import Job
from .report import Report
from .reporting import identify_file, make_report
from .resampling import Resampling
from .results import run_tasks


class Outputs(NamedTuple):
    """What is wanted of a job on a file."""

    target: FilePath
    removed: FilePath | None = None  # a second file, for the input minus the output
    keep: bool = False  # the first samples, for a plot
    progress: Progress | None = None
    hashes: bool = True  # the input, which takes one more pass over it
    digits: int | None = None  # significant ones, of the results in text


def is_same_path(first: FilePath, second: FilePath) -> bool:
    """They need not exist."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _write(
    opened: Opened, found: Interpretation, tasks: list[Task], target: Target, removed: bool = False
) -> bool:
    """Returns whether the output is a conversion."""
    source, converts = opened.source, is_conversion(opened, target)
    results = run_tasks(source, tasks, removed)
    if converts:
        convert(source, found, results, target)
    else:
        source.write(target, {each.task.signals.part: each for each in results})
    return converts


def _write_resampled(
    opened: Opened, found: Interpretation, tasks: list[Task], target: Target
) -> bool:
    source, task = opened.source, tasks[0]
    fs = found.common_rate(found.signals)
    if is_resampled_by_conversion(opened, target):
        convert_resampled(source, found, tasks, target)
        return True
    y = task.run(task.columns, source.read_all(task.signals.part, task.columns), 1)
    resampling = Resampling(found, task.signals, task.plan.new_rate or fs)
    new = resampling.new_rows(needs_nearest=isinstance(source, Table))
    if resampling.spoiled and target.replaces_input:
        source.report_loss(target, f"some values in the columns {listed(resampling.spoiled)}")
    source.write_resampled(target, Bundle(task.columns, new.with_events(y, 1), 1), new)
    return False


def _removed_target(path: FilePath, outputs: Outputs, job: Job) -> Target | None:
    if outputs.removed is None:
        return None
    if job.command == "resample":
        raise FilterError("nothing is subtracted in resampling; leave out $removed", removed=None)
    if any(is_same_path(outputs.removed, other) for other in (path, outputs.target)):
        raise FilterError(
            "what is removed would replace the input or the output; give $removed another name",
            removed=None,
        )
    return Target(os.fspath(outputs.removed), outputs.digits)


def run_on_file(path: FilePath, options: FileOptions, job: Job, outputs: Outputs) -> Report:
    workers = integer(parameter_name("workers"), job.workers, 1, MOST_WORKERS)
    job = job._replace(workers=workers, has_same_bits=True)
    if outputs.digits is not None:
        digits = integer(parameter_name("digits"), outputs.digits, 1, MOST_DIGITS)
        outputs = outputs._replace(digits=digits)
    options, removed = replace(options, nan=job.nan), _removed_target(path, outputs, job)
    # The targets close last: Windows can't replace a file that is open.
    with recorded_warnings() as warnings, ExitStack() as stack:
        target = stack.enter_context(Target(os.fspath(outputs.target), outputs.digits))
        removed = removed and stack.enter_context(removed)
        opened = open_source(path, options, stack, outputs.progress or no_progress, workers)
        source = opened.source
        found = interpret(source, options, job)
        tasks = plan_tasks(found, options, job, reports=True)
        for task in tasks if outputs.keep else ():
            task.kept = []
        write = _write_resampled if job.command == "resample" else _write
        converted = write(opened, found, tasks, target)
        if removed:
            _write(opened, found, tasks, removed, removed=True)
        for task in tasks:  # the other findings are lines of the report
            if (hum := task.findings().hum) and hum.doubt:
                warn(hum.doubt)
        if outputs.digits and not target.was_rounded:
            source.note("the output is not text, so $digits changes nothing in it", digits=None)
        if source.clipped:
            warn(f"{source.clipped} samples were clipped; lower the input's level, or write .npy")
        inputs = (
            identify_file(source.path, opened.stored, source.other_paths) if outputs.hashes else []
        )
        report = make_report(found, options, job, tasks, inputs, opened.format.options)
    report = replace(report, digits=outputs.digits if target.was_rounded else None)
    notes = report.notes + source.notes
    return replace(report, notes=notes, converted=converted, warnings=tuple(warnings))
