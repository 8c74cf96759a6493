"""Segments whose rows are mostly missing. Their whole grid is never in memory."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._native import lib
from .._operations.resampling import period_and_reach
from .._recording.grid import is_uneven
from .._recording.interpret.timeline import Segment
from .._run.plan import Plan as FilterRun
from .plan import Plan

WINDOW_SAMPLES = 1 << 20  # of all channels together
LEAST_MARGIN = 1 << 15  # frames, for steps such as hum removal, which have no exact reach
SPARSE = 2  # frames for each row


class Window(NamedTuple):
    """A part of a segment, with a margin on each side."""

    segment: Segment
    kept: slice  # of its frames: those that are no margin


def is_sparse(segment: Segment, channels: int) -> bool:
    if segment.places is None or is_uneven(segment):
        return False
    return segment.frames > max(SPARSE * len(segment.places), WINDOW_SAMPLES // channels)


def with_short_gaps(segment: Segment) -> Segment:
    """For steps that need to know where the gaps are, but not their length."""
    assert segment.places is not None
    places = np.cumsum(np.diff(segment.places, prepend=0).clip(max=SPARSE))
    return segment._replace(places=places, frames=int(places[-1]) + 1)


def _period_and_reach(plan: Plan, segment: Segment) -> tuple[int, int]:
    if plan.new_rate:
        return period_and_reach(plan.new_rate / segment.fs, segment.frames)
    runs = (FilterRun(f.filter._core, lib.FILT_ZERO_PHASE_PREDICT, "bridge") for f in plan.filters)
    reach = min(sum(each.reach() for each in runs) + LEAST_MARGIN, segment.frames)
    return lib.FILT_BRIDGE_BLOCK, lib.FILT_BRIDGE_BLOCK * math.ceil(reach / lib.FILT_BRIDGE_BLOCK)


def part_of(segment: Segment, frames: slice) -> Segment:
    assert segment.places is not None
    first, end = np.searchsorted(segment.places, (frames.start, frames.stop)).tolist()
    rows = segment.rows
    rows = (
        slice(rows.start + first, rows.start + end) if isinstance(rows, slice) else rows[first:end]
    )
    places = segment.places[first:end] - frames.start
    return segment._replace(rows=rows, frames=frames.stop - frames.start, places=places)


def windows(plan: Plan, segment: Segment, channels: int) -> Iterator[Window]:
    period, margin = _period_and_reach(plan, segment)
    length = period * math.ceil(max(WINDOW_SAMPLES // channels, 2 * margin) / period)
    for start in range(0, segment.frames, length):
        first, stop = max(start - margin, 0), min(start + length, segment.frames)
        wide = part_of(segment, slice(first, min(stop + margin, segment.frames)))
        yield Window(wide, slice(start - first, stop - first))
