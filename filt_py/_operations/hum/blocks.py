"""Passing arrays in memory to C, a block of a few channels at a time."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import product, starmap
from typing import Any, NamedTuple

import numpy as np

from filt_py._arguments import Floats
from filt_py._native import call, ffi, lib
from filt_py._run.groups import channel_groups
from filt_py._samples import Samples, is_addressable, time_last
from filt_py._threads import in_order

from .options import HumOptions

# The samples in one call: enough to outweigh its cost. A copy should also stay in the cache.
VIEWED, COPIED = 1 << 19, 1 << 16
# Samples. NumPy provides the memory for more, since it asks for large pages, which come sooner.
LONG_BLOCK = 1 << 20


class Span(NamedTuple):
    read: slice  # the samples that C gets
    cleaned: slice  # those among them that are stored


class HumPlan(NamedTuple):
    """How one record is cleaned. C decides, and this can be pickled for Dask."""

    fs: float
    options: HumOptions
    frames: int

    @lru_cache(maxsize=1)  # noqa: B019  a run asks several times, and C only reads it
    def in_c(self) -> Any:
        mains, protect, bandwidth = self.options
        plan, bands = ffi.new("filt_hum_plan *"), ffi.new("filt_hum_band[]", protect)
        options = (0 if mains == "auto" else mains, bandwidth or 0, bands, len(protect))
        lib.filt_plan_hum(plan, self.fs, ffi.new("filt_hum_options *", options), self.frames)
        return ffi.gc(plan, lambda _: bands)  # the plan points to the bands, so it keeps them

    def blocks(self) -> list[Span]:
        plan, span, blocks = self.in_c(), ffi.new("filt_hum_span *"), []
        for number in range(plan.blocks):
            lib.filt_locate_hum_block(plan, number, span)
            start, stop = span.start, span.start + span.frames
            blocks.append(Span(slice(start - span.before, stop + span.after), slice(start, stop)))
        return blocks

    def zero_sums(self, channels: Sequence[int]) -> Floats:
        """The `sums` of `Findings`, for channels of this shape without hum."""
        plan = self.in_c()
        return np.zeros((*channels, plan.candidate_count, plan.row))


class _Job(NamedTuple):
    channels: tuple[Any, ...]  # an index into the axes before time
    block: Span
    samples: Floats  # with the margins
    result: Floats | None  # without them


def _is_plain(array: Samples | None) -> bool:
    """Whether C can use its channels without a copy."""
    return array is None or (
        array.dtype == np.float64 and array.strides[-1] == array.itemsize and is_addressable(array)
    )


def _job_on_views(x: Samples, y: Samples | None, channels: tuple[Any, ...], block: Span) -> _Job:
    result = None if y is None else y[(*channels, block.cleaned)]
    return _Job(channels, block, x[(*channels, block.read)], result)


def _job_on_copy(x: Samples, channels: tuple[Any, ...], block: Span) -> _Job:
    samples = np.array(x[(*channels, block.read)], np.float64, order="C")
    first, end = (edge - block.read.start for edge in (block.cleaned.start, block.cleaned.stop))
    return _Job(channels, block, samples, samples[:, first:end])


def _clean(plan: HumPlan, skips_unchanged: bool, job: _Job) -> tuple[_Job, Floats]:
    """Return the job and its sums."""
    (read, cleaned), samples, in_c = job.block, job.samples, plan.in_c()
    block = ffi.new("filt_hum_block *")
    for name, array in {"in": samples, "out": job.result}.items():
        if array is not None:
            setattr(block, name, ffi.cast("double *", array.ctypes.data))
            setattr(block, f"{name}_channel", array.strides[0] // array.itemsize)
    block.channels, block.skips_unchanged = len(samples), skips_unchanged
    block.span.start, block.span.frames = cleaned.start, cleaned.stop - cleaned.start
    block.span.before, block.span.after = cleaned.start - read.start, read.stop - cleaned.stop
    if (length := samples.shape[1]) > LONG_BLOCK:
        memory = np.empty(lib.filt_hum_memory(in_c, length), np.float32)
        block.memory = ffi.cast("float *", memory.ctypes.data)
    sums = np.empty((len(samples), in_c.candidate_count, in_c.row))
    call(lib.filt_subtract_hum, in_c, block, ffi.from_buffer("double[]", sums))
    return job, sums


def _with_channel_axis(array: Samples, axis: int) -> Samples:
    """A real view with time last. Its first axis has the parts of complex numbers, or length 1."""
    view = time_last(array, axis)
    return view if array.dtype.kind == "c" else view[np.newaxis]


def clean_blocks(
    plan: HumPlan,
    blocks: Sequence[Span],
    x: Samples,
    axis: int,
    out: Samples | None,
    workers: int = 1,
    only_if_hum: bool = False,
) -> Floats:
    """Store the cleaned blocks of `x` in `out`, if there is one. Return the sums of `Findings`.

    With `only_if_hum`, `out` may stay unwritten if the sums are all 0. It then takes no memory.
    """
    source = _with_channel_axis(x, axis)
    target = None if out is None else _with_channel_axis(out, axis)
    on_views = _is_plain(source) and _is_plain(target)
    make = partial(_job_on_views, source, target) if on_views else partial(_job_on_copy, source)
    groups = channel_groups(source, source.shape[-1] // len(blocks), VIEWED if on_views else COPIED)

    sums, unwritten = plan.zero_sums(source.shape[:-1]), []
    clean = partial(_clean, plan, only_if_hum)
    for job, found in in_order(clean, starmap(make, product(groups, blocks)), workers):
        sums[job.channels] += found
        if target is not None and job.result is not None and not on_views:
            target[(*job.channels, job.block.cleaned)] = job.result
        elif only_if_hum:
            unwritten += [((*job.channels, job.block.cleaned), ~found.any(axis=(1, 2)))]
    if target is not None and sums.any():
        for place, is_unchanged in unwritten:
            for i in np.flatnonzero(is_unchanged):
                target[place][i] = source[place][i]
    if len(sums) == 1:
        return sums.reshape(sums.shape[1:])
    strength = sums[..., lib.FILT_HUM_AMPLITUDES :].sum(axis=-1, keepdims=True)
    stronger_part: Floats = np.take_along_axis(sums, strength.argmax(0, keepdims=True), 0)[0]
    return stronger_part
