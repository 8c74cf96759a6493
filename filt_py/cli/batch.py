"""One file to another, or many files into a folder."""

import os
import sys
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import FilterError, listed, printable
from .._operations.hum import RATE_TOO_LOW
from .._pipeline.files import Outputs, is_same_path, run_on_file
from .._pipeline.plan import Job
from .._pipeline.report import Report
from .._recording.formats.detection import WFDB, is_wfdb_signal_file, named_format
from .._recording.formats.options import FileOptions
from .._recording.formats.replacing import replacing
from .._recording.formats.source import Progress
from .output import collected_warnings, explain, picture_format, progress_bar, say, tell
from .reading import reading_options
from .wildcards import matching

Treat = Callable[[str, Outputs], Report]  # takes a source


def _inputs(options: Namespace) -> list[str]:
    """A WFDB record counts once."""
    found = [each for word in (options.input, *options.more) for each in matching(word)]
    headers = {Path(each) for each in found if named_format(each) == WFDB}
    return [
        each
        for each in found
        if not (is_wfdb_signal_file(each) and Path(each).with_suffix(".hea") in headers)
    ]


def _output_name(source: str) -> str:
    path = Path(source)
    if is_wfdb_signal_file(source):
        return f"{path.stem}.hea"
    return path.name if path.exists() or not Path(f"{source}.hea").is_file() else f"{path.name}.hea"


def _check_names(sources: list[str], folder: str, flag: str) -> None:
    if "-" in sources:
        raise FilterError(f"stdin has no name for a folder; give {flag} the name of a file")
    # Windows and macOS take names that differ in their case for the same.
    counts = Counter(_output_name(each).lower() for each in sources)
    if alike := [each for each in sources if counts[_output_name(each).lower()] > 1]:
        raise FilterError(
            f"{listed(alike)} would have the same name in {folder}; rename them, or write "
            "them to different folders"
        )


def _is_folder(path: str) -> bool:
    return path.endswith(("/", os.sep)) or os.path.isdir(path)


def _paths(flag: str, given: str | None, sources: list[str], suffix: str = "") -> Sequence[Any]:
    """For each source, where the flag says to write."""
    if given is None:
        return [None] * len(sources)
    if _is_folder(given):
        _check_names(sources, given, flag)
        return [os.path.join(given, _output_name(each) + suffix) for each in sources]
    if len(sources) > 1:
        raise FilterError(f"several inputs need a folder; give {flag} FOLDER/, with the slash")
    return [given]


class _File(NamedTuple):
    source: str
    target: str
    removed: str | None
    report: str | None


def _real_paths(path: str | None) -> list[str]:
    """With links followed. A WFDB record has its samples beside its header."""
    if not path or path == "-":
        return []
    header = os.path.join(os.path.dirname(path), _output_name(path))
    is_record = named_format(header) == WFDB
    paths = [header, os.path.splitext(header)[0] + ".dat"] if is_record else [path]
    return [os.path.normcase(os.path.realpath(each)) for each in paths]


def _refuse_shared_paths(files: list[_File]) -> None:
    """Through a link, the output for one input may be another input, or the output for that."""
    users: dict[str, set[str]] = defaultdict(set)
    for file in files:
        for real in (real for path in file for real in _real_paths(path)):
            users[real].add(file.source)
    for source, *outputs in files:
        for output in outputs:
            for real in _real_paths(output):
                if others := users[real] - {source}:
                    raise FilterError(
                        f"writing {output} would replace {min(others)} or its output, through a "
                        "link; remove the link, or write to another folder"
                    )


def _files(options: Namespace) -> list[_File]:
    sources = _inputs(options)
    if options.plot and len(sources) > 1:
        raise FilterError("--plot draws one file; leave it out, or give one input")
    targets = _paths("-o", options.output, sources)
    removed = _paths("--removed", options.removed, sources)
    reports = _paths("--report", options.report, sources, ".json")
    files = list(map(_File, sources, targets, removed, reports))
    for *others, report in files:
        if report and any(is_same_path(report, each) for each in others if each):
            raise FilterError("the report would replace a recording; give --report another name")
    _refuse_shared_paths(files)
    for folder in (options.output, options.removed, options.report):
        if folder and _is_folder(folder):
            Path(folder).mkdir(parents=True, exist_ok=True)
    return files


def _treat(file: _File, treat: Treat, options: Namespace, progress: Progress) -> Report:
    """The report's file is opened first, so that a wrong name fails before any work."""
    keep, hashes = bool(options.plot), bool(file.report)
    outputs = Outputs(file.target, file.removed, keep, progress, hashes, options.digits)
    with replacing(file.report) if file.report else nullcontext() as sink:
        report = treat(file.source, outputs)
        if sink:
            sink.write(report._json())
    return report


def _as_shown(report: Report, options: Namespace) -> Report:
    """That a slow recording was not searched for hum is news only to a user who asked for that."""
    if getattr(options, "asks_for_hum", False):
        return report
    runs = [
        replace(run, findings=[each for each in run.findings if not each.startswith(RATE_TOO_LOW)])
        for run in report.runs
    ]
    return replace(report, runs=runs)


def _treat_one_of_many(file: _File, treat: Treat, options: Namespace, progress: Progress) -> bool:
    """Say in one line what became of the file. Returns whether it was written."""
    try:
        with collected_warnings() as messages:
            report = _treat(file, treat, options, progress)
    except Exception as error:
        say(f"{file.source}: error: {explain(error)}")
        return False
    facts = [_as_shown(report, options).summary(), *(f"warning: {each}" for each in messages)]
    say(f"{file.source}: {'; '.join(facts)}")
    if options.methods:
        print(f"{printable(file.source)}: {report.methods()}")
    return True


def treat_each(options: Namespace, verb: str, treat: Treat) -> int:
    """Returns the exit status."""
    if options.plot:
        picture_format(options.plot)
    files = _files(options)
    if len(files) == 1:
        with progress_bar(verb) as progress:
            report = _treat(files[0], treat, options, progress)
        tell(_as_shown(report, options), options.plot)
        if options.methods:
            print(report.methods(), file=sys.stderr if "-" in files[0][1:] else sys.stdout)
        return 0
    failed = 0
    with progress_bar(verb) as progress:
        for done, file in enumerate(files):
            at_start = partial(lambda at, fraction: progress(at), done / len(files))
            failed += not _treat_one_of_many(file, treat, options, at_start)
    if failed:
        say(f"{failed} of {len(files)} files could not be written")
    return int(failed > 0)


def run_job(options: Namespace, verb: str, job: Job) -> int:
    how = FileOptions(**reading_options(options))
    job = job._replace(workers=options.workers)
    return treat_each(options, verb, lambda source, outputs: run_on_file(source, how, job, outputs))
