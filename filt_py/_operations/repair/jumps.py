"""Spikes and steps: changes from one sample to the next that the signal itself never makes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from filt_py._arguments import Floats

from .artifact import Artifact, ArtifactFindings
from .saturation import cached_pieces, count_in_rows

Indexes = NDArray[np.intp]

# A jump is OVER_USUAL times the usual change: the one that all but the largest 1 % stay below, and
# all but the largest FEWEST_LARGE in a short record.
OVER_USUAL, LARGE_SHARE, FEWEST_LARGE = 4, 0.01, 8
# It is also this many times every other change near it, so a burst does not start with one.
OVER_NEIGHBOURS = 4
NEAR_SECONDS, LEAST_NEAR, MOST_NEAR = 0.02, 32, 1024  # the time is a period of the lowest voice
LONGEST_EVENT = 16  # samples; jumps that are no further apart belong together
ABRUPT = 0.3  # an artifact makes this share of its height in one sample, and a wave takes longer
RETURNED = 0.25  # a spike ends within this share of its height from where it began
LASTING = 0.5  # a step keeps this share of its size for LEAST_NEAR samples
# So many steps of like size are the signal's own, as in a square wave or a sawtooth.
REPEATED, LIKE_SIZE = 4, 1.25
# A step's size comes from this many changes on each side, by their correlation over so many more.
PREDICTORS, CORRELATED = 32, 2048
NOISE_FLOOR = 1e-9  # keeps those equations solvable for a signal without noise


class _Events(NamedTuple):
    """Jumps that belong together. Samples `before` and `after` are the good ones on each side."""

    before: Indexes
    after: Indexes

    def where(self, chosen: NDArray[np.bool_]) -> "_Events":
        return _Events(self.before[chosen], self.after[chosen])


def _large_count(changes: int) -> int:
    return max(FEWEST_LARGE, int(LARGE_SHARE * changes))


def _sizes_of_changes(rows: Floats, piece: slice) -> Floats:
    changes = np.diff(rows[:, piece.start : piece.stop + 1])
    return np.abs(changes, out=changes)


def may_jump(rows: Floats) -> NDArray[np.bool_]:
    """A quick test of many channels, which most fail: is the largest change a jump?"""
    pieces, largest = cached_pieces(rows.shape[1] - 1), []
    for piece in pieces:
        sizes = _sizes_of_changes(rows, piece)
        largest.append(np.fmax.reduce(sizes, axis=1, keepdims=True))
    limit, most = np.fmax.reduce(largest) / OVER_USUAL, _large_count(rows.shape[1])
    large = count_in_rows(sizes >= limit)
    for piece, its_largest in zip(pieces[:-1], largest, strict=False):
        if (large <= most).any() and (its_largest >= limit).any():
            large += count_in_rows(_sizes_of_changes(rows, piece) >= limit)
    return np.asarray((large > 0) & (large <= most))


def _jumps(changes: Floats) -> Indexes:
    sizes = abs(changes[~np.isnan(changes)])
    rank = len(sizes) - 1 - _large_count(len(sizes))
    usual = np.partition(sizes, rank)[rank] if rank >= LEAST_NEAR else 0
    # A channel that seldom changes at all holds codes or counts, and its jumps are the signal.
    return np.flatnonzero(abs(changes) > (OVER_USUAL * usual or np.inf))


def _largest_between(values: Floats, starts: Indexes, stops: Indexes) -> Floats:
    bounds = np.column_stack([starts, stops]).clip(0, len(values)).ravel()
    return np.fmax.reduceat(np.append(values, 0), bounds)[::2]


def _isolated_events(changes: Floats, jumps: Indexes, fs: float) -> tuple[_Events, Floats]:
    """The short events that are far above their neighbours, and the largest jump of each."""
    is_apart = np.diff(jumps) > LONGEST_EVENT
    events = _Events(jumps[np.r_[True, is_apart]], jumps[np.r_[is_apart, True]] + 1)
    sizes = abs(changes)
    largest = _largest_between(sizes, *events)
    sizes[jumps] = 0
    near = int(np.clip(NEAR_SECONDS * fs, LEAST_NEAR, MOST_NEAR))
    neighbours = _largest_between(sizes, events.before - near, events.after + near)
    is_short = events.after - events.before <= LONGEST_EVENT + 1
    chosen = is_short & (largest > OVER_NEIGHBOURS * neighbours)
    return events.where(chosen), largest[chosen]


def _heights(x: Floats, events: _Events) -> Floats:
    """The farthest that each event gets from the sample before it, with its sign."""
    at = np.minimum(events.before[:, None] + np.arange(LONGEST_EVENT + 2), events.after[:, None])
    offsets = np.nan_to_num(x[at] - x[events.before, None])
    return np.asarray(offsets[np.arange(len(at)), abs(offsets).argmax(axis=1)])


def _is_rare(sizes: Floats) -> NDArray[np.bool_]:
    ordered = np.sort(sizes)
    alike = ordered.searchsorted(sizes * LIKE_SIZE) - ordered.searchsorted(sizes / LIKE_SIZE)
    return np.asarray(alike < REPEATED)


def _lasts(x: Floats, before: int, after: int) -> bool:
    sides = x[max(0, before + 1 - LEAST_NEAR) : before + 1], x[after : after + LEAST_NEAR]
    change = np.nanmedian(sides[1]) - np.nanmedian(sides[0])
    return bool(change / (x[after] - x[before]) > LASTING)


def _own_change(usual: Floats, before: int, after: int) -> float:
    """The best linear estimate of what the signal did during a step. `usual` has no jumps."""
    nearby = usual[max(0, before - CORRELATED) : after + CORRELATED]
    scale, mean = abs(nearby).max() or 1, nearby.mean()
    lags, scaled = 2 * PREDICTORS + after - before, (nearby - mean) / scale
    correlation = np.correlate(np.pad(scaled, (0, lags)), scaled)
    known = np.r_[max(0, before - PREDICTORS) : before, after : min(len(usual), after + PREDICTORS)]
    between = correlation[abs(known[:, None] - known)]
    with_step = correlation[abs(known[:, None] - np.arange(before, after))].sum(axis=1)
    weights = np.linalg.solve(between + NOISE_FLOOR * np.eye(len(known)), with_step)
    return float(mean * (after - before) + weights @ (usual[known] - mean))


def _stuck(x: Floats, events: _Events) -> tuple[list[Artifact], _Events]:
    """The constant stretches between two jumps, at any value, and the other events."""
    stuck, is_single = [], np.ones(len(events.before), bool)
    for i, (start, last) in enumerate(zip(events.after[:-1], events.before[1:], strict=True)):
        if is_single[i] and (x[start : last + 1] == x[start]).all():
            is_single[i : i + 2] = False
            bounds = int(events.before[i]) + 1, int(events.after[i + 1])
            stuck.append(Artifact("saturation", 0, *bounds, float(x[start])))
    return stuck, events.where(is_single)


def _steps(x: Floats, usual: Floats, events: _Events) -> Iterator[Artifact]:
    for before, after in zip(events.before.tolist(), events.after.tolist(), strict=True):
        if before < LONGEST_EVENT:  # too near an end to measure a level, so it is a spike
            yield Artifact("spike", 0, 0, after, float(x[before] - x[after]))
        elif after >= len(x) - LONGEST_EVENT:
            yield Artifact("spike", 0, before + 1, len(x), float(x[after] - x[before]))
        elif _lasts(x, before, after):
            size = x[after] - x[before] - _own_change(usual, before, after)
            yield Artifact("step", 0, before + 1, after, float(size))


def _repeated_steps(x: Floats, events: _Events) -> Iterator[Artifact]:
    for before, after in zip(events.before.tolist(), events.after.tolist(), strict=True):
        if _lasts(x, before, after):
            yield Artifact("step", 0, before + 1, after, float(x[after] - x[before]))


def _crosses_a_border(events: _Events, stretches: list[Artifact], frames: int) -> NDArray[np.bool_]:
    """Whether each event leads into one of the stretches, or out of it."""
    inside = np.zeros(frames)
    for each in stretches:
        inside[each.start : each.stop] = 1
    earlier = _largest_between(inside, events.before - LONGEST_EVENT, events.before + 1)
    later = _largest_between(inside, events.after, events.after + LONGEST_EVENT + 1)
    return np.asarray(earlier != later)


def find_jumps(x: Floats, fs: float, own_levels: list[Artifact]) -> ArtifactFindings:
    """In one channel, whose gaps are NaN. The signal may jump to and from its `own_levels`, as the
    force on a plate does at a landing."""
    changes = np.diff(x)
    if not (jumps := _jumps(changes)).size:
        return ArtifactFindings([], [])
    events, largest = _isolated_events(changes, jumps, fs)
    heights, shifts = _heights(x, events), abs(x[events.after] - x[events.before])
    is_fault = (largest >= ABRUPT * abs(heights)) & ~_crosses_a_border(events, own_levels, len(x))
    is_spike = is_fault & (shifts < RETURNED * abs(heights))
    spikes = [
        Artifact("spike", 0, int(before) + 1, int(after), float(height))
        for before, after, height in zip(*events.where(is_spike), heights[is_spike], strict=True)
    ]

    stuck, steps = _stuck(x, events.where(is_fault & ~is_spike))
    is_rare = _is_rare(abs(x[steps.after] - x[steps.before]))
    changes[jumps] = 0
    rare = _steps(x, np.nan_to_num(changes), steps.where(is_rare))
    repeated = _repeated_steps(x, steps.where(~is_rare))
    return ArtifactFindings([*spikes, *stuck, *rare], list(repeated))
