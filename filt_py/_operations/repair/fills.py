"""Fill values: one number, far from the signal, that a recorder writes for each lost sample."""

from collections.abc import Iterator

import numpy as np

from filt_py._arguments import Floats
from filt_py._samples import finite_runs

from .artifact import Artifact
from .jumps import OVER_USUAL
from .saturation import FEWEST_ALIKE, MOST_AT_EXTREMES, SHORTEST_RUN, is_periodic

# The jumps to a fill value and back span this share of the signal's range. A force that drops to 0
# spans less. The range leaves out a few samples on each side, which may be spikes.
FAR, OUTSIDE_THE_RANGE = 0.5, 0.002
APART = 0.1  # and the value is this share outside the range; an angle that wraps round is not
MOST_CODES = 16  # with more different values, lone samples between fill values are measurements


def _is_far(x: Floats, value: float) -> bool:
    """`x` has no gaps."""
    is_value = x == value
    edges, others = np.flatnonzero(np.diff(is_value)), x[~is_value]
    if len(edges) < 2 or not (changes := abs(np.diff(others))).any():
        return False
    sizes = abs(x[edges + 1] - x[edges])
    jump = min(np.median(sizes[::2]), np.median(sizes[1::2]))  # the way there, and the way back
    if jump <= OVER_USUAL * max(changes.mean(), changes[changes > 0].min()):
        return False
    low, high = np.quantile(others, [OUTSIDE_THE_RANGE, 1 - OUTSIDE_THE_RANGE])
    distance = max(low - value, value - high)
    return bool(jump > FAR * (high - low) and distance > APART * (high - low))


def _is_idle_level(x: Floats, value: float) -> bool:
    """Whether it is the level between trigger codes, or that of a machine that is switched off
    at even intervals. `x` has no gaps."""
    is_value = x == value
    if not np.diff(x)[~(is_value[1:] | is_value[:-1])].any():
        return value == 0 or len(np.unique(x[~is_value])) <= MOST_CODES
    return value == 0 and is_value.mean() > MOST_AT_EXTREMES and is_periodic(finite_runs(is_value))


def _fill_value(x: Floats) -> float | None:
    for value in (float(x.min()), float(x.max())) if x.size else ():
        is_common = np.count_nonzero(x == value) >= FEWEST_ALIKE
        if is_common and _is_far(x, value) and not _is_idle_level(x, value):
            return value
    return None


def find_fills(x: Floats) -> Iterator[Artifact]:
    """In one channel, whose gaps are NaN. It may have several fill values."""
    known = x[~np.isnan(x)]
    while (value := _fill_value(known)) is not None:
        known = known[known != value]
        height = value - float(np.median(known))
        for run in finite_runs(x == value):
            if run.stop - run.start < SHORTEST_RUN:
                yield Artifact("spike", 0, run.start, run.stop, height)
            else:
                yield Artifact("saturation", 0, run.start, run.stop, value)
