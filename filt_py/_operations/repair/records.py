"""Finding the artifacts of a whole array, and repairing them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate, pairwise, product
from typing import Any

import numpy as np

from filt_py._arguments import Floats, positive
from filt_py._run.groups import channel_groups
from filt_py._run.inputs import as_floats, checked_array
from filt_py._samples import Samples, result_dtype, time_axis
from filt_py._threads import in_order

from .artifact import Artifact, ArtifactFindings
from .fills import find_fills
from .jumps import CORRELATED, LEAST_NEAR, Indexes, find_jumps, may_jump
from .saturation import find_saturation, may_saturate

LONGEST_BLOCK = 1 << 20  # samples that are judged together, which bounds the memory
GROUP = 1 << 16  # samples of short channels that are tested at once, and stay in the cache
MOST_WORKERS = 4  # each holds several copies of a block
MARGIN = CORRELATED  # samples that are read beyond each end of a block


def _time_last(x: Any, axis: int) -> Any:
    """With an axis of channels, even if there is only one."""
    view = np.moveaxis(x, time_axis(axis, x.ndim), -1)
    return view if view.ndim > 1 else view[np.newaxis]


def _parts(block: Any) -> Iterator[tuple[Floats, complex]]:
    """The real and any imaginary part, with NaN in every gap, and the unit of each."""
    block = block.compute() if hasattr(block, "compute") else block
    values = as_floats(block)
    for unit in (1, 1j) if values.dtype.kind == "c" else (1,):
        rows = np.ascontiguousarray(values.real if unit == 1 else values.imag, np.float64)
        gaps = np.isinf(rows)
        yield np.where(gaps, np.nan, rows) if gaps.any() else rows, unit


def _without(x: Floats, artifacts: list[Artifact]) -> Floats:
    x = x.copy() if artifacts else x
    for each in artifacts:
        x[each.start : each.stop] = np.nan
    return x


def _in_channel(x: Floats, fs: float) -> ArtifactFindings:
    """Each search sees gaps where the earlier ones found something."""
    fills = list(find_fills(x))
    x = _without(x, fills)
    saturated, own_levels = find_saturation(x)
    jumps = find_jumps(_without(x, saturated), fs, own_levels)
    return ArtifactFindings(fills + saturated + jumps.artifacts, own_levels + jumps.left)


def _in_block(block: Any, channels: Indexes, first: int, fs: float) -> ArtifactFindings:
    findings = ArtifactFindings([], [])
    for rows, unit in _parts(block):
        for i in np.flatnonzero(may_saturate(rows) | may_jump(rows)):
            for collected, seen in zip(findings, _in_channel(rows[i], fs), strict=True):
                collected.extend(
                    Artifact(kind, int(channels[i]), first + start, first + stop, size * unit)
                    for kind, _, start, stop, size in seen
                )
    return findings


def _within(artifacts: Iterable[Artifact], start: int, stop: int) -> Iterator[Artifact]:
    """Those that begin in a block, and the part in it of a saturated stretch."""
    for each in artifacts:
        if each.kind != "saturation":
            if start <= each.start < stop:
                yield each
        elif each.start < stop and each.stop > start:
            yield each._replace(start=max(start, each.start), stop=min(stop, each.stop))


def search_artifacts(x: Any, fs: float, axis: int, workers: int = 1) -> ArtifactFindings:
    """Find the spikes, the saturated stretches and the steps in one segment.

    Parameters
    ----------
    x : array_like or Dask array
        NaN and infinite samples are gaps. A Dask array is computed, a block at a time.
    fs : float
        The sampling rate in Hz.
    axis : int
        The axis of time.
    workers : int
        The number of threads.

    Returns
    -------
    ArtifactFindings
        Those to repair, and those to leave. Each list is by channel, and then by time. In a long
        record, a saturated stretch may come in two parts.

    Examples
    --------
    >>> from filt_py._operations.repair import search_artifacts
    >>> x = np.sin(np.arange(1000) / 10)
    >>> x[300] += 20
    >>> x[700:] += 5
    >>> artifacts, left = search_artifacts(x, 100, axis=0)
    >>> [(a.kind, a.start, a.stop, round(a.size)) for a in artifacts]
    [('spike', 300, 301, 20), ('step', 700, 700, 5)]
    """
    fs, x = positive("fs", fs), _time_last(checked_array(x), axis)
    frames, findings = x.shape[-1], ArtifactFindings([], [])
    if frames <= LEAST_NEAR or not x.size:
        return findings
    blocks = math.ceil(frames / LONGEST_BLOCK)
    edges = [frames * i // blocks for i in range(blocks + 1)]
    numbering = np.arange(math.prod(x.shape[:-1])).reshape(x.shape[:-1])

    def search(block: tuple[tuple[Any, ...], tuple[int, int]]) -> list[list[Artifact]]:
        group, (start, stop) = block
        read = slice(max(0, start - MARGIN), stop + MARGIN)
        with np.errstate(over="ignore", invalid="ignore"):  # samples may be near the largest double
            seen = _in_block(x[(*group, read)], numbering[group], read.start, fs)
        return [list(_within(some, start, stop)) for some in seen]

    groups = channel_groups(x, edges[1], GROUP)
    for seen in in_order(search, product(groups, pairwise(edges)), min(workers, MOST_WORKERS)):
        for collected, more in zip(findings, seen, strict=True):
            collected += more
    for collected in findings:
        collected.sort(key=lambda each: (each.channel, each.start))
    return findings


def find_artifacts(x: Any, fs: float, axis: int, workers: int = 1) -> list[Artifact]:
    """Only those to repair."""
    return search_artifacts(x, fs, axis, workers).artifacts


def _repair_channel(y: Samples, first: int, artifacts: list[Artifact]) -> None:
    """In place, on the part of a channel that begins at sample `first`."""
    steps = sorted((each for each in artifacts if each.kind == "step"), key=lambda step: step.stop)
    edges = [*(max(0, step.stop - first) for step in steps), len(y)]
    levels = accumulate(step.size for step in steps)
    for (start, stop), level in zip(pairwise(edges), levels, strict=True):
        y[start:stop] -= level
    for each in artifacts:
        y[max(0, each.start - first) : max(0, each.stop - first)] = np.nan


def _repaired(
    by_index: dict[tuple[int, ...], list[Artifact]], axis: int, x: Samples, block_info: Any = None
) -> Samples:
    """`x` is the whole array, or the chunk of one that Dask's `block_info` describes."""
    y = x.astype(result_dtype(x.dtype))
    origin = [start for start, _ in block_info[0]["array-location"]] if block_info else [0] * x.ndim
    first, view = origin.pop(axis), np.moveaxis(np.asarray(y), axis, -1)
    for index, artifacts in by_index.items():
        local = [i - start for i, start in zip(index, origin, strict=True)]
        if all(0 <= i < size for i, size in zip(local, view.shape, strict=False)):
            _repair_channel(view[tuple(local)], first, artifacts)
    return y


def repair(x: Any, artifacts: Iterable[Artifact], axis: int) -> Any:
    """Make the bad samples of one segment NaN, and subtract its steps.

    Parameters
    ----------
    x : array_like or Dask array
        A Dask array stays lazy.
    artifacts : iterable of Artifact
        What `find_artifacts` found in `x`, or some of that.
    axis : int
        The axis of time.

    Returns
    -------
    ndarray or Dask array
        A copy, in single precision if `x` is, and else in double. Each channel keeps the level
        that it has before its first step.

    Examples
    --------
    >>> from filt_py._operations.repair import Artifact, repair
    >>> repair([1, 9, 1, 6, 6], [Artifact("spike", 0, 1, 2, 8), Artifact("step", 0, 3, 3, 5)], 0)
    array([ 1., nan,  1.,  1.,  1.])
    """
    x = checked_array(x)
    axis = time_axis(axis, x.ndim)
    by_index = defaultdict(list)
    for each in artifacts:
        index = np.unravel_index(each.channel, x.shape[:axis] + x.shape[axis + 1 :])
        by_index[tuple(map(int, index))].append(each)
    run = partial(_repaired, dict(by_index), axis)
    if isinstance(x, np.ndarray):
        return run(x)
    return x.map_blocks(run, meta=x._meta.astype(result_dtype(x.dtype)))
