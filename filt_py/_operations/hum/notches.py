"""Whether fixed notches would miss the hum that is really there."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from filt_py._arguments import Floats
from filt_py._run.inputs import dask_array_in
from filt_py._samples import axis_last

from .options import Mains
from .removal import GRIDS, search_hum

SECONDS, CHANNELS = 30, 16  # the most that are looked at, so that the check costs little
MOST_LEFT = 0.1  # of the hum's RMS; 2 Hz notches leave this much of a line that is 0.2 Hz off


def check_notches(
    x: Any, fs: float, axis: int, frequency: float, gain: Callable[[Floats], Floats]
) -> str:
    """Look at the middle of a segment, and say if a filter would leave much of its hum.

    Parameters
    ----------
    x : ndarray or Dask array
        A Dask array is not looked at, so that it stays lazy.
    fs : float
        The sampling rate in Hz.
    axis : int
        The axis of time.
    frequency : float
        The fundamental for which the notches were made, in Hz.
    gain : callable
        Gives the gain of the whole run at some frequencies: for two passes, ``abs(H) ** 2``.

    Returns
    -------
    str
        A warning with its remedy, or "" if all is well.

    Examples
    --------
    >>> from filt_py._operations.hum import check_notches
    >>> x, notches = np.sin(2 * np.pi * 60 * np.arange(5000) / 500), fp.hum(50, fs=500, passes=2)
    >>> print(check_notches(x, 500, 0, 50, lambda f: abs(notches.response(f)) ** 2))
    the hum is at 60.00 Hz, and notches for 50 Hz leave 100 % of it; give "auto" in place of 50
    """
    if dask_array_in(x) is not None or not x.size:
        return ""
    length = math.ceil(SECONDS * fs)
    start = max(0, (x.shape[axis] - length) // 2)
    x = axis_last(x, axis)[..., start : start + length]
    if (count := math.prod(x.shape[:-1])) > CHANNELS:
        x = x[np.unravel_index(range(0, count, math.ceil(count / CHANNELS)), x.shape[:-1])]
    mains: Mains = "auto" if round(frequency) in GRIDS else frequency
    hums = search_hum(x, fs, -1, mains).hums
    if not hums:
        return ""
    lines = [min(k * hum.frequency, fs / 2) for hum in hums for k in hum.harmonics]
    before = [amplitude for hum in hums for amplitude in hum.amplitudes]
    left = math.hypot(*(gain(np.array(lines)) * before)) / math.hypot(*before)
    if left <= MOST_LEFT:
        return ""
    found = " and ".join(f"{hum.frequency:.2f}" for hum in hums)
    remedy = f'give "auto" in place of {frequency:g}' if mains == "auto" else "use remove_hum"
    return (
        f"the hum is at {found} Hz, and notches for {frequency:g} Hz "
        f"leave {100 * left:.0f} % of it; {remedy}"
    )
