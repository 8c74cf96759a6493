"""One file to another, or many files into a folder."""

import os
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from .._errors import FilterError, listed
from .._pipeline.report import Report
from .._recording.formats.detection import WFDB, is_wfdb_signal_file, named_format
from .._recording.formats.source import Progress
from .output import collected_warnings, explain, picture_format, progress_bar, say, tell
from .wildcards import matching

Treat = Callable[..., Report]  # takes a source and a target, `keep` and `progress`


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


def _check_names(sources: list[str], options: Namespace) -> None:
    if options.plot and len(sources) > 1:
        raise FilterError("--plot draws one file; leave it out, or give one input")
    if "-" in sources:
        raise FilterError("stdin has no name for a folder; give -o the name of a file")
    # Windows and macOS take names that differ in their case for the same.
    counts = Counter(_output_name(each).lower() for each in sources)
    if alike := [each for each in sources if counts[_output_name(each).lower()] > 1]:
        raise FilterError(
            f"{listed(alike)} would have the same name in {options.output}; rename them, or write "
            "them to different folders"
        )


def _treat_one(source: str, target: str, treat: Treat, progress: Progress) -> bool:
    """Say in one line what became of the file. Returns whether it was written."""
    try:
        with collected_warnings() as messages:
            report = treat(source, target, progress=progress)
    except Exception as error:
        say(f"{source}: error: {explain(error)}")
        return False
    say(f"{source}: {'; '.join([report.summary(), *(f'warning: {each}' for each in messages)])}")
    return True


def treat_each(options: Namespace, verb: str, treat: Treat) -> int:
    """Returns the exit status."""
    sources, target = _inputs(options), options.output
    if options.plot:
        picture_format(options.plot)
    if target.endswith(("/", os.sep)) or os.path.isdir(target):
        _check_names(sources, options)
        Path(target).mkdir(parents=True, exist_ok=True)
        targets = [os.path.join(target, _output_name(each)) for each in sources]
    elif len(sources) > 1:
        raise FilterError("several inputs need a folder; give -o FOLDER/, with the slash")
    else:
        targets = [target]

    if len(sources) == 1:
        with progress_bar(verb) as progress:
            report = treat(sources[0], targets[0], keep=bool(options.plot), progress=progress)
        tell(report, options.plot)
        return 0
    failed = 0
    with progress_bar(verb) as progress:
        for done, (source, target) in enumerate(zip(sources, targets, strict=True)):
            at_start = done / len(sources)
            failed += not _treat_one(source, target, treat, lambda _, at=at_start: progress(at))  # type: ignore[misc]
    if failed:
        say(f"{failed} of {len(sources)} files could not be written")
    return int(failed > 0)
