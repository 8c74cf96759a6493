"""Making the report of a job, from its interpretation and its finished tasks."""

import hashlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import compress, pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .._errors import spelled
from .._native import VERSION
from .._operations.repair import Artifact, describe_artifacts, describe_left
from .._recording.containers.base import Bundle
from .._recording.formats.options import FileOptions
from .._recording.gaps import Gaps
from .._recording.grid import is_uneven
from .._recording.interpret.describing import describe
from .._recording.interpret.interpretation import Interpretation, Signals
from .._recording.interpret.missing import missing_words
from .._recording.interpret.options import Options, is_none
from .._recording.times.rate import agree
from .._run.inputs import as_floats, is_lazy, is_masked
from .driver import Task
from .plan import Job
from .report import Input, Report
from .runs import Channel, Run, Segment

MOST_LISTED_GAPS = 1000  # of each channel; the output itself shows them all


def _identify(name: str, file: BinaryIO) -> Input:
    file.seek(0)
    digest = hashlib.file_digest(file, "sha256")  # type: ignore[call-overload]
    return Input(name, file.seek(0, 2), digest.hexdigest())


def identify_file(path: str, file: BinaryIO, other_paths: Sequence[Path]) -> list[Input]:
    """By name alone, since a report may be published and a folder's name is private."""
    inputs = [_identify(Path(path).name, file)]
    for other in other_paths:
        with other.open("rb") as file:
            inputs.append(_identify(other.name, file))
    return inputs


def identify_samples(name: str, bundles: Sequence[Bundle]) -> Input:
    """A Dask array stays lazy, so it has no hash."""
    size, digest = sum(each.x.nbytes for each in bundles), hashlib.sha256()
    if any(is_lazy(each.x) for each in bundles):
        return Input(name, size, None)
    for _, x, _ in bundles:
        digest.update(np.ascontiguousarray(as_floats(x) if is_masked(x) else x).data)
    return Input(name, size, digest.hexdigest())


def artifacts_by_channel(artifacts: Sequence[Artifact]) -> dict[int, list[Artifact]]:
    grouped: dict[int, list[Artifact]] = {}
    for each in artifacts:
        grouped.setdefault(each.channel, []).append(each)
    return grouped


def artifact_lines(
    artifacts: Sequence[Artifact],
    names: Sequence[str],
    signals: Signals,
    in_words: Callable[[Sequence[Artifact], float | None], str] = describe_artifacts,
) -> list[str]:
    """One for each signal that has any. Places are seconds where a row's number tells its time."""
    fs, grouped = signals.fs if signals.timeline.is_plain else None, artifacts_by_channel(artifacts)
    return [f"{names[i]}: {in_words(grouped[i], fs)}" for i in sorted(grouped)]


def _findings_in_words(task: Task, command: str) -> Iterator[str]:
    findings, gaps = task.findings(), task.gaps()
    if findings.hum:
        yield str(findings.hum)
    if command == "clean" and len(gaps):
        yield f"{Gaps.counted(gaps, 0)}: bridged for the filter, and still gaps in the output"
    for line in artifact_lines(findings.artifacts, task.channel_names(), task.signals):
        if task.plan.repairs:
            yield f"repaired in {line}"
        else:
            yield f"artifacts in {line}; " + spelled("$repair repairs them", repair=True)
    for line in artifact_lines(findings.left, task.channel_names(), task.signals, describe_left):
        yield f"left in {line}"


def _channels(task: Task) -> Iterator[Channel]:
    findings, gaps, names = task.findings(), task.gaps(), task.channel_names()
    artifacts, hum = artifacts_by_channel(findings.artifacts), findings.hum
    left = artifacts_by_channel(findings.left)
    has_hum = hum.has_hum if hum and hum.seconds and not hum.is_lazy else None
    bounds = np.searchsorted(gaps[:, 0], np.arange(len(names) + 1)).tolist()
    missing = np.bincount(gaps[:, 0], gaps[:, 2] - gaps[:, 1], len(names)).astype(int).tolist()
    coding, columns = task.coding, task.channel_columns()
    for i, (first, end) in enumerate(pairwise(bounds)):
        angle = coding.angles.get(columns[i])
        listed = gaps[first : min(end, first + MOST_LISTED_GAPS), 1:].tolist()
        yield Channel(
            names[i],
            None if task.is_lazy else missing[i],
            None if task.is_lazy else end - first,
            [(start, stop) for start, stop in listed],
            None if hum is None or has_hum is None else hum[i].hums if has_hum[i] else [],
            artifacts.get(i, []) if task.searched_artifacts else None,
            left.get(i, []),
            list(coding.codes.get(columns[i], ())),
            angle.period if angle else None,
            columns[i] in coding.quaternions,
        )


def _segments(task: Task) -> list[Segment]:
    timeline, fs = task.own.timeline, task.signals.fs
    starts = [0, *(each.row for each in timeline.breaks), timeline.rows]
    segments = [Segment(timeline.container_row(0), starts[1], "start")]
    for each, stop in zip(timeline.breaks, starts[2:], strict=True):
        pause = None if each.steps is None else float(each.steps) / fs
        segments += [Segment(timeline.container_row(each.row), stop - each.row, each.cause, pause)]
    return list(compress(segments, timeline.includes(np.array(starts[:-1]))))


def _run(found: Interpretation, task: Task, command: str) -> Run:
    timeline = task.own.timeline
    run = Run.of_steps(
        [found.columns[i] for i in task.columns],
        task.own.rate,
        timeline.sample_count,
        _segments(task),
        int(timeline.skip_counts[timeline.includes(timeline.skip_rows)].sum()),
        bool(timeline.uneven_seconds) and any(map(is_uneven, timeline.segments(task.plan.fs))),
        list(task.plan.steps),
        list(_channels(task)),
        list(_findings_in_words(task, command)),
    )
    run.kept = task.kept or []
    return run


def _settled_options(
    found: Interpretation, given: Options, job: Job, tasks: Sequence[Task], takes: Collection[str]
) -> FileOptions:
    """The options that were given, and what was guessed in place of the others, for a replay.

    `takes` are those that not every kind of recording takes, and this one does.
    """
    names = [each.name for each in found.columns]
    counts = Counter(names)

    def named(columns: Sequence[int]) -> list[str | int]:
        return [names[i] if counts[names[i]] == 1 else i + 1 for i in columns]

    signals, container = tasks[0].signals, found.container
    settled: dict[str, Any] = {"nan": job.nan, "by": None, **container.choices}
    if given.fs is not None or job.given_rate:
        settled["fs"] = signals.fs
    if container.has_columns:
        settled["columns"] = named(sorted({i for task in tasks for i in task.columns}))
    if given.by is not None:
        settled["by"] = (
            named([i for i, f in enumerate(container.fields) if f.stated == "key"]) or None
        )
    if (timing := signals.timing) and not timing.time.is_counter and "time_column" in takes:
        settled["time_column"] = named(timing.time.positions)
        is_in_that_unit = (own := timing.rate()) and agree(own, signals.rate)
        if is_in_that_unit and timing.time.assumption and not timing.time.is_dated:
            settled["time_unit"] = timing.time.unit
    # Without a name, an entry counts for every column.
    keys = [str(each) if container.has_columns else "" for each in named(range(len(names)))]
    if not is_none(given.missing):
        words = sorted(missing_words(given))
        codes = {keys[i]: list(x) for task in tasks for i, x in task.coding.codes.items()}
        settled["missing"] = ({"": words} if words else {}) | codes
    if not is_none(given.angles):
        extents = {i: x.extent for task in tasks for i, x in task.coding.angles.items()}
        extents |= {i: [] for task in tasks for i in task.coding.quaternions}
        filtered = {i for task in tasks for i in task.columns}
        settled["angles"] = {keys[i]: extents[i] for i in sorted(extents) if i in filtered}
    return replace(FileOptions(**vars(given)), **settled)


def make_report(
    found: Interpretation,
    options: Options,
    job: Job,
    tasks: Sequence[Task],
    inputs: Sequence[Input],
    takes: Collection[str] = ("time_column",),
) -> Report:
    runs = [
        _run(found, task, job.command) for first in tasks for task in (first, *first.at_other_rates)
    ]
    settled = _settled_options(found, options, job, tasks, takes)
    return Report(
        runs, found.columns, describe(found), False, VERSION, job.command, inputs, settled
    )
