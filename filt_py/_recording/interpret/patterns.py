"""Patterns of values that mark a counter or a time, rather than a measurement."""

from collections import Counter
from functools import cached_property

import numpy as np

from filt_py._arguments import Floats

FEWEST = 5  # values that make a pattern
FEWEST_ON_A_LINE = 20  # a few values of any smooth signal lie near a line
MOST_LEVELS = 32  # different values of a column of codes
# Shares of the steps. The rest may be gaps, late stamps, or the starts of trials.
NEARLY_ALL, MOST, USUALLY = 0.95, 0.9, 0.75
FEW_FALLS = 0.02
# How far a step may be from the usual one, as a fraction. The less that a column's name and place
# say, the more exactly it must rise.
NAMED_JITTER, UNNAMED_JITTER, NO_JITTER = 0.4, 0.2, 0.01
SMALL_CHANGE = 0.25  # of the range
SMOOTH = 0.5  # the variance of the steps over that of the values; for noise it is 2
FEW_CHANGES = 0.2  # a code holds for five rows or more, on average
ROUNDED_SIZES = 3  # rounding makes two sizes of step, and a third where the digits change
ROUNDED_DISTANCE = 1.1  # steps from the line
LINE_WIDTH = 0.1  # of its rise; a wider band is a staircase
UNIX_SECONDS = 1e9, 2.2e9  # 2001 to 2039
# The longest believable step in each unit. Beyond it, the numbers are likelier a finer unit
# that counts from a device's start.
EPOCH_UNITS = {"s": (1, 86400), "ms": (1e3, 6e4), "us": (1e6, 1e6), "ns": (1e9, 6e10)}
MINUTE = 60


def are_whole(values: Floats) -> bool:
    return bool(np.all(values == np.rint(values)))


def lower_median(values: Floats) -> float:
    middle = (len(values) - 1) // 2
    return float(np.partition(values, middle)[middle])


def share(condition: np.typing.NDArray[np.bool_]) -> float:
    return int(np.count_nonzero(condition)) / max(len(condition), 1)


class Shape:
    """How the first values of a column move. Gaps are left out."""

    def __init__(self, values: Floats) -> None:
        self.values = np.asarray(values[np.isfinite(values)], float)
        self.steps = self.values[1:] - self.values[:-1]
        self.is_whole = are_whole(self.values)
        self.rises, self.falls = share(self.steps > 0), share(self.steps < 0)

    def never_falls(self) -> bool:
        return len(self.steps) > 1 and self.falls <= FEW_FALLS and self.falls < self.rises

    def only_falls(self) -> bool:
        """But for a clock that starts again, or a few rows out of order."""
        falls = self.falls * len(self.steps)
        return falls >= FEWEST - 1 and self.falls >= MOST * (self.rises + self.falls)

    def rises_steadily(self, within: float) -> bool:
        """Whether most steps are within a fraction of the usual one, but for rounding and gaps."""
        if len(self.steps) < 2 or self.rises < MOST:
            return False
        usual = lower_median(self.steps)
        return share(abs(self.steps - usual) < within * usual) >= USUALLY

    def is_even(self) -> bool:
        """Whether it rises as the times of even samples do."""
        return self.rises_steadily(UNNAMED_JITTER) or self.keeps_to_a_line()

    def is_exactly_even(self) -> bool:
        """A ramp, and no sawtooth."""
        is_long = len(self.values) >= FEWEST_ON_A_LINE
        return is_long and not self.falls and self.rises_steadily(NO_JITTER)

    def keeps_its_order(self) -> bool:
        """Whether it rises but for a few rows, or only falls. A few values say nothing."""
        mostly_rises = self.rises >= USUALLY * (self.rises + self.falls)
        return mostly_rises or self.rises <= FEW_FALLS or len(self.values) < FEWEST

    def is_smooth(self) -> bool:
        return self.steps.size > 1 and bool(self.steps.var() < SMOOTH * self.values.var())

    def moves_gradually(self) -> bool:
        """Whether it changes in small steps, as a slow measurement does. A label jumps, and a
        count goes one way."""
        changes = self.steps[self.steps != 0]
        if len(changes) < 2 * FEWEST:
            return False
        small = changes[abs(changes) <= SMALL_CHANGE * np.ptp(self.values)]
        goes_both_ways = 1 - MOST < share(small > 0) < MOST
        return len(small) >= MOST * len(changes) and (goes_both_ways or not self.is_whole)

    def keeps_to_a_line(self) -> bool:
        """Whether it is a straight line cut to a grid, as rounded times are."""
        values, steps = self.values, self.steps
        if len(values) < FEWEST_ON_A_LINE or not self.never_falls():
            return False
        distance = np.ptp(values - np.linspace(values[0], values[-1], len(values)))
        sizes = len(np.unique((steps / steps.max()).round(3)))
        limit = min(ROUNDED_DISTANCE * steps.max(), LINE_WIDTH * np.ptp(values))
        return sizes <= ROUNDED_SIZES and bool(distance <= limit)

    @cached_property
    def epoch_unit(self) -> str | None:
        """The unit in which these are Unix times, if there is one."""
        if not (self.never_falls() and self.values[-1] > UNIX_SECONDS[0]):
            return None
        usual = lower_median(self.steps) or np.ptp(self.values) / len(self.steps)
        for unit, (per_second, longest) in EPOCH_UNITS.items():
            if UNIX_SECONDS[0] < lower_median(self.values) / per_second < UNIX_SECONDS[1]:
                round_enough = unit != "s" or usual <= MINUTE or usual % MINUTE == 0
                return unit if usual <= longest and round_enough else None
        return None

    @cached_property
    def counting_step(self) -> float:
        """The one step by which whole numbers rise, where they fall only to start again. Or 0."""
        if not (self.is_whole and self.rises and 2 * self.falls <= self.rises):
            return 0
        rises = self.steps[self.steps > 0]
        step = lower_median(rises)
        counts_down = share(self.steps == -step) > FEW_FALLS / 2 * self.rises
        return step if not counts_down and share(rises == step) >= MOST else 0

    def seldom_stalls(self) -> bool:
        return len(self.values) >= FEWEST and self.rises + self.falls > USUALLY

    def stalls_regularly(self, within: int = 0) -> bool:
        """Whether the value holds for equal stretches, as an outer counter or a square wave
        does."""
        lengths = np.diff(np.flatnonzero(self.steps)).astype(float)
        return (
            len(lengths) > 2 and share(abs(lengths - lower_median(lengths)) <= within) >= NEARLY_ALL
        )


class Levels:
    """Which values a column takes, gathered block by block for as long as they are few."""

    def __init__(self) -> None:
        self.counts: Counter[float] = Counter()
        self.rows = self.filled = self.changes = 0
        self.are_few = True

    def add(self, block: Floats) -> None:
        is_full = block.dtype.kind != "f" or np.isfinite(block).all()
        values = block if is_full else block[np.isfinite(block)]
        changes = values[1:] != values[:-1]
        self.rows += len(block)
        self.filled += len(values)
        self.changes += int(np.count_nonzero(changes))
        if self.are_few and values.size:
            self.are_few = len(set(values[: 2 * MOST_LEVELS].tolist())) <= MOST_LEVELS  # a quick no
        if self.are_few and values.size:
            bounds = np.concatenate([[0], np.flatnonzero(changes) + 1, [len(values)]])
            levels, which = np.unique(values[bounds[:-1]], return_inverse=True)
            counts = np.bincount(which, bounds[1:] - bounds[:-1]).astype(int)
            self.counts.update(dict(zip(levels.tolist(), counts.tolist(), strict=True)))
            self.are_few = len(self.counts) <= MOST_LEVELS

    @property
    def are_codes(self) -> bool:
        return self.are_few and self.filled >= FEWEST

    def seldom_change(self) -> bool:
        return self.changes <= FEW_CHANGES * self.filled
