"""Filtering block by block."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._axes import LAST, warn_if_last_axis_is_not_time
from ._core import Core
from ._errors import FilterError
from ._native import call, ffi, lib
from ._samples import (
    Samples,
    as_samples,
    channels_merge,
    check_policies,
    finite_runs,
    mask_of,
    overflow_error,
    require_finite,
    time_axis,
    time_last,
)
from ._state import State, prefers_fft

SHORT_CUTS = {
    np.dtype(np.float64): (lib.filt_stream_run, ffi.typeof("double[]")),
    np.dtype(np.float32): (lib.filt_stream_run_float, ffi.typeof("float[]")),
}


class HasCore(Protocol):
    """A Filter. That class imports this module, so it can't be named here."""

    _core: Core


@contextmanager
def as_plane(y: Samples) -> Iterator[Samples]:
    """A time-last array as (channels, frames), through a copy if no view will do."""
    if channels_merge(y):
        yield y.reshape(-1, y.shape[-1])
    else:
        plane = np.empty(y.shape, y.dtype)
        yield plane.reshape(-1, y.shape[-1])
        y[...] = plane


class Stream:
    """A causal run in progress. Get one from `Filter.stream`.

    The first block fixes its channels. It can be pickled at any point, and threads may share it.

    Examples
    --------
    >>> stream = fp.moving_average(2, fs=10).stream()
    >>> stream.process([2, 4]), stream.process([8])
    (array([1., 3.]), array([6.]))
    """

    _is_axis_stated = True  # for a stream that was pickled without this member

    def __init__(self, core: Core, axis: int, initial: str, nan: str) -> None:
        check_policies(initial, nan)
        if initial == "steady":
            core.require_stable()
        self._core, self._initial, self._nan = core, initial, nan
        self._axis, self._is_axis_stated = (-1, False) if axis is LAST else (axis, True)
        self._lock = threading.Lock()
        self.reset()

    def reset(self) -> None:
        """Start again, as if no block had come.

        Examples
        --------
        >>> stream = fp.moving_average(2, fs=10).stream()
        >>> _ = stream.process([2, 4])
        >>> stream.reset()
        >>> stream.process([8])
        array([4.])
        """
        with self._lock:
            self._state: State | None = None
            self._one_channel: State | None = None  # the state, while the short cut applies
            self._shape: tuple[int, ...] = ()  # of one frame
            self._complex = False
            self._starting = np.ones(0, bool)  # channels whose next sample is their first

    def retune(self, filter: HasCore) -> None:
        """Go on with another filter from the next block, without a click.

        Parameters
        ----------
        filter : Filter
            With the same rate, and as many sections and taps.

        Raises
        ------
        FilterError
            If the filter differs in those.

        Examples
        --------
        >>> stream = fp.highpass(1, fs=100, order=2).stream(initial="steady")
        >>> _ = stream.process(np.full(50, 26.0))
        >>> stream.retune(fp.highpass(5, fs=100, order=2))
        >>> bool(abs(stream.process(np.full(50, 26.0))).max() < 1e-9)
        True
        """
        core = getattr(filter, "_core", None)
        if not isinstance(core, Core) or isinstance(filter, Stream):
            raise FilterError(f"retune got a {type(filter).__name__}; give a Filter")
        with self._lock:
            state = self._state.copy() if self._state else State(self._core, 1)
            call(lib.filt_stream_retune, state.handle, core.handle)
            self._core = state.core = core
            self._state = self._state and state
            self._one_channel = self._one_channel and state

    def process(self, block: ArrayLike) -> Samples:
        """Filter the next block.

        Parameters
        ----------
        block : array_like
            Any number of samples of each channel.

        Returns
        -------
        ndarray
            With the shape of `block`.

        Raises
        ------
        FilterError
            On a gap that the stream does not allow, or on other channels than before. The stream is
            then as it was before the call.

        Examples
        --------
        >>> stream = fp.moving_average(2, fs=10).stream()
        >>> stream.process([2, 4])
        array([1., 3.])
        """
        with self._lock:
            # Small blocks are all overhead, so one plain channel goes straight to C.
            state = self._one_channel
            if (
                state
                and type(block) is np.ndarray
                and block.ndim == 1
                and block.dtype in SHORT_CUTS
            ):
                flags = block.flags
                if flags.c_contiguous and flags.aligned:
                    function, pointer = SHORT_CUTS[block.dtype]
                    source = ffi.from_buffer(pointer, block)
                    frames, before = len(source), state.bytes[:]
                    out = np.empty(frames, block.dtype)
                    if not function(state.handle, source, ffi.from_buffer(pointer, out), frames):
                        return out
                    state.bytes[:] = before
            return self._process(block)

    def _process(self, block: Any) -> Samples:
        x = self._as_samples(block)
        axis = time_axis(self._axis, x.ndim)
        y = np.empty(x.shape, x.dtype)
        if not x.size:
            return y
        if not (self._state or self._is_axis_stated):
            warn_if_last_axis_is_not_time(block, " to Filter.stream")
        shape, is_complex = x.shape[:axis] + x.shape[axis + 1 :], x.dtype.kind == "c"
        self._require_same_channels(shape, x.dtype)

        source = time_last(x, axis).reshape(-1, x.shape[axis])
        new_state = State.bridging if self._nan == "bridge" else State
        state = self._state or new_state(self._core, len(source))
        starting = self._starting.copy() if self._state else np.ones(len(source), bool)
        before = state.bytes[:]
        with as_plane(time_last(y, axis)) as target:
            if (usable := self._between_gaps(x, axis)) is not None:
                finite = self._advance_between_gaps(state, starting, source, target, usable)
            else:
                finite = self._advance(state, starting, source, target)
        if not finite and self._nan != "propagate":
            state.bytes[:] = before
            self._refuse(x)

        self._state, self._starting, self._shape, self._complex = state, starting, shape, is_complex
        self._one_channel = state if self._short_cut_applies() else None
        return y

    def _as_samples(self, block: Any) -> Samples:
        """A masked sample counts as NaN, and a complex stream takes real blocks too."""
        x, _ = as_samples(block)
        if (mask := mask_of(block)) is not None:
            x = np.where(mask, np.nan, x)
        if self._complex:
            x = x.astype(np.promote_types(x.dtype, np.complex64), copy=False)
        if self._nan == "bridge" and x.dtype.kind == "c":  # both parts are missing together
            x = np.where(np.isfinite(x), x, complex(np.nan, np.nan))
        return x

    def _require_same_channels(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        if self._state and (shape, dtype.kind == "c") != (self._shape, self._complex):
            raise FilterError(
                f"the block is {dtype} with channels {shape}, but the stream began "
                f"{'complex' if self._complex else 'real'} with channels {self._shape}; "
                "call reset(), or make another stream"
            )

    def _between_gaps(self, x: Samples, axis: int) -> Samples | None:
        """Which samples to filter, or None for all. Both parts of a complex one go together."""
        if self._nan != "split" or (finite := np.isfinite(x)).all():
            return None
        return np.broadcast_to(np.moveaxis(finite, axis, -1), time_last(x, axis).shape)

    def _refuse(self, x: Samples) -> NoReturn:
        """Raise for an output that is not finite. The error names the input if that is the
        cause."""
        if self._nan == "raise":
            require_finite(x)
        raise overflow_error()

    def _short_cut_applies(self) -> bool:
        one_real_channel = self._shape == () and not self._complex
        return one_real_channel and not self._starting[0] and not prefers_fft(self._core, 1 << 30)

    def _advance(self, state: State, starting: Samples, x: Samples, y: Samples) -> bool:
        if starting.any():
            first, begins = x[:, 0], starting.copy()
            if self._nan == "bridge":  # a channel begins at its first known sample
                first = x[np.arange(len(x)), np.isfinite(x).argmax(axis=1)]
                begins &= np.isfinite(first)
            fresh = State(self._core, len(x))
            if self._initial == "steady":
                fresh.settle(first)
            state.take(begins, fresh, begins)
            starting[begins] = False
        return state.advance(x, y)

    def _advance_between_gaps(
        self, state: State, starting: Samples, x: Samples, y: Samples, usable: Samples
    ) -> bool:
        finite, alone = True, State(self._core, 1)
        y[:] = x
        for c, good in enumerate(usable.reshape(x.shape)):
            alone.take(0, state, c)
            for stretch in finite_runs(good):
                starting[c] |= stretch.start > 0
                part = np.s_[c : c + 1, stretch]
                finite &= self._advance(alone, starting[c : c + 1], x[part], y[part])
            starting[c] = not good[-1]
            state.take(c, alone, 0)
        return finite

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = self._state and self._state.copy()
            return vars(self) | {"_lock": None, "_state": state, "_one_channel": None}

    def __setstate__(self, members: dict[str, Any]) -> None:
        vars(self).update(members, _lock=threading.Lock())
