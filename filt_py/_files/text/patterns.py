"""The shapes that numbers take when they count or tell the time, rather than measure."""

from collections import Counter

import numpy as np

from ..._arguments import Floats

FEWEST = 5  # values that make a pattern
MOST_LEVELS = 32
UNIX_SECONDS = 1e9, 2.2e9  # 2001 to 2039
# The longest believable step in each unit. Beyond it, the numbers are likelier a finer unit
# that counts from a device's start.
EPOCH_UNITS = {"s": (1, 86400), "ms": (1e3, 6e4), "us": (1e6, 1e6), "ns": (1e9, 6e10)}


def are_whole(values: Floats) -> bool:
    return bool(np.all(values == np.rint(values)))


def never_falls(values: Floats) -> bool:
    return len(values) > 2 and bool(
        np.mean(np.diff(values) >= 0) >= 0.98 and values[-1] > values[0]
    )


def rises_steadily(values: Floats, within: float) -> bool:
    """Whether most steps are within a fraction of the usual one, but for rounding and gaps."""
    steps = np.diff(values)
    if len(steps) < 2 or np.mean(steps > 0) < 0.95:
        return False
    usual = np.median(steps)
    return bool(np.mean(abs(steps - usual) < within * usual) >= 0.75)


def keeps_to_a_line(values: Floats) -> bool:
    """Whether it is a straight line cut to a grid, as rounded times are."""
    if len(values) < 4 * FEWEST or not never_falls(values):
        return False
    steps = np.diff(values)
    distance = np.ptp(values - np.linspace(values[0], values[-1], len(values)))
    sizes = len(np.unique((steps / steps.max()).round(3)))
    return sizes <= 3 and bool(distance <= min(1.1 * steps.max(), 0.1 * np.ptp(values)))


def epoch_unit(values: Floats) -> str | None:
    """The unit in which these are Unix times, if there is one."""
    if values.size and values[-1] > UNIX_SECONDS[0] and never_falls(values):
        step = np.ptp(values) / (len(values) - 1)
        for unit, (per_second, longest) in EPOCH_UNITS.items():
            if UNIX_SECONDS[0] < np.median(values) / per_second < UNIX_SECONDS[1]:
                round_enough = unit != "s" or step <= 60 or np.median(np.diff(values)) % 60 == 0
                return unit if step <= longest and round_enough else None
    return None


def counting_step(values: Floats) -> float:
    """The one step by which whole numbers rise, where they fall only to start again. Or 0."""
    steps = np.diff(values)
    rises, falls = steps[steps > 0], steps[steps < 0]
    if not rises.size or not are_whole(values):
        return 0
    step = float(np.median(rises))
    restarts = 2 * len(falls) <= len(rises) and np.sum(falls == -step) <= len(rises) // 100
    return step if restarts and np.mean(rises == step) >= 0.9 else 0


def seldom_stalls(values: Floats) -> bool:
    return len(values) >= FEWEST and bool(np.mean(np.diff(values) == 0) < 0.25)


def stalls_regularly(values: Floats) -> bool:
    """As the outer one of two nested counters does."""
    lengths = np.diff(np.flatnonzero(np.diff(values)))
    return len(lengths) >= 3 and bool(np.mean(lengths == np.median(lengths)) >= 0.95)


class Levels:
    """Which values a column takes, gathered block by block for as long as they are few."""

    def __init__(self) -> None:
        self.counts: Counter[float] = Counter()
        self.rows = self.filled = self.changes = 0

    def add(self, values: Floats, rows: int) -> None:
        self.rows += rows
        self.filled += len(values)
        self.changes += int(np.count_nonzero(np.diff(values)))
        if self.are_few:
            levels, counts = np.unique(values, return_counts=True)
            kept = slice(MOST_LEVELS + 1)
            self.counts.update(dict(zip(levels[kept].tolist(), counts[kept].tolist(), strict=True)))

    @property
    def are_few(self) -> bool:
        return len(self.counts) <= MOST_LEVELS

    @property
    def are_codes(self) -> bool:
        return self.are_few and self.filled >= FEWEST and are_whole(np.array(list(self.counts)))

    @property
    def seldom_change(self) -> bool:
        return 5 * self.changes <= self.filled
