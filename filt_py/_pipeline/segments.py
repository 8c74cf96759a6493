"""An operation on each segment of a recording by itself. Time is the last axis here."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._recording import uneven
from .._recording.grid import at_rows, is_uneven, on_grid, rows_in
from .._recording.interpret.timeline import Segment, Timeline
from .._run.inputs import as_floats, is_lazy, with_mask
from .._samples import mask_of
from .operation import Operation

BATCH_SAMPLES = 1 << 20  # of equally long segments that are filtered in one call


def _run_uneven(operation: Operation, x: Any, segment: Segment) -> Any:
    """What is too fast for the grid gets the operation's gain at the top of the grid's band."""
    assert segment.places is not None
    grid, rows = on_grid(x, segment), rows_in(x, segment)
    gain = operation.gain(operation.core.fs / 2) if operation.passes == 2 else 0
    change = uneven.off_grid(operation.run(grid, grid.ndim - 1) - gain * grid, segment.places)
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(rows), change + gain * rows, rows)


def _run_segments(operation: Operation, segments: Sequence[Segment], x: Any) -> Any:
    y = x.copy()
    by_length: dict[int, list[Segment]] = defaultdict(list)
    for segment in segments:
        if is_uneven(segment):
            y[..., segment.rows] = _run_uneven(operation, x, segment)
        else:
            by_length[segment.frames].append(segment)
    for frames, alike in by_length.items():
        count = BATCH_SAMPLES * x.shape[-1] // max(x.size * frames, 1) + 1
        for batch in (alike[i : i + count] for i in range(0, len(alike), count)):
            grids = [on_grid(x, each) for each in batch]
            results = operation.run(np.stack(grids) if grids[1:] else grids[0][None], x.ndim)
            for i, segment in enumerate(batch):
                y[..., segment.rows] = at_rows(results[i], segment)
    return y


def over_segments(operation: Operation, x: Any, axis: int, timeline: Timeline, fs: float) -> Any:
    """The result has the rows of `x`. Those that are no samples stay as they are."""
    if operation.prepare:
        x = operation.prepare(x, axis, timeline)
    if timeline.is_plain:
        return operation.run(x, axis)
    run = partial(_run_segments, operation, list(timeline.segments(fs)))
    samples = np.moveaxis(as_floats(x), axis, -1)
    if is_lazy(x) and timeline.uneven_seconds:
        whole = samples.rechunk({x.ndim - 1: -1})
        y = whole.map_blocks(run, dtype=samples.dtype, meta=samples._meta).rechunk(samples.chunks)
    else:
        y = run(samples)
    return with_mask(np.moveaxis(y, -1, axis), mask_of(x))
