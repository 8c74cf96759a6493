"""Samples at uneven times, interpolated onto an even grid and back. Time is the last axis, and is
counted in steps of the grid."""

import functools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._arguments import Floats
from .._run.passes import predicted_ends
from .._samples import Samples, with_lines_across_gaps

POINTS = 4  # of the polynomial that interpolates: more would amplify noise at uneven times
# In usual steps between the samples.
CLOSE = 0.25  # samples nearer than this are averaged, or their noise would distort the polynomial
GAP = 4  # a longer step is a gap, which a polynomial can't bridge
USUAL_OVER = 32  # steps, whose median is the usual one there

# Where the samples are as good as even, a windowed sinc is right to 1e-4 up to 0.4 of their rate.
SINC_REACH, SINC_BETA, SINC_PHASES = 16, 9.0, 512
AS_GOOD_AS_EVEN = 0.01  # steps, by which those within its reach may be off a straight line
SAMPLES_AT_A_TIME = 1 << 16  # times the points of the sinc, which then stay in the cache


def _by_polynomial(times: Floats, x: Samples, at: Floats) -> Samples:
    """Through the nearest samples on both sides (Lagrange)."""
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


@functools.cache
def _sinc_table() -> Floats:
    """A row of weights for each place from one sample to the next."""
    lags = np.arange(1 - SINC_REACH, SINC_REACH + 1) - np.linspace(0, 1, SINC_PHASES + 1)[:, None]
    weights = np.sinc(lags) * np.i0(SINC_BETA * np.sqrt(1 - (lags / SINC_REACH) ** 2))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _by_sinc(x: Samples, before: NDArray[np.intp], fraction: Floats) -> Samples:
    """At a fraction of a step after each of the samples `before`."""
    table, phase = _sinc_table(), (fraction * SINC_PHASES).astype(int).clip(0, SINC_PHASES - 1)
    near = sliding_window_view(x, 2 * SINC_REACH, axis=-1)[..., before + 1 - SINC_REACH, :]
    early, late = (np.einsum("...ik,ik->...i", near, table[phase + i]) for i in (0, 1))
    return np.asarray(early + (fraction * SINC_PHASES - phase) * (late - early))


def _interpolate(times: Floats, x: Samples, at: Floats) -> Samples:
    steps = np.diff(times)
    if len(times) <= 2 * SINC_REACH:
        return _by_polynomial(times, x, at)
    # The steps' changes, added up over the reach, bound how far the samples are off a line.
    changes = np.cumsum(np.append(0, abs(np.diff(steps))))
    before = (np.searchsorted(times, at, "right") - 1).clip(0, len(steps) - 1)
    inside = before.clip(SINC_REACH - 1, len(steps) - SINC_REACH)
    change = changes[inside + SINC_REACH - 1] - changes[inside + 1 - SINC_REACH]
    is_even = (before == inside) & (change < AS_GOOD_AS_EVEN * steps[before])
    y = np.empty((*x.shape[:-1], len(at)), np.result_type(x, float))
    y[..., ~is_even] = _by_polynomial(times, x, at[~is_even])
    even, count = np.flatnonzero(is_even), SAMPLES_AT_A_TIME // max(len(x) * SINC_REACH, 1) + 1
    for some in (even[i : i + count] for i in range(0, len(even), count)):
        y[..., some] = _by_sinc(
            x, before[some], (at[some] - times[before[some]]) / steps[before[some]]
        )
    return y


def usual_steps(steps: Floats) -> Floats:
    """For each step, the median of those near it; beside a change of rate, that of the slower."""
    count = min(USUAL_OVER, len(steps))
    starts = np.minimum(np.arange(0, len(steps), count), len(steps) - count)
    medians = np.pad(np.median(sliding_window_view(steps, count)[starts], axis=1), 1, "edge")
    return np.repeat(sliding_window_view(medians, 3).max(axis=1), count)[: len(steps)]


def _usual_step_before(times: Floats) -> Floats:
    steps = np.diff(times, prepend=times[0])
    if not (rises := np.flatnonzero(steps > 0)).size:
        return np.ones(len(times))
    return np.interp(np.arange(len(times)), rises, usual_steps(steps[rises]))


def _merge_close(times: Floats, x: Samples, usual: Floats) -> tuple[Floats, Samples]:
    steps = np.diff(times, prepend=times[0]) / usual
    is_apart = np.append(True, steps[1:] >= CLOSE)
    if is_apart.all():
        return times, x
    # A long run of close samples is cut at every usual step, so that it is not one sample.
    is_apart |= np.diff(np.floor(np.cumsum(steps)), prepend=0) > 0
    starts = np.flatnonzero(is_apart)
    counts = np.diff(starts, append=len(times))
    return np.add.reduceat(times, starts) / counts, np.add.reduceat(x, starts, axis=-1) / counts


def _finite_onto_grid(times: Floats, x: Samples, frames: int, usual: Floats) -> Samples:
    grid = np.arange(float(frames))
    y = _interpolate(*_merge_close(times, x, usual), grid)
    after = np.clip(np.searchsorted(times, grid), 0, len(times) - 1)
    before = np.maximum(after - 1, 0)
    is_far = np.minimum(abs(times[after] - grid), abs(grid - times[before])) >= 1
    in_gap = times[after] - times[before] > GAP * usual[after]
    y[..., is_far & (in_gap | (grid < times[0]) | (grid > times[-1]))] = np.nan
    return y


def _predict_last(y: Samples) -> None:
    """A polynomial is a poor guess beyond the last sample."""
    for part in (y.real, y.imag) if y.dtype.kind == "c" else (y,):
        for row in (row for row in part if np.isfinite(row[-2:]).all()):
            row[-1] = predicted_ends(with_lines_across_gaps(row[:-1])[None], 1)[1][0, 0]


def onto_grid(times: Floats, x: Samples, frames: int) -> Samples:
    """With NaN in the gaps. Each sample has a value of the grid on both of its sides."""
    rows, usual = x.reshape(-1, x.shape[-1]), _usual_step_before(times)
    y = np.full((len(rows), frames), np.nan, np.result_type(x, float))
    present = np.isfinite(rows)
    whole = present.all(axis=1)
    y[whole] = _finite_onto_grid(times, rows[whole], frames, usual)
    for i in np.flatnonzero(~whole & present.any(axis=1)):
        y[i] = _finite_onto_grid(
            times[present[i]], rows[i, present[i]][None], frames, usual[present[i]]
        )[0]
    if frames > POINTS and frames - 1 - times[-1] > CLOSE * usual[-1]:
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
        x[i] = _interpolate(grid[present[i]], rows[i, present[i]][None], times)[0]
    return x.reshape(*y.shape[:-1], len(times))
