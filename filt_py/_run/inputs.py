"""What filtering, hum removal and repair all do with Dask arrays, masks and `out`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import numbers
from .._errors import FilterError
from .._samples import Samples, is_addressable, mask_of, result_dtype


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


def with_mask(y: Samples, mask: NDArray[np.bool_] | None) -> Samples:
    """`y` as a masked array with its own copy of the mask, if there is one."""
    return y if mask is None else np.ma.MaskedArray(y, mask.copy())


def refuse_out_for_dask(out: Samples | None) -> None:
    if out is not None:
        raise FilterError("a Dask result is lazy, so it takes no out=; use dask.array.store")


def source_and_target(x: Samples, out: Samples) -> tuple[Samples, Samples]:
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
