"""Lowering the sampling rate by a whole factor."""

import math
import threading
from functools import cache, partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import choice, integer
from ._axes import LAST, warn_if_last_axis_is_not_time
from ._errors import FilterError
from ._native import call, check, ffi, lib
from ._run.gaps import mark_gaps, with_all_gaps_filled
from ._samples import (
    Samples,
    as_readable,
    c_buffers,
    mask_of,
    require_finite,
    result_dtype,
    time_axis,
    time_last,
)
from ._stream import as_plane

Nan = Literal["raise", "propagate"]
CHANNELS_AT_A_TIME = 16  # of a record, which bounds the scratch
BRIDGE_REMEDY = 'fill the gaps with nan="bridge", or pass nan="propagate" to widen them'
GAP_REMEDY = 'fill the gaps first, or pass nan="propagate" to widen them'


class _Channels:
    """Owns a filt_decimator."""

    def __init__(self, factor: int, count: int) -> None:
        made = ffi.new("filt_decimator **")
        call(lib.filt_decimator_create, made, factor, count)
        self.handle = ffi.gc(made[0], lib.filt_decimator_free)

    def room(self, frames: int) -> int:
        return max(1, int(lib.filt_decimator_room(self.handle, frames)))

    def run(self, x: Samples, y: Samples, last: bool) -> tuple[int, bool]:
        """From one plane to the start of another: the frames written, and if they are finite."""
        made = ffi.new("size_t *")
        assert y.shape[1] >= self.room(x.shape[1])
        source, target, layout = c_buffers(x[:, :0], y[:, :0])
        layout.frames = x.shape[1]
        status = check(
            lib.filt_decimator_run_strided(self.handle, source, target, layout, last, made)
        )
        return made[0], not status


def _samples(x: object) -> Samples:
    """A masked sample counts as NaN."""
    samples, _ = as_readable(x)
    mask = mask_of(x)
    return samples if mask is None or not mask.any() else np.where(mask, np.nan, samples)


def _empty(like: Samples, axis: int, frames: int) -> Samples:
    return np.empty((*like.shape[:axis], frames, *like.shape[axis + 1 :]), result_dtype(like.dtype))


def decimate(
    x: ArrayLike, factor: int, *, axis: int = LAST, nan: Nan | Literal["bridge"] = "raise"
) -> Samples:
    """Keep every `factor`th sample, and first remove what would alias.

    Sample k of the result is at sample k * factor of `x`. The gain is 1 at DC, within 0.01 dB of
    that up to 0.8 of the new Nyquist frequency, and 100 dB down from that frequency on.

    Parameters
    ----------
    x : array_like
        The samples. For a table or a Dask array, use `resample`.
    factor : int
        From 1 to 2**24.
    axis : int, default -1
        The axis of time.
    nan : {"raise", "propagate", "bridge"}, default "raise"
        What to do with NaN, infinite or masked samples. "propagate" lets them spoil the outputs
        that depend on them. "bridge" filters across them, and gives NaN where no sample lies
        within half a step of the result.

    Returns
    -------
    ndarray
        With as many samples as ``x[::factor]``. float32 and complex samples stay so.

    Raises
    ------
    FilterError
        On a gap, unless `nan` allows it.

    Examples
    --------
    >>> fp.decimate(np.arange(45), 10).round(6) + 0
    array([ 0., 10., 20., 30., 40.])
    """
    factor = integer("factor", factor, 1, lib.FILT_MAX_FACTOR)
    choice("nan", nan, ("raise", "propagate", "bridge"))
    samples = _samples(x)
    if axis is LAST:
        warn_if_last_axis_is_not_time(x)
    axis = time_axis(axis, samples.ndim)
    y = _empty(samples, axis, -(-samples.shape[axis] // factor))
    if not y.size:
        return y
    source, finite = time_last(samples, axis).reshape(-1, samples.shape[axis]), True
    decimator_of = cache(partial(_Channels, factor))  # after a last block, one starts afresh
    with as_plane(time_last(y, axis)) as target:
        for start in range(0, len(source), CHANNELS_AT_A_TIME):
            part = slice(start, start + CHANNELS_AT_A_TIME)
            finite &= decimator_of(len(source[part])).run(source[part], target[part], True)[1]
    if not finite and nan == "bridge" and not np.isfinite(samples).all():
        return np.moveaxis(_across_gaps(np.moveaxis(samples, axis, -1), factor), -1, axis)
    if not finite and nan != "propagate":
        require_finite(samples, remedy=BRIDGE_REMEDY)
        raise FilterError("the output overflowed; scale the samples down")
    return y


def _across_gaps(x: Samples, factor: int) -> Samples:
    reach = min(lib.filt_decimation_reach(factor), x.shape[-1], lib.FILT_MAX_TAPS - 1)
    y = decimate(with_all_gaps_filled(x, reach), factor, axis=-1)
    mark_gaps(y, ~np.isfinite(x), 1 / factor)
    return y


class Decimator:
    """Lower the rate block by block, with the same result as `decimate`.

    The first block fixes the channels. An output sample needs later inputs too, so a block may
    give no output, and `finish` gives the rest.

    Parameters
    ----------
    factor : int
        The old rate over the new rate.
    axis : int, default -1
        The axis of time in each block.
    nan : {"raise", "propagate"}, default "raise"
        Refuse NaN, infinite and masked samples, or let them spoil the outputs near them.

    Raises
    ------
    FilterError
        If `factor` is not a whole number from 1 up.

    Examples
    --------
    >>> decimator = fp.Decimator(10)
    >>> parts = [decimator.process(block) for block in np.ones((100, 500))]
    >>> len(np.concatenate([*parts, decimator.finish()]))
    5000
    """

    def __init__(self, factor: int, *, axis: int = LAST, nan: Nan = "raise") -> None:
        self._factor = integer("factor", factor, 1, lib.FILT_MAX_FACTOR)
        choice("nan", nan, ("raise", "propagate"))
        self._axis, self._nan = axis, nan
        self._lock = threading.Lock()
        self._channels: _Channels | None = None
        self._no_frames: Samples = np.empty(0)  # with the channels and the dtype of the last block

    def process(self, block: ArrayLike) -> Samples:
        """Take the next block.

        Parameters
        ----------
        block : array_like
            Any number of samples of each channel.

        Returns
        -------
        ndarray
            The output samples that are now complete. There may be none.

        Raises
        ------
        FilterError
            If the block has a gap, or other channels. The decimator is then unchanged.

        Examples
        --------
        >>> len(fp.Decimator(10).process(np.ones(5)))
        0
        """
        x = _samples(block)
        if self._nan == "raise":
            require_finite(x, remedy=GAP_REMEDY)
        no_frames = _empty(x, time_axis(self._axis, x.ndim), 0)
        with self._lock:
            if self._axis is LAST and not self._channels:
                warn_if_last_axis_is_not_time(block, " to Decimator")
            if self._channels and _kind(no_frames) != _kind(self._no_frames):
                raise FilterError(
                    f"the block is {x.dtype} {x.shape}, whose channels are not those of the blocks "
                    "before; call finish(), or make another Decimator"
                )
            self._no_frames = no_frames
            return self._run(x, last=False) if x.size else no_frames

    def finish(self) -> Samples:
        """End the signal. The next block starts a new one.

        Returns
        -------
        ndarray
            The remaining output samples.

        Examples
        --------
        >>> decimator = fp.Decimator(10)
        >>> len(decimator.process(np.ones(50))) + len(decimator.finish())
        5
        """
        with self._lock:
            y = self._run(self._no_frames, last=True) if self._channels else self._no_frames
            self._channels = None
            return y

    def _run(self, x: Samples, last: bool) -> Samples:
        axis = time_axis(self._axis, x.ndim)
        source = time_last(x, axis)
        source = source.reshape(math.prod(source.shape[:-1]), x.shape[axis])
        self._channels = self._channels or _Channels(self._factor, len(source))
        y = _empty(x, axis, self._channels.room(x.shape[axis]))
        with as_plane(time_last(y, axis)) as target:
            made, _ = self._channels.run(source, target, last)
        return y.take(np.arange(made), axis)


def _kind(x: Samples) -> tuple[Any, ...]:
    return x.shape, x.dtype.kind == "c"
