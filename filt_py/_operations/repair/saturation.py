"""Saturation: an excess of samples at a channel's largest or smallest value."""

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats
from filt_py._samples import finite_runs

from .artifact import Artifact, ArtifactFindings

SHORTEST_RUN = 3  # two equal samples are common on a smooth peak
# A smooth peak on a coarse converter also stays at its top for a while, but about as long at each
# of the next values. At a limit, the samples are EXCESS times as many as at the NEXT_VALUES.
EXCESS, NEXT_VALUES = 8, 4
MOST_AT_EXTREMES = 0.4  # with more, they are the signal's own levels, as in a square wave
FEWEST_PERIODIC = 8  # so many runs at even intervals are the waveform of a generator
FEWEST_ALIKE = 5  # samples of one value; fewer are judged one by one, as jumps
# A converter without a sign puts the signal's zero within this share of the middle of its range.
CENTERED = 0.1
CACHED = 1 << 16  # samples that stay in the cache between two passes


def cached_pieces(frames: int) -> list[slice]:
    return [slice(start, start + CACHED) for start in range(0, frames, CACHED)]


def count_in_rows(marks: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Several times as fast as `marks.sum(axis=1)`."""
    return np.asarray(np.bitwise_count(np.packbits(marks, axis=1)).sum(axis=1, dtype=np.intp))


def _extremes(rows: Floats) -> tuple[Floats, Floats]:
    return np.fmin.reduce(rows, axis=-1, keepdims=True), np.fmax.reduce(rows, -1, keepdims=True)


def may_saturate(rows: Floats) -> NDArray[np.bool_]:
    """A quick test of many channels, which most fail."""
    pieces = [rows[:, piece] for piece in cached_pieces(rows.shape[1])]
    lows, highs = zip(*map(_extremes, pieces), strict=True)
    low, high, count = np.fmin.reduce(lows), np.fmax.reduce(highs), np.zeros(len(rows), np.intp)
    for piece, its_low, its_high in zip(pieces, lows, highs, strict=True):
        if (its_low == low).any() or (its_high == high).any():
            count += count_in_rows((piece == low) | (piece == high))
    return count > FEWEST_ALIKE


def _has_excess(x: Floats, extreme: float, count: int) -> bool:
    distances = abs(x[x != extreme] - extreme)
    enough = count * NEXT_VALUES // EXCESS  # more than this near the extreme is no excess
    if enough < len(distances):
        distances = np.partition(distances, enough)[: enough + 1]
    return len(np.unique(distances)) > NEXT_VALUES


def is_periodic(runs: list[slice]) -> bool:
    """The first run may have begun before the record did."""
    starts = [run.start for run in runs[1:]]
    return len(runs) >= FEWEST_PERIODIC and bool(np.ptp(np.diff(starts)) <= 1)


def _is_unsigned_counts(x: Floats) -> bool:
    """Whether 0 is the lower limit of a converter. Otherwise it is a quantity that is absent: no
    force on a plate, no wind, no flow."""
    if x.min() < 0 or (x != np.rint(x)).any():
        return False
    middle = 2.0 ** (int(x.max()).bit_length() - 1)
    return bool(abs(np.median(x) - middle) <= CENTERED * middle)


def find_saturation(x: Floats) -> ArtifactFindings:
    """In one channel, whose gaps are NaN."""
    known, findings = x[~np.isnan(x)], ArtifactFindings([], [])
    extremes = [float(each[0]) for each in _extremes(x)]
    counts = [int(np.count_nonzero(known == extreme)) for extreme in extremes]
    rests = [extreme == 0 and not _is_unsigned_counts(known) for extreme in extremes]
    at_limits = sum(count for count, is_rest in zip(counts, rests, strict=True) if not is_rest)
    for extreme, count, is_rest in zip(extremes, counts, rests, strict=True):
        if count < EXCESS or not _has_excess(known, extreme, count):
            continue
        runs = [run for run in finite_runs(x == extreme) if run.stop - run.start >= SHORTEST_RUN]
        is_left = is_rest or at_limits > MOST_AT_EXTREMES * len(known) or is_periodic(runs)
        (findings.left if is_left else findings.artifacts).extend(
            Artifact("saturation", 0, run.start, run.stop, extreme) for run in runs
        )
    return findings
