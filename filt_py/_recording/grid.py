"""A segment's rows as evenly spaced samples, and back. Time is the last axis."""

from typing import Any

import numpy as np

from . import uneven
from .interpret.timeline import Segment


def is_uneven(segment: Segment) -> bool:
    return segment.places is not None and segment.places.dtype.kind == "f"


def rows_in(x: Any, segment: Segment) -> Any:
    rows = segment.rows
    return x[..., rows] if isinstance(rows, slice) else np.take(x, rows, axis=-1)


def on_grid(x: Any, segment: Segment) -> Any:
    """A segment's samples, evenly spaced, with NaN for the missing rows."""
    rows, places = rows_in(x, segment), segment.places
    if places is None:
        return rows
    if is_uneven(segment):
        return uneven.onto_grid(places, rows, segment.frames)
    if isinstance(rows, np.ndarray):
        grid = np.full((*rows.shape[:-1], segment.frames), np.nan, rows.dtype)
        grid[..., places] = rows
        return grid
    source = np.full(segment.frames, -1)  # Dask can't assign to scattered places
    source[places] = np.arange(len(places))
    grid = np.take(rows, np.maximum(source, 0), axis=-1)
    grid[..., np.flatnonzero(source < 0)] = np.nan
    return grid


def at_rows(y: Any, segment: Segment) -> Any:
    """The opposite of `on_grid`, where the rows lie on the grid."""
    return y if segment.places is None else np.take(y, segment.places, axis=-1)
