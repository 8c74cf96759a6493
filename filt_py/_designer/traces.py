"""One channel of the recording, as it is and through a filter."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from .._arguments import Floats
from .._operations.hum import HumOptions
from .._pipeline.memory import run_in_memory
from .._pipeline.plan import Job
from .._plot import LONGEST_SEGMENT, spectrum
from .._recording.interpret.options import Options
from .._run.gaps import with_short_gaps_filled
from .design import Design
from .loaded import LoadedRecording
from .notices import capture_warnings

MOST_SEGMENTS = 4  # of a long recording's spectrum, spread evenly over it


def _excerpt(x: Floats) -> Floats:
    if len(x) <= MOST_SEGMENTS * LONGEST_SEGMENT:
        return x.copy()
    starts = np.linspace(0, len(x) - LONGEST_SEGMENT, MOST_SEGMENTS).astype(int)
    return np.concatenate([x[start : start + LONGEST_SEGMENT] for start in starts])


class Trace:
    """A signal to draw. Its spectrum is that of the signal before its gaps were put back."""

    def __init__(self, channel: "Channel", bridged: Floats, warnings: list[str]) -> None:
        self.loaded, self.warnings, self._excerpt = channel.loaded, warnings, _excerpt(bridged)
        self.samples = bridged
        self.samples[channel.gaps] = np.nan

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):  # an unstable filter overflows
            return spectrum(self._excerpt, self.loaded.recording.fs)


class Channel:
    def __init__(self, loaded: LoadedRecording, number: int) -> None:
        self._samples = np.ascontiguousarray(loaded.recording.data[:, number].real)
        self.loaded, self.gaps = loaded, np.flatnonzero(~np.isfinite(self._samples))
        self._filled = self._with_gaps_filled(self._samples)
        self.before = Trace(self, self._filled.copy(), [])
        self._subtracted: dict[HumOptions, tuple[Floats, list[str]]] = {}  # only the latest

    def _with_gaps_filled(self, x: Floats) -> Floats:
        """This is slow, and every filter would fill them alike."""
        segments = np.split(x, self.loaded.recording.breaks)
        return np.concatenate(list(map(with_short_gaps_filled, segments)))

    def _run(self, job: Job, x: Floats) -> tuple[Floats, list[str]]:
        recording = replace(self.loaded.recording, data=x)
        with capture_warnings() as warnings:
            return run_in_memory(recording, Options(), job).data, warnings

    def _without_hum(self, hum: HumOptions) -> tuple[Floats, list[str]]:
        if hum not in self._subtracted:
            y, warnings = self._run(self.loaded.job(hum, None, True), self._samples)
            self._subtracted = {hum: (self._with_gaps_filled(y), warnings)}
        return self._subtracted[hum]

    def after(self, design: Design, zero_phase: bool) -> Trace:
        hum, _, made = design.processing(zero_phase)
        x, of_hum = self._without_hum(hum) if hum else (self._filled, [])
        if not made:
            return Trace(self, x.copy(), of_hum)
        y, warnings = self._run(self.loaded.job(None, made, zero_phase), x)
        return Trace(self, y, of_hum + warnings)
