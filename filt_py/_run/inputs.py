"""What filtering, hum removal and repair all do with Dask arrays and masks."""

import math
from typing import Any

import numpy as np

from .._arguments import numbers
from .._errors import FilterError
from .._samples import mask_of, result_dtype


def is_lazy(x: Any) -> bool:
    return type(x).__module__.startswith("dask.array")


def dask_array_in(x: Any) -> Any:
    """`x` itself, or what a chunked DataArray holds, or None."""
    if hasattr(x, "dims") and getattr(x, "chunks", None):
        x = x.data
    return x if is_lazy(x) else None


def checked_array(x: Any) -> Any:
    """A Dask array of numbers with known chunks, or else an ndarray of numbers without a mask."""
    if (lazy := dask_array_in(x)) is None:
        return numbers("x", x)
    numbers("x", np.empty(0, lazy.dtype))
    if any(math.isnan(size) for size in lazy.shape):
        raise FilterError("the Dask array's chunk sizes are unknown; call compute_chunk_sizes()")
    return lazy


def is_masked(x: Any) -> bool:
    """Whether it is a masked array, or a Dask array of those."""
    return hasattr(x._meta if is_lazy(x) else x, "mask")


def as_floats(x: Any) -> Any:
    """In the dtype of a result, with NaN for masked samples."""
    dtype = result_dtype(x.dtype)
    if is_lazy(x) and is_masked(x):
        return x.map_blocks(as_floats, meta=np.empty((0,) * x.ndim, dtype))
    mask, x = mask_of(x), (x if is_lazy(x) else np.asarray(x)).astype(dtype, copy=False)
    return x if mask is None else np.where(mask, np.nan, x)


def float_copy(x: Any) -> Any:
    return x.astype(result_dtype(x.dtype))


def masked_like(x: Any, y: Any, has_same_rows: bool = True) -> Any:
    """Mask a result `y`: where `x` is masked, or at new rows wherever it has a gap."""
    if is_lazy(y):
        meta = x._meta.astype(y.dtype)
        if has_same_rows:
            return x.map_blocks(masked_like, y.rechunk(x.chunks), meta=meta)
        return y.map_blocks(np.ma.masked_invalid, meta=meta)
    if not has_same_rows:
        return np.ma.masked_invalid(y)
    mask = np.ma.getmaskarray(x)
    return np.ma.MaskedArray(np.where(mask, np.asarray(x, y.dtype), y), mask.copy())
