"""Dask arrays. Each task gets one block with its margins, so the chunks make no difference."""

import math
from functools import partial
from typing import Any

import numpy as np
from dask.array.overlap import overlap, trim_internal

from filt_py._arguments import Floats
from filt_py._run.inputs import with_mask
from filt_py._samples import Samples, mask_of, result_dtype

from .blocks import HumPlan, Span, clean_blocks


def _with_margins(plan: HumPlan, x: Any, axis: int) -> tuple[Any, dict[int, int]]:
    """`x` with time last and a chunk for each block, and the depth of the margins."""
    x = np.moveaxis(x, axis, -1)
    lengths = tuple(block.cleaned.stop - block.cleaned.start for block in plan.blocks())
    depth = {x.ndim - 1: plan.in_c().margin}
    return overlap(x.rechunk((*["auto"] * (x.ndim - 1), lengths)), depth, "none"), depth


def _run(plan: HumPlan, chunk: Samples, out: Samples | None) -> Floats:
    whole = slice(0, chunk.shape[-1])
    return clean_blocks(plan, [Span(whole, whole)], np.asarray(chunk), mask_of(chunk), -1, out)


def _cleaned(plan: HumPlan, chunk: Samples) -> Samples:
    out = np.empty(chunk.shape, result_dtype(chunk.dtype))
    _run(plan, chunk, out)
    return with_mask(out, mask_of(chunk))


def _flat_sums(plan: HumPlan, chunk: Samples) -> Floats:
    return _run(plan, chunk, None).reshape(*chunk.shape[:-1], -1)


def subtract_lazily(plan: HumPlan, x: Any, axis: int) -> Any:
    chunks, depth = _with_margins(plan, x, axis)
    dtype = result_dtype(x.dtype)
    y = chunks.map_blocks(partial(_cleaned, plan), dtype=dtype, meta=chunks._meta.astype(dtype))
    return np.moveaxis(trim_internal(y, depth, "none"), -1, axis).rechunk(x.chunks)


def compute_sums(plan: HumPlan, x: Any, axis: int) -> Floats:
    chunks, _ = _with_margins(plan, x, axis)
    row = plan.zero_sums(()).shape
    sums = chunks.map_blocks(
        partial(_flat_sums, plan),
        chunks=(*chunks.chunks[:-1], math.prod(row)),
        meta=np.empty((0,) * x.ndim),
    )
    return np.asarray(sums.compute().reshape(*chunks.shape[:-1], -1, *row).sum(axis=-3))
