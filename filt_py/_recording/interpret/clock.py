"""The usual step of a time column, and how its times were made, judged from the first rows."""

from functools import cached_property
from typing import Literal

import numpy as np

from filt_py._arguments import Floats

from .patterns import MOST, NEARLY_ALL, lower_median, share

# "even" times may be rounded. "jittery" ones are each a little off. "bursty" ones repeat or bunch,
# as when they are cut to the second or made on arrival, so only their whole span tells the step.
# "uneven" ones are the true times of samples that were not taken at a fixed rate.
Spacing = Literal["even", "jittery", "bursty", "uneven"]

DAY = 86400
MONTH = 365.2425 / 12 * DAY
MONTHS_DIFFER = 3 * DAY

# In units of the usual step.
EXACT = 0.01  # the error of a step that still counts as even
NEAR = 0.49  # a step nearer than this to the usual one holds one sample
SURELY_NEAREST = 0.45  # an error that leaves no doubt which multiple of the step is meant
ROUNDED_UP = 0.6  # rounding can make a step this much longer than the median
RESTART = 4  # time that goes back by less is a row out of order

FEWEST_STEPS = 12  # from which jitter or bursts can be told from a fault
CHANCE_FAULTS = 2  # that one late stamp makes
ERRATIC = 0.25  # of the steps are faults

LONG_STEP = 90  # the percentile that gives the time from one burst to the next
PAUSE_BURSTS, PAUSE_TICKS = 8, 1.5  # a radio link may stall for a few packets; a clock never does
CUT_SHORT = 0.6  # of the steps are zero, where times are cut to the tick of a slow clock
REPEATING = 0.2  # of the steps are zero: too many for true times
BUNCHED = 0.05  # of the steps are below half of the mean
TIGHT, TIGHTLY_BUNCHED = 0.1, 0.3  # steps below this part of the mean; random times have 10 %
# How far late stamps may stray from a straight line.
WANDER_BURSTS, WANDER_SHARE, WANDER_ROUNDED = 4, 0.01, 1.1
STRETCHES = 20  # of the first rows, over which lateness is compared with a random walk
BOUNDED = 0.4  # of a random walk's variance


def _last_place(times: Floats, step: float) -> float:
    """The last decimal place that the times use, where that is coarse enough to matter."""
    coarsest = 10.0 ** np.floor(np.log10(step * (1 + EXACT)))
    for unit in (coarsest, coarsest / 10):
        if np.all(abs(times / unit - np.rint(times / unit)) < EXACT):
            return float(unit)
    return 0


def _alternate(steps: Floats) -> bool:
    """Whether long and short steps alternate, as with late time stamps. A solver's steps change
    gradually."""
    long = steps > steps.mean()
    return bool(long[:-1].any() and long[1:][long[:-1]].mean() <= long.mean())


def _lateness_is_bounded(steps: Floats) -> bool:
    """Whether the times stay near a straight line. Truly uneven times drift like a random walk."""
    lateness, lag = np.cumsum(steps - steps.mean()), max(len(steps) // STRETCHES, RESTART)
    return bool(np.var(lateness[lag:] - lateness[:-lag]) <= BOUNDED * lag * np.var(steps))


def _keep_to_a_line(steps: Floats, burst: float) -> bool:
    """Whether the steps are those of late or rounded stamps on evenly spaced samples."""
    lateness, rows = np.cumsum(steps - steps.mean()), np.arange(len(steps)) - (len(steps) - 1) / 2
    wander = float(np.ptp(lateness - rows * (rows @ lateness) / (rows @ rows)))
    if share(steps < steps.mean() / 2) < BUNCHED:  # so long steps are lost rows, or only rounding
        return _alternate(steps) and wander <= WANDER_ROUNDED * steps[steps > 0].min()
    in_packets = share(steps < TIGHT * steps.mean()) >= TIGHTLY_BUNCHED
    is_near = wander <= max(WANDER_BURSTS * burst, WANDER_SHARE * steps.sum())
    return _alternate(steps) and is_near and (in_packets or _lateness_is_bounded(steps))


def _are_truncated(steps: Floats, burst: float) -> bool:
    """Whether the times are truncated, as when a fast recording is stamped in whole seconds."""
    rises = steps[steps > 0]
    return share(steps == 0) > CUT_SHORT and share(abs(rises / burst - 1) < EXACT) > MOST


def _are_months(steps: Floats, step: float) -> bool:
    months = round(step / MONTH)
    differ = share(abs(steps - step) > EXACT * step) > ERRATIC
    return months > 0 and differ and abs(step - months * MONTH) < MONTHS_DIFFER / 2


class Clock:
    """`step` is 0 if the times do not rise."""

    def __init__(self, times: Floats, steps: Floats, dated: bool, is_long: bool = True) -> None:
        """`steps` lack those between groups. `dated` times are seconds on a calendar. Unless a
        group `is_long`, a pattern that repeats in each is no sign of bursts."""
        self.step = self.long_step = self.allowance = 0.0  # the last, by which a step may be off
        self.is_bursty = self.is_monthly = False
        self.is_straight = True  # whether bursty times can be trusted for a rate
        self.longest_between_bursts = 0.0
        self._steps = steps
        self.span = float(abs(steps).sum())
        self.is_falling = share(steps <= 0) >= NEARLY_ALL
        if not (steps > 0).any():
            self.is_erratic = True
            return

        self._find_step(times, steps, dated)
        steps = steps[steps >= -RESTART * self.long_step]
        is_far = abs(steps - self.step) >= NEAR * self.step
        many_are_far = is_far.sum() > CHANCE_FAULTS and share(~is_far) < NEARLY_ALL
        if len(steps) >= FEWEST_STEPS and many_are_far and (is_long or not steps.all()):
            self._look_for_bursts(steps)
        self.is_erratic = not self.is_bursty and share(is_far) > ERRATIC

    @cached_property
    def stamps_are_late(self) -> bool:
        """Whether the times are late or rounded stamps, and not the true times of the samples."""
        if self.is_bursty:
            return True
        steps = self._steps[abs(self._steps - self.step) < self.step]
        varies = len(steps) >= FEWEST_STEPS and np.ptp(steps) > EXACT * self.step
        return bool(varies and _lateness_is_bounded(steps))

    def common_step(self) -> float:
        """The step of an even record that the rows were picked from, or 0. One below half of their
        shortest step is only the last digit of the times."""
        rises = self._steps[self._steps > 0]
        for step in (rises.min(), rises.min() / 2) if rises.size else ():
            if np.all(abs(rises / step - np.rint(rises / step)) < EXACT):
                return float(step)
        return 0

    def _find_step(self, times: Floats, steps: Floats, dated: bool) -> None:
        rises, typical = steps[steps > 0], lower_median(steps)
        place = LONG_STEP * (len(rises) - 1) // 100
        self.long_step = float(np.partition(rises, place)[place])
        if typical <= 0:
            return
        regular = steps[abs(steps - typical) < ROUNDED_UP * typical]
        self.step, self.allowance = float(regular.mean()), EXACT * float(regular.mean())
        if np.ptp(regular) > self.allowance:
            rounding = min((1 - EXACT) * _last_place(times, self.step), SURELY_NEAREST * self.step)
            self.allowance = max(self.allowance, rounding)
        if dated and _are_months(steps, self.step):
            self.is_monthly, self.allowance = True, MONTHS_DIFFER
            self.step = round(self.step / MONTH) * MONTH

    def _look_for_bursts(self, steps: Floats) -> None:
        burst = self.long_step
        longest = burst * (PAUSE_TICKS if _are_truncated(steps, burst) else PAUSE_BURSTS)
        steps = steps[(steps <= longest) & (steps >= -burst)]
        if steps.mean() <= 0:
            return
        straight = _keep_to_a_line(steps, burst)
        if straight or share(steps == 0) >= REPEATING:
            self.is_bursty, self.is_straight, self.step = True, straight, float(steps.mean())
            self.longest_between_bursts = longest
            lateness = np.cumsum(steps - self.step)[steps > self.step]
            # How exactly the start of a burst is known.
            self.allowance = float(np.std(np.diff(lateness))) if len(lateness) > 2 else burst
