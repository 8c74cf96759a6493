"""Filter.apply on Dask arrays.

Channel blocks are independent. Along time, a chunk starts from the state that the one before
left; where that one is longer than the filter's memory its tail alone gives the state, and the
chunks run in parallel.
"""

import copy
import math
from collections.abc import Callable
from typing import Any

import dask.array as da
import numpy as np
from dask.delayed import delayed

from .._arguments import numbers
from .._core import Core
from .._errors import FilterError
from .._native import lib
from .._samples import Samples, require_finite, result_dtype, time_axis
from .._stream import Stream
from .arrays import apply_in_memory
from .passes import CAUSAL_MODES, Ends, both_ways


def _checked(block: Samples, nan: str, block_info: Any = None) -> Samples:
    if np.ma.is_masked(block):
        raise FilterError('a chunk has masked samples; pass nan="split" to filter between them')
    if nan == "raise":
        require_finite(block, [start for start, _ in block_info[0]["array-location"]])
    return block


def _continue(stream: Stream, block: Samples, backward: bool) -> tuple[Stream, Samples]:
    stream = copy.copy(stream)  # a task may be run twice
    step = -1 if backward else 1
    return stream, stream.process(block[..., ::step])[..., ::step]


def _run_in(stream: Stream, block: Samples, backward: bool, memory: int) -> Stream:
    return _continue(stream, block[..., :memory] if backward else block[..., -memory:], backward)[0]


def _pass(stream: Stream, pieces: list[Any], memory: float, backward: bool) -> list[Any]:
    """Filter arrays that follow each other in time, and share their channel chunks."""
    step = -1 if backward else 1
    start = delayed(stream, traverse=False)
    grids = [piece.to_delayed() for piece in pieces]
    for channels in np.ndindex(grids[0].shape[:-1]):
        state = start
        for piece, grid in list(zip(pieces, grids, strict=True))[::step]:
            for t, frames in list(enumerate(piece.chunks[-1]))[::step]:
                if not frames:
                    continue
                at = (*channels, t)
                block = grid[at]
                state, result = delayed(_continue, nout=2)(state, block, backward)
                if frames >= memory:
                    state = delayed(_run_in)(start, block, backward, int(memory))
                shape = [sizes[i] for sizes, i in zip(piece.chunks, at, strict=True)]
                grid[at] = da.from_delayed(result, tuple(shape), piece.dtype)
    return [
        da.block(grid.tolist()) if piece.size else piece
        for piece, grid in zip(pieces, grids, strict=True)
    ]


def _pad(continued: Callable[[Samples], Samples], end: Any, length: int) -> Any:
    """Padding from the frames at one end, which become one chunk."""
    end, dtype = end.rechunk({-1: -1}), np.promote_types(end.dtype, np.float64)
    chunks = (*end.chunks[:-1], (length,))
    return end.map_blocks(continued, chunks=chunks, meta=np.empty((0,) * end.ndim, dtype))


def apply_lazily(core: Core, x: Any, axis: int, mode: int, nan: str) -> Any:
    axis = time_axis(axis, x.ndim)
    dtype = result_dtype(numbers("x", np.empty(0, x.dtype)).dtype)
    if any(math.isnan(size) for size in x.shape):
        raise FilterError("the Dask array's chunk sizes are unknown; call compute_chunk_sizes()")
    x = x.astype(dtype)
    if not x.size:
        return x
    if nan == "split":  # a stretch between gaps may be any length, so time must be one chunk
        whole = x.rechunk({axis: -1})
        return whole.map_blocks(
            lambda block: apply_in_memory(core, block, axis, mode, nan), dtype=dtype, meta=x._meta
        ).rechunk(x.chunks)

    x = da.moveaxis(x.map_blocks(_checked, nan, dtype=dtype, meta=x._meta), axis, -1)
    if 0 in x.chunks[-1]:
        x = x.rechunk({-1: tuple(filter(None, x.chunks[-1]))})
    stream = Stream(core, -1, "zero" if mode == lib.FILT_CAUSAL else "steady", nan)
    memory = core.memory + 1 if nan == "raise" else math.inf  # a NaN never fades
    if mode in CAUSAL_MODES.values():
        (y,) = _pass(stream, [x], memory, backward=False)
    else:
        ends = Ends(core, x.shape[-1], mode)
        head = _pad(ends.before, x[..., : ends.reach], ends.length)
        tail = _pad(ends.after, x[..., -ends.reach :], ends.length)
        y = both_ways(
            head, x, tail, lambda pieces, backward: _pass(stream, pieces, memory, backward)
        )
    return da.moveaxis(y, -1, axis)
