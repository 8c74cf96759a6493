"""The magnitude of the analytic signal."""

from typing import Any

import numpy as np

from .._arguments import Floats
from .._errors import FilterError
from .._run.gaps import with_short_gaps_filled
from .._run.inputs import as_floats, is_lazy
from .._run.passes import predicted_ends
from .._samples import Samples, finite_runs

# Each end is continued for as long as the record, within these bounds, and faded out. The fade
# must last some cycles of the slowest tone.
SHORTEST_PAD, LONGEST_PAD = 256, 1 << 15
BATCH_SAMPLES = 1 << 18  # of short channels that are transformed together


def _fast_length(least: int) -> int:
    """One with small factors only, and at most a quarter more."""
    return min(factor << (-(-least // factor) - 1).bit_length() for factor in (1, 3, 5, 7))


def _of_whole_rows(x: Floats) -> Floats:
    """The FFT joins a record's ends. So they are predicted, and faded to the mean before that."""
    frames = x.shape[1]
    pad, mean = min(max(frames, SHORTEST_PAD), LONGEST_PAD), x.mean(axis=1, keepdims=True)
    varying = x - mean  # a constant's Hilbert transform is 0
    before, after = predicted_ends(varying, pad)
    fade = np.sin(np.linspace(0, np.pi / 2, pad)) ** 2
    line = np.hstack([before * fade, varying, after * fade[::-1]])
    length = _fast_length(line.shape[1])
    # irfft drops the imaginary parts at 0 Hz and at fs/2, as the transform should.
    hilbert = np.fft.irfft(-1j * np.fft.rfft(line, length), length)
    return np.hypot(x, hilbert[:, pad : pad + frames])


def _in_memory(x: Samples) -> Samples:
    """Time is last. A gap that is too long to bridge has an end on each side."""
    if not x.size:
        return x.copy()
    rows = x.reshape(-1, x.shape[-1])
    gaps = ~np.isfinite(rows)
    y = with_short_gaps_filled(rows) if gaps.any() else rows.copy()
    is_whole = np.isfinite(y).all(axis=1)
    whole, count = np.flatnonzero(is_whole), 1 + BATCH_SAMPLES // y.shape[1]
    for batch in np.split(whole, range(count, len(whole), count)) if whole.size else ():
        y[batch] = _of_whole_rows(y[batch].astype(np.float64, copy=False))
    for i in np.flatnonzero(~is_whole):
        for stretch in finite_runs(np.isfinite(y[i])):
            y[i, stretch] = _of_whole_rows(y[i : i + 1, stretch].astype(np.float64))[0]
    y[gaps] = rows[gaps]
    return y.reshape(x.shape)


def envelope_of(x: Any, axis: int) -> Any:
    """Every sample depends on all the others, so a Dask array's chunks are joined along time."""
    samples = np.moveaxis(as_floats(x), axis, -1)
    if samples.dtype.kind == "c":
        raise FilterError("x is complex, so its envelope is its magnitude; use abs(x)")
    if not is_lazy(samples):
        return np.moveaxis(_in_memory(samples), -1, axis)
    whole = samples.rechunk({samples.ndim - 1: -1})
    y = whole.map_blocks(_in_memory, meta=samples._meta).rechunk(samples.chunks)
    return np.moveaxis(y, -1, axis)
