"""A time column's step, and whether the rows keep to it."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._arguments import Floats

# "jittery" stamps are each a little off. "bursty" ones repeat or bunch, as when they are cut to
# the second or made on arrival, so only their whole span tells the step.
Manner = Literal["even", "jittery", "bursty"]

JITTER = 0.01  # of a step
FEWEST_STEPS = 12  # from which a manner other than even can be told
LONGEST_SKIP = 1000  # rows; a longer pause is no mere loss of samples
WALL_CLOCK = 5e-7  # seconds: the digits of a date beyond these are no reason for an odd rate
DAY = 86400
MONTH = 365.2425 / 12 * DAY


def simplest_rate(step: float, uncertainty: float) -> float:
    """The rate, or the rate of the step, with the fewest digits that the uncertainty allows."""
    for digits in range(1, 13):
        for rate in (float(f"{1 / step:.{digits}g}"), 1 / float(f"{step:.{digits}g}")):
            if abs(rate * step - 1) <= uncertainty:
                return rate
    return 1 / step


def _resolution(times: Floats, step: float) -> float:
    """The last decimal place that the times use, where that is coarse enough to matter."""
    coarsest = 10.0 ** np.floor(np.log10(step) + 1e-6)
    for unit in (coarsest, coarsest / 10):
        if np.all(abs(times / unit - np.rint(times / unit)) < 0.01):
            return float(unit)
    return 0


def _wander(steps: Floats) -> float:
    """How far the times stray from a straight line."""
    return float(np.ptp(np.cumsum(steps - steps.mean())))


def _alternate(steps: Floats) -> bool:
    """Late stamps are made up for at once, whereas a solver's steps change gradually."""
    long = steps > steps.mean()
    return bool(long[:-1].any() and long[1:][long[:-1]].mean() <= long.mean())


def _made_up_for(steps: Floats, step: float) -> NDArray[np.bool_]:
    """The steps on either side of a stamp that is merely late."""
    pairs = (abs(steps[1:] + steps[:-1] - 2 * step) <= step / 2) & (steps[1:] * steps[:-1] > 0)
    padded = np.pad(pairs, 1)
    return np.asarray(padded[1:] | padded[:-1])


class Clock:
    """Is set by the first times, and then checks them all.

    period: after which the times start again, as at midnight. None for a counter, which may
    start again anywhere.
    dated: whether they are seconds on a calendar, whose months differ in length.
    """

    def __init__(self, times: Floats, period: float | None = 0, dated: bool = False) -> None:
        self._period = period
        self.step, self.uncertainty = 0.0, 0.0
        self.manner: Manner = "even"
        self.is_straight = True  # whether bursty times can be trusted for a rate
        self._allowance = 0.0  # by which a step may be off, beyond rounding
        self._burst = self._slack = 0.0  # the time between bursts, and the scatter of their starts
        steps = self._steps(times)
        self.travel = float(abs(steps).sum())
        if steps.size:
            self._find_step(times, steps, dated)
            if dated and self._uneven(times, steps).any():
                self._allow_for_months(steps)
            if steps.size >= FEWEST_STEPS and self._uneven(times, steps).sum() > 2:
                self._find_manner(times, steps)
        self.faults = int(self._uneven(times, steps).sum())  # among the first times
        self.is_erratic = 4 * self.faults > steps.size
        self.restart()

    def _steps(self, times: Floats) -> Floats:
        steps = np.diff(times)
        if self._period is None:
            return np.where(steps < 0, self.step, steps)
        return np.where(steps < -self._period / 2, steps + self._period, steps)

    def _find_step(self, times: Floats, steps: Floats, dated: bool) -> None:
        typical = np.sort(steps)[(len(steps) - 1) // 2]
        if typical > 0:
            regular = abs(steps - typical) < 0.6 * typical
            span, runs = steps[regular].sum(), 1 + np.count_nonzero(~regular)
            slack = np.ptp(steps[regular]) + 4 * np.spacing(abs(times).max())
            if dated and typical > 100 * WALL_CLOCK:
                slack += WALL_CLOCK
            self.step = float(span / np.count_nonzero(regular))
            self.uncertainty = float(slack * np.sqrt(runs) / span)

    def _allow_for_months(self, steps: Floats) -> None:
        months = round(self.step / MONTH)
        differ = np.mean(abs(steps - self.step) > JITTER * self.step) > 0.25
        if months and differ and abs(self.step - months * MONTH) < 1.5 * DAY:
            self.step, self.uncertainty, self._allowance = months * MONTH, 0, 3 * DAY

    def _find_manner(self, times: Floats, steps: Floats) -> None:
        regular = steps[abs(steps - self.step) < self.step / 2]
        if len(regular) >= 0.95 * len(steps):
            slightly_off = self._uneven(times, regular).sum() > 2
            if slightly_off and _wander(regular) <= max(1.5 * self.step, 0.005 * regular.sum()):
                self.manner, self._allowance = "jittery", self.step / 2
        elif (steps > 0).any():
            self._allow_for_bursts(steps)

    def _allow_for_bursts(self, steps: Floats) -> None:
        rises = steps[steps > 0]
        burst = float(np.percentile(rises, 90, method="lower"))
        cut_short = np.mean(steps == 0) > 0.6 and np.mean(abs(rises / burst - 1) < JITTER) > 0.9
        pause = burst * (1.5 if cut_short else 8)
        steps = steps[(steps <= pause) & (steps >= -burst)]
        bunched = np.mean(steps < steps.mean() / 2) >= 0.05
        # Where none are short, the long steps are missing rows, unless they are only rounding.
        limit = max(4 * burst, 0.01 * steps.sum()) if bunched else 1.1 * rises.min()
        straight = _alternate(steps) and _wander(steps) <= limit
        if steps.mean() > 0 and (straight or np.mean(steps == 0) >= 0.2):
            self.manner, self.is_straight, self.step = "bursty", straight, float(steps.mean())
            self._burst, self._allowance = burst, pause
            ends = np.flatnonzero(steps > self.step)
            lateness = np.cumsum(steps - self.step)[ends]
            self._slack = float(np.std(np.diff(lateness))) if len(ends) > 2 else burst

    def _uneven(self, times: Floats, steps: Floats) -> NDArray[np.bool_]:
        """Which steps are off by more than the manner and the printed digits explain."""
        if not self.step > 0:
            return np.asarray(~(steps > 0))
        if self.manner == "bursty":
            return np.asarray(~((steps <= self._allowance) & (steps >= -self._burst)))
        rounding = min(0.99 * _resolution(times, self.step), 0.45 * self.step)
        error, allowed = steps - self.step, max(JITTER * self.step, rounding, self._allowance)
        uneven = ~(abs(error) <= allowed)
        if self.manner == "jittery":
            uneven &= ~_made_up_for(steps, self.step)
            if len(steps) >= 100 and abs(np.median(error)) > self.step / 5:  # another rate
                uneven[:] = True
        return np.asarray(uneven)

    def _skipped(self, times: Floats, steps: Floats) -> NDArray[np.intp]:
        """The rows missing from each step that is a whole number of even ones."""
        if self.manner != "even" or self.is_erratic or not self.step > 0:
            return np.zeros(len(steps), np.intp)
        skipped = np.nan_to_num(np.rint(steps / self.step) - 1)
        is_whole = ~self._uneven(times, steps - skipped * self.step)
        is_skip = is_whole & (skipped > 0) & (skipped <= LONGEST_SKIP)
        return np.where(is_skip, skipped, 0).astype(np.intp)

    def rate(self, unit: float) -> float:
        """In Hz, for times that count in `unit` seconds."""
        return simplest_rate(self.step * unit, self.uncertainty)

    def restart(self) -> None:
        self._last: Floats | None = None
        self.uneven = self.skips = 0  # steps, and those of them that only skip rows
        self.first_uneven = 0, 0.0  # its line, and its step
        self._rows, self._elapsed = 0, 0.0
        self._bursts: list[tuple[int, float]] = []  # the row and time of the first and the last

    def check(self, times: Floats, lines: Sequence[int]) -> NDArray[np.intp]:
        """Takes a row of times for each way of reading them, and goes by the evenest. Returns how
        many rows are missing before each."""
        skipped = np.zeros(len(lines), np.intp)
        if self._last is None:
            lines = lines[1:]
        else:
            times = np.hstack([self._last, times])
        self._last = times[:, -1:]
        readings = [
            (self._uneven(row, steps), row, steps)
            for row, steps in zip(times, self._steps(times), strict=True)
        ]
        uneven, row, steps = min(readings, key=lambda reading: reading[0].sum())
        if uneven.any():
            if not self.uneven:
                self.first_uneven = lines[int(uneven.argmax())], float(steps[uneven.argmax()])
            skipped[-len(steps) :] = self._skipped(row, steps)
        self.uneven += int(uneven.sum())
        self.skips += int(np.count_nonzero(skipped))
        if self.manner == "bursty" and steps.size:
            self._follow_bursts(np.where(uneven, self._burst, steps))
        return skipped

    def _follow_bursts(self, steps: Floats) -> None:
        elapsed, starts = self._elapsed + np.cumsum(steps), np.flatnonzero(steps > self.step)
        found = self._bursts + [(self._rows + i, elapsed[i]) for i in (*starts[:1], *starts[-1:])]
        self._bursts = found[:1] + found[-1:]
        self._rows, self._elapsed = self._rows + len(steps), elapsed[-1]

    def take_step_from_span(self) -> None:
        """Once bursty times are all checked: from the first burst's start to the last one's."""
        rows, span = np.diff(self._bursts, axis=0)[0] if self._bursts else (0, 0)
        if not (rows and span > 0):
            self.is_straight = False
            return
        change = abs(span / rows / self.step - 1) - self._burst / self.travel  # since the start
        self.step, self.uncertainty = float(span / rows), float(self._slack / span + 1e-9)
        self.is_straight &= bool(max(change, self.uncertainty) < 0.02)
