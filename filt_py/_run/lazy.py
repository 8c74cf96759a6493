"""Filter.apply on Dask arrays.

Where an output depends only on samples near it, each chunk takes that many from its neighbours and
is filtered as an array in memory. A causal run may instead carry its state along.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from .._core import create
from .._errors import FilterError
from .._native import lib
from .._samples import BRIDGE, Samples, require_finite, result_dtype, time_axis
from .arrays import apply_in_memory
from .carry import carry
from .inputs import checked_array
from .overlap import aligned_chunks, run_in_chunks
from .plan import Plan

LONGEST_MERGED = 1 << 21  # frames that short chunks may be joined into, to cover the reach


def _checked(block: Samples, nan: str, block_info: Any = None) -> Samples:
    if np.ma.is_masked(block):
        raise FilterError('a chunk has masked samples; pass nan="bridge" or nan="split"')
    if nan == "raise":
        origin = [start for start, _ in block_info[0]["array-location"]]
        require_finite(block, origin, remedy=BRIDGE)
    return block


def _overlapped(plan: Plan, x: Any) -> Any:
    unit = lib.FILT_BRIDGE_BLOCK if plan.nan == "bridge" else 1
    depth = unit * math.ceil(min(plan.reach(), x.shape[-1]) / unit)
    run = partial(apply_in_memory, plan, axis=-1)
    return run_in_chunks(run, x, aligned_chunks(x, depth, unit), depth)


def _carried(plan: Plan, x: Any) -> Any:
    core = plan.core
    if core.taps.size:
        x = _overlapped(plan._replace(core=create(core.fs, taps=core.taps)), x)
    steady = plan.mode == lib.FILT_CAUSAL_STEADY
    return carry(create(core.fs, core.sos), x, steady, plan.nan == "propagate")


def _nan_in_gaps(block: Samples) -> Samples:
    with np.errstate(invalid="ignore"):
        return block - block


def _along_last_axis(plan: Plan, x: Any) -> Any:
    if 0 in x.chunks[-1]:
        x = x.rechunk({x.ndim - 1: tuple(filter(None, x.chunks[-1]))})
    if plan.nan == "propagate" and plan.core.sos.size:  # a recursive filter keeps a NaN for ever
        if plan.is_causal:
            return _carried(plan, x)
        nan_or_zero = x.map_blocks(_nan_in_gaps, dtype=x.dtype).sum(axis=-1, keepdims=True)
        return _overlapped(plan, x) + nan_or_zero
    is_far = plan.reach() > max(LONGEST_MERGED, min(x.chunks[-1]))
    if plan.is_causal and plan.nan == "raise" and is_far:
        return _carried(plan, x)
    return _overlapped(plan, x)


def apply_lazily(plan: Plan, x: Any, axis: int) -> Any:
    axis = time_axis(axis, x.ndim)
    dtype = result_dtype(checked_array(x).dtype)
    x = x.astype(dtype)
    if not x.size:
        return x
    if plan.nan in ("raise", "propagate"):
        x = x.map_blocks(_checked, plan.nan, dtype=dtype, meta=x._meta)

    swap = list(range(x.ndim))
    swap[axis], swap[-1] = swap[-1], axis
    return _along_last_axis(plan, x.transpose(swap)).transpose(swap).rechunk(x.chunks)
