"""Work on a Dask array with time last, where an output depends only on the samples near it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

from .._samples import Samples


def aligned_chunks(x: Any, margin: int, unit: int) -> tuple[int, ...]:
    """Lengths of at least `margin`, that start on multiples of `unit`."""
    frames, present = x.shape[-1], x.chunks[-1]
    if min(present) >= margin and not any(size % unit for size in present[:-1]):
        return tuple(present)
    size = unit * math.ceil(max(2 * margin, *present) / unit)
    whole = max(0, frames - margin) // size
    return (*[size] * whole, frames - whole * size)


def map_with_margins(
    run: Callable[..., Samples], x: Any, lengths: Sequence[int], margin: int, **result: Any
) -> Any:
    """On chunks of these lengths, each with `margin` more samples from each neighbour.

    `result` are Dask's `chunks` and `meta`.
    """
    x, depth = x.rechunk({x.ndim - 1: tuple(lengths)}), {x.ndim - 1: margin}
    if len(lengths) == 1:
        return x.map_blocks(run, **result)
    return x.map_overlap(run, depth, "none", trim=False, allow_rechunk=False, **result)


def _without_margins(
    run: Callable[[Samples], Samples], kept: Sequence[slice], chunk: Samples, block_id: Any = None
) -> Samples:
    return run(chunk)[..., kept[block_id[-1]]]


def run_in_chunks(
    run: Callable[[Samples], Samples],
    x: Any,
    lengths: Sequence[int],
    margin: int,
    new_length: Callable[[int], int] = int,
) -> Any:
    """`run` keeps the dtype, and gives `new_length` samples for as many as it takes."""
    before = [min(start, margin) for start in accumulate(lengths[:-1], initial=0)]
    kept = [slice(new_length(b), new_length(b + n)) for b, n in zip(before, lengths, strict=True)]
    chunks = (*x.chunks[:-1], tuple(each.stop - each.start for each in kept))
    trimmed = partial(_without_margins, run, kept)
    return map_with_margins(trimmed, x, lengths, margin, chunks=chunks, meta=x._meta)
