"""Arrays in memory, of every shape and kind."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import Core
from .._errors import FilterError
from .._samples import (
    Samples,
    as_readable,
    finite_runs,
    is_addressable,
    mask_of,
    overflow_error,
    planes,
    require_finite,
    result_dtype,
    time_axis,
    time_last,
)
from .record import run


def _check_out(out: Samples, x: Samples) -> None:
    dtype = result_dtype(x.dtype)
    fits = isinstance(out, np.ndarray) and out.shape == x.shape and out.dtype == dtype
    if not (fits and out.flags.writeable and is_addressable(out)):
        raise FilterError(
            f"out doesn't fit; give a writable, aligned {dtype} array of shape {x.shape}"
        )


def _same_memory(x: Samples, y: Samples) -> bool:
    return (x.ctypes.data, x.strides, x.dtype) == (y.ctypes.data, y.strides, y.dtype)


def _run_between_gaps(
    core: Core, x: Samples, y: Samples, gaps: NDArray[np.bool_], axis: int, mode: int
) -> bool:
    y[gaps] = x[gaps]
    x, y, gaps = (np.moveaxis(array, axis, -1) for array in (x, y, gaps))
    finite = True
    for channel in np.ndindex(x.shape[:-1]):
        for stretch in finite_runs(~gaps[channel]):
            for plane in planes(
                time_last(x[channel][stretch], 0), time_last(y[channel][stretch], 0)
            ):
                finite &= run(core, *plane, mode)
    return finite


def apply_in_memory(
    core: Core,
    given: Any,
    axis: int,
    mode: int,
    nan: str,
    out: Samples | None = None,
    workers: int = 1,
) -> Samples:
    x, copied = as_readable(given)
    axis = time_axis(axis, x.ndim)
    if out is not None:
        _check_out(out, x)
        y = np.asarray(out)
        if np.may_share_memory(x, y) and not _same_memory(x, y):
            x = x.copy()
    else:
        y = x if copied else np.empty(x.shape, result_dtype(x.dtype))

    gaps = mask = mask_of(given)
    # The kernels notice a NaN for free, but by then a run in place has spread it.
    if nan == "raise" and (mask is not None or np.may_share_memory(x, y)):
        require_finite(x if gaps is None else np.where(gaps, 0, x))
    if nan == "split":
        gaps = ~np.isfinite(x) if gaps is None else gaps | ~np.isfinite(x)

    finite = True
    if gaps is not None and gaps.any():
        finite = _run_between_gaps(core, x, y, gaps, axis, mode)
    elif x.size:
        for plane in planes(time_last(x, axis), time_last(y, axis)):
            finite &= run(core, *plane, mode, workers)
    if not finite and nan != "propagate":
        if gaps is None and not np.may_share_memory(x, y):
            require_finite(x)
        raise overflow_error()

    if mask is not None:
        return np.ma.MaskedArray(y, mask.copy())
    return y if out is None else out
