"""Filter.apply: its options, and the choice between memory and Dask."""

from typing import Any, cast

import numpy as np

from .._arguments import choice, integer
from .._core import Core
from .._errors import FilterError
from .._native import lib
from .._samples import (
    Samples,
    check_policies,
)
from .arrays import apply_in_memory
from .passes import CAUSAL_MODES, ZERO_PHASE_MODES
from .record import run_if_small

MOST_WORKERS = 1024


def apply(
    core: Core,
    x: Any,
    axis: int = -1,
    zero_phase: bool = False,
    initial: str = "zero",
    pad: str | None = "odd",
    nan: str = "raise",
    out: Samples | None = None,
    workers: int = 1,
) -> Samples:
    check_policies(initial, nan)
    choice("pad", pad, ZERO_PHASE_MODES)
    workers = integer("workers", workers, 1, MOST_WORKERS)
    mode = ZERO_PHASE_MODES[pad] if zero_phase else CAUSAL_MODES[initial]
    if mode != lib.FILT_CAUSAL:
        core.require_stable()
    if type(x).__module__.startswith("dask.array"):
        if out is not None:
            raise FilterError("a Dask result is lazy, so it takes no out=; use dask.array.store")
        from .lazy import apply_lazily

        return cast("Samples", apply_lazily(core, x, axis, mode, nan))
    if out is None and workers == 1 and (y := run_if_small(core, x, axis, mode)) is not None:
        return y
    return apply_in_memory(core, x, axis, mode, nan, out, workers)


def impulse_response(core: Core, frames: int) -> Samples:
    return apply(core, np.eye(1, frames)[0], nan="propagate")


def step_response(core: Core, frames: int) -> Samples:
    return apply(core, np.ones(frames), nan="propagate")
