"""Filter.apply on Dask arrays.

Where an output depends only on samples near it, each chunk takes that many from its neighbours and
is filtered as an array in memory. Otherwise state is carried from chunk to chunk.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from .._arguments import numbers
from .._core import create
from .._errors import FilterError
from .._native import lib
from .._samples import BRIDGE, Samples, require_finite, result_dtype, time_axis
from .arrays import apply_in_memory
from .carry import carry
from .passes import Ends, both_ways
from .plan import Plan

LONGEST_MERGED = 1 << 21  # frames that short chunks may be joined into, to cover the reach


def _checked(block: Samples, nan: str, block_info: Any = None) -> Samples:
    if np.ma.is_masked(block):
        raise FilterError('a chunk has masked samples; pass nan="bridge" or nan="split"')
    if nan == "raise":
        origin = [start for start, _ in block_info[0]["array-location"]]
        require_finite(block, origin, remedy=BRIDGE)
    return block


def _time_chunks(x: Any, depth: int, unit: int) -> tuple[int, ...]:
    """Chunks at least `depth` long, that start on multiples of `unit`."""
    frames, present = x.shape[-1], x.chunks[-1]
    if min(present) >= depth and not any(size % unit for size in present[:-1]):
        return tuple(present)
    size = unit * math.ceil(max(2 * depth, *present) / unit)
    whole = max(0, frames - depth) // size
    return (*[size] * whole, frames - whole * size)


def _overlapped(plan: Plan, x: Any) -> Any:
    unit = lib.FILT_BRIDGE_BLOCK if plan.nan == "bridge" else 1
    depth = unit * math.ceil(min(plan.reach(), x.shape[-1]) / unit)
    x = x.rechunk({x.ndim - 1: _time_chunks(x, depth, unit)})
    run, result = partial(apply_in_memory, plan, axis=-1), {"dtype": x.dtype, "meta": x._meta}
    if x.numblocks[-1] == 1:
        return x.map_blocks(run, **result)
    return x.map_overlap(run, depth={x.ndim - 1: depth}, boundary="none", **result)


def _causal(plan: Plan, x: Any, steady: bool) -> Any:
    core = plan.core
    if core.taps.size:
        mode = lib.FILT_CAUSAL_STEADY if steady else lib.FILT_CAUSAL
        x = _overlapped(Plan(create(core.fs, taps=core.taps), mode, plan.nan), x)
    return carry(create(core.fs, core.sos), x, steady, plan.nan == "propagate")


def _pad(continued: Callable[[Samples], Samples], end: Any, length: int) -> Any:
    """Padding from the frames at one end, which become one chunk."""
    end, dtype = end.rechunk({end.ndim - 1: -1}), np.promote_types(end.dtype, np.float64)
    chunks = (*end.chunks[:-1], (length,))
    return end.map_blocks(continued, chunks=chunks, meta=np.empty((0,) * end.ndim, dtype))


def _settled_pass(plan: Plan, pieces: list[Any], backward: bool) -> list[Any]:
    step = -1 if backward else 1
    line = da.concatenate([piece for piece in pieces if piece.size], axis=-1)
    line = _causal(plan, line[..., ::step], steady=True)[..., ::step]
    bounds = np.cumsum([piece.shape[-1] for piece in pieces]).tolist()
    return [line[..., end - p.shape[-1] : end] for p, end in zip(pieces, bounds, strict=True)]


def _carried(plan: Plan, x: Any) -> Any:
    if plan.is_causal:
        return _causal(plan, x, steady=plan.mode == lib.FILT_CAUSAL_STEADY)
    ends = Ends(plan.core, x.shape[-1], plan.mode)
    head = _pad(ends.before, x[..., : ends.reach], ends.length)
    tail = _pad(ends.after, x[..., -ends.reach :], ends.length)
    return both_ways(head, x, tail, partial(_settled_pass, plan)).astype(x.dtype)


def apply_lazily(plan: Plan, x: Any, axis: int) -> Any:
    axis = time_axis(axis, x.ndim)
    dtype = result_dtype(numbers("x", np.empty(0, x.dtype)).dtype)
    if any(math.isnan(size) for size in x.shape):
        raise FilterError("the Dask array's chunk sizes are unknown; call compute_chunk_sizes()")
    x = x.astype(dtype)
    if not x.size:
        return x
    has_gaps = plan.nan in ("split", "bridge")
    if not has_gaps:
        x = x.map_blocks(_checked, plan.nan, dtype=dtype, meta=x._meta)

    swap = list(range(x.ndim))
    swap[axis], swap[-1] = swap[-1], axis
    y = x.transpose(swap)
    if 0 in y.chunks[-1]:
        y = y.rechunk({y.ndim - 1: tuple(filter(None, y.chunks[-1]))})
    is_near = plan.reach() <= max(LONGEST_MERGED, min(y.chunks[-1]))
    y = _overlapped(plan, y) if is_near or has_gaps else _carried(plan, y)
    return y.transpose(swap).rechunk(x.chunks)
