"""Samples without gaps at any other rate, by soxr. The arrays are (channels, frames).

Of soxr's recipes only "VHQ" computes in double precision. Its clock has 32 bits for a fraction of a
sample, and python-soxr has no way to ask for the finer one. So a long record is run in pieces, and
each piece starts at its exact time.
"""

import functools
import math

import numpy as np

from .._arguments import Floats
from .._errors import needs_extra
from .._filter import Filter
from .._run.passes import predicted_ends
from .._samples import Samples, with_lines_across_gaps

# In samples at the lower rate.
REACH = 128  # on each side, beyond which soxr's response is below 1e-7
PIECE = 1 << 18  # over which soxr's clock drifts by 3e-5 samples at most
ALIGNED = 1e-5  # an offset in time that needs no correction

STARTS_TRIED = 1024  # inputs before a piece, to find one that coincides with an output
LEAD_SHARE = 0.06  # of a long piece: so many more inputs cost less than a fractional delay
SHIFT_BETA = 10  # of the Kaiser window of a fractional delay: its error is 1e-5
# soxr's FFTs would spread the rounding error of a sample this many times the usual size over
# seconds, and the ends would be predicted from it.
OVER_RANGE = 1e5
SAMPLES_FOR_USUAL_SIZE = 64
SAMPLES_AT_A_TIME = 1 << 17  # of short channels, which then share the design of soxr's filters


def reach_at(ratio: float) -> int:
    """In samples of the input."""
    return math.ceil(REACH / min(ratio, 1))


def _aligned_start(latest: int, ratio: float, frames: int) -> tuple[int, float]:
    """An input up to `latest`, and how many outputs later than the nearest output it lies.
    `frames` are those of the piece, at the lower rate."""
    places = (latest - np.arange(max(STARTS_TRIED, int(LEAD_SHARE * frames)))) * ratio
    offsets = places - np.rint(places)
    is_aligned = abs(offsets) <= ALIGNED * max(ratio, 1)
    back = int(is_aligned.argmax())
    return latest - back, 0.0 if is_aligned[back] else float(offsets[back])


@functools.lru_cache
def _fractional_delay(samples: float) -> Filter:
    lags = np.arange(-REACH, REACH + 1) - samples
    taps = np.sinc(lags) * np.i0(SHIFT_BETA * np.sqrt(1 - (lags / (REACH + 1)) ** 2))
    return Filter.from_ba(taps / taps.sum(), fs=1)


def _excerpt(x: Samples, before: Floats, after: Floats, start: int, stop: int) -> Floats:
    """Frames of `x`, which is continued by `before` and `after`, and then by their last values."""
    head = before.take(np.arange(start, 0) + before.shape[1], axis=1, mode="clip")
    tail = after.take(np.arange(stop - x.shape[1]), axis=1, mode="clip")
    return np.concatenate([head, x[:, max(start, 0) : stop], tail], axis=1, dtype=np.float64)


def _in_pieces(x: Samples, y: Samples, ratio: float) -> None:
    with needs_extra("resample"):
        import soxr
    reach, outputs = reach_at(ratio), math.ceil(PIECE * max(ratio, 1))
    before, after = predicted_ends(x, reach)
    level = x[:, :1]  # is taken out, since soxr's gain at 0 Hz is not exactly 1
    for first in range(0, y.shape[1], outputs):
        end = min(first + outputs, y.shape[1])
        # One reach is for soxr, and one for the delay.
        latest, frames = int(first / ratio) - 2 * reach, int((end - first) / max(ratio, 1))
        start, delay = _aligned_start(latest, ratio, frames)
        lines = _excerpt(x, before, after, start, int(end / ratio) + 2 * reach)
        lines -= level
        piece, lead = soxr.resample(lines.T, 1, ratio, "VHQ").T, first - round(start * ratio)
        if delay:
            piece, lead = _fractional_delay(delay).apply(piece, axis=1), lead + REACH
        np.add(piece[:, lead : lead + end - first], level, out=y[:, first:end], casting="same_kind")


def _without_over_range(x: Samples) -> Samples:
    """With straight lines in place of samples that are far beyond the rest; `x` if it has none."""
    some = np.sort(x[:, :: x.shape[1] // SAMPLES_FOR_USUAL_SIZE + 1]).astype(np.float64)
    low, level, high = (some[:, some.shape[1] * quarter // 4] for quarter in (1, 2, 3))
    limit = OVER_RANGE * np.where(high > low, high - low, np.maximum(abs(level), 1))
    channels = np.flatnonzero((x.min(axis=1) < level - limit) | (x.max(axis=1) > level + limit))
    usual = x.copy() if channels.size else x
    for i in channels:
        usual[i] = with_lines_across_gaps(np.where(abs(x[i] - level[i]) > limit[i], np.nan, x[i]))
    return usual


def _add_where_reached(excess: Samples, y: Samples, ratio: float) -> None:
    """Add one channel's result, but only within the filter's reach of a sample that is not 0."""
    response, outputs, reach = np.empty((1, len(y))), np.arange(len(y)), REACH * max(ratio, 1)
    _in_pieces(excess[np.newaxis], response, ratio)
    places = np.flatnonzero(excess) * ratio
    is_reached = np.searchsorted(places, outputs - reach) < np.searchsorted(places, outputs + reach)
    y[is_reached] += response[0, is_reached]


def resample_plane(x: Samples, y: Samples, ratio: float) -> None:
    count = SAMPLES_AT_A_TIME // (x.shape[1] + 4 * reach_at(ratio)) + 1
    for first in range(0, len(x), count):
        source = np.ascontiguousarray(x[first : first + count])  # it is read three times
        target = y[first : first + count]
        usual = _without_over_range(source)
        _in_pieces(usual, target, ratio)
        for i in () if usual is source else np.flatnonzero((usual != source).any(axis=1)):
            _add_where_reached(source[i] - usual[i], target[i], ratio)
