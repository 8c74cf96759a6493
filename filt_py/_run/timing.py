"""The sampling rate of labelled data."""

import math
from typing import Any

import numpy as np

from .._arguments import positive
from .._errors import FilterError, warn
from .._times.clock import Clock
from .._times.naming import SECONDS, seconds_in
from .._times.rate import Rate, agree, conflict


def warn_of_missing_rows(numbers: Any) -> None:
    """Row numbers that skip are what dropna() leaves."""
    steps = np.diff(numbers.astype(np.float64))
    if steps.size and steps.min() > 0 and (skips := steps > 1.5 * steps.min()).any():
        at = skips.argmax()
        warn(
            f"the index jumps from {numbers[at]} to {numbers[at + 1]}, but the rows are taken as "
            "evenly spaced; keep missing samples as NaN, which are bridged, or call reset_index"
        )


def rate_from(times: Any, name: str, origin: str) -> Rate | None:
    """From dates, durations, or numbers whose unit may be in their name. Without one, fractions
    are taken for seconds, and whole numbers tell nothing."""
    if len(times) < 2:
        return None
    unit, are_whole = seconds_in(name), times.dtype.kind in "iu"
    if dated := times.dtype.kind in "mM":
        times, unit = (times - times[0]) / np.timedelta64(1, "s"), 1.0
    elif are_whole:
        times = times.astype(np.int64) - np.int64(times[0])
    times = np.asarray(times, np.float64)
    if not (known := np.isfinite(times)).all():
        raise FilterError(f"{origin} has no time at position {known.argmin()}; fill it in")

    clock = Clock(times, dated=dated)
    clock.check(times[np.newaxis], range(len(times)))
    if clock.uneven or clock.manner == "bursty":
        at, step = clock.first_uneven
        if clock.manner == "bursty":
            at = 1 + int(np.argmax(abs(np.diff(times) - clock.step) > clock.step / 4))
            step = times[at] - times[at - 1]
        seconds, suffix = unit or 1, " s" if unit else ""
        raise FilterError(
            f"{origin} is uneven: the step to position {at} is {step * seconds:.6g}{suffix}, where "
            f"the usual one is {clock.step * seconds:.6g}{suffix}; put the rows on an even grid "
            "(reindex or resample), with NaN where samples are missing, or give the values alone "
            "if only the stamps are at fault"
        )
    if unit:
        return Rate(clock.rate(unit), origin, clock.uncertainty)
    if are_whole:
        return None
    return Rate(clock.rate(1), f"{origin}, taken as seconds", clock.uncertainty, weak=True)


def check_rate(own: Rate | None, given: Rate) -> None:
    """Times of no stated unit may be in any, or may count samples."""
    if not own or agree(own, given):
        return
    if not own.weak:
        raise FilterError(f"{conflict(given, own)}; correct the one that is wrong")
    in_units = (own._replace(hertz=own.hertz / unit) for unit in SECONDS.values())
    if not (math.isclose(own.hertz, 1) or any(agree(rate, given) for rate in in_units)):
        warn(f"{conflict(given, own)}; the first is used, so correct it if it is wrong")


def sampling_rate(own: Rate | None, fs: float | None) -> float:
    if fs is not None:
        given = Rate(positive("fs", fs), "fs")
        check_rate(own, given)
        return given.hertz
    if not own:
        raise FilterError("x has no times that tell its sampling rate; give fs")
    return own.hertz
