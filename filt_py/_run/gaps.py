"""Records with gaps. The arrays have time last, and y's gaps may hold any values."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .._core import Core, create
from .._native import check, ffi, lib
from .._samples import Samples, c_buffers, finite_runs, planes, result_dtype, time_last
from .groups import INTERLEAVED_CHANNELS
from .passes import Ends, predicted_ends
from .plan import Plan

Gaps = NDArray[np.bool_]
BRIDGED_AT_A_TIME = 1 << 18  # samples of short channels, so that Ctrl-C does not wait long
POSITION_ROUNDING = 1e-6  # samples: so that a sample just half a step away always counts as near


def _stretches(x: Samples, y: Samples, gaps: Gaps) -> Iterator[tuple[Samples, Samples, slice]]:
    """The planes of each channel's stretches between gaps, and where they lie."""
    for channel in map(tuple, np.argwhere(~gaps.all(axis=-1))):
        for stretch in finite_runs(~gaps[channel]):
            pair = (time_last(each[channel][stretch], 0) for each in (x, y))
            for source, target in planes(*pair):
                yield source, target, stretch


def run_between_gaps(plan: Plan, x: Samples, y: Samples, gaps: Gaps, workers: int) -> bool:
    finite = True
    for source, target, _ in _stretches(x, y, gaps):
        finite &= plan.run(source, target, workers)
    return finite


def _bridge(core: Core, y: Samples, gaps: Gaps) -> Gaps:
    """Fill the gaps in place. Returns those that are left: at the ends, or too long to bridge."""
    parts = time_last(y, -1)
    left = np.empty(parts.shape, bool)
    left[...] = gaps
    for plane, masks in planes(parts, left) if y.size else ():
        at_a_time = max(BRIDGED_AT_A_TIME // y.shape[-1], INTERLEAVED_CHANNELS)
        for start in range(0, len(plane), at_a_time):
            some = plane[start : start + at_a_time]
            _, samples, layout = c_buffers(some, some)
            mask = ffi.from_buffer("unsigned char[]", masks[start])
            check(lib.filt_fill_gaps(core.handle, samples, layout, mask, masks.strides[0]))
    return left[0] if y.dtype.kind == "c" else left


def with_short_gaps_filled(x: Samples) -> Samples:
    """A copy with the gaps filled whose values are the same for every filter. The rest are NaN."""
    y = x.astype(result_dtype(x.dtype))
    left = _bridge(create(1, taps=np.ones(1)), y, ~np.isfinite(x))
    y[left] = complex(np.nan, np.nan) if x.dtype.kind == "c" else np.nan
    return y


def _run_predicted(plan: Plan, y: Samples, before: bool, after: bool, workers: int) -> bool:
    """Run a plane in place, first continuing it by prediction on the sides named."""
    if plan.mode == lib.FILT_ZERO_PHASE_PREDICT or not plan.core.is_stable:
        return plan.run(y, y, workers)
    frames = y.shape[1]
    head, tail = Ends(plan.core, frames, lib.FILT_ZERO_PHASE_PREDICT).around(y)
    head, tail = head if before else y[:, :0], tail if after else y[:, :0]
    line = np.hstack([head, y, tail])
    finite = plan.run(line, line, workers)
    y[:] = line[:, head.shape[1] : head.shape[1] + frames]
    return finite


def _run_all(plan: Plan, y: Samples, workers: int) -> bool:
    parts = time_last(y, -1)
    return all(plan.run(plane, plane, workers) for plane, _ in planes(parts, parts))


def _run_stretches(plan: Plan, y: Samples, gaps: Gaps, workers: int) -> bool:
    finite = True
    for plane, _, stretch in _stretches(y, y, gaps):
        after_gap, before_gap = stretch.start > 0, stretch.stop < y.shape[-1]
        finite &= _run_predicted(plan, plane, after_gap, before_gap and not plan.is_causal, workers)
    return finite


def run_across_gaps(plan: Plan, x: Samples, y: Samples, gaps: Gaps, workers: int) -> bool:
    y[...] = x
    left = _bridge(plan.core, y, gaps)
    if not left.any():
        return _run_all(plan, y, workers)
    is_broken = left.any(axis=-1)
    if is_broken.all():
        return _run_stretches(plan, y, left, workers)
    # The whole channels stay where they are, and together fill the vector lanes.
    broken, y[is_broken] = y[is_broken], 0
    finite = _run_all(plan, y, workers) & _run_stretches(plan, broken, left[is_broken], workers)
    y[is_broken] = broken
    return finite


def _fill_by_prediction(x: Floats, frames: int) -> None:
    """Fill one channel in place. Each side is continued for `frames`, and fades into the other."""
    runs = finite_runs(np.isfinite(x))
    ends = [[each[0] for each in predicted_ends(x[np.newaxis, run], frames)] for run in runs]
    starts, stops = [0, *(run.stop for run in runs)], [*(run.start for run in runs), len(x)]
    for i, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        held = np.minimum(np.arange(stop - start), frames - 1)
        sides = [ends[i - 1][1][held]] if i else []
        sides += [ends[i][0][::-1][held][::-1]] if i < len(runs) else []
        fade = np.sin(np.pi / 2 * (np.arange(stop - start) + 0.5) / max(stop - start, 1)) ** 2
        x[start:stop] = sides[0] + fade * (sides[-1] - sides[0]) if sides else 0


def with_all_gaps_filled(x: Samples, frames: int) -> Samples:
    """A copy, for a linear-phase filter that reaches `frames` to each side."""
    y = with_short_gaps_filled(x)
    parts = time_last(y, -1)
    for channel in map(tuple, np.argwhere(~np.isfinite(parts).all(axis=-1))):
        values = np.array(parts[channel], np.float64)
        _fill_by_prediction(values, frames)
        parts[channel] = values
    return y


def mark_gaps(y: Samples, gaps: Gaps, ratio: float) -> None:
    """Put NaN in a result at `ratio` times the rate, where its input has no sample within half a
    step of the lower rate."""
    near, frames = max(ratio, 1) / 2 + POSITION_ROUNDING, y.shape[-1]
    for channel in map(tuple, np.argwhere(gaps.any(axis=-1))):
        edges = np.flatnonzero(np.diff(gaps[channel], prepend=False, append=False))
        starts, stops = edges[::2], edges[1::2]
        firsts = np.where(starts > 0, np.floor((starts - 1) * ratio + near) + 1, 0)
        ends = np.where(stops < gaps.shape[-1], np.ceil(stops * ratio - near), frames)
        for first, end in np.column_stack([firsts, ends])[firsts < ends].astype(int).tolist():
            y[channel][first:end] = np.nan
