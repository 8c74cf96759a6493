"""Cleaning one file into another."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from .._errors import spelled, warn
from .._help import with_shared_help
from .._operations.hum import Findings, Hum, check_notches
from .._operations.repair import Artifact
from .._pipeline.operation import Operation
from .._pipeline.report import Report, Run
from .._pipeline.results import Treatment
from .._pipeline.treating import treat_file
from .._recording.formats.detection import FilePath
from .._recording.formats.options import FileOptions, ReadingKeywords
from .._recording.formats.source import Progress
from .._recording.interpret.interpretation import Signals
from .._samples import Samples
from .artifacts import by_signal
from .cleaner import ORDER, Cleaner, HumChoice, Request
from .inspection import Gaps


class _ReportingCleaner(Cleaner):
    """Puts what it finds in a run's report. The signals come a few at a time."""

    def __init__(self, request: Request, run: Run, workers: int) -> None:
        super().__init__(request, run.filter, workers)
        self._run, self._gaps, self._first = run, Gaps(), 0
        self._hum: dict[int, Findings] = {}  # by the first of the signals that came together
        self._artifacts: list[str] = []
        self._notches_are_checked = request.hum is None or isinstance(request.hum, str | Hum)

    def operation(self) -> Operation:
        """The operation looks for artifacts even without `repair`, so that they are reported."""
        return super().operation()._replace(prepare=self.prepare)

    def start_signals(self, x: Samples, first: int) -> None:
        self._first = first
        self._gaps.add_channels(Gaps.of(x.T))
        self._update()

    def run(self, x: Any, axis: int) -> Any:
        if not self._notches_are_checked:
            self._notches_are_checked = True
            gain = np.vectorize(self._filtering.gain)
            if miss := check_notches(x, self.fs, axis, cast(float, self.request.hum), gain):
                warn(miss)
        return super().run(x, axis)

    def found_hum(self, findings: Findings) -> None:
        if findings.has_hum.ndim > 1:  # a stack of equally long segments
            seconds = findings.seconds * len(findings.sums)
            findings = replace(findings, sums=findings.sums.sum(axis=0), seconds=seconds)
        earlier = self._hum.get(self._first)
        self._hum[self._first] = earlier + findings if earlier else findings
        self._update()

    def found_artifacts(self, artifacts: list[Artifact], fs: float | None) -> None:
        names = [each.name for each in self._run.signals[self._first :]]
        self._artifacts += by_signal(artifacts, names, fs)
        self._update()

    def _findings(self) -> Iterator[str]:
        if self._hum:
            yield str(Findings.stack(self._hum.values()))
        if self._gaps.missing:
            yield f"{self._gaps}: bridged for the filter, and still gaps in the output"
        for line in self._artifacts:
            if self.request.repair:
                yield f"repaired in {line}"
            else:
                yield f"artifacts in {line}; " + spelled("$repair repairs them", repair=True)

    def _update(self) -> None:
        self._run.findings = list(self._findings())


@with_shared_help
def clean_file(
    source: FilePath,
    target: FilePath,
    *,
    highpass: float | None = None,
    lowpass: float | None = None,
    hum: HumChoice = "auto",
    order: int = ORDER,
    workers: int = 1,
    repair: bool = False,
    keep: bool = False,
    progress: Progress | None = None,
    **reading: Unpack[ReadingKeywords],
) -> Report:
    """Write a copy of a file with its signals cleaned, as `filt clean` does.

    Parameters
    ----------
    $source
    $target
    $band
    hum : "auto", float, Hum or None, default "auto"
        Hum is removed by default, unlike in `clean`. "auto" looks for it in each channel and
        subtracts it, a frequency in Hz or a `Hum` gives fixed notches, and None leaves it in.
    $workers
    repair : bool, default False
        Make spikes and saturated stretches into gaps, and subtract steps, before all else.
        The report lists them in any case. A format that has no gaps gets straight lines.
    keep : bool, default False
        Keep the start of the first signals, for ``report.runs[0].plot()``.
    $progress
    **reading
        How to read the file. Each is found from it unless it is given.

        $reading_options

    Returns
    -------
    Report
        What was found and done. As a string, it is what the command prints.

    Raises
    ------
    FilterError
        If the file can't be read, leaves something in doubt, or does not suit the filter. The
        message names the remedy, and no file is changed.

    Examples
    --------
    >>> t = np.arange(4000) / 1000
    >>> np.save("hum.npy", np.sin(2 * np.pi * t) + np.sin(2 * np.pi * 60 * t))
    >>> report = fp.clean_file("hum.npy", "clean.npy", fs=1000)
    >>> bool(abs(np.load("clean.npy") - np.sin(2 * np.pi * t)).max() < 0.01)
    True
    """
    request = Request(highpass, lowpass, hum, order, repair)
    request.check()
    design = functools.cache(request.design)

    def treat(signals: Signals) -> Treatment:
        run = Run([], signals.rate, design(signals.fs), "zero-phase", predicts=True, keeps=keep)
        cleaner = _ReportingCleaner(request, run, workers)
        return Treatment(cleaner.operation(), run, look=cleaner.start_signals)

    options = FileOptions(nan="bridge", **reading)
    return treat_file(source, target, treat, options, follows_uneven=True, progress=progress)
