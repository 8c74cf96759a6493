"""The modes of a run, and its padding for the routes that take the passes one by one."""

import numpy as np

from .._core import Core, doubles
from .._native import check, ffi, lib
from .._samples import Samples, c_type, time_last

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

    def __init__(self, core: Core, frames: int, mode: int) -> None:
        self._plan, self._core = ffi.new("filt_ends *"), core  # the plan points into the core
        check(lib.filt_ends_plan(self._plan, core.handle, frames, mode))
        self.length: int = self._plan.length  # frames added at each end
        self.reach: int = self._plan.reach  # frames of the record that they depend on

    def after(self, x: Samples) -> Samples:
        """What follows x, in double precision. Its last `reach` frames will do."""
        return self.before(x[..., ::-1])[..., ::-1]

    def before(self, x: Samples) -> Samples:
        """What precedes x, in double precision. Its first `reach` frames will do."""
        assert x.shape[-1] >= self.reach
        pad = np.empty((*x.shape[:-1], self.length), np.promote_types(x.dtype, np.float64))
        source, target, outward = time_last(x, -1), time_last(pad, -1), np.empty(self.length)
        for channel in np.ndindex(source.shape[:-1]):
            row = source[channel]
            end = ffi.cast("void *", row.ctypes.data), row.strides[0], c_type(row)
            check(lib.filt_ends_continue(self._plan, *end, doubles(outward)))
            target[channel] = outward[::-1]
        return pad
