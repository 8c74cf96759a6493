"""The stretches of a time column that each have a rate of their own."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import Literal

import numpy as np

from filt_py._arguments import Floats

from ..times.rate import simplest_rate
from .clock import EXACT, FEWEST_STEPS, Clock
from .course import smooth_times
from .rows import FIRST_ROWS
from .steps import LATE_STAMPS, Steps

# What is done with a recording.
Use = Literal["read", "apply", "clean", "resample"]
FOLLOWING = ("clean", "resample")  # that can follow uneven times

# A filter needs only the right rate, and not the right time.
HARMLESS_DRIFT = 0.001  # of the rate: it moves a notch at 50 Hz by 0.05 Hz
HARMLESS_STRAY = 0.5  # steps

FEWEST_EVEN = 3  # equal steps, that tell a rate
FASTER = 0.75  # of the mean step: a stretch with such steps needs a finer grid
FINEST_GRID = 16  # times the mean rate of uneven times, which bounds the memory
EXACT_RATE = 1e-6  # the uncertainty of one step between exact times


@dataclass(eq=False)
class Piece:
    """Rows that have one rate. Those without a sample are not counted here."""

    first: int
    stop: int
    steps: Steps
    step_before: float = np.nan  # of a pause or restart; NaN at any other break
    stray: float = 0  # of its times from even steps, where that matters
    is_followed: bool = False  # its times, by way of an even grid

    @property
    def is_short(self) -> bool:
        return self.stop - self.first <= (
            FEWEST_EVEN if self.steps.spacing == "even" else FEWEST_STEPS
        )

    @property
    def tells_rate(self) -> bool:
        return bool(self.steps.step and self.steps.is_straight and not self.is_short)

    def decide(self, use: Use, tells_seconds: bool, has_set_rate: bool, is_alone: bool) -> None:
        """Whether to follow the times. A rate that was set counts for more than late stamps."""
        steps, can_follow = self.steps, tells_seconds and use in FOLLOWING
        if use == "resample":
            self.stray = steps.stray()
        else:
            self.stray = steps.stray(HARMLESS_DRIFT, HARMLESS_STRAY if can_follow else LATE_STAMPS)
        if can_follow and steps.slows_down:
            steps.take_as_uneven()
        self.stray = self.stray or steps.bend
        is_overruled = (has_set_rate and steps.rows_to_smooth) or not steps.is_straight
        is_unlike_the_grid = bool(self.stray and not is_overruled) or not (
            is_alone or self.tells_rate
        )
        self.is_followed = steps.spacing == "uneven" or (can_follow and is_unlike_the_grid)

    def grid_rate(self, unit: float) -> float:
        """Of an even grid that loses nothing of these times. `unit` is theirs, in seconds."""
        steps = self.steps
        step, finest = steps.step, steps.course.mean_step() / FINEST_GRID
        if (fastest := steps.course.shortest_step()) < FASTER * step:
            step = max(fastest, finest)
        if steps.spacing == "uneven" and finest < (common := steps.clock.common_step()) <= step * (
            1 + EXACT
        ):
            return simplest_rate(common * unit, EXACT_RATE)  # so each sample is on the grid
        if steps.spacing == "uneven" or step < steps.step:
            return float(f"{1 / step / unit:.2g}")  # any rate nearby serves
        return simplest_rate(step * unit, steps.uncertainty)

    def sample_times(self, times: Floats, sizes: Floats) -> Floats:
        """From the stamps, and the steps that lead to them. Late stamps are smoothed."""
        steps = self.steps
        if not (steps.rows_to_smooth and self.tells_rate):
            return times
        advances = np.ones(len(times), np.intp)
        advances[steps.rows] += steps.skipped
        places, is_start = np.cumsum(advances), np.isnan(sizes)
        is_start[[0, *steps.rows[steps.is_pause | steps.is_restart]]] = True
        segments = starmap(slice, pairwise([*np.flatnonzero(is_start), len(times)]))
        return np.concatenate(
            [
                smooth_times(places[s], times[s], steps.rows_to_smooth, steps.jitter)
                for s in segments
            ]
        )


def has_one_rate(steps: Steps) -> bool:
    is_even = steps.spacing != "uneven" and steps.is_straight
    return is_even and not (steps.slows_down or steps.stray())


def _survey(sizes: Floats, dated: bool) -> Steps:
    first = sizes[:FIRST_ROWS]
    return Steps(Clock(np.cumsum(first), first, dated), [sizes], len(sizes) + 1)


def split(piece: Piece, sizes: Floats, dated: bool) -> Iterator[Piece]:
    """Into groups and blocks, and those at their pauses, until each part has one rate.

    `sizes` are all the column's steps.
    """
    first, stop, steps = piece.first, piece.stop, piece.steps
    if has_one_rate(steps):
        yield piece
        return
    cuts = np.union1d(
        1 + np.flatnonzero(np.isnan(sizes[first : stop - 1])), steps.rows[steps.is_restart]
    )
    if not cuts.size:
        cuts = steps.pauses_if_uneven()
    if not cuts.size:
        yield piece
        return
    for start, end in pairwise([first, *(first + cuts).tolist(), stop]):
        before = piece.step_before if start == first else float(sizes[start - 1])
        yield from split(
            Piece(start, end, _survey(sizes[start : end - 1], dated), before), sizes, dated
        )
