"""Records with gaps. The arrays have time last, and y's gaps may hold any values."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .._core import Core, create, doubles
from .._native import check, lib
from .._samples import Samples, finite_runs, planes, result_dtype, time_last
from .passes import Ends, predicted_ends
from .plan import Plan

Gaps = NDArray[np.bool_]
BRIDGED_AT_A_TIME = 1 << 18  # samples of short channels, so that their copies stay in the cache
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


def _rows_of_doubles(x: Samples) -> Floats:
    if len(x) > 1 and abs(x.strides[0]) < abs(x.strides[1]):
        x = x.copy(order="K")  # a narrow array is transposed several times faster than a wide one
    return np.ascontiguousarray(x, np.float64)


def _bridge(core: Core, x: Samples, y: Samples) -> None:
    """Copy x to y, which may be x, and fill what is not finite. C leaves gaps that are too long."""
    if not x.size:
        return
    at_a_time = 1 + BRIDGED_AT_A_TIME // x.shape[-1]
    in_place = np.may_share_memory(x, y)
    for source, target in planes(time_last(x, -1), time_last(y, -1)):
        for start in range(0, len(source), at_a_time):
            marked = _rows_of_doubles(source[start : start + at_a_time])
            part = target[start : start + at_a_time]
            is_direct = part.flags.c_contiguous and part.dtype == np.float64 and not in_place
            filled = part if is_direct else np.empty(part.shape)
            buffers = doubles(marked), doubles(filled)
            check(lib.filt_bridge_each(core.handle, *buffers, part.shape[1], len(part)))
            if not is_direct:
                part[...] = filled


def with_nan_in(gaps: Gaps, x: Samples) -> Samples:
    """A copy in the result's dtype. A complex sample is missing in both of its parts."""
    marked = x.astype(result_dtype(x.dtype))
    marked[gaps] = complex(np.nan, np.nan) if x.dtype.kind == "c" else np.nan
    return marked


def with_short_gaps_filled(x: Samples) -> Samples:
    """A copy with the gaps filled whose values are the same for every filter. The rest are NaN."""
    y = with_nan_in(~np.isfinite(x), x)
    _bridge(create(1, taps=np.ones(1)), y, y)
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


def run_across_gaps(plan: Plan, x: Samples, y: Samples, workers: int) -> bool:
    """The gaps are the samples of x that are not finite."""
    _bridge(plan.core, x, y)
    finite, known = True, np.isfinite(y)
    if known.all():
        for plane, _ in planes(time_last(y, -1), time_last(y, -1)):
            finite &= plan.run(plane, plane, workers)
        return finite
    is_whole = known.all(axis=-1)
    if is_whole.any():  # together, these fill the vector lanes
        whole = y[is_whole]
        for plane, _ in planes(time_last(whole, -1), time_last(whole, -1)):
            finite &= plan.run(plane, plane, workers)
        y[is_whole] = whole
        known[is_whole] = False
    for plane, _, stretch in _stretches(y, y, ~known):
        after_gap, before_gap = stretch.start > 0, stretch.stop < y.shape[-1]
        finite &= _run_predicted(plan, plane, after_gap, before_gap and not plan.is_causal, workers)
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
