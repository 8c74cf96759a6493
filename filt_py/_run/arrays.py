"""Arrays in memory, of every shape and kind."""

from typing import Any

import numpy as np

from .._samples import (
    BRIDGE,
    Samples,
    as_readable,
    mask_of,
    overflow_error,
    planes,
    require_finite,
    result_dtype,
    time_axis,
    time_last,
)
from .gaps import run_across_gaps, run_between_gaps, with_nan_in
from .inputs import source_and_target, with_mask
from .plan import Plan


def apply_in_memory(
    plan: Plan, given: Any, axis: int, out: Samples | None = None, workers: int = 1
) -> Samples:
    x, copied = as_readable(given)
    axis = time_axis(axis, x.ndim)
    if out is not None:
        x, y = source_and_target(x, out)
    else:
        y = x if copied else np.empty(x.shape, result_dtype(x.dtype))

    nan = plan.nan
    gaps = mask = mask_of(given)
    # The kernels detect a NaN at no cost, but a run in place has spread it by then.
    if nan == "raise" and (mask is not None or np.may_share_memory(x, y)):
        require_finite(x if gaps is None else np.where(gaps, 0, x), remedy=BRIDGE)
    if nan in ("split", "bridge"):
        gaps = ~np.isfinite(x) if gaps is None else gaps | ~np.isfinite(x)

    finite = True
    if gaps is not None and gaps.any():
        kept = x[gaps]
        source, target, missing = (np.moveaxis(each, axis, -1) for each in (x, y, gaps))
        if nan != "bridge":
            finite = run_between_gaps(plan, source, target, missing, workers)
        elif mask is None and x.dtype.kind != "c":
            finite = run_across_gaps(plan, source, target, workers)
        else:
            finite = run_across_gaps(plan, with_nan_in(missing, source), target, workers)
        y[gaps] = kept
    elif x.size:
        for plane in planes(time_last(x, axis), time_last(y, axis)):
            finite &= plan.run(*plane, workers)
    if not finite and nan != "propagate":
        if gaps is None and not np.may_share_memory(x, y):
            require_finite(x, remedy=BRIDGE)
        raise overflow_error()

    return out if out is not None and mask is None else with_mask(y, mask)
