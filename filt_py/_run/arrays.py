"""Arrays in memory, of every shape and kind."""

from typing import Any

import numpy as np

from .._errors import FilterError
from .._samples import (
    BRIDGE,
    Samples,
    as_readable,
    axis_last,
    is_addressable,
    mask_of,
    overflow_error,
    planes,
    require_finite,
    result_dtype,
    time_axis,
    time_last,
)
from .gaps import run_across_gaps, run_between_gaps
from .plan import Plan


def _source_and_target(x: Samples, out: Samples) -> tuple[Samples, Samples]:
    """Check `out`, and copy `x` if the two overlap without being the same samples."""
    dtype = result_dtype(x.dtype)
    fits = isinstance(out, np.ndarray) and out.shape == x.shape and out.dtype == dtype
    if not (fits and out.flags.writeable and is_addressable(out)):
        raise FilterError(
            f"out doesn't fit; give a writable, aligned {dtype} array of shape {x.shape}"
        )
    y = np.asarray(out)
    if np.may_share_memory(x, y) and not _is_same_memory(x, y):
        x = x.copy()
    return x, y


def _is_same_memory(x: Samples, y: Samples) -> bool:
    return (x.ctypes.data, x.strides, x.dtype) == (y.ctypes.data, y.strides, y.dtype)


def apply_in_memory(
    plan: Plan, given: Any, axis: int, out: Samples | None = None, workers: int = 1
) -> Samples:
    x, copied = as_readable(given)
    axis = time_axis(axis, x.ndim)
    if out is not None:
        x, y = _source_and_target(x, out)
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
    # This takes one pass over the mask, where indexing by it takes four.
    if gaps is not None and (places := gaps.ravel().nonzero()[0]).size:
        kept = x.flat[places]
        source, target, missing = (axis_last(each, axis) for each in (x, y, gaps))
        run = run_across_gaps if nan == "bridge" else run_between_gaps
        finite = run(plan, source, target, missing, workers)
        y.flat[places] = kept
    elif x.size:
        for plane in planes(time_last(x, axis), time_last(y, axis)):
            finite &= plan.run(*plane, workers)
    if not finite and nan != "propagate":
        if gaps is None and not np.may_share_memory(x, y):
            require_finite(x, remedy=BRIDGE)
        raise overflow_error()

    if mask is not None:
        return np.ma.MaskedArray(y, mask.copy())
    return y if out is None else out
