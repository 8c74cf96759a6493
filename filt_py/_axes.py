"""Noticing that an array may be the other way round."""

from typing import Any

import numpy as np

from ._arguments import Floats, numbers
from ._errors import warn

# A last axis of up to FEW_CHANNELS hardly holds time, beside another of MANY_FRAMES or more.
FEW_CHANNELS, MANY_FRAMES = 16, 50
# The values are judged in a patch of these many rows and columns. In the smallest, chance gives a
# correlation of about 0.03.
SMALLEST_PATCH, LARGEST_PATCH = 32, 64
# The correlation of neighbours is above RELATED in a sampled signal, and below UNRELATED between
# separate trials or sensors. Between the two, the values say nothing.
RELATED, UNRELATED = 0.7, 0.2


class _Unstated(int):
    """A default that can be distinguished from the same number as an argument."""


LAST = _Unstated(-1)


def _correlation_of_rows(patch: Floats) -> float:
    return float(np.mean(patch[1:] * patch[:-1]) / np.mean(patch**2))


def values_follow(x: Any, axis: int, other: int) -> bool:
    """Whether neighbouring values are clearly related along `axis`, and unrelated along `other`."""
    is_numbers = isinstance(x, np.ndarray) and x.dtype.kind in "iufc" and x.size
    if not is_numbers or min(x.shape[axis], x.shape[other]) < SMALLEST_PATCH:
        return False
    middle: list[int | slice] = [length // 2 for length in x.shape]
    for each in (axis, other):
        start = max(0, (x.shape[each] - LARGEST_PATCH) // 2)
        middle[each] = slice(start, start + LARGEST_PATCH)
    with np.errstate(all="ignore"):  # a gap or a constant gives NaN, which says nothing
        patch = np.array(x[tuple(middle)].real, np.float64)
        patch = patch if axis < other else patch.T
        for each in (0, 1):  # the level of a channel, and what all channels share
            patch -= patch.mean(axis=each, keepdims=True)
        along, across = _correlation_of_rows(patch), _correlation_of_rows(patch.T)
    return along > RELATED and abs(across) < UNRELATED


def _likelier_axis(x: Any, shape: tuple[int, ...]) -> int | None:
    """An axis that is much more likely to be time than the last one."""
    longest, last = shape.index(max(shape)), len(shape) - 1
    if "time" in getattr(x, "dims", ())[:-1]:
        return int(x.dims.index("time"))
    if shape[longest] == shape[last]:
        return None
    if shape[0] > shape[last] and hasattr(x, "columns"):
        return 0
    if 0 < shape[last] <= FEW_CHANNELS and shape[longest] >= max(MANY_FRAMES, shape[last] ** 2):
        return longest
    return longest if values_follow(x, longest, last) else None


def warn_if_last_axis_is_not_time(x: Any, advice: str = "") -> None:
    """`advice` ends the message."""
    if isinstance(x, list | tuple) and x:
        shape = (len(x), *numbers("x", x[0]).shape)
    else:
        shape = tuple(getattr(x, "shape", ()))
    if len(shape) > 1 and (axis := _likelier_axis(x, shape)) is not None:
        warn(
            f"x has shape {shape} and is filtered along its last axis, which does not look like "
            f"time; pass axis={axis} (or axis=-1 if that is meant){advice}"
        )
