"""A filter's running state for a fixed number of channels, and the FFT route for long FIR."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ._arguments import Complexes, Floats
from ._core import Core, create, doubles
from ._native import check, ffi, lib, text
from ._samples import Samples, c_buffers

# Taps from which an FFT beats the direct kernel. avx512 is twice avx2, unmeasured.
FFT_FROM = {"avx512": 448, "avx2": 224, "baseline": 80, "plain": 24}
FFT_CHUNK = 1 << 17  # samples at a time, which bounds the scratch
GAP_VALUES = 2  # that a bridging stream keeps for each channel

Stop = Any  # a C int that another thread sets to end a run


def prefers_fft(core: Core, frames: int) -> bool:
    if not core.taps.size:
        return False
    least = FFT_FROM[text(lib.filt_isa(core.handle))]
    return core.taps.size >= least and frames >= 4 * least


class State:
    """Owns a filt_stream. `values` is a view of its state, a row a channel.

    With `gaps` it bridges missing samples. That is the rest of its state, again a row a channel.
    So is `recent`, the last inputs, which an equaliser needs to be retuned.
    """

    def __init__(
        self,
        core: Core,
        channels: int,
        values: Floats | None = None,
        gaps: Floats | None = None,
        recent: Floats | None = None,
    ) -> None:
        made, count = ffi.new("filt_stream **"), ffi.new("size_t *")
        options = 0 if gaps is None else lib.FILT_STREAM_BRIDGE
        check(lib.filt_stream_create_with(made, core.handle, channels, options))
        self.core = core
        self.handle = ffi.gc(made[0], lib.filt_stream_free)
        start = lib.filt_stream_state(self.handle, count)
        self.bytes = ffi.buffer(start, 8 * count[0] + channels * ffi.sizeof("filt_recent"))
        everything = np.frombuffer(self.bytes)
        whole, self.gaps = everything[: count[0]], None
        self.recent = everything[count[0] :].reshape(channels, -1)
        if recent is not None:
            self.recent[:] = recent
        if gaps is not None:
            whole, self.gaps = whole[: -gaps.size], whole[-gaps.size :].reshape(gaps.shape)
            self.gaps[:] = gaps
        self.values = whole.reshape(channels, -1)
        if values is not None:
            self.values[:] = values

    @classmethod
    def bridging(cls, core: Core, channels: int) -> "State":
        return cls(core, channels, gaps=np.zeros((channels, GAP_VALUES)))

    def copy(self) -> "State":
        return State(self.core, len(self.values), self.values, self.gaps, self.recent)

    def take(self, channels: Any, source: "State", its_channels: Any) -> None:
        """Copy the filter's state in some channels from another State."""
        self.values[channels] = source.values[its_channels]
        self.recent[channels] = source.recent[its_channels]

    def __reduce__(self) -> tuple[Any, ...]:
        gaps = None if self.gaps is None else self.gaps.copy()
        return State, (self.core, len(self.values), self.values.copy(), gaps, self.recent.copy())

    def settle(self, levels: Samples) -> None:
        levels = np.array(np.broadcast_to(levels, len(self.values)), np.float64)
        check(lib.filt_stream_reset(self.handle, doubles(levels)))

    def advance(self, x: Samples, y: Samples, stop: Stop = (False,)) -> bool:
        """Filter the plane x into y, which may be x. Returns whether the output is finite."""
        route: Callable[[Samples, Samples], bool]
        if prefers_fft(self.core, x.shape[1]):
            size = max(4096, 1 << (4 * self.core.taps.size).bit_length())
            step = (size - self.core.taps.size + 1) * max(2, FFT_CHUNK // size)
            by_fft = self._advance_by_fft if self.gaps is None else self._bridge_by_fft
            route = functools.partial(by_fft, np.fft.rfft(self.core.taps, size))
        else:
            step = max(4096, lib.filt_samples_per_100_ms(self.core.handle) // len(x))  # for Ctrl-C
            route = self._advance_directly
        finite = True
        for start in range(0, x.shape[1], step):
            if not stop[0]:
                finite &= route(x[:, start : start + step], y[:, start : start + step])
        return finite

    def _advance_directly(self, x: Samples, y: Samples) -> bool:
        return not check(lib.filt_stream_run_strided(self.handle, *c_buffers(x, y)))

    @functools.cached_property
    def _sections(self) -> "State":
        return State(create(self.core.fs, self.core.sos), 1)

    def _bridge_by_fft(self, spectrum: Complexes, x: Samples, y: Samples) -> bool:
        """C takes the first frame, which may end a gap, and the last, which one may follow."""
        if x.shape[1] < 3 or not np.isfinite(x).all():
            return self._advance_directly(x, y)
        finite = self._advance_directly(x[:, :1], y[:, :1])
        finite &= self._advance_by_fft(spectrum, x[:, 1:-1], y[:, 1:-1])
        return self._advance_directly(x[:, -1:], y[:, -1:]) and finite

    def _advance_by_fft(self, spectrum: Complexes, x: Samples, y: Samples) -> bool:
        """Overlap-save for the taps, then the sections."""
        # An FFT would spread a NaN to outputs that don't depend on it.
        if not (np.isfinite(x).all() and np.isfinite(self.values).all()):
            return self._advance_directly(x, y)
        size, history, frames = 2 * (len(spectrum) - 1), self.core.taps.size - 1, x.shape[1]
        hop, finite = size - history, True
        for state, recent, source, target in zip(self.values, self.recent, x, y, strict=True):
            line = np.concatenate([state[:history], source, np.zeros(-frames % hop)])
            state[:history] = line[frames : frames + history]
            spectra = np.fft.rfft(sliding_window_view(line, size)[::hop])
            spectra *= spectrum
            result = np.fft.irfft(spectra)[:, history:].reshape(1, -1)[:, :frames]
            if self.core.sos.size:
                self._sections.values[:], self._sections.recent[:] = state[history:], recent
                finite &= self._sections.advance(result, result)
                state[history:], recent[:] = self._sections.values[0], self._sections.recent[0]
            target[:] = result[0]
        return finite
