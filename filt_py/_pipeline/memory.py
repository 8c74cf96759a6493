"""A job on data in memory."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._arguments import positive
from .._errors import recorded_warnings, warn
from .._filter import Filter
from .._native import VERSION
from .._operations.hum import Findings as HumFindings
from .._operations.repair import describe_artifacts, describe_left, is_rest
from .._operations.steps import NOTHING, Findings, without_delay
from .._recording.containers import adapt
from .._recording.containers.base import Bundle, Processed
from .._recording.interpret.axis import axis_of_array
from .._recording.interpret.describing import warn_of_doubts
from .._recording.interpret.interpretation import Interpretation
from .._recording.interpret.options import Options
from .._recording.interpret.timeline import Timeline
from .._recording.times.rate import Rate
from .._run.inputs import float_copy
from .driver import Task, interpret, plan_tasks
from .plan import Job, Plan
from .resampling import Resampling


def _warn_of_findings(findings: Findings, plan: Plan, timeline: Timeline) -> None:
    """What a file's report would show, and a caller who reads no report must know too."""
    fs = plan.fs if timeline.is_plain else None
    if findings.artifacts and plan.repairs:
        warn(f"repaired {describe_artifacts(findings.artifacts, fs)}; inspect lists them all")
    if doubtful := [each for each in findings.left if not is_rest(each)]:
        warn(f"repair left {describe_left(doubtful, fs)}")
    for message in findings.hum.warnings if findings.hum else ():
        warn(message)


def _run_on_array(x: Any, options: Options, job: Job) -> Any:
    """For an array with its rate. There is nothing to interpret, and doing so would be most of a
    short run."""
    axis = axis_of_array(x, options.axis)
    fs = job.given_rate.hertz if job.given_rate else positive("fs", options.fs)
    plan = Plan(fs, job.steps_at(fs), job.workers)
    for step in plan.filters:
        step.check(x, axis, ())
    y, findings = plan.run(x, axis)
    if findings is not NOTHING:
        _warn_of_findings(findings, plan, Timeline(x.shape[axis]))
    return float_copy(x) if y is x else y


def _process(found: Interpretation, task: Task, inputs: list[Bundle]) -> Processed:
    results = []
    for each in inputs:
        y = task.run(each.columns, each.x, each.axis)
        results.append(each._replace(x=float_copy(y) if y is each.x else y))
    for done in (task, *task.at_other_rates):
        _warn_of_findings(done.findings(), done.plan, task.signals.timeline)
    to = task.plan.new_rate
    if new_rows := Resampling(found, task.signals, to).new_rows() if to else None:
        results = [each._replace(x=new_rows.with_events(each.x, each.axis)) for each in results]
    return Processed(task.signals.part, results, new_rows)


def run_in_memory(x: Any, options: Options, job: Job, report: bool = False) -> Any:
    """An object like `x` with its signals processed; with `report`, that and the Report."""
    has_rate = job.given_rate or options.fs is not None
    is_all_given = has_rate and not (options.has_table_options() or job.saved_rate)
    if type(x) is np.ndarray and is_all_given and not report and job.command == "clean":
        return _run_on_array(x, options, job)

    with recorded_warnings() as warnings:
        container = adapt(x, options, resamples=job.command == "resample")
        found = interpret(container, options, job)
        warn_of_doubts(found)
        tasks = plan_tasks(found, options, job, report)
        inputs = [container.bundles_of(task.signals.part, task.columns) for task in tasks]
        parts = [_process(found, *each) for each in zip(tasks, inputs, strict=True)]
        if container.records_processing:
            parts = [
                done._replace(band=task.plan.band(), description=f"libfilt {VERSION}: {task.plan}")
                for done, task in zip(parts, tasks, strict=True)
            ]
        output = container.assembled(parts)
    if not report:
        return output
    from .reporting import identify_samples, make_report  # which would slow the import

    source = identify_samples(type(x).__name__, [each for bundles in inputs for each in bundles])
    made = make_report(found, options, job, tasks, [source])
    return output, replace(made, warnings=tuple(warnings))


def clean_with(made: Filter, x: Any, options: Options, workers: int, report: bool) -> Any:
    rate = Rate(made.fs, "the filter")
    job = Job("clean", lambda fs: without_delay(made), given_rate=rate, workers=workers)
    return run_in_memory(x, options, job, report)


def search(x: Any, options: Options, job: Job) -> tuple[float, HumFindings | None]:
    """The rate of `x`, and the hum that the job's steps find in it."""
    container = adapt(x, options)
    found = interpret(container, options, job)
    warn_of_doubts(found)
    fs, tasks = found.common_rate(found.signals), plan_tasks(found, options, job, reports=False)
    for task in (each for each in tasks if each.plan.steps):
        for each in container.bundles_of(task.signals.part, task.columns):
            task.run(each.columns, each.x, each.axis)
    hums = [hum for task in tasks if (hum := task.findings().hum)]
    return fs, HumFindings.stack(hums) if hums else None
