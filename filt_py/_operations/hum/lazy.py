"""Dask arrays. Each task gets one block with its margins, so the chunks make no difference."""

import math
from functools import partial
from typing import Any

import numpy as np

from filt_py._arguments import Floats
from filt_py._run.inputs import as_floats
from filt_py._run.overlap import map_with_margins, run_in_chunks
from filt_py._samples import Samples

from .blocks import HumPlan, Span, clean_blocks


def _in_blocks(plan: HumPlan, x: Any, axis: int) -> tuple[Any, list[int], int]:
    """`x` with time last and a chunk for each block; the blocks' lengths; and their margin."""
    lengths = [block.cleaned.stop - block.cleaned.start for block in plan.blocks()]
    x = np.moveaxis(as_floats(x), axis, -1).rechunk((*["auto"] * (x.ndim - 1), tuple(lengths)))
    return x, lengths, plan.in_c().margin


def _run(plan: HumPlan, chunk: Samples, out: Samples | None) -> Floats:
    whole = slice(0, chunk.shape[-1])
    return clean_blocks(plan, [Span(whole, whole)], as_floats(chunk), -1, out)


def _cleaned(plan: HumPlan, chunk: Samples) -> Samples:
    _run(plan, chunk, out := np.empty(chunk.shape, chunk.dtype))
    return out


def _flat_sums(plan: HumPlan, chunk: Samples) -> Floats:
    return _run(plan, chunk, None).reshape(*chunk.shape[:-1], -1)


def subtract_lazily(plan: HumPlan, x: Any, axis: int) -> Any:
    y = run_in_chunks(partial(_cleaned, plan), *_in_blocks(plan, x, axis))
    return np.moveaxis(y, -1, axis).rechunk(x.chunks)


def compute_sums(plan: HumPlan, x: Any, axis: int) -> Floats:
    (x, lengths, margin), row = _in_blocks(plan, x, axis), plan.zero_sums(()).shape
    result = {"chunks": (*x.chunks[:-1], math.prod(row)), "meta": np.empty((0,) * x.ndim)}
    sums = map_with_margins(partial(_flat_sums, plan), x, lengths, margin, **result)
    return np.asarray(sums.compute().reshape(*x.shape[:-1], -1, *row).sum(axis=-3))
