"""Subtracting hum, or only finding it: the arguments, and the choice between memory and Dask."""

from dataclasses import replace
from typing import Any

import numpy as np

from filt_py._arguments import integer, positive
from filt_py._errors import spelled
from filt_py._run.apply import MOST_WORKERS
from filt_py._run.inputs import checked_array
from filt_py._samples import result_dtype, time_axis

from .blocks import HumPlan, clean_blocks
from .findings import Findings
from .options import HumOptions, Mains

GRIDS = (50, 60)
RATE_TOO_LOW = "could not look for hum of"  # how that problem starts


def _problem(plan: HumPlan, nominal: tuple[float, ...]) -> str:
    """Why some or all hum can't be seen. The words are the same for every segment of a record."""
    in_c, rate = plan.in_c(), f"at a rate of {plan.fs:g} Hz"
    mains = plan.options.mains
    if mains != "auto" and not nominal:
        return f"{rate}, hum of {mains:g} Hz shows as drift; use a high-pass"
    if nominal and not in_c.blocks:
        needed = f"less than {in_c.shortest / plan.fs:.2g} s is too short"
        if mains != "auto":
            return f"{needed} to measure hum; remove it before the record is cut"
        remedy = spelled("such as $mains, or $hum for notches", mains=50, hum=50)
        return f"{needed} to tell hum from signal; give its frequency, {remedy}"
    if mains == "auto" and (aliased := [str(grid) for grid in GRIDS if grid not in nominal]):
        remedy = spelled("if there is any, give its frequency with $mains", mains=None)
        return f"{RATE_TOO_LOW} {' or '.join(aliased)} Hz, which is aliased {rate}; {remedy}"
    return ""


def _prepare(
    given: Any, fs: float, axis: int, options: HumOptions | Mains
) -> tuple[Any, int, HumPlan, Findings]:
    """The array, its time axis, the plan, and findings that have no hum yet."""
    x = checked_array(given)
    if not isinstance(options, HumOptions):
        options = HumOptions.checked(options)
    axis = time_axis(axis, x.ndim)
    plan = HumPlan(positive("fs", fs), options, x.shape[axis])
    in_c = plan.in_c()
    nominal = tuple(in_c.candidates[i].mains for i in range(in_c.candidate_count))
    sums = plan.zero_sums(x.shape[:axis] + x.shape[axis + 1 :])
    seconds = plan.frames / plan.fs if in_c.blocks and x.size else 0
    problems = tuple(filter(None, [_problem(plan, nominal)])) if x.size else ()
    return x, axis, plan, Findings(nominal, sums, seconds, problems)


def subtract_hum(
    x: Any,
    fs: float,
    axis: int,
    options: HumOptions | Mains = "auto",
    workers: int = 1,
    copy: bool = True,
) -> tuple[Any, Findings]:
    """Track the hum in each channel of one segment, and subtract it.

    Parameters
    ----------
    x : array_like or Dask array
        NaN and infinite samples are gaps, and stay. The parts of complex numbers are cleaned
        separately.
    fs : float
        The sampling rate in Hz.
    axis : int
        The axis of time.
    options : HumOptions, float or "auto"
        The user's choices, or only the mains.
    workers : int
        The number of threads, for an array in memory.
    copy : bool
        If False, the result may be `x` itself where that has no hum.

    Returns
    -------
    y : ndarray or Dask array
        In single precision if `x` is, and else in double. A channel without hum is unchanged.
    findings : Findings
        What was removed. This function does not warn: see `Findings.problems`.

    Examples
    --------
    >>> from filt_py._operations.hum import subtract_hum
    >>> t = np.arange(2000) / 500
    >>> y, findings = subtract_hum([t + 0.3 * np.sin(2 * np.pi * 59.9 * t), t], 500, axis=1)
    >>> print(findings)
    hum at 59.90 Hz: 0.3 at 60 Hz, in 1 of 2 channels
    >>> bool(abs(y - t).max() < 1e-4)
    True
    """
    workers = integer("workers", workers, 1, MOST_WORKERS)
    source, axis, plan, findings = _prepare(x, fs, axis, options)
    dtype = result_dtype(source.dtype)
    if not isinstance(source, np.ndarray):
        from .lazy import subtract_lazily

        lazy = subtract_lazily(plan, source, axis) if findings.seconds else source.astype(dtype)
        return lazy, replace(findings, is_lazy=True)

    if not findings.seconds:
        return source.astype(dtype), findings
    y = np.empty_like(source, dtype)
    sums = clean_blocks(plan, plan.blocks(), source, axis, y, workers, only_if_hum=not copy)
    return y if copy or sums.any() else source.astype(dtype, copy=False), replace(
        findings, sums=sums
    )


def search_hum(
    x: Any, fs: float, axis: int, options: HumOptions | Mains = "auto", workers: int = 1
) -> Findings:
    """Find what `subtract_hum` would remove from one segment.

    Parameters
    ----------
    x : array_like or Dask array
        A Dask array is computed, a block at a time.
    fs : float
        The sampling rate in Hz.
    axis : int
        The axis of time.
    options : HumOptions, float or "auto"
        The user's choices, or only the mains.
    workers : int
        The number of threads, for an array in memory.

    Returns
    -------
    Findings

    Examples
    --------
    >>> from filt_py._operations.hum import search_hum
    >>> t = np.arange(5000) / 1000
    >>> x = 0.2 * np.sin(2 * np.pi * 50.1 * t) + 0.05 * np.sin(2 * np.pi * 150.3 * t)
    >>> print(search_hum(x, 1000, axis=0).strongest)
    hum at 50.10 Hz: 0.2 at 50 Hz, 0.05 at 150 Hz
    """
    workers = integer("workers", workers, 1, MOST_WORKERS)
    source, axis, plan, findings = _prepare(x, fs, axis, options)
    if not findings.seconds:
        return findings
    if isinstance(source, np.ndarray):
        sums = clean_blocks(plan, plan.blocks(), source, axis, None, workers)
        return replace(findings, sums=sums)
    from .lazy import compute_sums

    return replace(findings, sums=compute_sums(plan, source, axis))
