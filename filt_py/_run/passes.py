"""The modes of a run, and its padding for the routes that take the passes one by one."""

import numpy as np

from .._core import Core, create, doubles
from .._native import check, ffi, lib
from .._samples import Samples, c_type

CAUSAL_MODES = {"zero": lib.FILT_CAUSAL, "steady": lib.FILT_CAUSAL_STEADY}
ZERO_PHASE_MODES = {
    "odd": lib.FILT_ZERO_PHASE,
    "even": lib.FILT_ZERO_PHASE_EVEN,
    "constant": lib.FILT_ZERO_PHASE_CONSTANT,
    "predict": lib.FILT_ZERO_PHASE_PREDICT,
    None: lib.FILT_ZERO_PHASE_UNPADDED,
}


class Ends:
    """What a zero-phase run puts past the ends of a record. C decides it, for every route."""

    def __init__(self, core: Core, frames: int, mode: int, length: int | None = None) -> None:
        """`length`, which must be below `frames`, replaces that of a reflected or constant pad."""
        self._plan, self._core = ffi.new("filt_ends *"), core  # the plan points into the core
        check(lib.filt_ends_plan(self._plan, core.handle, frames, mode))
        if length is not None:
            self._plan.length, self._plan.reach = length, length + 1
        self.length: int = self._plan.length  # frames added at each end
        self.reach: int = self._plan.reach  # frames of the record that they depend on

    def around(self, x: Samples) -> tuple[Samples, Samples]:
        """What precedes and what follows a plane of (channels, frames), in double precision."""
        assert x.shape[-1] == self._plan.frames
        (before, after), (apart, step) = np.empty((2, len(x), self.length)), x.strides
        record = ffi.cast("void *", x.ctypes.data), step, c_type(x), len(x), apart
        check(lib.filt_ends_continue(self._plan, *record, doubles(before), doubles(after)))
        return before[:, ::-1], after


def predicted_ends(x: Samples, frames: int) -> tuple[Samples, Samples]:
    """That many frames before and after a plane of (channels, frames)."""
    long_filter = create(1, taps=np.ones(frames + 1))
    before, after = Ends(long_filter, x.shape[1], lib.FILT_ZERO_PHASE_PREDICT).around(x)
    return before[:, -frames:], after[:, :frames]
