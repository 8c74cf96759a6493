"""Where a column's times lead: how far they stray from a straight line, and their smooth curve."""

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats

from .facts import Indices

STRETCH = 64  # rows, whose mean step tells a rate and no longer the jitter of a few time stamps


class Course:
    """The times at some of the rows, which lie on both sides of every irregular step."""

    def __init__(self, advances: Indices, spans: Floats, is_break: NDArray[np.bool_]) -> None:
        """From each such row to the next: the samples, with the missing ones, and the time."""
        self._places = np.cumsum(np.append(0, np.where(is_break, 0, advances)))
        self._times = np.cumsum(np.append(0, np.where(is_break, 0, spans)))
        self._segments = np.cumsum(np.append(0, is_break))
        self.span, self.segment_count = float(self._times[-1]), int(self._segments[-1]) + 1

    def mean_step(self) -> float:
        return self.span / max(int(self._places[-1]), 1)

    def shortest_step(self) -> float:
        """The mean over the fastest stretch. Infinite if the rows are too few for one."""
        ends = np.searchsorted(self._places, self._places + STRETCH)
        starts = np.flatnonzero(ends < len(ends))
        spans, counts = (each[ends[starts]] - each[starts] for each in (self._times, self._places))
        return float((spans / counts).min(initial=np.inf))

    def stray(self, step: float, drift: float = 0) -> float:
        """The most by which the time between two rows of a segment differs from that of even rows.

        `drift` is a share of that time which does not count.
        """
        lateness, most = self._times - self._places * step, 0.0
        for gain in (lateness - drift * self._times, -lateness - drift * self._times):
            falling = gain - self._segments * np.ptp(gain)  # so each segment has its own minimum
            most = max(most, float((falling - np.minimum.accumulate(falling)).max()))
        return most


def smooth_times(places: Indices, times: Floats, rows: int, jitter: float) -> Floats:
    """When samples were taken, whose stamps are off by up to `jitter`: on lines through the means
    of that many rows."""
    starts = np.linspace(0, len(times), max(len(times) // rows, 2), endpoint=False).astype(int)
    if len(times) < len(starts):
        return times
    counts = np.diff(starts, append=len(times))
    at, means = (np.add.reduceat(each, starts) / counts for each in (places, times))
    line = (np.searchsorted(at, places) - 1).clip(0, len(at) - 2)
    smooth = means[line] + (places - at[line]) * (np.diff(means) / np.diff(at))[line]
    return np.asarray(np.maximum.accumulate(smooth.clip(times - jitter, times + jitter)))
