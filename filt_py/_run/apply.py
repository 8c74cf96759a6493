"""Filter.apply: its options, and the choice between memory and Dask."""

from typing import Any, cast

import numpy as np

from .._arguments import choice, integer
from .._axes import LAST, warn_if_last_axis_is_not_time
from .._core import Core
from .._errors import FilterError, warn
from .._native import lib
from .._samples import Samples, check_policies
from .arrays import apply_in_memory
from .inputs import dask_array_in
from .passes import CAUSAL_MODES, ZERO_PHASE_MODES
from .plan import Plan, is_differentiator, require_centerable
from .record import run_if_plain

MOST_WORKERS = 1024
ZERO, ODD, RAISE = "zero", "odd", "raise"
# A search of every sample would add a tenth to a long run. Spot checks find most records with gaps.
FULLY_SEARCHED, SPOT_CHECKS = 1 << 14, 1 << 10


def check_options(
    zero_phase: bool, centered: bool, initial: str, pad: str | None, nan: str
) -> None:
    check_policies(initial, nan)
    choice("pad", pad, ZERO_PHASE_MODES)
    if zero_phase and centered:
        raise FilterError("centered is one pass and zero_phase is two; choose one")
    if pad not in (ODD, None) and not (zero_phase or centered):
        warn(
            "$pad has no effect on a causal run; add $zero_phase, or leave it out",
            pad=pad,
            zero_phase=True,
        )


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
    centered: bool = False,
) -> Samples:
    # Checking the defaults would take much of the time of a short run.
    if centered or not (initial is ZERO and pad is ODD and nan is RAISE):
        check_options(zero_phase, centered, initial, pad, nan)
    if type(workers) is not int or workers != 1:
        workers = integer("workers", workers, 1, MOST_WORKERS)
    mode = ZERO_PHASE_MODES[pad] if zero_phase or centered else CAUSAL_MODES[initial]
    if mode != lib.FILT_CAUSAL:
        core.require_stable()
    if zero_phase and core.taps.size and not centered and is_differentiator(core):
        warn(
            "the filter is a differentiator, so two passes differentiate twice; "
            "give $centered for one pass without delay",
            centered=True,
        )
    if axis is LAST:
        axis = -1
        if getattr(x, "ndim", None) != 1:
            warn_if_last_axis_is_not_time(x, ", or use clean, which finds the axis")
    if centered:
        require_centerable(core)
    elif out is None and workers == 1 and (nan == "raise" or _shows_no_gaps(x)):
        y = run_if_plain(core, x, axis, mode)
        if y is not None:
            return y

    plan = Plan(core, mode, nan, centered)
    if (chunked := dask_array_in(x)) is None:
        return apply_in_memory(plan, x, axis, out, workers)
    if out is not None:
        raise FilterError("a Dask result is lazy, so it takes no out=; use dask.array.store")
    from .lazy import apply_lazily

    return cast("Samples", apply_lazily(plan, chunked, axis))


def _shows_no_gaps(x: Any) -> bool:
    """Whether to try the fast path. That stops at any gap which this test misses."""
    if type(x) is not np.ndarray or x.dtype.kind not in "if" or not x.flags.c_contiguous:
        return False
    seen = x if x.size <= FULLY_SEARCHED else x.ravel()[:: (x.size // SPOT_CHECKS) | 1]
    return x.dtype.kind == "i" or bool(np.count_nonzero(np.isfinite(seen)) == seen.size)


def impulse_response(core: Core, frames: int) -> Samples:
    return apply(core, np.eye(1, frames)[0], nan="propagate")


def step_response(core: Core, frames: int) -> Samples:
    return apply(core, np.ones(frames), nan="propagate")
