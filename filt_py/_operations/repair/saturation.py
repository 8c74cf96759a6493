"""Saturation: an excess of samples at a channel's largest or smallest value."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._samples import finite_runs

from .artifact import Artifact

SHORTEST_RUN = 3  # two equal samples are common on a smooth peak
# A smooth peak on a coarse converter also stays at its top for a while, but about as long at each
# of the next values. At a limit, the samples are EXCESS times as many as at the NEXT_VALUES.
EXCESS, NEXT_VALUES = 8, 4
MOST_AT_EXTREMES = 0.4  # with more, they are the signal's own levels, as in a square wave
FEWEST_PERIODIC = 8  # so many runs at even intervals are the waveform of a generator


def count_in_rows(marks: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Several times as fast as `marks.sum(axis=1)`."""
    return np.asarray(np.bitwise_count(np.packbits(marks, axis=1)).sum(axis=1, dtype=np.intp))


def _extremes(rows: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(rows, axis=-1, keepdims=True), np.fmax.reduce(rows, -1, keepdims=True)


def may_saturate(rows: Floats) -> NDArray[np.bool_]:
    """A quick test of many channels, which most fail."""
    low, high = _extremes(rows)
    return count_in_rows((rows == low) | (rows == high)) >= EXCESS


def _has_excess(x: Floats, extreme: float, count: int) -> bool:
    distances = abs(x[x != extreme] - extreme)
    enough = count * NEXT_VALUES // EXCESS  # more than this near the extreme is no excess
    nearest = np.partition(distances, enough)[: enough + 1]
    return len(np.unique(nearest)) > NEXT_VALUES


def _is_periodic(starts: list[int]) -> bool:
    """The first run may have begun before the record did."""
    return len(starts) >= FEWEST_PERIODIC and bool(np.ptp(np.diff(starts[1:])) <= 1)


def find_saturation(x: Floats) -> Iterator[Artifact]:
    """In one channel, whose gaps are NaN."""
    known = x[~np.isnan(x)]
    extremes = [float(each[0]) for each in _extremes(x)]
    counts = [int(np.count_nonzero(known == extreme)) for extreme in extremes]
    if sum(counts) > MOST_AT_EXTREMES * len(known):
        return
    for extreme, count in zip(extremes, counts, strict=True):
        if count < EXCESS or not _has_excess(known, extreme, count):
            continue
        runs = [run for run in finite_runs(x == extreme) if run.stop - run.start >= SHORTEST_RUN]
        if not _is_periodic([run.start for run in runs]):
            yield from (Artifact("saturation", 0, run.start, run.stop, extreme) for run in runs)
