"""Samples at uneven times, interpolated onto an even grid and back. Time is the last axis, and is
counted in steps of the grid."""

import numpy as np

from .._arguments import Floats
from .._run.passes import predicted_ends
from .._samples import Samples, with_lines_across_gaps

POINTS = 4  # of the polynomial that interpolates: more would amplify noise at uneven times
# In usual steps between the samples.
CLOSE = 0.25  # samples nearer than this are averaged, or their noise would distort the polynomial
GAP = 4  # a longer step is a gap, which a polynomial can't bridge


def _interpolate(times: Floats, x: Samples, at: Floats) -> Samples:
    """By the polynomial through the nearest samples on both sides (Lagrange)."""
    count = min(POINTS, len(times))
    first = np.clip(np.searchsorted(times, at) - count // 2, 0, len(times) - count)
    nodes = [times[first + i] for i in range(count)]
    y = np.zeros((*x.shape[:-1], len(at)), np.result_type(x, float))
    for i, node in enumerate(nodes):
        weight = np.ones(len(at))
        for other in nodes[:i] + nodes[i + 1 :]:
            weight *= (at - other) / (node - other)
        y += weight * x[..., first + i]
    return y


def usual_step(times: Floats) -> float:
    steps = np.diff(times)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def _merge_close(times: Floats, x: Samples, close: float) -> tuple[Floats, Samples]:
    is_apart = np.diff(times, prepend=-np.inf) >= close
    if is_apart.all():
        return times, x
    # A long run of close samples is cut every few steps, so that it is not one sample.
    is_apart |= np.diff(np.floor(times / (GAP * close)), prepend=-np.inf) > 0
    starts = np.flatnonzero(is_apart)
    counts = np.diff(starts, append=len(times))
    return np.add.reduceat(times, starts) / counts, np.add.reduceat(x, starts, axis=-1) / counts


def _finite_onto_grid(times: Floats, x: Samples, frames: int, usual: float) -> Samples:
    grid = np.arange(float(frames))
    y = _interpolate(*_merge_close(times, x, CLOSE * usual), grid)
    after = np.clip(np.searchsorted(times, grid), 0, len(times) - 1)
    before = np.maximum(after - 1, 0)
    is_far = np.minimum(abs(times[after] - grid), abs(grid - times[before])) >= 1
    in_gap = times[after] - times[before] > GAP * usual
    y[..., is_far & (in_gap | (grid < times[0]) | (grid > times[-1]))] = np.nan
    return y


def _predict_last(y: Samples) -> None:
    """A polynomial is a poor guess beyond the last sample."""
    for part in (y.real, y.imag) if y.dtype.kind == "c" else (y,):
        for row in (row for row in part if np.isfinite(row[-2:]).all()):
            row[-1] = predicted_ends(with_lines_across_gaps(row[:-1])[None], 1)[1][0, 0]


def onto_grid(times: Floats, x: Samples, frames: int) -> Samples:
    """With NaN in the gaps. Each sample has a value of the grid on both of its sides."""
    rows, usual = x.reshape(-1, x.shape[-1]), usual_step(times)
    y = np.full((len(rows), frames), np.nan, np.result_type(x, float))
    present = np.isfinite(rows)
    whole = present.all(axis=1)
    y[whole] = _finite_onto_grid(times, rows[whole], frames, usual)
    for i in np.flatnonzero(~whole & present.any(axis=1)):
        y[i] = _finite_onto_grid(times[present[i]], rows[i, present[i]], frames, usual)
    if frames > POINTS and frames - 1 - times[-1] > CLOSE * usual:
        _predict_last(y)
    return y.reshape(*x.shape[:-1], frames)


def off_grid(y: Samples, times: Floats) -> Samples:
    """Values of an even grid at these times."""
    rows, grid = y.reshape(-1, y.shape[-1]), np.arange(float(y.shape[-1]))
    present = np.isfinite(rows)
    x = np.full((len(rows), len(times)), np.nan, y.dtype)
    whole = present.all(axis=1)
    x[whole] = _interpolate(grid, rows[whole], times)
    for i in np.flatnonzero(~whole & present.any(axis=1)):
        x[i] = _interpolate(grid[present[i]], rows[i, present[i]], times)
    return x.reshape(*y.shape[:-1], len(times))
