"""Evenly spaced samples at another rate. Time is the last axis."""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from .._core import create
from .._decimate import decimate
from .._errors import needs_extra
from .._native import lib
from .._run.gaps import mark_gaps, with_all_gaps_filled
from .._run.inputs import is_lazy
from .._run.overlap import aligned_chunks, run_in_chunks
from .._run.passes import predicted_ends
from .._samples import Samples, time_last

SAME = 1e-12  # rates that differ by less differ by rounding
KEPT_BAND = 0.4  # of the lower rate
REACH = 128  # samples at the lower rate, on each side: a little more than either filter has
LONGEST_STEP = 256  # times; a greater fall begins with decimation, to keep the padding short
# The padding must last a whole number of samples at both rates, or the result would be shifted.
ALIGNED, LONGEST_PADDING = 1e-5, 1 << 20  # samples
MODEL_REACH = 8192  # samples that a predicted end or gap depends on


def new_length(frames: int, ratio: float) -> int:
    """As many samples as start within the record."""
    return math.ceil(frames * ratio * (1 - SAME))


def _whole_factor(ratio: float) -> int | None:
    factor = round(1 / ratio)
    return factor if abs(factor * ratio - 1) < SAME else None


def _reach(ratio: float) -> int:
    return math.ceil(REACH / min(ratio, 1))


@functools.lru_cache
def _aligned_padding(ratio: float) -> int:
    """The shortest that is aligned, or else the best."""
    for count in (LONGEST_PADDING // 256, LONGEST_PADDING):
        lengths = _reach(ratio) + np.arange(count)
        errors = np.maximum(
            abs(lengths * ratio - np.rint(lengths * ratio)), ALIGNED * min(ratio, 1)
        )
        if errors.min() <= ALIGNED:
            break
    return int(lengths[errors.argmin()])


def _by_soxr(x: Samples, y: Samples, ratio: float) -> None:
    """One channel without gaps. soxr computes in single precision, so the offset is taken out."""
    with needs_extra("resample"):
        import soxr
    reach, lead, offset = (
        _reach(ratio),
        _aligned_padding(ratio),
        float(x[:: len(x) // 64 + 1].mean()),
    )
    before, after = predicted_ends(x[np.newaxis], reach)
    line = np.empty(lead + len(x) + reach, np.float32)
    line[: lead - reach] = 0
    line[lead - reach : lead], line[-reach:] = before[0] - offset, after[0] - offset
    np.subtract(x, offset, out=line[lead:-reach], casting="same_kind")
    first = round(lead * ratio)
    np.add(soxr.resample(line, 1, ratio)[first : first + len(y)], offset, out=y, dtype=y.dtype)


def _in_memory(x: Samples, ratio: float) -> Samples:
    if factor := _whole_factor(ratio):
        return decimate(x, factor, axis=-1, nan="bridge")
    y = np.empty((*x.shape[:-1], new_length(x.shape[-1], ratio)), x.dtype)
    if not y.size:
        return y
    if ratio * LONGEST_STEP < 1:
        factor = 2 ** int(math.log2(1 / ratio / math.sqrt(LONGEST_STEP)))
        lower = _in_memory(decimate(x, factor, axis=-1, nan="bridge"), ratio * factor)
        return lower[..., : y.shape[-1]]
    gaps = None if np.isfinite(x.sum()) else ~np.isfinite(x)
    source = time_last(x if gaps is None else with_all_gaps_filled(x, _reach(ratio)), -1)
    for channel in np.ndindex(source.shape[:-1]):
        _by_soxr(source[channel], time_last(y, -1)[channel], ratio)
    if gaps is not None:
        mark_gaps(y, gaps, ratio)
    return y


def _lazily(x: Any, ratio: float) -> Any:
    """Chunks start where samples of the two rates coincide, and overlap their neighbours."""
    frames, fraction = x.shape[-1], Fraction(ratio).limit_denominator(LONGEST_PADDING)
    unit = fraction.denominator if abs(fraction / ratio - 1) < SAME else frames
    gap_reach = lib.filt_bridge_reach(create(1, taps=np.ones(1)).handle)
    depth = unit * math.ceil((4 * _reach(ratio) + gap_reach + MODEL_REACH) / unit)
    run = functools.partial(_in_memory, ratio=ratio)
    length = functools.partial(new_length, ratio=ratio)
    return run_in_chunks(run, x, aligned_chunks(x, depth, unit), depth, length)


def at_new_rate(x: Any, ratio: float) -> Any:
    """`x` has the dtype of a result, and `ratio` is the new rate over the old."""
    return _lazily(x, ratio) if is_lazy(x) and x.size else _in_memory(np.asarray(x), ratio)
