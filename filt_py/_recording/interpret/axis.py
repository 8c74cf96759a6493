"""Which axis of an array is time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from filt_py._axes import values_follow
from filt_py._errors import FilterError, warn
from filt_py._samples import time_axis

from ..times.naming import GROUP_WORDS, names_time, words_of

FEWEST_FRAMES = 100  # a shorter axis is hardly taken for time, beside a longer one
# How many times longer than the next the longest axis must be, to leave no doubt. The last axis
# needs less, since time is last by convention. So (4000, 128) may be trials of 128 samples, and
# (5000, 128) is taken for 128 channels.
CLEARLY_LONGER, LONGER = 32, 2


class Dimension(NamedTuple):
    length: int
    name: str = ""
    has_dates: bool = False


def is_named_time(dimension: Dimension) -> bool:
    return dimension.name.lower() in ("time", "times", "t")


def tells_time(dimension: Dimension) -> bool:
    """In EEG an "epoch" is a trial."""
    return dimension.has_dates or (names_time(dimension.name) and not counts_records(dimension))


def counts_records(dimension: Dimension) -> bool:
    words = words_of(dimension.name)
    return bool((words | {word.removesuffix("s") for word in words}) & GROUP_WORDS)


def could_be_time_too(other: int, longest: int, lengths: Sequence[int], values: Any) -> bool:
    last = len(lengths) - 1
    if lengths[other] == lengths[longest] > 1:
        return True
    if other == last and values_follow(values, last, longest):
        return True
    if lengths[other] < FEWEST_FRAMES:
        return False
    if other == last and last > 1:  # as in (epochs, channels, samples)
        return True
    return lengths[longest] < (LONGER if longest == last else CLEARLY_LONGER) * lengths[other]


def find_axis(dimensions: Sequence[Dimension], axis: int | str | None, values: Any = None) -> int:
    """The one that is given; else the one that is named or dated as time; else the longest.

    Of equally long ones it is the last. The array's `values` may raise a doubt, but never choose.
    """
    names, lengths = [each.name for each in dimensions], [each.length for each in dimensions]
    if isinstance(axis, str) and any(names):
        if axis not in names:
            raise FilterError(f"axis is {axis!r}; choose from {', '.join(map(repr, names))}")
        return names.index(axis)
    if axis is not None or len(dimensions) < 2:
        return time_axis(0 if axis is None else axis, len(dimensions))  # type: ignore[arg-type]

    by_length = sorted(range(len(lengths)), key=lambda i: (lengths[i], i), reverse=True)
    for rule in (is_named_time, tells_time):
        for i in by_length:
            if rule(dimensions[i]):
                return i
    longest, *others = [i for i in by_length if not counts_records(dimensions[i])] or by_length
    if rivals := [i for i in others if could_be_time_too(i, longest, lengths, values)]:
        warn(
            f"in the shape {tuple(lengths)}, axis {longest} was taken for time, but axis "
            f"{rivals[0]} could be time too; give $axis",
            axis=None,
        )
    return longest


def axis_of_array(x: Any, axis: int | str | None) -> int:
    """For an array whose axes have no names, in memory or in a file."""
    if type(axis) is int or (axis is None and x.ndim == 1):  # the search would slow a short run
        return time_axis(axis or 0, x.ndim)
    return find_axis([Dimension(length) for length in x.shape], axis, x)
