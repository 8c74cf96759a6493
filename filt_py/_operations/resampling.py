"""Evenly spaced samples at another rate. Time is the last axis."""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from .._core import create
from .._decimate import decimate
from .._errors import FilterError
from .._native import lib
from .._run.gaps import mark_gaps, with_all_gaps_filled
from .._run.inputs import is_lazy
from .._run.overlap import aligned_chunks, run_in_chunks
from .._samples import Samples, planes, time_last
from .any_ratio import reach_at, resample_plane

SAME = 1e-12  # rates that differ by less differ by rounding
KEPT_BAND = 0.4  # of the lower rate
LONGEST_STEP = 256  # times; a greater fall begins with decimation, to keep the padding short
LONGEST_PERIOD = 1 << 20  # samples, from one that lies on both grids to the next
MODEL_REACH = 8192  # samples that a predicted end or gap depends on
# A result of more samples than this, and of this many times those of the input, is refused.
MOST_SAMPLES, MOST_GROWTH = 10**8, 100


def new_length(frames: int, ratio: float) -> int:
    """As many samples as start within the record."""
    return math.ceil(frames * ratio * (1 - SAME))


def check_size(samples: int, new_samples: float, to: float) -> None:
    """Both count those of all the channels."""
    if new_samples > max(MOST_SAMPLES, MOST_GROWTH * samples):
        raise FilterError(
            f"at {to:g} Hz, {samples:,} samples would become {new_samples:,.0f}, which is over the "
            f"limit of {MOST_SAMPLES:,}; check that the rate is in Hz, or resample a shorter part"
        )


def _whole_factor(ratio: float) -> int | None:
    """One that `decimate` takes."""
    factor = round(1 / ratio)
    is_whole = abs(factor * ratio - 1) < SAME and factor <= lib.FILT_MAX_FACTOR
    return factor if is_whole and lib.filt_decimation_reach(factor) else None


def _in_memory(x: Samples, ratio: float) -> Samples:
    if factor := _whole_factor(ratio):
        return decimate(x, factor, axis=-1, nan="bridge")
    y = np.empty((*x.shape[:-1], new_length(x.shape[-1], ratio)), x.dtype)
    if not y.size:
        return y
    if ratio * LONGEST_STEP < 1:
        factor = min(2 ** int(math.log2(1 / ratio / math.sqrt(LONGEST_STEP))), lib.FILT_MAX_FACTOR)
        lower = _in_memory(decimate(x, factor, axis=-1, nan="bridge"), ratio * factor)
        return lower[..., : y.shape[-1]]
    is_finite = np.isfinite(x)
    is_whole = is_finite.all()
    filled = x if is_whole else with_all_gaps_filled(x, reach_at(ratio))
    for source, target in planes(time_last(filled, -1), time_last(y, -1)):
        resample_plane(source, target, ratio)
    if not is_whole:
        mark_gaps(y, ~is_finite, ratio)
    return y


def period_and_reach(ratio: float, frames: int) -> tuple[int, int]:
    """For a run in chunks: they start where samples of the two rates coincide, and overlap their
    neighbours by the reach."""
    fraction = Fraction(ratio).limit_denominator(LONGEST_PERIOD)
    unit = fraction.denominator if abs(fraction / ratio - 1) < SAME else frames
    gap_reach = lib.filt_bridge_reach(create(1, taps=np.ones(1)).handle)
    return unit, unit * math.ceil((4 * reach_at(ratio) + gap_reach + MODEL_REACH) / unit)


def _lazily(x: Any, ratio: float) -> Any:
    unit, depth = period_and_reach(ratio, x.shape[-1])
    run = functools.partial(_in_memory, ratio=ratio)
    length = functools.partial(new_length, ratio=ratio)
    return run_in_chunks(run, x, aligned_chunks(x, depth, unit), depth, length)


def at_new_rate(x: Any, ratio: float) -> Any:
    """`x` has the dtype of a result, and `ratio` is the new rate over the old."""
    return _lazily(x, ratio) if is_lazy(x) and x.size else _in_memory(np.asarray(x), ratio)
