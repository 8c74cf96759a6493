"""Records with gaps. The arrays have time last, and what is left in y's gaps is of no account."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats
from .._core import Core, create, doubles
from .._native import check, lib
from .._samples import Samples, finite_runs, planes, time_last
from .passes import Ends
from .plan import Plan

Gaps = NDArray[np.bool_]


def _stretches(x: Samples, y: Samples, gaps: Gaps) -> Iterator[tuple[Samples, Samples, slice]]:
    """The planes of each channel's stretches between gaps, and where they lie."""
    for channel in np.ndindex(x.shape[:-1]):
        for stretch in finite_runs(~gaps[channel]):
            pair = (time_last(each[channel][stretch], 0) for each in (x, y))
            for source, target in planes(*pair):
                yield source, target, stretch


def run_between_gaps(plan: Plan, x: Samples, y: Samples, gaps: Gaps, workers: int) -> bool:
    finite = True
    for source, target, _ in _stretches(x, y, gaps):
        finite &= plan.run(source, target, workers)
    return finite


def _bridge(core: Core, y: Samples, gaps: Gaps) -> None:
    """Fill y's gaps in place. Those that C leaves are NaN."""
    parts, filled = time_last(y, -1), np.empty(y.shape[-1])
    gaps = np.broadcast_to(gaps, parts.shape)
    for channel in map(tuple, np.argwhere(gaps.any(axis=-1))):
        marked = np.where(gaps[channel], np.nan, parts[channel]).astype(np.float64, copy=False)
        check(lib.filt_bridge(core.handle, doubles(marked), doubles(filled), len(filled)))
        parts[channel] = filled


def with_short_gaps_filled(x: Floats) -> Floats:
    """One channel with the gaps filled whose values are the same for every filter."""
    y = x.copy()
    _bridge(create(1, taps=np.ones(1)), y, ~np.isfinite(x))
    return y


def _run_predicted(plan: Plan, y: Samples, before: bool, after: bool, workers: int) -> bool:
    """Run a plane in place, first continuing it by prediction on the sides named."""
    if plan.mode == lib.FILT_ZERO_PHASE_PREDICT or not plan.core.is_stable:
        return plan.run(y, y, workers)
    frames = y.shape[1]
    ends, nothing = Ends(plan.core, frames, lib.FILT_ZERO_PHASE_PREDICT), y[:, :0]
    head, tail = ends.before(y) if before else nothing, ends.after(y) if after else nothing
    line = np.hstack([head, y, tail])
    finite = plan.run(line, line, workers)
    y[:] = line[:, head.shape[1] : head.shape[1] + frames]
    return finite


def run_across_gaps(plan: Plan, x: Samples, y: Samples, gaps: Gaps, workers: int) -> bool:
    y[...] = x
    _bridge(plan.core, y, gaps)
    finite, too_long = True, ~np.isfinite(y)
    if not too_long.any():
        for plane, _ in planes(time_last(y, -1), time_last(y, -1)):
            finite &= plan.run(plane, plane, workers)
        return finite
    for plane, _, stretch in _stretches(y, y, too_long):
        after_gap, before_gap = stretch.start > 0, stretch.stop < y.shape[-1]
        finite &= _run_predicted(plan, plane, after_gap, before_gap and not plan.is_causal, workers)
    return finite
