"""A plan on each segment of a recording by itself. Masks and uneven times end here."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from .._operations.repair import Artifact
from .._operations.resampling import check_size, new_length
from .._operations.steps import NOTHING, Findings
from .._recording import uneven
from .._recording.grid import at_rows, is_uneven, on_grid, rows_in
from .._recording.interpret.timeline import Segment, Timeline
from .._run.inputs import as_floats, is_lazy, is_masked, masked_like
from .plan import Plan
from .sparse import WINDOW_SAMPLES, is_sparse, part_of, windows, with_short_gaps

BATCH_SAMPLES = 1 << 20  # of equally long segments that are run in one call

Outcome = tuple[Any, Findings]


def _in_rows(artifact: Artifact, channel: int, segment: Segment) -> Artifact:
    """The artifact, with its position converted from the segment's grid to row numbers."""
    start, stop, rows = artifact.start, artifact.stop, segment.rows
    if segment.places is not None:
        start, stop = np.searchsorted(segment.places, (start, stop)).tolist()
    first = rows.start + start if isinstance(rows, slice) else int(rows[min(start, len(rows) - 1)])
    return artifact._replace(channel=channel, start=first, stop=first + stop - start)


def _of_batch(found: Findings, batch: Sequence[Segment], channels: int) -> Findings:
    """From the findings of segments that were run as if they were more channels."""
    if hum := found.hum:
        hum = replace(hum, sums=hum.sums.sum(axis=0), seconds=hum.seconds * len(batch))
    artifacts, left = (
        [_in_rows(each, each.channel % channels, batch[each.channel // channels]) for each in some]
        for some in (found.artifacts, found.left)
    )
    return found._replace(hum=hum, artifacts=artifacts, left=left)


def _batches(segments: Sequence[Segment], channels: int) -> Iterator[list[Segment]]:
    by_length: dict[int, list[Segment]] = defaultdict(list)
    for segment in segments:
        by_length[segment.frames].append(segment)
    for frames, alike in by_length.items():
        count = BATCH_SAMPLES // max(channels * frames, 1) + 1
        yield from (alike[i : i + count] for i in range(0, len(alike), count))


def _off_grid(plan: Plan, x: Any, grid: Any, result: Any, segment: Segment) -> Any:
    """The result at a segment's rows. Where these are uneven, what is too fast for the grid gets
    the plan's gain at the top of the grid's band."""
    if segment.places is None or not is_uneven(segment):
        return at_rows(result, segment)
    keeps_phase = all(each.direction == "zero-phase" for each in plan.filters)
    rows, gain = rows_in(x, segment), plan.gain(plan.fs / 2) if keeps_phase else 0
    change = uneven.off_grid(result - gain * grid, segment.places)
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(rows), change + gain * rows, rows)


def _channels(x: Any) -> int:
    return max(math.prod(x.shape[:-1]), 1)


def _is_sparse(segment: Segment, x: Any) -> bool:
    return segment.places is not None and not is_lazy(x) and is_sparse(segment, _channels(x))


def first_part(segment: Segment, x: Any) -> Segment:
    """All of it, unless its grid would be too large."""
    if not _is_sparse(segment, x):
        return segment
    return part_of(segment, slice(0, max(WINDOW_SAMPLES // _channels(x), 1)))


def _at_same_rows(plan: Plan, segments: Sequence[Segment], x: Any) -> Outcome:
    y, found, channels = x, [], _channels(x)
    for window, kept in (
        w for s in segments if _is_sparse(s, x) for w in windows(plan, s, channels)
    ):
        result, findings = plan.run(grid := on_grid(x, window), -1)
        found.append(findings)
        if result is not grid:
            y, inner = x.copy() if y is x else y, part_of(window, kept)
            y[..., inner.rows] = at_rows(result[..., kept], inner)
    for batch in _batches([each for each in segments if not _is_sparse(each, x)], channels):
        grids = [on_grid(x, each) for each in batch]
        stacked = np.stack(grids) if grids[1:] else grids[0][None]
        results, findings = plan.run(stacked, x.ndim)
        found.append(_of_batch(findings, batch, channels))
        if results is stacked:
            continue
        y = x.copy() if y is x else y
        for i, segment in enumerate(batch):
            y[..., segment.rows] = _off_grid(plan, x, grids[i], results[i], segment)
    return y, Findings.of_all(found)


def resampled_length(segment: Segment, to: float) -> int:
    """Uneven times have no step after their last, so nothing follows that."""
    if segment.places is None or not is_uneven(segment):
        return new_length(segment.frames, to / segment.fs)
    return int(round(segment.places[-1] * to / segment.fs, 6)) + 1


def _at_new_rows(plan: Plan, segments: Sequence[Segment], to: float, x: Any) -> Outcome:
    pieces = []
    for segment in segments:
        at_own_rate, ratio = plan._replace(fs=segment.fs), to / segment.fs
        if not _is_sparse(segment, x):
            grid = on_grid(x, segment).astype(x.dtype, copy=False)
            pieces.append(at_own_rate.run(grid, -1)[0][..., : resampled_length(segment, to)])
            continue
        for window, kept in windows(plan, segment, _channels(x)):
            y = at_own_rate.run(on_grid(x, window), -1)[0]
            pieces.append(y[..., new_length(kept.start, ratio) : new_length(kept.stop, ratio)])
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces or [x], axis=-1), NOTHING


def _over(plan: Plan, segments: Sequence[Segment], x: Any) -> Outcome:
    """Time is the last axis."""
    run, rows = partial(_at_same_rows, plan, segments), x.shape[-1]
    if to := plan.new_rate:
        run = partial(_at_new_rows, plan, segments, to)
        rows = sum(resampled_length(each, to) for each in segments)
    if not (is_lazy(x) and any(map(is_uneven, segments))):
        return run(x)
    whole = x.rechunk({x.ndim - 1: -1})  # interpolation needs the rows in memory
    y = whole.map_blocks(lambda b: run(b)[0], chunks=(*whole.chunks[:-1], (rows,)), meta=x._meta)
    return y if plan.new_rate else y.rechunk(x.chunks), NOTHING


def _as_recorded(segment: Segment, x: Any) -> Segment:
    if segment.places is not None and is_uneven(segment):
        return segment._replace(places=None, frames=len(segment.places))
    return with_short_gaps(segment) if _is_sparse(segment, x) else segment


def _run_segments(plan: Plan, x: Any, axis: int, segments: Sequence[Segment]) -> Outcome:
    y = samples = np.moveaxis(as_floats(x), axis, -1)
    findings = NOTHING
    for as_recorded, steps in groupby(plan.steps, lambda step: step.takes_recorded_rows):
        rows = [_as_recorded(each, y) for each in segments] if as_recorded else segments
        y, found = _over(plan._replace(steps=list(steps)), rows, y)
        findings = Findings.of_all([findings, found])
    return x if y is samples else np.moveaxis(y, -1, axis), findings


def run_plan(
    plan: Plan, x: Any, axis: int, timeline: Timeline, block: slice | None = None
) -> Outcome:
    """Run the plan on all rows, or on a block of them. Rows that are no samples stay as they are.

    If no step changes anything, the result is `x` itself.
    """
    samples = as_floats(x) if is_masked(x) else x
    segments = list(timeline.segments(plan.fs, block))
    if (to := plan.new_rate) and x.size and not is_lazy(x):
        rows = sum(resampled_length(each, to) for each in segments)
        check_size(x.size, rows * (x.size // x.shape[axis]), to)
    if timeline.is_plain:
        y, findings = plan.run(samples, axis)
    else:
        y, findings = _run_segments(plan, samples, axis, segments)
    if samples is not x:
        y = x if y is samples else masked_like(x, y, has_same_rows=not plan.new_rate)
    return y, findings
