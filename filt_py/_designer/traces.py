"""One channel of the recording, as it is and through a filter."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._arguments import Floats
from .._plot import LONGEST_SEGMENT, spectrum
from .._run.gaps import with_short_gaps_filled
from .design import Design
from .notices import heard
from .subject import Subject

MOST_SEGMENTS = 4  # of a long recording's spectrum, spread evenly over it


@dataclass(frozen=True, eq=False)
class Trace:
    subject: Subject
    samples: Floats
    bridged: Floats  # with short gaps filled, which is slow and the same for every filter
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        x = self.bridged
        if len(x) > MOST_SEGMENTS * LONGEST_SEGMENT:
            starts = np.linspace(0, len(x) - LONGEST_SEGMENT, MOST_SEGMENTS).astype(int)
            x = np.concatenate([x[start : start + LONGEST_SEGMENT] for start in starts])
        with np.errstate(all="ignore"):  # an unstable filter overflows
            return spectrum(x, self.subject.recording.fs)

    def through(self, design: Design, zero_phase: bool) -> "Trace":
        with heard() as warnings:
            y = design.filter.apply(self.bridged, **self.subject.treatment(zero_phase))
        gapped = np.where(np.isfinite(self.samples), y, np.nan) if self.subject.has_gaps else y
        return Trace(self.subject, gapped, y, warnings)


def channel_of(subject: Subject, channel: int) -> Trace:
    x = np.ascontiguousarray(subject.recording.data[:, channel].real)
    return Trace(subject, x, with_short_gaps_filled(x) if subject.has_gaps else x)
