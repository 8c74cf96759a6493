"""Filtering block by block."""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._core import Core
from ._errors import FilterError
from ._native import ffi, lib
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


class Stream:
    """A causal run in progress, from `Filter.stream`. The first block fixes its channels.

    Threads may share a stream; their blocks take turns.
    """

    def __init__(self, core: Core, axis: int, initial: str, nan: str) -> None:
        check_policies(initial, nan)
        if initial == "steady":
            core.require_stable()
        self._core, self._axis, self._initial, self._nan = core, axis, initial, nan
        self._lock = threading.Lock()
        self.reset()

    def reset(self) -> None:
        """Start again, as if no block had come."""
        with self._lock:
            self._state: State | None = None
            self._one_channel: State | None = None  # the state, while the short cut applies
            self._shape: tuple[int, ...] = ()  # of one frame
            self._complex = False
            self._starting = np.ones(0, bool)  # channels whose next sample is their first

    def process(self, block: ArrayLike) -> Samples:
        """Filter the next block. After an error the stream is as it was before the call."""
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
        x, _ = as_samples(block)
        if (mask := mask_of(block)) is not None:
            x = np.where(mask, np.nan, x)
        if self._complex:
            x = x.astype(np.promote_types(x.dtype, np.complex64), copy=False)
        axis = time_axis(self._axis, x.ndim)
        y = np.empty(x.shape, x.dtype)
        if not x.size:
            return y
        shape, is_complex = x.shape[:axis] + x.shape[axis + 1 :], x.dtype.kind == "c"
        if self._state and (shape, is_complex) != (self._shape, self._complex):
            raise FilterError(
                f"the block is {x.dtype} with channels {shape}, but the stream began "
                f"{'complex' if self._complex else 'real'} with channels {self._shape}; "
                "call reset(), or make another stream"
            )

        source, target = time_last(x, axis).reshape(-1, x.shape[axis]), time_last(y, axis)
        in_view = channels_merge(target)
        plane = target.reshape(source.shape) if in_view else np.empty(source.shape, source.dtype)
        state = self._state or State(self._core, len(source))
        starting = self._starting.copy() if self._state else np.ones(len(source), bool)
        before = state.bytes[:]
        if self._nan == "split" and not np.isfinite(x).all():
            usable = np.broadcast_to(np.moveaxis(np.isfinite(x), axis, -1), target.shape)
            finite = self._advance_between_gaps(state, starting, source, plane, usable)
        else:
            finite = self._advance(state, starting, source, plane)
        if not finite and self._nan != "propagate":
            state.bytes[:] = before
            if self._nan == "raise":
                require_finite(x)
            raise overflow_error()
        if not in_view:
            target[...] = plane.reshape(target.shape)

        self._state, self._starting, self._shape, self._complex = state, starting, shape, is_complex
        plain = x.ndim == 1 and not (is_complex or starting[0] or prefers_fft(self._core, 1 << 30))
        self._one_channel = state if plain else None
        return y

    def _advance(self, state: State, starting: Samples, x: Samples, y: Samples) -> bool:
        if starting.any():
            fresh = State(self._core, len(x))
            if self._initial == "steady":
                fresh.settle(x[:, 0])
            state.values[starting] = fresh.values[starting]
            starting[:] = False
        return state.advance(x, y)

    def _advance_between_gaps(
        self, state: State, starting: Samples, x: Samples, y: Samples, usable: Samples
    ) -> bool:
        finite, alone = True, State(self._core, 1)
        y[:] = x
        for c, good in enumerate(usable.reshape(x.shape)):
            alone.values[:] = state.values[c]
            for stretch in finite_runs(good):
                starting[c] |= stretch.start > 0
                part = np.s_[c : c + 1, stretch]
                finite &= self._advance(alone, starting[c : c + 1], x[part], y[part])
            starting[c] = not good[-1]
            state.values[c] = alone.values[0]
        return finite

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = self._state and State(self._core, len(self._state.values), self._state.values)
            return vars(self) | {"_lock": None, "_state": state, "_one_channel": None}

    def __setstate__(self, members: dict[str, Any]) -> None:
        vars(self).update(members, _lock=threading.Lock())
